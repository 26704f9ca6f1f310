"""The lidar's two searches: for the nearest point, and for the cheapest path on a lattice.

SciPy has both, but loading them would add 32 MB, a quarter, to a robot's node.
"""

import numpy as np

from coverage_control.arrays import Floats, Indices, Points

_MOST_PAIRS = 20_000
"""Pairs of a place and a point that are compared at once, in about a megabyte."""
_ROW = 1 << 31
"""Squares in a row of the plane. At a centimetre each, that is more than any room's width."""
_STEPS = np.array([(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)])


class Nearest:
    """Finds the nearest of some points, if one is within `reach`, by sorting them into squares."""

    def __init__(self, points: Points, reach: float) -> None:
        self._reach = reach
        squares = self._squares(points)
        self._order = np.argsort(squares, kind="stable")
        self._keys, self._points = squares[self._order], points[self._order]

    def _squares(self, points: Points) -> Indices:
        x, y = (
            np.floor(part / self._reach).astype(np.int64) for part in (points.real, points.imag)
        )
        return y * _ROW + x

    def find(self, places: Points) -> tuple[Floats, Indices]:
        """Return each place's distance from a point and its index, or infinity and 0."""
        # Three squares side by side are one run of the sorted points.
        middles = self._squares(places)[:, None] + np.array([-_ROW, 0, _ROW])
        starts = np.searchsorted(self._keys, middles - 1)
        lengths = np.searchsorted(self._keys, middles + 2) - starts
        counts = lengths.sum(axis=1)
        distance, index = np.full(len(places), np.inf), np.zeros(len(places), int)
        near = np.flatnonzero(counts)
        cuts = np.flatnonzero(np.diff(counts[near].cumsum() // _MOST_PAIRS)) + 1
        for rows in np.split(near, cuts) if len(near) else ():
            runs, each = lengths[rows].ravel(), counts[rows]
            pairs = (starts[rows].ravel() - runs.cumsum() + runs).repeat(runs) + np.arange(
                each.sum()
            )
            gaps = self._points[pairs] - places[rows].repeat(each)
            squared = gaps.real**2 + gaps.imag**2
            firsts = each.cumsum() - each
            least = np.minimum.reduceat(squared, firsts)
            winners = np.flatnonzero(squared == least.repeat(each))
            distance[rows] = np.sqrt(least)
            index[rows] = self._order[pairs[winners[np.searchsorted(winners, firsts)]]]
        beyond = distance >= self._reach
        distance[beyond], index[beyond] = np.inf, 0
        return distance, index


def cheapest_paths(cost: Floats, start: int) -> tuple[Floats, Indices]:
    """Return the cost of the cheapest path to each node, and the node before it or -1.

    Nodes are numbered row by row. A step to any of eight neighbors costs its length, in pixels,
    times the mean of the two nodes' `cost`, which is above 0 and may be infinite.
    """
    half = np.pad(cost / 2, 1, constant_values=np.inf).ravel()
    inner = np.arange(len(half)).reshape(len(cost) + 2, -1)[1:-1, 1:-1].ravel()
    offsets, lengths = _STEPS @ (cost.shape[1] + 2, 1), np.hypot(*_STEPS.T)
    total, before = np.full(len(half), np.inf), np.full(len(half), -1)
    front = inner[[start]]
    total[front] = 0.0
    while len(front):  # Bellman and Ford, from the nodes that have just become cheaper.
        to = front[:, None] + offsets
        via = total[front, None] + lengths * (half[front, None] + half[to])
        source, step = np.nonzero(via < total[to])
        to, via, source = to[source, step], via[source, step], front[source]
        np.minimum.at(total, to, via)
        won = via == total[to]
        front, first = np.unique(to[won], return_index=True)
        before[front] = source[won][first]
    before = before[inner]
    return total[inner], np.where(before < 0, -1, np.searchsorted(inner, before))
