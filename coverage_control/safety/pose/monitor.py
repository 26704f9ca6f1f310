"""The pose monitor: it stops a robot whose pose can be seen to be wrong, and says why.

The whole safety argument rests on the pose being within its error bounds. The monitor guards that
assumption as far as a robot can. It combines four checks into one verdict:

    motion_check.py  the pose against the robot's own commands
    wheel_check.py   the wheel odometry
    floor_check.py   the pose against the workspace
    scan_check.py    the lidar's scans against the map

docs/senses.md lists every verdict, and what no robot can notice.

Terms:
    fault: The reason why the robot must not drive now.
    doubt: The state after the pose has jumped. The robot may be at the old pose or at the new one.
        A doubt ends only by evidence: the old pose returns, the scans match the map at the new one,
        or the operator confirms it. Time alone never ends it, since a wrong pose can be steady.
    stuck: The state in which the pose does not follow the commands, because it is frozen or the
        wheels are stalled. It ends when the pose moves again.
    trial: A short turn on the spot, which shows whether a stuck pose has come back to life. It is
        always safe, because a disk that turns covers no new ground.
    strike: An occasion on which the robot got stuck, and may have driven on unseen.
"""

import math
from typing import NamedTuple

from coverage_control.safety.lidar.scan import Scan
from coverage_control.safety.pose.floor_check import FloorCheck, FloorKind
from coverage_control.safety.pose.motion_check import Anchor, Finding, MotionCheck
from coverage_control.safety.pose.scan_check import ScanCheck
from coverage_control.safety.pose.wheel_check import WheelCheck, could_drive, differ
from coverage_control.scenario.model import Pose, Robot, Workspace

# The faults, as a robot's status shows them.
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
"""Seconds for which a pose must stay put after a jump, before any evidence for it counts.

By then the base has braked, and a robot that is being carried would have moved again.
"""

_TRIAL_PERIOD = 5.0
"""Seconds between two trials, so that stalled motors rest for most of the time."""

_TRIAL_SECONDS = 1.0
"""Seconds for which each trial turns: several times the usual latency of a base."""

_LEAST_TRIAL_RATE = 0.6
"""Radians a second of a trial: slow, and yet beyond the usual errors of heading within its time."""

_WHEELS_TURNING_FOR = 1 / 3
"""Seconds, beyond the latency, for which wheels count as turning: a few samples of odometry."""

_JUMPS_WHEN_PUSHED = 3
"""Jumps in quick succession that show a robot to be pushed. A glitch has two: there and back."""

_STRIKES_TO_STOP_TRYING = 2
"""Strikes after which a trial no longer frees the robot. The first may have been a false alarm."""

_TOLERANCE = 1.0
"""The largest `MotionCheck.misfit` at which a pose counts as the old one: just the noise."""

_STRICT_TOLERANCE = 0.5
"""The same after a small jump, which the full tolerance might take for its own return."""


class Doubt(NamedTuple):
    """Why a pose is not believed, and what would clear it.

    Attributes:
        reason: The fault to show.
        anchor: A pose that is believed, if there is one. The doubt ends when the pose fits it.
        tolerance: The largest misfit at which the pose counts as fitting the anchor.
    """

    reason: str
    anchor: Anchor | None = None
    tolerance: float = _TOLERANCE


class Stuck(NamedTuple):
    """A pose that has stopped following the commands.

    Attributes:
        cause: `FROZEN`, `STALLED` or `UNMOVED`.
        since: When that was noticed.
        pose: The pose at which the robot is stuck.
        repeats_exactly: Whether the very same numbers kept coming, with no noise.
    """

    cause: str
    since: float
    pose: Pose
    repeats_exactly: bool


