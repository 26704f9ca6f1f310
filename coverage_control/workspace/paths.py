"""Shortest paths on a floor. They are straight but for the corners that jut into it."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from coverage_control.arrays import Floats, Indices, Mask, Points
from coverage_control.workspace.outline import NUDGE, Outline
from coverage_control.workspace.view import View

NO_WAY = 1e9
"""The walking distance between places that no path joins."""

_GRAZING = 10 * NUDGE
_ENDLESS = 1 << 29


class Corners:
    """The `points` at which a shortest path can bend, and the straight ways between them."""

    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        before = outline.side / np.abs(outline.side)
        after = before[outline.following]
        jutting = np.flatnonzero((after * before.conj()).imag < -1e-9)
        before, after = before[jutting], after[jutting]
        points = outline.end[jutting] + NUDGE * (before - after) / np.abs(before - after)
        # Where two obstacles touch, the corner of one may be in the other.
        free = outline.holds(points)
        self.points: Points = points[free]
        self._before, self._after = before[free].conj(), after[free].conj()
        ends, lengths = [np.zeros(0, int)], [np.zeros(0)]
        for corner, point in enumerate(self.points.tolist()):
            seen = self.grazes(self.points - point, corner).nonzero()[0]
            seen = seen[(seen != corner) & self.grazes(self.points[seen] - point, seen)]
            seen = seen[self.past(corner).sees(self.points[seen] - point)]
            ends.append(seen)
            lengths.append(np.abs(self.points[seen] - point))
        self._ways = np.concatenate(lengths), np.concatenate(ends), np.cumsum([*map(len, ends)])

    def grazes(self, lines: Points, corners: Indices | int | slice) -> Mask:
        """Return which lines through corners leave both of the corner's walls on one side."""
        before, after = (lines * self._before[corners]).imag, (lines * self._after[corners]).imag
        return (np.minimum(before, after) < _GRAZING) & (np.maximum(before, after) > -_GRAZING)

    def past(self, corner: int) -> View:
        """Return a corner's view, which is right only along the lines that graze it."""
        outline, point = self.outline, self.points.item(corner)
        lines, slack = outline.start - point, 2 * _GRAZING
        before, after = (lines * self._before[corner]).imag, (lines * self._after[corner]).imag
        # The other lines fill two convex wedges. A wall with both ends in one is wholly in it.
        left, right = np.minimum(before, after) > slack, np.maximum(before, after) < -slack
        aside = (left & left[outline.following]) | (right & right[outline.following])
        return View(outline, point, (~aside).nonzero()[0])

    def around(self, eye: complex, view: View) -> tuple[Indices, Floats]:
        """Return the corners at which a shortest path from `eye` can first bend, and how far."""
        lines = self.points - eye
        found = self.grazes(lines, slice(None)).nonzero()[0]
        found = found[view.sees(lines[found])]
        return found, np.abs(lines[found])

    def between(self) -> Floats:
        """Return the lengths of the taut paths between all corners."""
        count = len(self.points)
        if not count:
            return np.zeros((0, 0))
        return np.minimum(dijkstra(csr_matrix(self._ways, (count, count))), NO_WAY)

    def toward(self, goal: complex) -> tuple[Floats, Indices]:
        """Return the taut paths to a goal: each corner's distance, and the corner that is next.

        The goal itself is numbered after the last corner.
        """
        found, legs = self.around(goal, View(self.outline, goal))
        lengths, ends, starts = self._ways
        ways = np.append(lengths, legs), np.append(ends, found), [*starts, len(ends) + len(found)]
        count = len(self.points)
        graph = csr_matrix(ways, (count + 1, count + 1))
        return dijkstra(graph, indices=count, return_predecessors=True)


class Walks(NamedTuple):
    """Paths from `source` to all the targets of an atlas.

    Each runs straight to its `first` point, given about the source, and then on for `rest`.
    """

    source: complex
    first: Points
    rest: Floats
    distance: Floats

    def moved(self, source: complex) -> "Walks":
        """Return the paths through the same corners from a point nearby.

        Few shortest paths change their corners in a short move, and those few gain little by it.
        """
        first = self.first - np.complex64(source - self.source)
        return Walks(source, first, self.rest, np.abs(first) + self.rest)

    def unfolded(self, chosen: Indices) -> Points:
        """Return where targets would be, about the source, if their paths were pulled straight."""
        distance = self.distance[chosen]
        return self.first[chosen] * (distance / (distance - self.rest[chosen] + np.float32(1e-9)))


class Atlas:
    """Shortest paths from anywhere to some fixed `targets`.

    Its table has the distance from each corner to each target as a whole number, whose lowest bits
    name the corner. One minimum then finds both the shortest way and where it bends.
    """

    def __init__(self, corners: Corners, targets: Points) -> None:
        self.targets, self._corners = targets, corners
        between = corners.between().astype(np.float32)
        table = np.full((len(targets), len(between)), NO_WAY, np.float32)
        for corner, point in enumerate(corners.points.tolist()):
            lines = targets - point
            last = np.flatnonzero(corners.grazes(lines, corner))
            last = last[corners.past(corner).sees(lines[last])]
            legs = np.abs(lines[last]).astype(np.float32)
            table[last] = np.minimum(table[last], between[corner] + legs[:, None])
        across = np.ptp(corners.outline.start.real) + np.ptp(corners.outline.start.imag)
        self._longest = float(table.max(initial=0.0, where=table < NO_WAY) + 2 * across)
        self._bits = len(between).bit_length()
        self._unit = self._longest / (_ENDLESS >> self._bits)
        self._table = np.ascontiguousarray(self._coded(table.T))
        self._table |= np.arange(len(between), dtype=np.int32)[:, None]

    def walks(self, source: complex) -> Walks:
        """Return the shortest paths from one point."""
        view, first = View(self._corners.outline, source), self.targets - source
        hidden = (~view.sees(first)).nonzero()[0]
        rest = np.zeros(len(first), np.float32)
        rest[hidden] = NO_WAY
        corners, legs = self._corners.around(source, view)
        if len(corners):
            ways = self._table[corners]
            ways += self._coded(legs)[:, None]
            best = ways.min(axis=0)[hidden]
            hidden, best = hidden[best < _ENDLESS], best[best < _ENDLESS]
            corner = best & ((1 << self._bits) - 1)
            first[hidden] = self._corners.points[corner] - source
            rest[hidden] = (self._table[corner, hidden] >> self._bits) * self._unit
        first = first.astype(np.complex64)
        return Walks(source, first, rest, np.abs(first) + rest)

    def _coded(self, lengths: Floats) -> Indices:
        steps = np.minimum(lengths, 1.5 * self._longest) / self._unit + 0.5
        return np.minimum(steps.astype(np.int32), _ENDLESS >> self._bits) << self._bits
