"""TurtleBots' topics and frames as their makers have them, and an AMCL that is fed by real tf2."""

import array
import math
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import TransformStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage
from tf2_ros import Buffer, TransformException

from benchmarks.amcl_filter import Filter
from benchmarks.amcl_reports import Reporter
from coverage_control.arrays import Floats
from coverage_control.ros.io.poses import compose, inverse
from coverage_control.ros.launch.localization import Amcl, amcl_arguments
from coverage_control.ros.launch.node_options import NodeOptions
from coverage_control.ros.runtime import cdr, core
from coverage_control.scenario.model import Pose, Robot

_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Scanner(NamedTuple):
    """A lidar's `frame`, in which {} is the robot's prefix, and what it reads for no return."""

    frame: str
    range_max: float
    no_return: float


SCANNERS = {
    "LDS-01": Scanner("base_scan", 3.5, 0.0),
    "LDS-02": Scanner("{}base_scan", 8.0, math.nan),
    "RPLIDAR": Scanner("rplidar_link", 12.0, math.inf),
}


def link(parent: str, child: str, pose: Pose, stamp: float = 0.0) -> TFMessage:
    """Return one transform."""
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id = parent
    core.set_stamp(message.header.stamp, stamp)
    at, turn = message.transform.translation, message.transform.rotation
    at.x, at.y = float(pose[0]), float(pose[1])
    turn.z, turn.w = math.sin(pose[2] / 2), math.cos(pose[2] / 2)
    return TFMessage(transforms=[message])


class TurtleBot:
    """A base in its namespace. Its odometry is off by up to 2% and 0.03 rad a metre."""

    def __init__(self, host: Node, robot: Robot, scanner: Scanner, chance: np.random.Generator):
        self.node = node = Node("base", namespace=f"/{robot.name}", context=host.context)
        fourth = robot.model == "turtlebot4"
        prefix, tf = ("", "tf") if fourth else (f"{robot.name}/", "/tf")
        mounting = (robot.lidar.x, 0.0, robot.lidar.yaw)
        chain = ("base_link", "shell_link", "rplidar_link")
        chain = chain if fourth else ("base_footprint", "base_link", "base_scan")
        base, middle, lidar = (prefix + frame for frame in chain)
        links = link(base, middle, (0, 0, 0)).transforms + link(middle, lidar, mounting).transforms
        node.create_publisher(TFMessage, f"{tf}_static", _STATIC).publish(
            TFMessage(transforms=links)
        )
        self._frames, self._scanner = (f"{prefix}odom", base), scanner
        self._scan_frame = scanner.frame.format(prefix)
        qos = core.best_effort() if fourth else core.reliable()
        self.commands = core.Inbox(node, TwistStamped, "cmd_vel", qos, raw=True)
        self._tf = node.create_publisher(TFMessage, tf, 100)
        self._odom = node.create_publisher(Odometry, "odom", qos)
        self._scan = node.create_publisher(LaserScan, "scan", core.best_effort())
        # A Create 3 has come from its dock.
        self._odometry = tuple(chance.uniform(-3, 3, 3).tolist()) if fourth else (0.0, 0.0, 0.0)
        self._errors = (chance.uniform(-1, 1, 3) * (0.02, 0.02, 0.03)).tolist()
        self._truth: Pose | None = None

    def publish_odometry(self, now: float, truth: Pose) -> None:
        """Reckon the way to this true pose, and publish the result."""
        if self._truth not in (None, truth):
            (x, y, turn), (long, wide, veer) = compose(inverse(self._truth), truth), self._errors
            step = x * (1 + long), y * (1 + long), turn * (1 + wide) + veer * x
            self._odometry = compose(self._odometry, step)
        self._truth = truth
        self._odom.publish(cdr.write_odometry(now, self._frames, self._odometry, (0.0, 0.0, 0.0)))
        self._tf.publish(link(*self._frames, self._odometry, now))

    def publish_scan(self, stamp: float, seconds: float, ranges: Floats) -> None:
        """Publish a full turn that took so many seconds."""
        step = math.tau / len(ranges)
        readings = np.where(np.isfinite(ranges), ranges, self._scanner.no_return)
        scan = LaserScan(
            angle_max=math.tau - step,
            angle_increment=step,
            time_increment=seconds / len(ranges),
            range_min=0.12,
            range_max=self._scanner.range_max,
            ranges=array.array("f", readings.astype(np.float32).tobytes()),
        )
        scan.header.frame_id = self._scan_frame
        core.set_stamp(scan.header.stamp, stamp)
        self._scan.publish(scan)


class Localizer:
    """The `amcl` package, under the namespace, remappings and parameters of the launch's AMCL.

    A scan whose frames tf2 cannot join is dropped, so a wrong frame or topic gives no pose.
    """

    def __init__(self, host: Node, name: str, plan: Amcl) -> None:
        self.nodes = []
        for label, _, words in amcl_arguments(plan, name, False, NodeOptions()):
            if label in ("amcl", "lidar_frame"):
                split = words.index("--ros-args")
                node = Node(
                    label if label == "amcl" else f"{label}_{len(self.nodes)}",
                    context=host.context,
                    cli_args=list(words[split:]),
                    automatically_declare_parameters_from_overrides=True,
                )
                self.nodes.append(node)
                if flags := dict(zip(words[:split:2], words[1:split:2])):
                    pose = float(flags["--x"]), 0.0, float(flags["--yaw"])
                    message = link(flags["--frame-id"], flags["--child-frame-id"], pose)
                    node.create_publisher(TFMessage, "/tf_static", _STATIC).publish(message)
        node = self.nodes[0]
        values = {key: each.value for key, each in node.get_parameters_by_prefix("").items()}
        self._filter, self._buffer = Filter(plan.map_file, values), Buffer()
        self.reporter = Reporter(node, self._filter)
        self._static = core.Inbox(node, TFMessage, "/tf_static", _STATIC)
        self._moving = core.Inbox(node, TFMessage, "/tf", core.reliable(100))
        self._scans = core.Inbox(node, LaserScan, "scan", core.best_effort())
        self._publisher = node.create_publisher(TFMessage, "/tf", 100)

    def _look_up(self, parent: str, child: str, time: Time) -> Pose:
        found = self._buffer.lookup_transform(parent, child, time).transform
        at, turn = found.translation, found.rotation
        return at.x, at.y, cdr.yaw(turn.x, turn.y, turn.z, turn.w)

    def poll(self) -> None:
        """Answer a new scan with the transform from the map to the odometry."""
        if (scan := self._scans.latest()) is None:
            return
        for inbox, store in (
            (self._static, self._buffer.set_transform_static),
            (self._moving, self._buffer.set_transform),
        ):
            for transform in (each for message in inbox.take() for each in message.transforms):
                store(transform, "benchmark")
        values = self._filter.parameters
        world, odom, base = (values[f"{key}_frame_id"] for key in ("global", "odom", "base"))
        try:
            mounting = self._look_up(base, scan.header.frame_id, Time())
            odometry = self._look_up(odom, base, Time.from_msg(scan.header.stamp))
        except TransformException:
            return
        if self._filter.see(np.array(scan.ranges, float), scan.range_max, mounting, odometry):
            self.reporter.publish(core.stamp_seconds(scan.header.stamp))
        until = core.stamp_seconds(scan.header.stamp) + values["transform_tolerance"]
        self._publisher.publish(link(world, odom, self._filter.correction, until))
