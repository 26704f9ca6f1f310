"""The first stage of a step: where a robot believes that it is, and what ground it may be on."""

import math

import numpy as np

from coverage_control.safety.filter import SafetyFilter
from coverage_control.safety.lidar.scan import Scan
from coverage_control.safety.pose.drift import Drift
from coverage_control.safety.pose.monitor import IN_KEEPOUT, OUTSIDE, PoseMonitor
from coverage_control.safety.pose.wheel_check import differ
from coverage_control.scenario.model import Pose, Robot, Scenario

OFF_ITS_MARK = "its odometry is not at its start, so it cannot tell how far that has drifted"

_LAGS = 7.0
"""Latencies after which a lagging motor has stopped, to a thousandth of its last speed."""

_TOP_SPEED = 5.0
"""Metres a second that a robot with no `max_speed` may have been left driving at."""

_STALE = 0.5
"""Seconds beyond its latency after which a pose that has not changed may be frozen."""

_ON_THE_MARK = 0.1
"""Metres and radians from its start within which a base has hardly driven yet."""


class Whereabouts:
    """One robot's last believed `pose`, and whether that is `fresh` at this step.

    `ground` is its position, and then points whose hull holds all that it may still cover if it
    stops now. While its pose is in doubt it may stand `elsewhere` instead. It is `steady` once no
    command of an earlier process can be moving it, and was `displaced` if this step put it outside
    all that it has promised. `robot` has the error bounds that hold by now.
    """

    def __init__(self, scenario: Scenario, robot: Robot, safety: SafetyFilter, hold: float) -> None:
        self.monitor = PoseMonitor(robot, scenario.workspace, hold)
        self.pose: Pose | None = None
        self.fresh = self.steady = self.displaced = False
        self.ground: list[complex] = []
        self.elsewhere: complex | None = None
        self._stated = robot
        self._guarded = scenario.control.guarded
        self._safety = safety
        self._drift = Drift(robot, robot.pose)
        self._still = 0.25 / scenario.control.rate + robot.latency
        braking = min(robot.max_speed, _TOP_SPEED) / robot.max_acceleration
        self._rolling = braking + hold + _LAGS * robot.latency
        self._first_at = math.inf
        self._measured_at = -math.inf
        self._ground_is_fixed = False
        self._confirmed = False
        self._confirmed_pose: Pose | None = None

    @property
    def robot(self) -> Robot:
        """The robot, with the error bounds that hold by now."""
        return self._drift.robot

    def confirm(self, pose: Pose | None) -> None:
        """Take the operator's word that the robot is at `pose`, or else that its next is right."""
        self._confirmed = True
        self._confirmed_pose = pose

    def observe(
        self,
        now: float,
        pose: Pose | None,
        age: float,
        scan: Scan | None,
        odometry: Pose | None,
        released: bool,
    ) -> None:
        """Take in this step's senses. A `released` robot has left its base to the operator."""
        monitor = self.monitor
        if self.pose is None and pose is not None and self._has_driven_unseen(pose):
            monitor.distrust(OFF_ITS_MARK)
        monitor.observe(now, pose, age, odometry, self.steady, released)
        on_floor = pose is not None and monitor.fault not in (OUTSIDE, IN_KEEPOUT)
        believed = monitor.doubt is None or self.pose is None or not self._guarded
        self.fresh = on_floor and believed
        self.displaced = self.fresh and monitor.displaced
        if pose is not None and self.fresh:
            self._believe(now, pose, age)
        elif monitor.doubt is not None and self.pose is not None:
            self._survey(now, self.pose, fixed=True)
        if pose is not None and on_floor and scan is not None:
            self._look(now, scan)
        if self._confirmed and (confirmed := self._confirmed_pose or pose) is not None:
            self._move_to(now, confirmed)
        if pose is not None or monitor.doubt is None:
            self.elsewhere = self._second_place(pose) if pose and on_floor else None

    def doubts(self, now: float) -> bool:
        """Whether the last commands may be hidden by a frozen pose. A small turn would tell."""
        unchanged = now - self.monitor.fixed_at > self._stated.latency + _STALE
        return unchanged and bool(self._safety.unseen.legs)

    def _has_driven_unseen(self, first: Pose) -> bool:
        """Whether a new process finds its wheel odometry elsewhere than at the robot's start."""
        return self._stated.drifts and differ(first, self._stated.pose, _ON_THE_MARK, _ON_THE_MARK)

    def _believe(self, now: float, pose: Pose, age: float) -> None:
        self.pose = pose
        self._measured_at = self.monitor.fixed_at
        self._first_at = min(self._first_at, now)
        self.steady |= now - age - self._measured_at > self._still
        if self._stated.drifts:
            self._drift.follow(pose)
        self._survey(now, pose, fixed=self.monitor.stuck)

    def _survey(self, now: float, pose: Pose, fixed: bool) -> None:
        """Find the ground. With no pose to go by, it stays `fixed` as it was when that began."""
        self._safety.recall(now, self._measured_at)
        if not (fixed and self._ground_is_fixed):
            position = complex(pose[0], pose[1])
            self.ground = [position]
            if self._safety.may_roll:
                path = self._safety.braking(np.array([pose[2]]))
                self.ground += [position + corner for corner in path.corners()]
        self._ground_is_fixed = fixed
        self.steady |= now - self._first_at >= self._rolling

    def _look(self, now: float, scan: Scan) -> None:
        """Hold a scan against the map. A robot that drives may be ahead of its pose."""
        error, heading_error = self.robot.pose_error, self.robot.heading_error
        if self.fresh:
            legs, right, left = self._safety.unseen
            error += sum(map(abs, legs))
            heading_error += left - right
        self.monitor.look(now, scan, error, heading_error)

    def _move_to(self, now: float, confirmed: Pose) -> None:
        """Give up all other ground for the place that the operator has confirmed."""
        self._confirmed = False
        self.monitor.confirm(now, confirmed)
        self.pose = confirmed
        self.ground = [complex(confirmed[0], confirmed[1])]
        self.displaced = self._ground_is_fixed = True
        self._drift = Drift(self._stated, confirmed)

    def _second_place(self, pose: Pose) -> complex | None:
        position = complex(pose[0], pose[1])
        apart = abs(position - self.ground[0]) > 2 * self._stated.pose_error
        return position if self.monitor.doubt is not None and apart else None
