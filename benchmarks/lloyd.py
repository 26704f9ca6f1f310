"""The best offline placement of points with no bodies: the yardstick for rooms with walls.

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
_ROUNDS, _PATIENCE = 300, 4
_SAMPLES, _SAMPLES_A_SITE, _RESTARTS, _POLISHED = 200, 25, 12, 2


def rasterize(room: Workspace, resolution: float = 0.02) -> Occupancy:
    """Return a room of polygons as pixels."""
    low = np.min(room.boundary, axis=0)
    columns, rows = np.ceil(np.ptp(room.boundary, axis=0) / resolution).astype(int)
    centers = low + resolution * (np.indices((rows, columns)).reshape(2, -1)[::-1].T + 0.5)
    free = Path(room.boundary).contains_points(centers)
    for obstacle in room.closed:
        free &= ~Path(obstacle).contains_points(centers)
    free = free.reshape(rows, columns)
    return Occupancy(free, np.zeros_like(free), resolution, (*low.tolist(), 0.0))


def _exchanged(squares: Floats, count: int, rng: np.random.Generator) -> tuple[float, Indices]:
    """Return the cost and the nodes of a placement that no exchange of one node improves."""
    sites, cost = rng.choice(len(squares), count, replace=False), math.inf
    while True:
        before = cost
        for site in range(count):
            others = squares[np.delete(sites, site)].min(axis=0, initial=np.inf)
            costs = np.minimum(squares, others).sum(axis=1)
            sites[site], cost = costs.argmin(), float(costs.min())
        if cost >= before:
            return cost, sites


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

    def best(self, count: int, known: Points | None = None) -> float:
        """Return the least cost found for `count` points.

        From random starts, points are exchanged for nodes while that helps. Lloyd's steps then
        polish the best results, and a `known` placement too, so that the yardstick is no worse.
        """
        squares, nodes = self._sampled(max(_SAMPLES, _SAMPLES_A_SITE * count))
        rng = np.random.default_rng(0)
        found = dict(_exchanged(squares, count, rng) for _ in range(_RESTARTS))
        starts = [nodes[found[cost]] for cost in sorted(found)[:_POLISHED]]
        starts += [] if known is None else [self._grid.to_pixels(known)]
        return min(self._polished(sites) for sites in starts)

    def _sampled(self, count: int) -> tuple[Floats, Points]:
        """Return the weighted squared walks, [node, sample], to an even sample, and those nodes."""
        side = self._pitch * math.sqrt(len(self._nodes) / count)
        scaled = self._nodes / side
        squares = np.floor(scaled.real) + 1j * np.floor(scaled.imag)
        order = np.abs(scaled - squares - (0.5 + 0.5j)).argsort(kind="stable")
        walks = dijkstra(self._graph, indices=order[np.unique(squares[order], True)[1]])
        weights = np.bincount(walks.argmin(axis=0))
        return (walks.T[::3] ** 2 * weights).astype(np.float32, "C"), self._nodes[::3]

    def _polished(self, sites: Points) -> float:
        """Return the least cost of Lloyd's steps from some points."""
        count = len(sites)
        best, gained = math.inf, 0
        for turn in range(_ROUNDS):
            distance, owner, heading = self._paths(sites)
            cost = self._integral(distance)
            gained = turn if cost < (1 - 3e-4) * best else gained
            best = min(best, cost)
            if turn - gained >= _PATIENCE:
                break
            pulls = [(distance * heading)[owner == site].mean() for site in range(count)]
            sites = np.array([self._on_floor(point) for point in sites + pulls])
        return best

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
