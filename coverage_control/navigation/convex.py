"""Navigation in a convex, empty room, where the way to any goal is straight."""

from functools import cached_property
from typing import Any

import numpy as np

from coverage_control.arrays import Points
from coverage_control.geometry.polygons import clip_around
from coverage_control.navigation.plain import steer_each
from coverage_control.navigation.steering import (
    Decision,
    Steering,
    move_to_centroid,
    move_to_constrained_centroid,
)
from coverage_control.partition.diagrams import BODY
from coverage_control.partition.interface import Goals, Shares
from coverage_control.partition.islands import led_round
from coverage_control.partition.power import Part, PowerShares
from coverage_control.scenario.model import Control


class ConvexNavigator:
    """A `Navigator` that applies the paper's safe law within exact power cells."""

    def __init__(self, control: Control) -> None:
        self._gain, self._minds_bodies = control.gain, control.minds_bodies
        self._last: tuple[PowerShares, Goals, Decision] | None = None
        self._control = control

    @cached_property
    def _walled(self) -> Any:
        """The navigator for a room that is barred by bodies."""
        from coverage_control.navigation.walled import WalledNavigator  # loads shapely and scipy

        return WalledNavigator(self._control)

    def steer(self, shares: Shares, goals: Goals, time: float) -> Decision:
        """Return what the robots of `shares` wish to do, to get to their goals."""
        if not isinstance(shares, PowerShares):
            return self._walled.steer(shares, goals, time)
        last = self._last
        if last is None or last[0] is not shares or last[1] is not goals:
            position = shares.team.position[shares.rows]
            decision = self._steer(shares, goals.points - position).placed(position, goals.points)
            self._last = last = shares, goals, decision
        return last[2]

    def _steer(self, shares: PowerShares, goals: Points) -> Steering:
        team, rows = shares.team, shares.rows
        if not self._minds_bodies:
            return move_to_centroid(team, rows, goals, self._gain)
        if shares.islands:
            goals = led_round(team, rows, goals, shares.islands)
        if shares.plain is not None:
            cells = ((one.room, one.free, one.turn) for one in shares.plain)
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
