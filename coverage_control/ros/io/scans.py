"""What the robot's lidar sees, placed in the world."""

import math
from dataclasses import replace
from importlib import import_module

from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from coverage_control.lidar.scan import Scan
from coverage_control.ros.io.poses import Arrivals, PoseSource
from coverage_control.ros.launch.processes import SCAN_MODES
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import Clock, Inbox, best_effort, parameter, stamp_seconds
from coverage_control.scenario.model import Lidar, Robot
from coverage_control.scenario.platforms import MODELS


class ScanSource:
    """The newest scan. Once a scan is expected, its absence is `trouble`."""

    def __init__(self, node: Node, robot: Robot, clock: Clock) -> None:
        mode = parameter(node, "scan", "auto", SCAN_MODES)
        self._lidar = lidar_of(robot)
        self._timeout = parameter(node, "scan_timeout", max(1.0, 3 / self._lidar.rate))
        self._inbox = None
        if mode != "ignore":
            self._inbox = Inbox(node, LaserScan, topics.SCAN, best_effort())
        self._expected = mode == "require" or robot.lidar is not None
        if self._expected and self._inbox is not None:
            # Left to the first scan, loading SciPy would stall a step and alarm the watchdog.
            import_module("coverage_control.lidar.memory")
        self._robot, self._shared_clock = robot, clock.simulated
        self._arrivals = Arrivals(clock.simulated)
        self._measured = -math.inf
        self._scan: Scan | None = None
        self._flaw = ""
        self.trouble: str | None = None

    def forget(self) -> None:
        """Start afresh, after the clock has jumped back."""
        self._measured, self._scan = -math.inf, None

    def poll(self, now: float, poses: PoseSource) -> Scan | None:
        """Return the newest scan, placed by the poses at the time of its sweep."""
        if self._inbox is None:
            return None
        self._arrivals.look(now)
        if (message := self._inbox.latest()) is not None:
            self._expected = True
            self._flaw = flaw_of(message)
            if not self._flaw:
                self._read(message, now, poses)
        self.trouble = None
        if self._expected and now - self._measured > self._timeout:
            cause = self._flaw or (
                "Likely causes: the lidar or its driver has stopped; another namespace"
            )
            self.trouble = (
                f"no fresh LaserScan on {self._inbox.topic}. {cause}. "
                "To drive blind, set scan:=ignore"
            )
        return self._scan

    def _read(self, message: LaserScan, now: float, poses: PoseSource) -> None:
        lidar = replace(self._lidar, reversed=True) if message.time_increment < 0 else self._lidar
        sweep = abs(message.time_increment) * (len(message.ranges) - 1)
        sweep = sweep if 0 < sweep < self._timeout else 0.0
        # A stamp is the time of beam 0, but on another clock only the arrival can be dated.
        end = self._arrivals.date(stamp_seconds(message.header.stamp))
        end = min(end + sweep, now) if self._shared_clock and not lidar.reversed else end
        first, last = poses.pose_at(end - sweep), poses.pose_at(end)
        if first is None or last is None or end <= self._measured:
            return
        lidar = with_ranges_of(lidar, message)
        angles = message.angle_min, message.angle_increment
        self._scan = Scan.of(message.ranges, *angles, lidar, self._robot, (first, last))
        self._measured = end


def lidar_of(robot: Robot) -> Lidar:
    """Return the lidar that a robot's scans come from: its own, or else its model's."""
    return robot.lidar or (MODELS[robot.model].lidar if robot.model else Lidar())


def with_ranges_of(lidar: Lidar, message: LaserScan) -> Lidar:
    """Return the lidar with the least and greatest range that a scan states, if they make sense."""
    if not 0 <= message.range_min < message.range_max < math.inf:
        return lidar
    # Some drivers advertise a range_min of 0, which no lidar has.
    nearest = message.range_min or lidar.range_min
    return replace(lidar, range_min=nearest, range_max=message.range_max)


def flaw_of(message: LaserScan) -> str:
    """Return why a scan is of no use, or nothing."""
    if len(message.ranges) < 2:
        return f"The last one had {len(message.ranges)} ranges"
    if not message.angle_increment or not math.isfinite(
        message.angle_min + message.angle_increment
    ):
        return "The last one had no proper angle_min or angle_increment"
    return ""
