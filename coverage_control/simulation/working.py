"""Which robots of a team can still move, and whether one that cannot is due to return."""

import math
from collections.abc import Sequence

from coverage_control.scenario.model import Fault, Robot, Scenario
from coverage_control.status import (
    BY_OPERATOR,
    LAW_FAILED,
    PLANNER_FAILED,
    STOPPED,
    WAITING,
    Status,
)

UNHEARD = Status(WAITING, "for its node to start", covering=False)
"""Stands for the status of a robot whose node has not reported yet. That robot is not running."""

_DISABLING_FAULTS = ("stall", "freeze", "no_pose", "carry")
"""The faults under which a robot cannot drive. One that rests may not have noticed them."""

_GIVE_UP_TIME = 5.0
"""Seconds after which a robot that does not work is out, even if it has kept its share.

A robot that notices its fault gives its share up sooner, and the team must be seen to take it.
"""

_RECOVERY_TIME = 15.0
"""Seconds that a robot gets to find that its fault is over. It tries its wheels every 5 s."""


def is_working(status: Status | None) -> bool:
    """Return whether a robot can move, by its own word. One that has crashed has no status."""
    if status is None or not status.covering:
        return False
    return status.state != STOPPED or status.reason == BY_OPERATOR


class Roster:
    """Follows who works during a run.

    Attributes:
        running: For each robot, whether its controller runs. One that does not sees nothing.
        working: For each robot, whether it can move now.
        active: For each robot, whether it works, or has just stopped working and has not yet left
            its share of the floor to the others. The team has not settled before it has.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.running: list[bool] = []
        self.working: list[bool] = []
        self.active: list[bool] = []
        self._robots = scenario.robots
        self._rows = {name: row for row, name in enumerate(scenario.names)}
        self._faults = scenario.faults
        self._stopped_at: dict[int, float] = {}
        self._time = 0.0
        self._statuses: Sequence[Status | None] = ()

    def update(self, time: float, statuses: Sequence[Status | None]) -> None:
        """Take the statuses of one control step."""
        self._time = time
        self._statuses = statuses
        self.running = [status is not None and status is not UNHEARD for status in statuses]
        self.working = list(map(is_working, statuses))
        for row in self._disabled_rows(time):
            self.working[row] = False
        stopped = [row for row, works in enumerate(self.working) if not works]
        self._stopped_at = {row: self._stopped_at.get(row, time) for row in stopped}
        self.active = self.working.copy()
        for row, since in self._stopped_at.items():
            status = statuses[row]
            has_share = status is not None and status.covering
            self.active[row] = has_share and time - since < _GIVE_UP_TIME

    @property
    def all_out(self) -> bool:
        """Whether every robot is out, and none is due to return."""
        return not any(self.active) and not self.expects_a_return

    @property
    def expects_a_return(self) -> bool:
        """Whether a robot that does not work may yet find that its fault is over."""
        return any(
            not self.working[row] and self._may_bring_back(fault, row)
            for fault in self._faults
            for row in self._rows_of(fault)
        )

    def _disabled_rows(self, time: float) -> list[int]:
        """Return the robots that a fault keeps from driving, whatever their statuses say."""
        return [
            row
            for fault in self._faults
            if fault.kind in _DISABLING_FAULTS and fault.at <= time + 1e-9 < _end_of(fault)
            for row in self._rows_of(fault)
        ]

    def _rows_of(self, fault: Fault) -> list[int]:
        return [self._rows[name] for name in fault.robots if name in self._rows]

    def _may_bring_back(self, fault: Fault, row: int) -> bool:
        if fault.kind == "restart":
            return self._time < fault.at
        status = self._statuses[row]
        if status is None or LAW_FAILED in status.reason or PLANNER_FAILED in status.reason:
            return False
        return self._time < _healed_at(fault, self._robots[row]) + _RECOVERY_TIME < math.inf


def _end_of(fault: Fault) -> float:
    """Return when a fault is over. A carry with no `until` takes no time."""
    return fault.at if fault.kind == "carry" and fault.until == math.inf else fault.until


def _healed_at(fault: Fault, robot: Robot) -> float:
    """Return from when a robot can recover. Its scans may confirm a pose that has jumped."""
    if fault.kind == "jump" and fault.until == math.inf and robot.lidar:
        return fault.at
    return _end_of(fault)
