"""One robot's poses and scans, for an onlooker."""

import math
import time
from collections import deque

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from coverage_control.arrays import Points
from coverage_control.ros.io.scans import flaw_of, lidar_of, with_ranges_of
from coverage_control.ros.runtime import cdr, topics
from coverage_control.ros.runtime.core import Inbox, best_effort, stamp_seconds
from coverage_control.safety.lidar.scan import Scan
from coverage_control.scenario.model import Pose, Robot

LIFETIME = 2
"""Seconds after which a scan or a pose is too old to show."""
_POSES = 20
"""Poses kept to place a scan by: two seconds of them."""


class RobotFeed:
    """Follows the pose that a robot believes, and places its scans by that."""

    def __init__(self, node: Node, robot: Robot) -> None:
        scan, pose = (topics.of(robot.name, leaf) for leaf in (topics.SCAN, topics.OWN_POSE))
        self._robot = robot
        self._scans = Inbox(node, LaserScan, scan, best_effort())
        self._poses = Inbox(node, PoseStamped, pose, best_effort(_POSES), raw=True)
        self._history: deque[tuple[float, str, Pose]] = deque(maxlen=_POSES)
        self.posed_at = -math.inf

    def close(self) -> None:
        """Unsubscribe."""
        self._scans.close()
        self._poses.close()

    def pose(self) -> Pose | None:
        """Return the newest pose, if one has come lately."""
        for raw in self._poses.take():
            sample = cdr.read_pose(raw, odometry=False)
            if all(map(math.isfinite, sample[2])):
                self._history.append(sample)
                self.posed_at = time.monotonic()
        return self._history[-1][2] if time.monotonic() - self.posed_at <= LIFETIME else None

    def hits(self) -> Points | None:
        """Return where a new scan met something, if there is one and a pose to place it by."""
        has_pose = self.pose() is not None
        message = self._scans.latest()
        if message is None or flaw_of(message) or not has_pose:
            return None
        stamp = stamp_seconds(message.header.stamp)
        when, _, pose = min(self._history, key=lambda sample: abs(sample[0] - stamp))
        if abs(when - stamp) > LIFETIME:  # The lidar has another clock.
            pose = self._history[-1][2]
        lidar = with_ranges_of(lidar_of(self._robot), message)
        angles = message.angle_min, message.angle_increment
        return Scan.of(message.ranges, *angles, lidar, self._robot, (pose, pose)).hits
