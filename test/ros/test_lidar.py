"""A robot's node with a lidar, over real DDS."""

import json
import math

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from harness import Floor
from sensor_msgs.msg import LaserScan
from teams import disk

from coverage_control.agent.status import STOPPED
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import best_effort
from coverage_control.simulation import lidar

BOX = [[1.6, 1.1], [2.0, 1.1], [2.0, 1.7], [1.6, 1.7]]
GOAL = 3 + 1.5j


def behind_a_box(ros, **robot):
    """Return a scenario whose one robot has the box between itself and the room's center."""
    entry = disk("r1", 0.5, 1.4, 2.0, lidar={"yaw": math.pi / 2, "x": -0.04}, **robot)
    return ros.scenario([entry], size=(6, 3), workspace={"unmapped": [BOX]}, control={"gain": 3})


def fit_lidar(floor):
    """Publish a scan five times a second, of all beams and of every other one in turn."""
    sent = []

    def scan():
        if not sent or floor.time >= sent[-1] + 0.2:
            sent.append(floor.time)
            ranges = lidar.scan(floor.scenario, floor.bodies.poses, 0)
            floor.bases[0].publish_scan(floor.stamp, ranges[:: 1 + len(sent) % 2])

    floor.after_step[:] = [scan]


def test_it_drives_round_a_box_and_stops_while_it_has_no_scan(ros):
    path = behind_a_box(ros, max_speed=0.6)
    floor = Floor(ros, path, "turtlebot3_humble")
    ros.robot("r1", path, pose_source="odom")

    def halts(words):
        ros.until(lambda: words in ros.status("r1").reason and not floor.is_driven("r1"))
        assert ros.status("r1").state == STOPPED

    halts("no fresh LaserScan on /r1/scan")
    assert floor.position("r1") == 0.5 + 1.4j
    fit_lidar(floor)
    ros.until(lambda: floor.is_driven("r1"))
    floor.after_step.clear()
    halts("the lidar or its driver has stopped")
    broken = ros.node.create_publisher(LaserScan, topics.of("r1", topics.SCAN), best_effort())
    floor.after_step.append(lambda: broken.publish(LaserScan()))
    halts("The last one had 0 ranges")
    assert floor.position("r1").real < 1.6

    fit_lidar(floor)
    floor.settle()
    assert abs(floor.position("r1") - GOAL) < 0.1


def test_it_hits_the_box_when_it_ignores_its_scans(ros):
    path = behind_a_box(ros)
    floor = Floor(ros, path)
    fit_lidar(floor)
    ros.robot("r1", path, scan="ignore")
    assert ros.until(lambda: floor.recorder.checker.contacts)[0].other == "unmapped obstacle 0"


def test_swarm_has_a_lidar_and_gives_the_share_in_range(ros):
    path = behind_a_box(ros, drive="differential", sensor_range=1.0)
    swarm = ros.cli("swarm", path, "--base", "turtlebot3", "--out", "run")
    assert swarm.returncode == 0, swarm.output
    summary = json.loads((ros.folder / "run" / "summary.json").read_text())
    assert summary["collisions"] == 0 and summary["converged"]
    assert summary["share_in_range"] == pytest.approx(np.pi / 18, rel=1e-3)
    x, y = (ros.folder / "run" / "trajectory.csv").read_text().split()[-1].split(",")[2:4]
    assert abs(complex(float(x), float(y)) - GOAL) < 0.1
