"""Walking distances on a floor, from anywhere to some fixed targets."""

from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Indices, Points
from coverage_control.workspace.corners import Corners
from coverage_control.workspace.graph import graph_of

NO_WAY = 1e9
"""The walking distance between places that no path joins."""

_WHOLE = 2.0**51
"""Whole numbers up to four times this are exact in a float."""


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

    Lengths are searched as whole numbers, whose lowest bits name the corner at which the path first
    bends. One minimum then finds both the shortest way and how it begins.
    """

    def __init__(
        self, corners: Corners, targets: Points, last: tuple[Indices, Indices] | None = None
    ) -> None:
        self.targets, self.corners = targets, corners
        self._names = 1 << len(corners.points).bit_length()
        # No shortest path is longer than the straight line and once round every wall.
        self._unit = 2 * np.abs(corners.outline.side).sum() * self._names / _WHOLE
        start, end = corners.points[corners.lines]
        self._graph = graph_of(len(corners.points), corners.lines, self._coded(np.abs(end - start)))
        target, corner = last or corners.seen_from(targets)
        order = np.argsort(target, kind="stable")
        self._target, self._last = target[order], corner[order]
        self._legs = self._coded(np.abs(targets[self._target] - corners.points[self._last]))
        self._runs = np.flatnonzero(np.diff(self._target, prepend=-1))
        self._served = self._target[self._runs]

    def among(self, corners: Corners) -> "Atlas":
        """Return the atlas for the same corners, with disks among them."""
        assert corners.disks is not None
        clear = ~corners.disks.block(corners.points[self._last], self.targets[self._target])
        targets, lasts = [self._target[clear]], [self._last[clear]]
        for corner in range(corners.walled, len(corners.points)):
            point = corners.points.item(corner)
            seen = corners.grazes(self.targets - point, corner).nonzero()[0]
            targets.append(seen[corners.sight(point).sees(self.targets[seen])])
            lasts.append(np.full(len(targets[-1]), corner))
        return Atlas(corners, self.targets, (np.concatenate(targets), np.concatenate(lasts)))

    def walks(self, source: complex) -> Walks:
        """Return the shortest paths from one point."""
        sight, first = self.corners.sight(source), self.targets - source
        hidden = ~sight.sees(self.targets)
        rest = hidden * np.float32(NO_WAY)
        if len(sight.corners) and len(self._runs):
            lengths = self._graph.spread(sight.corners, self._coded(sight.legs) + sight.corners)
            best = np.minimum.reduceat(lengths.take(self._last) + self._legs, self._runs)
            found = (hidden[self._served] & (best < np.inf)).nonzero()[0]
            bent, best = self._served[found], best[found]
            first[bent] = legs = (
                self.corners.points[best.astype(np.int64) & self._names - 1] - source
            )
            rest[bent] = np.maximum(best * (self._unit / self._names) - np.abs(legs), 1e-9)
        first = first.astype(np.complex64)
        return Walks(source, first, rest, np.abs(first) + rest)

    def _coded(self, lengths: Floats) -> Floats:
        return np.maximum(np.rint(lengths / self._unit), 1.0) * self._names
