"""The planning stage that sends robots to a better placement than their law leads to.

Every robot does two things. It swaps notes with its neighbors, and so learns of the whole team and
of any orders (`team_news.py`). And while it has an order, the ordered site replaces the goal of its
law (`trip.py`).

One robot does a third thing: it searches for a better placement, and gives the orders
(`dispatcher.py`). That is the robot with the lowest key among those that take orders, so there is
no election. Nobody waits for it, and when it is gone the next lowest takes over.
"""

import math

import numpy as np

from coverage_control.planning.laws.batch import Ambition
from coverage_control.planning.partition.geodesic import GeodesicShares
from coverage_control.planning.partition.interface import Goals, Shares
from coverage_control.planning.relocation.dispatcher import Dispatcher
from coverage_control.planning.relocation.note_format import INDEPENDENT, READY, TRAVELLING, key_of
from coverage_control.planning.relocation.team_news import TeamNews
from coverage_control.planning.relocation.trip import Trip, TripPhase
from coverage_control.scenario.model import Scenario

_NOTE_INTERVAL = 0.2
"""Seconds between new notes. Each then goes out in two messages, so one of them may be lost."""

_SAME_PLACE = 0.25
"""Metres from an ordered site within which the law's own goal is used instead. A site is only the
center of a tile, so a goal this near is the same place, found more exactly."""


class Relocator:
    """The `Stage` that relocates the robots that one planner steers.

    That is one robot in an agent, and the whole team on the simulator's batch path. The law's
    `ambition` says where relocation applies, how long to search, and what saving is worth a move.
    """

    def __init__(self, scenario: Scenario, ambition: Ambition) -> None:
        xs, ys = zip(*scenario.workspace.boundary)
        self._ambition = ambition
        self._news = TeamNews(complex(min(xs), min(ys)))
        self._dispatcher = Dispatcher(scenario, ambition, self._news)
        self._dispatching_robot: str | None = None  # `None` unless this planner steers it.
        self._roster: set[tuple[int, int]] = set()
        self._trips: dict[str, Trip] = {}
        self._notes: dict[str, bytes] = {}
        self._notes_swapped_at = -math.inf

    def advance(self, shares: Shares, goals: Goals, time: float, held: bool) -> None:
        """Do one control step's work. Robots that are `held` are not allowed to drive."""
        if not self._applies_to(shares):
            self._cancel()
            return
        if not (self._roster or goals.shared.any()):
            return  # No robot here has yet had a goal that relocation may replace.
        if held:
            for trip in self._trips.values():
                trip.excuse_delay(time)
        if not 0 <= time - self._notes_swapped_at < _NOTE_INTERVAL - 1e-6:
            self._notes_swapped_at = time
            self._swap_notes(shares, goals, time)
            self._appoint_dispatcher(shares)
        self._dispatcher.work(shares, time)

    def revise(self, shares: Shares, goals: Goals) -> Goals:
        """Return the goals with each ordered robot's replaced by its site, and with the notes."""
        if not self._applies_to(shares):
            return goals
        names = [shares.team.names[row] for row in shares.rows.tolist()]
        sites = np.array([self._site_of(name) for name in names], complex)
        sites = np.where(np.abs(sites - goals.points) < _SAME_PLACE, goals.points, sites)
        goals = goals.sent(np.where(goals.shared, sites, np.nan))
        # The team must not count as settled while a search may still send it elsewhere.
        busy_robot = self._dispatching_robot if self._dispatcher.is_busy else None
        return goals._replace(
            busy=goals.busy | [name == busy_robot for name in names],
            notes=tuple(self._notes.get(name, b"") for name in names) if self._notes else (),
        )

    def _applies_to(self, shares: Shares) -> bool:
        """Return whether robots relocate now. Under most laws they do only among obstacles.

        The search goes by the file's sensor radii, so it rests while a law overrules one of those.
        """
        if not (self._ambition.anywhere or isinstance(shares, GeodesicShares)):
            return False
        return all(stance.claim is None for stance in shares.team.stances)

    def _cancel(self) -> None:
        """End all trips and any search, because the obstacles that called for them are gone."""
        for trip in self._trips.values():
            trip.cancel()
        self._roster = set()
        self._dispatcher.stop()

    def _site_of(self, name: str) -> complex:
        """Return the site that a robot is ordered to, or NaN if it follows its law."""
        trip = self._trips.get(name)
        return math.nan if trip is None or trip.phase is TripPhase.OVER else trip.order.site

    def _swap_notes(self, shares: Shares, goals: Goals, time: float) -> None:
        """Update each robot's trip, read the neighbors' notes, and write the next ones."""
        team = shares.team
        has_open_orders = self._news.has_open_orders()
        own = {}
        for row, takes_orders in zip(shares.rows.tolist(), goals.shared.tolist()):
            if takes_orders:
                own[team.names[row]] = self._follow_order(shares, row, has_open_orders, time)
            else:
                own[team.names[row]] = INDEPENDENT, 0
        self._news.hear(team, own, time)
        # A planner that has always steered every robot that it knows of has nobody to write to.
        if len(own) < len(team.names) or self._notes:
            self._notes = {name: self._news.write_note(name, time) for name in own}

    def _follow_order(
        self, shares: Shares, row: int, has_open_orders: bool, time: float
    ) -> tuple[int, int]:
        """Begin or update one robot's trip, and return the state and epoch that it reports."""
        name = shares.team.names[row]
        order = self._news.orders.get(key_of(name))
        if order is None:
            return READY, 0
        if name not in self._trips or self._trips[name].order != order:
            self._trips[name] = Trip(order, shares, time)
        trip = self._trips[name]
        trip.update(shares, row, has_open_orders, time)
        state = TRAVELLING if trip.phase is TripPhase.DRIVING else READY
        return state, order.epoch

    def _appoint_dispatcher(self, shares: Shares) -> None:
        """When the team changes, drop any search, and start anew if a robot here dispatches."""
        roster = self._news.roster()
        if roster == self._roster:
            return
        self._roster = roster
        lowest_key = min(self._news.movable_keys(), default=None)
        names = (shares.team.names[row] for row in shares.rows.tolist())
        self._dispatching_robot = next((name for name in names if key_of(name) == lowest_key), None)
        if self._dispatching_robot is None:
            self._dispatcher.stop()
        else:
            self._dispatcher.restart()
