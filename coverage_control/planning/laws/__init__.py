"""The laws. A law gives each robot a goal, and the navigator then finds the way there.

The paper's three laws, which `planning/planner.py` explains step by step:

    centroid.py         Lloyd's law, which ignores bodies
    constrained.py      the same goals, approached without contact
    active.py           the default: a robot with no share also moves out of the way

Further laws:

    yielding.py         `active`, with robots that make way for each other
    relocating.py       `active`, with a longer search for a better placement
    equitable.py        `active`, with weights that make the shares' masses equal
    patrolling/         each robot drives a loop from which it sees its share
    limited_range.py    covers with sensors that have a real range
    line_of_sight.py    which points such a sensor sees

How a law is run:

    runner.py           loads the scenario's law, calls it, and contains its failures
    batch.py            the base class of the built-in laws, which answer for all robots at once
    seen.py             what a user's law is shown
    sampled_floor.py    the map as that law is shown it
    answers.py          checks what the law returns

`plugins/registry.py` maps the names in a scenario to these classes.
"""
