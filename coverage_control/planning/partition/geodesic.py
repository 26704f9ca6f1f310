"""The partition for a workspace of any shape. Walking distance replaces the straight line.

The paper's cells are adapted in two ways:

- A robot's share is a set of small tiles (`geodesic_shares.py`), so that nobody covers through a
  wall. Its goal is the best place for those tiles (`places.py`), and not their centroid.
- Its body and turn cells are still power cells. They are cut from a convex piece of clear floor
  round the robot, which takes the place of the paper's convex workspace.
"""

from collections import deque
from functools import cached_property

import numpy as np

from coverage_control.arrays import Floats, Indices, to_pairs
from coverage_control.geometry.density import Density
from coverage_control.geometry.floor.planes import horizon, planes_round
from coverage_control.geometry.floor.survey import Survey, survey_of
from coverage_control.geometry.polygons import HalfPlanes, clip, joined
from coverage_control.geometry.power import bisectors
from coverage_control.planning.nearby_walls import NearbyWalls
from coverage_control.planning.partition.diagrams import (
    BODY,
    SHORTEST_EDGE,
    TURN,
    all_others,
    rows_near_cells,
)
from coverage_control.planning.partition.division import UNMOVED, Division
from coverage_control.planning.partition.geodesic_neighbors import bordering_rows, tiling_near
from coverage_control.planning.partition.interface import Goals, Outlines
from coverage_control.planning.partition.places import Places
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.partition.tiling import (
    Tiling,
    Weights,
    anchor_of,
    entry_of,
    weigh,
)
from coverage_control.planning.partition.ways import Ways
from coverage_control.scenario.model import Ring, Scenario

SQUARE = (1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j)
"""The vertices, anticlockwise, of the square that reaches 1 from the origin along each axis."""

_TILES_PER_ROBOT = 100
"""Tiles for each robot of a large team, so that a share is about ten tiles across."""

_LEAST_TILES = 2500
"""Tiles for a small team. That is 50 across a square floor, which resolves its doors."""

_MOST_TILES = 20_000
"""Tiles at most. A survey of that size already takes seconds to build."""

_MOST_ROBOTS_PREPARED = 32
"""Robots whose walks are searched before the first step. Each takes 3 ms on a large map."""

_SMALL_TEAM = 12
"""Robots up to which it is faster to clip a body cell by all teammates than to pick the near."""

_ROSTERS = 2
"""Views of the team from which a robot chooses its neighbors in one step, at most."""


def survey_for(scenario: Scenario) -> Survey:
    """Return the survey of a scenario's floor, with enough tiles for its team."""
    workspace = scenario.workspace
    team_size = len(scenario.robots)
    tile_count = min(max(_LEAST_TILES, _TILES_PER_ROBOT * team_size), _MOST_TILES)
    return survey_of(workspace.boundary, workspace.closed, tile_count, team_size)


def survey_with_obstacles(survey: Survey, team: TeamState, found: tuple[Ring, ...] = ()) -> Survey:
    """Return the survey with the obstacles that are not on the map. All planning uses this floor.

    Those are the robots that are out of action, and the outlines in `found`.
    """
    if team.covering.all() and not found:
        return survey
    not_covering = ~team.covering
    centers = team.position[not_covering].tolist()
    radii = (team.body + team.margin)[not_covering].tolist()
    return survey.around(zip(centers, radii), found)


