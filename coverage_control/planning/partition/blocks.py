"""Finds which robots can shape each other's power cells, so that a large team stays fast.

Clipping a cell compares every pair of its sides. With all teammates as sides, a team of n robots
would take n³ operations. But a cell has only about six true neighbors, and the triangulation that
is dual to the power diagram names them. This file groups the robots into `Block`s that list only
those, and whose arrays are small enough for the processor's cache.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Indices, Mask, Points
from coverage_control.geometry.polygons import MIN_AREA, Edges, clip, ring_planes, walls_about
from coverage_control.geometry.power import Adjacency
from coverage_control.geometry.triangulation import Mesh
from coverage_control.planning.partition.diagrams import (
    SENSOR,
    Block,
    all_others,
    rows_near_cells,
    sides_of,
)
from coverage_control.planning.partition.team import TeamState

_SMALL_TEAM = 20
"""Robots up to which clipping by all teammates is faster than updating three triangulations."""

_SMALL_TEAM_FOR_ONE_DIAGRAM = 40
"""The same limit when only the sensor cells are wanted, as for the cost.

It is higher because those calls are rare, so the last triangulation is too old to update cheaply.
"""

_PAIRS_PER_BLOCK = 120_000
"""Pairs of sides in one block at most. An array of that many floats, 1 MB, fits in the cache."""


class _Triangulation(NamedTuple):
    """One diagram's `mesh`. The mesh's site i is the robot in row `sites[i]`."""

    sites: Indices
    mesh: Mesh


class _Grouping(NamedTuple):
    """The `blocks` that were made from some `meshes`. `key` holds the rows and who was covering."""

    key: bytes
    meshes: list[Mesh]
    blocks: list[Block]


class Blocks:
    """Groups robots into blocks, in one convex workspace with the vertices `region`.

    It starts from its last triangulations, which makes it faster and does not change its answers.
    """

    def __init__(self, region: Points) -> None:
        self._region = region
        self._boundary = ring_planes(region)
        self._adjacency = Adjacency(region)
        self._last_groupings: dict[tuple[int, ...], _Grouping] = {}

    def of(self, team: TeamState, rows: Indices, diagrams: Sequence[int]) -> list[Block]:
        """Split `rows` into blocks that list every robot that shapes their cells in `diagrams`.

        If one block holds them all, it has them in the order given. Otherwise the order is lost.
        """
        if not len(rows):
            return []
        team_size = len(team.position)
        small_team = _SMALL_TEAM if len(diagrams) > 1 else _SMALL_TEAM_FOR_ONE_DIAGRAM
        if len(rows) * team_size**2 <= small_team**3:
            others = all_others(rows, team_size)
        elif len(rows) == 1:
            others = rows_near_cells(team, rows.item(), self._region, 0.0, diagrams)[:, None]
        else:
            return self._by_triangulation(team, rows, tuple(diagrams))
        return [Block(rows, others, ~team.covering[rows])]

    def sensor_cells(self, team: TeamState) -> Iterator[tuple[Indices, Edges]]:
        """Yield, block by block, the rows that have a sensor cell, and the edges of those cells."""
        for block in self.of(team, np.arange(len(team.position)), (SENSOR,)):
            position = team.position[block.rows]
            sides = sides_of(team, block, walls_about(self._boundary, position))
            cells = clip(sides.normals, sides.offsets[SENSOR])
            has_cell = cells.areas > MIN_AREA
            if has_cell.any():
                yield block.rows[has_cell], cells.edges(position, has_cell)

    def _by_triangulation(
        self, team: TeamState, rows: Indices, diagrams: tuple[int, ...]
    ) -> list[Block]:
        """Return blocks of true neighbors. They are reused while the triangulations stay."""
        triangulations = self._triangulate(team, diagrams)
        key = rows.tobytes() + team.covering.tobytes()
        meshes = [triangulation.mesh for triangulation in triangulations.values()]
        last = self._last_groupings.get(diagrams)
        if last is None or last.key != key or list(map(id, meshes)) != list(map(id, last.meshes)):
            blocks = _group(triangulations, len(team.position), rows, len(self._region))
            last = _Grouping(key, meshes, list(blocks))
            self._last_groupings[diagrams] = last
        return last.blocks

    def _triangulate(self, team: TeamState, diagrams: Sequence[int]) -> dict[int, _Triangulation]:
        """Triangulate each diagram, but skip one that equals an earlier one.

        Two diagrams are equal if their weights differ by the same amount for every robot.
        """
        weights = team.weights
        weights -= weights.min(axis=1, keepdims=True)
        everyone = np.arange(len(team.position))
        triangulations = {}
        weights_done = set()
        for diagram in diagrams:
            sites = team.covering.nonzero()[0] if diagram == SENSOR else everyone
            site_weights = weights[diagram][sites]
            if len(sites) and site_weights.tobytes() not in weights_done:
                weights_done.add(site_weights.tobytes())
                mesh = self._adjacency.mesh(team.position[sites], site_weights, diagram)
                triangulations[diagram] = _Triangulation(sites, mesh)
        return triangulations


def _group(
    triangulations: dict[int, _Triangulation], team_size: int, wanted: Indices, wall_count: int
) -> Iterator[Block]:
    """Yield the `wanted` rows in blocks.

    Robots with similar numbers of neighbors go together, so that a block needs little padding.
    """
    hidden = _hidden_rows(triangulations, team_size)
    owner, neighbor = _neighbor_pairs(triangulations, team_size)
    degree = np.bincount(owner, minlength=team_size)
    first_pair = degree.cumsum() - degree
    remaining = wanted[(-degree[wanted]).argsort(kind="stable")]
    while len(remaining):
        most_neighbors = degree[remaining[0]]
        size = max(1, _PAIRS_PER_BLOCK // (most_neighbors + wall_count) ** 2)
        rows = remaining[:size]
        remaining = remaining[size:]
        if len(rows) == len(wanted):
            rows = wanted.copy()
        slots = np.arange(most_neighbors)[:, None]
        listed = neighbor[np.minimum(first_pair[rows] + slots, len(neighbor) - 1)]
        yield Block(rows, np.where(slots < degree[rows], listed, rows), hidden[rows])


def _hidden_rows(triangulations: dict[int, _Triangulation], team_size: int) -> Mask:
    """Return which robots are no vertex of the sensor diagram's mesh, and so have no cell."""
    hidden = np.ones(team_size, bool)
    if SENSOR in triangulations:
        sites, mesh = triangulations[SENSOR]
        hidden[sites[mesh.pairs[0]]] = False
    return hidden


def _neighbor_pairs(
    triangulations: dict[int, _Triangulation], team_size: int
) -> tuple[Indices, Indices]:
    """Return the pairs of rows that are neighbors in any diagram: each once, and sorted."""
    # A pair is coded as one integer, so that one sort orders the pairs and finds the repeats.
    # The leading 0 is the pair (0, 0), which gives the first real pair something to differ from.
    coded_pairs = [np.zeros(1, int)]
    for sites, mesh in triangulations.values():
        first, second = mesh.pairs
        coded_pairs.append(sites[first] * team_size + sites[second])
    codes = np.concatenate(coded_pairs)
    codes.sort()
    owner, neighbor = np.divmod(codes[1:][codes[1:] != codes[:-1]], team_size)
    different = owner != neighbor
    return owner[different], neighbor[different]
