"""Navigation in a convex, empty room, where the way is straight unless a still body is in it."""

from collections.abc import Callable
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from coverage_control.arrays import Mask, Points, all_set
from coverage_control.geometry.polygons import clip_around
from coverage_control.navigation.plain import steer_each
from coverage_control.navigation.steering import (
    Decision,
    Steering,
    move_to_centroid,
    move_to_constrained_centroid,
)
from coverage_control.partition.diagrams import BODY, TURN
from coverage_control.partition.interface import Goals, Shares
from coverage_control.partition.notes import joined
from coverage_control.partition.power import Part, PowerShares
from coverage_control.scenario.model import Scenario


class ConvexNavigator:
    """A `Navigator` that applies the paper's safe law within exact power cells."""

    def __init__(self, scenario: Scenario) -> None:
        self._gain, self._minds_bodies = scenario.control.gain, scenario.control.minds_bodies
        self._last: tuple[PowerShares, Points, Decision] | None = None
        self._scenario = scenario

    @cached_property
    def _walled(self) -> Any:
        """The navigator for ways round bodies that will not move."""
        from coverage_control.navigation.walled import WalledNavigator  # loads shapely

        return WalledNavigator(self._scenario)

    def steer(self, shares: Shares, goals: Goals, time: float) -> Decision:
        """Return what the robots of `shares` wish to do, to get to their goals."""
        return self._either(shares, goals, lambda *some: self._walled.steer(*some, time))

    def peek(self, shares: Shares, goals: Goals) -> Decision:
        """Return the same for an onlooker, and change no state."""
        return self._either(shares, goals, lambda *some: self._walled.peek(*some))

    def _either(
        self, shares: Shares, goals: Goals, lead: Callable[[Shares, Goals], Decision]
    ) -> Decision:
        """Steer straight, but `lead` those robots as among walls that a still body hinders."""
        if not isinstance(shares, PowerShares):
            return lead(shares, goals)
        if (hindered := _hindered(shares, goals)) is None:
            return self._decide(shares, goals)
        led = lead(shares.walled(hindered), _unrouted(goals, hindered))
        return led if hindered.all() else _merged(self._decide(shares, goals), led, hindered)

    def _decide(self, shares: PowerShares, goals: Goals) -> Decision:
        last, points = self._last, goals.points
        if last is None or last[0] is not shares or not np.array_equal(last[1], points):
            position = shares.team.position[shares.rows]
            decision = self._steer(shares, points - position).placed(position, points)
            self._last = last = shares, points, decision
        if goals.busy is None and not goals.notes:
            return last[2]
        notes = tuple(joined(b"", note) for note in goals.notes)
        return last[2]._replace(notes=notes, busy=goals.busy)

    def _steer(self, shares: PowerShares, goals: Points) -> Steering:
        team, rows = shares.team, shares.rows
        if not self._minds_bodies:
            return move_to_centroid(team, rows, goals, self._gain)
        if shares.plain is not None:
            cells = [(one.room, one.free, one.turn) for one in shares.plain]
            if (quick := steer_each(team, rows, goals, cells, self._gain)) is not None:
                return quick
        if len(shares.parts) == 1:
            return self._steer_part(shares, shares.parts[0], goals)
        count = len(rows)
        whole = Steering(
            np.empty(count, complex), np.empty((count, 2)), np.empty(count), np.empty(count, bool)
        )
        for part in shares.parts:
            for field, values in zip(whole, self._steer_part(shares, part, goals[part.at])):
                field[part.at] = values
        return whole

    def _steer_part(self, shares: PowerShares, part: Part, goals: Points) -> Steering:
        team, rows = shares.team, part.block.rows
        eroded = part.sides.offsets[BODY:] - team.radii[BODY:, None].take(rows, axis=2)
        cells = clip_around(part.sides.normals, eroded, goals)
        free, turn = cells.family(0), cells.family(1)
        return move_to_constrained_centroid(team, rows, goals, free, turn, self._gain)


def _hindered(shares: PowerShares, goals: Goals) -> Mask | None:
    """Return the robots that have a still body in their straight way, if there are any."""
    team, rows = shares.team, shares.rows
    if all_set(team.covering):
        return None
    still, here, turn = np.flatnonzero(~team.covering), team.position[rows], team.radii[TURN]
    way, bodies = goals.points - here, team.position[still, None] - here
    passing = np.abs(bodies - way * np.clip((bodies / (way + 1e-12)).real, 0.0, 1.0))
    hindered = (passing < turn[still, None] + turn[rows]).any(axis=0) & team.covering[rows]
    return hindered if hindered.any() else None


def _unrouted(goals: Goals, chosen: Mask) -> Goals:
    """Return some of the goals, as places to which a way must be found."""
    busy = None if goals.busy is None else goals.busy[chosen]
    notes = tuple(compress(goals.notes, chosen))
    return Goals(goals.points[chosen], np.zeros(chosen.sum(), bool), busy, notes)


def _merged(whole: Decision, part: Decision, chosen: Mask) -> Decision:
    """Return a decision whose `chosen` rows are those of `part`."""

    def put(values: Any, others: Any) -> Any:
        if others is None or not len(others):
            return values
        if isinstance(others, tuple):
            each, given = values or [others[0][:0]] * len(chosen), iter(others)
            return tuple(next(given) if taken else value for value, taken in zip(each, chosen))
        values = np.zeros(len(chosen), bool) if values is None else values.copy()
        values[chosen] = others
        return values

    return Decision(*map(put, whole, part))
