"""The topic on which Nav2's AMCL says how sure it is, and its service for an update at rest."""

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.node import Node
from std_srvs.srv import Empty

from benchmarks.amcl_filter import Filter
from coverage_control.ros.io.amcl import spread
from coverage_control.ros.io.confirmation import initial_pose
from coverage_control.ros.runtime import core, topics


class Reporter:
    """Speaks for one filter. `widest` is the most that two standard deviations have been."""

    def __init__(self, node: Node, particles: Filter) -> None:
        self._filter = particles
        self._publisher = node.create_publisher(
            PoseWithCovarianceStamped, topics.AMCL_POSE, core.LATCHED
        )
        node.create_service(Empty, topics.AMCL_UPDATE, self._update_at_rest)
        self.widest = 0.0

    def publish(self, stamp: float) -> None:
        """Publish the estimate of the filter's last update."""
        message = initial_pose(self._filter.mean, stamp)
        for row in (0, 1):
            for column in (0, 1):
                message.pose.covariance[6 * row + column] = self._filter.covariance[row][column]
        self.widest = max(self.widest, spread(message.pose.covariance))
        self._publisher.publish(message)

    def _update_at_rest(self, _: Empty.Request, response: Empty.Response) -> Empty.Response:
        self._filter.force_update()
        return response
