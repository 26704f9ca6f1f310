"""The pose monitor's check of the wheel odometry, for a robot whose pose has another source.

The odometry tells two things that the pose cannot:

- Whether the wheels turn. If a pose does not follow the commands, that tells a frozen pose, behind
  which the robot really moves, from stalled wheels, with which it does not.
- Whether the odometry has been reset, as it is when the base's driver restarts. AMCL takes that
  leap for real motion, so its pose may then be beyond the bounds that the safety argument assumes.
"""

import math

from coverage_control.safety.pose.motion_check import SLACK, TURN_SLACK
from coverage_control.scenario.model import Pose, Robot

_LEAST_DISTANCE = 0.01
"""Metres of odometry that show that the wheels have turned. Less may be an encoder's jitter."""

_LEAST_ANGLE = 0.01
"""Radians of odometry that show the same."""

_TOP_SPEED = 5.0
"""Metres a second that no indoor base exceeds, for one that states no limit."""

_TOP_TURN_RATE = 6.0
"""Radians a second, likewise: about a full turn."""

_LONGEST_GAP = 0.5
"""The most seconds between two samples that can explain motion. A robot stops in a longer gap."""

_JITTER = 0.1
"""Seconds by which two samples may have been measured further apart than they arrived."""


class WheelCheck:
    """Follows one robot's odometry. Only its changes count, so it may be in any frame.

    Attributes:
        has_odometry: Whether the last control step had a sample.
        turned_at: When the wheels were last seen to turn.
    """

    def __init__(self, robot: Robot) -> None:
        self.has_odometry = False
        self.turned_at = -math.inf
        self._robot = robot
        self._last: Pose | None = None
        self._last_at = -math.inf
        # The odometry when the wheels were last seen to turn. Samples are compared with this one
        # and not with the last, so that slow motion adds up.
        self._reference: Pose = (0.0, 0.0, 0.0)

    def observe(self, now: float, odometry: Pose | None) -> bool:
        """Take in this step's odometry, and return whether it leapt further than wheels roll."""
        self.has_odometry = odometry is not None
        if odometry is None:
            return False
        last = self._last
        was_reset = last is not None and not could_drive(
            self._robot, last, odometry, now - self._last_at
        )
        if last is None or was_reset:
            self._reference = odometry
        elif differ(odometry, self._reference, _LEAST_DISTANCE, _LEAST_ANGLE):
            self._reference = odometry
            self.turned_at = now
        # A node repeats its last sample while none comes, so a sample dates from its first sight.
        if odometry != last:
            self._last = odometry
            self._last_at = now
        return was_reset


def could_drive(robot: Robot, start: Pose, end: Pose, seconds: float, noise: float = 0.0) -> bool:
    """Whether a base at top speed gets from `start` to `end` in time, but for `noise` metres."""
    seconds = min(seconds, _LONGEST_GAP) + _JITTER
    distance = min(robot.max_speed, _TOP_SPEED) * seconds + SLACK + noise
    angle = min(robot.max_turn_rate, _TOP_TURN_RATE) * seconds + TURN_SLACK
    return not differ(start, end, distance, angle)


def differ(pose: Pose, other: Pose, distance: float, angle: float) -> bool:
    """Whether two poses are more than `distance` metres, or more than `angle` radians, apart."""
    turn = abs(math.remainder(pose[2] - other[2], math.tau))
    return math.dist(pose[:2], other[:2]) > distance or turn > angle
