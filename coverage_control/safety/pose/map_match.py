"""Holds a scan, as its pose places it, against the walls of a map.

A beam that ends early says nothing against a pose, since things that are in no map may hide any
wall. A beam that passes through a mapped wall does. A beam that ends on a wall speaks for the pose.
"""

import math
from enum import Enum, auto
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_dilation, maximum_filter1d

from coverage_control.arrays import Floats, Mask, Points
from coverage_control.geometry.floor.model import Occupancy
from coverage_control.safety.lidar.scan import Scan
from coverage_control.scenario.model import Pose

_MOST_BEAMS, _FEWEST_HITS = 120, 15
"""Beams that are looked at, for speed, and hits without which a scan says nothing."""

_RANGE_ERROR = 0.03
"""Metres by which a lidar or a mapped wall may be off."""

_FURTHEST = 6.0
"""Metres beyond which hits are left out. A small error of heading moves them far."""

_SURE_RANGE = 2.5
"""Metres within which a wall returns most beams, whatever range the lidar advertises."""

_FEWEST_DUE, _MISSING = 0.04, 0.9
"""A lidar is blind if this share of its beams should hit a wall, and this share of those miss."""

_SOME, _MOST = 0.04, 0.6
"""Shares of the hits behind walls: enough to look for a better pose, and too many for any room."""

_ON_WALLS = 0.3
"""The share of hits that a fitting pose puts on walls. Teammates and furniture take the rest."""

_BETTER = 0.15
"""The further share of hits that another pose must put on walls. A moved chair gains none."""

_CLEARLY = 0.05
"""The further share of hits by which a pose must beat every other, to be confirmed."""

_SHIFTS = np.linspace(-0.36, 0.36, 19)
_TURNS = np.linspace(-0.21, 0.21, 15)
"""Metres and radians, beyond the stated errors, over which a better pose is looked for."""

_BLUR_PIXELS, _BLUR_ANGLE = 2.0, 0.07
"""Pixels and radians within which poses fit alike, since the face of a wall is two pixels thick."""


class Match(Enum):
    """What one scan says of the pose that placed it."""

    SILENT = auto()  # too few beams hit anything
    BLIND = auto()  # the beams that should hit walls return nothing
    WRONG = auto()  # beams pass through walls, and no pose within the errors fits
    POSSIBLE = auto()  # nothing speaks against the pose


class Walls(NamedTuple):
    """A map's `solid` pixels, and the `face` of its walls, with a border that is neither."""

    solid: Mask
    face: Mask


