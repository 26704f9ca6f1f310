"""The walls of a floor as arrays, and the questions that need nothing more."""

from collections.abc import Sequence

import numpy as np
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient
from shapely.ops import unary_union

from coverage_control.arrays import Indices, Mask, Points, to_points

Ring = Sequence[tuple[float, float]]

NUDGE = 1e-5
"""How far off a wall a point is put, so that it is on one side of it for certain."""

_CRUMB = 1e-8


def floor_of(boundary: Ring, obstacles: Sequence[Ring]) -> list[Polygon]:
    """Return the pieces of floor that the obstacles leave. They may overlap and cut the room."""
    return pieces_of(Polygon(boundary).difference(unary_union([Polygon(o) for o in obstacles])))


def pieces_of(shape: BaseGeometry) -> list[Polygon]:
    """Return the polygons in any shapely result, the largest first."""
    if isinstance(shape, Polygon):
        return [shape] if shape.area > _CRUMB else []
    pieces = [piece for part in getattr(shape, "geoms", ()) for piece in pieces_of(part)]
    return sorted(pieces, key=lambda piece: -piece.area)


def spans(first: Indices, counts: Indices) -> tuple[Indices, Indices]:
    """Return the pairs (k, first[k] + j) for all j below counts[k]."""
    owner = np.arange(len(counts)).repeat(counts)
    return owner, np.arange(len(owner)) + (first - counts.cumsum() + counts)[owner]


class Outline:
    """The edges of some polygons, each from `start` to `end` with the floor on its left.

    An edge bounds the polygon `piece`, and is followed by the edge `following`.
    """

    def __init__(self, pieces: Sequence[Polygon]) -> None:
        starts, following = [np.zeros(0, complex)], [np.zeros(0, int)]
        owners: list[int] = []
        for index, piece in enumerate(map(orient, pieces)):
            for ring in (piece.exterior, *piece.interiors):
                corners = to_points(np.array(ring.coords))
                corners = corners[:-1][np.abs(np.diff(corners)) > 1e-9]
                starts.append(corners)
                following.append(len(owners) + np.roll(np.arange(len(corners)), -1))
                owners += [index] * len(corners)
        self.start: Points = np.concatenate(starts)
        self.following: Indices = np.concatenate(following)
        self.piece: Indices = np.array(owners, int)
        self.end: Points = self.start[self.following]
        self.side: Points = self.end - self.start
        self._per_side = 1 / self.side

    def crossings(self, points: Points, turn: complex = 1.0) -> Indices:
        """Return how many edges lie due west of each point, once all is multiplied by `turn`."""
        start, end, points = self.start * turn, self.end * turn, points * turn
        order = np.argsort(points.imag, kind="stable")
        ends = np.searchsorted(points.imag[order], [start.imag, end.imag])
        edge, rank = spans(ends.min(axis=0), np.abs(ends[1] - ends[0]))
        point, side = order[rank], (end - start)[edge]
        west = ((points[point] - start[edge]) * side.conj()).imag * side.imag < 0
        return np.bincount(point[west], minlength=len(points))

    def holds(self, points: Points) -> Mask:
        """Return which points are on the floor."""
        return self.crossings(points) % 2 == 1

    def feet(self, points: Points | complex) -> Points:
        """Return the nearest point of every edge, about each of `points`, [..., edge]."""
        start = self.start - np.asarray(points)[..., None]
        along = -(start * self._per_side).real
        return start + self.side * np.minimum(np.maximum(along, 0.0), 1.0)

    def enter(self, point: complex) -> tuple[complex, int]:
        """Return the nearest point of the floor, and the piece that it is on."""
        feet = self.feet(point)
        edge = int(np.abs(feet).argmin())
        foot, side = feet.item(edge), self.side.item(edge)
        level = np.flatnonzero((self.start.imag < point.imag) != (self.end.imag < point.imag))
        sides = self.side[level]
        west = ((point - self.start[level]) * sides.conj()).imag * sides.imag < 0
        if np.count_nonzero(west) % 2 == 0 or abs(foot) < NUDGE:
            # Keep off the edge's ends, where a step to its left may cross the next edge.
            along = ((point + foot - self.start.item(edge)) / side).real
            spare = min(0.5, 100 * NUDGE / abs(side))
            along = min(max(along, spare), 1 - spare)
            point = self.start.item(edge) + side * (along + 1j * NUDGE / abs(side))
        return point, self.piece.item(edge)
