"""The battery and the dock of a simulated base, on the topics of a real one."""

import math

from rclpy.node import Node
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool

from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import LATCHED, Inbox, reliable
from coverage_control.scenario.model import Pose, Robot, Workspace
from coverage_control.simulation.batteries import SimulatedBattery

_PERIOD = 0.5
"""Seconds between two messages."""


class BaseBattery:
    """Publishes `battery_state`, and charges while `coverage/dock` is true at a charger.

    For a robot with no `battery` it does nothing.
    """

    def __init__(self, node: Node, robot: Robot, workspace: Workspace) -> None:
        self._robot = robot
        self._workspace = workspace
        self._asks_to_dock = False
        if robot.battery:
            state = topics.of(robot.name, topics.BATTERY)
            self._publisher = node.create_publisher(BatteryState, state, reliable())
            self._dock = Inbox(node, Bool, topics.of(robot.name, topics.DOCK), LATCHED)
        self.restart()

    def restart(self) -> None:
        """Begin at time 0."""
        robot = self._robot
        self._battery = (
            SimulatedBattery(robot, robot.battery, self._workspace) if robot.battery else None
        )
        self._now = 0.0
        self._published_at = -math.inf

    @property
    def is_flat(self) -> bool:
        """Whether the base has no power, so that it neither drives nor senses."""
        return self._battery is not None and self._battery.charge <= 0

    def update(self, now: float, true_pose: Pose) -> None:
        """Advance to a time of the run."""
        battery = self._battery
        if battery is None:
            return
        if (message := self._dock.latest()) is not None:
            self._asks_to_dock = message.data
        battery.advance(now - self._now, true_pose, self._asks_to_dock)
        self._now = now
        if now - self._published_at >= _PERIOD or not now:
            self._published_at = now
            state = BatteryState(percentage=battery.charge, present=True)
            state.power_supply_status = (
                state.POWER_SUPPLY_STATUS_CHARGING
                if battery.is_charging
                else state.POWER_SUPPLY_STATUS_DISCHARGING
            )
            self._publisher.publish(state)
