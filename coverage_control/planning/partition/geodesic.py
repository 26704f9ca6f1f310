"""The partition of a room of any shape, with walking distance in place of the straight line."""

from functools import cached_property

import numpy as np

from coverage_control.arrays import Floats, Indices, to_pairs
from coverage_control.geometry.density import Density
from coverage_control.geometry.floor.planes import horizon, planes_round
from coverage_control.geometry.floor.survey import Survey, survey_of
from coverage_control.geometry.floor.walls import near_walls_of
from coverage_control.geometry.polygons import HalfPlanes, clip, joined
from coverage_control.geometry.power import bisectors
from coverage_control.planning.partition.diagrams import BODY, TURN, nearby
from coverage_control.planning.partition.division import UNMOVED, Division, Places
from coverage_control.planning.partition.geodesic_neighbors import bordering, tiling_near
from coverage_control.planning.partition.geodesic_shares import (
    Tiling,
    Weights,
    anchor_of,
    entry_of,
    weigh,
)
from coverage_control.planning.partition.interface import Goals, Outlines
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.partition.ways import Ways
from coverage_control.scenario.model import Ring, Scenario

SQUARE = (1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j)

_LEAST_TILES, _TILES_A_ROBOT, _MOST_TILES = 2500, 100, 20_000
"""Tiles in a survey: a cell is about ten across, and the largest survey takes seconds."""
_MOST_PREPARED = 32
"""Robots whose walks are found ahead of the first step. Each takes 3 ms on a large map."""
_MOST_OTHERS = 12
"""Teammates beyond which it pays to pick those that are near a body."""


def survey_for(scenario: Scenario) -> Survey:
    """Return the survey of a scenario's room, fine enough for its team."""
    room, robots = scenario.workspace, len(scenario.robots)
    count = min(max(_LEAST_TILES, _TILES_A_ROBOT * robots), _MOST_TILES)
    return survey_of(room.boundary, room.closed, count, robots)


def among(survey: Survey, team: TeamState, found: tuple[Ring, ...] = ()) -> Survey:
    """Return the floor that all planning sees: with still bodies, and what a lidar has `found`."""
    if team.covering.all() and not found:
        return survey
    still = ~team.covering
    radii = (team.body + team.margin)[still]
    return survey.around(zip(team.position[still].tolist(), radii.tolist()), found)


class GeodesicPartition:
    """A `Partition` whose sensor cells follow walking distance, for rooms with walls in the way."""

    def __init__(self, scenario: Scenario) -> None:
        self.density = scenario.density
        self.found: tuple[Ring, ...] = ()
        self.survey, self.walls = survey_for(scenario), near_walls_of(scenario.workspace)
        self.places, self.ways = Places(), Ways()
        self._weighed: tuple[Density, Weights] | None = None
        self._division: Division | None = None
        team = TeamState.of(scenario.robots)
        for row in range(len(team.names)):  # Slow work is done now, and not in a control step.
            if within := entry_of(self.survey, team, row)[1]:
                within.prepare()
            if row < _MOST_PREPARED:
                self.survey.walks(anchor_of(team, row))
        self.weights(self.density)

    def divide(self, team: TeamState, rows: Indices, time: float | None = None) -> "GeodesicShares":
        """Return the shares of `rows`. With no `time` they are for an onlooker."""
        survey, division = among(self.survey, team, self.found), self._division
        if time is None:
            division = Division(survey, team, rows, 0.0)
        elif division is None or not division.serves(survey, team, rows, time):
            division = self._division = Division(survey, team, rows, time)
        return GeodesicShares(self, division, team, commits=time is not None)

    def cost(self, team: TeamState) -> float:
        """Return ∫(d² - σ²)φ over the floor that some robot can cover, each part by its owner.

        Bodies hide nothing here, or a robot that died in a door would lower the cost.
        """
        division = Division(self.survey, team, np.flatnonzero(team.covering), 0.0)
        return division.tiling.cost(self.weights(self.density))

    def neighbors(self, team: TeamState, row: int, slack: float) -> Indices:
        """Return the rows that shape one robot's cells or goal, or come within `slack` of it."""
        tiling = tiling_near(among(self.survey, team, self.found), team, row)
        share = tiling.share(row)
        found = bordering(tiling, row, share, slack)
        found.update(_near_bodies(team, row, slack).tolist())
        found.update(np.flatnonzero(~team.covering).tolist())
        return np.array(sorted(found - {row}), int)

    def weights(self, density: Density) -> Weights:
        """Return a density on the tiles: the same object for as long as the density stays."""
        if self._weighed is None or self._weighed[0] is not density:
            self._weighed = density, weigh(self.survey, density)
        return self._weighed[1]


