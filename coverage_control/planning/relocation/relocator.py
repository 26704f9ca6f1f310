"""Sends robots to a better placement than the gradient leads to.

Of the robots that have heard of each other, the one with the lowest key searches, a little in each
step. Nobody waits for it, and the next takes over when it is gone. It gives orders only if they
lower the cost, and searches again only when the team, the density or the cost has changed. So
nothing cycles.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coverage_control.geometry.density import Density
from coverage_control.geometry.floor.survey import Survey
from coverage_control.planning.laws.batch import Ambition
from coverage_control.planning.partition.geodesic import GeodesicShares, among, survey_for
from coverage_control.planning.partition.geodesic_shares import Weights, weigh
from coverage_control.planning.partition.interface import Goals, Shares
from coverage_control.planning.partition.ways import length_of
from coverage_control.planning.relocation.board import (
    FOREIGN,
    READY,
    TRAVELLING,
    Board,
    Order,
    key_of,
)
from coverage_control.planning.relocation.demand import Work
from coverage_control.planning.relocation.search import Search, appraise
from coverage_control.scenario.model import Ring, Scenario

_NOTE_PERIOD = 0.2
"""Seconds between notes. Each then goes out in two messages, of which one may be lost."""
_EFFORT, _LONGEST_STEP = 80.0, 0.2
"""Effort a second, a sixth of a core on a large map, and the most seconds' worth in one step."""
_LISTEN = 1.5
"""Seconds for which the team must stay the same before a search: about the time of one relay."""
_WATCH, _AUDIT = 1.0, 5.0
"""Seconds between looks at the density, and at the cost, which takes a search for each robot."""
_CHANGED = 0.1
"""The share of the mass that must have moved for a new search. The gradient follows less."""
_CHANGED_AT_REST, _RESTING = 0.005, 0.05
"""The same once no robot moves by so many metres between looks. A trace of mass can hold one."""
_DISTURBED = 0.03
"""The rise in cost, over that promised, beyond what the tiles and the last few steps explain."""
_RETRIES = 2
"""How often a promise that was not kept is made anew."""
_KEPT = 120.0
"""Seconds for which a promise must hold to count as kept. Every one holds on arrival."""
_HOLD = 3.0
"""Seconds for which a robot stays at its site at least, so as to hear who else has an order."""
_SAME_PLACE = 0.25
"""Metres from a site within which the law's own goal is that place, found more exactly."""
_PATIENCE = 30.0
"""Seconds without headway after which an order is given up: longer than most queues at a door."""


@dataclass
class Trip:
    """A robot's `order`, taken up at the time `began` under some `density`.

    It was `nearest` to its site at the time `gained`.
    """

    order: Order
    began: float
    density: Density
    gained: float
    nearest: float = math.inf
    travelling: bool = True
    over: bool = False


