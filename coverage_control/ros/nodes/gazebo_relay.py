"""Carries topics between Gazebo and ROS where `ros_gz_bridge` is not installed.

It reads the same configuration, and knows only the three types of message that our worlds use.
"""

import array
import sys
import time
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import yaml
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from coverage_control.gazebo.programs import find_bindings
from coverage_control.ros.launch.processes import Interrupt
from coverage_control.ros.runtime import cdr
from coverage_control.ros.runtime.core import Inbox, parameter, reliable, run_node, set_stamp
from coverage_control.setup_error import SetupError

_POLL_PERIOD = 0.004
"""Seconds between looks for new commands: under one physics step."""


def _stamp_of(message: Any) -> float:
    return float(message.header.stamp.sec + message.header.stamp.nsec * 1e-9)


def _odometry(message: Any) -> bytes:
    position = message.pose.position
    turn = message.pose.orientation
    pose = position.x, position.y, cdr.yaw(turn.x, turn.y, turn.z, turn.w)
    twist = message.twist.linear.x, message.twist.linear.y, message.twist.angular.z
    header = {entry.key: "".join(entry.value) for entry in message.header.data}
    frames = header.get("frame_id", ""), header.get("child_frame_id", "")
    return cdr.write_odometry(_stamp_of(message), frames, pose, twist)


def _scan(message: Any) -> LaserScan:
    scan = LaserScan(
        angle_min=message.angle_min,
        angle_max=message.angle_max,
        angle_increment=message.angle_step,
        range_min=message.range_min,
        range_max=message.range_max,
        ranges=array.array("f", message.ranges),
    )
    scan.header.frame_id = message.frame
    set_stamp(scan.header.stamp, _stamp_of(message))
    return scan


_TO_ROS: dict[str, tuple[type, Callable[[Any], Any]]] = {
    "gz.msgs.Odometry": (Odometry, _odometry),
    "gz.msgs.LaserScan": (LaserScan, _scan),
}


class Relay:
    """One end in each of the two middlewares. Gazebo's own threads deliver its messages."""

    def __init__(self, node: Node) -> None:
        bindings = find_bindings()
        if bindings is None:
            raise SetupError("The relay needs Gazebo's Python bindings, and there are none.")
        transport, self._messages = bindings
        self._node = node
        self._gazebo = import_module(transport).Node()
        self._twist_type = self._gz_type("gz.msgs.Twist")
        self._commands: list[tuple[Inbox, Any]] = []

    def add(self, entry: dict[str, str]) -> None:
        """Begin to carry one topic of the configuration."""
        ros_topic = entry["ros_topic_name"]
        gz_topic = entry["gz_topic_name"]
        kind = entry["gz_type_name"]
        if (kind, entry["direction"]) == ("gz.msgs.Twist", "ROS_TO_GZ"):
            inbox = Inbox(self._node, Twist, ros_topic, reliable(), raw=True)
            self._commands.append((inbox, self._gazebo.advertise(gz_topic, self._twist_type)))
        elif kind in _TO_ROS and entry["direction"] == "GZ_TO_ROS":
            ros_type, convert = _TO_ROS[kind]
            publisher = self._node.create_publisher(ros_type, ros_topic, reliable(10))
            gz_type = self._gz_type(kind)
            self._gazebo.subscribe(gz_type, gz_topic, lambda got: publisher.publish(convert(got)))
        else:
            raise SetupError(f"The relay cannot carry {ros_topic}. Install ros_gz_bridge for that.")

    def pass_on_commands(self) -> None:
        """Send Gazebo each command that has come since the last call."""
        for inbox, publisher in self._commands:
            if (raw := inbox.latest()) is not None:
                twist = self._twist_type()
                twist.linear.x, twist.linear.y, twist.angular.z = cdr.read_twist(raw, stamped=False)
                publisher.publish(twist)

    def close(self) -> None:
        """Stop Gazebo's deliveries, which must not outlast the ROS node."""
        for topic in self._gazebo.subscribed_topics():
            self._gazebo.unsubscribe(topic)

    def _gz_type(self, name: str) -> Any:
        short = name.rpartition(".")[2]
        return getattr(import_module(f"{self._messages}.{short.lower()}_pb2"), short)


def _relay(node: Node, interrupt: Interrupt) -> int:
    entries = yaml.safe_load(Path(parameter(node, "config_file", "")).read_bytes())
    relay = Relay(node)
    try:
        for entry in entries:
            relay.add(entry)
        while not interrupt:
            relay.pass_on_commands()
            time.sleep(_POLL_PERIOD)
    finally:
        relay.close()
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the node."""
    return run_node("coverage_relay", _relay, arguments)


if __name__ == "__main__":
    sys.exit(main())
