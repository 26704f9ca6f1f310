"""One-sided simplification: fewer vertices, bought only with floor, never with obstacle."""

import heapq
from itertools import pairwise

from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union
from shapely.validation import make_valid

from coverage_control.arrays import to_pairs
from coverage_control.scenario.validation.rings import tidy

_EPSILON = 1e-9
_HAIR = 1e-4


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
    return result if room.buffer(1e-6, join_style=2).covers(result) else result.intersection(room)


def sound_parts(shape: BaseGeometry) -> list[Polygon]:
    """Return the polygons of a shape, with no rings so close that rounding could cross them."""
    parts = []
    for part in _polygons(shape):
        apart = part.boundary.is_simple and part.minimum_clearance > _HAIR
        parts += [part] if apart else _polygons(part.buffer(-_HAIR, join_style=2))
    return parts


def _polygons(shape: BaseGeometry) -> list[Polygon]:
    """Return the polygons in any shapely result."""
    if isinstance(shape, Polygon):
        return [] if shape.is_empty else [shape]
    return [polygon for part in getattr(shape, "geoms", ()) for polygon in _polygons(part)]


def _corners(ring: BaseGeometry) -> list[complex]:
    return [complex(*vertex) for vertex in tidy(ring.coords)]


def _cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


def _distance(points: list[complex], a: complex, b: complex) -> list[float]:
    """Return each point's distance to the segment from a to b."""
    length = abs(b - a)
    turn = (b - a).conjugate() / length if length else 1.0
    local = ((point - a) * turn for point in points)
    return [abs(z if z.real < 0 else z - length if z.real > length else z.imag) for z in local]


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


def _cut(vertex: _Vertex) -> _Move | None:
    """Drop the next vertex, if that cuts off a corner of the floor."""
    a, b, c = vertex.point, vertex.after.point, vertex.after.after.point
    if _cross(b - a, c - b) < -_EPSILON:
        return None
    covers = vertex.covers + vertex.after.covers[1:]
    return max(_distance(covers, a, c)), a, vertex.before.covers, covers


def _extend(vertex: _Vertex) -> _Move | None:
    """Drop the outgoing edge, if the edges on either side of it meet on the floor's side."""
    a, b = vertex.before.point, vertex.point
    c, d = vertex.after.point, vertex.after.after.point
    turn = _cross(b - a, d - c)
    if abs(turn) < _EPSILON:
        return None
    forward, backward = _cross(d - a, d - c) / turn, _cross(b - a, d - a) / turn
    apex = a + forward * (b - a)
    if min(forward, backward) < _EPSILON or _cross(c - b, apex - b) < -_EPSILON:
        return None
    covers = vertex.before.covers + vertex.covers[1:] + vertex.after.covers[1:]
    reach, split = min(
        (_distance([apex], start, end)[0], index)
        for index, (start, end) in enumerate(pairwise(covers))
    )
    stray = max(map(min, _distance(covers, a, apex), _distance(covers, apex, d)))
    return max(reach, stray), apex, covers[: split + 2], covers[split:]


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
        moves = [move for move in (_cut(vertex), _extend(vertex)) if move]
        best = min(moves, key=lambda move: move[0], default=None)
        if best and best[0] <= tolerance:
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
