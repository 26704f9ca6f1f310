"""The room node's picture of the scans."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed: pip install '.[ros]'")

from harness import Floor
from visualization_msgs.msg import MarkerArray

from coverage_control.ros.launch.processes import node_command
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import Inbox, reliable
from coverage_control.scene.colors import robot_color
from coverage_control.simulation import lidar


def test_a_scan_lies_on_the_walls_if_the_pose_is_right_and_is_fetched_only_while_watched(ros):
    # Its lidar is turned and off center. It waits for b, so it stands still.
    robots = [
        {"name": "b", "pose": [0.3, 0.3, 0], "body_radius": 0.01},
        {"name": "a", "pose": [1.2, 0.9, 0.7], "model": "turtlebot4", "lidar": True},
    ]
    path = ros.scenario(robots, size=(3, 2))
    floor = Floor(ros, path, "turtlebot4")

    def sweep():
        floor.bases[1].publish_scan(floor.stamp, lidar.scan(floor.scenario, floor.bodies.poses, 1))

    def off_the_walls():
        (marker,) = ros.until(inbox.latest).markers
        assert (marker.ns, marker.header.frame_id) == ("a", "lab")
        assert (marker.color.r, marker.color.g, marker.color.b) == pytest.approx(robot_color(1))
        x, y = np.array([(point.x, point.y) for point in marker.points]).T
        assert len(x) > 300
        return np.percentile(np.abs([x, x - 3, y, y - 2]).min(axis=0), 95)

    floor.after_step.append(sweep)
    ros.robot("a", path, pose_source="pose", map_frame="lab")
    ros.start(node_command("room", {"scenario": str(path), "map_frame": "lab"}))
    inbox = Inbox(ros.node, MarkerArray, topics.SCANS, reliable())
    assert off_the_walls() < 1e-3
    floor.sense = lambda poses: poses + np.array([0.1, 0, 0])
    ros.until(lambda: off_the_walls() == pytest.approx(0.1, abs=1e-3))

    assert ros.node.count_subscribers("/a/scan") == 2
    inbox.close()
    ros.until(lambda: ros.node.count_subscribers("/a/scan") == 1)
    ros.until(lambda: not ros.node.count_subscribers("/a/coverage/pose"))
