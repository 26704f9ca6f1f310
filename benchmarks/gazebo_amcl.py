"""A real AMCL for a robot in Gazebo. It reads the base's topics, and needs no tf2."""

import math
from collections import deque
from pathlib import Path

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from benchmarks.amcl_filter import Filter
from coverage_control.gazebo import bridge
from coverage_control.ros.io.poses import compose
from coverage_control.ros.launch.localization import AMCL_TUNING, Frames, plan_amcl
from coverage_control.ros.runtime import cdr, topics
from coverage_control.ros.runtime.core import Inbox, best_effort, reliable, set_stamp, stamp_seconds
from coverage_control.scenario.model import Pose, Robot, Scenario


class Localizer:
    """Publishes wheel odometry, as AMCL corrects it with the tuning of `robot.launch.py`."""

    TOPIC = "localized"

    def __init__(self, node: Node, scenario: Scenario, robot: Robot, folder: Path) -> None:
        plan = plan_amcl(scenario, robot, Frames.of(robot, {}), folder)
        self._filter = Filter(plan.map_file, {**AMCL_TUNING, **plan.parameters})
        self._mounting = (plan.lidar.x, 0.0, plan.lidar.yaw)
        self._start = robot.pose
        odometry = topics.of(robot.name, topics.ODOM)
        truth = topics.GAZEBO_PREFIX + topics.of(robot.name, bridge.TRUE_POSE)
        self._odometry = Inbox(node, Odometry, odometry, reliable(50), raw=True)
        self._truth = Inbox(node, Odometry, truth, reliable(50), raw=True)
        self._scans = Inbox(node, LaserScan, topics.of(robot.name, topics.SCAN), best_effort())
        self._poses = node.create_publisher(
            PoseStamped, topics.of(robot.name, self.TOPIC), reliable()
        )
        self._recent: deque[tuple[float, Pose]] = deque(maxlen=40)
        self._true_poses: dict[float, Pose] = {}
        self._published: dict[float, Pose] = {}
        self._scan: LaserScan | None = None

    @property
    def errors(self) -> list[tuple[float, float]]:
        """The errors of all the poses that have been published."""
        pairs = [(pose, self._true_poses.get(stamp)) for stamp, pose in self._published.items()]
        return [
            (math.dist(pose[:2], true[:2]), abs(math.remainder(pose[2] - true[2], math.tau)))
            for pose, true in pairs
            if true is not None
        ]

    def poll(self) -> None:
        """Publish a pose for each new odometry, and correct it by any new scan."""
        for raw in self._truth.take():
            stamp, _, pose = cdr.read_pose(raw, odometry=True)
            self._true_poses[stamp] = pose
        for raw in self._odometry.take():
            stamp, _, odometry = cdr.read_pose(raw, odometry=True)
            self._recent.append((stamp, odometry))
            self._publish(stamp, compose(self._filter.correction or self._start, odometry))
        self._scan = self._scans.latest() or self._scan
        if self._scan is not None and self._recent:
            self._look(self._scan)

    def _look(self, scan: LaserScan) -> None:
        """Give the filter a scan, once the odometry of its time has come."""
        taken_at = stamp_seconds(scan.header.stamp)
        if self._recent[-1][0] >= taken_at - 1e-6:
            _, odometry = min(self._recent, key=lambda sample: abs(sample[0] - taken_at))
            self._filter.see(np.array(scan.ranges, float), scan.range_max, self._mounting, odometry)
            self._scan = None

    def _publish(self, stamp: float, pose: Pose) -> None:
        message = PoseStamped()
        message.header.frame_id = topics.WORLD_FRAME
        set_stamp(message.header.stamp, stamp)
        message.pose.position.x, message.pose.position.y = pose[:2]
        message.pose.orientation.z = math.sin(pose[2] / 2)
        message.pose.orientation.w = math.cos(pose[2] / 2)
        self._poses.publish(message)
        self._published[stamp] = pose
