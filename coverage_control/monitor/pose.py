"""The pose monitor: one verdict on a robot's pose, with one reason."""

import math

from coverage_control.lidar.scan import Scan
from coverage_control.monitor.inside import InsideCheck
from coverage_control.monitor.map_match import contradicts
from coverage_control.monitor.motion import Finding, MotionCheck
from coverage_control.scenario.model import Pose, Robot, Workspace

NO_POSE = "no fresh pose"
OUTSIDE = "its pose is outside the room, or in an obstacle. Check the localization and its frame"
OFF_MAP = "its lidar sees through the map's walls, so its pose is wrong. Set it, or move the robot"
FROZEN = "its pose is frozen: the wheels turn, and it does not change"
STALLED = "its wheels are stalled: they do not follow its commands"
UNMOVED = "its pose is frozen or its wheels are stalled: commands do not move it"
ASTRAY = "it does not drive the way that its pose faces. Check the heading of its localization"
JUMPED = "its pose jumped by {:.2f} m and {:.2f} rad with no command, or it was carried"
PUSHED = "it is moving with no command"

CALM = 2.0
"""Seconds for which a pose must stay put after a jump. Many jumps are taken back sooner."""

_RETRY, _TRY = 5.0, 1.0
"""Seconds between two tries of wheels that seem stalled, and for which each turns them."""

_TRY_RATE = 0.6
"""Radians a second of a try: slow, and yet over the heading errors within its time."""

_SCAN_PERIOD, _SCANS = 0.35, 3
"""Seconds between the scans that are held against the map, and how many in a row must agree."""

_WHEEL_STEP = 0.01
"""Metres or radians of odometry that show that the wheels have turned."""


class PoseMonitor:
    """Checks one robot's poses against its commands, its wheels, the room and the map.

    While there is a `fault`, the robot must not drive. It was `displaced` if the last pose put it
    where it had not promised to be. `fixed_at` is when the pose was last measured and different:
    one that only comes again is as old as when it first came.
    """

    def __init__(self, robot: Robot, room: Workspace, hold: float) -> None:
        self.fault: str | None = NO_POSE
        self.displaced = False
        self.fixed_at = -math.inf
        self._robot, self._grid = robot, room.occupancy
        self._motion, self._inside = MotionCheck(robot, hold), InsideCheck(room)
        self._pose: Pose | None = None
        self._wheels: Pose | None = None
        self._wheels_turned_at = self._moved_at = self._scanned_at = -math.inf
        self._jump = ""
        self._stuck: tuple[str, float, Pose, bool] | None = None
        self._strikes = self._votes = self._moves = 0
        self._off_map = False
        self._scan: Scan | None = None

    @property
    def stuck(self) -> bool:
        """Whether the pose has stopped following the commands."""
        return self._stuck is not None

    def command(self, now: float, velocity: complex, turn: float) -> None:
        """Note the velocity, in the world, and the turn rate that hold from now on."""
        self._motion.command(now, velocity, turn)

    def observe(
        self, now: float, pose: Pose | None, age: float, odometry: Pose | None, own: bool
    ) -> None:
        """Judge this step's pose, which is `age` old. `odometry` may be in any frame.

        Motion is judged only once all commands that can cause it are this process's `own`.
        """
        self.displaced = False
        if odometry is not None and _differ(odometry, self._wheels, _WHEEL_STEP, _WHEEL_STEP):
            self._wheels_turned_at = now if self._wheels else -math.inf
            self._wheels = odometry
        if pose is None:
            self.fault = NO_POSE
            return
        repeated = pose == self._pose
        if repeated:
            finding = self._motion.repeat(now - age)
        else:
            finding = self._motion.observe(now, now - age, pose)
            self._pose, self.fixed_at = pose, now - age
        if own and finding is not Finding.OPEN:
            self._conclude(now, finding, pose, repeated, odometry is not None)
        if self._stuck is not None:
            self._revive(now, pose)
        if not self._inside.holds(complex(pose[0], pose[1])):
            self.fault = OUTSIDE
        elif now - self._moved_at < CALM:
            self.fault = self._jump
        else:
            self.fault = self._stuck[0] if self._stuck else OFF_MAP if self._off_map else None

    def look(self, now: float, scan: Scan, distance: float, angle: float) -> None:
        """Judge a scan, of a robot that may be this much further on than its pose shows."""
        if self._grid is None or scan is self._scan or now - self._scanned_at < _SCAN_PERIOD:
            return
        self._scan, self._scanned_at, robot = scan, now, self._robot
        wrong = contradicts(
            scan, self._grid, robot.pose_error + distance, robot.heading_error + angle
        )
        if wrong is not None:
            self._votes = (self._votes + 1) * (wrong != self._off_map)
            if self._votes >= _SCANS:
                self._off_map, self._votes = wrong, 0

    def trial(self, now: float) -> float:
        """Return a turn rate that tries whether the wheels work again, and mostly 0.

        A disk may always turn on the spot. Each try goes the other way.
        """
        if self._stuck is None or self.fault not in (STALLED, UNMOVED) or self._strikes > 1:
            return 0.0
        count, phase = divmod(now - self._stuck[1], _RETRY)
        return self.probe * (1 if count % 2 else -1) if count and phase < _TRY else 0.0

    @property
    def probe(self) -> float:
        """A turn rate that a live pose must show."""
        return min(max(_TRY_RATE, 2 * self._motion.swing / _TRY), self._robot.max_turn_rate)

    def _conclude(
        self, now: float, finding: Finding, pose: Pose, exact: bool, wheels: bool
    ) -> None:
        turning = now - self._wheels_turned_at < self._robot.latency + _TRY / 3
        if finding is Finding.SOUND:
            self._strikes = 0
        elif finding is Finding.MOVED:
            self._moves = self._moves * (now - self._moved_at < CALM) + 1
            pushed = self._moves > 2 or (turning and not self._motion.driven)
            self._jump = PUSHED if pushed else JUMPED.format(*self._motion.moved)
            self._moved_at, self._stuck, self._strikes, self.displaced = now, None, 0, True
        elif self._stuck is None:
            cause = FROZEN if turning else STALLED if wheels else UNMOVED
            self._stuck = cause if finding is Finding.STILL else ASTRAY, now, pose, exact
            # A pose that repeats is known to be old, so driving by it once more is safe.
            self._strikes += 0 if exact else 2 if finding is Finding.BACKWARD else 1

    def _revive(self, now: float, pose: Pose) -> None:
        """Go on once the pose lives again. After a second strike, only a new place shows that."""
        assert self._stuck is not None
        cause, since, stuck, exact = self._stuck
        motion, again = self._motion, self._strikes > 1
        if exact:
            lives = pose != stuck
        elif now - since < CALM:  # It is still braking.
            self._stuck, lives = (cause, since, pose, exact), False
        elif cause == ASTRAY:
            lives = not again
        else:
            lives = _differ(pose, stuck, motion.reach, math.inf if again else motion.swing)
        if lives:
            self._stuck = None
            motion.restart()


def _differ(pose: Pose, other: Pose | None, distance: float, angle: float) -> bool:
    return (
        other is None
        or math.dist(pose[:2], other[:2]) > distance
        or abs(math.remainder(pose[2] - other[2], math.tau)) > angle
    )
