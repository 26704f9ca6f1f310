"""The pose monitor: one verdict on a robot's pose, with one reason.

A pose that is in doubt is believed again only when something confirms it: the old pose returns, the
scans match the map at the new one, or the operator gives their word. Time alone never does.
"""

import math
from typing import NamedTuple

from coverage_control.safety.lidar.scan import Scan
from coverage_control.safety.pose.floor_check import Ground, InsideCheck
from coverage_control.safety.pose.motion_check import Anchor, Finding, MotionCheck
from coverage_control.safety.pose.scan_check import ScanCheck
from coverage_control.safety.pose.wheel_check import WheelCheck, could_drive, differ
from coverage_control.scenario.model import Pose, Robot, Workspace

NO_POSE = "no fresh pose"
OUTSIDE = "its pose is outside the room, or in an obstacle. Check the localization and its frame"
IN_KEEPOUT = "it is in a keepout zone. Move it out of the zone"
FROZEN = "its pose is frozen: the wheels turn, and it does not change"
STALLED = "its wheels are stalled: they do not follow its commands"
UNMOVED = "its pose is frozen or its wheels are stalled: commands do not move it"
ASTRAY = "it does not drive the way that its pose faces"
JUMPED = "its pose jumped by {:.2f} m and {:.2f} rad with no command, or it was carried"
PUSHED = "it is moving with no command"
MOVED = "it has been moved with no command"
RESET = "its wheel odometry was reset"
NOT_AS_SET = "its pose is not the one that was set"

CALM = 2.0
"""Seconds for which a pose must stay put after a jump, before any evidence for it counts."""

_RETRY, _TRY = 5.0, 1.0
"""Seconds between two tries of a pose or wheels that seem dead, and for which each try turns."""

_TRY_RATE = 0.6
"""Radians a second of a try: slow, and yet over the heading errors within its time."""

_LEAST_TOLERANCE, _TOLERANCE = 0.5, 1.0
"""Limits of `MotionCheck.misfit` for a pose to count as the old one: after a small jump, or any."""


class Doubt(NamedTuple):
    """Why a pose is not believed. It is right after all if it fits the `anchor` again."""

    reason: str
    anchor: Anchor | None = None
    tolerance: float = _TOLERANCE


class Stuck(NamedTuple):
    """A `pose` that has not followed the commands `since` some time. It may repeat `exactly`."""

    cause: str
    since: float
    pose: Pose
    exactly: bool


