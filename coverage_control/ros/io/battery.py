"""A robot's battery as its node meets it: `battery_state` in, and `coverage/dock` out."""

import math

from rclpy.node import Node
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool

from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import LATCHED, Inbox, best_effort
from coverage_control.scenario.model import Battery

_PATIENCE = 30.0
"""Seconds without a reading after which the robot says so. A Create 3 sends one every 5 s."""

_MOST_AS_SHARE = 1.5
"""A larger `percentage` is out of 100, as a TurtleBot 3's is. The message's own range is 0 to 1."""


class BatteryGauge:
    """Reads the charge. Between readings, or with none, it goes by the scenario's `battery`.

    Attributes:
        doubt: What is wrong with the readings, if anything.
    """

    def __init__(self, node: Node, battery: Battery) -> None:
        self.doubt: str | None = None
        self._battery = battery
        self._inbox = Inbox(node, BatteryState, topics.BATTERY, best_effort())
        self._dock = node.create_publisher(Bool, topics.DOCK, LATCHED)
        self._charge = battery.charge
        self._full_scale = 1.0
        self._polled_at = self._read_at = math.inf
        self._asks_to_dock = False

    def poll(self, now: float) -> float:
        """Return the charge, from 0 to 1."""
        self._read_at = min(self._read_at, now)
        is_silent = now - self._read_at > _PATIENCE
        # Only the clock of a robot with no gauge may say that it has been charged.
        is_charging = self._asks_to_dock and is_silent
        self._charge = self._battery.after(self._charge, max(now - self._polled_at, 0), is_charging)
        self._polled_at = now
        if (message := self._inbox.latest()) is not None and (level := _level_in(message)) >= 0:
            if level > _MOST_AS_SHARE:
                self._full_scale = 100.0
            self._charge = min(level / self._full_scale, 1.0)
            self._read_at = now
        silence = f"no charge comes on {self._inbox.topic}, so it goes by the clock"
        self.doubt = silence if is_silent else None
        return self._charge

    def ask_to_dock(self, wanted: bool, is_base_free: bool) -> None:
        """Tell the base's docking that the robot has arrived, or that it is to come off again.

        Either makes the base move, so neither is said unless the ground for that is reserved.
        """
        if wanted != self._asks_to_dock and is_base_free:
            self._dock.publish(Bool(data=wanted))
        self._asks_to_dock = wanted


def _level_in(message: BatteryState) -> float:
    """Return a message's `percentage`, or else its charge over its capacity, or else NaN."""
    level = float(message.percentage)
    if math.isnan(level) and message.capacity > 0:
        level = message.charge / message.capacity
    return level if math.isfinite(level) else math.nan
