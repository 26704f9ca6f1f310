"""One-sided simplification: fewer vertices, bought only with floor, never with obstacle."""

import heapq
from collections.abc import Iterator
from itertools import pairwise

from shapely.geometry import Polygon, box
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union
from shapely.validation import make_valid

from coverage_control.arrays import to_pairs
from coverage_control.geometry.floor.outline import offset, pieces_of
from coverage_control.geometry.segments import scalar_nearest_on_segment
from coverage_control.scenario.validation.rings import tidy

_EPSILON = 1e-9
_HAIR = 1e-4
"""Pixels between any two rings, so that rounding into metres cannot cross them."""


def shrink(room: Polygon, tolerance: float) -> BaseGeometry:
    """Return a part of `room` with few vertices, whose walls lie about `tolerance` from its own."""
    outer = _simplified(_corners(room.exterior), tolerance)
    holes = [_simplified(_corners(hole)[::-1], tolerance) for hole in room.interiors]
    # Where a ring has come to cross itself, its loops are of no certain side: add the original.
    grown = [
        hole if hole.is_valid else unary_union([*_polygons(make_valid(hole)), Polygon(exact)])
        for hole, exact in zip(holes, room.interiors)
    ]
    if not outer.is_valid:
        outer = unary_union(_polygons(make_valid(outer))).intersection(Polygon(room.exterior))
    result = unary_union(_polygons(outer)).difference(unary_union(grown))
    pairs = [(Polygon(room.exterior), outer), *zip(grown, map(Polygon, room.interiors))]
    if all(larger.buffer(1e-6, join_style=2).covers(smaller) for larger, smaller in pairs):
        return result
    return result.intersection(room)


def grow(zone: Polygon, tolerance: float) -> BaseGeometry:
    """Return a shape with few vertices that holds `zone`, and reaches about `tolerance` beyond."""
    frame = zone.envelope.buffer(10 * tolerance + 1, join_style=2)
    open_parts = [Polygon(frame.exterior, [zone.exterior]), *map(Polygon, zone.interiors)]
    return frame.difference(unary_union([shrink(part, tolerance) for part in open_parts]))


def sound_parts(shape: BaseGeometry) -> list[Polygon]:
    """Return the polygons of a shape, with no rings so close that rounding could cross them."""
    parts = []
    for part in _polygons(shape):
        apart = part.boundary.is_simple and part.minimum_clearance > _HAIR
        parts += [part] if apart else offset(part, -_HAIR, join_style=2)
    return parts


def without_holes(zones: list[Polygon]) -> Iterator[Polygon]:
    """Yield the zones, cut into overlapping halves at each patch of open floor in them."""
    while zones:
        zone = zones.pop()
        if not zone.interiors:
            yield zone
            continue
        left, bottom, right, top = zone.bounds
        holes = sorted(hole.bounds for hole in zone.interiors)
        west, _, east, _ = holes[len(holes) // 2]
        for side, cut in ((left - 1, (west + 2 * east) / 3), (right + 1, (2 * west + east) / 3)):
            zones += pieces_of(zone.intersection(box(side, bottom - 1, cut, top + 1)))


def _polygons(shape: BaseGeometry) -> list[Polygon]:
    """Return the polygons in any shapely result."""
    if isinstance(shape, Polygon):
        return [] if shape.is_empty else [shape]
    return [polygon for part in getattr(shape, "geoms", ()) for polygon in _polygons(part)]


def _corners(ring: BaseGeometry) -> list[complex]:
    return [complex(*vertex) for vertex in tidy(ring.coords)]


def _cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


def _distances(points: list[complex], a: complex, b: complex) -> list[float]:
    """Return each point's distance to the segment from a to b."""
    return [abs(point - scalar_nearest_on_segment(a, b, point)) for point in points]


class _Vertex:
    """A corner of the ring, and the original corners that its outgoing edge stands for."""

    __slots__ = ("after", "before", "covers", "point", "version")
    before: "_Vertex"
    after: "_Vertex"

    def __init__(self, point: complex, following: complex) -> None:
        self.point = point
        self.covers = [point, following]
        self.version = 0


# The error, where the vertex goes, and what the two edges that meet there then stand for.
_Move = tuple[float, complex, list[complex], list[complex]]


def _cut(vertex: _Vertex, tolerance: float) -> _Move | None:
    """Drop the next vertex, if that cuts off a corner of the floor."""
    a, b, c = vertex.point, vertex.after.point, vertex.after.after.point
    if _cross(b - a, c - b) < -_EPSILON:
        return None
    covers = vertex.covers + vertex.after.covers[1:]
    error = max(_distances(covers, a, c))
    return (error, a, vertex.before.covers, covers) if error <= tolerance else None


def _apex(a: complex, b: complex, c: complex, d: complex) -> complex | None:
    """Return where the lines ab and cd meet, if that is between a and d and on the floor's side."""
    first = b - a
    last = d - c
    turn = _cross(first, last)
    if abs(turn) < _EPSILON:
        return None
    forward = _cross(d - a, last) / turn
    if forward < _EPSILON or _cross(first, d - a) / turn < _EPSILON:
        return None
    apex = a + forward * first
    return None if _cross(c - b, apex - b) < -_EPSILON else apex


def _extend(vertex: _Vertex, tolerance: float) -> _Move | None:
    """Drop the outgoing edge, if the edges on either side of it meet on the floor's side."""
    a = vertex.before.point
    d = vertex.after.after.point
    apex = _apex(a, vertex.point, vertex.after.point, d)
    if apex is None:
        return None
    covers = vertex.before.covers + vertex.covers[1:] + vertex.after.covers[1:]
    stray = max(map(min, _distances(covers, a, apex), _distances(covers, apex, d)))
    if stray > tolerance:
        return None
    reaches = [abs(apex - scalar_nearest_on_segment(*edge, apex)) for edge in pairwise(covers)]
    reach = min(reaches)
    split = reaches.index(reach)
    move = max(reach, stray), apex, covers[: split + 2], covers[split:]
    return move if reach <= tolerance else None


def _simplified(corners: list[complex], tolerance: float) -> Polygon:
    """Make the cheapest move again and again, on a ring that has the floor to its left."""
    ring = [_Vertex(a, b) for a, b in zip(corners, corners[1:] + corners[:1])]
    for vertex, following in zip(ring, ring[1:] + ring[:1]):
        vertex.after, following.before = following, vertex
    heap: list[tuple[float, int, int, _Vertex, _Move]] = []
    pushed = 0

    def offer(vertex: _Vertex) -> None:
        nonlocal pushed
        vertex.version += 1
        best = _cut(vertex, tolerance)
        other = _extend(vertex, best[0] if best else tolerance)
        if other and (best is None or other[0] < best[0]):
            best = other
        if best:
            pushed += 1
            heapq.heappush(heap, (round(best[0], 6), pushed, vertex.version, vertex, best))

    for vertex in ring:
        offer(vertex)
    count, alive = len(ring), ring[0]
    while heap and count > 4:
        _, _, version, vertex, move = heapq.heappop(heap)
        if version != vertex.version:
            continue
        _, vertex.point, vertex.before.covers, vertex.covers = move
        vertex.after.version = -1
        vertex.after = vertex.after.after
        vertex.after.before = alive = vertex
        count -= 1
        for near in (vertex.before.before, vertex.before, vertex, vertex.after):
            offer(near)
    points = []
    for _ in range(count):
        points.append(alive.point)
        alive = alive.after
    return Polygon(to_pairs(points))
