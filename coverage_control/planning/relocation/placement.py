"""The optimization inside a search: which candidate site each robot should have.

This is a local search on matrices, and knows nothing of the floor. A *move* takes a robot that is
little needed to where one is needed most. Lloyd's steps follow, in which each robot takes the
demand points that it serves best, and then the best site for those. The move is judged only after
them, because it may pay only once the neighbors have closed the gap that the robot left.

As in the coverage cost, a robot with the sensor radius σ serves a point at the distance d for
d² - σ², its *power distance*, times the point's mass.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from coverage_control.arrays import Floats, Indices, Mask
from coverage_control.planning.relocation.demand import Demand
from coverage_control.planning.relocation.work import Work

_MAX_MOVES = 1500
"""The most moves in one search. It limits the search for a large team to about a minute."""

_MAX_LLOYD_STEPS = 8
"""The most Lloyd's steps after a move. Most placements have stopped changing by then."""

_EFFORT_PER_CELL = 0.015
"""The effort (see `work.py`) of finding the best site for one robot's demand points."""

_ROBOTS_PER_CELL_EFFORT = 8
"""For how many robots the demand points can be shared out with that same effort."""

_SWAP_PROBABILITY = 0.25
"""How likely it is that two unlike robots swap sites, instead of one moving. Lloyd's steps alone
would never put a robot with a wider sensor in the place of one with a narrower."""

_MAX_MISSED_FRACTION = 0.1
"""The fraction of a cell's mass that a wider robot may be unable to reach, and still be given that
cell. Without it, a few nooks would keep robots of different widths from trading sites."""

_MAX_TRIP_LENGTH = 1e4
"""Metres that a trip counts for at most. A site with no route to it then has a finite cost, so an
assignment always exists."""

_FORBIDDEN = np.float32(1e30)
"""A cost that rules an option out. Unlike infinity, it can be subtracted from itself."""


class Placement(NamedTuple):
    """One solution.

    Attributes:
        sites: Each robot's site, as an index into the candidates.
        owners: For each demand point, the robot that serves it.
        cost: The coverage cost, with the masses of the `Demand`.
    """

    sites: Indices
    owners: Indices
    cost: float


