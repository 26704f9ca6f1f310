"""A floor cut into small tiles, none of which reaches through a wall."""

import math

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from shapely.geometry import Polygon, box
from shapely.ops import unary_union

from coverage_control.arrays import Floats, Indices, Points
from coverage_control.workspace.outline import Outline, pieces_of

_SPLIT = 3
_MOST_SQUARES = 250_000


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
        rows, columns = np.divmod(np.arange(across * up), across)
        lattice = (
            low + (columns + 0.5001) * self._step.real + 1j * (rows + 0.5003) * self._step.imag
        )
        west = outline.crossings(lattice)
        free = np.flatnonzero(west % 2 == 1)
        self.dots: Points = lattice[free]
        self._rows, self._columns = rows[free], columns[free]
        self._east = self._links(free, 1, west[free], self._columns < across - 1)
        self._north = self._links(free, across, outline.crossings(self.dots, -1j), True)
        self.tile = self._group()
        sizes = np.bincount(self.tile)
        off = np.abs(self.dots - (self.total(self.dots) / sizes)[self.tile])
        self.centers: Points = self.dots[np.lexsort((off, self.tile))[sizes.cumsum() - sizes]]

    def total(self, values: Floats) -> Floats:
        """Return each tile's sum of the dots' real or complex values."""
        if np.iscomplexobj(values):
            return self.total(values.real) + 1j * self.total(values.imag)
        return np.bincount(self.tile, values)

    def sparse(self, every: int) -> Indices:
        """Return one tile from each square of `every` by `every` that has any."""
        pitch, local = every * _SPLIT, self.centers - self._low
        x, y = local.real / (pitch * self._step.real), local.imag / (pitch * self._step.imag)
        square = np.floor(x) + 1j * np.floor(y)
        order = np.argsort(np.abs(x + 1j * y - square - (0.49 + 0.48j)), kind="stable")
        return np.sort(order[np.unique(square[order], return_index=True)[1]])

    def region(self, values: Floats) -> list[Polygon]:
        """Return where a value, given at each tile and blended between them, is positive."""
        blended, dots = values[self.tile], np.arange(len(self.dots))
        for ahead in (self._east, self._north):
            behind = dots.copy()
            behind[ahead[ahead != dots]] = dots[ahead != dots]
            blended = blended + blended[ahead] + blended[behind]
        inside = blended > 0
        goes_on = inside & inside[self._east] & (self._east != dots)
        first = np.flatnonzero(inside & ~np.append(False, goes_on[:-1]))
        last = np.flatnonzero(inside & ~goes_on)
        runs = zip(*(part.tolist() for part in (*self._columns[[first, last],], self._rows[first])))
        shape = unary_union([box(left, row, right + 1, row + 1) for left, right, row in runs])
        return [self._in_world(piece.simplify(1.2)) for piece in pieces_of(shape)]

    def _in_world(self, piece: Polygon) -> Polygon:
        scale, shift = (self._step.real, self._step.imag), (self._low.real, self._low.imag)
        shell, *holes = (
            np.array(ring.coords) * scale + shift for ring in (piece.exterior, *piece.interiors)
        )
        return Polygon(shell, holes)

    @staticmethod
    def _links(free: Indices, stride: int, crossings: Indices, allowed: Indices | bool) -> Indices:
        """Return each dot's next one in a direction, or itself if a wall comes first."""
        ahead = np.minimum(np.searchsorted(free, free + stride), len(free) - 1)
        joined = (free[ahead] == free + stride) & (crossings[ahead] == crossings) & allowed
        return np.where(joined, ahead, np.arange(len(free)))

    def _group(self) -> Indices:
        dots = np.arange(len(self.dots))
        east = np.where(self._columns % _SPLIT < _SPLIT - 1, self._east, dots)
        north = np.where(self._rows % _SPLIT < _SPLIT - 1, self._north, dots)
        pairs = np.tile(dots, 2), np.concatenate([east, north])
        links = coo_matrix((np.ones(len(pairs[0]), bool), pairs), (len(dots), len(dots)))
        return connected_components(links, directed=False)[1].astype(int)
