"""A floor cut into small tiles, none of which reaches through a wall."""

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components
from shapely.geometry import Polygon
from shapely.ops import linemerge, unary_union

from coverage_control.arrays import Floats, Indices, Points
from coverage_control.geometry.floor.outline import Outline, pieces_of
from coverage_control.geometry.pairs import spans

_SPLIT = 3
"""Dots along a tile's side: the fewest that give it a middle one, and moments about that."""
_STAIRS = 1.2
"""Dots by which an outline may be moved to take the stairs out of it."""
_MOST_SQUARES = 250_000
"""In the box round the floor. It keeps a thin floor that runs aslant from filling the memory."""


class Tiles:
    """About `count` tiles, each a square of `size` or the part of one on one side of a wall.

    A tile is made of `dots`, the points of a finer lattice that are on the floor, each standing
    for `dot_area`. `tile` says whose each dot is, and `centers` are the tiles' middle dots.
    """

    def __init__(self, outline: Outline, area: float, count: int) -> None:
        low = complex(outline.start.real.min(), outline.start.imag.min())
        width, height = np.ptp(outline.start.real), np.ptp(outline.start.imag)
        size = math.sqrt(max(area / count, width * height / _MOST_SQUARES))
        size = max(size, max(width, height) / _MOST_SQUARES)
        across, up = (_SPLIT * math.ceil(length / size) for length in (width, height))
        self._low, self._step = low, complex(width / across, height / up)
        self.size = _SPLIT * max(self._step.real, self._step.imag)
        self.dot_area = self._step.real * self._step.imag
        # Not quite the middle, so that no row of dots lies on a wall that a person has drawn.
        x = low.real + (np.arange(across) + 0.5001) * self._step.real
        y = low.imag + (np.arange(up) + 0.5003) * self._step.imag
        west = _crossings(outline.start, outline.end, x, y).ravel()
        south = _crossings(1j * outline.start.conj(), 1j * outline.end.conj(), y, x)
        free = np.flatnonzero(west % 2 == 1)
        self._rows, self._columns = np.divmod(free, across)
        self.dots: Points = x[self._columns] + 1j * y[self._rows]
        self._east = self._links(free, 1, west[free], self._columns < across - 1)
        self._north = self._links(free, across, south[self._columns, self._rows], True)
        self.tile = self._group()
        sizes = np.bincount(self.tile)
        off = np.abs(self.dots - (self.total(self.dots) / sizes)[self.tile])
        self.centers: Points = self.dots[np.lexsort((off, self.tile))[sizes.cumsum() - sizes]]

    def total(self, values: Floats) -> Floats:
        """Return each tile's sum of the dots' real or complex values."""
        if np.iscomplexobj(values):
            return self.total(values.real) + 1j * self.total(values.imag)
        return np.bincount(self.tile, values)

    def region(self, values: Floats) -> list[Floats]:
        """Return the outlines of where a value, given at each tile and blended, is positive."""
        dots = np.arange(len(self.dots))
        inside = self._blended(values) > 0
        goes_on = inside & inside[self._east] & (self._east != dots)
        first = np.flatnonzero(inside & ~np.append(False, goes_on[:-1]))
        last = np.flatnonzero(inside & ~goes_on)
        shape = unary_union(_boxes(self._columns[first], self._columns[last], self._rows[first]))
        rings = (Polygon(piece.exterior).simplify(_STAIRS).exterior for piece in pieces_of(shape))
        return [self._in_metres(ring.coords)[:-1] for ring in rings]

    def borders(self, claims: Mapping[int, Floats]) -> tuple[list[Floats], set[tuple[int, int]]]:
        """Return the lines between the owners of the floor, each once, and which owners they part.

        A claim is a value at each tile. A dot is the owner's whose blended claim is highest.
        """
        owner = np.full(len(self.dots), -1)
        highest = np.full(len(self.dots), -np.inf)
        for claimant, claim in claims.items():
            blended = self._blended(claim)
            owner[blended > highest] = claimant
            highest = np.maximum(highest, blended)
        sides = defaultdict(list)
        for ahead, start in ((self._east, (1, 0)), (self._north, (0, 1))):
            for dot in np.flatnonzero(owner != owner[ahead]).tolist():
                one, other = sorted((owner.item(dot), owner.item(ahead[dot])))
                x, y = self._columns.item(dot), self._rows.item(dot)
                sides[one, other].append(((x + start[0], y + start[1]), (x + 1, y + 1)))
        merged = (linemerge(some).simplify(_STAIRS) for some in sides.values())
        lines = [line for shape in merged for line in getattr(shape, "geoms", [shape])]
        return [self._in_metres(line.coords) for line in lines], set(sides)

    def _blended(self, values: Floats) -> Floats:
        """Return for each dot the sum of the tiles' values over the nine dots round it."""
        blended, dots = values[self.tile], np.arange(len(self.dots))
        for ahead in (self._east, self._north):
            behind = dots.copy()
            behind[ahead[ahead != dots]] = dots[ahead != dots]
            blended = blended + blended[ahead] + blended[behind]
        return blended

    def _in_metres(self, corners: ArrayLike) -> Floats:
        """Return (column, row) corners of the dots' lattice as points of the world."""
        scale, shift = (self._step.real, self._step.imag), (self._low.real, self._low.imag)
        return np.array(corners) * scale + shift

    @staticmethod
    def _links(free: Indices, stride: int, crossings: Indices, allowed: Indices | bool) -> Indices:
        """Return each dot's next one in a direction, or itself if a wall comes first."""
        ahead = np.minimum(np.searchsorted(free, free + stride), len(free) - 1)
        joined = (free[ahead] == free + stride) & (crossings[ahead] == crossings) & allowed
        return np.where(joined, ahead, np.arange(len(free)))

    def _group(self) -> Indices:
        """Return each dot's tile: the dots of one square that no wall separates share one."""
        dots = np.arange(len(self.dots))
        east = np.where(self._columns % _SPLIT < _SPLIT - 1, self._east, dots)
        north = np.where(self._rows % _SPLIT < _SPLIT - 1, self._north, dots)
        links = (np.tile(dots, 2), np.concatenate([east, north]))
        graph = csr_matrix((np.ones(2 * len(dots)), links), shape=(len(dots), len(dots)))
        return connected_components(graph, directed=False)[1].astype(int)


def _boxes(lefts: Indices, rights: Indices, rows: Indices) -> list[Polygon]:
    """Return boxes that cover some runs of dots. Equal runs in adjoining rows share one."""
    runs = np.array([lefts, rights + 1, rows])[:, np.lexsort((rows, rights, lefts))]
    begins = (np.diff(runs, prepend=-9).T != (0, 0, 1)).any(axis=1)
    tops = runs[2, np.roll(begins, -1)] + 1
    left, right, bottom = runs[:, begins]
    corners = np.array([(left, bottom), (right, bottom), (right, tops), (left, tops)], float)
    return list(map(Polygon, corners.transpose(2, 0, 1)))


def _crossings(start: Points, end: Points, x: Floats, y: Floats) -> Indices:
    """Return how many edges lie due west of each point of a lattice, [row, column]."""
    ends = np.searchsorted(y, [start.imag, end.imag])
    edge, row = spans(ends.min(axis=0), np.abs(ends[1] - ends[0]))
    start, side = start[edge], (end - start)[edge]
    column = np.searchsorted(x, start.real + (y[row] - start.imag) * side.real / side.imag)
    counts = np.bincount(row * (len(x) + 1) + column, minlength=len(y) * (len(x) + 1))
    return counts.reshape(len(y), -1)[:, :-1].cumsum(axis=1)
