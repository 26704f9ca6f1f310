"""What one robot shows of itself in RViz.

Each layer is a marker namespace, so that one check box switches it for the whole team. Within a
layer a robot has one marker, whose id comes from its name.
"""

from __future__ import annotations

import math
import textwrap
import time
import zlib
from collections import deque
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from coverage_control.gazebo.triangles import triangulate
from coverage_control.report.colors import robot_color
from coverage_control.report.wording import doing
from coverage_control.ros.io import shapes
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import map_frame
from coverage_control.scenario.model import Pose, Scenario
from coverage_control.status import STOPPED, WAITING, Status

if TYPE_CHECKING:
    from coverage_control.agent import Agent

PERIOD = 0.25
"""Seconds of wall time between a robot's drawings, at least."""
TEAM_RATE = 20
"""Drawings a second from the whole team, at most. RViz takes one a frame, and lags behind more."""
LIFETIME = 12
"""Periods after which a dead robot's cells and links go. Its body, name and trail stay."""
SHORTEST_LIFETIME = 8
"""Seconds. An RViz with no GPU drops most drawings, and a live robot's cells must not blink."""
TRAIL_POINTS = 300
ALARM = (0.8, 0.0, 0.0)


def explain(status: Status) -> str:
    """Return why a robot waits or has stopped, in short lines; nothing if it does neither."""
    if status.state not in (WAITING, STOPPED):
        return ""
    # The first sentence says what is wrong. The log and `status` have the advice that follows.
    words = doing(replace(status, reason=status.reason.partition(". ")[0]))
    return textwrap.fill(words, width=32, max_lines=7, placeholder=" ...")


class MarkerPublisher:
    """Publishes one robot's cells, body, target, trail, links and state."""

    def __init__(self, node: Node, scenario: Scenario, name: str) -> None:
        index = scenario.names.index(name)
        self._robot = scenario.robots[index]
        self._color = robot_color(index)
        self._id = zlib.crc32(name.encode()) >> 1
        self._unit = shapes.pen(scenario.workspace)
        self._publisher = node.create_publisher(MarkerArray, topics.MARKERS, 2)
        self._frame = map_frame(node)
        self._agent: Agent | None = None
        self._pose = self._robot.pose
        self._trail: deque[tuple[float, float]] = deque(maxlen=TRAIL_POINTS)
        self._period = max(PERIOD, len(scenario.robots) / TEAM_RATE)
        self._due = -math.inf

    def update(self, agent: Agent, pose: Pose | None, status: Status) -> None:
        """Draw the robot if that is due and somebody looks. With no pose, draw the last one."""
        now = time.monotonic()
        if now < self._due:
            return
        self._due = now + self._period
        if agent is not self._agent:
            self._agent = agent
            self._trail.clear()
        if pose is not None:
            self._pose = pose
            if not self._trail or math.dist(self._trail[-1], pose[:2]) > 4 * self._unit:
                self._trail.append((pose[0], pose[1]))
        if self._publisher.get_subscription_count():
            self._publisher.publish(self._draw(agent, status))

    def _draw(self, agent: Agent, status: Status) -> MarkerArray:
        passing = [*self._cells(agent), self._links(agent), self._why(status)]
        for marker in passing:
            marker.lifetime.sec = max(SHORTEST_LIFETIME, round(LIFETIME * self._period))
        markers = passing + self._body()
        for marker in markers:
            marker.id = self._id
        return shapes.drawing(markers, self._frame)

    def _cells(self, agent: Agent) -> list[Marker]:
        cells = agent.cells()
        if cells is None:
            return [
                shapes.blank(x) for x in ("sensor cells", "body cells", "free cells", "targets")
            ]
        solid, faint = shapes.rgba(self._color), shapes.rgba(self._color, 0.15)
        free = triangulate([cells.free]) if len(cells.free) else np.empty(0)
        cross = np.add(
            cells.target, 4 * self._unit * np.array([(-1, -1), (1, 1), (-1, 1), (1, -1)])
        )
        return [
            shapes.outlines("sensor cells", cells.sensor, solid, 1.5 * self._unit, 0.03),
            shapes.outlines("body cells", [cells.body], solid, 0.5 * self._unit, 0.025),
            shapes.fill("free cells", free, faint, 0.02),
            shapes.segments("targets", cross, shapes.rgba(shapes.INK), self._unit, 0.14),
        ]

    def _links(self, agent: Agent) -> Marker:
        """Each robot draws its half of a link, so one that is heard one way only shows as half."""
        here = np.array(self._pose[:2])
        halves = [(here, (here + there) / 2) for there in agent.links().values()]
        return shapes.segments("links", halves, shapes.rgba(self._color, 0.6), self._unit / 2, 0.04)

    def _why(self, status: Status) -> Marker:
        words, size = explain(status), 9 * self._unit
        drop = self._robot.body_radius + size * (words.count("\n") + 2) / 2
        place = (self._pose[0], self._pose[1] - drop)
        return shapes.text("reasons", place, words, shapes.rgba(ALARM), size, 0.3)

    def _body(self) -> list[Marker]:
        x, y, theta = self._pose
        radius, size = self._robot.body_radius, 11 * self._unit
        shown = max(radius, self._unit)
        nose = [(x, y), (x + shown * np.cos(theta), y + shown * np.sin(theta))]
        color, ink = shapes.rgba(self._color), shapes.rgba(shapes.INK)
        return [
            shapes.puck("bodies", (x, y), shown, color, 0.1),
            shapes.segments("headings", nose, ink, self._unit, 0.12),
            shapes.text("names", (x, y + radius + size), self._robot.name, ink, size, 0.3),
            shapes.path("trails", [*self._trail, (x, y)], color, self._unit, 0.05),
        ]
