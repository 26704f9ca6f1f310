"""Carries an operator's orders to running nodes, and their reports back."""

import time

from geometry_msgs.msg import PointStamped
from rclpy.node import Node
from rclpy.publisher import Publisher
from std_msgs.msg import String

from coverage_control.console.orders import SPOT, Order
from coverage_control.console.reports import Report
from coverage_control.ros.io.diagnostics import Reports
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import reliable


class TopicChannel:
    """The `Channel` over ROS. The hot spot is moved by a click, as RViz does it."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self.reports = Reports(node)
        self._orders = node.create_publisher(String, topics.OPERATOR, reliable(10))
        self._clicks: Publisher | None = None

    def now(self) -> float:
        """Return the time by which an order's timeout is counted."""
        return time.monotonic()

    def listen(self) -> dict[str, Report]:
        """Return the newest report of each robot."""
        self.reports.poll()
        return self.reports.latest

    def send(self, order: Order) -> None:
        """Publish an order once."""
        if order.order == SPOT and order.position:
            self._click(*order.position)
        else:
            self._orders.publish(String(data=order.encode()))

    def _click(self, x: float, y: float) -> None:
        # A robot's node has a channel too, for its services, and may not publish clicks.
        if self._clicks is None:
            self._clicks = self._node.create_publisher(
                PointStamped, topics.CLICKED_POINT, reliable()
            )
        click = PointStamped()
        click.header.frame_id = topics.WORLD_FRAME
        click.point.x = x
        click.point.y = y
        self._clicks.publish(click)

    def close(self) -> None:
        """Leave the topics of reports and orders."""
        self.reports.close()
        self._node.destroy_publisher(self._orders)
