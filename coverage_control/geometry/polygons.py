"""Convex polygons as intersections of half-planes, many polygons at a time.

Points and vectors are complex numbers, so the dot product of a and b is `(a * b.conj()).real`, and
`1j * a` is a turned left by a right angle. Each polygon has its own origin, usually its robot.

Arrays are indexed [half-plane, polygon]: a column is one polygon. Offsets may have one more axis in
front, for several families of polygons with the same normals, such as each robot's cell and that
cell shrunk by the robot's radius.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Indices, Mask, Points
from coverage_control.geometry.rings import Sides

FAR = 1e9
"""Metres: the offset of a half-plane that cuts nothing, which pads a column that has too few."""

MIN_AREA = 1e-9
"""Square metres. A polygon with less area is only rounding, and counts as having no interior."""

_MIN_EDGE_LENGTH = 1e-9
"""Metres. A shorter edge is a line that passes through a vertex, and adds no vertex of its own."""
_TIE_BREAK = 1e-12
"""Metres by which each half-plane is moved out more than the one before. Of two equal half-planes,
exactly one then has an edge. It is just above the rounding of distances in a building."""
_WIDENING_STEPS = 10
"""Bisections in `widen`, which find the least widening to a thousandth of its upper bound."""
_MOST_PAIRS = 500_000
"""Pairs of half-planes that `clip` compares at once, which keeps each array to a few megabytes."""


class HalfPlanes(NamedTuple):
    """The sets {x : normal · x <= offset}.

    A normal has unit length and points out of its half-plane. So an offset is the distance from the
    origin to the half-plane's line, and is negative if the origin is outside.
    """

    normals: Points
    offsets: Floats

    def sides(self) -> Sides:
        """Return the half-planes of a single polygon as a list of (normal, offset)."""
        return list(zip(self.normals.ravel().tolist(), self.offsets.ravel().tolist()))


class Edges(NamedTuple):
    """The anticlockwise edges of some polygons, in one flat list sorted by polygon.

    Attributes:
        origin: For each polygon, its origin in the world.
        first: For each polygon, the index of its first edge. Every polygon has at least one.
        owner: For each edge, the index of its polygon.
        start: For each edge, where it starts, relative to its polygon's origin.
        direction: For each edge, its direction as a unit vector.
        length: For each edge, its length.
    """

    origin: Points
    first: Indices
    owner: Indices
    start: Points
    direction: Points
    length: Floats


class Polygons(NamedTuple):
    """Half-planes, and the part of each one's line that is an edge of their intersection.

    The points of a line are `normal * (offset + 1j * t)`, where t is the distance along the line,
    anticlockwise around the polygon. The edge is the part with `low <= t <= high`. A half-plane
    that does not touch its polygon has `low > high`.
    """

    normals: Points
    offsets: Floats
    low: Floats
    high: Floats

    def family(self, index: int) -> "Polygons":
        """Return one of several families that were clipped together."""
        return Polygons(self.normals, self.offsets[index], self.low[index], self.high[index])

    @property
    def has_edge(self) -> Mask:
        """Which half-planes touch their polygon. None does if the polygon is empty."""
        return self.low <= self.high

    @property
    def lengths(self) -> Floats:
        """The edges' lengths, 0 where there is no edge."""
        return np.maximum(self.high - self.low, 0.0)

    @property
    def areas(self) -> Floats:
        """The polygons' areas, as sums of the triangles between the origin and each edge."""
        return 0.5 * (self.lengths * self.offsets).sum(axis=-2)

    @property
    def corners(self) -> Points:
        """Where each edge starts. The value means nothing where `has_edge` is false."""
        return self.normals * (self.offsets + 1j * self.low)

    def vertices(self, column: int) -> Points:
        """Return one polygon's vertices, anticlockwise; none if it has no interior."""
        if self.areas[column] <= MIN_AREA:
            return np.zeros(0, complex)
        sides = np.flatnonzero(self.lengths[:, column] > _MIN_EDGE_LENGTH)
        anticlockwise = np.argsort(np.angle(self.normals[sides, column]))
        return self.corners[sides[anticlockwise], column]

    def edges(self, origins: Points, chosen: Mask) -> Edges:
        """Return the edges of the `chosen` polygons, each of which must have an interior.

        Args:
            origins: The origin of every polygon in the world, chosen or not.
            chosen: Which polygons to list.
        """
        present = (self.low < self.high) & chosen
        column, side = present.T.nonzero()
        counts = present.sum(axis=0)[chosen]
        normal = self.normals[side, column]
        low = self.low[side, column]
        return Edges(
            origin=origins[chosen],
            first=counts.cumsum() - counts,
            owner=np.arange(len(counts)).repeat(counts),
            start=normal * (self.offsets[side, column] + 1j * low),
            direction=1j * normal,
            length=self.high[side, column] - low,
        )


