"""How robots agree, over an unreliable radio, on who may be where. See `docs/coordination.md`.

The supervisor talks only to `coordinator.py`. What it gets back is a list of bounds.

The rules that safety rests on:

    reservation.py        the box that this robot asks for, and keeps to
    table.py              the newest record of every robot, and when two records conflict
    hyperplane.py         the line between two robots whose boxes overlap
    separations.py        which of those lines this robot keeps up, and close starts
    keep_off.py           bounds toward a robot that will not answer
    protocol.py           what both kinds of coordination do with each message
    majority.py           `coordination: majority`, with voting.py and membership.py
    local.py              `coordination: local`, with horizon.py and hearing_distance.py
    lost_neighbors.py     under `local`, what is assumed of a robot that is no longer heard
    borders.py            under `local`, lines with robots that are out of range, with letters.py
    excuses.py            the operator's word that a robot is off
    wire.py, box.py       messages as bytes, and boxes in whole millimetres

These decide no promise:

    peers.py              whom this robot listens to
    pace.py               how often it talks
    suspicion.py          when a silent robot is parked
    teammates.py          what its planner is told of the others
    problems.py           what it has refused
    report.py             why it waits
"""
