"""Disks that stand on a floor for a while, and the straight lines that they block."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from coverage_control.arrays import Mask, Points, to_pairs
from coverage_control.workspace.outline import Outline

Disk = tuple[complex, float]
Segment = tuple[complex, complex]

_SIDES = 12
"""Of the polygon round a disk: its corners then stand out by 3.5%, as little as a wall's do."""
_RIM = np.exp(2j * np.pi * np.arange(_SIDES) / _SIDES) * 1.001 / np.cos(np.pi / _SIDES)
_OVERLAP = 1e-3
"""Metres by which a bar runs on into a wall, so that no path slips round its end."""


class Disks:
    """Some disks, with `bars` across gaps beside them. A path bends round them at `rims`."""

    def __init__(self, disks: Sequence[Disk], bars: Sequence[Segment] = ()) -> None:
        self._disks, self._bars = disks, bars
        self.rims: Points = np.array([center + radius * _RIM for center, radius in disks])

    def shape(self) -> BaseGeometry:
        """Return the polygons round the disks."""
        return unary_union([Polygon(to_pairs(rim)) for rim in self.rims])

    def hold(self, points: Points) -> Mask:
        """Return which points are in a disk."""
        return np.any([np.abs(points - center) < radius for center, radius in self._disks], axis=0)

    def without(self, point: complex) -> "Disks":
        """Return the disks that a point is not in."""
        outside = [disk for disk in self._disks if abs(point - disk[0]) >= disk[1]]
        return self if len(outside) == len(self._disks) else Disks(outside, self._bars)

    def block(self, start: Points | complex, end: Points) -> Mask:
        """Return which segments meet a disk or a bar."""
        line, blocked = end - start, np.zeros(len(end), bool)
        back = line.conj()
        per_square = 1 / ((line * back).real + 1e-100)
        for center, radius in self._disks:
            offset = center - start
            along = np.minimum(np.maximum((offset * back).real * per_square, 0.0), 1.0)
            blocked |= np.abs(offset - along * line) < radius
        for a, b in self._bars:
            across = (b - a).conjugate()
            # A corner that lies on a bar counts as on one side of it.
            parted = (((start - a) * across).imag > 0) != (((end - a) * across).imag > 0)
            blocked |= parted & (((a - start) * back).imag * ((b - start) * back).imag <= 0)
        return blocked


def bars_beside(disks: Sequence[Disk], gap: float, walls: Outline, drawn: Outline) -> list[Segment]:
    """Return a segment across each gap narrower than `gap`, from a disk to another or to a wall.

    It reaches to where that wall is `drawn`, which may be further back.
    """
    bars = [(a, b) for (a, r), (b, s) in combinations(disks, 2) if abs(a - b) < r + s + gap]
    for center, radius in disks:
        feet = walls.feet(center)
        away = np.abs(feet).round(9)
        narrowest = (away <= away[walls.following]) & (away < away[walls.following.argsort()])
        for foot in (center + feet[narrowest & (away > radius) & (away < radius + gap)]).tolist():
            further = drawn.feet(foot)
            line = foot + further.item(np.abs(further).argmin()) - center
            bars.append((center, center + line * (1 + _OVERLAP / (abs(line) + 1e-100))))
    return bars
