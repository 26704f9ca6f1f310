"""A floor as shapely polygons, and its walls as arrays of edges.

`floor_of` subtracts the obstacles from a boundary. `Outline` lists the edges of the result, and
answers which points are on the floor and which walls are near a point.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from shapely.geometry import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient
from shapely.ops import unary_union
from shapely.prepared import PreparedGeometry, prep

from coverage_control.arrays import Indices, Mask, Points, to_pairs, to_points
from coverage_control.geometry.containment import contains
from coverage_control.geometry.pairs import points_in_disks
from coverage_control.geometry.segments import nearest_on_segment

Ring = Sequence[tuple[float, float]]

NUDGE = 1e-5
"""Metres by which a point is moved off a wall, so that rounding cannot put it on the other side."""

_CORNER_CLEARANCE = 100 * NUDGE
"""Metres from an edge's ends within which no point is nudged. At a sharp corner, a nudge off one
edge could cross the next."""
_MIN_PIECE_AREA = 1e-8
"""Square metres. A smaller polygon is a sliver that rounding has left, and is dropped."""
_MIN_EDGE_LENGTH = 1e-9
"""Metres. A shorter edge has no reliable direction, and is dropped."""
_MIN_RING_GAP = 1e-7
"""Metres that any two rings are kept apart: far above rounding, and far below `NUDGE`."""
_MOST_HOLES = 700
"""Holes up to which shapely buffers a polygon faster as a whole than ring by ring."""
_FEW_POINTS = 32
"""Points up to which comparing each with every edge's box is faster than a k-d tree."""
_SEGMENTS_AT_ONCE = 4000
"""Segments that are compared with the edges near them in one go, which takes a few megabytes."""


def floor_of(boundary: Ring, obstacles: Sequence[Ring]) -> list[Polygon]:
    """Return the connected pieces of floor inside `boundary` and outside all `obstacles`.

    The obstacles may overlap each other and the boundary, and may cut the floor in two.
    """
    solid = unary_union([Polygon(np.array(ring)) for ring in obstacles])
    return untouching(pieces_of(Polygon(np.array(boundary)).difference(solid)))


def untouching(pieces: list[Polygon]) -> list[Polygon]:
    """Return the polygons, all shrunk by `_MIN_RING_GAP` if any two of their rings touch.

    Two obstacles that meet at a corner thereby merge, so that no path leads between them.
    """
    shape = MultiPolygon(pieces)
    if not pieces or (shape.boundary.is_simple and shape.minimum_clearance > _MIN_RING_GAP):
        return pieces
    return [part for piece in pieces for part in offset(piece, -_MIN_RING_GAP, join_style=2)]


def offset(piece: Polygon, distance: float, *arcs: int, **style: int) -> list[Polygon]:
    """Return the polygons of `piece.buffer(distance, *arcs, **style)`.

    The time of shapely's buffer grows with the square of the number of holes, so a polygon with
    very many is buffered one ring at a time.
    """
    if len(piece.interiors) <= _MOST_HOLES:
        return pieces_of(piece.buffer(distance, *arcs, **style))
    holes = [Polygon(ring).buffer(-distance, *arcs, **style) for ring in piece.interiors]
    shell = Polygon(piece.exterior).buffer(distance, *arcs, **style)
    return pieces_of(shell.difference(unary_union([hole for hole in holes if not hole.is_empty])))


def pieces_of(shape: BaseGeometry) -> list[Polygon]:
    """Return the polygons in any shapely result, the largest first, without slivers or lines."""
    if isinstance(shape, Polygon):
        return [shape] if shape.area > _MIN_PIECE_AREA else []
    pieces = [piece for part in getattr(shape, "geoms", ()) for piece in pieces_of(part)]
    return sorted(pieces, key=lambda piece: -piece.area)


