"""Which points some walls hide from an eye."""

import numpy as np

from coverage_control.arrays import Mask, Points, to_pairs

_MOST_PAIRS = 500_000
"""Pairs of a wall and a point that are tested at once, so that a test takes a few megabytes."""


class Walls:
    """Straight walls from `sides[0]` to `sides[1]`, each with the open floor on its left."""

    def __init__(self, sides: Points) -> None:
        self._sides = sides
        self._middles = sides.mean(axis=0)
        self._half_lengths = np.abs(sides[1] - sides[0]) / 2

    def __len__(self) -> int:
        return len(self._middles)

    def hide(self, eye: complex, points: Points, reach: float) -> Mask:
        """Return which points are hidden. They must all be within `reach` of the eye."""
        hidden = np.zeros(len(points), bool)
        is_near = np.abs(self._middles - eye) < reach + self._half_lengths
        start, end = self._sides[:, is_near] - eye
        twice_area = (start.conj() * end).imag
        facing = np.flatnonzero(twice_area > 0)
        if not len(facing):
            return hidden
        offsets = to_pairs(points - eye).T
        for walls in np.array_split(facing, len(facing) * len(points) // _MOST_PAIRS + 1):
            # A wall's shadow lies between the rays through its two ends, and beyond the wall.
            in_shadow = to_pairs(1j * start[walls]) @ offsets >= 0
            in_shadow &= to_pairs(1j * end[walls]) @ offsets <= 0
            outward = -1j * (end[walls] - start[walls]) / twice_area[walls]
            in_shadow &= to_pairs(outward) @ offsets > 1
            hidden |= in_shadow.any(axis=0)
        return hidden
