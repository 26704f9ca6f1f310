"""Navigation in a convex, empty room, where the way is straight unless something is in it."""

from typing import Any

import numpy as np

from coverage_control.arrays import Mask, Points, all_set, any_set
from coverage_control.geometry.polygons import clip_around
from coverage_control.planning.navigation.borders import NO_LIMITS, Limits
from coverage_control.planning.navigation.lanes import claims_a_lane
from coverage_control.planning.navigation.scalar_steering import steer_each
from coverage_control.planning.navigation.steering import (
    Decision,
    Hindrance,
    Steering,
    move_to_centroid,
    move_to_constrained_centroid,
)
from coverage_control.planning.navigation.walled import WalledNavigator
from coverage_control.planning.partition.diagrams import BODY, TURN
from coverage_control.planning.partition.interface import Goals, Shares
from coverage_control.planning.partition.notes import joined, parts_of
from coverage_control.planning.partition.power import Part, PowerShares
from coverage_control.scenario.model import Scenario

_MEETING = 1.5
"""Metres between two turn margins within which robots on their own ways may have to give way."""

_ASKED = 5.0
"""Metres from a robot that claims a lane within which another may be in it, or be about to be."""

_WEDGED = 0.35
"""Metres from its target beyond which a robot that the paper's law holds still is wedged."""


class ConvexNavigator:
    """A `Navigator` that applies the paper's safe law within exact power cells.

    A robot that has something in its way is led as among walls.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._gain, self._minds_bodies = scenario.control.gain, scenario.control.minds_bodies
        self._last: tuple[PowerShares, Points, Decision] | None = None
        self._walled = WalledNavigator(scenario)

    def steer(self, shares: Any, goals: Goals, time: float, limits: Limits = NO_LIMITS) -> Decision:
        """Return what the robots of `shares` wish to do. One alone may have `limits`."""
        if not isinstance(shares, PowerShares):
            return self._walled.steer(shares, goals, time, limits)
        decision = self._decide(shares, goals)
        led = _needs_leading(shares, goals, decision) & self._minds_bodies
        if any(line.excess(goals.points.item(0)) > 0 for line in limits.borders):
            led[0] = True
        if not any_set(led):
            return decision
        some: Any = shares.walled(led)
        return _merged(decision, self._walled.steer(some, goals.take(led), time, limits), led)

    def peek(self, shares: Any, goals: Goals) -> Decision:
        """Return the same for an onlooker, as if nobody had to give way, and change no state."""
        if not isinstance(shares, PowerShares):
            return self._walled.peek(shares, goals)
        return self._decide(shares, goals)

    def _decide(self, shares: PowerShares, goals: Goals) -> Decision:
        last, points = self._last, goals.points
        if last is None or last[0] is not shares or not np.array_equal(last[1], points):
            position = shares.team.position[shares.rows]
            decision = self._steer(shares, points - position).placed(position, points)
            self._last = last = shares, points, decision
        notes = tuple(joined(b"", note) for note in goals.notes)
        return last[2]._replace(busy=goals.busy, notes=notes, purposes=goals.purposes)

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


def _needs_leading(shares: Shares, goals: Goals, decision: Decision) -> Mask:
    """Return the robots that the paper's law alone would not get to their goals.

    Such a robot has a still body in its way, or is wedged between walls, or is near a lane that a
    teammate claims. Or its goal is not the paper's, and it is about to meet a teammate.
    """
    team, rows = shares.team, shares.rows
    here = team.position[rows]
    led = decision.arrived & (np.abs(decision.target - here) > _WEDGED)
    if not all_set(team.covering):
        still, turn = np.flatnonzero(~team.covering), team.radii[TURN]
        way, bodies = goals.points - here, team.position[still, None] - here
        passing = np.abs(bodies - way * np.clip((bodies / (way + 1e-12)).real, 0.0, 1.0))
        led |= (passing < turn[still, None] + turn[rows]).any(axis=0)
    if not all_set(goals.straight):
        turn, own = team.radii[TURN], np.flatnonzero(~goals.straight)
        gaps = np.abs(team.position[:, None] - here[own]) - turn[:, None] - turn[rows[own]]
        led[own] |= (gaps < _MEETING).sum(axis=0) > 1
    if any(team.notes):
        claimers = [claims_a_lane(parts_of(note)[0]) for note in team.notes]
        led |= (np.abs(team.position[claimers, None] - here) < _ASKED).any(axis=0)
    return led & team.covering[rows]


def _merged(whole: Decision, part: Decision, chosen: Mask) -> Decision:
    """Return a decision whose `chosen` rows are those of `part`."""

    def put(values: Any, others: Any, blank: Any) -> Any:
        if isinstance(others, tuple):
            each, given = values or [blank] * len(chosen), iter(others or [blank] * len(chosen))
            return tuple(next(given) if taken else value for value, taken in zip(each, chosen))
        values = values.copy()
        values[chosen] = others
        return values

    blanks = {"notes": b"", "purposes": "", "hindrances": Hindrance()}
    return Decision(*map(put, whole, part, map(blanks.get, Decision._fields)))
