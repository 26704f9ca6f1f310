"""The yardstick for a robot node: an rclpy node that takes the same messages and does nothing.

Usage: idle_node.py default|events ROBOT TEAMMATE...
"""

import sys

import rclpy
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import UInt8MultiArray

from coverage_control.ros.runtime import topics


def main(executor_name: str, robot: str, *teammates: str) -> None:
    """Subscribe as the robot does, and spin."""
    # Under rclpy's own handler for SIGTERM, the events executor spins on for ever.
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node(f"idle_{executor_name}")
    wanted = {topics.of(robot, topics.ODOM): Odometry, topics.LOBBY: UInt8MultiArray}
    wanted |= {topics.state(name): UInt8MultiArray for name in teammates}
    for topic, kind in wanted.items():
        node.create_subscription(kind, topic, lambda _: None, qos_profile_sensor_data)
    if executor_name == "events":
        from rclpy.experimental import EventsExecutor

        executor = EventsExecutor()
    else:
        executor = SingleThreadedExecutor()
    executor.add_node(node)
    print("ready", flush=True)
    # With no timeout, the events executor of rclpy 7.1.6 never sleeps.
    executor.spin_until_future_complete(rclpy.Future(), timeout_sec=3600)


if __name__ == "__main__":
    main(*sys.argv[1:])
