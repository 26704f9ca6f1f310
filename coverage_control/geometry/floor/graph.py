"""Shortest paths in an undirected graph, by SciPy's Dijkstra."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from coverage_control.arrays import Floats, Indices


class Graph:
    """A graph in which a path may begin at any of several nodes, each with an initial length.

    That is how a point which is no node joins the graph: by a straight leg to each corner that it
    sees. SciPy searches from one node, so each search adds a source node, numbered `count`.

    Args:
        count: The number of nodes.
        ends: The two nodes of each edge, [2, edge].
        lengths: The length of each edge.
    """

    def __init__(self, count: int, ends: Indices, lengths: Floats) -> None:
        self._count = count
        # SciPy would add up the lengths of an edge that is listed twice.
        _, distinct = np.unique(ends.min(axis=0) * count + ends.max(axis=0), return_index=True)
        ends = ends[:, distinct]
        both_ways = (ends.ravel(), ends[::-1].ravel())
        self._edges = csr_matrix((np.tile(lengths[distinct], 2), both_ways), shape=(count, count))

    def all_distances(self) -> Floats:
        """Return the length of the shortest path between every two nodes, or infinity."""
        return dijkstra(self._edges)

    def distances(self, nodes: Indices, lengths: Floats) -> Floats:
        """Return the length of the shortest path to every node, or infinity."""
        return dijkstra(self._with_source(nodes, lengths), indices=self._count)[:-1]

    def tree(self, nodes: Indices, lengths: Floats) -> tuple[Floats, Indices]:
        """Return `distances`, and each node's predecessor: `count` for the first of a path."""
        graph = self._with_source(nodes, lengths)
        distances, predecessors = dijkstra(graph, indices=self._count, return_predecessors=True)
        return distances[:-1], predecessors[:-1]

    def _with_source(self, nodes: Indices, lengths: Floats) -> csr_matrix:
        """Return the matrix with one more row, which holds the edges from the source to `nodes`."""
        data = np.append(self._edges.data, lengths)
        columns = np.append(self._edges.indices, nodes).astype(np.int32)
        row_starts = np.append(self._edges.indptr, len(columns)).astype(np.int32)
        return csr_matrix((data, columns, row_starts), shape=(self._count + 1, self._count + 1))
