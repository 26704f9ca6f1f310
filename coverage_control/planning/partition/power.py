"""The paper's partition in the paper's room, which is convex and empty: exact power cells."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import (
    Floats,
    Indices,
    Mask,
    Points,
    all_set,
    any_set,
    to_pairs,
    to_points,
)
from coverage_control.geometry.density import integrate
from coverage_control.geometry.floor.walls import walls_about
from coverage_control.geometry.polygons import MIN_AREA, HalfPlanes, clip, ring_planes
from coverage_control.geometry.power import bisectors
from coverage_control.planning.partition.blocks import Blocks
from coverage_control.planning.partition.diagrams import (
    BODY,
    SENSOR,
    TURN,
    Block,
    diagrams_of,
    nearby,
    sides_of,
)
from coverage_control.planning.partition.geodesic import GeodesicPartition
from coverage_control.planning.partition.interface import Goals, Outlines, Partition, Shares
from coverage_control.planning.partition.islands import islands_of
from coverage_control.planning.partition.scalar_cells import PlainCells, PlainRoom
from coverage_control.planning.partition.team import TeamState
from coverage_control.scenario.model import Ring, Scenario

_ALL = (SENSOR, BODY, TURN)


class PowerPartition:
    """A `Partition` into power cells. With `plain` off, even one robot's are found on arrays.

    While bodies that will not move bar the room, or a lidar has found something in it, it is
    shared by walking distance instead.
    """

    def __init__(self, scenario: Scenario, plain: bool = True) -> None:
        self.density = scenario.density
        self.found: tuple[Ring, ...] = ()
        self.ring = to_points(scenario.workspace.boundary)
        self.boundary = ring_planes(self.ring)
        self.blocks = Blocks(self.ring)
        self.plain = PlainRoom(self.ring) if plain else None
        self._scenario = scenario
        self._walled: Partition | None = None

    def divide(self, team: TeamState, rows: Indices, time: float | None = None) -> Shares:
        """Return the shares of `rows` at a control step, or with no `time` for an onlooker."""
        if self.found or any(island.bars for island in islands_of(team, self.boundary)):
            return self.walled.divide(team, rows, time)
        return PowerShares(self, team, rows)

    def cost(self, team: TeamState) -> float:
        """Return the sum over sensor cells of ∫(|q - p|² - σ²)φ (10)."""
        cost = 0.0
        for rows, edges in self.blocks.sensor_cells(team):
            cost += integrate(self.density, edges, second=True).cost(team.sensor[rows]).sum()
        return float(cost)

    def neighbors(self, team: TeamState, row: int, slack: float) -> Indices:
        """Return the rows that shape one robot's cells, or come within `slack` of doing so."""
        islands = islands_of(team, self.boundary)
        if self.found or any(island.bars for island in islands):
            return self.walled.neighbors(team, row, slack)
        found = nearby(team, row, self.ring, slack, _ALL)
        for island in islands:  # To go round one of its bodies is to go round all.
            if len(island.rows) > 1 and np.isin(island.rows, found).any():
                found = np.union1d(found, island.rows[island.rows != row])
        return found

    @property
    def walled(self) -> Partition:
        """The same room, shared by walking distance round the bodies that will not move."""
        if self._walled is None:
            self._walled = GeodesicPartition(self._scenario)
        self._walled.density, self._walled.found = self.density, self.found
        return self._walled


class Part(NamedTuple):
    """A `block`, the `sides` of its cells, and its place `at` among the rows asked for."""

    block: Block
    sides: HalfPlanes
    at: Indices | slice


