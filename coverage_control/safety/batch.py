"""The supervisor of a whole team whose robots know each other's poses exactly and at once.

That is so only in a simulation with no radio, no faults and no errors. Reservations then need no
negotiation: at each step, every robot gets a square about itself, and a line toward each robot that
could reach that square.
"""

import math

import numpy as np

from coverage_control.arrays import Floats, Points, to_points
from coverage_control.geometry.power import close_pairs
from coverage_control.safety.bounds import Bounds, disk_radius_of
from coverage_control.safety.filter import SafetyFilter
from coverage_control.safety.path import Fan, Poses, predict_path
from coverage_control.safety.wish import Wish, checked_wish
from coverage_control.scenario.model import Scenario

_SQUARE = np.array([1, 1j, -1, -1j])
"""The normals of a square's sides."""

_AMPLE = 3.0
"""Half a square's side, over a robot's braking distance plus one step's travel."""

_ROUNDING = 1e-9
"""Metres of a braking path that count as none."""


class BatchSupervisor:
    """Turns a whole team's wishes into safe commands."""

    def __init__(self, scenario: Scenario) -> None:
        self._filter = SafetyFilter(scenario.robots, scenario, hold=0.0)
        self._radius = np.array([disk_radius_of(robot) for robot in scenario.robots])
        self._heading_error = np.array([robot.heading_error for robot in scenario.robots])

    def command(self, poses: Floats, wish: Wish | None) -> Floats:
        """Return rows of (vx, vy, omega) for the robots at `poses`, rows of (x, y, theta)."""
        drives = self._filter.drives
        wish = checked_wish(wish, len(poses))
        believed = Poses(to_points(poses), poses[:, 2], self._heading_error)
        stopping = predict_path(drives, drives.full_stop, believed)
        step = np.minimum(np.abs(wish.velocity), drives.max_speed) * drives.period
        half_side = _AMPLE * (stopping.length + step).max()
        furthest = self._radius.max() + math.sqrt(2) * half_side
        lines = self._lines_between(believed.position, stopping, 2 * furthest)
        return self._filter.apply(wish, believed, [_squares(len(poses), half_side), lines]).twists

    def _lines_between(self, position: Points, stopping: Fan, within: float) -> Bounds:
        """Split the gap of each close pair in the middle, or so that both robots can still stop."""
        robot, other = close_pairs(position, within)
        apart = position[other] - position[robot]
        distance = np.maximum(np.abs(apart), 1e-9)
        normal = apart / distance
        gap = distance - self._radius[robot] - self._radius[other]
        own_need = stopping.reach(robot, normal)
        other_need = stopping.reach(other, -normal)
        share = np.minimum(np.maximum(gap / 2, own_need), gap - other_need)
        # The line turns as the robots pass each other, and may then cut the other's braking path.
        # The robot must stop, as the last line allowed: a bound that faces all ways sees to that.
        is_in_the_way = other_need > np.maximum(gap, 0.0) + _ROUNDING
        return Bounds(robot, normal, share, math.pi * is_in_the_way)


def _squares(count: int, half_side: float) -> Bounds:
    owner = np.arange(count).repeat(len(_SQUARE))
    return Bounds.exact(owner, np.tile(_SQUARE, count), np.full(len(owner), half_side))
