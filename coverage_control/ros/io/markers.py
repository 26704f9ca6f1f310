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

from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from coverage_control.report.wording import doing
from coverage_control.ros.io import shapes
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import map_frame
from coverage_control.scenario.model import Pose, Scenario
from coverage_control.scene.robots import Portrait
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

_PASSING = ("sensor cells", "body cells", "free cells", "targets", "links", "reasons")
"""The layers that go when their robot dies."""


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
        row = scenario.names.index(name)
        self._portrait = Portrait(scenario, row)
        self._id = zlib.crc32(name.encode()) >> 1
        self._unit = shapes.pen(scenario.workspace)
        self._publisher = node.create_publisher(MarkerArray, topics.MARKERS, 2)
        self._frame = map_frame(node)
        self._agent: Agent | None = None
        self._pose = scenario.robots[row].pose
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
        portrait = self._portrait
        pose = self._pose
        cells = agent.cells()
        scene = [
            *(portrait.own_cells(cells) if cells else []),
            portrait.links(pose, agent.links().values()),
            portrait.label(pose, explain(status), "reasons"),
            *portrait.body(pose),
            portrait.label(pose),
            portrait.trail([*self._trail, pose[:2]]),
        ]
        markers = {layer: shapes.blank(layer) for layer in _PASSING}
        markers |= {each.ns: each for one in scene for each in shapes.markers_of(one, self._unit)}
        for marker in markers.values():
            marker.id = self._id
        for layer in _PASSING:
            markers[layer].lifetime.sec = max(SHORTEST_LIFETIME, round(LIFETIME * self._period))
        return shapes.drawing(list(markers.values()), self._frame)
