"""The paper's partition: exact power cells, in a workspace that is convex and empty.

`PowerPartition` lives as long as its planner, and makes one `PowerShares` for each control step.
The cells themselves come from `diagrams.py`, or for a few robots from `scalar_cells.py`. The two
functions at the end state the paper's Propositions 1 and 2.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import (
    Floats,
    Indices,
    Mask,
    Points,
    to_pairs,
    to_points,
)
from coverage_control.geometry.density import integrate
from coverage_control.geometry.polygons import MIN_AREA, HalfPlanes, clip, ring_planes, walls_about
from coverage_control.geometry.power import bisectors
from coverage_control.planning.partition.blocks import Blocks
from coverage_control.planning.partition.diagrams import (
    BODY,
    SENSOR,
    SHORTEST_EDGE,
    TURN,
    Block,
    diagrams_of,
    rows_near_cells,
    sides_of,
)
from coverage_control.planning.partition.geodesic import GeodesicPartition
from coverage_control.planning.partition.interface import Goals, Outlines, Partition, Shares
from coverage_control.planning.partition.islands import Island, islands_of
from coverage_control.planning.partition.scalar_cells import ScalarCells, ScalarPartition
from coverage_control.planning.partition.team import TeamState
from coverage_control.scenario.model import Ring, Scenario

_ALL_DIAGRAMS = (SENSOR, BODY, TURN)


class PowerPartition:
    """A `Partition` into power cells.

    It hands over to a partition by walking distance while the workspace is not really empty: when
    an obstacle has been `found`, or when robots that are out of action cut the floor in two.

    Attributes:
        vertices: The workspace's corners.
        boundary: Its walls, as half-planes.
        blocks: Groups robots for the array code.
        scalar: The twin that is faster for a few robots. Pass `scalar=False` to do without it, as
            the tests and benchmarks do that compare the two.
    """

    def __init__(self, scenario: Scenario, scalar: bool = True) -> None:
        self.density = scenario.density
        self.found_obstacles: tuple[Ring, ...] = ()
        self.vertices = to_points(scenario.workspace.boundary)
        self.boundary = ring_planes(self.vertices)
        self.blocks = Blocks(self.vertices)
        self.scalar = ScalarPartition(self.vertices) if scalar else None
        self._scenario = scenario
        self._walled: Partition | None = None

    def divide(self, team: TeamState, rows: Indices, time: float | None = None) -> Shares:
        """Return the shares of `rows`: power cells, unless the workspace is obstructed."""
        if self._is_obstructed(islands_of(team, self.boundary)):
            return self.walled.divide(team, rows, time)
        return PowerShares(self, team, rows)

    def cost(self, team: TeamState) -> float:
        """Return the coverage cost: the sum over all sensor cells of ∫(‖q - p‖² - σ²)φ (10)."""
        cost = 0.0
        for rows, edges in self.blocks.sensor_cells(team):
            cost += integrate(self.density, edges, second=True).cost(team.sensor[rows]).sum()
        return float(cost)

    def neighbors(self, team: TeamState, row: int, slack: float) -> Indices:
        """Return the rows that shape one robot's cells, or would if `slack` metres nearer."""
        islands = islands_of(team, self.boundary)
        if self._is_obstructed(islands):
            return self.walled.neighbors(team, row, slack)
        neighbors = rows_near_cells(team, row, self.vertices, slack, _ALL_DIAGRAMS)
        # To drive round one body of an island, the robot must know of all the island's bodies.
        for island in islands:
            if len(island.rows) > 1 and np.isin(island.rows, neighbors).any():
                neighbors = np.union1d(neighbors, island.rows[island.rows != row])
        return neighbors

    @property
    def walled(self) -> Partition:
        """The same workspace, shared by walking distance. It is slow to build, and built late."""
        if self._walled is None:
            self._walled = GeodesicPartition(self._scenario)
        self._walled.density = self.density
        self._walled.found_obstacles = self.found_obstacles
        return self._walled

    def _is_obstructed(self, islands: list[Island]) -> bool:
        return bool(self.found_obstacles) or any(island.splits_floor for island in islands)


class Part(NamedTuple):
    """One block of the robots of a `PowerShares`.

    Attributes:
        block: The robots, and their possible neighbors.
        sides: The half-planes of their cells, as `sides_of` returns them.
        at: The robots' indices in `PowerShares.rows`, which is where their results belong.
    """

    block: Block
    sides: HalfPlanes
    at: Indices | slice


