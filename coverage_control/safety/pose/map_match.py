"""Compares one lidar scan with the walls of a map, to judge the pose at which it was taken.

The safety argument assumes that the pose is within its error bounds. A scan is the only evidence
for or against that which does not come from the localization or the wheels. scan_check.py draws
the conclusions from several scans in a row.

A beam that ends early says nothing against a pose, since a teammate or a chair that is in no map
may hide any wall. A beam that passes through a mapped wall does speak against it, and a beam that
ends on a wall speaks for it.

Terms:
    hit: The point at which a beam ended, placed in the world by the pose that is being judged.
    face: The pixels along the surface of a mapped wall, on which hits should lie.
    candidate: The pose that is being judged, turned and shifted a little. A grid of candidates is
        searched, which reaches beyond the error bounds.
    fit: The share of the hits that a candidate puts on faces.
"""

import math
from enum import Enum, auto
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_dilation, maximum_filter1d

from coverage_control.arrays import Floats, Indices, Mask, Points
from coverage_control.geometry.floor.model import Occupancy
from coverage_control.safety.lidar.scan import Scan
from coverage_control.scenario.model import Pose

_MAX_BEAMS = 120
"""The most beams that are looked at: one in every 3°. The search takes time for each."""

_MIN_HITS = 15
"""The fewest hits from which a scan is judged. With fewer, one stray hit weighs too much."""

_RANGE_ERROR = 0.03
"""Metres by which a lidar's range or a mapped wall may be off."""

_MAX_HIT_RANGE = 6.0
"""Metres beyond which hits are left out, because a small error of heading moves them far."""

_SURE_RANGE = 2.5
"""Metres within which a wall returns most beams, whatever range the lidar advertises."""

_SURE_SHARE_OF_RANGE = 0.8
"""The share of its advertised range within which a lidar with a short range is relied on."""

_MIN_SHARE_DUE = 0.04
"""The share of the beams that should hit a wall, above which a lidar can be found to be blind."""

_BLIND_SHARE = 0.9
"""The share of those beams that must miss for it to be blind. A dark patch of wall loses fewer."""

_SUSPICIOUS_SHARE_BEHIND = 0.04
"""The share of hits behind walls from which a better pose is looked for. Fewer may be strays."""

_HOPELESS_SHARE_BEHIND = 0.6
"""The share of hits behind walls that no open door or moved shelf explains."""

_GOOD_FIT = 0.3
"""The fit that a right pose has at least. Teammates and furniture may take the other hits."""

_MUCH_BETTER_FIT = 0.15
"""How much better a candidate beyond the bounds must fit to refute the pose. A chair gains less."""

_CLEARLY_BETTER_FIT = 0.05
"""How much better a pose must fit than every other, to be confirmed: six hits in 120."""

_SHIFTS = np.linspace(-0.36, 0.36, 19)
"""Metres by which candidates are shifted along each axis. 4 cm steps do not skip a wall's face."""

_TURNS = np.linspace(-0.21, 0.21, 15)
"""Radians by which candidates are turned. A step moves a hit at 2 m by 6 cm."""

_ALIKE_PIXELS = 2.0
"""Pixels of shift within which candidates fit alike, because a face is two pixels thick."""

_ALIKE_ANGLE = 0.07
"""Radians of turn within which candidates fit alike, for the same reason."""

_ROUNDING = 1e-9
"""An allowance for rounding, so that a candidate exactly at a bound counts as within it."""


class Match(Enum):
    """What one scan says of the pose that placed it."""

    SILENT = auto()
    """Too few beams hit anything to tell."""

    BLIND = auto()
    """The beams that should hit walls return nothing: the lidar is covered, or the pose wrong."""

    WRONG = auto()
    """Beams pass through walls, and no pose within the error bounds explains that."""

    POSSIBLE = auto()
    """Nothing speaks against the pose."""


class _Walls(NamedTuple):
    """The `solid` pixels of a map, and the `face` of its walls.

    Both masks have a border of one false pixel, which stands for everything beyond the map.
    """

    solid: Mask
    face: Mask