class GeodesicShares:
    """`Shares` of tiles. Bodies have power cells, within a convex piece of floor about each."""

    def __init__(
        self, partition: GeodesicPartition, division: Division, team: TeamState, commits: bool
    ) -> None:
        self.team = team
        self.rows = division.rows
        self.survey = division.survey
        self.density = partition.density
        self.found = partition.found
        self._partition = partition
        self._division = division
        self._commits = commits

    @property
    def is_current(self) -> bool:
        """Whether these would be the shares at any later time, if nobody moved."""
        return self.team.is_like(self._division.team, UNMOVED)

    @property
    def tiling(self) -> Tiling:
        """Who owns which tile, as far as that matters to these rows."""
        return self._division.tiling

    @cached_property
    def walls(self) -> HalfPlanes:
        """The walls about each robot, and the things that its lidar has found, [wall, row]."""
        team, rows = self.team, self.rows
        position, radii = team.position[rows], team.radii[TURN, rows]
        walls = self._partition.walls.about(position, radii)
        return joined(planes_round(self.found, position, radii), walls) if self.found else walls

    @cached_property
    def sides(self) -> HalfPlanes:
        """The sides of the body and turn cells, as `body_sides` gives them."""
        return body_sides(self.team, self.rows, self.walls)

    def centroids(self, active: bool = True) -> Goals:
        """Return the best place for each share. With none, an `active` robot has its body cell."""
        cells = HalfPlanes(self.sides.normals, self.sides.offsets[0]) if active else None
        weights = self._partition.weights(self.density)
        places = self._partition.places.of(self._division, weights, cells, self._commits)
        return Goals.of_shares(places, straight=False)

    def renew_place(self, row: int) -> None:
        """Release a robot from its place, since it has been sent to a better one."""
        self._partition.places.renew(self.team.names[row])

    def way_to(self, row: int, goal: complex) -> list[complex]:
        """Return a robot's position, and the bends of its way to the place nearest a goal."""
        return self._partition.ways.to(self.survey, self.team, row, goal)

    def cell(self, row: int) -> list[Floats]:
        """Return the corners of each piece of one robot's share, the largest piece first."""
        return self._division.pieces(row)

    def outlines(self, row: int) -> Outlines:
        """Return one robot's cells, to draw."""
        team, tiling = self.team, self.tiling
        position, pieces = team.position[row], self.cell(row)
        walls = [part[:, self.rows == row] for part in self.walls]
        others = _near_bodies(team, row, 0.0)
        apart = bisectors(team.position, team.radii[BODY], np.array([row]), others[:, None])
        normals, offsets = (np.concatenate(pair) for pair in zip(walls, apart))
        body, free = clip(normals, offsets), clip(normals, offsets - team.radii[BODY, row])
        touching = others[body.lengths[len(walls[0]) :, 0] > 1e-9].tolist()
        sharing = bordering(tiling, row, tiling.share(row), 0.0) if pieces else set()
        lead = self._division.lead(row)[tiling.claims[row].walks.distance.argmin()]
        return Outlines(
            sensor=pieces,
            body=to_pairs(position + body.vertices(0)),
            free=to_pairs(position + free.vertices(0)),
            neighbors=sorted(sharing.union(touching)),
            occupancy_defect=bool(lead < -self.survey.tiles.size / 4),
        )

    def neighbors(self, row: int) -> Indices:
        """Return the rows that shape one robot's cells."""
        found = bordering(self.tiling, row, self.tiling.share(row), 0.0)
        return np.array(sorted(found.union(_near_bodies(self.team, row, 0.0).tolist())), int)


def _near_bodies(team: TeamState, row: int, slack: float) -> Indices:
    square = team.position[row] + np.array(SQUARE) * horizon(team.radii[TURN, row])
    return nearby(team, row, square, slack, (BODY, TURN))


def body_sides(team: TeamState, rows: Indices, walls: HalfPlanes) -> HalfPlanes:
    """Return the walls and then the bisectors of the body and turn cells, [diagram, side, row].

    The last of the `walls` is a side of a square that holds the cell.
    """
    count = len(team.position)
    others = (rows + np.arange(1, count)[:, None]) % count
    normals, offsets = bisectors(team.position, team.radii[BODY:], rows, others)
    if count > _MOST_OTHERS:
        nearest = offsets.min(axis=0)
        most = (nearest < np.sqrt(2) * walls.offsets[-1]).sum(axis=0).max()
        kept = nearest.argsort(axis=0)[:most], np.arange(len(rows))
        normals, offsets = normals[kept], offsets[:, kept[0], kept[1]]
    both = np.broadcast_to(walls.offsets, (2, *walls.offsets.shape))
    return HalfPlanes(np.concatenate([walls.normals, normals]), np.concatenate([both, offsets], 1))
