"""Simulated density sensors on the robots' topics, and the estimates that come back."""

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from std_msgs.msg import Float64

from coverage_control.arrays import Floats
from coverage_control.geometry.density import Density, Grid, density_at
from coverage_control.ros.io.grids import FULL, UNKNOWN, write_grid
from coverage_control.ros.io.live_density import grid_density
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import LATCHED, Inbox, map_frame, reliable
from coverage_control.scenario.model import Robot, Scenario
from coverage_control.simulation.density_sensors import DensitySensors

_HEADROOM = 4.0
"""Standard deviations of noise by which a reading may pass the full scale without a warning."""


class SensorFeed:
    """Stands in for the sensors of a team with an estimator, under any simulator."""

    def __init__(self, node: Node, scenario: Scenario) -> None:
        self._log, self._sensors = node.get_logger(), DensitySensors(scenario, 0)
        self._robots = {robot.name: robot for robot in scenario.robots}
        self._publishers, self._inboxes = {}, {}
        for name, robot in self._robots.items():
            kind, topic = (
                (OccupancyGrid, topics.PATCH) if robot.sensor_range else (Float64, topics.READING)
            )
            self._publishers[name] = node.create_publisher(kind, topics.of(name, topic), reliable())
            topic = topics.of(name, topics.ESTIMATE)
            self._inboxes[name] = Inbox(node, OccupancyGrid, topic, LATCHED)
        self._estimates: dict[str, Density] = {}
        self._frame, self._warned = map_frame(node), False

    def publish(self, now: float, poses: Floats, truth: Density) -> None:
        """Publish what each robot reads at its true pose, if readings are due."""
        for name, reading in self._sensors.read(now, poses, density_at(truth, now)):
            if isinstance(reading, Grid):
                self._publishers[name].publish(self._patch(self._robots[name], reading))
            else:
                self._publishers[name].publish(Float64(data=reading))

    def estimates(self) -> list[tuple[str, Density]]:
        """Return each robot's newest estimate, which has its shape but not its scale."""
        for name, inbox in self._inboxes.items():
            if (message := inbox.latest()) is not None:
                try:
                    self._estimates[name] = grid_density(message)
                except ValueError:  # It has found nothing yet.
                    self._estimates[name] = Density(uniform=1.0)
        return [(name, self._estimates[name]) for name in self._robots if name in self._estimates]

    def _patch(self, robot: Robot, patch: Grid) -> OccupancyGrid:
        seen, scale = ~np.isnan(patch.values), robot.sensor_full_scale
        values = np.where(seen, patch.values, 0.0)
        if not self._warned and values.max() > 1.01 * scale + _HEADROOM * robot.sensor_noise:
            self._warned = True
            self._log.warning(
                f"{robot.name} reads a density of {values.max():.3g}, and its patch stops at "
                f"{scale:g}. Raise its sensor_full_scale."
            )
        levels = np.where(seen, FULL * np.minimum(values / scale, 1.0), UNKNOWN)
        return write_grid(levels, patch.resolution, patch.origin, self._frame)