class PoseMonitor:
    """Judges one robot's pose at every control step.

    At each step, call `observe`, then `look` if there is a scan, and `command` with what was sent.

    Args:
        robot: The robot, with its error bounds.
        workspace: The floor, and its map if it has one.
        hold: The command timeout: the most seconds for which the base keeps one command.

    Attributes:
        fault: Why the robot must not drive, or `None` if it may.
        doubt: Why the pose is not believed, or `None` if it is.
        displaced: Whether this step has established that the robot may be outside the ground that
            it had reserved. It must then give up its reservation and ask anew.
        fixed_at: When the newest pose that differed from the one before was measured. A pose that
            merely repeats may be frozen, so it counts as being as old as when it first came.
    """

    def __init__(self, robot: Robot, workspace: Workspace, hold: float) -> None:
        self.fault: str | None = NO_POSE
        self.doubt: Doubt | None = None
        self.displaced = False
        self.fixed_at = -math.inf
        self._robot = robot
        self._motion = MotionCheck(robot, hold)
        self._wheels = WheelCheck(robot)
        self._inside = FloorCheck(workspace)
        self._scans = ScanCheck(workspace.occupancy)
        self._pose: Pose | None = None
        self._stuck: Stuck | None = None
        self._strikes = 0

        # The last change of the pose that no command explains, the fault to show for it, and how
        # many have come with no calm between them.
        self._jumped_at = -math.inf
        self._jump_fault = ""
        self._jumps_in_a_row = 0

    @property
    def stuck(self) -> bool:
        """Whether the pose has stopped following the commands."""
        return self._stuck is not None

    @property
    def probe(self) -> float:
        """The turn rate of a trial: fast enough that a live pose shows it despite its noise."""
        beyond_noise = 2 * self._motion.heading_tolerance / _TRIAL_SECONDS
        return min(max(_LEAST_TRIAL_RATE, beyond_noise), self._robot.max_turn_rate)

    def observe(
        self,
        now: float,
        pose: Pose | None,
        age: float,
        odometry: Pose | None,
        is_steady: bool,
        released: bool,
    ) -> None:
        """Judge this step's pose, and update the attributes.

        Args:
            now: The time.
            pose: The newest pose, or `None` if there is no fresh one.
            age: How many seconds ago it was measured.
            odometry: The wheel odometry, in any frame, if there is a fresh sample.
            is_steady: Whether every command that can be moving the robot came from this process.
                Just after a restart the base may still be rolling, and motion is then not judged.
            released: Whether the robot has left its base to the operator, to be driven by hand.
        """
        self.displaced = False
        self._check_wheels(now, odometry)
        if pose is None:
            self.fault = NO_POSE
            return
        self._check_motion(now, pose, now - age, is_steady, released)
        if self._stuck is not None:
            self._end_stuck_if_alive(now, pose, self._stuck)
        if self.doubt is not None and self._is_calm(now):
            self._end_doubt_if_confirmed(now, self.doubt)
        self.fault = self._fault(now, pose)

    def look(self, now: float, scan: Scan, error: float, heading_error: float) -> None:
        """Compare a scan with the map. The result counts from the next `observe` on.

        Args:
            now: The time.
            scan: The newest scan, placed in the world by the pose that is being judged.
            error: Metres by which the robot may be off that pose with nothing being wrong.
            heading_error: Likewise, in radians.
        """
        comparison = self._scans.compare(now, scan, error, heading_error)
        if comparison is None or self.doubt is None or self._pose is None:
            return
        rival = None
        if (anchor := self.doubt.anchor) is not None:
            rival = (anchor.position.real, anchor.position.imag, anchor.heading)
        self._scans.weigh(comparison, self._pose, rival)

    def command(self, now: float, velocity: complex, turn: float) -> None:
        """Note the velocity, in the world, and the turn rate that hold from now on."""
        self._motion.command(now, velocity, turn)

    def trial(self, now: float) -> float:
        """Return the turn rate to send now: that of a trial if one is due, and otherwise 0.

        Trials alternate between left and right, so that the robot keeps facing the same way.
        """
        if self._stuck is None or self.fault != self._stuck.cause:
            return 0.0
        number, elapsed = divmod(now - self._stuck.since, _TRIAL_PERIOD)
        if number == 0 or elapsed >= _TRIAL_SECONDS:
            return 0.0
        return self.probe if number % 2 else -self.probe

    def distrust(self, reason: str) -> None:
        """Doubt the pose until the scans or the operator confirm it. An earlier doubt stays."""
        if self.doubt is None:
            self.doubt = Doubt(reason)

    def confirm(self, now: float, pose: Pose) -> None:
        """Take the operator's word that the robot stands at `pose`.

        The robot goes on only once its own pose agrees, since that is the one that it steers by.
        """
        self.doubt = Doubt(NOT_AS_SET, self._motion.anchor_at(now, pose))
        self._stuck = None
        self._strikes = 0
        self._scans.start_over()

    def _fault(self, now: float, pose: Pose) -> str | None:
        """Return the most pressing reason why the robot must not drive, if there is any."""
        ground = self._inside.kind_at(complex(pose[0], pose[1]))
        if ground is not FloorKind.FLOOR:
            return IN_KEEPOUT if ground is FloorKind.KEEPOUT else OUTSIDE
        if not self._is_calm(now):
            return self._jump_fault
        if self.doubt is not None:
            return self._with_remedy(self.doubt.reason)
        if self._stuck is not None:
            cause = self._stuck.cause
            return self._with_remedy(cause) if self._has_stopped_trying else cause
        return self._scans.fault

    def _with_remedy(self, fault: str) -> str:
        return (
            f"{fault}. Set its pose, or if that is right, run: start --confirm {self._robot.name}"
        )

    def _check_wheels(self, now: float, odometry: Pose | None) -> None:
        """Doubt the pose if the odometry was reset, since the localization may follow that leap."""
        was_reset = self._wheels.observe(now, odometry)
        if was_reset and self._pose is not None:
            self._note_jump(now, RESET)
            if self.doubt is None:
                self.doubt = Doubt(RESET, self._motion.last_anchor(), _STRICT_TOLERANCE)

    def _check_motion(
        self, now: float, pose: Pose, measured_at: float, is_steady: bool, released: bool
    ) -> None:
        """Compare the pose with the commands, and act on the finding."""
        repeated = pose == self._pose
        if repeated:
            finding = self._motion.repeat(measured_at)
        else:
            finding = self._motion.observe(now, measured_at, pose)
        if is_steady and finding is Finding.MOVED:
            self._on_uncommanded_motion(now, pose, released)
        elif is_steady and self.doubt is None:
            self._on_commanded_motion(now, finding, pose, repeated)
        if not repeated:
            self._pose = pose
            self.fixed_at = measured_at

    def _wheels_are_turning(self, now: float) -> bool:
        return now - self._wheels.turned_at < self._robot.latency + _WHEELS_TURNING_FOR

    # Jumps and doubts

    def _is_calm(self, now: float) -> bool:
        return now - self._jumped_at >= CALM

    def _note_jump(self, now: float, fault: str) -> None:
        self._jumps_in_a_row = 1 if self._is_calm(now) else self._jumps_in_a_row + 1
        self._jumped_at = now
        self._jump_fault = fault
        self._scans.start_over()

    def _on_uncommanded_motion(self, now: float, pose: Pose, released: bool) -> None:
        """Believe the pose of a base that is driven by hand, and doubt any other that has moved."""
        driven_by_hand = self._is_driven_by_hand(now, pose, released)
        jumped = JUMPED.format(*self._motion.jump_size)
        self._note_jump(now, jumped)
        is_pushed = driven_by_hand or self._jumps_in_a_row >= _JUMPS_WHEN_PUSHED
        if is_pushed:
            self._jump_fault = PUSHED
        self._stuck = None
        self._strikes = 0

        if self.doubt is not None:
            # The first anchor stays, since it is the last pose that was believed.
            if is_pushed and self.doubt.reason != NOT_AS_SET:
                self.doubt = self.doubt._replace(reason=MOVED)
        elif driven_by_hand:
            self.displaced = True
        else:
            # To count as having returned, the pose must come back at least half of the way.
            origin = self._motion.jump_origin
            half_way = self._motion.misfit(origin, now) / 2
            self.doubt = Doubt(jumped, origin, min(max(half_way, _STRICT_TOLERANCE), _TOLERANCE))

    def _is_driven_by_hand(self, now: float, pose: Pose, released: bool) -> bool:
        """Whether somebody else's commands explain how the pose has moved.

        Wheels that turn with no command of this robot's show that. With no odometry to tell, the
        robot must have released its base. In either case the motion must be one that wheels allow.
        """
        assert self._pose is not None
        if self._wheels.has_odometry:
            is_driven = self._wheels_are_turning(now) and not self._motion.has_recent_commands
        else:
            is_driven = released
        noise = 2 * self._robot.pose_error
        return is_driven and could_drive(self._robot, self._pose, pose, now - self.fixed_at, noise)

    def _end_doubt_if_confirmed(self, now: float, doubt: Doubt) -> None:
        anchor = doubt.anchor
        fits_anchor = anchor is not None and self._motion.misfit(anchor, now) <= doubt.tolerance
        if fits_anchor or self._scans.confirm:
            self.doubt = None
            self.displaced = True
            self._scans.start_over()
            self._motion.restart()

    # Getting stuck

    @property
    def _has_stopped_trying(self) -> bool:
        return self._strikes >= _STRIKES_TO_STOP_TRYING

    def _on_commanded_motion(
        self, now: float, finding: Finding, pose: Pose, repeated: bool
    ) -> None:
        """Act on how well the pose has followed the robot's own commands."""
        if finding is Finding.SOUND:
            self._strikes = 0
        elif finding is Finding.ASTRAY:
            self.distrust(ASTRAY)
        elif finding is Finding.STILL and self._stuck is None:
            cause = self._cause_of_standstill(now)
            self._stuck = Stuck(cause, now, pose, repeated)
            # Driving again is safe if the wheels stood still too. It is also safe if the pose
            # repeats exactly, since the filter then counts all commands since `fixed_at`. But a
            # pose that only looks fresh lets each attempt take the robot further from it.
            if not repeated and cause != STALLED:
                self._strikes += 1

    def _cause_of_standstill(self, now: float) -> str:
        if self._wheels_are_turning(now):
            return FROZEN
        return STALLED if self._wheels.has_odometry else UNMOVED

    def _end_stuck_if_alive(self, now: float, pose: Pose, stuck: Stuck) -> None:
        """Let the robot go on once its pose changes by more than noise.

        After too many strikes, a change of heading no longer counts. The pose may follow every
        turn and still not follow the driving.
        """
        motion = self._motion
        if stuck.repeats_exactly:
            is_alive = pose != stuck.pose
        elif now - stuck.since < CALM:  # The base may still be braking, which proves nothing.
            self._stuck = stuck._replace(pose=pose)
            is_alive = False
        else:
            angle = math.inf if self._has_stopped_trying else motion.heading_tolerance
            is_alive = differ(pose, stuck.pose, motion.position_tolerance, angle)
        if is_alive:
            self._stuck = None
            motion.restart()
