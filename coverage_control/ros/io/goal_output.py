"""`output:=goal_pose`: goals for another driver, in place of commands to the base."""

import math

from geometry_msgs.msg import PoseStamped
from rclpy.duration import Duration
from rclpy.node import Node

from coverage_control.agent import Agent, Step
from coverage_control.ros.io.telemetry import pose_message
from coverage_control.ros.launch.processes import GOAL_POSE
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import Clock, Every, map_frame, reliable
from coverage_control.scenario.model import Pose
from coverage_control.status import MOVING, STOPPED, WAITING

_LEAST_MOVE = 0.05
"""Metres by which a goal must move to be sent again, or the robot's `pose_error` if that is more.

Each new goal makes a driver plan anew. This is a pixel of a usual Nav2 map.
"""

_LEAST_MOVE_SHARE = 0.2
"""The same for a robot that is still far away, as a share of the way that it has left."""

_LEAST_TURN = 0.2
"""Radians by which the heading that a law wants must change to be sent again."""

_LEAST_INTERVAL = 1.0
"""Seconds between two goals, which is how often Nav2 plans."""

_PATIENCE = 20.0
"""Seconds without headway after which a goal is sent again, since the driver may have given up.

That is longer than Nav2 takes to notice a robot that is stuck, and to begin its recoveries.
"""


class GoalOutput:
    """Publishes `goal_pose`. Apart from `follow`, it has the methods of `Drive`.

    Attributes:
        trouble: Why the robot cannot be driven, if it cannot.
    """

    kind = GOAL_POSE
    hold = 0.0
    released = False
    is_free = True
    doubt = None

    def __init__(self, node: Node, clock: Clock, pose_error: float) -> None:
        self.trouble: str | None = None
        self._clock = clock
        self._least_move = max(_LEAST_MOVE, pose_error)
        self._frame = map_frame(node)
        self._topic = node.resolve_topic_name(topics.GOAL_POSE)
        self._publisher = node.create_publisher(PoseStamped, topics.GOAL_POSE, reliable())
        self._checks = Every(0.5)
        self._drivers = 0
        self._pose: Pose | None = None
        self._is_holding = False
        self._sent: Pose | None = None
        self._sent_at = -math.inf
        self._headway_at = -math.inf
        self._headway_place = (0.0, 0.0)
        node.get_logger().warning(
            f"Sending goals on {self._topic}. This node does not keep the robot from touching "
            "anything: collisions are the driver's job."
        )

    def tend(self) -> None:
        """Look after `trouble`. A driver that has just started is owed the goal."""
        if not self._checks.due():
            return
        drivers = self._publisher.get_subscription_count()
        if drivers > self._drivers:
            self._sent_at = self._headway_at = -math.inf
        self._drivers = drivers
        missing = f"nothing subscribes to {self._topic}. Is the driver up, in this namespace?"
        self.trouble = None if drivers else missing

    def follow(self, agent: Agent, step: Step, pose: Pose | None, now: float) -> None:
        """Send the agent's goal if it is worth sending, or hold the robot if it has stopped."""
        self._pose = pose or self._pose
        if step.status.state == STOPPED:
            self._hold()
        elif step.status.state != WAITING and pose is not None and agent.goal is not None:
            self._note_headway(pose, step.status.state == MOVING, now)
            goal = _goal_pose(agent.goal, agent.goal_heading, pose)
            if self._is_due(goal, agent.goal_heading is not None, pose, now):
                self._publish(goal)
                self._is_holding = False
                self._sent = goal
                self._sent_at = self._headway_at = now

    def stop(self) -> None:
        """Leave the driver with the present pose as its goal."""
        self._hold()
        self._publisher.wait_for_all_acked(Duration(seconds=0.3))

    def brake(self) -> None:
        """Do nothing: a goal does not go stale when the clock is late, as a command does."""

    def release(self, wanted: bool) -> None:
        """Do nothing: others may send goals at any time."""

    def _hold(self) -> None:
        """Send the present pose as the goal. That is done once, so the operator may send others."""
        if self._pose is not None and not self._is_holding:
            self._publish(self._pose)
            self._is_holding = True
            self._sent = None

    def _note_headway(self, pose: Pose, is_under_way: bool, now: float) -> None:
        has_moved = math.dist(pose[:2], self._headway_place) > self._least_move
        if (has_moved or not is_under_way) and self._headway_at > -math.inf:
            self._headway_at = now
            self._headway_place = pose[:2]

    def _is_due(self, goal: Pose, heading_matters: bool, pose: Pose, now: float) -> bool:
        sent = self._sent
        if sent is None or now < self._sent_at or now - self._headway_at > _PATIENCE:
            return True
        least_move = max(self._least_move, _LEAST_MOVE_SHARE * math.dist(pose[:2], sent[:2]))
        has_moved = math.dist(goal[:2], sent[:2]) > least_move
        has_turned = abs(math.remainder(goal[2] - sent[2], math.tau)) > _LEAST_TURN
        is_news = has_moved or (heading_matters and has_turned)
        return is_news and now - self._sent_at >= _LEAST_INTERVAL

    def _publish(self, pose: Pose) -> None:
        self._publisher.publish(pose_message(pose, self._frame, self._clock.stamp()))


def _goal_pose(point: tuple[float, float], heading: float | None, pose: Pose) -> Pose:
    """Return a goal with the law's heading, or else with the one in which the robot arrives."""
    x, y = point
    if heading is None:
        is_there = math.dist(point, pose[:2]) < _LEAST_MOVE
        heading = pose[2] if is_there else math.atan2(y - pose[1], x - pose[0])
    return x, y, heading
