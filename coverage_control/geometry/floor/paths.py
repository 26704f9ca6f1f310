"""Walking distances on a floor, from anywhere to some fixed targets."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Indices, Points
from coverage_control.geometry.floor.corners import Corners

NO_WAY = 1e9
"""The walking distance between places that no path joins."""

_WHOLE = 2.0**51
"""Whole numbers up to four times this are exact in a float."""
_MOST_TABLED = 400_000
"""Pairs of a corner and a target up to which all lengths are kept: 3 MB, to save 0.1 ms a walk."""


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

    def to(self, chosen: Indices) -> "Walks":
        """Return the paths to some of the targets."""
        return Walks(self.source, self.first[chosen], self.rest[chosen], self.distance[chosen])

    def unfolded(self, chosen: Indices | slice) -> Points:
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
        self._graph = corners.weighted(self._coded)
        target, corner = last or corners.seen_from(targets)
        order = np.argsort(target, kind="stable")
        self._target, self._last = target[order], corner[order]
        self._legs = self._coded(np.abs(targets[self._target] - corners.points[self._last]))
        self._runs = np.flatnonzero(np.diff(self._target, prepend=-1))
        self._served = self._target[self._runs]

    def among(self, corners: Corners) -> "Atlas":
        """Return the atlas for the same corners, with things among them."""
        assert corners.things is not None
        clear = ~corners.things.block(corners.points[self._last], self.targets[self._target])
        clear &= ~corners.things.hold(corners.points)[self._last]
        targets, lasts = [self._target[clear]], [self._last[clear]]
        for corner in range(corners.walled, len(corners.points)):
            point = corners.points.item(corner)
            seen = corners.grazes(self.targets - point, corner).nonzero()[0]
            targets.append(seen[corners.sight(point).sees(self.targets[seen])])
            lasts.append(np.full(len(targets[-1]), corner))
        return Atlas(corners, self.targets, (np.concatenate(targets), np.concatenate(lasts)))

    def walks(self, source: complex) -> Walks:
        """Return the shortest paths from one point."""
        sight, first = self.corners.sight(source), (self.targets - source).astype(np.complex64)
        hidden, rest = (~sight.sees(self.targets)).nonzero()[0], np.zeros(len(first), np.float32)
        rest[hidden] = NO_WAY
        if len(hidden) and len(sight.corners):
            legs = self._coded(sight.legs) + np.arange(len(sight.legs))
            if len(self.corners.points) * len(first) <= _MOST_TABLED:
                ways = self._table[sight.corners]
                ways += legs[:, None]
                best = ways.min(axis=0)[hidden]
            else:
                best = self._to_targets(self._graph.distances(sight.corners, legs))[hidden]
            if best.max() == np.inf:
                hidden, best = hidden[best < np.inf], best[best < np.inf]
            name = best.astype(np.int64) & self._names - 1
            first[hidden] = (self.corners.points[sight.corners] - source).astype(np.complex64)[name]
            rest[hidden] = (best - legs[name]) * (self._unit / self._names)
        return Walks(source, first, rest, np.abs(first) + rest)

    @cached_property
    def _table(self) -> Floats:
        """The coded length of the shortest path from each corner to each target."""
        return np.array([self._to_targets(row) for row in self._graph.all_distances()])

    def _to_targets(self, lengths: Floats) -> Floats:
        """Return the length of the shortest path to each target, given that to each corner."""
        best = np.full(len(self.targets), np.inf)
        best[self._served] = np.minimum.reduceat(lengths.take(self._last) + self._legs, self._runs)
        return best

    def _coded(self, lengths: Floats) -> Floats:
        return np.maximum(np.rint(lengths / self._unit), 1.0) * self._names
