"""Commands to a base, in the message type that it listens for."""

import math
import time
from collections.abc import Sequence

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.serialization import serialize_message
from std_msgs.msg import Empty, String

from coverage_control.ros.launch.processes import CMD_VEL_TYPES
from coverage_control.ros.runtime import cdr, topics
from coverage_control.ros.runtime.core import (
    Clock,
    Every,
    Inbox,
    best_effort,
    parameter,
    reliable,
    switch,
)

KINDS = {"twist": Twist, "twist_stamped": TwistStamped}
ZERO = (0.0, 0.0, 0.0)

WATCHDOG_DELAY = 0.4
"""Seconds from the last heartbeat to the watchdog's zero, at most."""
BASE_TIMEOUT = 0.5
"""Seconds after which a base with no watchdog must drop a command by itself."""
WATCHDOG_PATIENCE = 2.0
"""Seconds without word from its watchdog after which a robot stops."""
INSIST = 2.0
"""Seconds of zeros before `cmd_vel` is left free: ample for a base on a lossy link to get one."""

DRIVEN, FREE = "driven", "free"
"""A heartbeat's last word: the robot has moved, or it has left `cmd_vel` to somebody else."""

_TYPE_NAMES = {f"geometry_msgs/msg/{kind.__name__}": name for name, kind in KINDS.items()}


def subscriber_types(node: Node, topic: str) -> set[str]:
    """Return the `cmd_vel_type` of each subscriber to a topic, given by its full name.

    Subscribers in the topic's own namespace, as a base's driver is, hide all others.
    """
    found = [
        (info.node_namespace, _TYPE_NAMES[info.topic_type])
        for info in node.get_subscriptions_info_by_topic(topic)
        if info.topic_type in _TYPE_NAMES
    ]
    near = {kind for namespace, kind in found if topic.startswith(f"{namespace}/")}
    return near or {kind for _, kind in found}


class Commander:
    """Publishes velocities on one topic, as one of `KINDS`."""

    def __init__(self, node: Node, clock: Clock, topic: str, kind: str, frame: str = "") -> None:
        self.kind = kind
        self._node = node
        self._clock = clock
        self._publisher = node.create_publisher(KINDS[kind], topic, reliable())
        self._frame = frame

    @property
    def heard(self) -> bool:
        """Whether anything takes these commands."""
        return bool(self._publisher.get_subscription_count())

    def send(self, command: Sequence[float]) -> None:
        """Publish (vx, vy, omega), in the robot's frame."""
        stamp = None if self.kind == "twist" else self._clock.stamp()
        self._publisher.publish(cdr.write_twist(command, stamp, self._frame))

    def close(self) -> None:
        """Stop publishing."""
        self._node.destroy_publisher(self._publisher)

    def await_delivery(self) -> None:
        """Wait, briefly, until reliable subscribers have the last command."""
        self._publisher.wait_for_all_acked(Duration(seconds=0.3))


def leave_stopped(commanders: Sequence[Commander]) -> None:
    """Leave a zero behind on each topic. It is repeated for bases that listen best-effort."""
    for _ in range(3):
        for commander in commanders:
            commander.send(ZERO)
        time.sleep(0.02)
    for commander in commanders:
        commander.await_delivery()