class Comparison:
    """One scan beside a map. The pose that placed it may be off by the two errors."""

    def __init__(self, scan: Scan, grid: Occupancy, error: float, heading_error: float) -> None:
        self._scan = scan
        self._grid = grid
        self._walls = _walls(grid)
        self._error = error
        self._heading_error = heading_error
        self._beams = _thinned(np.flatnonzero(scan.ranges < _FURTHEST))
        self._rays = np.exp(1j * scan.angles[self._beams])
        self._hits = scan.origins[self._beams] + scan.ranges[self._beams] * self._rays
        self._shifts = _spread(_SHIFTS, error)[:, None] * 1j + _spread(_SHIFTS, error)
        self._turns = _spread(_TURNS, heading_error)

    @cached_property
    def match(self) -> Match:
        """What the scan says against the pose, if anything."""
        if self._is_blind():
            return Match.BLIND
        if len(self._beams) < _FEWEST_HITS:
            return Match.SILENT
        behind = self._share_behind_walls()
        if behind < _SOME:
            return Match.POSSIBLE
        lost = behind > _MOST and self._best_fit < 1 - _MOST
        return (
            Match.WRONG if lost or self._fits.max() > self._best_fit + _BETTER else Match.POSSIBLE
        )

    def fits(self) -> bool:
        """Whether a pose within the errors puts many of the hits on walls."""
        return self.match is Match.POSSIBLE and self._best_fit >= _ON_WALLS

    def confirms(self, pose: Pose, rival: Pose | None) -> bool:
        """Whether the scan fits at `pose`, and clearly worse at any other nearby, and at `rival`.

        In a bare corridor it fits as well a little further on, and so confirms nothing.
        """
        if not self.fits():
            return False
        blur = _BLUR_PIXELS * self._grid.resolution
        near = self._within(self._error + blur, self._heading_error + _BLUR_ANGLE)
        other_fit = self._fits[~near].max()
        if rival is not None:
            local = (self._hits - complex(*pose[:2])) * np.exp(1j * (rival[2] - pose[2]))
            fits = self._fits_of(local + complex(*rival[:2]), complex(*rival[:2]))
            other_fit = max(other_fit, fits[self._within(self._error, self._heading_error)].max())
        return bool(self._best_fit > other_fit + _CLEARLY)

    @cached_property
    def _fits(self) -> Floats:
        return self._fits_of(self._hits, self._scan.origin)

    @cached_property
    def _best_fit(self) -> float:
        """The largest share of hits on walls that any pose within the errors has."""
        return float(self._fits[self._within(self._error, self._heading_error)].max())

    def _fits_of(self, hits: Points, pivot: complex) -> Floats:
        """Return the share of hits on walls for each turn about a pivot, and each shift."""
        turned = pivot + (hits - pivot) * np.exp(1j * self._turns[:, None])
        shifts = self._shifts.reshape(-1, 1)
        # One turn at a time: all at once would take 50 MB.
        on_face = (_look_up(self._walls.face, self._grid, at + shifts) for at in turned)
        return np.array([found.mean(axis=1) for found in on_face])

    def _within(self, distance: float, angle: float) -> Mask:
        """Return which of the turns and shifts stay within an angle and a distance."""
        shifted = np.abs(self._shifts.ravel()) <= distance + 1e-9
        return (np.abs(self._turns[:, None]) <= angle + 1e-9) & shifted

    def _free_lengths(self, origins: Points, rays: Points, furthest: float) -> Floats:
        """Return how far each beam runs before it meets a mapped wall, or infinity."""
        steps = np.arange(0.0, furthest + self._grid.resolution, self._grid.resolution / 2)
        blocked = _look_up(self._walls.solid, self._grid, origins + steps[:, None] * rays)
        return np.where(blocked.any(axis=0), steps[blocked.argmax(axis=0)], np.inf)

    def _share_behind_walls(self) -> float:
        origins = self._scan.origins[self._beams]
        free = self._free_lengths(origins, self._rays, self._scan.ranges[self._beams].max())
        # A hit is in the clear if it is near the free part of any beam.
        local = (self._hits[:, None] - origins) * self._rays.conj()
        depth = np.abs(local - np.clip(local.real, 0.0, free)).min(axis=1)
        return float(np.mean(depth > self._error + _RANGE_ERROR + self._grid.resolution / 2))

    def _is_blind(self) -> bool:
        """Whether nearly all of the beams that should hit a wall, and their neighbors, miss."""
        scan, count = self._scan, len(self._scan.ranges)
        beams = _thinned(np.flatnonzero(~np.isnan(scan.ranges)))
        furthest = min(_SURE_RANGE, 0.8 * scan.range_max) - self._error
        free = self._free_lengths(scan.origins[beams], np.exp(1j * scan.angles[beams]), furthest)
        due = beams[np.isfinite(free) & (free > scan.range_min + self._error + _RANGE_ERROR)]
        if len(due) <= _FEWEST_DUE * len(beams):
            return False
        # The pose's errors may have turned a beam off a narrow wall, and a neighbor onto it.
        aside = self._heading_error + math.atan2(self._error, free[np.isin(beams, due)].min())
        neighbors = min(math.ceil(aside / (np.ptp(scan.angles) / count + 1e-9)), count)
        returned = maximum_filter1d(np.isfinite(scan.ranges), 2 * neighbors + 1, mode="wrap")
        return bool(np.mean(~returned[due]) >= _MISSING)


def _thinned(beams: np.ndarray) -> np.ndarray:
    return beams[:: max(math.ceil(len(beams) / _MOST_BEAMS), 1)]


def _spread(offsets: Floats, error: float) -> Floats:
    """Return offsets that reach as far beyond an error as the given ones do beyond none."""
    return np.unique(np.append(offsets * (1 + error / offsets[-1]), [-error, 0.0, error]))


def _look_up(mask: Mask, grid: Occupancy, points: Points) -> Mask:
    pixels = grid.to_pixels(points)
    rows = np.clip(pixels.imag + 1, 0, mask.shape[0] - 1).astype(int)
    return mask[rows, np.clip(pixels.real + 1, 0, mask.shape[1] - 1).astype(int)]


@lru_cache(maxsize=2)
def _walls(grid: Occupancy) -> Walls:
    solid = ~grid.free & ~grid.unknown
    pixels = max(round(_RANGE_ERROR / grid.resolution), 1)
    square = np.ones((3, 3), bool)
    face = binary_dilation(solid, square, pixels) & binary_dilation(grid.free, square, pixels)
    return Walls(np.pad(solid, 1), np.pad(face, 1))
