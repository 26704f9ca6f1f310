"""The walls that a scenario tells of, as points, to be compared with a lidar's."""

from functools import lru_cache

import numpy as np
from scipy.spatial import cKDTree

from coverage_control.arrays import Floats, Mask, Points, to_pairs, to_points
from coverage_control.scenario.model import Workspace

_SPACING = 0.03
"""Metres between points: no more than a hit may be off its wall in any case."""
_MOST_POINTS = 200_000
"""Six kilometres of wall, in about 15 MB. More wall spreads them out."""
_DEEPEST = 0.5
"""Metres behind a wall up to which a hit is that wall's: several times a map's usual tolerance."""


class Chart:
    """Points along every mapped wall, at most `spacing` apart.

    An edge of the floor where nothing stands, such as a keepout zone's, explains no hit.
    """

    def __init__(self, room: Workspace) -> None:
        outer, *obstacles = map(to_points, room.walls)
        rings = [outer, *(ring[::-1] for ring in obstacles)]
        start = np.concatenate(rings)
        side = np.concatenate([np.roll(ring, -1) - ring for ring in rings])
        self.spacing = max(_SPACING, float(np.abs(side).sum()) / _MOST_POINTS)
        counts = np.ceil(np.abs(side) / self.spacing).astype(int)
        owner = np.arange(len(side)).repeat(counts)
        place = np.arange(len(owner)) - (counts.cumsum() - counts)[owner]
        self.points = start[owner] + side[owner] * (place + 0.5) / counts[owner]
        self._inward = (1j * side / np.abs(side))[owner]
        self._solid = cKDTree(to_pairs(self.points))

    def explains(self, points: Points, tolerance: Floats) -> Mask:
        """Return which points are on a wall, or a little behind one, as on a simplified map."""
        distance, index = self._solid.query(to_pairs(points), distance_upper_bound=_DEEPEST)
        index[np.isinf(distance)] = 0
        height = ((points - self.points[index]) * self._inward[index].conj()).real
        # Beside a corner, a point may be level with a wall and yet far from it.
        return np.isfinite(distance) & ((distance < tolerance) | (height < -0.5 * distance))


@lru_cache(maxsize=2)
def chart_of(room: Workspace) -> Chart:
    """Return a room's chart, which robots in one process share."""
    return Chart(room)