def ring_planes(ring: Points) -> HalfPlanes:
    """Return the half-planes of one convex polygon, given its vertices in anticlockwise order."""
    sides = np.roll(ring, -1) - ring
    normals = -1j * sides / np.abs(sides)
    return HalfPlanes(normals, (ring * normals.conj()).real)


def joined(*parts: HalfPlanes) -> HalfPlanes:
    """Return several sets of half-planes for the same polygons as one set."""
    normals = np.concatenate([part.normals for part in parts])
    offsets = np.concatenate([part.offsets for part in parts])
    return HalfPlanes(normals, offsets)


def clip(normals: Points, offsets: Floats) -> Polygons:
    """Intersect the half-planes of each column, which must bound a finite region.

    Every line is cut by every other half-plane of its polygon, and what remains of it is its edge.
    """
    offsets = offsets + _tie_breaks(len(normals))
    step = max(1, _MOST_PAIRS // max(offsets.size, 1))
    low, high = _cut_lines(normals, offsets, slice(0, step))
    for first in range(step, len(normals), step):
        next_low, next_high = _cut_lines(normals, offsets, slice(first, first + step))
        low = np.maximum(low, next_low)
        high = np.minimum(high, next_high)
    return Polygons(normals, offsets, low, high)


@lru_cache(maxsize=64)
def _tie_breaks(count: int) -> Floats:
    """Return what to add to the offsets of `count` half-planes. See `_TIE_BREAK`."""
    return _TIE_BREAK * np.arange(1, count + 1)[:, None]


def _cut_lines(normals: Points, offsets: Floats, cutters: slice) -> tuple[Floats, Floats]:
    """Return the `low` and `high` that the half-planes in `cutters` leave to every line.

    Let a cutter's normal be turned by the angle a from a line's normal. The line's point at t is
    inside the cutter if

        t * sin(a) <= cutter's offset - line's offset * cos(a).

    That is an upper bound on t if sin(a) is positive, and a lower bound if it is negative.
    The arrays here are indexed [cutter, line, polygon].
    """
    turn = normals[cutters, None] * normals.conj()
    # A parallel cutter gets a tiny sine, so that its bound keeps all of the line or none of it.
    sine = turn.imag + 1e-30
    bound = offsets[..., cutters, None, :] - offsets[..., None, :, :] * turn.real
    # No half-plane cuts its own line.
    own = np.arange(len(turn))
    bound[..., own, own + cutters.start, :] = 1.0
    bound /= sine
    # This is -inf for an upper bound and +inf for a lower one. It masks each kind from the other.
    mask = sine * -np.inf
    return np.minimum(bound, mask).max(axis=-3), np.maximum(bound, mask).min(axis=-3)


def clip_around(normals: Points, offsets: Floats, points: Points) -> Polygons:
    """Return polygons that serve only to project `points` onto them, one point for each polygon.

    A point that is inside its polygon is its own projection. Such a polygon is not clipped, and its
    `low` and `high` are left at 0.
    """
    outside = (points * normals.conj()).real > offsets
    needed = np.flatnonzero(outside.reshape(-1, len(points)).any(axis=0))
    if len(needed) == len(points):
        return clip(normals, offsets)
    low = np.zeros(offsets.shape)
    high = np.zeros(offsets.shape)
    if len(needed):
        clipped = clip(normals.take(needed, axis=-1), offsets.take(needed, axis=-1))
        low[..., needed] = clipped.low
        high[..., needed] = clipped.high
    return Polygons(normals, offsets + _tie_breaks(len(normals)), low, high)


def widen(polygons: Polygons) -> Polygons:
    """Move all sides of each empty polygon outward by one distance, until it just holds a point.

    The distance is found by bisection. Polygons that are not empty stay as they are.
    """
    empty = ~polygons.has_edge.any(axis=0)
    if not empty.any():
        return polygons
    normals = polygons.normals[:, empty]
    offsets = polygons.offsets[:, empty]
    # This much makes every offset positive, which puts the origin inside.
    enough = 1e-6 - offsets.min(axis=0)
    too_little = np.zeros_like(enough)
    for _ in range(_WIDENING_STEPS):
        middle = (enough + too_little) / 2
        holds_a_point = clip(normals, offsets + middle).has_edge.any(axis=0)
        enough = np.where(holds_a_point, middle, enough)
        too_little = np.where(holds_a_point, too_little, middle)
    widened = polygons.offsets.copy()
    widened[:, empty] += enough
    return clip(polygons.normals, widened)


def walls_about(boundary: HalfPlanes, position: Points) -> HalfPlanes:
    """Return a convex boundary's half-planes with each position as the origin, [wall, robot]."""
    normals = boundary.normals[:, None]
    offsets = boundary.offsets[:, None] - (position * normals.conj()).real
    return HalfPlanes(normals.repeat(len(position), axis=1), offsets)
