"""What a lidar has found that is in no map, as polygons for the planner's floor.

Each change of them is a new floor to survey. So they change only when a hit has stayed outside
them, or a part of them has no hits left. Until then only the safety filter knows of a new hit.
"""

import math

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import MultiPoint, Polygon

from coverage_control.arrays import Floats, Points, to_pairs
from coverage_control.workspace.model import Ring
from coverage_control.workspace.outline import Outline, pieces_of

_PERIOD = 0.6
"""Seconds between looks. A hit must be there at two in a row, which a passer-by is not."""

_SAME_PLACE = 0.1
"""Metres within which a hit at the next look is the same thing, whatever the pose's noise."""

_GRAIN = 0.03
"""Metres to which hits are thinned out."""

_JOINED, _SKIN = 0.12, 0.05
"""Metres by which hits are grown, so that those on one thing join, and that are left of that."""

_SIMPLER = 0.02
"""Metres by which an outline may be simplified. Each corner costs a search of the floor."""

_GONE = 0.25
"""Metres from every hit at which a part of an outline stands for nothing any more."""


class Findings:
    """Keeps `rings` round the hits that neither a mapped wall nor a teammate explains."""

    def __init__(self, pose_error: float) -> None:
        self.rings: tuple[Ring, ...] = ()
        self._noise = pose_error / 2
        self._outline = Outline([])
        self._earlier: Points = np.zeros(0, complex)
        self._looked_at = -math.inf

    def update(self, now: float, hits: Points) -> None:
        """Take in all the hits that a robot remembers."""
        if now - self._looked_at < _PERIOD - 1e-6:
            return
        self._looked_at = now
        hits = np.unique(np.round(hits / _GRAIN)) * _GRAIN
        lasting = hits[_distances(hits, self._earlier) < _SAME_PLACE]
        self._earlier = hits
        if self._misses(lasting) or self._is_outdated(hits):
            shape = MultiPoint(to_pairs(lasting)).buffer(_JOINED, 4).buffer(_SKIN - _JOINED, 2)
            pieces = [Polygon(piece.exterior).simplify(_SIMPLER) for piece in pieces_of(shape)]
            self.rings = tuple(tuple(piece.exterior.coords[:-1]) for piece in pieces)
            self._outline = Outline(pieces)

    def _misses(self, hits: Points) -> bool:
        """Whether any hit lies further outside the outline than noise would put it."""
        outside = hits[~self._outline.holds(hits)]
        near = self._outline.near(outside, self._noise + _GRAIN / 2)[0] if len(outside) else ()
        return len(np.unique(near)) < len(outside)

    def _is_outdated(self, hits: Points) -> bool:
        start, side = self._outline.start, self._outline.side
        along = (start + side * np.array([[0.0], [0.25], [0.5], [0.75]])).ravel()
        return bool((_distances(along, hits) > _GONE).any())


def _distances(places: Points, points: Points) -> Floats:
    """Return the distance from each place to the nearest point, or infinity if there is none."""
    return cKDTree(to_pairs(points)).query(to_pairs(places))[0]
