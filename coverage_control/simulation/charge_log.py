"""The record of a team's batteries: how full each was, and who was away to charge."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.scenario.model import Scenario
from coverage_control.simulation.series import ChangeLog, Series
from coverage_control.status import CHARGING, STOPPED, TO_CHARGER, WAITING, YIELDING, Status

_LAST_REPORT_AGE = 3.0
"""Seconds of charge up to which a robot that falls silent has run flat.

A node reports once a second, so its last report still shows a little charge.
"""


class Batteries(NamedTuple):
    """What became of the batteries. A robot with none, or that never told its charge, has NaN.

    Attributes:
        charge: Each robot's charge from 0 to 1, about once a second.
        away: 1 while a robot is on its way to a charger, waits for one or charges, and else 0.
        least: Each robot's least charge at any step. It is 0 for one that ran flat.
    """

    charge: Series
    away: Series
    least: Floats

    @property
    def most_away(self) -> int:
        """The most robots that were away to charge at one time."""
        return int(self.away.values.sum(axis=1).max(initial=0))

    def flat_since(self) -> dict[int, float]:
        """Return when each robot that ran flat did so, by its place in the team."""
        is_flat = self.charge.values == 0
        return {
            row: float(self.charge.times[is_flat[:, row].argmax()])
            for row in np.flatnonzero(is_flat.any(axis=0)).tolist()
        }


class ChargeLog:
    """Follows the statuses of the robots that have a battery."""

    def __init__(self, scenario: Scenario) -> None:
        team_size = len(scenario.robots)
        self._batteries = {
            row: robot.battery
            for row, robot in enumerate(scenario.robots)
            if robot.battery and robot.presence == "present"
        }
        self._flat_within = _LAST_REPORT_AGE + 1 / scenario.control.rate
        self._charge: list[float | None] = [None] * team_size
        self._least = [math.nan] * team_size
        self._away = [False] * team_size
        self._charge_log = ChangeLog()
        self._away_log = ChangeLog()

    def update(self, time: float, statuses: Sequence[Status | None]) -> None:
        """Take the statuses of one control step."""
        has_run_flat = False
        for row in self._batteries:
            self._away[row] = _is_away(statuses[row], self._away[row])
            charge = self._charge_of(row, statuses[row])
            if charge is not None:
                has_run_flat |= charge == 0 and self._charge[row] != 0
                self._charge[row] = charge
                self._least[row] = min(charge, self._least[row])  # In this order, NaN never wins.
        self._away_log.note(time, self._away)
        if has_run_flat:
            self.sample(time)

    def sample(self, time: float) -> None:
        """Add the newest charges to the series."""
        self._charge_log.note(time, self._charge)

    def finish(self) -> Batteries:
        """Return the record so far."""
        return Batteries(self._charge_log.series, self._away_log.series, np.array(self._least))

    def _charge_of(self, row: int, status: Status | None) -> float | None:
        """Return a robot's charge, or `None` if there is no news of it."""
        if status is not None:
            return None if status.charge is None else max(status.charge, 0.0)
        battery = self._batteries[row]
        last = self._charge[row]
        seconds_left = (battery.charge if last is None else last) * battery.endurance
        return 0.0 if seconds_left <= self._flat_within else None


def _is_away(status: Status | None, was_away: bool) -> bool:
    """Return whether a robot is away to charge. One that is held up on its way still is."""
    if status is None:
        return False
    if TO_CHARGER in status.reason or CHARGING in status.reason:
        return True
    is_held_up = status.state in (WAITING, STOPPED) or status.reason == YIELDING
    return was_away and is_held_up and status.weight == -math.inf
