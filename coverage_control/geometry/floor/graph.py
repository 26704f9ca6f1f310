"""Shortest paths in a graph whose lines run both ways."""

from typing import Any, Protocol

import numpy as np

from coverage_control.arrays import Floats, Indices


class Graph(Protocol):
    """Paths that may begin at any of some `nodes`, each with a length to begin with."""

    def spread(self, nodes: Indices, lengths: Floats) -> Floats:
        """Return the length of the shortest path to every node, or infinity."""

    def tree(self, nodes: Indices, lengths: Floats) -> tuple[Floats, Indices]:
        """Return those lengths, and the node before each. Before a path's first comes the count."""


def graph_of(count: int, ends: Indices, lengths: Floats, *, dense: bool) -> Graph:
    """Return the graph of `count` nodes with lines between `ends`, [2, line], each listed once."""
    return (_Dense if dense else _Sparse)(count, ends, lengths)


class _Dense:
    def __init__(self, count: int, ends: Indices, lengths: Floats) -> None:
        self._lines = np.full((count, count), np.inf)
        self._lines[ends[0], ends[1]] = self._lines[ends[1], ends[0]] = lengths
        self._between = between = self._lines.copy()
        np.fill_diagonal(between, 0.0)
        for row in between:  # Floyd and Warshall
            np.minimum(between, row + row[:, None], out=between)

    def spread(self, nodes: Indices, lengths: Floats) -> Floats:
        return (self._between[nodes] + lengths[:, None]).min(axis=0, initial=np.inf)

    def tree(self, nodes: Indices, lengths: Floats) -> tuple[Floats, Indices]:
        found, first = self.spread(nodes, lengths), np.full(len(self._lines), np.inf)
        first[nodes] = lengths
        return found, np.vstack([self._lines + found[:, None], first]).argmin(axis=0)


class _Sparse:
    def __init__(self, count: int, ends: Indices, lengths: Floats) -> None:
        from scipy.sparse import csgraph, csr_matrix

        self._matrix, self._dijkstra = csr_matrix, csgraph.dijkstra
        order = np.argsort(ends.ravel(), kind="stable")
        self._lengths = np.tile(lengths, 2)[order]
        self._to = ends[::-1].ravel()[order].astype(np.int32)
        self._first = np.searchsorted(ends.ravel()[order], np.arange(count + 1))

    def spread(self, nodes: Indices, lengths: Floats) -> Floats:
        return self._search(nodes, lengths, False)[:-1]

    def tree(self, nodes: Indices, lengths: Floats) -> tuple[Floats, Indices]:
        found, before = self._search(nodes, lengths, True)
        return found[:-1], before[:-1]

    def _search(self, nodes: Indices, lengths: Floats, with_tree: bool) -> Any:
        to, size = np.append(self._to, nodes.astype(np.int32)), len(self._first)
        first = np.append(self._first, len(to)).astype(np.int32)
        lines = self._matrix((np.append(self._lengths, lengths), to, first), (size, size))
        return self._dijkstra(lines, indices=size - 1, return_predecessors=with_tree)
