"""Real nodes with a real robot's senses: odometry taken for a pose, frozen poses and late scans."""

import math

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from harness import Floor
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from coverage_control import read_outputs
from coverage_control.ros.io.poses import PoseSource
from coverage_control.ros.io.scans import ScanSource
from coverage_control.ros.launch.processes import node_command
from coverage_control.ros.runtime import cdr, topics
from coverage_control.ros.runtime.core import Clock, reliable, set_stamp
from coverage_control.safety.pose.monitor import FROZEN
from coverage_control.scenario import MODELS, Robot

BURGER = {"name": "r1", "pose": [1, 1, 0], "model": "burger"}


def test_only_poses_that_look_like_wheel_odometry_are_refused(ros):
    source = PoseSource(ros.node, Robot("r1", (1, 1, 0), 0.1), Clock(ros.node))
    publisher, clock = (
        ros.node.create_publisher(Odometry, topics.ODOM, reliable()),
        iter(range(10**9)),
    )
    ros.until(publisher.get_subscription_count)

    def verdict(frame, *poses):
        source.forget()
        for pose in poses:

            def taken(pose=pose):
                publisher.publish(cdr.write_odometry(0, (frame, "base"), pose, (0, 0, 0)))
                source.poll(next(clock) / 100)
                return source._last and source._last[1:] == (frame, pytest.approx(pose))

            ros.until(taken)
        return source.trouble or "drives"

    assert "pose_source:=odom" in verdict("r1/odom", (0, 0, 0))
    assert "set map_frame" in verdict("odom", (2, 0.5, 1))
    assert "pose_source:=odom" in verdict("r1/odom", (0, 0, 0), (0.3, 0, 0))
    assert "no initial pose" in verdict("map", (0, 0, 0), (0.1, 0, 0))
    assert verdict("map", (0, 0, 0), (2, 2, 1)) == "drives"
    assert verdict("r1/odom", (1, 1, 0), (0, 0, 0)) == "drives"
    assert verdict("world", (3, 2, 1)) == "drives"
    assert "frame world, not map" in source.doubt


def test_a_turtlebots_odometry_under_the_default_source_stands_still(ros):
    """The room lies round the origin, so that a zero pose would be a fine place to drive from."""
    path = ros.scenario([BURGER], workspace={"boundary": [[-1, -1], [2, -1], [2, 2], [-1, 2]]})
    floor = Floor(ros, path, "turtlebot3")
    ros.robot("r1", path)
    ros.until(lambda: ros.status("r1") and "pose_source:=odom" in ros.status("r1").reason)
    floor.run_for(1.5)
    assert ros.status("r1").state == "stopped"
    assert not any(any(command) for _, command in floor.commands["r1"])


def test_a_node_stops_for_a_frozen_pose_of_the_simulator_and_goes_on(ros, tmp_path):
    faults = [{"at": 1, "until": 4, "freeze": "r1"}]
    keys = {"errors": "mocap", "faults": faults, "control": {"latency": 0.1}}
    path = ros.scenario([BURGER], size=(20, 2), **keys)
    run = {"scenario": str(path), "out": str(tmp_path / "run"), "duration": 6.0}
    own = {"base": "turtlebot3", "pose_source": "pose", "seed": 3}
    simulator = ros.start(node_command("simulator", {**run, **own}))
    ros.robot("r1", path, pose_source="pose")
    ros.reports.poll()
    ros.until(lambda: ros.status("r1") and ros.status("r1").reason == FROZEN)
    assert ros.wait(simulator) == 0
    stored = read_outputs(tmp_path / "run")
    frozen, thawed, end = np.interp([1, 4, 6], stored.times, stored.poses[:, 0, 0])
    assert thawed - frozen < 0.3
    assert end - thawed > 0.1


@pytest.mark.parametrize(("model", "sign"), [("burger", 1), ("turtlebot4", -1)])
def test_a_node_places_a_scan_that_runs_backward_in_time(ros, model, sign):
    """The robot turns at 1.5 rad/s, 1 m before a wall along x = 1. Its newest beam comes first."""

    class Turning:
        def pose_at(self, time):
            return 0.0, 0.0, 1.5 * (time - 9.8)

    mounting, clock = MODELS[model].lidar, Clock(ros.node)
    clock.simulated = True
    source = ScanSource(ros.node, Robot("r1", (0, 0, 0), 0.1, model=model), clock)
    headings = np.linspace(0.3, 0.0, 360)
    facing = np.cos(np.radians(np.arange(360)) + mounting.yaw + headings)
    ranges = np.where(facing > 0.5, (1 - mounting.x * np.cos(headings)) / facing, np.inf)
    scan = LaserScan(angle_increment=math.radians(1), range_max=3.5, ranges=ranges.tolist())
    scan.time_increment = sign * 0.2 / 359
    set_stamp(scan.header.stamp, 10.0)
    publisher = ros.node.create_publisher(LaserScan, topics.SCAN, reliable())
    placed = ros.until(lambda: publisher.publish(scan) or source.poll(10.1, Turning()))
    assert placed.hits.real == pytest.approx(1.0, abs=1e-3)