class PlacementProblem:
    """Some robots, the sites that they may take, and the demand that they are to serve.

    Args:
        demand: The demand points, with their distances to the candidate sites.
        sensor_radii: Each robot's sensor radius.
        covers: Which points each robot can serve, indexed [robot, point].
        admits: Which sites each robot may take, indexed [robot, candidate].
    """

    def __init__(self, demand: Demand, sensor_radii: Floats, covers: Mask, admits: Mask) -> None:
        self._mass = demand.mass
        self._squared_distances = demand.squared_distances
        self._sensor_radii = sensor_radii
        self._covers = covers
        self._admits = admits
        power_offsets = np.where(covers, -(sensor_radii[:, None] ** 2), _FORBIDDEN)
        self._power_offsets = power_offsets.astype(np.float32)
        self._site_penalties = np.where(admits, np.float32(0), _FORBIDDEN)

    def solve(
        self, start: Indices, movable: Indices, moves_per_robot: int, seed: int
    ) -> Work[Placement]:
        """Return the best placement found by moving the `movable` robots from the sites `start`."""
        rng = np.random.default_rng(seed)
        owners = np.zeros(len(self._mass), int)
        best = yield from self._run_lloyd(start.copy(), owners, moved=range(len(start)))
        for _ in range(min(moves_per_robot * len(movable), _MAX_MOVES)):
            tried = yield from self._try_move(best, movable, rng)
            if tried.cost < best.cost:
                best = tried
        return best

    def assign(self, placement: Placement, distances: Floats) -> Indices:
        """Return a placement's sites, dealt out again among like robots to keep their trips short.

        `distances` are from each robot to each candidate. The sum of their squares is minimized. So
        robots do not meet head on, and one trip across the floor becomes a short trip for each of
        several robots.
        """
        sites = placement.sites
        is_in_cell = placement.owners[:, None] == np.arange(len(sites))
        cell_masses = is_in_cell * self._mass[:, None]  # [point, cell]
        missed_mass = (~self._covers).astype(np.float32) @ cell_masses  # [robot, cell]
        tolerated = missed_mass.diagonal() + _MAX_MISSED_FRACTION * cell_masses.sum(axis=0)
        has_same_sensor = self._sensor_radii[:, None] == self._sensor_radii
        can_take = has_same_sensor & self._admits[:, sites] & (missed_mass <= tolerated)
        np.fill_diagonal(can_take, True)
        trip_lengths = np.minimum(distances[:, sites].astype(float), _MAX_TRIP_LENGTH)
        _, cells = linear_sum_assignment(np.where(can_take, trip_lengths**2, np.inf))
        return sites[cells]

    def _try_move(
        self, placement: Placement, movable: Indices, rng: np.random.Generator
    ) -> Work[Placement]:
        """Return the placement after one random move and the Lloyd's steps that follow it."""
        sites = placement.sites.copy()
        power = self._power_distances(sites)
        nobody = np.full_like(power[0], _FORBIDDEN)  # The runner-up in a team of one.
        best_power, second_power = np.sort(np.vstack([power, nobody]), axis=0)[:2]

        # A robot is as useful as the rise in cost if others had to serve its points.
        losses = (second_power - best_power) * self._mass
        usefulness = np.bincount(placement.owners, losses, len(sites))
        least_useful_first = movable[usefulness[movable].argsort()]
        robot = least_useful_first[int(len(movable) * rng.random() ** 2)]  # Squared to favor 0.

        other = rng.choice(movable)
        are_unlike = (self._power_offsets[robot] != self._power_offsets[other]).any()
        if are_unlike and rng.random() < _SWAP_PROBABILITY:
            sites[[robot, other]] = sites[[other, robot]]
            return (yield from self._run_lloyd(sites, placement.owners, moved=[robot, other]))

        # Draw a point in proportion to its mass times its squared distance from its owner.
        squared_distances = np.abs(best_power + self._sensor_radii[placement.owners] ** 2)
        need = squared_distances * self._mass * self._covers[robot]
        point = min(need.cumsum().searchsorted(rng.random() * need.sum()), len(need) - 1)
        sites[robot] = (self._squared_distances[point] + self._site_penalties[robot]).argmin()
        return (yield from self._run_lloyd(sites, placement.owners, moved=[robot]))

    def _run_lloyd(self, sites: Indices, owners: Indices, moved: Iterable[int]) -> Work[Placement]:
        """Apply Lloyd's steps to `sites`, in place, until no demand point changes its owner.

        `owners` are from before the robots in `moved` were moved. A new site is computed only for
        those robots, and for any that have gained or lost a point.
        """
        outdated = set(moved)
        for _ in range(_MAX_LLOYD_STEPS):
            earlier_owners = owners
            owners = self._power_distances(sites).argmin(axis=0)
            changed = earlier_owners != owners
            outdated.update(earlier_owners[changed].tolist(), owners[changed].tolist())
            if not outdated:
                break
            for robot in outdated:
                cell = np.flatnonzero(owners == robot)
                if len(cell):
                    site_costs = self._mass[cell] @ self._squared_distances[cell]
                    sites[robot] = (site_costs + self._site_penalties[robot]).argmin()
            yield _EFFORT_PER_CELL * (len(outdated) + len(sites) / _ROBOTS_PER_CELL_EFFORT)
            outdated = set()
        cost = self._power_distances(sites).min(axis=0) @ self._mass.astype(float)
        return Placement(sites, owners, float(cost))

    def _power_distances(self, sites: Indices) -> Floats:
        """Return d² - σ² for robots at `sites`, indexed [robot, point]."""
        return self._squared_distances[:, sites].T + self._power_offsets