class Drive:
    """A robot's `cmd_vel`, and the heartbeat that keeps its watchdog from stopping the base.

    A command to move is sent, and vouched for by beats, only for `fresh_for` seconds from the
    start of its step. So whatever befalls the node, the base drops it within `hold` of then.
    While the topic is left free, neither the node nor its watchdog sends anything on it.
    """

    def __init__(self, node: Node, clock: Clock, frame: str, period: float) -> None:
        wanted = parameter(node, "cmd_vel_type", "auto", CMD_VEL_TYPES)
        self._node, self._clock, self._frame = node, clock, frame
        self._auto = wanted == "auto"
        self._topic = node.resolve_topic_name(topics.CMD_VEL)
        self._heart = node.create_publisher(String, topics.HEARTBEAT, best_effort())
        self._beats, self._checks, self._census = Every(0.09), Every(0.5), Every(3.0)
        self._watchdog = None
        if switch(node, "watchdog") is not False:
            self._watchdog = Inbox(node, Empty, topics.WATCHDOG, best_effort(), raw=True)
        self._watched_at = -WATCHDOG_PATIENCE
        self.fresh_for = max(0.15, period + 0.05)
        self.hold = self.fresh_for + (WATCHDOG_DELAY if self._watchdog else BASE_TIMEOUT)
        self._stale_at = math.inf
        self._late_steps = 0
        self._announced = self._driven = self._free = False
        self._free_at = math.inf
        self._armed = True
        self.trouble: str | None = None
        # A discovery server reveals a topic's subscribers only to those who publish on it.
        self._open("twist" if self._auto else wanted)

    def _open(self, kind: str) -> None:
        self._commander = Commander(self._node, self._clock, topics.CMD_VEL, kind, self._frame)
        self._announced = False
        self._set_beat()

    def _set_beat(self) -> None:
        word = FREE if self._free else DRIVEN if self._driven else ""
        self._beat = serialize_message(String(data=f"{self.kind} {self._topic} {word}".strip()))

    @property
    def kind(self) -> str:
        """The type in use: `twist` or `twist_stamped`."""
        return self._commander.kind

    @property
    def watched(self) -> bool:
        """Whether the robot insists on a watchdog."""
        return self._watchdog is not None

    @property
    def released(self) -> bool:
        """Whether the topic is free, or the watchdog has yet to confirm that it no longer is."""
        return self._free or not self._armed

    @property
    def is_free(self) -> bool:
        """Whether the topic has been left to somebody else."""
        return self._free

    def release(self, wanted: bool) -> None:
        """Leave the topic free once that is `wanted` for `INSIST` seconds, or take it back."""
        now = time.monotonic()
        wanted = wanted and (self._free or self._commander.heard)  # Zeros count only if heard.
        self._free_at = min(self._free_at, now + INSIST) if wanted else math.inf
        if (now >= self._free_at) != self._free:
            self.brake()  # The last word is a zero, even if this process has been held up.
            self._free, self._armed = not self._free, not self.watched
            self._set_beat()
            if self._watchdog:
                self._watchdog.take()  # An answer from before the change says nothing of it.

    @property
    def doubt(self) -> str | None:
        """Why the robot does not get going, if step after step is too slow."""
        if self._late_steps < 5:
            return None
        return (
            f"a control step takes over {self.fresh_for:g} s, so its command is dropped. "
            "Relieve this computer, or lower control.rate"
        )

    def _is_fresh(self) -> bool:
        return (self._clock.now() or 0.0) <= self._stale_at

    def tend(self) -> None:
        """Beat, and look after the type and `trouble`. Call this at least every 0.1 s."""
        if self._is_fresh() and self._beats.due():
            self._heart.publish(self._beat)
        urgent = self.trouble or not (self._armed or self._free)
        if self._checks.due() or (urgent and self._commander.heard):
            self.trouble = self._check_base() or self._check_watchdog()

    def _check_base(self) -> str | None:
        sound = self._announced and not self.trouble and self._commander.heard
        if sound and not self._census.due():  # Asking the graph is slow.
            return None
        kinds = subscriber_types(self._node, self._topic)
        if kinds and self.kind not in kinds:
            (other,) = kinds
            if not self._auto:
                return f"the base takes {other} on {self._topic}, but cmd_vel_type is {self.kind}"
            self.brake()
            self._commander.close()
            self._open(other)
        if not self._commander.heard:
            return f"nothing subscribes to {self._topic}. Is the base up, in this namespace?"
        if not self._announced:
            self._announced = True
            name = KINDS[self.kind].__name__
            self._node.get_logger().info(f"Driving {self._topic} with {name}.")
        return None

    def _check_watchdog(self) -> str | None:
        if self._watchdog is None:
            return None
        now = time.monotonic()
        # The watchdog answers only while it is ready to brake, so not while the topic is free.
        if self._watchdog.latest() is not None or self._free:
            self._watched_at, self._armed = now, not self._free
        if now - self._watched_at > WATCHDOG_PATIENCE:
            return "its watchdog does not answer, so nothing would stop the base after a crash"
        return None

    def send(self, command: Sequence[float], began: float) -> None:
        """Publish the command of the step that `began` then, or a zero if that is too long ago."""
        self._stale_at = began + self.fresh_for
        fresh = self._is_fresh()
        self._late_steps = 0 if fresh else self._late_steps + 1
        if fresh and any(command) and not self.released:
            if not self._driven:
                self._driven = True
                self._set_beat()
            self._publish(command)
        else:
            self.brake()

    def brake(self) -> None:
        """Publish a zero, which may stand for any time."""
        self._stale_at = math.inf
        self._publish(ZERO)

    def _publish(self, command: Sequence[float]) -> None:
        if self._beats.due():  # First, so that no command goes unwatched.
            self._heart.publish(self._beat)
        if not self._free:
            self._commander.send(command)

    def stop(self) -> None:
        """Leave the base with a zero command, unless it is somebody else's."""
        if not self._free:
            leave_stopped([self._commander])
