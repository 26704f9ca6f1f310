"""Where a scenario's people are, and which of its things are there, at one moment."""

import math
import sys
from bisect import bisect_right

import numpy as np

from coverage_control.arrays import Floats, to_points
from coverage_control.scenario.model import Person, Ring, Scenario
from coverage_control.simulation.contact_geometry import gaps_to_ring


def rows_passed(person: Person, time: float) -> int:
    """Return how many rows of a person's path are at or before a time."""
    return bisect_right(person.path, (time, math.inf, math.inf))


def position_at(person: Person, time: float) -> complex:
    """Return a person's center. Before the path's first row and after its last, it is there."""
    passed = rows_passed(person, time)
    left_at, x, y = person.path[max(passed - 1, 0)]
    if not 0 < passed < len(person.path):
        return complex(x, y)
    arrives_at, next_x, next_y = person.path[passed]
    share = (time - left_at) / (arrives_at - left_at)
    return complex(x + share * (next_x - x), y + share * (next_y - y))


def standing_since(person: Person, time: float) -> float:
    """Return since when a person has stood still: `time` itself while the person walks."""
    path = person.path
    row = min(rows_passed(person, time), len(path) - 1)
    while row > 0 and path[row - 1][1:] == path[row][1:]:
        row -= 1
    return min(path[row][0], time) if row else -math.inf


def things_at(scenario: Scenario, poses: Floats, time: float) -> tuple[Ring, ...]:
    """Return the things that come and go which are there at a time, with the robots at `poses`.

    A door does not shut on a body. So a thing that appears during a run stays away for as long as
    a robot is in its place. An infinite `time` gives the things that never go.
    """
    time = min(time, sys.float_info.max)
    return tuple(
        thing.vertices
        for thing in scenario.workspace.things
        if thing.at <= time < thing.until
        and not (thing.at > 0 and _has_a_robot_in_it(thing.vertices, scenario, poses))
    )


def _has_a_robot_in_it(ring: Ring, scenario: Scenario, poses: Floats) -> bool:
    corners = to_points(ring)
    positions = to_points(poses)
    radii = np.array([robot.body_radius for robot in scenario.robots])
    is_near = np.abs(positions - corners[0]) < np.abs(corners - corners[0]).max() + radii
    if not is_near.any():
        return False
    standing = np.array([positions[is_near]] * 2)
    return bool((gaps_to_ring(standing, radii[is_near], corners) < 0).any())
