"""One search for a better placement, from the team on its floor to a site for each robot.

No robot moves during a search. `Search.run` chooses the candidate sites, makes a coarse copy of the
density (`demand.py`) and optimizes on that (`placement.py`). `Search.assign_sites` then says which
robot goes where. `appraise` computes the cost of the result on the full density, so that it can be
compared with the cost of staying.
"""

import math
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Indices, Mask, Points
from coverage_control.geometry.floor.reach import Range
from coverage_control.geometry.floor.survey import Survey
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.partition.tiling import Claim, Tiling, Weights, claim_of
from coverage_control.planning.relocation.demand import demand_of
from coverage_control.planning.relocation.placement import Placement, PlacementProblem
from coverage_control.planning.relocation.work import FLOOR_SEARCH_EFFORT, Work

_POINTS_PER_ROBOT = 20
"""Demand points for each robot: enough to tell where the border of its cell runs."""

_MIN_POINTS = 150
"""The fewest demand points, so that the rooms of a floor are told apart for a small team too."""

_MAX_POINTS = 1000
"""The most demand points. With `_MAX_CANDIDATES`, it limits the table of distances to 16 MB."""

_MAX_CANDIDATES = 4000
"""The most tiles that are tried as sites. On a larger floor, only every second or third one is."""

_SEPARATION_ROUNDS = 30
"""Rounds in which sites that overlap are pushed apart: enough for a crowd of a dozen robots."""

_MIN_PUSH = 0.01
"""The smallest push that is applied, in body radii. A smaller one would hardly change the cost."""

_PUSH_EFFORT = 0.2
"""The effort (see `work.py`) of pushing one site, which must then be put back on the floor."""


class Appraisal(NamedTuple):
    """How well a team covers the floor.

    Attributes:
        cost: The coverage cost, ∫(d² - σ²)φ.
        scale: The same without the sensor radii, ∫d²φ. A saving is measured as a fraction of this,
            since large sensor radii can make the cost itself zero or negative.
    """

    cost: float
    scale: float


def appraise(survey: Survey, team: TeamState, weights: Weights) -> Work[Appraisal]:
    """Return the cost of a team where it stands, on all the floor's tiles."""
    claims = yield from _claims_of(survey, team)
    tiling = Tiling(survey, team, claims)
    cost = tiling.cost(weights)
    is_owned = tiling.owner >= 0
    sensor_term = weights.unit * weights.mass[is_owned] @ team.sensor[tiling.owner[is_owned]] ** 2
    return Appraisal(cost, float(cost + sensor_term))


class _Solution(NamedTuple):
    """What `Search.run` has found.

    Attributes:
        problem: The problem that was solved.
        placement: Its best placement.
        candidates: The tile of each candidate site.
        ranges: For each robot of the problem, in order, its row in the team and where it can go.
    """

    problem: PlacementProblem
    placement: Placement
    candidates: Indices
    ranges: dict[int, Range]


class Search:
    """A search for better sites for the `movable` robots of a team. The others stay put."""

    def __init__(self, survey: Survey, team: TeamState, movable: Mask) -> None:
        self._survey = survey
        self._team = team
        self._movable = movable
        self._solution: _Solution | None = None

    def run(self, weights: Weights, moves_per_robot: int, seed: int) -> Work[None]:
        """Find a good placement for the density `weights`, starting from where the robots are."""
        claims = yield from _claims_of(self._survey, self._team)
        ranges = {row: claim.range for row, claim in claims.items() if claim.range is not None}
        rows = list(ranges)
        movable = self._movable[rows]
        covers = np.array([reachable.covers for reachable in ranges.values()])
        if not movable.any() or not covers.any():
            return

        distances = np.array([claims[row].walks.distance for row in rows])
        admits = np.array([reachable.admits for reachable in ranges.values()]) & movable[:, None]
        candidates, admits = _candidate_sites(admits, distances)
        start = np.where(admits, distances[:, candidates], np.inf).argmin(axis=1)

        point_count = min(max(_POINTS_PER_ROBOT * len(rows), _MIN_POINTS), _MAX_POINTS)
        demand = yield from demand_of(self._survey, weights, covers, candidates, point_count)
        problem = PlacementProblem(demand, self._team.sensor[rows], covers[:, demand.tiles], admits)
        placement = yield from problem.solve(start, np.flatnonzero(movable), moves_per_robot, seed)
        self._solution = _Solution(problem, placement, candidates, ranges)

    def assign_sites(self, team: TeamState) -> Work[Points]:
        """Return where each robot should go, once `run` has finished.

        `team` has the same robots as at the start of the search, where they are by now.
        """
        sites = team.position.copy()
        if self._solution is None:
            return sites
        problem, placement, candidates, ranges = self._solution
        distances = []
        for row in ranges:
            distances.append(claim_of(self._survey, team, row).walks.distance[candidates])
            yield FLOOR_SEARCH_EFFORT
        assigned = problem.assign(placement, np.array(distances))
        sites[list(ranges)] = self._survey.tiles.centers[candidates[assigned]]
        sites = np.where(self._movable, sites, team.position)
        yield from self._separate(sites, team.body, ranges)
        return sites

    def _separate(self, sites: Points, radii: Floats, ranges: dict[int, Range]) -> Work[None]:
        """Push apart, in place, the sites at which bodies would overlap.

        The optimization treats robots as points. Round a narrow peak of the density, it would
        promise a cost that real bodies cannot reach.
        """
        # Two sites on the same tile need some direction in which to part.
        jitter = 1e-6 * np.exp(1j * np.arange(len(sites)))
        for _ in range(_SEPARATION_ROUNDS):
            apart = (sites + jitter)[:, None] - (sites + jitter)
            overlaps = np.maximum(radii[:, None] + radii - np.abs(apart), 0.0)
            pushes = (overlaps * apart / (np.abs(apart) + 1e-12)).sum(axis=1) / 2 * self._movable
            for row in np.flatnonzero(np.abs(pushes) > _MIN_PUSH * radii).tolist():
                if row in ranges:
                    sites[row] = ranges[row].nearest(sites.item(row) + pushes.item(row))
                    yield _PUSH_EFFORT


def _claims_of(survey: Survey, team: TeamState) -> Work[dict[int, Claim]]:
    """Return, by row, the claim on the floor of each robot that can cover some of it."""
    claims = {}
    for row in np.flatnonzero(team.covering).tolist():
        claim = claim_of(survey, team, row)
        if claim.range is not None:
            claims[row] = claim
        yield FLOOR_SEARCH_EFFORT
    return claims


def _candidate_sites(admits: Mask, distances: Floats) -> tuple[Indices, Mask]:
    """Return the tiles to try as sites, and which each robot may take, indexed [robot, candidate].

    Both arguments are indexed [robot, tile]: where a robot may be sent, and how far that is. A
    robot that may be sent nowhere is given one site, the tile that it stands on.
    """
    tiles = np.flatnonzero(admits.any(axis=0))
    stride = max(math.ceil(len(tiles) / _MAX_CANDIDATES), 1)
    candidates = np.union1d(tiles[::stride], distances.argmin(axis=1))
    admits = admits[:, candidates]
    stays = ~admits.any(axis=1)
    admits[stays, distances[stays][:, candidates].argmin(axis=1)] = True
    return candidates, admits
