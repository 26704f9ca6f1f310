"""A process of its own that stops a base whose controller has died or hangs.

A TurtleBot 3 and Gazebo keep their last command for ever. The zero goes out at most
`SILENCE + 2 * POLL` seconds after the last heartbeat.
"""

import math
import os
import sys
import time
from collections.abc import Sequence

from rclpy.node import Node
from std_msgs.msg import Empty, String

from coverage_control.ros.io.drive import (
    DRIVEN,
    FREE,
    INSIST,
    KINDS,
    ZERO,
    Commander,
    leave_stopped,
)
from coverage_control.ros.runtime import services, topics
from coverage_control.ros.runtime.core import (
    Clock,
    Every,
    Inbox,
    Interrupt,
    best_effort,
    parameter,
    run_node,
)

POLL = 0.04
"""Seconds between looks. Two of them and `SILENCE` stay within `drive.WATCHDOG_DELAY`."""
SILENCE = 0.3
"""Seconds without a heartbeat after which the base is stopped: three beats in a row."""


class Watch:
    """The watch over one robot. Its heartbeat says which type and topic to send the zero on."""

    def __init__(self, node: Node, clock: Clock, robot: str | None) -> None:
        def topic(name: str) -> str:
            return topics.of(robot, name) if robot else name

        self._node, self._clock = node, clock
        self._beats = Inbox(node, String, topic(topics.HEARTBEAT), best_effort())
        self._answer = node.create_publisher(Empty, topic(topics.WATCHDOG), best_effort())
        self._answers = Every(0.4)
        self._target = "", ""
        self._word = ""
        self._heard_at = 0.0
        self._braking_since: float | None = None
        self.commander: Commander | None = None

    @property
    def is_armed(self) -> bool:
        """Whether the base is the controller's, and so this watch's to stop."""
        return self.commander is not None and self._word != FREE

    def can_spare(self, seconds: float) -> bool:
        """Return whether no first zero can fall due within so many seconds."""
        calm = time.monotonic() + seconds < self._heard_at + SILENCE
        return calm or not self.is_armed or self._braking_since is not None

    def poll(self, turn_began: float, leaving: bool) -> None:
        """Answer a live controller, or brake for a silent one.

        A watchdog that is `leaving` gives no answer, so that no new controller relies on it.
        """
        now = time.monotonic()
        if (beat := self._beats.latest()) is not None:
            self._heard_at = turn_began
            self._braking_since = None
            kind, topic, self._word = [*beat.data.split(), "", "", ""][:3]
            self._connect(kind, topic)
            if self._can_brake and not leaving and self._answers.due():
                self._answer.publish(Empty())
        elif self.commander and self.is_armed and now - self._heard_at > SILENCE:
            self._brake(self.commander, now)

    @property
    def _can_brake(self) -> bool:
        """Whether this watch is armed, and the base would hear its zero."""
        return self.commander is not None and self.is_armed and self.commander.heard

    def _brake(self, commander: Commander, now: float) -> None:
        """Send a zero, during the first `INSIST` seconds of a silence."""
        first = self._braking_since is None
        self._braking_since = self._braking_since or now
        if now - self._braking_since < INSIST:
            commander.send(ZERO)
        # A large team's start-up stalls nodes that stand still, which is not worth a line.
        if first and self._word == DRIVEN:
            self._node.get_logger().warning(f"{self._beats.topic} is silent: braking.")

    def _connect(self, kind: str, topic: str) -> None:
        if (kind, topic) == self._target or kind not in KINDS or not topics.is_valid(topic):
            return
        if self.commander:
            self.commander.close()
        self._target = kind, topic
        self.commander = Commander(self._node, self._clock, topic, kind)


def _keep_watch(node: Node, clock: Clock, watches: Sequence[Watch], interrupt: Interrupt) -> None:
    """Poll until interrupted, or until the controller that started this has died and is braked."""
    chores = Every(0.1)
    controller = parameter(node, "controller_pid", 0)
    leave_at = math.inf
    while not interrupt and time.monotonic() < leave_at:
        clock.now()
        began = time.monotonic()
        # A process gets another parent when its own dies, even by SIGKILL.
        orphaned = controller not in (0, os.getppid())
        if orphaned:
            leave_at = min(leave_at, began + SILENCE + INSIST)
        if all(watch.can_spare(services.LONGEST_TURN) for watch in watches) and chores.due():
            services.serve(node)
        for watch in watches:
            watch.poll(began, leaving=orphaned)
        time.sleep(POLL)


def _watch(node: Node, interrupt: Interrupt) -> int:
    clock = Clock(node)
    robots: list[str] = parameter(node, "robots", "").split()
    watches = [Watch(node, clock, robot) for robot in robots] or [Watch(node, clock, None)]
    # rclpy's first log line is slow. Later, it would delay another robot's zero.
    node.get_logger().info(f"Watching {', '.join(robots) or node.get_namespace()}.")
    try:
        _keep_watch(node, clock, watches, interrupt)
    finally:
        leave_stopped([each.commander for each in watches if each.commander and each.is_armed])
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    """Watch the robots in the parameter `robots`, or else the one in this namespace."""
    return run_node(topics.WATCHDOG_NODE, _watch, arguments)


if __name__ == "__main__":
    sys.exit(main())
