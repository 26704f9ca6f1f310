"""A real node stops when AMCL's covariance is wide, and when two clocks stamp AMCL's inputs."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PoseWithCovarianceStamped
from harness import Floor
from std_srvs.srv import Empty

from coverage_control.ros.io.amcl import TWO_CLOCKS, UNSURE, spread
from coverage_control.ros.runtime import services
from coverage_control.ros.runtime.core import LATCHED
from coverage_control.status import MOVING, STOPPED

BURGER = {"name": "r1", "pose": [1, 1, 0], "model": "burger", "localization": "amcl"}


def estimate(xx, xy=0.0, yy=0.0):
    message = PoseWithCovarianceStamped()
    message.pose.covariance[[0, 1, 6, 7]] = xx, xy, xy, yy
    return message


@pytest.mark.parametrize(
    ("variances", "metres"),
    [
        ((0.01, 0, 0), 0.2),
        ((0.005, 0.005, 0.005), 0.2),
        ((-1e-12, 0, -1e-12), 0),
        ((np.nan,), np.inf),
    ],
)
def test_the_spread_is_taken_along_the_widest_direction(variances, metres):
    assert spread(estimate(*variances).pose.covariance) == pytest.approx(metres)


def test_an_unsure_robot_stands_and_asks_for_updates_until_it_is_sure(ros):
    path = ros.scenario([BURGER], size=(40, 2))
    floor = Floor(ros, path)
    publisher = ros.node.create_publisher(PoseWithCovarianceStamped, "/r1/amcl_pose", LATCHED)
    publisher.publish(estimate(0.051**2))
    requests = []
    ros.node.create_service(
        Empty, "/r1/request_nomotion_update", lambda _, response: requests.append(1) or response
    )
    ros.pumps.append(lambda: services.serve(ros.node))
    ros.robot("r1", path)
    ros.until(lambda: len(requests) >= 3)
    ros.until(lambda: ros.status("r1").reason.startswith(UNSURE) and not ros.status("r1").covering)
    assert floor.position("r1") == 1 + 1j

    publisher.publish(estimate(0.049**2))
    ros.until(lambda: ros.status("r1").state == MOVING)
    requests.clear()
    floor.run_for(1)
    assert not requests


def test_a_robot_stands_while_its_scans_and_odometry_have_different_clocks(ros):
    path = ros.scenario([{**BURGER, "lidar": True}], size=(40, 2))
    floor = Floor(ros, path, "turtlebot3")
    behind = 0.6
    nothing = np.full(360, np.inf)
    floor.after_step.append(lambda: floor.bases[0].publish_scan(floor.stamp - behind, nothing))
    ros.robot("r1", path, pose_source="pose")
    ros.until(lambda: ros.status("r1").reason.startswith(TWO_CLOCKS))
    behind = 0.3  # The sweep takes 0.2 s, and its start is stamped.
    ros.until(lambda: ros.status("r1").state == MOVING)
    behind = -0.4
    ros.until(lambda: ros.status("r1").reason.startswith(TWO_CLOCKS))
    assert ros.status("r1").state == STOPPED
