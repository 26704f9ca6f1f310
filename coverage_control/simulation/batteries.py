"""A simulated battery. It drains at one rate whether the robot drives or stands."""

import math

from coverage_control.safety.docking import arrival_distance
from coverage_control.scenario.model import Battery, Pose, Robot, Workspace


class SimulatedBattery:
    """One robot's battery.

    Attributes:
        charge: From 0 to 1. A battery that has run flat stays so.
        is_charging: Whether it gained charge in the last step.
    """

    def __init__(self, robot: Robot, battery: Battery, workspace: Workspace) -> None:
        self.charge = battery.charge
        self.is_charging = False
        self._battery = battery
        self._chargers = workspace.chargers
        # The base's own docking makes up for the error in the pose at which the robot has stopped.
        self._dock_distance = 2 * arrival_distance(robot)

    def advance(self, seconds: float, true_pose: Pose, asks_to_dock: bool) -> None:
        """Let time pass. It charges if the robot asks to dock, and truly is at a charger."""
        self.is_charging = asks_to_dock and any(
            math.dist(true_pose[:2], charger[:2]) < self._dock_distance
            for charger in self._chargers
        )
        if self.charge > 0:
            self.charge = self._battery.after(self.charge, seconds, self.is_charging)
