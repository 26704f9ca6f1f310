"""The floor on /map, for RViz, while no map server has that topic."""

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rclpy.publisher import Publisher
from shapely.geometry import Polygon

from coverage_control.geometry.containment import contains
from coverage_control.ros.io.grids import FULL, UNKNOWN, write_grid
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import LATCHED, Every, map_frame
from coverage_control.scenario.model import Workspace

_PIXELS = 400
"""Pixels along the longer side of a room that has no map: one for each width of RViz's lines."""
_BORDER = 2
"""Occupied pixels on each side of such a room, so that its outer wall shows."""
_CENSUS = 2.0
"""Seconds between looks for a map server. Discovery on a quiet network takes less."""


def floor_grid(workspace: Workspace, frame: str) -> OccupancyGrid:
    """Return the scenario's map or, if it has none, its boundary and obstacles drawn as a map."""
    if (known := workspace.occupancy) is not None:
        pixels = np.where(known.free, np.int8(0), np.int8(FULL))
        pixels[known.unknown] = UNKNOWN
        return write_grid(pixels, known.resolution, known.origin, frame)

    size = np.ptp(workspace.boundary, axis=0)
    resolution = float(size.max()) / _PIXELS
    left, bottom = np.min(workspace.boundary, axis=0) - _BORDER * resolution
    columns, rows = np.ceil(size / resolution).astype(int) + 2 * _BORDER
    row, column = np.indices((rows, columns))
    centers = complex(left, bottom) + resolution * (column + 0.5 + 1j * (row + 0.5))
    free = contains(Polygon(workspace.boundary), centers)
    for obstacle in workspace.obstacles:
        free &= ~contains(Polygon(obstacle), centers)
    return write_grid(np.where(free, 0, FULL), resolution, (left, bottom, 0.0), frame)


class MapPublisher:
    """Latches the floor on /map, and withdraws it for as long as another node publishes there."""

    def __init__(self, node: Node, workspace: Workspace) -> None:
        self._node = node
        self._workspace = workspace
        self._frame = map_frame(node)
        self._topic = node.resolve_topic_name(topics.MAP)
        # A discovery server reveals a topic's publishers only to those who subscribe to it.
        node.create_subscription(OccupancyGrid, topics.MAP, lambda _: None, 1, raw=True)
        self._publisher: Publisher | None = None
        self._census = Every(_CENSUS)
        self._census.due()

    def poll(self) -> None:
        """Publish or withdraw, if it is time to look."""
        if not self._census.due():
            return
        node = self._node
        # Two of these nodes that gave way to each other would take turns for ever.
        publishers = node.get_publishers_info_by_topic(self._topic)
        served = any(info.node_name != node.get_name() for info in publishers)
        if served and self._publisher:
            node.destroy_publisher(self._publisher)
            self._publisher = None
        elif not served and not self._publisher:
            self._publisher = node.create_publisher(OccupancyGrid, topics.MAP, LATCHED)
            self._publisher.publish(floor_grid(self._workspace, self._frame))