class Comparison:
    """One scan beside a map.

    Args:
        scan: The scan, placed in the world by the pose that is being judged.
        grid: The map.
        error: Metres by which that pose may be off and still be within its bounds.
        heading_error: Likewise, in radians.
    """

    def __init__(self, scan: Scan, grid: Occupancy, error: float, heading_error: float) -> None:
        self._scan = scan
        self._grid = grid
        self._walls = _walls_of(grid)
        self._error = error
        self._heading_error = heading_error

        self._beams = _thinned(np.flatnonzero(scan.ranges < _MAX_HIT_RANGE))
        self._directions = np.exp(1j * scan.angles[self._beams])
        self._hits = scan.origins[self._beams] + scan.ranges[self._beams] * self._directions

        # The candidates are every turn with every shift.
        along_axis = _stretched(_SHIFTS, error)
        self._shifts = (along_axis[:, None] * 1j + along_axis).ravel()
        self._turns = _stretched(_TURNS, heading_error)

    @cached_property
    def match(self) -> Match:
        """What the scan says against the pose, if anything.

        Hits behind walls do not refute the pose by themselves, since a mapped door may stand open.
        Either another pose must fit much better, or the scan must be hopeless at this one.
        """
        if self._is_blind():
            return Match.BLIND
        if len(self._beams) < _MIN_HITS:
            return Match.SILENT
        behind = self._share_behind_walls()
        if behind < _SUSPICIOUS_SHARE_BEHIND:
            return Match.POSSIBLE
        hopeless = behind > _HOPELESS_SHARE_BEHIND and self._best_fit < 1 - _HOPELESS_SHARE_BEHIND
        better_elsewhere = self._candidate_fits.max() > self._best_fit + _MUCH_BETTER_FIT
        return Match.WRONG if hopeless or better_elsewhere else Match.POSSIBLE

    def fits(self) -> bool:
        """Whether the scan speaks for the pose: one within the bounds puts many hits on walls."""
        return self.match is Match.POSSIBLE and self._best_fit >= _GOOD_FIT

    def confirms(self, pose: Pose, rival: Pose | None) -> bool:
        """Whether the scan fits at the pose, and clearly worse wherever else the robot may be.

        A good fit is not enough. In a bare corridor the scan fits as well a little further on, and
        so it confirms nothing.

        Args:
            pose: The pose that placed the scan.
            rival: Another pose at which the robot may be, such as the one before a jump.
        """
        if not self.fits():
            return False
        alike = self._candidates_within(
            self._error + _ALIKE_PIXELS * self._grid.resolution, self._heading_error + _ALIKE_ANGLE
        )
        other_fit = self._candidate_fits[~alike].max()
        if rival is not None:
            other_fit = max(other_fit, self._best_fit_at(rival, pose))
        return bool(self._best_fit > other_fit + _CLEARLY_BETTER_FIT)

    @cached_property
    def _candidate_fits(self) -> Floats:
        return self._fits_of(self._hits, self._scan.origin)

    @cached_property
    def _best_fit(self) -> float:
        """The best fit of any candidate within the error bounds."""
        within_bounds = self._candidates_within(self._error, self._heading_error)
        return float(self._candidate_fits[within_bounds].max())

    def _best_fit_at(self, rival: Pose, pose: Pose) -> float:
        """Return what `_best_fit` would be if the scan were placed by `rival` and not by `pose`."""
        rival_position = complex(rival[0], rival[1])
        rotation = np.exp(1j * (rival[2] - pose[2]))
        hits = (self._hits - complex(pose[0], pose[1])) * rotation + rival_position
        within_bounds = self._candidates_within(self._error, self._heading_error)
        return float(self._fits_of(hits, rival_position)[within_bounds].max())

    def _fits_of(self, hits: Points, pivot: complex) -> Floats:
        """Return the candidates' fits: a row per turn about `pivot`, and a column per shift."""
        rows = []
        for turn in self._turns:  # All turns in one array would take 50 MB.
            turned = pivot + (hits - pivot) * np.exp(1j * turn)
            on_face = _look_up(self._walls.face, self._grid, turned + self._shifts[:, None])
            rows.append(on_face.mean(axis=1))
        return np.array(rows)

    def _candidates_within(self, distance: float, angle: float) -> Mask:
        """Return which candidates are within a shift of `distance` and a turn of `angle`."""
        small_turn = np.abs(self._turns) <= angle + _ROUNDING
        small_shift = np.abs(self._shifts) <= distance + _ROUNDING
        return small_turn[:, None] & small_shift

    def _distances_to_walls(self, origins: Points, directions: Points, furthest: float) -> Floats:
        """Return how far each beam runs to the first mapped wall, or infinity beyond `furthest`."""
        steps = np.arange(0.0, furthest + self._grid.resolution, self._grid.resolution / 2)
        blocked = _look_up(self._walls.solid, self._grid, origins + steps[:, None] * directions)
        return np.where(blocked.any(axis=0), steps[blocked.argmax(axis=0)], np.inf)

    def _share_behind_walls(self) -> float:
        """Return the share of the hits that lie where the map says that the lidar cannot see.

        Each hit is measured against the free part of every beam, and not only of its own. A beam
        that the pose's error has put on the wrong side of a door post is then not counted.
        """
        origins = self._scan.origins[self._beams]
        furthest = self._scan.ranges[self._beams].max()
        free_lengths = self._distances_to_walls(origins, self._directions, furthest)
        # Row i, column j is hit i in the frame of beam j, whose free part lies on the real axis.
        in_beam_frames = (self._hits[:, None] - origins) * self._directions.conj()
        nearest_free = np.clip(in_beam_frames.real, 0.0, free_lengths)
        depths = np.abs(in_beam_frames - nearest_free).min(axis=1)
        tolerance = self._error + _RANGE_ERROR + self._grid.resolution / 2
        return float(np.mean(depths > tolerance))

    def _is_blind(self) -> bool:
        """Whether nearly all of the beams that should hit a mapped wall return nothing."""
        scan = self._scan
        beams = _thinned(np.flatnonzero(~np.isnan(scan.ranges)))
        furthest = min(_SURE_RANGE, _SURE_SHARE_OF_RANGE * scan.range_max) - self._error
        nearest = scan.range_min + self._error + _RANGE_ERROR
        directions = np.exp(1j * scan.angles[beams])
        distances = self._distances_to_walls(scan.origins[beams], directions, furthest)
        should_hit = np.isfinite(distances) & (distances > nearest)
        if should_hit.sum() <= _MIN_SHARE_DUE * len(beams):
            return False

        # The pose's errors may have turned a beam off a narrow wall, and its neighbor onto it. So
        # a beam has missed only if all beams within the angle of those errors have.
        angle = self._heading_error + math.atan2(self._error, distances[should_hit].min())
        beam_count = len(scan.ranges)
        beam_spacing = np.ptp(scan.angles) / beam_count + _ROUNDING
        neighbors = min(math.ceil(angle / beam_spacing), beam_count)
        returned = maximum_filter1d(np.isfinite(scan.ranges), 2 * neighbors + 1, mode="wrap")
        return bool(np.mean(~returned[beams[should_hit]]) >= _BLIND_SHARE)


