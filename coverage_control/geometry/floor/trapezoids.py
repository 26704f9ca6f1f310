"""A floor cut into trapezoids by an upright line through each vertex, and sight through them.

Light crosses from one trapezoid into the next under or over the vertex between them. So finding
what an eye sees takes time in proportion to that, however large the rest of the floor is. This is
the expansion of Bungiu et al., "Efficient Computation of Visibility Polygons", on trapezoids.
"""

import cmath
import math
from bisect import bisect_right

import numpy as np

from coverage_control.arrays import Floats, Indices, Points
from coverage_control.geometry.floor.outline import Outline
from coverage_control.geometry.pairs import spans

TURN = cmath.rect(1.0, 1 / math.pi)
"""The floor is turned by this first, so that no wall that a person or a pixel makes is upright."""

_WALL = -1
_TINY = 1e-300

_Hit = tuple[int, int, float, float]
"""A beam that meets a wall: its numbered cell, 0 for the cell's bottom or 1 for its top, and the
beam's lowest and highest slope."""


class Trapezoids:
    """The cells of a floor whose rings do not touch. Slopes are rise over run, after `TURN`.

    Cell k is numbered 2k for light that goes east, and 2k + 1 for light that goes west. Such light
    leaves it beside one vertex, into the cell `under` or `over` that, or else meets a wall.
    """

    def __init__(self, outline: Outline) -> None:
        self.outline, self._origin = outline, outline.start.item(0)
        self._points: Points = (outline.start - self._origin) * TURN
        self._x: list[float] = self._points.real.tolist()
        self._y: list[float] = self._points.imag.tolist()
        side = self._points[outline.following] - self._points
        self._slopes: Floats = side.imag / np.where(side.real == 0, _TINY, side.real)
        self._exits: list[list[int]] = []
        self._walls: list[tuple[int, int]] = []
        self._sweep(outline)
        self._vertex, self._under, self._over = np.array(self._exits).T.copy()
        self._east, self._west = (self._points.real[self._vertex[k::2]] for k in (0, 1))
        self._bottom, self._top = np.array(self._walls).T.copy()

    def locate(self, points: Points) -> tuple[Indices, Indices]:
        """Return the pairs (point, the cell that it is in). A point off the floor has none."""
        points = (points - self._origin) * TURN
        order = np.argsort(points.real, kind="stable")
        first, last = np.searchsorted(points.real[order], [self._west, self._east])
        cells, rank = spans(first, last - first)
        inside = self._between(cells, points[order[rank]])
        return order[rank[inside]], cells[inside]

    def cell_of(self, point: complex) -> int | None:
        """Return the cell that one point is in."""
        point = (point - self._origin) * TURN
        cells = ((self._west <= point.real) & (point.real < self._east)).nonzero()[0]
        cells = cells[self._between(cells, point)]
        return cells.item(0) if len(cells) else None

    def east_of_vertices(self) -> tuple[Indices, Indices]:
        """Return the pairs (vertex, a cell that begins at it)."""
        return self._vertex[1::2], np.arange(len(self._walls))

    def cast(
        self, eyes: Points, cells: Indices, low: Floats, high: Floats
    ) -> tuple[Indices, Indices]:
        """Return the pairs (beam, a vertex that it lights), for many beams at once.

        Each starts at an eye in a numbered cell, and lies between two slopes.
        """
        eyes, beams = (eyes - self._origin) * TURN, np.arange(len(eyes))
        exits = self._points[self._vertex]
        lit, vertices = [beams[:0]], [beams[:0]]
        while len(beams):
            line = exits[cells] - eyes[beams]
            slope = line.imag / (np.abs(line.real) + _TINY)
            under, over = self._under[cells], self._over[cells]
            above, below = low <= slope, slope <= high
            seen = (above & below).nonzero()[0]
            lit.append(beams[seen])
            vertices.append(cells[seen])
            down, up = (above & (under >= 0)).nonzero()[0], (below & (over >= 0)).nonzero()[0]
            beams = np.concatenate([beams[down], beams[up]])
            cells = np.concatenate([under[down], over[up]])
            low = np.concatenate([low[down], np.maximum(low, slope)[up]])
            high = np.concatenate([np.minimum(high, slope)[down], high[up]])
        return np.concatenate(lit), self._vertex[np.concatenate(vertices)]

    def look(self, eye: complex, cell: int) -> tuple[list[float], list[int], list[int]]:
        """Return what one eye sees all round: bearings, the walls that end at them, and vertices.

        Bearings rise from -π to π, and are 0 where the turned floor's north is.
        """
        eye = (eye - self._origin) * TURN
        found: list[_Hit] = []
        vertices = []
        beams = [(2 * cell + west, -math.inf, math.inf) for west in (0, 1)]
        while beams:
            cell, low, high = beams.pop()
            while cell != _WALL:
                vertex, under, over = self._exits[cell]
                slope = (self._y[vertex] - eye.imag) / (abs(self._x[vertex] - eye.real) + _TINY)
                if slope < low:
                    after, side = over, 1
                elif slope > high:
                    after, side = under, 0
                else:
                    vertices.append(vertex)
                    if under == _WALL:
                        found.append((cell, 0, low, slope))
                    else:
                        beams.append((under, low, slope))
                    after, side, low = over, 1, slope
                if after == _WALL:
                    found.append((cell, side, low, high))
                cell = after
        bearings, walls = self._by_bearing(found)
        return bearings, walls, vertices

    def _by_bearing(self, hits: list[_Hit]) -> tuple[list[float], list[int]]:
        """Return the bearing at which each beam ends, in rising order, and the wall that it hit."""
        sectors = sorted(
            (math.atan2(1, low) if cell & 1 else -math.atan2(1, high), self._walls[cell >> 1][side])
            for cell, side, low, high in hits
            if low < high
        )
        return [bearing for bearing, _ in sectors], [wall for _, wall in sectors]

    def _between(self, cells: Indices, points: Points | complex) -> Indices:
        def height(walls: Indices) -> Floats:
            offset = points - self._points[walls]
            return offset.imag - offset.real * self._slopes[walls]

        return (height(self._bottom[cells]) > 0) & (height(self._top[cells]) < 0)

    def _sweep(self, outline: Outline) -> None:
        """Pass a line from west to east. At each vertex it ends some cells and begins others."""
        order = np.argsort(self._points.real, kind="stable")
        rank, preceding = order.argsort(), outline.following.argsort()
        comes_east, goes_east = rank[preceding] < rank, rank[outline.following] > rank
        juts = (outline.side * outline.side[preceding].conj()).imag < 0
        x, y, slopes = self._x, self._y, self._slopes.tolist()
        exits, walls = self._exits, self._walls
        bottoms: list[int] = []  # those of the cells that the line is in, from south to north
        cell_at: dict[int, int] = {}

        def begin(bottom: int, top: int, vertex: int, under: int = -1, over: int = -1) -> int:
            cell = cell_at[bottom] = cell_at[top] = len(walls)
            walls.append((bottom, top))
            exits.extend([[], [vertex, 2 * under + 1, 2 * over + 1]])  # -1 stays -1
            return 2 * cell

        def place(vertex: int) -> int:
            at = x[vertex]
            return bisect_right(bottoms, y[vertex], key=lambda e: y[e] + (at - x[e]) * slopes[e])

        # The floor is left of a wall, so one that runs east is a bottom. A wall has the number of
        # the vertex where it starts.
        events = np.column_stack([preceding, comes_east, goes_east, juts])[order].tolist()
        for vertex, (before, comes, goes, jutting) in zip(order.tolist(), events):
            if comes and goes:
                cell = cell_at[before]
                bottoms[bottoms.index(before)] = vertex
                exits[2 * cell] = [vertex, _WALL, begin(vertex, walls[cell][1], vertex, over=cell)]
            elif not comes and not goes:
                cell = cell_at[vertex]
                exits[2 * cell] = [vertex, begin(walls[cell][0], before, vertex, cell), _WALL]
            elif goes and jutting:
                index = place(vertex)
                cell = cell_at[bottoms[index - 1]]
                bottoms.insert(index, vertex)
                under = begin(walls[cell][0], before, vertex, under=cell)
                exits[2 * cell] = [vertex, under, begin(vertex, walls[cell][1], vertex, over=cell)]
            elif goes:
                bottoms.insert(place(vertex), vertex)
                begin(vertex, before, vertex)
            else:
                lower, upper = cell_at[vertex], cell_at[before]
                bottoms.remove(before)
                joined = _WALL
                if lower != upper:
                    joined = begin(walls[lower][0], walls[upper][1], vertex, lower, upper)
                exits[2 * lower], exits[2 * upper] = (
                    [vertex, joined, _WALL],
                    [vertex, _WALL, joined],
                )