class Relocator:
    """The `Stage` that relocates the robots that one planner decides for."""

    def __init__(self, scenario: Scenario, ambition: Ambition) -> None:
        xs, ys = zip(*scenario.workspace.boundary)
        self._board, self._ambition = Board(complex(min(xs), min(ys))), ambition
        self._scenario, self._density = scenario, scenario.density
        self._found: tuple[Ring, ...] = ()
        self._weighed: tuple[Density, Weights] | None = None
        self._trips: dict[str, Trip] = {}
        self._notes: dict[str, bytes] = {}
        self._time = self._noted = -math.inf
        self._roster: set[tuple[int, int]] = set()
        self._planning: Work[None] | None = None
        self._planner: str | None = None
        self._busy, self._credit = False, 0.0
        if ambition.anywhere:
            self._weights()  # Slow work is done now, and not in a control step.

    def advance(self, shares: Shares, goals: Goals, time: float, held: bool) -> None:
        """Do one control step's work."""
        if not self._applies(shares):
            for trip in self._trips.values():  # The floor for which it was ordered is gone.
                trip.travelling, trip.over = False, True
            self._roster, self._planning = set(), None
            return
        if not (self._roster or goals.shared.any()):
            return
        elapsed = min(max(time - self._time, 0.0), _LONGEST_STEP)
        self._time, self._density, self._found = time, shares.density, shares.found
        for trip in self._trips.values() if held else ():  # That is no reason to give an order up.
            trip.gained = time
        if not 0 <= time - self._noted < _NOTE_PERIOD - 1e-6:
            self._noted = time
            self._confer(shares, goals)
        self._credit = min(self._credit, 0.0) + _EFFORT * elapsed
        while self._planning is not None and self._credit > 0:
            self._credit -= next(self._planning)

    def revise(self, shares: Shares, goals: Goals) -> Goals:
        """Return the same goals, but their sites for the robots that have an order."""
        if not self._applies(shares):
            return goals
        names = [shares.team.names[row] for row in shares.rows.tolist()]
        trips = map(self._trips.get, names)
        sites = np.array([t.order.site if t and not t.over else np.nan for t in trips], complex)
        sites = np.where(np.abs(sites - goals.points) < _SAME_PLACE, goals.points, sites)
        goals = goals.sent(np.where(goals.shared, sites, np.nan))
        return goals._replace(
            busy=goals.busy | [self._busy and name == self._planner for name in names],
            notes=tuple(self._notes.get(name, b"") for name in names) if self._notes else (),
        )

    @cached_property
    def _survey(self) -> Survey:
        return survey_for(self._scenario)

    def _applies(self, shares: Shares) -> bool:
        return self._ambition.anywhere or isinstance(shares, GeodesicShares)

    def _confer(self, shares: Shares, goals: Goals) -> None:
        """Hear the neighbors, follow any orders, and write the next notes."""
        team, board, pending = shares.team, self._board, self._board.pending()
        own = {
            team.names[row]: self._follow(shares, row, pending) if shared else (FOREIGN, 0)
            for row, shared in zip(shares.rows.tolist(), goals.shared.tolist())
        }
        board.hear(team, own, self._time)
        if len(own) < len(team.names) or self._notes:
            self._notes = {name: board.note(name, self._time) for name in own}
        if (roster := board.roster()) != self._roster:
            self._roster, first = roster, board.movable()[:1]
            self._planner = next((name for name in own if key_of(name) in first), None)
            self._planning, self._busy = self._plan() if self._planner else None, True

    def _follow(self, shares: Shares, row: int, pending: bool) -> tuple[int, int]:
        """Bring one robot's trip up to date, and return its state and epoch."""
        team, time, name = shares.team, self._time, shares.team.names[row]
        order, trip = self._board.orders.get(key_of(name)), self._trips.get(name)
        if order is None:
            return READY, 0
        if trip is None or trip.order != order:
            self._trips[name] = trip = Trip(order, time, shares.density, time)
        if trip.travelling:
            left = abs(order.site - team.position.item(row))
            if isinstance(shares, GeodesicShares):
                left = length_of(shares.way_to(row, order.site))
            radius = team.body.item(row) + team.margin.item(row)
            if left < trip.nearest - radius / 2:
                trip.nearest, trip.gained = left, time
            trip.over = time - trip.gained > _PATIENCE
            trip.travelling = left > 2 * radius and not trip.over
        elif not trip.over and (
            shares.density is not trip.density or (not pending and time - trip.began > _HOLD)
        ):
            # Until now its share would have drawn it toward the floor of those still to come.
            trip.over = True
            if isinstance(shares, GeodesicShares):
                shares.renew_place(row)
        return TRAVELLING if trip.travelling else READY, order.epoch

    def _weights(self) -> Weights:
        if self._weighed is None or self._weighed[0] is not self._density:
            self._weighed = self._density, weigh(self._survey, self._density)
        return self._weighed[1]

    def _wait(self, seconds: float) -> Work[None]:
        until = self._time + seconds
        while self._time < until:
            yield self._credit

    def _plan(self) -> Work[None]:
        """Search, order and watch, for as long as the team stays the same."""
        yield from self._wait(_LISTEN)
        keys, failures = sorted(self._board.reports), 0
        while True:
            self._busy, weights = True, self._weights()
            promised = yield from self._improve(keys, weights, failures)
            audit = arrived = self._time
            places = self._board.team(keys).position
            while (moved := _moved(weights, self._weights())) <= _CHANGED:
                if self._board.pending():
                    audit = arrived = self._time
                elif moved > _CHANGED_AT_REST:
                    self._busy, before, places = True, places, self._board.team(keys).position
                    if np.abs(places - before).max() < _RESTING:
                        failures = 0
                        break
                elif self._time >= audit:
                    team = self._board.team(keys)
                    now = yield from appraise(among(self._survey, team, self._found), team, weights)
                    if now.cost <= promised + _DISTURBED * now.scale:
                        failures = failures if self._time - arrived < _KEPT else 0
                    elif failures < _RETRIES:
                        failures += 1
                        break
                    self._busy, audit = False, self._time + _AUDIT
                yield from self._wait(_WATCH)
            else:
                failures = 0

    def _improve(self, keys: list[int], weights: Weights, seed: int) -> Work[float]:
        """Search, give orders if they are worth it, and return the cost that is promised."""
        board, team = self._board, self._board.team(keys)
        survey, movable = among(self._survey, team, self._found), np.isin(keys, board.movable())
        search = Search(survey, team, movable)
        yield from search.run(weights, self._ambition.moves, seed)
        team, weights = board.team(keys), self._weights()
        sites = yield from search.sites(team)
        now = yield from appraise(survey, team, weights)
        then = yield from appraise(survey, team._replace(position=sites), weights)
        worthy = then.cost < now.cost - self._ambition.saving * now.scale
        if worthy or board.pending():  # An order to stay ends an earlier one.
            sites = sites if worthy else board.team(keys).position
            board.issue({key: site for key, site, may in zip(keys, sites.tolist(), movable) if may})
        return then.cost if worthy else now.cost


def _moved(one: Weights, other: Weights) -> float:
    """Return the share of the mass that is elsewhere."""
    if one is other:
        return 0.0
    return float(np.abs(one.mass / one.mass.sum() - other.mass / other.mass.sum()).sum() / 2)