def _thinned(beams: Indices) -> Indices:
    """Return at most `_MAX_BEAMS` of some beams, evenly spread."""
    stride = max(math.ceil(len(beams) / _MAX_BEAMS), 1)
    return beams[::stride]


def _stretched(offsets: Floats, error: float) -> Floats:
    """Return symmetric offsets stretched by `error` at each end, with 0 and ±`error` added."""
    stretched = offsets * (1 + error / offsets[-1])
    return np.unique(np.append(stretched, [-error, 0.0, error]))


def _look_up(mask: Mask, grid: Occupancy, points: Points) -> Mask:
    """Return the values of one of the masks of `_Walls` at some points of the world."""
    pixels = grid.to_pixels(points)
    rows = np.clip(pixels.imag + 1, 0, mask.shape[0] - 1).astype(int)
    columns = np.clip(pixels.real + 1, 0, mask.shape[1] - 1).astype(int)
    return mask[rows, columns]


@lru_cache(maxsize=2)
def _walls_of(grid: Occupancy) -> _Walls:
    """Return a map's walls. A face is within the range error of both a solid and a free pixel."""
    solid = ~grid.free & ~grid.unknown
    pixels = max(round(_RANGE_ERROR / grid.resolution), 1)
    square = np.ones((3, 3), bool)
    near_solid = binary_dilation(solid, square, iterations=pixels)
    near_free = binary_dilation(grid.free, square, iterations=pixels)
    return _Walls(np.pad(solid, 1), np.pad(near_solid & near_free, 1))
