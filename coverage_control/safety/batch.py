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
"""A square holds so many times a robot's stop and one step of its wish, so it hinders nobody."""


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
        return Bounds.exact(robot, normal, share)


def _squares(count: int, half_side: float) -> Bounds:
    owner = np.arange(count).repeat(len(_SQUARE))
    return Bounds.exact(owner, np.tile(_SQUARE, count), np.full(len(owner), half_side))
