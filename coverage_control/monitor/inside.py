"""Whether a point is on the floor."""

from functools import lru_cache

from shapely.geometry import MultiPolygon, Point
from shapely.prepared import PreparedGeometry, prep

from coverage_control.scenario.model import Workspace
from coverage_control.workspace.outline import floor_of


class InsideCheck:
    """Answers for one moving point. An answer stands until the point can have met a wall."""

    def __init__(self, room: Workspace) -> None:
        self._floor = _prepared_floor(room)
        self._walls = self._floor.context.boundary
        self._checked_at = 0j
        self._clearance = -1.0
        self._inside = False

    def holds(self, point: complex) -> bool:
        """Whether the point is inside the boundary, and in no obstacle or keepout zone."""
        if abs(point - self._checked_at) > self._clearance:
            place = Point(point.real, point.imag)
            self._checked_at = point
            self._clearance = self._walls.distance(place)
            self._inside = self._floor.intersects(place)
        return self._inside


@lru_cache(maxsize=4)
def _prepared_floor(room: Workspace) -> PreparedGeometry:
    return prep(MultiPolygon(floor_of(room.boundary, room.closed)))
