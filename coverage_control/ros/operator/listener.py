"""Overhears what robots tell their neighbors. It sends nothing, so no robot minds it."""

from collections.abc import Collection

from rclpy.node import Node
from std_msgs.msg import UInt8MultiArray

from coverage_control.ros.io.link import Label, unpack
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import Every, Inbox, best_effort


class Listener:
    """Follows the state topics of these robots and, if `open_ended`, of any others."""

    def __init__(self, node: Node, names: Collection[str], open_ended: bool) -> None:
        self._node, self._open_ended = node, open_ended
        self._inboxes: dict[str, Inbox] = {}
        self._census = Every(0.5)
        for name in names:
            self._follow(name)

    @property
    def names(self) -> list[str]:
        """Whose topics it follows, in the order in which people count."""
        return sorted(self._inboxes, key=lambda name: (len(name), name))

    def _follow(self, name: str) -> None:
        if name not in self._inboxes:
            topic = topics.state(name)
            self._inboxes[name] = Inbox(self._node, UInt8MultiArray, topic, best_effort(), raw=True)

    def poll(self) -> dict[str, tuple[Label, bytes]]:
        """Return the label and data of each robot's newest message since the last call."""
        if self._open_ended and self._census.due():
            for topic, kinds in self._node.get_topic_names_and_types():
                if (
                    topic.startswith(topics.STATE_PREFIX)
                    and "std_msgs/msg/UInt8MultiArray" in kinds
                ):
                    self._follow(topic.removeprefix(topics.STATE_PREFIX))
        heard = {}
        for name, inbox in self._inboxes.items():
            if (raw := inbox.latest()) is not None:
                label, data = unpack(raw)
                heard[name] = Label.decode(label), data
        return heard
