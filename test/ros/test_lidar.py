"""A robot's node with a lidar, over real DDS."""

import array
import json
import math

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from harness import Floor
from sensor_msgs.msg import LaserScan
from teams import disk

from coverage_control.ros.io import scans
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import best_effort
from coverage_control.scenario.model import Lidar
from coverage_control.simulation import lidar
from coverage_control.status import STOPPED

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


def scan_of(ranges, **fields):
    ranges = np.asarray(ranges, np.float32)
    usual = {"angle_increment": math.tau / len(ranges), "range_min": 0.12, "range_max": 100.0}
    return LaserScan(ranges=array.array("f", ranges.tobytes()), **{**usual, **fields})


@pytest.mark.parametrize(
    ("furthest", "advertised", "trusted"),
    [(math.nan, 100.0, 3.5), (7.0, 100.0, 7.0), (1e29, 1e30, 3.5), (1.0, 2.0, 2.0)],
)
def test_a_range_beyond_the_scenarios_needs_a_return(furthest, advertised, trusted):
    found = scans.with_ranges_of(Lidar(), scan_of([1.0, furthest], range_max=advertised))
    assert found.range_max == pytest.approx(trusted)
    assert found.range_max != furthest, "the furthest return must stay a return"


def test_absurd_scans_are_survived_and_unusable_ones_stop_the_robot(ros):
    path = ros.scenario([disk("r1", 1, 10, max_speed=0.2, lidar=True)], size=(200, 20))
    floor = Floor(ros, path)
    node = ros.robot("r1", path)
    publisher = ros.node.create_publisher(LaserScan, "/r1/scan", best_effort())
    clear = np.full(360, math.inf)
    usable = [
        scan_of(np.full(360, 1e29), range_max=1e30),
        scan_of(np.full(360, 1e29), range_min=1e28, range_max=3e38),
        scan_of(np.full(360, -1e29), range_max=math.nan, time_increment=1e30),
        scan_of(np.geomspace(2, 1e38, 360), range_max=3e38, time_increment=math.nan),
        scan_of(np.full(scans.MOST_BEAMS, 99.0)),
    ]
    unusable = [
        scan_of(clear, angle_min=1e30),
        scan_of(clear, angle_increment=1e30),
        scan_of(clear, angle_increment=1e-30),
        scan_of(np.ones(scans.MOST_BEAMS + 1)),
    ]

    def send(message):
        floor.after_step[:] = [lambda: publisher.publish(message)]

    for message in usable:
        send(message)
        goal = floor.position("r1").real + 0.25
        ros.until(lambda goal=goal: floor.position("r1").real > goal)
    for message in unusable:
        assert scans.flaw_of(message)
    for message in (unusable[0], unusable[-1]):
        send(message)
        ros.until(lambda message=message: scans.flaw_of(message) in ros.status("r1").reason)
    assert node.poll() is None
