"""Follows a robot's mode from step to step, and puts what it does into words."""

from coverage_control.agent.long_waits import LongWaits
from coverage_control.planning.robot_planner import RobotPlanner
from coverage_control.safety.interface import Mode, Observation, Verdict
from coverage_control.safety.reservations.protocol import Wait
from coverage_control.safety.reservations.report import Report
from coverage_control.status import MOVING, STOPPED, WAITING, Status

_PATIENCE = 1.0
"""Seconds for which a robot is blocked before it says that it waits. A grant takes less."""

_GIVE_UP = 3.0
"""Seconds for which a robot has a fault before it gives up its share, as a silent one does."""


class Progress:
    """One robot's mode, and for how long it has been in it. Only `update` changes them.

    Attributes:
        is_covering: Whether the robot keeps its share of the floor.
    """

    def __init__(self, name: str, planner: RobotPlanner, report: Report) -> None:
        self.is_covering = True
        self._name = name
        self._planner = planner
        self._report = report
        self._mode = Mode.WAITING
        self._mode_since = 0.0
        self._waits = LongWaits()

    def update(self, observation: Observation, verdict: Verdict, has_failed: bool) -> Status:
        """Take in one step, and return its status. A robot that `has_failed` will not recover."""
        now = observation.now
        if verdict.mode is not self._mode:
            self._mode = verdict.mode
            self._mode_since = now
        is_unable = self._mode is Mode.FAULTED and now - self._mode_since > _GIVE_UP
        self.is_covering = not (has_failed or is_unable or self._waits.is_in_vain(now))

        doing = self._doing(now, verdict)
        learner = self._planner.learner
        status = Status(
            state=doing.state,
            reason=doing.reason,
            waiting_for=tuple(sorted(set(doing.waiting_for) - {self._name})),
            silent=self._report.silent,
            problems=self._report.problems(now) + (learner.problems() if learner else ()),
            covering=self.is_covering,
            lost=self._report.lost,
            weight=self._planner.stance.claim,
            charge=self._planner.errands.charge,
        )
        is_held = self._report.is_kept_waiting(now) or self._planner.is_boxed_in
        self._waits.note(now, status, is_held, observation.pose, observation.robot.pose_error)
        return status

    def _doing(self, now: float, verdict: Verdict) -> Status:
        """Return the planner's status, unless the supervisor or the team holds the robot up."""
        if self._mode in (Mode.HALTED, Mode.FAULTED):
            return Status(STOPPED, verdict.reason, verdict.names)
        if self._mode in (Mode.WAITING, Mode.DOCKED):
            return Status(WAITING, verdict.reason, verdict.names)
        if quiet := self._report.quiet_neighbors(now):
            return _waiting(Wait("for word from a neighbor", quiet))
        is_blocked = self._mode is Mode.BLOCKED and now - self._mode_since >= _PATIENCE
        planned = self._planner.status
        if planned.state == MOVING and (is_blocked or self._waits.is_in_vain(now)):
            return _waiting(self._report.why_no_more_ground(now))
        return planned


def _waiting(wait: Wait) -> Status:
    return Status(WAITING, wait.reason, tuple(wait.names))
