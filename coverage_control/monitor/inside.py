"""Whether a point is on a workspace's floor."""

from functools import lru_cache

import numpy as np

from coverage_control.arrays import Indices, Points, to_points
from coverage_control.scenario.model import Workspace


class InsideCheck:
    """Answers for one moving point. Its answer stands until the point can have met a wall."""

    def __init__(self, room: Workspace) -> None:
        self._start, self._side, self._ring = _edges(room)
        self._known = (0j, -1.0, False)

    def holds(self, point: complex) -> bool:
        """Whether the point is inside the boundary, and in no obstacle."""
        center, clear, inside = self._known
        if abs(point - center) > clear:
            start, side = self._start - point, self._side
            feet = start + side * np.clip(-(start / side).real, 0.0, 1.0)
            level = (start.imag > 0) != ((start + side).imag > 0)
            east = level & ((start.conj() * side).imag * side.imag > 0)
            within = np.bincount(self._ring[east], minlength=1) % 2 == 1
            inside = bool(within[0] and not within[1:].any())
            self._known = point, float(np.abs(feet).min()), inside
        return inside


@lru_cache(maxsize=4)
def _edges(room: Workspace) -> tuple[Points, Points, Indices]:
    rings = [to_points(ring) for ring in (room.boundary, *room.closed)]
    sides = [np.roll(ring, -1) - ring for ring in rings]
    owner = np.arange(len(rings)).repeat([len(ring) for ring in rings])
    return np.concatenate(rings), np.concatenate(sides), owner
