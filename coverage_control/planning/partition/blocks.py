"""Splits a team into blocks of robots, each with the few others that shape its cells."""

from collections.abc import Iterator, Sequence

import numpy as np

from coverage_control.arrays import Indices, Mask, Points
from coverage_control.geometry.floor.walls import walls_about
from coverage_control.geometry.polygons import MIN_AREA, Edges, clip, ring_planes
from coverage_control.geometry.power import Adjacency
from coverage_control.geometry.triangulation import Mesh
from coverage_control.planning.partition.diagrams import SENSOR, Block, nearby, sides_of
from coverage_control.planning.partition.team import TeamState

_MOST_ALL_PAIRS = 20
"""Robots up to which trying all pairs of sides beats mending three triangulations at each step."""
_MOST_ALL_PAIRS_ONCE = 40
"""The same for the sensor cells alone. They are asked for seldom, so their mesh is stale."""
_BLOCK_ENTRIES = 120_000

Found = dict[int, tuple[Indices, Mesh]]
"""For each diagram, the rows that are its sites, and their triangulation."""


class Blocks:
    """The blocks of team states in one convex room.

    It keeps what it found last, which makes it quicker and does not change its answers.
    """

    def __init__(self, region: Points) -> None:
        self._region, self._boundary = region, ring_planes(region)
        self._adjacency = Adjacency(region)
        self._kept: dict[tuple[int, ...], tuple[bytes, list[Mesh], list[Block]]] = {}

    def of(self, team: TeamState, rows: Indices, diagrams: Sequence[int]) -> list[Block]:
        """Split `rows` into blocks that hold what shapes their cells in `diagrams`.

        A single block has them in the order given.
        """
        count = len(team.position)
        if not len(rows):
            return []
        most = _MOST_ALL_PAIRS if len(diagrams) > 1 else _MOST_ALL_PAIRS_ONCE
        if len(rows) * count * count <= most**3:
            others = (rows + np.arange(1, count)[:, None]) % count
        elif len(rows) == 1:
            others = nearby(team, rows.item(), self._region, 0.0, diagrams)[:, None]
        else:
            return self._triangulated(team, rows, tuple(diagrams))
        return [Block(rows, others, ~team.covering[rows])]

    def sensor_cells(self, team: TeamState) -> Iterator[tuple[Indices, Edges]]:
        """Yield, block by block, the rows that have a sensor cell, and its edges."""
        for block in self.of(team, np.arange(len(team.position)), (SENSOR,)):
            position = team.position[block.rows]
            sides = sides_of(team, block, walls_about(self._boundary, position))
            cells = clip(sides.normals, sides.offsets[SENSOR])
            assigned = cells.areas > MIN_AREA
            if assigned.any():
                yield block.rows[assigned], cells.edges(position, assigned)

    def _triangulated(
        self, team: TeamState, rows: Indices, diagrams: tuple[int, ...]
    ) -> list[Block]:
        found = self._meshes(team, diagrams)
        key, meshes = rows.tobytes() + team.covering.tobytes(), [m for _, m in found.values()]
        last_key, last_meshes, blocks = self._kept.get(diagrams, (b"", [], []))
        if key != last_key or list(map(id, meshes)) != list(map(id, last_meshes)):
            blocks = list(_grouped(found, len(team.position), rows, len(self._region)))
            self._kept[diagrams] = key, meshes, blocks
        return blocks

    def _meshes(self, team: TeamState, diagrams: Sequence[int]) -> Found:
        """Triangulate the diagrams, but only one of those whose weights differ by a constant."""
        weights, everyone = team.radii**2, np.arange(len(team.position))
        weights -= weights.min(axis=1, keepdims=True)
        found: Found = {}
        done = set()
        for diagram in diagrams:
            sites = team.covering.nonzero()[0] if diagram == SENSOR else everyone
            own = weights[diagram][sites]
            if len(sites) and own.tobytes() not in done:
                done.add(own.tobytes())
                found[diagram] = sites, self._adjacency.mesh(team.position[sites], own, diagram)
        return found


def _grouped(found: Found, count: int, wanted: Indices, walls: int) -> Iterator[Block]:
    """Yield rows with like numbers of neighbors together, in blocks that fit the cache."""
    hidden: Mask = np.ones(count, bool)
    codes = [np.zeros(1, int)]
    for diagram, (sites, mesh) in found.items():
        first, second = mesh.pairs
        codes.append(sites[first] * count + sites[second])
        if diagram == SENSOR:
            hidden[sites[first]] = False
    pairs = np.concatenate(codes)
    pairs.sort()
    owner, other = np.divmod(pairs[1:][pairs[1:] != pairs[:-1]], count)
    real = owner != other
    owner, other = owner[real], np.concatenate([other[real], codes[0]])
    degree = np.bincount(owner, minlength=count)
    first = degree.cumsum() - degree
    order = wanted[(-degree[wanted]).argsort(kind="stable")]
    while len(order):
        most = degree[order[0]]
        size = max(1, _BLOCK_ENTRIES // (most + walls) ** 2)
        rows, order = order[:size], order[size:]
        if len(rows) == len(wanted):
            rows = wanted.copy()
        slots = np.arange(most)[:, None]
        listed = other[np.minimum(first[rows] + slots, len(other) - 1)]
        yield Block(rows, np.where(slots < degree[rows], listed, rows), hidden[rows])
