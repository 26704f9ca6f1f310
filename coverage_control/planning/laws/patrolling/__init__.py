"""The `patrolling` law: each robot drives a loop from which it sees its share of the floor.

It uses nothing of the package but the public interface in `plugins/law.py`. docs/patrol.md
describes the method.

    law.py          one control step, and the slow job that runs beside it. Start here.
    work.py         how that job is spread over the steps

Sharing out the floor:

    roster.py       what the robots tell each other
    claims.py       which floor each robot can get to see, and how far that is from its home
    share.py        one robot's share, and how it adapts its home and its weight

Planning a loop:

    planner.py      when to plan, and which of several loops to keep
    ground.py       the places round a share, and what is seen from each
    drafts.py       a first loop, through viewpoints that see the share
    ordering.py     a short order in which to visit those
    tightening.py   shortens a loop while it still sees the share
    revisits.py     adds further visits to where the density is high

Driving it:

    loop.py         a loop as waypoints, and how long it takes
    follower.py     which waypoint the robot drives to

Words used throughout:

    point     a sample of the floor, which wants to be seen
    place     a node of the roadmap, where a robot can stand
    home      the fixed position from which a robot's share is measured, as it drives about
    path      a list of places, each linked to the next and the last to the first
    work      an area times the square root of its relative density
    load      the seconds that a loop takes, scaled up if its whole share has a high density
"""
