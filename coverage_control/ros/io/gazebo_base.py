"""One robot's base in Gazebo, as its controller meets it.

Gazebo has the body, the wheels and the lidar. This adds what the built-in simulator adds to its own
bodies, by the same code: the habits of the base's driver, and the scenario's errors and faults.
"""

import math
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from coverage_control.gazebo import bridge
from coverage_control.gazebo.robots import start_of
from coverage_control.ros.io.bases import Base, Platform
from coverage_control.ros.io.poses import compose
from coverage_control.ros.io.simulated_battery import BaseBattery
from coverage_control.ros.runtime import cdr, topics
from coverage_control.ros.runtime.core import Inbox, reliable, stamp_seconds
from coverage_control.scenario.model import Pose, Scenario
from coverage_control.simulation.imperfect import FlawedRobot

_BACKLOG = 100
"""Reports that are kept while the node is busy. Gazebo does not wait for it."""


class BaseSettings(NamedTuple):
    """What all bases of a run share.

    Attributes:
        is_on_wheels: Whether the controllers take wheel odometry for their pose. The errors and
            faults of poses are then put on the odometry too.
    """

    platform: Platform
    seed: int
    is_on_wheels: bool


class GazeboBase:
    """Stands between one controller and its robot in Gazebo.

    Attributes:
        reports: Gazebo's reports of the true pose and, if they are used, of the wheels' odometry.
    """

    def __init__(self, node: Node, scenario: Scenario, row: int, settings: BaseSettings) -> None:
        robot = scenario.robots[row]

        def topic(name: str) -> str:
            return topics.GAZEBO_PREFIX + topics.of(robot.name, name)

        reported = [bridge.TRUE_POSE]
        if settings.platform.odom_from_zero and not robot.holonomic:
            reported.append(bridge.WHEEL_ODOMETRY)
        self.reports = [
            Inbox(node, Odometry, topic(name), reliable(_BACKLOG), raw=True) for name in reported
        ]
        self._scans = (
            Inbox(node, LaserScan, topic(bridge.SCAN), reliable()) if robot.lidar else None
        )
        self._motors = node.create_publisher(Twist, topic(bridge.COMMAND), reliable())
        self._base = Base(node, robot, settings.platform)
        self._battery = BaseBattery(node, robot, scenario.workspace)
        self._scenario = scenario
        self._row = row
        self._robot = robot
        self._settings = settings
        self._period = 1 / scenario.control.rate
        self.restart()

    def restart(self) -> None:
        """Begin at time 0, as after a reset of the world."""
        self._located = FlawedRobot(self._scenario, self._row, self._settings.seed)
        self._reckoned = FlawedRobot(self._scenario, self._row, self._settings.seed)
        self._battery.restart()
        self._now = 0.0
        self._command = np.zeros(3)
        self._commanded_at = -math.inf
        self._has_driven = False

    def sense(self, now: float, reports: list[tuple[Pose, Pose]]) -> None:
        """Publish what the robot senses, given the pose and the velocity in each of its reports."""
        if not self._has_driven:
            self._drive()
        true_pose, velocity = reports[0]
        wheels = true_pose
        if len(reports) > 1:
            wheels = compose(start_of(self._robot), reports[1][0])
        self._located.move(self._now, now - self._now, true_pose)
        self._reckoned.move(self._now, now - self._now, wheels)
        self._now = now
        self._has_driven = False
        reckoned = self._reckoned
        odometry = reckoned.sensed_pose if self._settings.is_on_wheels else reckoned.odometry
        self._battery.update(now, true_pose)
        if not self._battery.is_flat:
            self._base.publish_pose(now, self._located.sensed_pose, velocity, odometry)

    def poll(self) -> None:
        """Pass on a new command to Gazebo, and a new scan to the controller."""
        if (command := self._base.take_command()) is not None:
            self._command = np.array(command)
            self._commanded_at = self._now
            # Errors of the motors are simulated once a step, so a second command waits for the
            # next.
            if not (self._has_driven and self._robot.errors):
                self._drive()
        if self._scans is not None and (scan := self._scans.latest()) is not None:
            stamp = stamp_seconds(scan.header.stamp)
            self._base.publish_scan(stamp, np.asarray(scan.ranges), scan.angle_increment)

    def _drive(self) -> None:
        """Set the motors: as soon as a step's command comes, or else at the step's end."""
        timeout = self._settings.platform.timeout or math.inf
        is_fresh = self._now - self._commanded_at < timeout - 1e-9 and not self._battery.is_flat
        twist = self._located.motor_output(self._now, self._period, self._command * is_fresh)
        self._motors.publish(cdr.write_twist(twist.tolist()))
        self._has_driven = True
