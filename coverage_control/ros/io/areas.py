"""Carries discovery requests by area, so that what a robot hears does not grow with its team."""

from rclpy.node import Node
from rclpy.publisher import Publisher
from std_msgs.msg import UInt8MultiArray

from coverage_control.ros.runtime.core import Inbox, best_effort
from coverage_control.safety.reservations.hearing_distance import Area, area_of, areas_around
from coverage_control.safety.reservations.wire import position_in

_DEPTH = 32
"""Requests that an area's inbox holds: those of a dense huddle between two control steps."""


def area_topic(area: Area) -> str:
    """Return the topic of an area. A topic's name cannot hold a minus sign."""
    return "/coverage/area/x{}_y{}".format(*area).replace("-", "m")


class AreaTopics:
    """The topics of a robot's own area, `width` metres wide, and of the eight round it.

    It has a publisher on each, so that DDS has matched one before the robot drives into its area.
    """

    def __init__(self, node: Node, width: float) -> None:
        self._node, self._width = node, width
        self._open: dict[Area, tuple[Publisher, Inbox]] = {}

    @property
    def inboxes(self) -> list[Inbox]:
        """Where the requests of the robots nearby arrive."""
        return [inbox for _, inbox in self._open.values()]

    def publisher(self, request: bytes) -> Publisher:
        """Return the publisher for this robot's next request, and follow the robot to its place."""
        node, own = self._node, area_of(position_in(request), self._width)
        for area in areas_around(own):
            if area not in self._open:
                topic = area_topic(area)
                inbox = Inbox(node, UInt8MultiArray, topic, best_effort(_DEPTH), raw=True)
                publisher = node.create_publisher(UInt8MultiArray, topic, best_effort())
                self._open[area] = publisher, inbox
        # One more ring stays open, or a robot on a border would open and close topics for ever.
        for area in [a for a in self._open if max(abs(a[0] - own[0]), abs(a[1] - own[1])) > 2]:
            publisher, inbox = self._open.pop(area)
            node.destroy_publisher(publisher)
            inbox.close()
        return self._open[own][0]
