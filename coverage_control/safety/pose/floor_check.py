"""The pose monitor's check that a position is on the floor at all.

The safety filter keeps a robot on the side of each wall on which it already is. That protects
nothing if the pose lies outside the workspace or inside an obstacle, as it may when the
localization uses another frame. The monitor stops such a robot.
"""

from enum import Enum, auto
from functools import lru_cache

from shapely.geometry import MultiPolygon, Point
from shapely.prepared import PreparedGeometry, prep

from coverage_control.geometry.floor.outline import floor_of
from coverage_control.scenario.model import Ring, Workspace


class FloorKind(Enum):
    """The kind of ground that a point is on."""

    FLOOR = auto()
    """Where a robot may be. The edge of the floor counts as floor."""

    KEEPOUT = auto()
    """In a keepout zone: a robot could be there, but is not allowed to."""

    OUTSIDE = auto()
    """Beyond the boundary, or in an obstacle."""


class FloorCheck:
    """Tells what ground one robot is on, at every control step."""

    def __init__(self, workspace: Workspace) -> None:
        self._floor = _prepared_floor(workspace.boundary, workspace.closed)
        self._floor_and_zones = _prepared_floor(workspace.boundary, workspace.obstacles)
        self._edges = self._floor.context.boundary

        # A circle that is known to lie on the floor, at first an empty one. A robot stays inside
        # it for many steps, which then need no test against the polygons.
        self._circle_center = 0j
        self._circle_radius = -1.0

    def kind_at(self, position: complex) -> FloorKind:
        """Return the kind of ground at a position in the world."""
        if abs(position - self._circle_center) <= self._circle_radius:
            return FloorKind.FLOOR
        point = Point(position.real, position.imag)
        if self._floor.intersects(point):
            self._circle_center = position
            self._circle_radius = self._edges.distance(point)
            return FloorKind.FLOOR
        return FloorKind.KEEPOUT if self._floor_and_zones.intersects(point) else FloorKind.OUTSIDE


@lru_cache(maxsize=4)
def _prepared_floor(boundary: Ring, holes: tuple[Ring, ...]) -> PreparedGeometry:
    """Return the floor as a shape that is quick to query. The robots of a simulation share it."""
    return prep(MultiPolygon(floor_of(boundary, holes)))
