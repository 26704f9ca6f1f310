"""The first stage of a step: where a robot believes that it is, and what ground it may be on."""

import math

import numpy as np

from coverage_control.lidar.scan import Scan
from coverage_control.monitor.pose import OUTSIDE, PoseMonitor
from coverage_control.safety.filter import SafetyFilter
from coverage_control.scenario.model import Pose, Robot, Scenario

_LAGS = 7.0
"""Latencies after which a lagging motor has stopped, to a thousandth of its last speed."""

_TOP_SPEED = 5.0
"""Metres a second that a robot with no `max_speed` may have been left driving at."""

_DOUBTED = 1.0
"""Metres. After a shorter jump the old place may be the true one, and is kept for a while."""

_STALE = 0.5
"""Seconds beyond its latency after which a pose that has not changed may be frozen."""


class Whereabouts:
    """One robot's last `pose` in the room, and whether that is `fresh` at this step.

    `ground` is its position, and then points whose hull holds all that it may still cover if it
    stops now. It is `steady` once no command of an earlier process can be moving it.
    """

    def __init__(self, scenario: Scenario, robot: Robot, safety: SafetyFilter, hold: float) -> None:
        self.monitor = PoseMonitor(robot, scenario.workspace, hold)
        self.pose: Pose | None = None
        self.fresh = self.steady = self.displaced = False
        self.ground: list[complex] = []
        self._safety, self._latency = safety, robot.latency
        self._still = 0.25 / scenario.control.rate + robot.latency
        braking = min(robot.max_speed, _TOP_SPEED) / robot.max_acceleration
        self._rolling = braking + hold + _LAGS * robot.latency
        self._first_at = math.inf
        self._left: list[complex] = []
        self._stuck = False

    def observe(
        self, now: float, pose: Pose | None, age: float, scan: Scan | None, odometry: Pose | None
    ) -> None:
        """Take in this step's senses."""
        monitor, safety = self.monitor, self._safety
        monitor.observe(now, pose, age, odometry, self.steady)
        self.fresh = pose is not None and monitor.fault != OUTSIDE
        self.displaced = self.fresh and monitor.displaced
        if pose is not None and self.fresh:
            self.pose = pose
            self._first_at = min(self._first_at, now)
            self.steady |= now - age - monitor.fixed_at > self._still
            self.steady |= now - self._first_at >= self._rolling
            safety.recall(now, monitor.fixed_at)
            if scan is not None:
                legs, right, left = safety.unseen
                monitor.look(now, scan, sum(map(abs, legs)), left - right)
            self._survey(pose)

    def doubts(self, now: float) -> bool:
        """Whether the last commands may be hidden by a frozen pose. A small turn would tell."""
        unchanged = now - self.monitor.fixed_at > self._latency + _STALE
        return unchanged and bool(self._safety.unseen.legs)

    def _survey(self, pose: Pose) -> None:
        """Find the ground. With no pose to go by, a robot stays on what it had when it stopped."""
        position, monitor = complex(pose[0], pose[1]), self.monitor
        if self._stuck and monitor.stuck:
            return
        self._stuck = monitor.stuck
        if self.displaced:
            self._left = self._left or self.ground
            self._left = [point for point in self._left if abs(point - position) < _DOUBTED]
        elif monitor.fault is None:
            self._left = []
        self.ground = [position, *self._left]
        if self._safety.may_roll:
            path = self._safety.braking(np.array([pose[2]]))
            self.ground += [position + corner for corner in path.corners()]
