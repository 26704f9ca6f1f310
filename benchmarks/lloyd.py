"""Offline geodesic Lloyd runs for points with no bodies: the yardstick for rooms with walls.

Nothing here is shared with the planner, which works on polygons. Distances are Dijkstra's on a
lattice whose nodes are joined in 48 directions, and so are up to 0.8% too long in the open.
"""

import math
from itertools import product

import numpy as np
from matplotlib.path import Path
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from coverage_control.arrays import Floats, Indices, Mask, Points
from coverage_control.scenario.maps.occupancy import Occupancy
from coverage_control.scenario.model import Workspace

_HOPS = [complex(x, y) for x, y in product(range(-4, 5), repeat=2) if math.gcd(x, y) == 1]
_FIRST_LEG = 6
_ROUNDS, _PATIENCE = 300, 10


def rasterize(room: Workspace, resolution: float = 0.02) -> Occupancy:
    """Return a room of polygons as pixels."""
    low = np.min(room.boundary, axis=0)
    columns, rows = np.ceil(np.ptp(room.boundary, axis=0) / resolution).astype(int)
    centers = low + resolution * (np.indices((rows, columns)).reshape(2, -1)[::-1].T + 0.5)
    free = Path(room.boundary).contains_points(centers)
    for obstacle in room.obstacles:
        free &= ~Path(obstacle).contains_points(centers)
    free = free.reshape(rows, columns)
    return Occupancy(free, np.zeros_like(free), resolution, (*low.tolist(), 0.0))


class Lattice:
    """About `count` nodes on the largest stretch of a map's free pixels, with a uniform density."""

    def __init__(self, grid: Occupancy, count: int = 12_000) -> None:
        self._grid = grid
        self._pitch = pitch = max(round(math.sqrt(grid.free.sum() / count)), 1)
        rows, columns = grid.free[pitch // 2 :: pitch, pitch // 2 :: pitch].nonzero()
        places = columns + 1j * rows
        nodes = pitch * places + (pitch // 2 + 0.5) * (1 + 1j)
        index = np.full((rows.max() + 9, columns.max() + 9), -1)
        index[rows, columns] = np.arange(len(nodes))
        links = []
        for hop in _HOPS:
            ends = index[rows + int(hop.imag), columns + int(hop.real)]
            starts = np.flatnonzero(ends >= 0)
            starts = starts[self._clear(nodes[starts], nodes[ends[starts]])]
            links.append((np.full(len(starts), pitch * abs(hop)), starts, ends[starts]))
        lengths, starts, ends = map(np.concatenate, zip(*links))
        graph = csr_matrix((lengths, (starts, ends)), (len(nodes), len(nodes)))
        labels = connected_components(graph)[1]
        kept = np.flatnonzero(labels == np.bincount(labels).argmax())
        self._nodes: Points = nodes[kept]
        self._graph = graph[kept][:, kept]

    def cost(self, sites: Points) -> float:
        """Return ∫d², by walking distance to the nearest of some points in the world."""
        return self._integral(self._paths(self._grid.to_pixels(sites))[0])

    def lloyd(self, count: int, seed: int) -> tuple[float, Points]:
        """Return the least cost of one run from random places, and its points in the world."""
        sites = np.random.default_rng(seed).choice(self._nodes, count, replace=False)
        best, gained = (math.inf, sites), 0
        for turn in range(_ROUNDS):
            distance, owner, heading = self._paths(sites)
            cost = self._integral(distance)
            gained = turn if cost < (1 - 1e-4) * best[0] else gained
            best = (cost, sites) if cost < best[0] else best
            if turn - gained >= _PATIENCE:
                break
            pulls = [(distance * heading)[owner == site].mean() for site in range(count)]
            sites = np.array([self._on_floor(point) for point in sites + pulls])
        return best[0], self._grid.to_world(best[1])

    def _integral(self, distance: Floats) -> float:
        return float(distance @ distance * self._pitch**2 * self._grid.resolution**4)

    def _is_free(self, points: Points) -> Mask:
        height, width = self._grid.free.shape
        rows, columns = np.floor(points.imag).astype(int), np.floor(points.real).astype(int)
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        return inside & self._grid.free[rows * inside, columns * inside]

    def _clear(self, starts: Points, ends: Points) -> Mask:
        """Return which lines cross free pixels only."""
        steps = 2 + int(2 * np.abs(ends - starts).max(initial=0.0))
        along = starts + (ends - starts) * np.linspace(0, 1, steps)[:, None]
        free = self._is_free(along)
        # A line may not slip between two pixels that touch at a corner.
        beside = self._is_free(along[1:].real + 1j * along[:-1].imag)
        beside |= self._is_free(along[:-1].real + 1j * along[1:].imag)
        return free.all(axis=0) & beside.all(axis=0)

    def _in_sight(self, site: complex) -> Indices:
        near = np.flatnonzero(np.abs(self._nodes - site) < _FIRST_LEG * self._pitch)
        return near[self._clear(np.full(len(near), site), self._nodes[near])]

    def _on_floor(self, point: complex) -> complex:
        return (
            point if len(self._in_sight(point)) else self._nodes[abs(self._nodes - point).argmin()]
        )

    def _paths(self, sites: Points) -> tuple[Floats, Indices, Points]:
        """Return each node's distance, its nearest site, and the way that its path sets out."""
        count, graph = len(self._nodes), self._graph
        seen = [self._in_sight(site) for site in sites]
        if not all(map(len, seen)):
            raise ValueError("A point is not on the floor.")
        legs = [np.abs(self._nodes[near] - site) + 1e-9 for near, site in zip(seen, sites)]
        starts = np.append(graph.indptr, graph.nnz + np.cumsum([*map(len, seen)]))
        ways = np.concatenate([graph.data, *legs]), np.concatenate([graph.indices, *seen]), starts
        size = count + len(sites)
        distance, before, source = dijkstra(
            csr_matrix(ways, (size, size)),
            indices=np.arange(count, size),
            return_predecessors=True,
            min_only=True,
        )
        first = np.where(before[:count] >= count, np.arange(count), before[:count])
        while (first[first] != first).any():
            first = first[first]
        owner = source[:count] - count
        leg = self._nodes[first] - sites[owner]
        return distance[:count], owner, leg / (np.abs(leg) + 1e-9)
