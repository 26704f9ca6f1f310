"""What a base's own odometry shows, where the pose comes from another source."""

import math

from coverage_control.safety.pose.motion_check import SLACK, TURN_SLACK
from coverage_control.scenario.model import Pose, Robot

_STEP = 0.01
"""Metres or radians of odometry that show that the wheels have turned."""

_TOP_SPEED, _TOP_TURN_RATE = 5.0, 6.0
"""Metres and radians a second, for a base that states no limits."""

_LONGEST_GAP = 0.5
"""Seconds of missing odometry that count. A robot does not drive on for longer without it."""

_UNEVEN = 0.1
"""Seconds by which two samples may lie further apart than their arrivals do."""


class WheelCheck:
    """Follows the odometry, in any frame. It `is_read` if the last step had a sample."""

    def __init__(self, robot: Robot) -> None:
        self.is_read = False
        self.turned_at = -math.inf
        self._robot = robot
        self._last: tuple[float, Pose] | None = None
        self._counted: Pose | None = None

    def observe(self, now: float, odometry: Pose | None) -> bool:
        """Take in this step's odometry. Return whether it has been reset: no wheel is so fast."""
        self.is_read = odometry is not None
        if odometry is None:
            return False
        last = self._last
        # A node repeats its last sample while none comes, so a sample dates from its first sight.
        if last is None or odometry != last[1]:
            self._last = (now, odometry)
        if last is None or not could_drive(self._robot, last[1], odometry, now - last[0]):
            self._counted = odometry
            return last is not None
        if self._counted is None or differ(odometry, self._counted, _STEP, _STEP):
            self.turned_at = now
            self._counted = odometry
        return False


def could_drive(robot: Robot, start: Pose, end: Pose, seconds: float, noise: float = 0.0) -> bool:
    """Whether a base at full speed gets from one pose to another, give or take some `noise`."""
    seconds = min(seconds, _LONGEST_GAP) + _UNEVEN
    distance = min(robot.max_speed, _TOP_SPEED) * seconds + SLACK + noise
    angle = min(robot.max_turn_rate, _TOP_TURN_RATE) * seconds + TURN_SLACK
    return not differ(start, end, distance, angle)


def differ(pose: Pose, other: Pose, distance: float, angle: float) -> bool:
    """Whether two poses are further apart than a distance, or than an angle."""
    turn = abs(math.remainder(pose[2] - other[2], math.tau))
    return math.dist(pose[:2], other[:2]) > distance or turn > angle
