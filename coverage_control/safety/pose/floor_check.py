"""Whether a point is on the floor, in a keepout zone, or outside the room."""

from enum import Enum, auto
from functools import lru_cache

from shapely.geometry import MultiPolygon, Point
from shapely.prepared import PreparedGeometry, prep

from coverage_control.geometry.floor.outline import floor_of
from coverage_control.scenario.model import Ring, Workspace


class Ground(Enum):
    """What kind of ground a point is on."""

    FLOOR = auto()
    KEEPOUT = auto()
    OUTSIDE = auto()  # beyond the boundary, or in an obstacle


class InsideCheck:
    """Answers for one moving point. A point on the floor is there until it can have met an edge."""

    def __init__(self, room: Workspace) -> None:
        self._floor = _prepared_floor(room.boundary, room.closed)
        self._floor_with_zones = _prepared_floor(room.boundary, room.obstacles)
        self._edges = self._floor.context.boundary
        self._checked_at = 0j
        self._clearance = -1.0

    def ground_at(self, point: complex) -> Ground:
        """Return the kind of ground that the point is on."""
        if abs(point - self._checked_at) <= self._clearance:
            return Ground.FLOOR
        place = Point(point.real, point.imag)
        if self._floor.intersects(place):
            self._checked_at = point
            self._clearance = self._edges.distance(place)
            return Ground.FLOOR
        return Ground.KEEPOUT if self._floor_with_zones.intersects(place) else Ground.OUTSIDE


@lru_cache(maxsize=4)
def _prepared_floor(boundary: Ring, closed: tuple[Ring, ...]) -> PreparedGeometry:
    return prep(MultiPolygon(floor_of(boundary, closed)))
