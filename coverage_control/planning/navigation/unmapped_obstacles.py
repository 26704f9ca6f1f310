"""What a lidar has found that is in no map, as polygons for the planner's floor.

Each change of them is a new floor to survey. So they change only when a hit has stayed outside
them, or a part of them has no hits left. Until then only the safety filter knows of a new hit.
"""

import math

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import MultiPoint, Polygon
from shapely.ops import unary_union

from coverage_control.arrays import Floats, Points, to_pairs
from coverage_control.geometry.floor.model import Ring
from coverage_control.geometry.floor.outline import Outline, pieces_of
from coverage_control.scenario.model import Robot

_PERIOD = 0.6
"""Seconds between looks. A hit must be there at two in a row, which a passer-by is not."""

_NEAR = 2.0
"""Metres within which a thing is found. Further off it may be an unheard teammate."""

_SAME_PLACE = 0.1
"""Metres within which a hit at the next look is the same thing, whatever the pose's noise."""

_GRAIN = 0.03
"""Metres to which hits are thinned out."""

_JOINED, _SKIN = 0.12, 0.05
"""Metres by which hits are grown, so that those on one thing join, and that are left of that."""

_SIMPLER = 0.02
"""Metres by which an outline may be simplified. Each corner costs a search of the floor."""

_BLUR = 0.04
"""Metres by which an outline may be off for each metre from the robot. It is mended when near."""

_GONE = 0.25
"""Metres from every hit at which a part of an outline stands for nothing any more."""

_LONGEST_KEPT, _STICKIER = 120.0, 4.0
"""A thing that comes back is kept so many times as long when it next goes, up to these seconds."""


class Findings:
    """Keeps `rings` round the hits in a `boundary` that neither a wall nor a teammate explains.

    A far or thin thing slips between the beams as the robot turns. If it came and went with them,
    the robot's floor would never stay the same, and the robot would never rest.
    """

    def __init__(self, boundary: Ring, robot: Robot) -> None:
        self.rings: tuple[Ring, ...] = ()
        self._room = Outline([Polygon(boundary)])
        self._corner = complex(*boundary[0])
        self._noise = robot.pose_error / 2
        self._blur = _BLUR + robot.heading_error
        self._outline = Outline([])
        self._earlier: Points = np.zeros(0, complex)
        self._lasting = self._earlier
        self._looked_at = -math.inf
        self._places: Points = np.zeros(0, complex)
        self._seen_at = self._kept_for = np.zeros(0)

    def update(self, now: float, here: complex, hits: Points, seen_at: Floats) -> None:
        """Take in all the hits that a robot remembers, and when it last saw each."""
        if now - self._looked_at < _PERIOD - 1e-6:
            return
        self._looked_at = now
        in_room = self._room.holds(hits)
        in_view = in_room & (now - seen_at < _PERIOD) & (np.abs(hits - here) < _NEAR)
        hits, fresh = self._thinned(hits[in_room]), self._thinned(hits[in_view])
        twice = fresh[_distances(fresh, self._earlier) < _SAME_PLACE]
        lasting = hits[_distances(hits, np.concatenate([twice, self._lasting])) < _SAME_PLACE]
        self._earlier, self._lasting = fresh, lasting
        lasting = np.concatenate([lasting, self._linger(now, lasting)])
        if self._misses(here, lasting) or self._is_outdated(here, lasting):
            # No ring may close round the robot, as one would inside a fence.
            west = lasting.real < here.real
            pieces = [*self._pieces_round(lasting[west]), *self._pieces_round(lasting[~west])]
            self.rings = tuple(tuple(piece.exterior.coords[:-1]) for piece in pieces)
            self._outline = Outline(pieces_of(unary_union(pieces)))

    def _thinned(self, hits: Points) -> Points:
        return np.unique(np.round((hits - self._corner) / _GRAIN)) * _GRAIN + self._corner

    def _linger(self, now: float, hits: Points) -> Points:
        """Note where there are hits, and return the places that have none but are still kept."""
        seen = _distances(self._places, hits) < _SAME_PLACE
        kept = now - self._seen_at <= self._kept_for + 1e-6
        back = seen & (now - self._seen_at > self._kept_for + 1.5 * _PERIOD)
        longer = np.clip(_STICKIER * self._kept_for, _STICKIER * _PERIOD, _LONGEST_KEPT)
        lingering = self._places[kept & ~seen]
        known = seen | (now - self._seen_at < _LONGEST_KEPT)
        new = hits[_distances(hits, self._places[known]) >= _GRAIN * 2]
        self._places = np.concatenate([self._places[known], new])
        self._seen_at = np.append(np.where(seen, now, self._seen_at)[known], [now] * len(new))
        self._kept_for = np.append(np.where(back, longer, self._kept_for)[known], [0] * len(new))
        return lingering

    def _misses(self, here: complex, hits: Points) -> bool:
        """Whether any hit lies further outside the outline than noise would put it."""
        outside = hits[~self._outline.holds(hits)]
        if not len(outside):
            return False
        allowed = self._noise + _GRAIN / 2 + self._blur * np.abs(outside - here)
        rows, _, feet = self._outline.near(outside, allowed.max())
        return len(np.unique(rows[np.abs(feet) < allowed[rows]])) < len(outside)

    def _is_outdated(self, here: complex, hits: Points) -> bool:
        start, side = self._outline.start, self._outline.side
        along = (start + side * np.array([[0.0], [0.25], [0.5], [0.75]])).ravel()
        return bool((_distances(along, hits) > _GONE + self._blur * np.abs(along - here)).any())

    def _pieces_round(self, hits: Points) -> list[Polygon]:
        shape = MultiPoint(to_pairs(hits)).buffer(_JOINED, 2).buffer(_SKIN - _JOINED, 2)
        tolerance = _SIMPLER + self._noise / 2
        return [Polygon(piece.exterior).simplify(tolerance) for piece in pieces_of(shape)]


def _distances(places: Points, points: Points) -> Floats:
    """Return the distance from each place to the nearest point, or infinity if there is none."""
    return cKDTree(to_pairs(points)).query(to_pairs(places))[0]
