"""A closed path as the waypoints that one robot drives through, and how long that takes."""

import math
from typing import Any

import numpy as np
from shapely.geometry import LineString

from coverage_control.planning.laws.patrolling.work import Array

_FASTEST = 2.0
"""Metres a second that are assumed for a robot with no `max_speed`."""

_SLOWING_TIME = 1.0
"""Seconds before its goal at which a robot begins to slow down, at the default gain."""

_CUT = 0.1
"""Metres by which a slow robot may miss a waypoint: twice the distance at which it has arrived."""

_CUT_TIME = 0.3
"""Seconds of driving by which a fast robot may miss one, so that it need not nearly stop."""

_CUT_IN_RANGES = 0.25
"""The part of its sensor's range by which any robot may miss one, if its pose is exact."""

_LEAST_CUT = 0.06
"""Metres by which it may do so however short the range. A robot may rest 5 cm from its goal."""

_TURNING_BACK = 2.0
"""Radians from which a bend is the tip of a detour, and not a corner on the way."""

_LEAD_IN_RANGES = 0.35
"""The part of its range that a robot aims ahead in a sharp turn. It swings about as wide."""

_LEAD_IN_POSE_ERRORS = 3.0
"""Pose errors that it aims further ahead, so that the noise of its pose does not steer it."""

_TURN_TIME = 0.4
"""Seconds that a differential drive loses for each radian that it turns."""

_STRAIGHTENING = 0.5
"""The part of the allowed miss by which waypoints may leave the path, so that there are fewer."""


def speed_of(robot: Any) -> float:
    """Return the speed at which a robot drives along a straight leg."""
    return min(robot.max_speed, _FASTEST)


class Loop:
    """The waypoints for a closed path of complex numbers. A robot with just one stands there.

    Attributes:
        waypoints: Where the path bends, as complex numbers.
        along: The distance along the loop from the first waypoint to each.
        length: The length of the loop.
        handovers: The distance from each waypoint at which the robot heads for the next one.
        cruising_lead: How far ahead the robot must aim to drive at full speed.
        turning_leads: How far ahead it aims just after each waypoint. Nearer turns more tightly.
        duration: About how many seconds a lap takes.
    """

    def __init__(self, path: Array, robot: Any) -> None:
        speed = speed_of(robot)
        cut = min(max(_CUT, _CUT_TIME * speed), _CUT_IN_RANGES * robot.sensor_range)
        cut = max(cut, _LEAST_CUT)
        self.waypoints = _bends(path, _STRAIGHTENING * min(cut, _CUT))
        legs = np.roll(self.waypoints, -1) - self.waypoints
        self.along = np.abs(legs).cumsum() - np.abs(legs)
        self.length = float(np.abs(legs).sum())

        # Heading for the next waypoint early keeps the speed up. At a gentle bend it misses little.
        turns = np.abs(np.angle(legs * np.roll(legs, 1).conj()))
        slowing_distance = max(_SLOWING_TIME * speed, cut)
        sines = np.sin(np.clip(turns, 1e-3, math.pi / 2))
        handovers = np.minimum(cut / sines, slowing_distance)
        # A robot turns back where it has just got something in sight, so it must really get there.
        handovers[turns > _TURNING_BACK] = max(cut / 2, _LEAST_CUT)
        self.handovers = handovers + robot.pose_error

        # Near its goal a robot's speed is proportional to the distance left.
        left = handovers / slowing_distance
        slowing = _SLOWING_TIME * (left - 1 - np.log(left))
        if robot.reverse:
            turns = np.minimum(turns, math.pi - turns)
        leads = _LEAD_IN_RANGES * robot.sensor_range / np.sin(np.clip(turns, 1e-3, math.pi / 2))
        noise = _LEAD_IN_POSE_ERRORS * robot.pose_error
        self.cruising_lead = slowing_distance + noise
        self.turning_leads = np.minimum(np.maximum(leads, cut), slowing_distance) + noise
        turning = 0.0 if robot.holonomic else _TURN_TIME * turns
        self.duration = self.length / speed + float((slowing + turning).sum()) * (self.length > 0)

    def at(self, distances: Array) -> Array:
        """Return the positions at some distances along the loop, which may go round it."""
        if not self.length:
            return np.full(np.shape(distances), self.waypoints[0])
        return np.interp(distances, self.along, self.waypoints, period=self.length)


def _bends(path: Array, tolerance: float) -> Array:
    """Return the places of a closed path without those that lie on a nearly straight stretch."""
    if len(path) < 3:
        return path
    # The place furthest out is surely a bend. The two halves are open lines, as shapely needs.
    path = np.roll(path, -np.abs(path - path.mean()).argmax())
    far = np.abs(path - path[0]).argmax()
    bends: list[complex] = []
    for half in (path[: far + 1], np.append(path[far:], path[0])):
        line = LineString(np.column_stack([half.real, half.imag]))
        simpler = line.simplify(tolerance, preserve_topology=False)
        bends += [complex(x, y) for x, y in simpler.coords[:-1]]
    return np.array(bends)
