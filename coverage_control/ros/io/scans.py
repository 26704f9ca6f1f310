"""What the robot's lidar sees, placed in the world."""

import math
from dataclasses import replace

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from coverage_control.ros.io.amcl import StampLag
from coverage_control.ros.io.poses import Arrivals, PoseSource
from coverage_control.ros.launch.processes import SCAN_MODES
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import Clock, Inbox, best_effort, parameter, stamp_seconds
from coverage_control.safety.lidar.scan import Scan
from coverage_control.scenario.model import Lidar, Robot
from coverage_control.scenario.platforms import MODELS

MOST_BEAMS = 10_000
"""Beams in one scan. It is three times what a dense lidar has, and more would hold up a step."""
FURTHEST_RETURN = 30.0
"""Metres beyond which a range is taken as no return, unless the scenario's lidar sees further."""
_SPANS = (0.01, 2 * math.tau)
"""Radians that a scan may span: from a sliver, to a turn with any overlap that a driver adds."""


class ScanSource:
    """The newest scan. Once a scan is expected, its absence is `trouble`.

    `lag` follows the scans' stamps, and `sweep` is the seconds that one turn of the lidar takes.
    """

    def __init__(self, node: Node, robot: Robot, clock: Clock) -> None:
        mode = parameter(node, "scan", "auto", SCAN_MODES)
        self._lidar = lidar_of(robot)
        self._timeout = parameter(node, "scan_timeout", max(1.0, 3 / self._lidar.rate))
        self._inbox = None
        if mode != "ignore":
            self._inbox = Inbox(node, LaserScan, topics.SCAN, best_effort())
        self._expected = mode == "require" or robot.lidar is not None
        self._causes = "Likely causes: the lidar or its driver has stopped; another namespace"
        if robot.model == "turtlebot4":
            self._causes += "; it is on its dock, where it switches its lidar off"
        # A stamp is the time of beam 0. The TurtleBot 4's driver reverses the beams, but still
        # stamps the start of the sweep.
        self._stamps_start = not self._lidar.reversed or robot.model == "turtlebot4"
        self._robot, self._shared_clock = robot, clock.simulated
        self._arrivals = Arrivals(clock.simulated)
        self._measured = -math.inf
        self._scan: Scan | None = None
        self._flaw = ""
        self.lag = StampLag()
        self.sweep = 1 / self._lidar.rate
        self.trouble: str | None = None

    def forget(self) -> None:
        """Start afresh, after the clock has jumped back."""
        self._measured, self._scan = -math.inf, None
        self.lag = StampLag()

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
            cause = self._flaw or self._causes
            self.trouble = (
                f"no fresh LaserScan on {self._inbox.topic}. {cause}. "
                "To drive blind, set scan:=ignore"
            )
        return self._scan

    def _read(self, message: LaserScan, now: float, poses: PoseSource) -> None:
        lidar = replace(self._lidar, reversed=True) if message.time_increment < 0 else self._lidar
        sweep = abs(message.time_increment) * (len(message.ranges) - 1)
        sweep = sweep if 0 < sweep < self._timeout else 0.0
        self.sweep = max(sweep, 1 / lidar.rate)
        self.lag.note(now, stamp_seconds(message.header.stamp))
        # On another clock than the node's, only the arrival can be dated.
        end = self._arrivals.date(stamp_seconds(message.header.stamp))
        if self._shared_clock and self._stamps_start and message.time_increment > 0:
            end = min(end + sweep, now)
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
    """Return the lidar with the least and the greatest range that this scan can be trusted for.

    A beam with no return counts as clear up to the greatest. Drivers advertise far more than they
    see, such as 100 m for an LDS-02. So a range beyond the scenario's needs a return to prove it.
    """
    if not 0 <= message.range_min < message.range_max < math.inf:
        return lidar
    ranges = np.asarray(message.ranges)
    returns = ranges[ranges < min(message.range_max, FURTHEST_RETURN)]
    proven = math.nextafter(float(returns.max(initial=0.0)), math.inf)
    furthest = min(message.range_max, max(lidar.range_max, proven))
    # Some drivers advertise a range_min of 0, which no lidar has.
    nearest = message.range_min if 0 < message.range_min < furthest else lidar.range_min
    return replace(lidar, range_min=nearest, range_max=furthest)


def flaw_of(message: LaserScan) -> str:
    """Return why a scan is of no use, or nothing."""
    beams = len(message.ranges)
    if not 2 <= beams <= MOST_BEAMS:
        return f"The last one had {beams} ranges, and not from 2 to {MOST_BEAMS}"
    span = abs(message.angle_increment) * (beams - 1)
    if not (_SPANS[0] <= span <= _SPANS[1] and abs(message.angle_min) <= _SPANS[1]):
        return "The last one had no proper angle_min or angle_increment"
    return ""
