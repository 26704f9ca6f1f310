"""A better placement, found on paper: move the robot needed least to where one is needed most.

Each move is followed by Lloyd's steps, and is kept only if the cost is then lower. So a move may
pay only once the neighbors have closed the gap that it leaves.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from coverage_control.arrays import Floats, Indices, Mask, Points
from coverage_control.geometry.floor.survey import Survey
from coverage_control.planning.partition.geodesic_shares import Claim, Tiling, Weights, claim_of
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.relocation.demand import Demand, Work, demand_of

_POINTS_A_ROBOT, _LEAST_POINTS, _MOST_POINTS = 20, 150, 1000
"""Points of demand: enough to draw a cell's border, and at most 16 MB of squared walks."""
_MOST_PLACES = 4000
"""Tiles that are tried as sites. Beyond this, only every second or third is."""
_MOST_MOVES = 1500
"""Moves in one search, which bounds a large team's to about a minute."""
_ROUNDS = 8
"""Lloyd's steps after a move. Most have come to rest by then."""
_CELL_EFFORT = 0.015
"""The effort of finding one cell's best site."""
_EXCHANGES = 0.25
"""The share of moves in which two unlike robots trade places instead."""
_MISSED = 0.1
"""The share of a cell's mass that a wider robot may be unable to reach, and yet take it."""
_SPREADS = 30
"""Rounds in which sites that overlap are pushed apart: enough for a crowd of a dozen."""
_NEVER = np.float32(1e30)


class Placement(NamedTuple):
    """Each robot's site, as an index of places, each point's `owner`, and the `cost`."""

    sites: Indices
    owner: Indices
    cost: float


class Appraisal(NamedTuple):
    """A team's `cost` on all tiles, and ∫d²φ, which is a `scale` that sensor radii leave alone."""

    cost: float
    scale: float


class Problem:
    """Robots to place. One `admits` some places and `covers` some points, [robot, index]."""

    def __init__(self, demand: Demand, sensor: Floats, covers: Mask, admits: Mask) -> None:
        self._mass, self._squares = demand.mass, demand.squares
        self._sensor, self._covers, self._admits = sensor, covers, admits
        self._lift = np.where(covers, -(sensor[:, None] ** 2), _NEVER).astype(np.float32)
        self._barred = np.where(admits, np.float32(0), _NEVER)

    def relaxed(self, sites: Indices, owner: Indices, moved: list[int]) -> Work[Placement]:
        """Apply Lloyd's steps, but only to the cells that have changed since `owner`."""
        stale = set(moved)
        for _ in range(_ROUNDS):
            before, owner = owner, self._power(sites).argmin(axis=0)
            changed = before != owner
            stale.update(before[changed].tolist(), owner[changed].tolist())
            if not stale:
                break
            for row in stale:
                if len(cell := np.flatnonzero(owner == row)):
                    sums = self._mass[cell] @ self._squares[cell]
                    sites[row] = (sums + self._barred[row]).argmin()
            yield _CELL_EFFORT * (len(stale) + len(sites) / 8)
            stale = set()
        return Placement(
            sites, owner, float(self._power(sites).min(axis=0) @ self._mass.astype(float))
        )

    def moved(self, best: Placement, movable: Indices, rng: np.random.Generator) -> Work[Placement]:
        """Try one move. It is drawn at random, and leans to the least use and the greatest need."""
        sites, power = best.sites.copy(), self._power(best.sites)
        least, second = np.sort(np.vstack([power, np.full_like(power[0], _NEVER)]), axis=0)[:2]
        use = np.bincount(best.owner, (second - least) * self._mass, len(sites))
        row = movable[use[movable].argsort()[int(len(movable) * rng.random() ** 2)]]
        other = rng.choice(movable)
        unlike = (self._lift[row] != self._lift[other]).any()
        if unlike and rng.random() < _EXCHANGES:
            sites[[row, other]] = sites[[other, row]]
            return (yield from self.relaxed(sites, best.owner, [row, other]))
        need = np.abs(least + self._sensor[best.owner] ** 2) * self._mass * self._covers[row]
        point = min(need.cumsum().searchsorted(rng.random() * need.sum()), len(need) - 1)
        sites[row] = (self._squares[point] + self._barred[row]).argmin()
        return (yield from self.relaxed(sites, best.owner, [row]))

    def matched(self, best: Placement, walks: Floats) -> Indices:
        """Return the sites, dealt anew among like robots for the least sum of squared `walks`.

        Then no two meet head on, and a move across the floor becomes a short one for each of many.
        """
        cells = best.owner[:, None] == np.arange(len(best.sites))
        masses = cells * self._mass[:, None]
        missed = (~self._covers).astype(np.float32) @ masses
        fits = (self._sensor[:, None] == self._sensor) & self._admits[:, best.sites]
        fits &= missed <= missed.diagonal() + _MISSED * masses.sum(axis=0)
        np.fill_diagonal(fits, True)
        squares = np.minimum(walks[:, best.sites].astype(float), 1e4) ** 2
        return best.sites[linear_sum_assignment(np.where(fits, squares, np.inf))[1]]

    def _power(self, sites: Indices) -> Floats:
        return self._squares[:, sites].T + self._lift


