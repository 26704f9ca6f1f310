"""Start poses: every body inside the room, and clear of obstacles and of the others."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

import numpy as np

from coverage_control.arrays import Floats, Points, to_pairs, to_points
from coverage_control.scenario.model import Ring, Robot, Workspace
from coverage_control.scenario.validation import degrees, limits
from coverage_control.scenario.validation.fields import Field
from coverage_control.scenario.validation.rings import depth

TOUCH = 1e-9
"""Metres of overlap that rounding alone may make."""

_SMALL_TEAM = 200
"""Robots up to which all pairs are compared, in 2 ms. Loading SciPy takes a hundred times that."""


class Bodies:
    """The robots whose position and size were read without a mistake."""

    def __init__(self, robots: Sequence[tuple[Robot, Field]]) -> None:
        self._robots = [
            (robot, entry)
            for robot, entry in robots
            if np.isfinite(robot.pose[0] + robot.pose[1] + robot.body_radius)
        ]
        self.centers: Points = np.array([complex(*r.pose[:2]) for r, _ in self._robots], complex)
        self.radii: Floats = np.array([robot.body_radius for robot, _ in self._robots])

    def name(self, row: int) -> str:
        """Return what to call a robot in a message."""
        robot, entry = self._robots[row]
        return robot.name or entry.key

    def error(self, row: int, cause: str) -> None:
        """Note a mistake in one robot's entry."""
        robot, entry = self._robots[row]
        entry.error(f"({robot.name}) {cause}" if robot.name else cause)

    def check_apart(self) -> None:
        """Note the bodies that overlap. Bodies inside each other's margins are legal."""
        for row, other, overlap in _overlaps(self.centers, self.radii):
            how = f"overlaps {self.name(other)} by {overlap:.3g} m"
            if overlap <= TOUCH:
                how = f"is on the same spot as {self.name(other)}"
            self.error(row, f"{how} at the start. Move one of them, or lower body_radius.")
        self._doubt_close_starts()

    def _doubt_close_starts(self) -> None:
        """Warn of bodies that their pose errors could make overlap. They may only move apart."""
        errors = np.nan_to_num([robot.pose_error for robot, _ in self._robots])
        close = _overlaps(self.centers, self.radii + errors) if errors.any() else ()
        for row, other, short in islice(close, limits.REPORTED):
            need = errors[row] + errors[other]
            if TOUCH < short <= need + TOUCH:
                self._robots[row][1].warn(
                    f"starts {max(need - short, 0.0):.3g} m from {self.name(other)}. With their "
                    f"pose_error they need {need:.3g} m to move freely, and may be slow to part."
                )

    def check_inside(self, boundary: Ring) -> None:
        """Note the bodies that are not wholly in the room."""
        inside = depth(boundary, self.centers)
        for row in np.flatnonzero(inside < self.radii - TOUCH).tolist():
            if inside[row] < 0:
                remedy = degrees.hint(to_pairs(self.centers), boundary) or " Move it in."
                self.error(row, f"stands {-inside[row]:.3g} m outside the workspace.{remedy}")
            else:
                overlap = self.radii[row] - inside[row]
                self.error(row, f"reaches {overlap:.3g} m outside the workspace. Move it in.")

    def check_clear(self, obstacle: Ring, label: str) -> None:
        """Note the bodies that are partly or wholly in an obstacle."""
        corners = to_points(obstacle)
        middle = corners.mean()
        near = np.flatnonzero(abs(self.centers - middle) < abs(corners - middle).max() + self.radii)
        for row, inside in zip(near.tolist(), depth(obstacle, self.centers[near])):
            if inside > 0:
                self.error(row, f"stands inside {label}. Move it out.")
            elif (overlap := self.radii[row] + inside) > TOUCH:
                self.error(row, f"overlaps {label} by {overlap:.3g} m. Move it away.")


def nearest_origin(
    room: Workspace, count: int, clear: float, fit: Callable[[Points], Points] | None = None
) -> Points:
    """Return `count` places, or all there are, twice `clear` apart, from the origin outward.

    They are `clear` inside the box round the room. `fit` keeps those that will do in other ways.
    """
    low, high = np.min(room.boundary, axis=0), np.max(room.boundary, axis=0)
    anchor = np.clip(0.0, low, high)
    axes = [np.arange(a + clear, b - clear + 1e-6, 2 * clear).round(2) for a, b in zip(low, high)]
    reach = 4 * clear * math.sqrt(count)
    while True:
        x, y = (axis[abs(axis - at) <= reach] for axis, at in zip(axes, anchor))
        spots = np.add.outer(1j * y, x).ravel()
        spots = fit(spots) if fit else spots
        if len(spots) >= count or reach > (high - low).max():
            return spots[np.argsort(abs(spots - complex(*anchor)).round(6), kind="stable")[:count]]
        reach *= 2


def _overlaps(centers: Points, radii: Floats) -> Iterator[tuple[int, int, float]]:
    """Yield (later row, earlier row, overlap) for disks that overlap or share their center."""
    for row in _crowded_rows(centers, radii):
        distance = abs(centers[:row] - centers[row])
        overlap = radii[:row] + radii[row] - distance
        for earlier in np.flatnonzero((overlap > TOUCH) | (distance <= TOUCH)).tolist():
            yield row, earlier, overlap[earlier]


def _crowded_rows(centers: Points, radii: Floats) -> Sequence[int]:
    """Return the rows of the disks that may overlap another."""
    if len(centers) <= _SMALL_TEAM:
        return range(len(centers))
    from scipy.spatial import cKDTree

    pairs = to_pairs(centers)
    # The nearest center is the disk's own, so ask for the second nearest.
    to_nearest = cKDTree(pairs).query(pairs, k=2)[0][:, 1]
    return np.flatnonzero(to_nearest <= radii + radii.max() + TOUCH).tolist()
