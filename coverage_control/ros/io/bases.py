"""The ROS side of simulated bases, with the habits of each platform's driver.

What the firmware does to a command (truncation, the wheel clamp, no reversing) belongs to the
robot's `model`, and `simulation.bodies` applies it.
"""

import array
import math
from dataclasses import dataclass

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from coverage_control.arrays import Floats
from coverage_control.ros.io.drive import KINDS
from coverage_control.ros.io.poses import compose, inverse
from coverage_control.ros.runtime import cdr, topics
from coverage_control.ros.runtime.core import Inbox, best_effort, reliable, set_stamp
from coverage_control.scenario.model import Pose, Robot


@dataclass(frozen=True)
class Platform:
    """A driver's habits. `timeout` is None for a base that keeps its last command for ever."""

    cmd_vel_type: str = "twist"
    timeout: float | None = 0.5
    best_effort: bool = False
    odom_from_zero: bool = False
    no_return: float = math.inf


PLATFORMS = {
    "ideal": Platform(),
    "turtlebot3": Platform("twist_stamped", None, odom_from_zero=True, no_return=math.nan),
    "turtlebot3_humble": Platform("twist", None, odom_from_zero=True, no_return=0.0),
    "turtlebot4": Platform("twist_stamped", best_effort=True, odom_from_zero=True),
    "turtlebot4_humble": Platform("twist", best_effort=True, odom_from_zero=True),
}


class Base:
    """One base's topics. One whose odometry starts from zero also has a world `pose`."""

    def __init__(self, node: Node, robot: Robot, platform: Platform) -> None:
        def topic(name: str) -> str:
            return topics.of(robot.name, name)

        qos = best_effort() if platform.best_effort else reliable()
        self._robot, self._platform = robot, platform
        kind = KINDS[platform.cmd_vel_type]
        self._commands = Inbox(node, kind, topic(topics.CMD_VEL), qos, raw=True)
        self._odom = node.create_publisher(Odometry, topic(topics.ODOM), qos)
        origin = f"{robot.name}/odom" if platform.odom_from_zero else topics.WORLD_FRAME
        self._frames = (origin, f"{robot.name}/base_footprint")
        self._located = PoseStamped()
        self._located.header.frame_id = topics.WORLD_FRAME
        if platform.odom_from_zero:
            self._pose = node.create_publisher(PoseStamped, topic(topics.POSE), qos)
            self._world_in_odom = inverse(robot.pose)
        if robot.lidar:
            self._scan = node.create_publisher(LaserScan, topic(topics.SCAN), best_effort())

    def take_command(self) -> tuple[float, float, float] | None:
        """Return the newest (vx, vy, omega) since the last call, if any has come."""
        raw = self._commands.latest()
        stamped = self._platform.cmd_vel_type == "twist_stamped"
        return None if raw is None else cdr.read_twist(raw, stamped)

    def publish_pose(
        self,
        stamp: float,
        pose: Pose | None,
        velocity: Pose = (0.0, 0.0, 0.0),
        wheels: Pose | None = None,
    ) -> None:
        """Publish a pose in the world, if there is one, and a velocity in the robot's frame.

        Odometry that starts from zero follows `wheels`, also in the world, and else the pose.
        """
        if self._platform.odom_from_zero:
            if pose is not None:
                set_stamp(self._located.header.stamp, stamp)
                at, turn = self._located.pose.position, self._located.pose.orientation
                at.x, at.y = float(pose[0]), float(pose[1])
                turn.z, turn.w = math.sin(pose[2] / 2), math.cos(pose[2] / 2)
                self._pose.publish(self._located)
            pose = wheels or pose
            pose = pose and compose(self._world_in_odom, pose)
        if pose is not None:
            self._odom.publish(cdr.write_odometry(stamp, self._frames, pose, velocity))

    def publish_scan(self, stamp: float, ranges: Floats, increment: float | None = None) -> None:
        """Publish ranges that start at the lidar's x axis. No return is inf.

        The beams are `increment` radians apart. By default they make a full turn.
        """
        lidar = self._robot.lidar
        if lidar is None:
            return
        increment = increment or math.tau / len(ranges)
        readings = np.where(np.isposinf(ranges), self._platform.no_return, ranges)
        scan = LaserScan(
            angle_max=increment * (len(ranges) - 1),
            angle_increment=increment,
            scan_time=1 / lidar.rate,
            range_min=float(lidar.range_min),
            range_max=float(lidar.range_max),
            ranges=array.array("f", readings.astype(np.float32).tobytes()),
        )
        scan.header.frame_id = f"{self._robot.name}/base_scan"
        set_stamp(scan.header.stamp, stamp)
        self._scan.publish(scan)
