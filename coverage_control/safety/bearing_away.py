"""Proposes a command that leaves a bound, for a robot whose wish would slide along it.

A robot whose heading is in doubt cannot slide along a bound: its fan always leans into the bound,
so the filter would stop it there for good. Instead it turns until its whole fan leads away.

This only proposes. The filter tests the proposal as it does any other command.
"""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.safety.bounds import Bounds
from coverage_control.safety.wish import Wish
from coverage_control.scenario.model import Robot

_GLANCING = 0.4
"""Radians. A robot that meets a bound more steeply is not sliding along it, and just slows down."""

_LEAVING = 0.05
"""Radians by which the edge of the fan points away from the bound afterwards."""

_TURN_GAIN = 2.0
"""The gain of the turn, per second. The turn then takes about a second."""


def bear_away(
    robots: Sequence[Robot],
    period: float,
    wish: Wish,
    heading: Floats,
    bounds: Bounds,
    excess: Floats,
) -> Wish:
    """Return a wish in which each robot leads off the bound that it breaks most, by `excess`."""
    velocity, turn, spot_turn = (part.copy() for part in wish)
    broken = np.flatnonzero(excess > 0)
    # Each robot's later, larger entry replaces its earlier ones.
    worst = {bounds.owner.item(index): index for index in broken[excess[broken].argsort()]}
    for row, index in worst.items():
        robot = robots[row]
        course = velocity.item(row) * cmath.rect(1.0, heading.item(row))
        angle = _angle_to_leave(robot, course, bounds.normal.item(index), bounds.spread.item(index))
        if angle is None:
            continue
        if robot.holonomic:
            velocity[row] *= cmath.rect(1.0, angle)
        else:
            rate = angle * min(_TURN_GAIN, 0.5 / (period + robot.latency))
            turn[row] = min(max(rate, -robot.max_turn_rate), robot.max_turn_rate)
            spot_turn[row] = turn[row] or spot_turn[row]
    return Wish(velocity, turn, spot_turn)


def _angle_to_leave(robot: Robot, course: complex, normal: complex, spread: float) -> float | None:
    """Return by how much to turn a course, or `None` if the robot should not bear away."""
    is_exact = not (robot.pose_error or robot.heading_error or robot.latency)
    off_normal = cmath.phase(course * normal.conjugate())
    steepness = math.pi / 2 - abs(off_normal)
    if is_exact or not course or not steepness < _GLANCING + robot.heading_error:
        return None
    angle = steepness + robot.heading_error + spread + _LEAVING
    return math.copysign(max(angle, 0.0), off_normal)
