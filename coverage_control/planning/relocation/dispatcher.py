"""Decides when to search for a better placement, and whether the result is worth giving orders for.

One robot of the team does this, a little in each control step. It repeats three things:

1. Search for a placement.
2. Give orders, if that placement lowers the cost by enough. Its cost is then the *promised* cost.
   Otherwise the present cost is.
3. Watch, until the density has changed, or the cost turns out to be higher than was promised.

Orders need a saving, a search needs a change, and a broken promise is retried only twice. So a team
whose members and density stay the same is not sent back and forth for ever.
"""

import math
from functools import cached_property
from itertools import compress

import numpy as np

from coverage_control.arrays import Mask, Points
from coverage_control.geometry.density import Density
from coverage_control.geometry.floor.survey import Survey
from coverage_control.planning.laws.batch import Ambition
from coverage_control.planning.partition.geodesic import survey_for, survey_with_obstacles
from coverage_control.planning.partition.interface import Shares
from coverage_control.planning.partition.tiling import Weights, weigh
from coverage_control.planning.relocation.search import Search, appraise
from coverage_control.planning.relocation.team_news import TeamNews
from coverage_control.planning.relocation.work import Work
from coverage_control.scenario.model import Ring, Scenario

_EFFORT_PER_SECOND = 80.0
"""Units of effort (see `work.py`) that may be spent in a second: a sixth of a core on a large
map."""

_MAX_STEP_TIME = 0.2
"""The most seconds' worth of effort in one step, so that a late step is not also a long one."""

_LISTENING_TIME = 1.5
"""Seconds for which the team must stay the same before a search begins. News of a further robot
takes about that long to be relayed."""

_WATCH_INTERVAL = 1.0
"""Seconds between checks of the density, which are cheap."""

_AUDIT_INTERVAL = 5.0
"""Seconds between checks of the cost, which take a search of the floor for each robot."""

_LARGE_CHANGE = 0.1
"""The fraction of the density's mass that must have moved to start a new search. The law follows a
smaller change well enough by itself."""

_CHANGE_AT_REST = 0.005
"""The same fraction, once the team is at rest. It is small because a mere trace of mass can hold a
robot in a place where it is no longer needed."""

_RESTING_DISTANCE = 0.05
"""Metres that no robot moves between two checks if the team is at rest: the distance within which
a robot has arrived."""

_COST_TOLERANCE = 0.03
"""By what fraction the cost may exceed the promised one. The size of the tiles, and the last few
centimetres that robots do not drive, explain that much."""

_MAX_RETRIES = 2
"""How often in a row a broken promise leads to a new search. After that the team stays as it is,
since something that the search does not know of is in the way."""

_PROMISE_KEPT_TIME = 120.0
"""Seconds for which a promise must hold before the count of retries starts again from zero. Every
promise holds on arrival, and is broken only as the law draws the robots away."""


