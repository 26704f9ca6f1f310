"""The walls of a floor as arrays, and the questions that need nothing more."""

import copy
from collections.abc import Sequence

import numpy as np
from shapely.geometry import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient
from shapely.ops import unary_union

from coverage_control.arrays import Indices, Mask, Points, to_points

Ring = Sequence[tuple[float, float]]

NUDGE = 1e-5
"""How far off a wall a point is put, so that it is on one side of it for certain."""

_CRUMB = 1e-8
"""Square metres under which a polygon is taken for an artifact of rounding."""
_APART = 1e-7
"""Metres that walls are kept apart: far above rounding, and far below `NUDGE`."""
_MOST_HOLES = 700
"""Up to which GEOS offsets a polygon sooner whole than ring by ring."""


def floor_of(boundary: Ring, obstacles: Sequence[Ring]) -> list[Polygon]:
    """Return the pieces of floor that the obstacles leave. They may overlap and cut the room."""
    solid = unary_union([Polygon(np.array(ring)) for ring in obstacles])
    return untouching(pieces_of(Polygon(np.array(boundary)).difference(solid)))


def untouching(pieces: list[Polygon]) -> list[Polygon]:
    """Return polygons whose rings do not touch. Where any did, all lose a hair's breadth."""
    shape = MultiPolygon(pieces)
    if not pieces or (shape.boundary.is_simple and shape.minimum_clearance > _APART):
        return pieces
    return [part for piece in pieces for part in offset(piece, -_APART, join_style=2)]


def offset(piece: Polygon, distance: float, *arcs: int, **style: int) -> list[Polygon]:
    """Return the polygons of `piece.buffer`, without its time in the square of the holes."""
    if len(piece.interiors) <= _MOST_HOLES:
        return pieces_of(piece.buffer(distance, *arcs, **style))
    holes = [Polygon(ring).buffer(-distance, *arcs, **style) for ring in piece.interiors]
    shell = Polygon(piece.exterior).buffer(distance, *arcs, **style)
    return pieces_of(shell.difference(unary_union([hole for hole in holes if not hole.is_empty])))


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
        self._join(np.concatenate(starts), np.concatenate(following), np.array(owners, int))

    def _join(self, start: Points, following: Indices, piece: Indices) -> None:
        self.start, self.following, self.piece = start, following, piece
        self.end: Points = start[following]
        self.side: Points = self.end - start
        self._per_side = 1 / self.side
        x, y = np.sort([start.real, self.end.real], 0), np.sort([start.imag, self.end.imag], 0)
        self._boxes = (*x, *y)

    @property
    def ring(self) -> Indices:
        """The number of each edge's ring. A ring's edges are in order, one after another."""
        closes = self.following <= np.arange(len(self.following))
        return closes.cumsum() - closes

    def keeping(self, kept: Mask) -> "Outline":
        """Return the outline through only some of the vertices."""
        other, ring = copy.copy(self), self.ring[kept]
        following = np.arange(1, len(ring) + 1)
        following[np.diff(ring, append=-1) != 0] = np.flatnonzero(np.diff(ring, prepend=-1))
        other._join(self.start[kept], following, self.piece[kept])
        return other

    def holds(self, points: Points) -> Mask:
        """Return which points are on the floor: those with an odd number of edges due west."""
        start, end = self.start, self.end
        order = np.argsort(points.imag, kind="stable")
        ends = np.searchsorted(points.imag[order], [start.imag, end.imag])
        edge, rank = spans(ends.min(axis=0), np.abs(ends[1] - ends[0]))
        point, side = order[rank], (end - start)[edge]
        west = ((points[point] - start[edge]) * side.conj()).imag * side.imag < 0
        return np.bincount(point[west], minlength=len(points)) % 2 == 1

    def feet(self, points: Points | complex, edges: Indices | slice = slice(None)) -> Points:
        """Return the nearest point of each edge, about its own point or about one for all."""
        start = self.start[edges] - points
        along = -(start * self._per_side[edges]).real
        return start + self.side[edges] * np.minimum(np.maximum(along, 0.0), 1.0)

    def near(self, points: Points, most: float) -> tuple[Indices, Indices, Points]:
        """Return (point, edge, foot) for the edges within `most` of each point, nearest first."""
        left, right, bottom, top = self._boxes
        order = np.argsort(points.real)
        x, y = points.real[order], points.imag[order]
        west, south = (part.min(initial=np.inf) - most for part in (x, y))
        east, north = (part.max(initial=-np.inf) + most for part in (x, y))
        edges = ((left < east) & (right > west) & (bottom < north) & (top > south)).nonzero()[0]
        first = x.searchsorted(left[edges] - most)
        owner, rank = spans(first, x.searchsorted(right[edges] + most) - first)
        edges, y = edges[owner], y[rank]
        level = (y > bottom[edges] - most) & (y < top[edges] + most)
        rows, edges = order[rank[level]], edges[level]
        feet = self.feet(points[rows], edges)
        gaps = np.abs(feet)
        kept = np.lexsort((gaps, rows))
        kept = kept[gaps[kept] < most]
        return rows[kept], edges[kept], feet[kept]

    def enter(self, point: complex) -> tuple[complex, int]:
        """Return the nearest point of the floor, and the piece that it is on."""
        _, _, bottom, top = self._boxes
        level = ((bottom < point.imag) & (point.imag <= top)).nonzero()[0]
        # The nearest edge is no further up or down than any edge is far.
        most = np.abs(self.feet(point, level)).min(initial=np.inf) + NUDGE
        edges = ((bottom < point.imag + most) & (point.imag - most < top)).nonzero()[0]
        feet = self.feet(point, edges)
        nearest = np.abs(feet).argmin()
        edge, foot, sides = edges.item(nearest), feet.item(nearest), self.side[level]
        side = self.side.item(edge)
        west = ((point - self.start[level]) * sides.conj()).imag * sides.imag < 0
        if np.count_nonzero(west) % 2 == 0 or abs(foot) < NUDGE:
            # Keep off the edge's ends, where a step to its left may cross the next edge.
            along = ((point + foot - self.start.item(edge)) / side).real
            spare = min(0.5, 100 * NUDGE / abs(side))
            along = min(max(along, spare), 1 - spare)
            point = self.start.item(edge) + side * (along + 1j * NUDGE / abs(side))
        return point, self.piece.item(edge)
