"""Where a robot believes that it is, and where it could yet get to if it stopped now."""

import cmath
import math

import numpy as np

from coverage_control.geometry.segments import scalar_nearest_on_segment
from coverage_control.safety.command_log import CommandLog, Unseen
from coverage_control.safety.drives import Drives
from coverage_control.safety.lidar.scan import Scan
from coverage_control.safety.path import Poses, predict_path
from coverage_control.safety.pose.drift import Drift
from coverage_control.safety.pose.monitor import IN_KEEPOUT, OUTSIDE, PoseMonitor
from coverage_control.safety.pose.wheel_check import differ
from coverage_control.scenario.model import Pose, Robot, Scenario

OFF_ITS_MARK = "its odometry is not at its start, so it cannot tell how far that has drifted"

_LATENCIES_TO_STOP = 7.0
"""Latencies after which a lagging motor has stopped, to a thousandth of its last speed."""

_TOP_SPEED = 5.0
"""Metres a second at which a robot with no `max_speed` may have been left driving."""

_MAY_BE_FROZEN = 0.5
"""Seconds, beyond the latency, after which a pose that has not changed may be frozen."""

_ON_THE_MARK = 0.1
"""Metres and radians from its start pose within which a base has hardly driven yet."""


class PoseTracker:
    """Follows one robot's poses, and believes those that its `monitor` has no doubt of.

    Attributes:
        pose: The last pose that was believed, if there has been one.
        is_fresh: Whether that pose came in at this step.
        is_steady: Whether the base has surely stopped obeying any earlier process of this robot.
            Until then nothing is known of its path, so the robot promises nothing.
        was_displaced: Whether this step put the robot, for certain, outside its promises.
        braking_path: The robot's position, and then points whose hull holds all that it may still
            cover if it is told to stop now. No promise to a teammate may cut this path.
        second_place: Where else the robot may stand, after a jump that nothing has confirmed.
        unseen: What earlier commands may have added to the pose.

    Args:
        drives: The model of this robot's base. It is only read here.
        unconfirmed: If the first pose is only assumed, why.
    """

    def __init__(
        self, scenario: Scenario, robot: Robot, drives: Drives, unconfirmed: str | None
    ) -> None:
        self.monitor = PoseMonitor(robot, scenario.workspace, drives.hold)
        self.pose: Pose | None = None
        self.is_fresh = False
        self.is_steady = False
        self.was_displaced = False
        self.braking_path: list[complex] = []
        self.second_place: complex | None = None
        self.unseen = Unseen()
        self._stated = robot
        self._guarded = scenario.control.guarded
        self._drives = drives
        self._commands = CommandLog(robot.latency, drives.hold)
        self._last_motion = drives.motion
        self._drift = Drift(robot, robot.pose)
        self._first_pose_at = math.inf
        self._measured_at = -math.inf
        self._is_path_fixed = False
        self._is_confirmation_due = False
        self._confirmed_pose: Pose | None = None
        if unconfirmed:
            self.monitor.distrust(unconfirmed)

    @property
    def robot(self) -> Robot:
        """The robot, with the error bounds that hold by now."""
        return self._drift.robot

    @property
    def position(self) -> complex:
        """The position of the believed pose. There must be one."""
        assert self.pose is not None
        return complex(self.pose[0], self.pose[1])

    @property
    def reaction_time(self) -> float:
        """About how many seconds of driving a path holds, before its braking."""
        return self._drives.hold + 1.5 * self._stated.latency

    def poses(self) -> Poses:
        """Return the believed pose as the safety filter takes it. There must be one."""
        assert self.pose is not None
        position = np.array([self.position])
        return Poses(position, np.array([self.pose[2]]), self.robot.heading_error, self.unseen)

    def probe(self, now: float) -> float:
        """Return a turn rate that shows whether the pose is frozen, or 0 if that is not in doubt.

        A frozen pose never shows the last commands, so they would hold the robot back for good.
        """
        unchanged_for = now - self.monitor.fixed_at
        may_be_frozen = unchanged_for > self._stated.latency + _MAY_BE_FROZEN
        return self.monitor.probe if may_be_frozen and self.unseen.legs else 0.0

    def confirm(self, pose: Pose | None) -> None:
        """Take the operator's word that the robot is at `pose`, or else that its next is right."""
        self._is_confirmation_due = True
        self._confirmed_pose = pose

    def note_command(self, now: float, sent: complex) -> None:
        """Note that the drives have just been sent a command, with this velocity."""
        velocity = self._drives.motion.velocity.item()
        turn = self._drives.motion.turn.item()
        is_truncated_away = abs(velocity) < self._stated.command_step
        self._commands.add(now, [(0j if is_truncated_away else velocity, turn), self._lingering()])
        self._last_motion = self._drives.motion
        facing = cmath.rect(1.0, self.pose[2] if self.pose else 0.0)
        # A base that is told to slow down or stop still covers its braking distance.
        is_braking = abs(velocity) - abs(sent) > self._stated.command_step
        self.monitor.command(now, (velocity if is_braking else sent) * facing, turn)

    def observe(
        self,
        now: float,
        pose: Pose | None,
        age: float,
        scan: Scan | None,
        odometry: Pose | None,
        is_released: bool,
    ) -> None:
        """Take in this step's senses. A robot that `is_released` may be driven by hand."""
        monitor = self.monitor
        if pose is not None and self._has_driven_unseen(pose):
            monitor.distrust(OFF_ITS_MARK)
        monitor.observe(now, pose, age, odometry, self.is_steady, is_released)
        pose_on_floor = None if monitor.fault in (OUTSIDE, IN_KEEPOUT) else pose
        self._follow(now, pose_on_floor, age)
        if pose_on_floor is not None and scan is not None:
            self._check_scan(now, scan)
        if self._is_confirmation_due and (confirmed := self._confirmed_pose or pose) is not None:
            self._move_to(now, confirmed)
        # While the robot is in doubt and has no pose, it may still be at its last second place.
        if pose is not None or monitor.doubt is None:
            self.second_place = self._second_place(pose_on_floor)

    def _lingering(self) -> tuple[complex, float]:
        """Return the mean velocity and turn rate that the base keeps from before this command.

        The drives' motion is that at the end of the period. A base that brakes does more until
        then.
        """
        drives = self._drives
        velocity = turn = 0j
        if drives.inverse_deceleration.item():
            velocity = _beyond(self._last_motion.velocity.item(), drives.motion.velocity.item())
        if drives.inverse_wheel_deceleration.item():
            turn = _beyond(self._last_motion.turn.item(), drives.motion.turn.item())
        return velocity / 2, turn.real / 2

    def _has_driven_unseen(self, pose: Pose) -> bool:
        """Whether a new process finds its wheel odometry elsewhere than at the robot's start."""
        if self.pose is not None or not self._stated.drifts:
            return False
        return differ(pose, self._stated.pose, _ON_THE_MARK, _ON_THE_MARK)

    def _follow(self, now: float, pose: Pose | None, age: float) -> None:
        """Believe a pose, unless it is in doubt. The robot then keeps its last braking path."""
        monitor = self.monitor
        # A first pose that is in doubt is still the best word on where the robot stands.
        is_believed = monitor.doubt is None or self.pose is None or not self._guarded
        self.is_fresh = pose is not None and is_believed
        self.was_displaced = self.is_fresh and monitor.displaced
        if pose is not None and is_believed:
            self._believe(now, pose, age)
        self.unseen = self._commands.unseen(now, self._measured_at)
        if self.is_fresh:
            self._find_braking_path(is_fixed=monitor.stuck)
        elif self.pose is not None:
            self._find_braking_path(is_fixed=True)
        if pose is not None:
            self.is_steady |= now - self._first_pose_at >= self._longest_roll()

    def _believe(self, now: float, pose: Pose, age: float) -> None:
        self.pose = pose
        # A pose that only repeats counts as measured when it first came, since it may be frozen.
        self._measured_at = self.monitor.fixed_at
        self._first_pose_at = min(self._first_pose_at, now)
        unchanged_for = now - age - self._measured_at
        self.is_steady |= unchanged_for > self._drives.period / 4 + self._stated.latency
        if self._stated.drifts:
            self._drift.follow(pose)

    def _find_braking_path(self, is_fixed: bool) -> None:
        """Find the braking path. If it `is_fixed` for want of a live pose, only once more."""
        if not (is_fixed and self._is_path_fixed):
            self.braking_path = [
                self.position + corner for corner in (0j, *self._stopping_corners())
            ]
        self._is_path_fixed = is_fixed

    def _stopping_corners(self) -> list[complex]:
        drives = self._drives
        needs_to_brake = drives.motion.velocity.item() and drives.inverse_deceleration.item()
        if not (needs_to_brake or self.unseen.legs):
            return []
        return predict_path(drives, drives.full_stop, self.poses()).corners()

    def _longest_roll(self) -> float:
        """Return for how many seconds the last command of an earlier process may move the base."""
        robot = self._stated
        braking = min(robot.max_speed, _TOP_SPEED) * self._drives.inverse_deceleration.item()
        return self._drives.hold + braking + _LATENCIES_TO_STOP * robot.latency

    def _check_scan(self, now: float, scan: Scan) -> None:
        """Hold a scan against the map. A robot that drives may be ahead of its pose."""
        error = self.robot.pose_error
        heading_error = self.robot.heading_error
        if self.is_fresh:
            error += sum(map(abs, self.unseen.legs))
            heading_error += self.unseen.left - self.unseen.right
        self.monitor.look(now, scan, error, heading_error)

    def _move_to(self, now: float, confirmed: Pose) -> None:
        """Go by the pose that the operator has confirmed. The robot may still be braking."""
        self._is_confirmation_due = False
        self.monitor.confirm(now, confirmed)
        self.pose = confirmed
        self.was_displaced = True
        self._drift = Drift(self._stated, confirmed)
        self._measured_at = now
        self.unseen = self._commands.unseen(now, now)
        self._is_path_fixed = False
        self._find_braking_path(is_fixed=True)

    def _second_place(self, pose: Pose | None) -> complex | None:
        if pose is None or self.monitor.doubt is None:
            return None
        position = complex(pose[0], pose[1])
        is_elsewhere = abs(position - self.braking_path[0]) > 2 * self._stated.pose_error
        return position if is_elsewhere else None


def _beyond(old: complex, new: complex) -> complex:
    """Return the part of an old velocity that no share of the new one accounts for."""
    return old - scalar_nearest_on_segment(0j, new, old)
