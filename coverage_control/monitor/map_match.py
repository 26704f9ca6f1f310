"""Holds a scan, as its pose places it, against the walls of a map.

A beam that ends early says nothing, since things that are in no map may hide any wall. Only a beam
that passes through a mapped wall speaks against the pose, or against the map.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Mask, Points
from coverage_control.lidar.scan import Scan
from coverage_control.workspace.model import Occupancy

_MOST_BEAMS, _FEWEST_HITS = 120, 15
"""Beams that are looked at, for speed, and hits without which a scan says nothing."""

_RANGE_ERROR = 0.03
"""Metres by which a lidar or a mapped wall may be off."""

_FURTHEST = 6.0
"""Metres beyond which hits are left out. A small error of heading moves them far."""

_SOME, _MOST = 0.04, 0.6
"""Shares of the hits behind walls: enough to look for a better pose, and too many for any room."""

_BETTER = 0.15
"""The further share of hits that another pose must put on walls. A moved chair gains none."""

_SHIFTS = np.linspace(-0.36, 0.36, 19)
_TURNS = np.linspace(-0.21, 0.21, 15)
"""Metres and radians, beyond the stated errors, over which a better pose is looked for."""


class Walls(NamedTuple):
    """A map's `solid` pixels, and the `face` of its walls, with a border that is neither."""

    solid: Mask
    face: Mask


def contradicts(scan: Scan, grid: Occupancy, error: float, heading_error: float) -> bool | None:
    """Whether no pose within the errors fits a scan to the map; `None` if the scan cannot tell."""
    beams = np.flatnonzero(scan.ranges < _FURTHEST)
    if len(beams) < _FEWEST_HITS:
        return None
    beams = beams[:: -(-len(beams) // _MOST_BEAMS)]
    origins, rays, ranges = scan.origins[beams], np.exp(1j * scan.angles[beams]), scan.ranges[beams]
    hits, walls = origins + ranges * rays, _walls(grid)

    steps = np.arange(0.0, ranges.max() + grid.resolution, grid.resolution / 2)
    blocked = _look_up(walls.solid, grid, origins + steps[:, None] * rays)
    free = np.where(blocked.any(axis=0), steps[blocked.argmax(axis=0)], np.inf)
    # A hit is in the clear if it is near the free part of any beam.
    local = (hits[:, None] - origins) * rays.conj()
    depth = np.abs(local - np.clip(local.real, 0.0, free)).min(axis=1)
    behind = np.mean(depth > error + _RANGE_ERROR + grid.resolution / 2)
    if behind < _SOME:
        return False

    shifts = _spread(_SHIFTS, error)
    shifts = (shifts + 1j * shifts[:, None]).ravel()
    turns = _spread(_TURNS, heading_error)
    turned = scan.origin + (hits - scan.origin) * np.exp(1j * turns[:, None])
    # One turn at a time: all at once would take 50 MB.
    fit = np.array([_look_up(walls.face, grid, at + shifts[:, None]).mean(axis=1) for at in turned])
    allowed = (np.abs(turns[:, None]) <= heading_error + 1e-9) & (np.abs(shifts) <= error + 1e-9)
    best = fit[allowed].max()
    return bool(fit.max() > best + _BETTER or (behind > _MOST and best < 1 - _MOST))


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
    reach = max(round(_RANGE_ERROR / grid.resolution), 1)
    face = _grown(solid, reach) & _grown(grid.free, reach)
    return Walls(np.pad(solid, 1), np.pad(face, 1))


def _grown(mask: Mask, pixels: int) -> Mask:
    mask = mask.copy()
    for _ in range(pixels):
        for view in (mask, mask.T):
            view[1:] |= view[:-1].copy()
            view[:-1] |= view[1:].copy()
    return mask
