"""A robot's pose, cell and goal as standard messages, each only while something subscribes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Point32, PointStamped, PolygonStamped, PoseStamped
from rclpy.node import Node

from coverage_control.agent import Agent
from coverage_control.arrays import Floats
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import Clock, Every, map_frame, reliable, set_stamp
from coverage_control.scenario.model import Pose

PERIOD = 0.09
"""Seconds between poses and between goals: every other step at the default rate."""
CELL_PERIOD = 0.24
"""Seconds between cells. An outline costs as much as a control step."""


def outline(rings: Sequence[Floats]) -> Floats:
    """Return the ring that encloses most. One polygon can hold no island and no second piece."""

    def area(ring: Floats) -> float:
        x, y = ring.T
        return abs(float(x @ np.roll(y, -1) - y @ np.roll(x, -1)))

    return max((ring for ring in rings if len(ring)), key=area, default=np.empty((0, 2)))


def pose_message(pose: Pose, frame: str, stamp: float) -> PoseStamped:
    """Return a pose in the world as a message."""
    message = PoseStamped()
    message.header.frame_id = frame
    set_stamp(message.header.stamp, stamp)
    message.pose.position.x = float(pose[0])
    message.pose.position.y = float(pose[1])
    message.pose.orientation.z = math.sin(pose[2] / 2)
    message.pose.orientation.w = math.cos(pose[2] / 2)
    return message


class Telemetry:
    """Publishes `coverage/pose`, `coverage/cell` and `coverage/goal`."""

    def __init__(self, node: Node, clock: Clock) -> None:
        self._clock, self._frame = clock, map_frame(node)
        self._poses = node.create_publisher(PoseStamped, topics.OWN_POSE, reliable())
        self._cells = node.create_publisher(PolygonStamped, topics.CELL, reliable())
        self._goals = node.create_publisher(PointStamped, topics.GOAL, reliable())
        self._turns, self._cell_turns = Every(PERIOD), Every(CELL_PERIOD)

    def update(self, agent: Agent, pose: Pose | None, pose_age: float) -> None:
        """Publish what is due. A robot with no fresh pose publishes nothing."""
        if pose is None or not self._turns.due():
            return
        if self._poses.get_subscription_count():
            stamp = max(self._clock.stamp() - pose_age, 0.0)
            self._poses.publish(pose_message(pose, self._frame, stamp))
        if self._goals.get_subscription_count() and (goal := agent.goal) is not None:
            message = self._stamped(PointStamped())
            message.point.x, message.point.y = map(float, goal)
            self._goals.publish(message)
        wanted = self._cells.get_subscription_count() and self._cell_turns.due()
        if wanted and (cells := agent.cells()) is not None:
            message = self._stamped(PolygonStamped())
            message.polygon.points = [Point32(x=x, y=y) for x, y in outline(cells.sensor).tolist()]
            self._cells.publish(message)

    def _stamped(self, message: Any) -> Any:
        message.header.frame_id = self._frame
        set_stamp(message.header.stamp, self._clock.stamp())
        return message
