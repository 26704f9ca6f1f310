"""For a robot that learns the density: its sensor's readings in, and its estimate out."""

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from std_msgs.msg import Float64

from coverage_control.agent import Agent
from coverage_control.geometry.density.terms import Density, Grid
from coverage_control.ros.io.complaints import Refusals
from coverage_control.ros.io.grids import FULL, UNKNOWN, check_frame, read_grid, thinned, write_grid
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import LATCHED, Inbox, best_effort, map_frame
from coverage_control.scenario.model import Robot

_HEIGHT = 0.005
"""Metres above the floor at which RViz draws the estimate: over the density, under the walls."""
_PATCH_SIDE = 256
"""Pixels each way that are read of a patch: about as many as the finest estimate has."""


def read_patch(message: OccupancyGrid, frame: str, full_scale: float) -> Grid:
    """Return a patch in the density's units, NaN where it is not seen, or raise ValueError."""
    check_frame(message, frame)
    pixels, resolution, origin = read_grid(message)
    if not pixels.size:
        raise ValueError("it has no pixels")
    pixels, resolution, origin = thinned(pixels, resolution, origin, _PATCH_SIDE)
    if (wrong := pixels[(pixels < UNKNOWN) | (pixels > FULL)]).size:
        raise ValueError(f"it holds {wrong[0]}. Use 0 to 100, or -1 for not seen")
    return Grid(np.where(pixels == UNKNOWN, np.nan, pixels / FULL * full_scale), resolution, origin)


def estimate_grid(estimate: Density, frame: str) -> OccupancyGrid:
    """Return an estimate as a message in which 100 is its own peak."""
    grid = estimate.grids[0]
    pixels = grid.values * (FULL / (grid.values.max() or 1.0))
    message = write_grid(pixels, grid.resolution, grid.origin, frame)
    message.info.origin.position.z = _HEIGHT
    return message


class Readings:
    """Hands an agent what comes on `coverage/reading` and `coverage/patch`, or refuses it."""

    def __init__(self, node: Node, robot: Robot, refusals: Refusals) -> None:
        self._frame, self._robot, self._refusals = map_frame(node), robot, refusals
        self._values = Inbox(node, Float64, topics.READING, best_effort(10))
        self._patches = Inbox(node, OccupancyGrid, topics.PATCH, best_effort(3))
        self._publisher = node.create_publisher(OccupancyGrid, topics.ESTIMATE, LATCHED)
        self._shown: Density | None = None

    def feed(self, agent: Agent) -> None:
        """Pass on all that has arrived."""
        for value in self._values.take():
            with self._refusals.of("a reading"):
                agent.sense(value.data)
        for patch in self._patches.take():
            with self._refusals.of("a patch"):
                agent.sense(read_patch(patch, self._frame, self._robot.sensor_full_scale))

    def show(self, agent: Agent) -> None:
        """Publish the agent's estimate, if it is new and something subscribes."""
        if not self._publisher.get_subscription_count():
            self._shown = None  # So that a volatile subscriber who comes later gets it too.
        elif (estimate := agent.estimate) is not None and estimate is not self._shown:
            self._shown = estimate
            self._publisher.publish(estimate_grid(estimate, self._frame))
