"""Where a disk of one size can go, and by which way."""

import math
from functools import cached_property, lru_cache

import numpy as np
from shapely.geometry import Polygon
from shapely.ops import unary_union

from coverage_control.arrays import Indices, Mask, Points
from coverage_control.workspace.outline import Outline, pieces_of
from coverage_control.workspace.paths import Corners
from coverage_control.workspace.view import View

_ARC_SEGMENTS = 3
_NOOK, _SLIVER = 4.0, 2.0
_REMEMBERED = 256


def roomy(radius: float) -> float:
    """Return a radius that allows for arcs being drawn as chords, in steps that sizes can share."""
    return math.ceil(1.04 * radius / 0.005 + 1e-9) * 0.005


class Range:
    """One connected part, `centers`, of the places where the center of a disk can be.

    Its `floor` is what the disk can sweep, and the corners and shallow nooks next to that. Of some
    fixed points, it `covers` those on that floor and `admits` those where the disk can stand.
    """

    def __init__(
        self, room: list[Polygon], centers: Polygon, radius: float, points: Points
    ) -> None:
        self._outline = Outline([centers])
        inner = centers.representative_point()
        whole = min(room, key=inner.distance)
        near = pieces_of(centers.buffer(1.01 * radius, 8).intersection(whole))
        swept = min(near, key=inner.distance)
        beyond = [
            piece
            for piece in pieces_of(whole.difference(swept))
            if math.dist(piece.bounds[:2], piece.bounds[2:]) > _NOOK * radius
            and piece.area > _SLIVER * radius**2
        ]
        self.floor = whole.difference(unary_union(beyond)) if beyond else whole
        self.covers: Mask = Outline(pieces_of(self.floor)).holds(points)
        self.misses: Indices = np.flatnonzero(~self.covers)
        self.admits: Mask = self._outline.holds(points)
        self.way = lru_cache(_REMEMBERED)(self._way)
        self._toward = lru_cache(_REMEMBERED)(lambda goal: self.corners.toward(goal))

    @cached_property
    def corners(self) -> Corners:
        """The corners that the disk's center goes round."""
        return Corners(self._outline)

    def nearest(self, point: complex) -> complex:
        """Return the place nearest to a point where the disk can stand."""
        return self._outline.enter(point)[0]

    def prepare(self) -> Corners:
        """Do the slow work that `way` needs now, before a robot is on the move."""
        return self.corners

    def _way(self, start: complex, goal: complex) -> list[complex]:
        """Return the disk's shortest path, from `start` through its bends to `goal`."""
        view, way = View(self._outline, start), [start]
        if not view.sees(np.array([goal - start]))[0]:
            corners, legs = self.corners.around(start, view)
            rest, following = self._toward(goal)
            if np.isfinite(rest[corners]).any():
                corner = corners[(legs + rest[corners]).argmin()]
                while corner < len(self.corners.points):
                    way.append(self.corners.points.item(corner))
                    corner = following[corner]
        return [*way, goal]


class Reach:
    """All the ranges of a disk of one radius. A passage that is too narrow parts two of them."""

    def __init__(self, room: list[Polygon], radius: float, points: Points) -> None:
        parts = [part for whole in room for part in pieces_of(whole.buffer(-radius, _ARC_SEGMENTS))]
        self._outline = Outline(parts)
        self._range = lru_cache(None)(lambda part: Range(room, parts[part], radius, points))
        self._count = len(parts)
        self.enter = lru_cache(_REMEMBERED)(self._enter)

    def _enter(self, point: complex) -> tuple[complex, Range | None]:
        """Return the nearest place where the disk fits, and its range; none if it fits nowhere."""
        if not self._count:
            return point, None
        point, part = self._outline.enter(point)
        return point, self._range(part)