class Dispatcher:
    """Searches for placements on behalf of the team in `news`, and issues its orders there.

    Attributes:
        is_busy: Whether new orders may still come, so that the team is not yet settled.
    """

    def __init__(self, scenario: Scenario, ambition: Ambition, news: TeamNews) -> None:
        self.is_busy = False
        self._scenario = scenario
        self._ambition = ambition
        self._news = news
        self._job: Work[None] | None = None
        self._effort_left = 0.0
        # The job runs over many steps, and reads the latest of these three whenever it resumes.
        self._time = -math.inf
        self._density = scenario.density
        self._found_obstacles: tuple[Ring, ...] = ()
        self._cached_weights: tuple[Density, Weights] | None = None
        if ambition.anywhere:
            self._weights()  # This surveys the floor, which is too slow for a control step.

    def restart(self) -> None:
        """Drop any search, and begin again with the team as it is now."""
        self._job = self._run()
        self.is_busy = True

    def stop(self) -> None:
        """Drop any search, and do nothing until `restart`."""
        self._job = None

    def work(self, shares: Shares, time: float) -> None:
        """Spend one control step's allowance of effort."""
        elapsed = min(max(time - self._time, 0.0), _MAX_STEP_TIME)
        self._time = time
        self._density = shares.density
        self._found_obstacles = shares.found_obstacles
        # Effort that was overspent is paid back. Effort that was not used is not saved up.
        self._effort_left = min(self._effort_left, 0.0) + _EFFORT_PER_SECOND * elapsed
        while self._job is not None and self._effort_left > 0:
            self._effort_left -= next(self._job)

    def _run(self) -> Work[None]:
        """Search, give orders and watch, over and over. This job never ends by itself."""
        yield from self._wait(_LISTENING_TIME)
        keys = sorted(self._news.reports)
        retries = 0
        while True:
            self.is_busy = True
            weights = self._weights()
            # Each retry has another seed, or it would find the same placement again.
            promised_cost = yield from self._search_and_order(keys, weights, seed=retries)
            retries = yield from self._watch(keys, weights, promised_cost, retries)

    def _search_and_order(self, keys: list[int], weights: Weights, seed: int) -> Work[float]:
        """Search, give orders if they are worth it, and return the promised cost."""
        news = self._news
        team = news.team(keys)
        survey = survey_with_obstacles(self._survey, team, self._found_obstacles)
        movable = np.isin(keys, news.movable_keys())
        search = Search(survey, team, movable)
        yield from search.run(weights, self._ambition.moves, seed)

        # The search took many steps, in which the robots and the density may have moved.
        team = news.team(keys)
        weights = self._weights()
        sites = yield from search.assign_sites(team)
        present = yield from appraise(survey, team, weights)
        proposed = yield from appraise(survey, team._replace(position=sites), weights)
        if proposed.cost < present.cost - self._ambition.saving * present.scale:
            self._order(keys, sites, movable)
            return proposed.cost
        if news.has_open_orders():
            # Earlier orders are outdated. An order to stay where they are ends those trips.
            self._order(keys, news.team(keys).position, movable)
        return present.cost

    def _order(self, keys: list[int], sites: Points, movable: Mask) -> None:
        self._news.issue_orders(dict(compress(zip(keys, sites.tolist()), movable)))

    def _watch(
        self, keys: list[int], weights: Weights, promised_cost: float, retries: int
    ) -> Work[int]:
        """Wait until a new search is due.

        `weights` is the density that the last search was for. `retries` counts the searches in a
        row that broken promises have caused, and its new value is returned.
        """
        arrived_at = self._time
        next_audit = self._time
        positions = self._news.team(keys).position
        while (change := _fraction_moved(weights, self._weights())) <= _LARGE_CHANGE:
            if self._news.has_open_orders():
                arrived_at = self._time
                next_audit = self._time
            elif change > _CHANGE_AT_REST:
                self.is_busy = True
                earlier_positions = positions
                positions = self._news.team(keys).position
                if np.abs(positions - earlier_positions).max() < _RESTING_DISTANCE:
                    return 0
            elif self._time >= next_audit:
                if (yield from self._is_promise_kept(keys, weights, promised_cost)):
                    if self._time - arrived_at >= _PROMISE_KEPT_TIME:
                        retries = 0
                elif retries < _MAX_RETRIES:
                    return retries + 1
                self.is_busy = False
                next_audit = self._time + _AUDIT_INTERVAL
            yield from self._wait(_WATCH_INTERVAL)
        return 0

    def _is_promise_kept(self, keys: list[int], weights: Weights, promised: float) -> Work[bool]:
        """Return whether the team's cost, where it stands, is about as low as was promised."""
        team = self._news.team(keys)
        survey = survey_with_obstacles(self._survey, team, self._found_obstacles)
        present = yield from appraise(survey, team, weights)
        return present.cost <= promised + _COST_TOLERANCE * present.scale

    def _wait(self, seconds: float) -> Work[None]:
        """Let time pass, by using up each step's allowance without doing anything."""
        until = self._time + seconds
        while self._time < until:
            yield self._effort_left

    @cached_property
    def _survey(self) -> Survey:
        return survey_for(self._scenario)

    def _weights(self) -> Weights:
        """Return the latest density on the floor's tiles: the same object while that stays."""
        if self._cached_weights is None or self._cached_weights[0] is not self._density:
            self._cached_weights = self._density, weigh(self._survey, self._density)
        return self._cached_weights[1]


def _fraction_moved(before: Weights, after: Weights) -> float:
    """Return the fraction of the mass that lies elsewhere: 0 for the same density, at most 1."""
    if before is after:
        return 0.0
    difference = before.mass / before.mass.sum() - after.mass / after.mass.sum()
    return float(np.abs(difference).sum() / 2)
