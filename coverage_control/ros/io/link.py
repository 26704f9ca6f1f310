"""Carries an agent's messages: out on its own topic, in from those that it listens to."""

import math
import struct
import time
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from rclpy.node import Node
from std_msgs.msg import UInt8MultiArray

from coverage_control.ros.io.areas import AreaTopics
from coverage_control.ros.runtime import cdr, topics
from coverage_control.ros.runtime.core import Clock, Every, Inbox, best_effort
from coverage_control.safety.reservations import wire

_LONGEST_RUN = 1e9
"""Seconds, some 30 years. A later time is rubbish, and would soon overflow a label."""


class Label(NamedTuple):
    """What a node adds to each of its agent's messages, so that it spreads through the team.

    These are the serial numbers of the operator's last order and of the live density, and the
    time since the run began in tenths of a second.
    """

    order: int = 0
    density: int = 0
    run_time: int = 0

    def encode(self) -> bytes:
        """Return the text for a `MultiArrayDimension`'s label."""
        return b"%x %x %x" % self

    @classmethod
    def decode(cls, text: bytes) -> "Label":
        """Return the label, or one that says nothing if the text is not a label."""
        try:
            numbers = [int(word, 16) for word in text.split()]
        except ValueError:
            return cls()
        sound = len(numbers) == len(cls._fields) and all(0 <= n < 2**63 for n in numbers)
        return cls(*numbers) if sound else cls()


class RunClock:
    """The time since the run began, which is when the first of the team's nodes started.

    That is a node's own time plus `lead`, which rises to what its teammates say. A simulated clock
    is the same for all, and needs none.
    """

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.lead = 0.0

    def tenths(self, now: float) -> int:
        """Return the time for a label. Rounding up would let a team talk its time forward."""
        return 0 if self._clock.simulated else int(10 * (now + self.lead))

    def hear(self, tenths: int) -> None:
        """Take a teammate's time, if it is ahead by more than its rounding."""
        if not self._clock.simulated and tenths < 10 * _LONGEST_RUN:
            lead = tenths / 10 - (self._clock.now() or 0.0)
            self.lead = lead if lead > self.lead + 0.1 else self.lead


def unpack(raw: bytes) -> tuple[bytes, bytes]:
    """Return a serialized message's label and data. Bytes that are neither count as data."""
    try:
        return cdr.read_bytes(raw)
    except (struct.error, IndexError):
        return b"", raw


class Link:
    """One robot's publishers, and the subscriptions that follow its neighbors.

    With an `area_width`, its discovery requests go only to the robots nearby.
    """

    def __init__(self, node: Node, name: str, area_width: float | None = None) -> None:
        self._node = node
        self._areas = AreaTopics(node, area_width) if area_width else None
        self._topic = topics.state(name)
        self._state = node.create_publisher(UInt8MultiArray, self._topic, best_effort())
        self._requests = node.create_publisher(UInt8MultiArray, topics.LOBBY, best_effort())
        self._discovery = self._subscribe(topics.LOBBY, depth=32)
        self._inboxes: dict[str, Inbox] = {}
        self._wanted: frozenset[str] = frozenset()
        self._sent: deque[bytes] = deque(maxlen=32)
        self._echo: Inbox | None = None
        self._census, self._tidying = Every(2.0), Every(2.0)
        self._twin_heard_at = -math.inf
        self.bytes_received = 0

    def _subscribe(self, topic: str, depth: int = 3) -> Inbox:
        return Inbox(self._node, UInt8MultiArray, topic, best_effort(depth), raw=True)

    @property
    def listening(self) -> tuple[str, ...]:
        """Whose topics this robot subscribes to."""
        return tuple(sorted(self._inboxes))

    @property
    def trouble(self) -> str | None:
        """Why the robot must stand still, if its name is in use twice."""
        if time.monotonic() - self._twin_heard_at < 2.0:
            return "another node runs under this robot's name. End one of them"
        return None

    def listen(self, names: frozenset[str]) -> None:
        """Subscribe to exactly these teammates."""
        if names == self._wanted:
            return
        self._wanted = names
        for name in self._inboxes.keys() - names:
            self._inboxes.pop(name).close()
        for name in names - self._inboxes.keys():
            if topics.is_valid(topics.state(name)):
                self._inboxes[name] = self._subscribe(topics.state(name))

    def receive(self) -> Iterator[tuple[str | None, bytes, bytes]]:
        """Yield the sender (None on the discovery topic), label and data of each new message."""
        self._look_for_twin()
        if self._tidying.due():
            wire.drop_caches()
        discovery = [self._discovery, *(self._areas.inboxes if self._areas else ())]
        for sender, inbox in (*self._inboxes.items(), *((None, each) for each in discovery)):
            for raw in inbox.take():
                label, data = unpack(raw)
                if sender or data not in self._sent:
                    self.bytes_received += len(data)
                    yield sender, label, data

    def _look_for_twin(self) -> None:
        # A killed node stays in the graph for a while, so only a message proves a twin.
        if self._census.due():
            crowded = self._node.count_publishers(self._topic) > 1
            if crowded and self._echo is None:
                self._echo = self._subscribe(self._topic)
            elif not crowded and self._echo:
                self._echo.close()
                self._echo = None
        if self._echo and any(unpack(raw)[1] not in self._sent for raw in self._echo.take()):
            self._twin_heard_at = time.monotonic()

    def send(self, label: bytes, message: bytes | None, request: bytes | None) -> None:
        """Publish the agent's state and its discovery request, where it has them."""
        requests = self._areas.publisher(request) if self._areas and request else self._requests
        for publisher, data in ((self._state, message), (requests, request)):
            if data is not None:
                self._sent.append(data)
                publisher.publish(cdr.write_bytes(label, data))
