"""The team's scans for RViz, each placed by the pose that its robot believes.

RViz's own display would need one TF tree. TurtleBot 4s have one each, and some TurtleBot 3s all
give their scans the same frame.
"""

from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from coverage_control.arrays import Points
from coverage_control.ros.io import shapes
from coverage_control.ros.io.robot_feed import LIFETIME, RobotFeed
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import Every, map_frame
from coverage_control.scenario.model import Scenario
from coverage_control.scene.robots import portraits_of

PERIOD = 0.4
"""Seconds between drawings: two turns of a TurtleBot 3's lidar."""


class ScanMarkers:
    """Publishes /coverage/scans. It asks the robots for nothing while nobody subscribes."""

    def __init__(self, node: Node, scenario: Scenario) -> None:
        self._node, self._robots, self._frame = node, scenario.robots, map_frame(node)
        self._publisher = node.create_publisher(MarkerArray, topics.SCANS, 1)
        self._portraits = portraits_of(scenario)
        self._pen = shapes.pen(scenario.workspace)
        self._feeds: list[RobotFeed] = []
        self._turns = Every(PERIOD)

    def poll(self) -> None:
        """Draw the new scans, if that is due and somebody looks."""
        if not self._turns.due():
            return
        if not self._publisher.get_subscription_count():
            while self._feeds:
                self._feeds.pop().close()
            return
        self._feeds = self._feeds or [RobotFeed(self._node, robot) for robot in self._robots]
        seen = ((index, feed.hits()) for index, feed in enumerate(self._feeds))
        if markers := [self._marker(index, hits) for index, hits in seen if hits is not None]:
            self._publisher.publish(shapes.drawing(markers, self._frame))

    def _marker(self, index: int, hits: Points) -> Marker:
        """A robot's name is its layer, so that each scan has a check box."""
        (marker,) = shapes.markers_of(self._portraits[index].hits(hits), self._pen)
        marker.ns = self._robots[index].name
        marker.lifetime.sec = LIFETIME
        return marker
