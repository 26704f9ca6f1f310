"""Whether a body can get from one place to another, by the map alone."""

import math
from functools import lru_cache

from shapely.geometry import Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from coverage_control.geometry.floor.model import Ring, Workspace
from coverage_control.geometry.floor.outline import pieces_of

Place = tuple[float, float]


@lru_cache(maxsize=4)
def _floor(boundary: Ring, closed: tuple[Ring, ...]) -> BaseGeometry:
    solid = unary_union([Polygon(ring).buffer(0) for ring in closed])
    return Polygon(boundary).buffer(0).difference(solid)


@lru_cache(maxsize=16)
def _ranges(boundary: Ring, closed: tuple[Ring, ...], radius: float) -> list[Polygon]:
    return pieces_of(_floor(boundary, closed).buffer(-radius))


def range_round(workspace: Workspace, radius: float, start: Place) -> Polygon | None:
    """Return where the center of a disk can go from `start`, or `None` if it fits nowhere."""
    ranges = _ranges(workspace.boundary, workspace.closed, radius)
    return min(ranges, key=Point(start).distance, default=None)


def why_unreachable(workspace: Workspace, radius: float, start: Place, place: Place) -> str | None:
    """Return why a disk at `start` cannot cover `place`, or `None` if it can.

    The text continues a sentence whose subject is the place. A place beside a wall counts as
    reached from as near as the disk gets, also in a square corner.
    """
    point = Point(place)
    if not Polygon(workspace.boundary).buffer(0).covers(point):
        return "is outside the workspace"
    if not _floor(workspace.boundary, workspace.closed).covers(point):
        return "is inside an obstacle or a closed zone"
    within = range_round(workspace, radius, start)
    if within is None or within.distance(point) > math.sqrt(2) * radius:
        return f"has no way to it that is {2 * radius:.2f} m wide"
    return None
