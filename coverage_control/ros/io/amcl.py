"""Two reasons not to drive by AMCL's pose: AMCL is unsure, or it is fed from two clocks."""

import math
from collections import deque
from collections.abc import Sequence

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.node import Node
from std_srvs.srv import Empty

from coverage_control.ros.runtime import services, topics
from coverage_control.ros.runtime.core import LATCHED, Inbox
from coverage_control.scenario.model import Robot

UNSURE = "AMCL is unsure of its position"
TWO_CLOCKS = "its scans and its odometry are stamped by clocks that disagree"

_ASK_PERIOD = 0.4
"""Seconds between requests for an update: two scans of a slow lidar, so that each has a new one."""

_REMEMBERED = 10
"""Messages among which the quickest counts. One of so many has not been held up on the way."""

_ENOUGH = 3
"""Messages that a verdict needs. The first may have waited while the node was starting."""


def spread(covariance: Sequence[float]) -> float:
    """Return two standard deviations of position, along the direction in which they are widest."""
    xx, xy, yy = (float(covariance[index]) for index in (0, 1, 7))
    variance = (xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)
    # AMCL's rounding can leave a variance just below zero.
    return 2 * math.sqrt(max(variance, 0.0)) if math.isfinite(variance) else math.inf


class StampLag:
    """How far the stamps of one stream lie behind the node's clock when they are read."""

    def __init__(self) -> None:
        self._lags: deque[float] = deque(maxlen=_REMEMBERED)

    @property
    def seconds(self) -> float | None:
        """The least lag of the last few messages, once enough have come."""
        return min(self._lags) if len(self._lags) >= _ENOUGH else None

    def note(self, now: float, stamp: float) -> None:
        """Take in a message's stamp. A zero stamp says nothing."""
        if stamp:
            self._lags.append(now - stamp)


class AmclCheck:
    """Follows a robot's AMCL. After `poll`, `trouble` says why the robot must stand still.

    `period` is the seconds between two polls.
    """

    def __init__(self, node: Node, robot: Robot, period: float) -> None:
        # AMCL publishes only when it updates, so a robot at rest needs the latched message.
        self._estimates = Inbox(node, PoseWithCovarianceStamped, topics.AMCL_POSE, LATCHED)
        self._updates = node.create_client(Empty, topics.AMCL_UPDATE)
        self._robot = robot
        self._period = period
        self._is_amcl = robot.localization == "amcl"
        self._spread = 0.0
        self._asked_at = -math.inf
        self.trouble: str | None = None

    def poll(self, now: float, scans: StampLag, odometry: StampLag, sweep: float) -> None:
        """Judge AMCL's newest estimate, and the stamps of scans that each take `sweep` seconds."""
        if (estimate := self._estimates.latest()) is not None:
            self._spread = spread(estimate.pose.covariance)
            self._is_amcl = True
        self.trouble = self._clock_trouble(scans, odometry, sweep) if self._is_amcl else None
        if self.trouble is None and self._spread > self._robot.pose_error:
            self.trouble = (
                f"{UNSURE}: two standard deviations exceed the pose_error of "
                f"{self._robot.pose_error:g} m. If that lasts, set its pose"
            )
            if abs(now - self._asked_at) >= _ASK_PERIOD:
                self._asked_at = now
                services.request(self._updates, Empty.Request())

    def _clock_trouble(self, scans: StampLag, odometry: StampLag, sweep: float) -> str | None:
        if scans.seconds is None or odometry.seconds is None:
            return None
        # A driver may stamp any moment of the sweep, and a message may wait a period to be read.
        behind = scans.seconds - odometry.seconds
        if max(behind - sweep, -behind) <= self._robot.latency + self._period:
            return None
        return (
            f"{TWO_CLOCKS} by more than the latency of {self._robot.latency:g} s, which misleads "
            "AMCL. Synchronize the base's clock with that of the lidar's computer"
        )