class PowerShares:
    """`Shares` that are power cells.

    The cells have two forms. `scalar_cells` is the scalar form, one `ScalarCells` for each robot,
    and is `None` if there are too many robots for that to pay. `parts` is the array form, which is
    computed only when it is asked for.
    """

    is_current = True

    def __init__(self, partition: PowerPartition, team: TeamState, rows: Indices) -> None:
        self.team = team
        self.rows = rows
        self.density = partition.density
        self.found_obstacles = partition.found_obstacles
        self._partition = partition
        self._centroids: dict[bool, Goals] = {}
        self._walled: dict[bytes, Shares] = {}
        self.scalar_cells: list[ScalarCells] | None = None
        if partition.scalar is not None:
            self.scalar_cells = partition.scalar.cells(team, rows)

    @cached_property
    def parts(self) -> list[Part]:
        """The robots in blocks, each with the half-planes of its three diagrams."""
        blocks = self._partition.blocks.of(self.team, self.rows, _ALL_DIAGRAMS)
        if len(blocks) == 1:
            return [Part(blocks[0], self._sides(blocks[0]), slice(None))]
        index_of_row = np.empty(len(self.team.position), int)
        index_of_row[self.rows] = np.arange(len(self.rows))
        return [Part(block, self._sides(block), index_of_row[block.rows]) for block in blocks]

    def walled(self, chosen: Mask) -> Shares:
        """Return the `chosen` robots' shares by walking distance, which can find them routes."""
        key = chosen.tobytes()
        if key not in self._walled:
            self._walled[key] = self._partition.walled.divide(self.team, self.rows[chosen])
        return self._walled[key]

    def centroids(self, active: bool = True) -> Goals:
        """Return the centroid of each sensor cell (6). See `Shares` for an empty cell."""
        if active not in self._centroids:
            scalar = self._partition.scalar
            points = None
            if scalar is not None and self.scalar_cells is not None:
                points = scalar.centroids(self.density, self.scalar_cells, active)
            if points is None:
                points = self.team.position[self.rows]
                for part in self.parts:
                    points[part.at] += self._centroids_of(part, active)
            self._centroids[active] = Goals.of_shares(points)
        return self._centroids[active]

    def mass(self, row: int) -> float:
        """Return the density's integral over one robot's sensor cell (6)."""
        return float(self._masses[row])

    @cached_property
    def _masses(self) -> Floats:
        """The masses of the cells of `rows`, indexed by row."""
        masses = np.zeros(len(self.team.position))
        for block, sides, _ in self.parts:
            cells = clip(sides.normals, sides.offsets[SENSOR])
            has_area = cells.areas > MIN_AREA
            if has_area.any():
                edges = cells.edges(self.team.position[block.rows], has_area)
                moments = integrate(self.density, edges, second=True)
                masses[block.rows[has_area]] = moments.mass * np.exp(moments.log_scale)
        return masses

    def cell(self, row: int) -> list[Floats]:
        """Return a list with the vertices of one robot's sensor cell, or an empty list."""
        return self.outlines(row).sensor

    def outlines(self, row: int) -> Outlines:
        """Return one robot's cells, to draw."""
        team = self.team
        position = team.position[row]
        others = self.neighbors(row)
        block = Block(np.array([row]), others[:, None], ~team.covering[[row]])
        sides = self._sides(block)
        sensor, free, _ = diagrams_of(team, block.rows, sides)
        body = clip(sides.normals, sides.offsets[BODY])
        edge_lengths = body.lengths + sensor.lengths * (sensor.areas > MIN_AREA)
        wall_count = len(self._partition.vertices)
        sensor_vertices = to_pairs(position + sensor.vertices(0))
        return Outlines(
            sensor=[sensor_vertices] if len(sensor_vertices) else [],
            body=to_pairs(position + body.vertices(0)),
            free=to_pairs(position + free.vertices(0)),
            neighbors=others[edge_lengths[wall_count:, 0] > SHORTEST_EDGE].tolist(),
            occupancy_defect=bool(occupancy_defects(team, block.rows)[0]),
        )

    def neighbors(self, row: int) -> Indices:
        """Return the rows of the robots that shape one robot's cells."""
        return self._partition.neighbors(self.team, row, 0.0)

    def _sides(self, block: Block) -> HalfPlanes:
        walls = walls_about(self._partition.boundary, self.team.position[block.rows])
        return sides_of(self.team, block, walls)

    def _centroids_of(self, part: Part, active: bool) -> Points:
        """Return each centroid (6) relative to its robot, or 0 if the robot has nothing to cover.

        If `active`, a robot whose sensor cell is empty covers its body cell (32).
        """
        normals, offsets = part.sides
        position = self.team.position[part.block.rows]
        cells = clip(normals, np.where(part.block.hidden & active, offsets[BODY], offsets[SENSOR]))
        has_area = cells.areas > MIN_AREA
        if active and not has_area.all():
            # These sensor cells were not known to be empty until they were clipped.
            empty = ~has_area
            body_cells = clip(normals[:, empty], offsets[BODY][:, empty])
            cells.offsets[:, empty] = body_cells.offsets
            cells.low[:, empty] = body_cells.low
            cells.high[:, empty] = body_cells.high
            has_area[empty] = body_cells.areas > MIN_AREA
        centroids = np.zeros(len(position), complex)
        if has_area.any():
            centroids[has_area] = integrate(self.density, cells.edges(position, has_area)).centroid
        return centroids


def occupancy_defects(team: TeamState, rows: Indices) -> Mask:
    """Return which of `rows` stand outside their own sensor cells.

    That is so for robot i if ‖pᵢ - pⱼ‖² < σⱼ² - σᵢ² for some teammate j (Proposition 1).
    """
    squared_distances = np.abs(team.position[rows, None] - team.position) ** 2
    outweighed = squared_distances < team.weight - team.weight[rows, None]
    return (outweighed & team.covering).any(axis=1)


def bodies_fit_cells(team: TeamState, boundary: Points) -> Mask:
    """Return which bodies lie inside their own body cells, when those are drawn with no margin.

    They all do exactly when no body touches another or a wall (Proposition 2).
    """
    rows = np.arange(len(team.position))
    to_walls = walls_about(ring_planes(boundary), team.position).offsets
    to_bisectors = bisectors(team.position, team.body**2, rows, rows[:, None]).offsets
    return np.concatenate([to_walls, to_bisectors]).min(axis=0) > team.body
