"""Things that stand on a floor for a while, and the straight lines that they block.

They are the bodies that will not move, and whatever a lidar has found that is in no map.
"""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from shapely.geometry import MultiPolygon, Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import nearest_points, unary_union

from coverage_control.arrays import Mask, Points, to_pairs
from coverage_control.geometry.floor.outline import NUDGE, Outline, Ring, pieces_of

Segment = tuple[complex, complex]

_SIDES = 12
"""Of the polygon round a disk: its corners then stand out by 3.5%, as little as a wall's do."""
_RIM = np.exp(2j * np.pi * np.arange(_SIDES) / _SIDES) / np.cos(np.pi / _SIDES)

_OVERLAP = 1e-3
"""Metres by which a bar runs on into what it joins, so that no path slips round its end."""

_SIMPLER = 0.005
"""Metres by which a grown outline may be simplified. Each corner costs a search of the floor."""

_SMALL = 1.1
"""Metres from corner to corner, up to which a thing hardly lengthens a walk: a person, say."""

_MOST_PAIRS = 200_000
"""Pairs of an edge and a line that are compared at once, in a few megabytes."""


def ring_round(center: complex, radius: float) -> tuple[tuple[float, float], ...]:
    """Return a polygon that holds a disk."""
    return tuple(map(tuple, to_pairs(center + radius * _RIM).tolist()))


class Things:
    """Some polygons, with `bars` across the gaps beside them that are too narrow for any robot.

    A path bends round them at `corners`, where their outline turns from `before` to `after`.
    """

    def __init__(self, shape: BaseGeometry, bars: Sequence[Segment] = ()) -> None:
        self.shape = MultiPolygon(pieces_of(shape))
        self._bars = bars
        self._outline = outline = Outline(list(self.shape.geoms))
        # The outline has the thing on its left. A floor's has the floor there, so it is reversed.
        before = -outline.side / np.abs(outline.side)
        after = before[outline.following.argsort()]
        jutting = (after * before.conj()).imag < -1e-9
        self.before: Points = before[jutting]
        self.after: Points = after[jutting]
        outward = (self.before - self.after) / np.abs(self.before - self.after)
        self.corners: Points = outline.start[jutting] + NUDGE * outward

    @classmethod
    def of(cls, rings: Sequence[Ring]) -> "Things":
        """Return the things that some rings enclose. They may overlap."""
        return cls(unary_union([Polygon(ring) for ring in rings]))

    def grown(self, radius: float) -> "Things":
        """Return where the center of a disk cannot be."""
        return Things(self.shape.buffer(radius + _SIMPLER, 3).simplify(_SIMPLER))

    def without_small_ones(self, gap: float, walls: BaseGeometry) -> "Things":
        """Return the things that change a walk: all but the small ones with a way on every side."""
        pieces = list(self.shape.geoms)

        def matters(piece: Polygon) -> bool:
            beside = (other for other in (walls, *pieces) if other is not piece)
            large = math.dist(piece.bounds[:2], piece.bounds[2:]) > _SMALL
            return large or any(piece.distance(other) < gap for other in beside)

        return Things(MultiPolygon(list(filter(matters, pieces))))

    def barred(self, gap: float, walls: BaseGeometry, drawn: Outline) -> "Things":
        """Return the things with a bar across each gap under `gap`, to another or to `walls`.

        A bar reaches to where its wall is `drawn`, which may be further back.
        """
        pieces = list(self.shape.geoms)
        bars = [_bridge(a, b) for a, b in combinations(pieces, 2) if a.distance(b) < gap]
        for piece in pieces if gap else ():
            near = walls.intersection(piece.buffer(gap, 2))
            for wall in getattr(near, "geoms", [near] if near.length else []):
                foot = complex(*nearest_points(piece, wall)[1].coords[0])
                further = drawn.feet(foot)
                foot += further.item(np.abs(further).argmin())
                bars.append(_bridge(piece, Point(foot.real, foot.imag)))
        return Things(self.shape, bars)

    def hold(self, points: Points) -> Mask:
        """Return which points are in a thing."""
        return self._outline.holds(points)

    def block(self, start: Points | complex, end: Points) -> Mask:
        """Return which segments lead into a thing, or cross a bar. One may lead out of a thing."""
        start = np.broadcast_to(start, end.shape)
        line = end - start
        blocked = np.zeros(len(end), bool)
        step = max(_MOST_PAIRS // max(len(self._outline.start), 1), 1)
        for first in range(0, len(end), step):
            part = slice(first, first + step)
            blocked[part] = self._enter(start[part], line[part])
        for a, b in self._bars:
            across, back = (b - a).conjugate(), line.conj()
            # A corner that lies on a bar counts as on one side of it.
            parted = (((start - a) * across).imag > 0) != (((end - a) * across).imag > 0)
            blocked |= parted & (((a - start) * back).imag * ((b - start) * back).imag <= 0)
        return blocked

    def _enter(self, start: Points, line: Points) -> Mask:
        """Return which segments cross an edge from the outside."""
        outline = self._outline
        # How far each corner of a thing lies to the left of each line, [corner, line].
        left = np.outer(outline.start.imag, line.real) - np.outer(outline.start.real, line.imag)
        is_left = left > (start * line.conj()).imag
        edge, row = (is_left & ~is_left[outline.following]).nonzero()
        along = outline.side[edge].conj()
        depth = ((start[row] - outline.start[edge]) * along).imag
        enters = (depth < 0) & (depth + (line[row] * along).imag > 0)
        return np.bincount(row[enters], minlength=len(line)) > 0


def _bridge(one: BaseGeometry, other: BaseGeometry) -> Segment:
    """Return the shortest segment between two shapes, a little longer at both ends."""
    start, end = (complex(*point.coords[0]) for point in nearest_points(one, other))
    overlap = (end - start) * _OVERLAP / (abs(end - start) + 1e-100)
    return start - overlap, end + overlap