def claims_of(survey: Survey, team: TeamState) -> Work[dict[int, Claim]]:
    """Return the claims of the robots that can cover something."""
    claims = {}
    for row in np.flatnonzero(team.covering).tolist():
        if (claim := claim_of(survey, team, row)).range is not None:
            claims[row] = claim
        yield 1.0
    return claims


def appraise(survey: Survey, team: TeamState, weights: Weights) -> Work[Appraisal]:
    """Return what a team costs where it stands."""
    tiling = Tiling(survey, team, (yield from claims_of(survey, team)))
    cost, owned = tiling.cost(weights), tiling.owner >= 0
    lift = weights.unit * weights.mass[owned] @ team.sensor[tiling.owner[owned]] ** 2
    return Appraisal(cost, float(cost + lift))


class Search:
    """A search for the sites of the `movable` rows of a team. The other rows stay."""

    def __init__(self, survey: Survey, team: TeamState, movable: Mask) -> None:
        self._survey, self._team, self._movable = survey, team, movable
        self._found: tuple[Problem, Placement, Indices, dict[int, Claim]] | None = None

    def run(self, weights: Weights, moves_a_robot: int, seed: int) -> Work[None]:
        """Find the sites."""
        survey, claims = self._survey, (yield from claims_of(self._survey, self._team))
        ranges = [claim.range for claim in claims.values() if claim.range]
        movable = np.flatnonzero(self._movable[list(claims)])
        covers = np.array([within.covers for within in ranges])
        if not len(movable) or not covers.any():
            return
        walks = np.array([claim.walks.distance for claim in claims.values()])
        admits = np.array([within.admits for within in ranges]) & self._movable[list(claims), None]
        places = np.flatnonzero(admits.any(axis=0))
        places = places[:: math.ceil(len(places) / _MOST_PLACES) or 1]
        places = np.union1d(places, walks.argmin(axis=1))
        admits, walks = admits[:, places], walks[:, places]
        stays = ~admits.any(axis=1)
        admits[stays, walks[stays].argmin(axis=1)] = True
        count = min(max(_POINTS_A_ROBOT * len(claims), _LEAST_POINTS), _MOST_POINTS)
        demand = yield from demand_of(survey, weights, covers, places, count)
        problem = Problem(demand, self._team.sensor[list(claims)], covers[:, demand.tiles], admits)
        sites, rng = np.where(admits, walks, np.inf).argmin(axis=1), np.random.default_rng(seed)
        best = yield from problem.relaxed(
            sites, np.zeros_like(demand.tiles), list(range(len(sites)))
        )
        for _ in range(min(moves_a_robot * len(movable), _MOST_MOVES)):
            tried = yield from problem.moved(best, movable, rng)
            best = tried if tried.cost < best.cost else best
        self._found = problem, best, places, claims

    def sites(self, team: TeamState) -> Work[Points]:
        """Return where each robot should go, from where the same `team` is by now."""
        sites = team.position.copy()
        if self._found is None:
            return sites
        problem, best, places, claims = self._found
        walks = []
        for row in claims:
            walks.append(claim_of(self._survey, team, row).walks.distance[places])
            yield 1.0
        matched = problem.matched(best, np.array(walks))
        sites[list(claims)] = self._survey.tiles.centers[places[matched]]
        sites = np.where(self._movable, sites, team.position)
        # Sites that are too close for bodies are pushed apart, or they would promise too much.
        aside = 1e-6 * np.exp(1j * np.arange(len(sites)))
        for _ in range(_SPREADS):
            apart = (sites + aside)[:, None] - (sites + aside)
            overlap = np.maximum(team.body[:, None] + team.body - np.abs(apart), 0.0)
            push = (overlap * apart / (np.abs(apart) + 1e-12)).sum(axis=1) / 2 * self._movable
            for row in np.flatnonzero(np.abs(push) > team.body / 100).tolist():
                if row in claims and (within := claims[row].range):
                    sites[row] = within.nearest(sites.item(row) + push.item(row))
                    yield 0.2
        return sites
