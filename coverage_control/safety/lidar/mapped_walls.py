"""Tells which lidar hits are only the walls that the scenario describes."""

from functools import lru_cache

import numpy as np
from scipy.spatial import cKDTree

from coverage_control.arrays import Floats, Mask, Points, to_pairs, to_points
from coverage_control.scenario.model import Workspace

_SPACING = 0.03
"""Metres between the points of a wall: no more than a hit may be off its wall in any case."""

_MOST_POINTS = 200_000
"""Six kilometres of wall, in about 15 MB. With more wall, the points are spread further apart."""

_DEEPEST = 0.5
"""Metres behind a wall up to which a hit is that wall's: several times a map's usual tolerance."""


class MappedWalls:
    """Points along every mapped wall.

    An edge of the floor where nothing stands, such as a keepout zone's, explains no hit.
    """

    def __init__(self, workspace: Workspace) -> None:
        outer, *obstacles = map(to_points, workspace.walls)
        rings = [outer, *(ring[::-1] for ring in obstacles)]  # The floor is left of every side.
        start = np.concatenate(rings)
        side = np.concatenate([np.roll(ring, -1) - ring for ring in rings])
        spacing = max(_SPACING, float(np.abs(side).sum()) / _MOST_POINTS)
        counts = np.ceil(np.abs(side) / spacing).astype(int)
        side_of_point = np.arange(len(side)).repeat(counts)
        place_on_side = np.arange(counts.sum()) - (counts.cumsum() - counts)[side_of_point]
        along = side[side_of_point] * (place_on_side + 0.5) / counts[side_of_point]
        self._points = start[side_of_point] + along
        self._inward = (1j * side / np.abs(side))[side_of_point]
        self._tree = cKDTree(to_pairs(self._points))

    def explains(self, hits: Points, tolerance: Floats) -> Mask:
        """Return which hits are on a wall, or a little behind one, as on a simplified map."""
        distance, nearest = self._tree.query(to_pairs(hits), distance_upper_bound=_DEEPEST)
        is_near = np.isfinite(distance)
        nearest[~is_near] = 0
        height = ((hits - self._points[nearest]) * self._inward[nearest].conj()).real
        # Beside a corner, a hit may be just behind a wall's line and yet far from the wall.
        is_behind = height < -0.5 * distance
        return is_near & ((distance < tolerance) | is_behind)


@lru_cache(maxsize=2)
def mapped_walls_of(workspace: Workspace) -> MappedWalls:
    """Return a workspace's walls. The robots in one process share them."""
    return MappedWalls(workspace)
