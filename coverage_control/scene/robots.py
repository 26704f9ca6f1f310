"""The shapes of one robot."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from coverage_control.arrays import Floats, Points, to_pairs
from coverage_control.planning.planner import Cells
from coverage_control.scenario.model import Scenario
from coverage_control.scene.colors import SILENT, robot_color, to_hex
from coverage_control.scene.layers import Shape
from coverage_control.simulation.lidar import ranges_to_walls

_RAYS = np.linspace(0.0, math.tau, 240, endpoint=False)
"""The directions in which a sensor's range is outlined. At 3.5 m they are 9 cm apart."""


class Portrait:
    """Makes the shapes of the robot in one `row` of a scenario, in its `color`.

    A pose is (x, y, theta).
    """

    def __init__(self, scenario: Scenario, row: int) -> None:
        self.color = to_hex(robot_color(row))
        self._scenario = scenario
        self._row = row
        self._robot = scenario.robots[row]

    def body(self, pose: Sequence[float], is_running: bool = True) -> list[Shape]:
        """Return the body, which is grey unless the robot runs, and its heading if it has one."""
        x, y, theta = pose
        radius = self._robot.body_radius
        body = Shape("bodies", [[(x, y)]], self.color if is_running else SILENT, radius)
        if self._robot.holonomic:
            return [body]
        nose = (x + radius * math.cos(theta), y + radius * math.sin(theta))
        return [body, Shape("headings", [[(x, y), nose]])]

    def label(self, pose: Sequence[float], text: str | None = None, layer: str = "names") -> Shape:
        """Return words beside the body: by default the robot's name."""
        words = self._robot.name if text is None else text
        return Shape(layer, [[pose[:2]]], self.color, self._robot.body_radius, words)

    def target(self, point: Sequence[float]) -> Shape:
        """Return a cross where the robot is heading for."""
        return Shape("targets", [[point]], self.color)

    def links(self, pose: Sequence[float], others: Iterable[Sequence[float]]) -> Shape:
        """Return a line halfway to each robot that it hears. A whole line is heard both ways."""
        x, y = pose[:2]
        halves = [[(x, y), ((x + other[0]) / 2, (y + other[1]) / 2)] for other in others]
        return Shape("links", halves, self.color)

    def trail(self, points: ArrayLike) -> Shape:
        """Return the line through where the robot has been."""
        return Shape("trails", [points], self.color)

    def start(self, point: ArrayLike) -> Shape:
        """Return a ring where a trail begins."""
        return Shape("starts", [np.reshape(point, (1, 2))], self.color)

    def hits(self, points: Points) -> Shape:
        """Return where its lidar's beams met something."""
        return Shape("lidar hits", [to_pairs(points)], self.color)

    def sight(self, poses: Floats, time: float) -> list[Shape]:
        """Return the floor within its `sensor_range`, if it has one, that no wall hides."""
        reach = self._robot.sensor_range
        if not reach:
            return []
        eye = complex(*poses[self._row, :2])
        ranges = np.minimum(ranges_to_walls(self._scenario, poses, time, eye, _RAYS, reach), reach)
        return [Shape("ranges", [to_pairs(eye + ranges * np.exp(1j * _RAYS))], self.color)]

    def own_cells(self, cells: Cells) -> list[Shape]:
        """Return its cells and its target as the robot itself has worked them out."""
        return [
            Shape("sensor cells", cells.sensor, self.color),
            Shape("body cells", [cells.body], self.color),
            Shape("free cells", [cells.free], self.color),
            self.target(cells.target),
        ]


def portraits_of(scenario: Scenario) -> list[Portrait]:
    """Return the portrait of each robot."""
    return [Portrait(scenario, row) for row in range(len(scenario.robots))]
