"""All that the promise "robots never touch" rests on. `docs/safety.md` has the argument.

Nothing here imports `planning`, and nothing that a planner returns is believed. Read in this order:

    supervisor.py     one robot's step: senses in, a wish in, a safe command out
    interface.py      what a planner is shown, and how its answer is checked, with wish.py
    filter.py         the one test that a command must pass
    path.py           everywhere that a robot can get to under a command
    command_log.py    the earlier commands that its pose may not show yet
    drives.py         what a base can do, and what it is doing now
    bounds.py         half-planes that a path must stay behind
    walls.py          the bounds from the map
    lidar/            the bounds from scans
    reservations/     the bounds that robots agree on by radio
    pose/             whether the pose can be believed
    batch.py          the supervisor of a whole simulated team that needs no radio
    bearing_away.py   proposes commands for the filter to test; safety does not depend on it
"""
