"""Convex polygons as intersections of half-planes, many at a time.

Each polygon has its own origin, usually its robot. Arrays are indexed [half-plane, polygon], so
that the long axis is the fast one, and may have leading axes where several families of polygons
share their normals.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Indices, Mask, Points
from coverage_control.geometry.rings import Sides

FAR = 1e9
"""The offset of a half-plane that cuts nothing."""

MIN_AREA = 1e-9
"""A polygon with less area than this has no interior."""

_WIDENING_STEPS = 10
_MOST_PAIRS = 500_000


class HalfPlanes(NamedTuple):
    """The sets {x : normal · x <= offset}, with unit normals."""

    normals: Points
    offsets: Floats

    def sides(self) -> Sides:
        """Return those of a single polygon in plain numbers."""
        return list(zip(self.normals.ravel().tolist(), self.offsets.ravel().tolist()))


class Edges(NamedTuple):
    """The anticlockwise edges of some polygons, in one flat list sorted by polygon.

    Polygon c has `origin[c]` in the world and edges from `first[c]` on, at least one. An edge's
    `start` is relative to the origin of its `owner`, and its `direction` is a unit vector.
    """

    origin: Points
    first: Indices
    owner: Indices
    start: Points
    direction: Points
    length: Floats


class Polygons(NamedTuple):
    """Half-planes, and on each one's line the edge normal * (offset + it), low <= t <= high."""

    normals: Points
    offsets: Floats
    low: Floats
    high: Floats

    def family(self, index: int) -> "Polygons":
        """Return one of several families that were clipped together."""
        return Polygons(self.normals, self.offsets[index], self.low[index], self.high[index])

    @property
    def has_edge(self) -> Mask:
        """Which half-planes touch their polygon."""
        return self.low <= self.high

    @property
    def lengths(self) -> Floats:
        """The edges' lengths, 0 where there is no edge."""
        return np.maximum(self.high - self.low, 0.0)

    @property
    def areas(self) -> Floats:
        """The polygons' areas."""
        return 0.5 * (self.lengths * self.offsets).sum(axis=-2)

    @property
    def corners(self) -> Points:
        """Where each edge starts. It means nothing where there is no edge."""
        return self.normals * (self.offsets + 1j * self.low)

    def vertices(self, column: int) -> Points:
        """Return one polygon's vertices, anticlockwise; none if it has no interior."""
        if self.areas[column] <= MIN_AREA:
            return np.zeros(0, complex)
        sides = np.flatnonzero(self.lengths[:, column] > 1e-9)
        return self.corners[sides[np.argsort(np.angle(self.normals[sides, column]))], column]

    def edges(self, origins: Points, chosen: Mask) -> Edges:
        """Return the edges of the `chosen` polygons, each of which must have an interior."""
        present = (self.low < self.high) & chosen
        column, side = present.T.nonzero()
        counts = present.sum(axis=0)[chosen]
        normal, low = self.normals[side, column], self.low[side, column]
        return Edges(
            origin=origins[chosen],
            first=counts.cumsum() - counts,
            owner=np.arange(len(counts)).repeat(counts),
            start=normal * (self.offsets[side, column] + 1j * low),
            direction=1j * normal,
            length=self.high[side, column] - low,
        )


def ring_planes(ring: Points) -> HalfPlanes:
    """Return the half-planes of one convex, anticlockwise ring, about the world's origin."""
    sides = np.roll(ring, -1) - ring
    normals = -1j * sides / np.abs(sides)
    return HalfPlanes(normals, (ring * normals.conj()).real)


@lru_cache(maxsize=64)
def _nudges(count: int) -> Floats:
    """Return the shifts that tell equal lines apart."""
    return 1e-12 * np.arange(1, count + 1)[:, None]


def clip(normals: Points, offsets: Floats) -> Polygons:
    """Intersect half-planes that bound a region: find the part of each line inside the rest."""
    offsets = offsets + _nudges(len(normals))
    # All pairs of lines are tried, so a room of very many walls is taken a few at a time.
    step = max(1, _MOST_PAIRS // max(offsets.size, 1))
    low, high = _limits(normals, offsets, slice(0, step))
    for first in range(step, len(normals), step):
        begins, ends = _limits(normals, offsets, slice(first, first + step))
        low, high = np.maximum(low, begins), np.minimum(high, ends)
    return Polygons(normals, offsets, low, high)


def _limits(normals: Points, offsets: Floats, cutters: slice) -> tuple[Floats, Floats]:
    """Return the `low` and `high` that some of the half-planes leave to every line."""
    turn = normals[cutters, None] * normals.conj()
    sine = turn.imag + 1e-30
    crossing = offsets[..., None, :, :] * turn.real
    np.subtract(offsets[..., cutters, None, :], crossing, out=crossing)
    own = np.arange(len(turn))
    crossing[..., own, own + cutters.start, :] = 1.0
    crossing /= sine
    # A line that turns left ends the edge, and one that turns right begins it.
    sine *= -np.inf
    high = np.maximum(crossing, sine).min(axis=-3)
    return np.minimum(crossing, sine, out=crossing).max(axis=-3), high


def clip_around(normals: Points, offsets: Floats, points: Points) -> Polygons:
    """Clip only as needed to project `points`: a polygon that holds its point gets dummy edges."""
    outside = (points * normals.conj()).real > offsets
    needed = np.flatnonzero(outside.reshape(-1, len(points)).any(axis=0))
    if len(needed) == len(points):
        return clip(normals, offsets)
    cells = Polygons(normals, offsets + _nudges(len(normals)), *np.zeros((2, *offsets.shape)))
    if len(needed):
        part = clip(normals.take(needed, axis=-1), offsets.take(needed, axis=-1))
        cells.low[..., needed], cells.high[..., needed] = part.low, part.high
    return cells


def widen(polygons: Polygons) -> Polygons:
    """Push out all sides of each empty polygon, about as little as makes it hold a point."""
    empty = ~polygons.has_edge.any(axis=0)
    if not empty.any():
        return polygons
    normals, offsets = polygons.normals[:, empty], polygons.offsets[:, empty]
    enough = 1e-6 - offsets.min(axis=0)
    too_little = np.zeros_like(enough)
    for _ in range(_WIDENING_STEPS):
        middle = (enough + too_little) / 2
        holds = clip(normals, offsets + middle).has_edge.any(axis=0)
        enough, too_little = np.where(holds, middle, enough), np.where(holds, too_little, middle)
    widened = polygons.offsets.copy()
    widened[:, empty] += enough
    return clip(polygons.normals, widened)


def joined(*parts: HalfPlanes) -> HalfPlanes:
    """Return several sets of half-planes about the same points as one."""
    return HalfPlanes(*map(np.concatenate, zip(*parts)))
