"""The bounds that keep robots off the walls, obstacles and keepout zones of the workspace.

The arrays here are built from the scenario's tuples, and are never shared with a planner.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from coverage_control.arrays import Indices, Points, to_points
from coverage_control.geometry.floor.outline import Outline, floor_of
from coverage_control.geometry.floor.planes import separating_planes
from coverage_control.geometry.polygons import HalfPlanes, ring_planes, walls_about
from coverage_control.safety.bounds import Bounds, disk_radius_of
from coverage_control.scenario.model import Robot, Workspace

_CORNER_RANGE = 2.0
"""Metres from a robot's disk within which a corner counts. No wall counts further off either."""


class WallBounds:
    """Gives some robots the bounds of a convex piece of free floor about each of them."""

    def __init__(self, workspace: Workspace, robots: Sequence[Robot]) -> None:
        self._boundary = ring_planes(to_points(workspace.boundary))
        self._outline = None if workspace.is_convex else _outline_of(workspace)
        self._corners = _jutting_corners(workspace)
        self._radius = np.array([disk_radius_of(robot) for robot in robots])
        self._pose_error = np.array([robot.pose_error for robot in robots])
        # Far walls are moved inward, which saves planes. Near ones are not, so doors keep their
        # width.
        self._exact_within = np.array([robot.body_radius + robot.margins[1] for robot in robots])

    def about(self, position: Points) -> Bounds:
        """Return the bounds of the robots at their believed positions."""
        bounds = Bounds.inside(self._planes(position), self._radius)
        is_past = bounds.distance < 0
        if not is_past.any():
            return bounds
        rows = np.unique(bounds.owner[is_past])
        return Bounds.joined([bounds, self._corner_bounds(rows, position)])

    def _planes(self, position: Points) -> HalfPlanes:
        if self._outline is None:
            return walls_about(self._boundary, position)
        return separating_planes(self._outline, position, self._exact_within)

    def _corner_bounds(self, rows: Indices, position: Points) -> Bounds:
        """Return further bounds for the robots whose disks are already past a wall.

        Such a robot may only move in ways that take its true body no nearer. Sliding along a
        straight wall is such a way, wherever the robot truly is. But the direction to a corner
        depends on where it truly is, so that normal is in doubt by what the pose error allows.
        """
        to_corners = self._corners - position[rows, None]
        is_near = np.abs(to_corners) < _CORNER_RANGE + self._radius[rows, None]
        owner = rows[is_near.nonzero()[0]]
        to_corner = to_corners[is_near]
        distance = np.maximum(np.abs(to_corner), 1e-9)
        spread = np.arcsin(np.minimum(self._pose_error[owner] / distance, 1.0))
        return Bounds(owner, to_corner / distance, distance - self._radius[owner], spread)


@lru_cache(maxsize=4)
def _outline_of(workspace: Workspace) -> Outline:
    return Outline(floor_of(workspace.boundary, workspace.closed))


@lru_cache(maxsize=4)
def _jutting_corners(workspace: Workspace) -> Points:
    """Return the corners that point into the floor, such as those of a table."""
    found = []
    for ring in (workspace.boundary, *(ring[::-1] for ring in workspace.closed)):
        corners = to_points(ring)
        side_before = corners - np.roll(corners, 1)
        side_after = np.roll(corners, -1) - corners
        turns_right = (side_after * side_before.conj()).imag < 0
        found.append(corners[turns_right])
    return np.concatenate(found)
