"""Where a disk of one size can go, and by which way."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np
from shapely.geometry import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from coverage_control.arrays import Floats, Indices, Mask, Points
from coverage_control.geometry.floor.corners import Corners
from coverage_control.geometry.floor.outline import Outline, offset, pieces_of, untouching
from coverage_control.geometry.floor.things import Things

_ARC_SEGMENTS = 3
"""Chords to a quarter circle. They cut it by 3.4%, which `roomy` makes up for."""
_NOOK, _SLIVER = 4.0, 2.0
"""Radii across, and squared radii of area, up to which floor that is not swept counts as covered.
A square corner is well within both."""
_REMEMBERED = 256
"""Answers of each kind: a few for every robot of a large team."""
_GOALS = 64
"""Searches that are kept. Each has 12 bytes for every corner."""


def roomy(radius: float) -> float:
    """Return a radius that allows for arcs being drawn as chords, in steps that sizes can share."""
    return math.ceil(1.04 * radius / 0.005 + 1e-9) * 0.005


class Range:
    """One connected part, `centers`, of the places where the center of a disk can be.

    Its `floor` is what the disk can sweep, and the corners and shallow nooks next to that. Of some
    fixed points, it `covers` those on that floor and `admits` those where the disk can stand.
    """

    def __init__(
        self,
        centers: Polygon,
        points: Points,
        covers: Mask,
        floor: Callable[[], BaseGeometry],
        corners: Callable[[Outline], Corners],
    ) -> None:
        self.centers, self._outline = centers, Outline([centers])
        self.admits: Mask = self._outline.holds(points)
        self.covers: Mask = covers | self.admits
        self.misses: Indices = np.flatnonzero(~self.covers)
        self._floor, self._corners = floor, corners
        self.nearest = lru_cache(_REMEMBERED)(self._nearest)
        self.way = lru_cache(_REMEMBERED)(self._way)
        self._toward = lru_cache(_GOALS)(self._search)

    @cached_property
    def floor(self) -> BaseGeometry:
        """The floor that the disk covers."""
        return self._floor()

    @cached_property
    def corners(self) -> Corners:
        """The corners that the disk's center goes round."""
        return self._corners(self._outline)

    def prepare(self) -> None:
        """Do the slow work that `way` needs now, before a robot is on the move."""
        self._toward(self._outline.start.item(0))

    def _nearest(self, point: complex) -> complex:
        """Return the place nearest to a point where the disk can stand."""
        return self._outline.enter(point)[0]

    def _search(self, goal: complex) -> tuple[Floats, Indices]:
        sight = self.corners.sight(goal)
        return self.corners.graph.tree(sight.corners, sight.legs)

    def _way(self, start: complex, goal: complex) -> list[complex]:
        """Return the disk's shortest path, from `start` through its bends to `goal`."""
        sight, way, points = self.corners.sight(start), [start], self.corners.points
        if not sight.sees(np.array([goal]))[0]:
            rest, following = self._toward(goal)
            lengths = sight.legs + rest[sight.corners]
            if np.isfinite(lengths).any():
                corner = sight.corners.item(lengths.argmin())
                while corner < len(points):
                    way.append(points.item(corner))
                    corner = following.item(corner)
        return [*way, goal]


class Reach:
    """All the ranges of a disk of one radius. A passage that is too narrow parts two of them."""

    def __init__(self, room: list[Polygon], radius: float, points: Points) -> None:
        self.room, self.radius, self.points = room, radius, points
        self.parts = self._parts()
        self._outline = Outline(self.parts)
        self.range = lru_cache(None)(self._range)
        self.enter = lru_cache(_REMEMBERED)(self._enter)

    def _parts(self) -> list[Polygon]:
        eroded = (offset(whole, -self.radius, _ARC_SEGMENTS) for whole in self.room)
        return untouching([part for parts in eroded for part in parts])

    def _enter(self, point: complex) -> tuple[complex, Range | None]:
        """Return the nearest place where the disk fits, and its range; none if it fits nowhere."""
        if not self.parts:
            return point, None
        point, part = self._outline.enter(point)
        return point, self.range(part)

    def _range(self, part: int) -> Range:
        centers, radius = self.parts[part], self.radius
        whole = min(self.room, key=centers.representative_point().distance)
        swept = MultiPolygon(offset(centers, 1.04 * radius, _ARC_SEGMENTS))
        beyond = [
            piece
            for piece in pieces_of(whole.difference(swept))
            if piece.area > _SLIVER * radius**2
            and math.dist(piece.bounds[:2], piece.bounds[2:]) > _NOOK * radius
        ]
        return Range(
            centers,
            self.points,
            Outline([whole]).holds(self.points) & ~Outline(beyond).holds(self.points),
            lambda: whole.difference(unary_union(beyond)) if beyond else whole,
            Corners,
        )


class ReachAmong(Reach):
    """A `Reach` with some things in the way. It mends the ranges of the `bare` one.

    Nobody covers the floor under those things that are `hiding` it.
    """

    def __init__(self, bare: Reach, things: Things, hiding: Things) -> None:
        self._bare, self._hiding = bare, hiding
        self._grown = things.grown(bare.radius)
        self._origins: list[int] = []
        self._corners = lru_cache(None)(lambda part: bare.range(part).corners.among(self._grown))
        self._owners = lru_cache(None)(self._share_out)
        super().__init__(bare.room, bare.radius, bare.points)

    def _parts(self) -> list[Polygon]:
        parts, shape = [], self._grown.shape
        for origin, whole in enumerate(self._bare.parts):
            pieces = pieces_of(whole.difference(shape))
            parts += pieces
            self._origins += [origin] * len(pieces)
        return parts

    def _share_out(self, origin: int) -> Indices:
        """Return the part that covers each point of a bare range: the one that is nearest."""
        first, count = self._origins.index(origin), self._origins.count(origin)
        covered = self._bare.range(origin).covers & ~self._hiding.hold(self.points)
        if count == 1:
            return np.where(covered, first, -1)
        owners = np.full(len(covered), -1)
        for part in range(first, first + count):
            owners[Outline([self.parts[part]]).holds(self.points)] = part
        rest = np.flatnonzero(covered & (owners < 0))
        outline = self._outline.keeping(np.isin(self._outline.piece - first, range(count)))
        rows, edges, _ = outline.near(self.points[rest], (_NOOK + 1) * self.radius)
        rows, nearest = np.unique(rows, return_index=True)
        owners[rest[rows]] = outline.piece[edges[nearest]]
        return owners

    def _range(self, part: int) -> Range:
        origin, centers = self._origins[part], self.parts[part]

        def floor() -> BaseGeometry:
            whole = self._bare.range(origin).floor.difference(self._hiding.shape)
            alone = self._origins.count(origin) == 1
            return whole if alone else whole.intersection(centers.buffer(1.5 * self.radius))

        covers = self._owners(origin) == part
        return Range(centers, self.points, covers, floor, lambda _: self._corners(origin))