class GeodesicPartition:
    """A `Partition` by walking distance.

    Attributes:
        survey: The tiles and walking distances of the floor as it is on the map.
        walls: Gives the convex piece of clear floor round a robot.
        places: The goal that each robot is committed to.
        ways: The path that each robot is following.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.density = scenario.density
        self.found_obstacles: tuple[Ring, ...] = ()
        self.survey = survey_for(scenario)
        self.walls = NearbyWalls(scenario.workspace)
        self.places = Places()
        self.ways = Ways()
        self._weighed: tuple[Density, Weights] | None = None
        self._division: Division | None = None
        # A survey among obstacles is slow to make, and is shared only while someone holds it.
        self._surveys_in_use: deque[Survey] = deque(maxlen=_ROSTERS)
        self._fill_caches(TeamState.of(scenario.robots))

    def divide(self, team: TeamState, rows: Indices, time: float | None = None) -> "GeodesicShares":
        """Return the shares of `rows`. A control step may reuse the tiling of an earlier one."""
        survey = survey_with_obstacles(self.survey, team, self.found_obstacles)
        if time is None:
            return GeodesicShares(self, Division(survey, team, rows, 0.0), team, commit=False)
        if self._division is None or not self._division.can_be_reused(survey, team, rows, time):
            self._division = Division(survey, team, rows, time)
        return GeodesicShares(self, self._division, team, commit=True)

    def cost(self, team: TeamState) -> float:
        """Return the coverage cost ∫(d² - σ²)φ, over all the floor that some robot can cover.

        Only the map's obstacles count here. Otherwise a robot that failed in a doorway would take
        the floor behind it out of the integral, and so lower the cost.
        """
        division = Division(self.survey, team, np.flatnonzero(team.covering), 0.0)
        return division.tiling.cost(self.weights(self.density))

    def neighbors(self, team: TeamState, row: int, slack: float) -> Indices:
        """Return the rows that shape one robot's cells, or would if `slack` metres nearer.

        Every robot that is out of action is among them, since it may block a walk anywhere.
        """
        survey = survey_with_obstacles(self.survey, team, self.found_obstacles)
        self._surveys_in_use.append(survey)
        rows = bordering_rows(tiling_near(survey, team, row), row, slack)
        rows.update(_rows_near_body(team, row, slack).tolist())
        rows.update(np.flatnonzero(~team.covering).tolist())
        return np.array(sorted(rows - {row}), int)

    def weights(self, density: Density) -> Weights:
        """Return a density on the tiles. It is the same object for as long as the density is."""
        if self._weighed is None or self._weighed[0] is not density:
            self._weighed = density, weigh(self.survey, density)
        return self._weighed[1]

    def _fill_caches(self, team: TeamState) -> None:
        """Do the slow, cached searches now, so that the first control step is not late."""
        for row in range(len(team.names)):
            body_range = entry_of(self.survey, team, row)[1]
            if body_range is not None:
                body_range.prepare()
            if row < _MOST_ROBOTS_PREPARED:
                self.survey.walks(anchor_of(team, row))
        self.weights(self.density)


class GeodesicShares:
    """`Shares` that are sets of tiles.

    The tiles come from a `division` that may be a few steps old. The body cells and the paths come
    from the present positions in `team`. `commit` is false for shares that are only for display.
    """

    def __init__(
        self, partition: GeodesicPartition, division: Division, team: TeamState, commit: bool
    ) -> None:
        self.team = team
        self.rows = division.rows
        self.survey = division.survey
        self.density = partition.density
        self.found_obstacles = partition.found_obstacles
        self._partition = partition
        self._division = division
        self._commit = commit

    @property
    def is_current(self) -> bool:
        """Whether the tiles were assigned by the robots' present positions."""
        return self.team.is_like(self._division.team, UNMOVED)

    @property
    def tiling(self) -> Tiling:
        """Which robot owns which tile. It may be wrong far from the shares of `rows`."""
        return self._division.tiling

    @cached_property
    def walls(self) -> HalfPlanes:
        """The sides of the convex piece of clear floor round each robot, indexed [side, robot].

        They shut out the map's walls and the obstacles in `found`. The last four form a square.
        """
        position = self.team.position[self.rows]
        radii = self.team.radii[TURN, self.rows]
        walls = self._partition.walls.about(position, radii)
        return (
            joined(planes_round(self.found_obstacles, position, radii), walls)
            if self.found_obstacles
            else walls
        )

    @cached_property
    def sides(self) -> HalfPlanes:
        """The sides of the body and turn cells: first the `walls`, and then the bisectors.

        The offsets are indexed [diagram, side, robot]. Diagram 0 is the body's, and 1 the turn's.
        """
        walls = self.walls
        normals, offsets = _body_bisectors(self.team, self.rows, half_side=walls.offsets[-1])
        wall_offsets = np.broadcast_to(walls.offsets, (2, *walls.offsets.shape))
        return HalfPlanes(
            np.concatenate([walls.normals, normals]),
            np.concatenate([wall_offsets, offsets], axis=1),
        )

    def centroids(self, active: bool = True) -> Goals:
        """Return the place that each robot is committed to. See `Shares` for an empty share."""
        body_cells = HalfPlanes(self.sides.normals, self.sides.offsets[0]) if active else None
        weights = self._partition.weights(self.density)
        places = self._partition.places.of(self._division, weights, body_cells, self._commit)
        return Goals.of_shares(places, straight=False)

    def mass(self, row: int) -> float:
        """Return the density's integral over the tiles of one robot's share."""
        weights = self._partition.weights(self.density)
        share = self.tiling.share(row)
        return float(weights.unit * weights.mass[share.tiles] @ share.fraction)

    def renew_place(self, row: int) -> None:
        """Release a robot from its place, because it has been relocated to a better one."""
        self._partition.places.renew(self.team.names[row])

    def way_to(self, row: int, goal: complex) -> list[complex]:
        """Return a robot's way to the reachable point nearest to `goal`. See `ways.py`."""
        return self._partition.ways.to(self.survey, self.team, row, goal)

    def cell(self, row: int) -> list[Floats]:
        """Return the vertices of each piece of one robot's share, the largest piece first."""
        return self._division.pieces(row)

    def borders(self) -> tuple[list[Floats], set[tuple[int, int]]]:
        """Return the lines between the shares, and the pairs of rows that they part."""
        return self._division.borders()

    def outlines(self, row: int) -> Outlines:
        """Return one robot's cells, to draw."""
        team = self.team
        position = team.position[row]
        others = _rows_near_body(team, row, 0.0)
        walls = HalfPlanes(*(array[:, self.rows == row] for array in self.walls))
        between = bisectors(team.position, team.weights[BODY], np.array([row]), others[:, None])
        normals, offsets = joined(walls, between)
        body = clip(normals, offsets)
        free = clip(normals, offsets - team.radii[BODY, row])
        neighbors = set(others[body.lengths[len(walls.normals) :, 0] > SHORTEST_EDGE].tolist())
        pieces = self.cell(row)
        if pieces:
            neighbors.update(bordering_rows(self.tiling, row))
        tile_under_robot = self.tiling.claims[row].walks.distance.argmin()
        depth_in_share = self._division.depth(row)[tile_under_robot]
        return Outlines(
            sensor=pieces,
            body=to_pairs(position + body.vertices(0)),
            free=to_pairs(position + free.vertices(0)),
            neighbors=sorted(neighbors),
            occupancy_defect=bool(depth_in_share < -self.survey.tiles.size / 4),
        )

    def neighbors(self, row: int) -> Indices:
        """Return the rows of the robots that shape one robot's cells."""
        rows = bordering_rows(self.tiling, row)
        rows.update(_rows_near_body(self.team, row, 0.0).tolist())
        return np.array(sorted(rows), int)


def _rows_near_body(team: TeamState, row: int, slack: float) -> Indices:
    """Return the rows that shape a robot's body or turn cell, within the square that bounds it."""
    square = team.position[row] + np.array(SQUARE) * horizon(team.radii[TURN, row])
    return rows_near_cells(team, row, square, slack, (BODY, TURN))


def _body_bisectors(team: TeamState, rows: Indices, half_side: Floats) -> HalfPlanes:
    """Return the bisectors of the body and turn cells, with offsets indexed [diagram, side, robot].

    Each cell lies in a square that reaches `half_side` from its robot. In a large team, bisectors
    beyond the corners of that square are left out.
    """
    team_size = len(team.position)
    others = all_others(rows, team_size)
    normals, offsets = bisectors(team.position, team.weights[BODY:], rows, others)
    if team_size <= _SMALL_TEAM:
        return HalfPlanes(normals, offsets)
    distances = offsets.min(axis=0)
    most_in_square = (distances < np.sqrt(2) * half_side).sum(axis=0).max()
    nearest = distances.argsort(axis=0)[:most_in_square]
    robots = np.arange(len(rows))
    return HalfPlanes(normals[nearest, robots], offsets[:, nearest, robots])