class PoseMonitor:
    """Checks one robot's poses against its commands, its wheels, the room and the map.

    While there is a `fault`, the robot must not drive. While there is a `doubt`, it may stand at
    the last pose that was believed, or at the present one. It was `displaced` if this step put it,
    for certain, where it had not promised to be. `fixed_at` is when the pose was last measured and
    different: one that only comes again is as old as when it first came.
    """

    def __init__(self, robot: Robot, room: Workspace, hold: float) -> None:
        self.fault: str | None = NO_POSE
        self.doubt: Doubt | None = None
        self.displaced = False
        self.fixed_at = -math.inf
        self._robot = robot
        self._motion = MotionCheck(robot, hold)
        self._inside = InsideCheck(room)
        self._wheels = WheelCheck(robot)
        self._scans = ScanCheck(room.occupancy)
        self._pose: Pose | None = None
        self._stuck: Stuck | None = None
        self._strikes = 0
        self._moved_at = -math.inf
        self._moves = 0
        self._movement = ""

    @property
    def stuck(self) -> bool:
        """Whether the pose has stopped following the commands."""
        return self._stuck is not None

    @property
    def probe(self) -> float:
        """A turn rate that a live pose must show."""
        return min(max(_TRY_RATE, 2 * self._motion.swing / _TRY), self._robot.max_turn_rate)

    def command(self, now: float, velocity: complex, turn: float) -> None:
        """Note the velocity, in the world, and the turn rate that hold from now on."""
        self._motion.command(now, velocity, turn)

    def distrust(self, reason: str) -> None:
        """Wait for the scans or the operator to confirm the pose."""
        self.doubt = self.doubt or Doubt(reason)

    def confirm(self, now: float, pose: Pose) -> None:
        """Take the operator's word that the robot stands at `pose`. Its own must come to agree."""
        self.doubt = Doubt(NOT_AS_SET, self._motion.anchor_at(now, pose))
        self._stuck = None
        self._strikes = 0
        self._scans.start_over()

    def observe(
        self,
        now: float,
        pose: Pose | None,
        age: float,
        odometry: Pose | None,
        own: bool,
        released: bool,
    ) -> None:
        """Judge this step's pose, which is `age` old. `odometry` may be in any frame.

        Motion is judged only once all commands that can cause it are this process's `own`. A robot
        that is `released` has left its base to the operator.
        """
        self.displaced = False
        if self._wheels.observe(now, odometry) and self._pose is not None:
            self._note_movement(now, RESET)
            self.doubt = self.doubt or Doubt(RESET, self._motion.anchor(), _LEAST_TOLERANCE)
        if pose is None:
            self.fault = NO_POSE
            return
        repeated = pose == self._pose
        if repeated:
            finding = self._motion.repeat(now - age)
        else:
            finding = self._motion.observe(now, now - age, pose)
        if own and finding is Finding.MOVED:
            self._judge_movement(now, pose, released)
        elif own and self.doubt is None:
            self._judge_driving(now, finding, pose, repeated)
        if not repeated:
            self._pose = pose
            self.fixed_at = now - age
        if self._stuck is not None:
            self._revive(now, pose)
        if self.doubt is not None and now - self._moved_at >= CALM:
            self._weigh_evidence(now, self.doubt)
        self.fault = self._fault(now, pose)

    def look(self, now: float, scan: Scan, error: float, heading_error: float) -> None:
        """Judge a scan, of a robot that may be off the pose that placed it by these errors."""
        comparison = self._scans.compare(now, scan, error, heading_error)
        if comparison is not None and self.doubt is not None and self._pose is not None:
            anchor = self.doubt.anchor
            rival = anchor and (anchor.position.real, anchor.position.imag, anchor.heading)
            self._scans.weigh(comparison, self._pose, rival)

    def trial(self, now: float) -> float:
        """Return a turn rate that tries whether pose and wheels work again, and mostly 0.

        A disk may always turn on the spot. Each try goes the other way.
        """
        if self._stuck is None or self.fault != self._stuck.cause:
            return 0.0
        count, phase = divmod(now - self._stuck.since, _RETRY)
        return self.probe * (1 if count % 2 else -1) if count and phase < _TRY else 0.0

    def _fault(self, now: float, pose: Pose) -> str | None:
        ground = self._inside.ground_at(complex(pose[0], pose[1]))
        if ground is not Ground.FLOOR:
            return IN_KEEPOUT if ground is Ground.KEEPOUT else OUTSIDE
        if now - self._moved_at < CALM:
            return self._movement
        if self.doubt is not None:
            return self.doubt.reason + self._remedy
        if self._stuck is not None:
            return self._stuck.cause + self._remedy * (self._strikes > 1)
        return self._scans.fault

    @property
    def _remedy(self) -> str:
        return f". Set its pose, or if that is right, run: start --confirm {self._robot.name}"

    def _wheels_turn(self, now: float) -> bool:
        return now - self._wheels.turned_at < self._robot.latency + _TRY / 3

    def _note_movement(self, now: float, reason: str) -> None:
        self._moves = self._moves + 1 if now - self._moved_at < CALM else 1
        self._moved_at = now
        self._movement = reason
        self._scans.start_over()

    def _judge_movement(self, now: float, pose: Pose, released: bool) -> None:
        """Follow a base that somebody else drives. Doubt any other movement without a command."""
        motion, wheels = self._motion, self._wheels
        assert self._pose is not None
        driven = self._wheels_turn(now) and not motion.driven if wheels.is_read else released
        noise = 2 * self._robot.pose_error
        driven = driven and could_drive(self._robot, self._pose, pose, now - self.fixed_at, noise)
        jump = JUMPED.format(*motion.moved)
        self._note_movement(now, jump)
        if driven or self._moves > 2:
            self._movement = PUSHED
        self._stuck = None
        self._strikes = 0
        if self.doubt is None and driven:
            self.displaced = True
        elif self.doubt is None:
            half = motion.misfit(motion.origin, now) / 2
            self.doubt = Doubt(jump, motion.origin, min(max(half, _LEAST_TOLERANCE), _TOLERANCE))
        elif self._movement == PUSHED and self.doubt.reason != NOT_AS_SET:
            self.doubt = self.doubt._replace(reason=MOVED)

    def _judge_driving(self, now: float, finding: Finding, pose: Pose, repeated: bool) -> None:
        """Act on how the pose has followed the robot's own commands."""
        if finding is Finding.SOUND:
            self._strikes = 0
        elif finding is Finding.ASTRAY:
            self.distrust(ASTRAY)
        elif finding is Finding.STILL and self._stuck is None:
            cause = (
                FROZEN if self._wheels_turn(now) else STALLED if self._wheels.is_read else UNMOVED
            )
            self._stuck = Stuck(cause, now, pose, repeated)
            # Trying again is safe if the wheels stood still too, or if the pose is known to be
            # old. Otherwise each try may take the robot further from where it seems to be.
            self._strikes += not repeated and cause != STALLED

    def _weigh_evidence(self, now: float, doubt: Doubt) -> None:
        returned = doubt.anchor and self._motion.misfit(doubt.anchor, now) <= doubt.tolerance
        if returned or self._scans.confirm:
            self.doubt = None
            self.displaced = True
            self._scans.start_over()
            self._motion.restart()

    def _revive(self, now: float, pose: Pose) -> None:
        """Go on once the pose lives again. After a second strike, only a new place shows that."""
        stuck, motion = self._stuck, self._motion
        assert stuck is not None
        if stuck.exactly:
            lives = pose != stuck.pose
        elif now - stuck.since < CALM:  # It is still braking.
            self._stuck = stuck._replace(pose=pose)
            lives = False
        else:
            swing = math.inf if self._strikes > 1 else motion.swing
            lives = differ(pose, stuck.pose, motion.reach, swing)
        if lives:
            self._stuck = None
            motion.restart()
