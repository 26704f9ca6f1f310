"""The operator's word on a robot's pose: `start --confirm`, or a pose on `initialpose`."""

import math
import secrets

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.node import Node

from coverage_control.agent import Agent
from coverage_control.ros.io.complaints import Refusals
from coverage_control.ros.io.poses import PoseSource
from coverage_control.ros.runtime import cdr, topics
from coverage_control.ros.runtime.core import Inbox, best_effort, map_frame, set_stamp
from coverage_control.safety.pose.motion_check import SLACK, TURN_SLACK
from coverage_control.safety.pose.wheel_check import could_drive, differ
from coverage_control.scenario.model import Pose, Robot

_TICKETS = 2**62
"""How many tickets there are: as many as an order has serial numbers."""


def _new_ticket() -> int:
    return 1 + secrets.randbelow(_TICKETS - 1)


def initial_pose(pose: Pose, stamp: float) -> PoseWithCovarianceStamped:
    """Return the message that sets a robot's pose in the world."""
    message = PoseWithCovarianceStamped()
    message.header.frame_id = topics.WORLD_FRAME
    set_stamp(message.header.stamp, stamp)
    message.pose.pose.position.x = float(pose[0])
    message.pose.pose.position.y = float(pose[1])
    message.pose.pose.orientation.z = math.sin(pose[2] / 2)
    message.pose.pose.orientation.w = math.cos(pose[2] / 2)
    return message


def pose_in(message: PoseWithCovarianceStamped, frame: str) -> Pose:
    """Return a message's pose. Raises `ValueError` unless it is finite and in this frame."""
    if message.header.frame_id.lstrip("/") != frame.lstrip("/"):
        raise ValueError(f"its frame is {message.header.frame_id[:60]!r}, not {frame}")
    at = message.pose.pose.position
    turn = message.pose.pose.orientation
    pose = (at.x, at.y, cdr.yaw(turn.x, turn.y, turn.z, turn.w))
    if not all(map(math.isfinite, pose)):
        raise ValueError("its position or its orientation is not finite")
    return pose


class Confirmations:
    """Hands the operator's word to the agent.

    The robot reports a random `ticket`, and an order to confirm must quote it. A ticket serves
    once. It lapses when the robot stops, and when its pose jumps. So an order
    that is repeated or late cannot confirm another process, or a later jump. `taken` is the last
    ticket that served.
    """

    def __init__(self, node: Node, robot: Robot, poses: PoseSource, refusals: Refusals) -> None:
        self._inbox = Inbox(node, PoseWithCovarianceStamped, topics.INITIAL_POSE, best_effort())
        self._frame = map_frame(node)
        self._log = node.get_logger()
        self._robot = robot
        self._poses = poses
        self._refusals = refusals
        self._stopped_at: Pose | None = None
        self._last: Pose | None = None
        self._quoted = 0
        self.ticket = _new_ticket()
        self.taken = 0

    def quote(self, ticket: int) -> None:
        """Take an order to confirm the pose. It is judged at the next step."""
        self._quoted = ticket

    def take_set_pose(self, agent: Agent) -> None:
        """Act on a pose that the operator has set."""
        if (message := self._inbox.latest()) is None:
            return
        with self._refusals.of(f"a pose on {self._inbox.topic}"):
            pose = pose_in(message, self._frame)
            self._poses.require_anchor()
            agent.confirm(pose)
            self._poses.anchor_at(pose)
            self._log.info(
                "The operator has set its pose to ({:.2f}, {:.2f}, {:.2f}).".format(*pose)
            )

    def follow(self, agent: Agent, pose: Pose | None, stopped: bool) -> None:
        """Renew the ticket if need be, then act on an order. The agent is about to get `pose`."""
        quoted = self._quoted
        self._quoted = 0
        if pose is None:
            return
        if self._is_new_place(pose, stopped):
            self.ticket = _new_ticket()
            self._stopped_at = pose
        if not stopped:
            self._stopped_at = None
        self._last = pose
        if quoted == self.ticket:
            with self._refusals.of("an order to confirm its pose"):
                agent.confirm(pose)
                self.taken = self.ticket
                self.ticket = _new_ticket()
                self._log.info("The operator has confirmed its pose.")

    def _is_new_place(self, pose: Pose, stopped: bool) -> bool:
        noise = 2 * self._robot.pose_error
        if not stopped:
            return self._last is None or not could_drive(self._robot, self._last, pose, 0.0, noise)
        distance = noise + SLACK
        angle = 2 * self._robot.heading_error + TURN_SLACK
        return self._stopped_at is None or differ(pose, self._stopped_at, distance, angle)
