"""The team's scans for RViz, each placed by the pose that its robot believes.

RViz's own display would need one TF tree. TurtleBot 4s have one each, and some TurtleBot 3s all
give their scans the same frame.
"""

import math
import time
from collections import deque

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from sensor_msgs.msg import LaserScan
from visualization_msgs.msg import Marker, MarkerArray

from coverage_control.arrays import Points
from coverage_control.report.colors import robot_color
from coverage_control.ros.io import shapes
from coverage_control.ros.io.scans import flaw_of, lidar_of, with_ranges_of
from coverage_control.ros.runtime import cdr, topics
from coverage_control.ros.runtime.core import Every, Inbox, best_effort, map_frame, stamp_seconds
from coverage_control.safety.lidar.scan import Scan
from coverage_control.scenario.model import Pose, Robot, Scenario

PERIOD = 0.4
"""Seconds between drawings: two turns of a TurtleBot 3's lidar."""
LIFETIME = 2
"""Seconds after which a scan or a pose is too old to show."""
_POSES = 20
"""Poses kept to place a scan by: two seconds of them."""


class _Feed:
    """One robot's scans and poses."""

    def __init__(self, node: Node, robot: Robot) -> None:
        scan, pose = (topics.of(robot.name, leaf) for leaf in (topics.SCAN, topics.OWN_POSE))
        self._robot = robot
        self._scans = Inbox(node, LaserScan, scan, best_effort())
        self._poses = Inbox(node, PoseStamped, pose, best_effort(_POSES), raw=True)
        self._history: deque[tuple[float, str, Pose]] = deque(maxlen=_POSES)
        self._posed_at = -math.inf

    def close(self) -> None:
        self._scans.close()
        self._poses.close()

    def hits(self) -> Points | None:
        """Return where a new scan met something, if there is one and a pose to place it by."""
        now = time.monotonic()
        for raw in self._poses.take():
            self._history.append(cdr.read_pose(raw, odometry=False))
            self._posed_at = now
        message = self._scans.latest()
        if message is None or flaw_of(message) or now - self._posed_at > LIFETIME:
            return None
        stamp = stamp_seconds(message.header.stamp)
        when, _, pose = min(self._history, key=lambda sample: abs(sample[0] - stamp))
        if abs(when - stamp) > LIFETIME:  # The lidar has another clock.
            pose = self._history[-1][2]
        lidar = with_ranges_of(lidar_of(self._robot), message)
        angles = message.angle_min, message.angle_increment
        return Scan.of(message.ranges, *angles, lidar, self._robot, (pose, pose)).hits


class ScanMarkers:
    """Publishes /coverage/scans. It asks the robots for nothing while nobody subscribes."""

    def __init__(self, node: Node, scenario: Scenario) -> None:
        self._node, self._robots, self._frame = node, scenario.robots, map_frame(node)
        self._publisher = node.create_publisher(MarkerArray, topics.SCANS, 1)
        self._size = 2.5 * shapes.pen(scenario.workspace)
        self._feeds: list[_Feed] = []
        self._turns = Every(PERIOD)

    def poll(self) -> None:
        """Draw the new scans, if that is due and somebody looks."""
        if not self._turns.due():
            return
        if not self._publisher.get_subscription_count():
            while self._feeds:
                self._feeds.pop().close()
            return
        self._feeds = self._feeds or [_Feed(self._node, robot) for robot in self._robots]
        seen = ((index, feed.hits()) for index, feed in enumerate(self._feeds))
        if markers := [self._marker(index, hits) for index, hits in seen if hits is not None]:
            self._publisher.publish(shapes.drawing(markers, self._frame))

    def _marker(self, index: int, hits: Points) -> Marker:
        """A robot's name is its layer, so that each scan has a check box."""
        color, places = shapes.rgba(robot_color(index)), np.c_[hits.real, hits.imag]
        marker = shapes.dots(self._robots[index].name, places, color, self._size, 0.06)
        marker.lifetime.sec = LIFETIME
        return marker
