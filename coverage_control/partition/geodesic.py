"""The partition of a room of any shape, with walking distance in place of the straight line."""

from functools import cached_property

import numpy as np

from coverage_control.arrays import Indices, to_pairs
from coverage_control.density import Density
from coverage_control.geometry.polygons import HalfPlanes, clip
from coverage_control.geometry.power import bisectors
from coverage_control.partition.diagrams import BODY, TURN, nearby
from coverage_control.partition.geodesic_goals import RecentGoals, centroids_of
from coverage_control.partition.geodesic_neighbors import bordering, tiling_near
from coverage_control.partition.geodesic_shares import (
    NO_CLAIM,
    Tiling,
    Weights,
    anchor_of,
    claim_of,
    entry_of,
    weigh,
)
from coverage_control.partition.interface import Goals, Outlines
from coverage_control.partition.team import TeamState
from coverage_control.scenario.model import Scenario
from coverage_control.workspace.planes import horizon
from coverage_control.workspace.survey import Survey, survey_of
from coverage_control.workspace.walls import near_walls_of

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


def among(survey: Survey, team: TeamState) -> Survey:
    """Return a survey with the bodies that will not move as further obstacles."""
    if team.covering.all():
        return survey
    still = ~team.covering
    radii = (team.body + team.margin)[still]
    return survey.around(zip(team.position[still].tolist(), radii.tolist()))


class GeodesicPartition:
    """A `Partition` whose sensor cells follow walking distance, for rooms with walls in the way."""

    def __init__(self, scenario: Scenario) -> None:
        self.density = scenario.density
        self.survey, self.walls = survey_for(scenario), near_walls_of(scenario.workspace)
        self._weighed: tuple[Density, Weights, RecentGoals] | None = None
        team = TeamState.of(scenario.robots)
        for row in range(len(team.names)):  # Slow work is done now, and not in a control step.
            if within := entry_of(self.survey, team, row)[1]:
                within.prepare()
            if row < _MOST_PREPARED:
                self.survey.walks(anchor_of(team, row))
        self._weigh()

    def divide(self, team: TeamState, rows: Indices) -> "GeodesicShares":
        """Return the shares of `rows`, which go round the bodies that will not move."""
        return GeodesicShares(self, among(self.survey, team), team, rows, *self._weigh())

    def cost(self, team: TeamState) -> float:
        """Return ∫(d² - σ²)φ over the floor that some robot can cover, each part by its owner.

        Bodies hide nothing here, or a robot that died in a door would lower the cost.
        """
        rows = np.flatnonzero(team.covering)
        shares = GeodesicShares(self, self.survey, team, rows, *self._weigh())
        return shares.tiling.cost(shares.weights)

    def neighbors(self, team: TeamState, row: int, slack: float) -> Indices:
        """Return the rows that shape one robot's cells or goal, or come within `slack` of it."""
        tiling = tiling_near(among(self.survey, team), team, row)
        share = tiling.share(row)
        found = bordering(tiling, row, share, slack)
        found.update(_near_bodies(team, row, slack).tolist())
        found.update(np.flatnonzero(~team.covering).tolist())
        return np.array(sorted(found - {row}), int)

    def _weigh(self) -> tuple[Density, Weights, RecentGoals]:
        """Return what is kept for as long as the density stays."""
        density, weighed = self.density, self._weighed
        if weighed is None or weighed[0] is not density:
            self._weighed = weighed = density, weigh(self.survey, density), RecentGoals()
        return weighed


class GeodesicShares:
    """`Shares` of tiles. Bodies have power cells, within a convex piece of floor about each."""

    def __init__(
        self,
        partition: GeodesicPartition,
        survey: Survey,
        team: TeamState,
        rows: Indices,
        density: Density,
        weights: Weights,
        recent: RecentGoals,
    ) -> None:
        self.team, self.rows, self.density, self.weights = team, rows, density, weights
        self.survey = survey
        self._partition, self._recent = partition, recent

    @cached_property
    def tiling(self) -> Tiling:
        """Who owns which tile, as far as that matters to these rows."""
        team, rows = self.team, self.rows
        if len(rows) == 1:
            return tiling_near(self.survey, team, rows.item())
        everyone = sorted({*np.flatnonzero(team.covering).tolist(), *rows.tolist()})
        return Tiling(
            self.survey, team, {row: claim_of(self.survey, team, row) for row in everyone}
        )

    @cached_property
    def walls(self) -> HalfPlanes:
        """The walls about each robot, [wall, row]."""
        team, rows = self.team, self.rows
        return self._partition.walls.about(team.position[rows], team.radii[TURN, rows])

    @cached_property
    def sides(self) -> HalfPlanes:
        """The sides of the body and turn cells, as `body_sides` gives them."""
        return body_sides(self.team, self.rows, self.walls)

    def centroids(self, active: bool = True) -> Goals:
        """Return the centroids. A robot with no share has its body cell's if `active`."""
        goals = self._recent.recall(self.team, self.rows, active)
        if goals is None:
            cells = HalfPlanes(self.sides.normals, self.sides.offsets[0])
            goals = centroids_of(self.tiling, self.rows, self.weights, cells, active)
            self._recent.keep(self.team, self.rows, active, goals)
        return goals

    def outlines(self, row: int) -> Outlines:
        """Return one robot's cells, to draw or to show to a law."""
        team, tiling, tiles = self.team, self.tiling, self.survey.tiles
        position, share = team.position[row], tiling.share(row)
        walls = [part[:, self.rows == row] for part in self.walls]
        others = _near_bodies(team, row, 0.0)
        apart = bisectors(team.position, team.radii[BODY], np.array([row]), others[:, None])
        normals, offsets = (np.concatenate(pair) for pair in zip(walls, apart))
        body, free = clip(normals, offsets), clip(normals, offsets - team.radii[BODY, row])
        touching = others[body.lengths[len(walls[0]) :, 0] > 1e-9].tolist()
        walks, power, _, _ = tiling.claims[row]
        lead = np.where(power < NO_CLAIM, tiling.lead(row, share.rival), -np.inf)
        pieces = tiles.region(np.clip(lead, -2 * tiles.size, 2 * tiles.size))
        sharing = bordering(tiling, row, share, 0.0) if pieces else set()
        return Outlines(
            sensor=[np.array(piece.exterior.coords)[:-1] for piece in pieces],
            body=to_pairs(position + body.vertices(0)),
            free=to_pairs(position + free.vertices(0)),
            neighbors=sorted(sharing.union(touching)),
            occupancy_defect=bool(lead[walks.distance.argmin()] < -tiles.size / 4),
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