class PowerShares:
    """`Shares` whose cells are held as `plain` numbers for a few robots, and else in `parts`."""

    is_current = True

    def __init__(self, partition: PowerPartition, team: TeamState, rows: Indices) -> None:
        self.team, self.rows, self.density = team, rows, partition.density
        self.found = partition.found
        self._partition = partition
        self._centroids: dict[bool, Goals] = {}
        self._walled: dict[bytes, Shares] = {}
        self.plain: list[PlainCells] | None = None
        if partition.plain is not None:
            self.plain = partition.plain.cells(team, rows)

    @cached_property
    def parts(self) -> list[Part]:
        """The rows in blocks, each with the half-planes of its three diagrams."""
        team, partition = self.team, self._partition
        blocks = partition.blocks.of(team, self.rows, _ALL)
        if len(blocks) == 1:
            return [Part(blocks[0], self._sides(blocks[0]), slice(None))]
        place = np.empty(len(team.position), int)
        place[self.rows] = np.arange(len(self.rows))
        return [Part(block, self._sides(block), place[block.rows]) for block in blocks]

    def walled(self, chosen: Mask) -> Shares:
        """Return some rows' shares by walking distance, which know the ways round still bodies."""
        key = chosen.tobytes()
        if key not in self._walled:
            self._walled[key] = self._partition.walled.divide(self.team, self.rows[chosen])
        return self._walled[key]

    def centroids(self, active: bool = True) -> Goals:
        """Return the centroids. A robot with no share has its body cell's if `active`."""
        if active not in self._centroids:
            room, points = self._partition.plain, None
            if room is not None and self.plain is not None:
                points = room.centroids(self.density, self.plain, active)
            if points is None:
                points = self.team.position[self.rows]
                for part in self.parts:
                    points[part.at] += self._centroids_of(part, active)
            self._centroids[active] = Goals.of_shares(points)
        return self._centroids[active]

    def cell(self, row: int) -> list[Floats]:
        """Return the corners of one robot's sensor cell, unless that is empty."""
        return self.outlines(row).sensor

    def outlines(self, row: int) -> Outlines:
        """Return one robot's cells, to draw."""
        team, others = self.team, self.neighbors(row)
        block = Block(np.array([row]), others[:, None], ~team.covering[[row]])
        position, sides = team.position[row], self._sides(block)
        sensor, free, _ = diagrams_of(team, block.rows, sides)
        body = clip(sides.normals, sides.offsets[BODY])
        borders = body.lengths + sensor.lengths * (sensor.areas > MIN_AREA)
        ring = to_pairs(position + sensor.vertices(0))
        return Outlines(
            sensor=[ring] if len(ring) else [],
            body=to_pairs(position + body.vertices(0)),
            free=to_pairs(position + free.vertices(0)),
            neighbors=others[borders[len(self._partition.ring) :, 0] > 1e-9].tolist(),
            occupancy_defect=bool(occupancy_defects(team, block.rows)[0]),
        )

    def neighbors(self, row: int) -> Indices:
        """Return the rows that shape one robot's cells."""
        return self._partition.neighbors(self.team, row, 0.0)

    def _sides(self, block: Block) -> HalfPlanes:
        walls = walls_about(self._partition.boundary, self.team.position[block.rows])
        return sides_of(self.team, block, walls)

    def _centroids_of(self, part: Part, active: bool) -> Points:
        """Return the centroids about each robot (6); the robot itself for an empty cell."""
        (normals, offsets), position = part.sides, self.team.position[part.block.rows]
        # The active domain of an unassigned robot is its body cell (32).
        cells = clip(normals, np.where(part.block.hidden & active, offsets[BODY], offsets[SENSOR]))
        solid = cells.areas > MIN_AREA
        if active and not all_set(solid):
            idle = ~solid
            body = clip(normals[:, idle], offsets[BODY][:, idle])
            for whole, piece in zip(cells[1:], body[1:]):
                whole[:, idle] = piece
            solid[idle] = body.areas > MIN_AREA
        centroid = np.zeros(len(position), complex)
        if any_set(solid):
            centroid[solid] = integrate(self.density, cells.edges(position, solid)).centroid
        return centroid


def occupancy_defects(team: TeamState, rows: Indices) -> Mask:
    """Return which of `rows` lie outside their own sensor cell (Proposition 1)."""
    apart = np.abs(team.position[rows, None] - team.position) ** 2
    return ((apart < team.sensor**2 - team.sensor[rows, None] ** 2) & team.covering).any(axis=1)


def bodies_fit_cells(team: TeamState, boundary: Points) -> Mask:
    """Return which bodies lie inside their body cells, drawn with no margin.

    All do exactly when nothing collides (Proposition 2).
    """
    rows = np.arange(len(team.position))
    normals, offsets = (part[:, None] for part in ring_planes(boundary))
    to_walls = offsets - (team.position * normals.conj()).real
    to_bisectors = bisectors(team.position, team.body, rows, rows[:, None]).offsets
    return np.concatenate([to_walls, to_bisectors]).min(axis=0) > team.body