class Outline:
    """The edges of some polygons that do not overlap, each directed so the floor is on its left.

    The edges of a ring are stored one after another, and a polygon's outer ring before its holes.

    Attributes:
        start: Where each edge starts. These are all the vertices.
        end: Where each edge ends.
        side: Each edge as a vector, `end - start`.
        following: The index of the next edge of the same ring.
        piece: The index of the polygon that each edge bounds.
    """

    def __init__(self, pieces: Sequence[Polygon]) -> None:
        starts = [np.zeros(0, complex)]
        following = [np.zeros(0, int)]
        owners: list[int] = []
        for index, piece in enumerate(map(orient, pieces)):
            for ring in (piece.exterior, *piece.interiors):
                corners = to_points(np.array(ring.coords))
                corners = corners[:-1][np.abs(np.diff(corners)) > _MIN_EDGE_LENGTH]
                starts.append(corners)
                following.append(len(owners) + np.roll(np.arange(len(corners)), -1))
                owners += [index] * len(corners)
        self._set_edges(np.concatenate(starts), np.concatenate(following), np.array(owners, int))

    def _set_edges(self, start: Points, following: Indices, piece: Indices) -> None:
        self.start = start
        self.following = following
        self.piece = piece
        self.end: Points = start[following]
        self.side: Points = self.end - start
        # The bounding box of each edge.
        self._left, self._right = np.sort([start.real, self.end.real], axis=0)
        self._bottom, self._top = np.sort([start.imag, self.end.imag], axis=0)

    @property
    def ring(self) -> Indices:
        """The index of each edge's ring."""
        closes_ring = self.following <= np.arange(len(self.following))
        return closes_ring.cumsum() - closes_ring

    @cached_property
    def _shape(self) -> PreparedGeometry:
        """The floor that the edges enclose, indexed for point-in-polygon tests."""
        first_edges = np.flatnonzero(np.diff(self.ring, prepend=-1))
        rings = np.split(to_pairs(self.start), first_edges[1:])
        rings_of_piece: dict[int, list[np.ndarray]] = {}
        for piece, ring in zip(self.piece[first_edges].tolist(), rings):
            if len(ring) >= 3:
                rings_of_piece.setdefault(piece, []).append(ring)
        polygons = [Polygon(shell, holes) for shell, *holes in rings_of_piece.values()]
        return prep(MultiPolygon(polygons))

    def keeping(self, kept: Mask) -> "Outline":
        """Return the outline that runs through only the `kept` vertices."""
        ring = self.ring[kept]
        is_last = np.diff(ring, append=-1) != 0
        is_first = np.diff(ring, prepend=-1) != 0
        following = np.arange(1, len(ring) + 1)
        following[is_last] = np.flatnonzero(is_first)
        outline = Outline([])
        outline._set_edges(self.start[kept], following, self.piece[kept])
        return outline

    def holds(self, points: Points) -> Mask:
        """Return which points are on the floor. A point exactly on a wall is not."""
        return contains(self._shape, points)

    def feet(self, points: Points | complex, edges: Indices | slice = slice(None)) -> Points:
        """Return the vector from a point to the nearest point of each edge, which is its foot.

        Args:
            points: One point for all the edges, or one point for each.
            edges: The edges to measure, by default all.
        """
        return nearest_on_segment(self.start[edges] - points, self.end[edges] - points, 0j)

    def near(self, points: Points, most: float) -> tuple[Indices, Indices, Points]:
        """Return every pair of a point and an edge that are less than `most` metres apart.

        The three arrays are the point's index, the edge's index, and the vector from the point to
        its foot on the edge. They are sorted by point, and for each point by distance.
        """
        rows, edges = self._candidates(points, most)
        feet = self.feet(points[rows], edges)
        distances = np.abs(feet)
        order = np.lexsort((distances, rows))
        order = order[distances[order] < most]
        return rows[order], edges[order], feet[order]

    def crosses(self, starts: Points, ends: Points) -> Mask:
        """Return which of some short segments cross an edge."""
        crossing = np.zeros(len(starts), bool)
        for first in range(0, len(starts), _SEGMENTS_AT_ONCE):
            start = starts[first : first + _SEGMENTS_AT_ONCE]
            line = ends[first : first + _SEGMENTS_AT_ONCE] - start
            rows, edges = self._candidates(start + line / 2, np.abs(line).max() / 2)
            to_edge = self.start[edges] - start[rows]
            line = line[rows]
            side = self.side[edges]
            # Two segments cross if each has its ends on different sides of the other.
            parts_edge = _is_left(to_edge, line) != _is_left(to_edge + side, line)
            parts_line = _is_left(-to_edge, side) != _is_left(line - to_edge, side)
            crossing[first + rows[parts_edge & parts_line]] = True
        return crossing

    def _candidates(self, points: Points, distance: float) -> tuple[Indices, Indices]:
        """Return pairs (point, edge) that include all those less than `distance` apart."""
        if len(points) <= _FEW_POINTS:
            x = points.real[:, None]
            y = points.imag[:, None]
            is_abreast = (self._left < x + distance) & (self._right > x - distance)
            is_level = (self._bottom < y + distance) & (self._top > y - distance)
            return np.divmod(np.flatnonzero(is_abreast & is_level), max(len(self.start), 1))
        edges = np.flatnonzero(
            (self._left < points.real.max(initial=-np.inf) + distance)
            & (self._right > points.real.min(initial=np.inf) - distance)
            & (self._bottom < points.imag.max(initial=-np.inf) + distance)
            & (self._top > points.imag.min(initial=np.inf) - distance)
        )
        # A point within `distance` of an edge is within this radius of the edge's middle.
        half_sides = self.side[edges] / 2
        radii = np.abs(half_sides) + distance + NUDGE
        disks, rows = points_in_disks(self.start[edges] + half_sides, radii, points)
        return rows, edges[disks]

    def enter(self, point: complex) -> tuple[complex, int]:
        """Return the nearest point that is at least `NUDGE` inside the floor, and its piece."""
        feet = self.feet(point)
        edge = int(np.abs(feet).argmin())
        foot = feet.item(edge)
        if abs(foot) < NUDGE or not self.holds(np.array([point]))[0]:
            point = self._nudged_off(edge, point + foot)
        return point, self.piece.item(edge)

    def _nudged_off(self, edge: int, point: complex) -> complex:
        """Return a point of an edge, moved away from the edge's ends and onto the floor."""
        start = self.start.item(edge)
        side = self.side.item(edge)
        least_share = min(0.5, _CORNER_CLEARANCE / abs(side))
        share = min(max(((point - start) / side).real, least_share), 1 - least_share)
        return start + side * (share + 1j * NUDGE / abs(side))


def _is_left(offsets: Points, directions: Points) -> Mask:
    return (offsets * directions.conj()).imag > 0
