"""`output:=goal_pose` on real nodes, with cars that find their own way to each goal."""

import cmath
import math

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PoseStamped
from harness import Floor
from teams import disk, huddle

import coverage_control as cc
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import Inbox, reliable
from coverage_control.simulation.engine import cost_function
from coverage_control.status import STOPPED

pytestmark = pytest.mark.long

SPOT = {"uniform": 0.01, "gaussians": [{"center": [3.5, 2.0], "std": 0.6}]}
"""A hot spot clear of the walls, so that every local minimum has about the same cost."""


class Car:
    """Pursues the newest goal. It turns only as it drives, and backs up for too tight a turn."""

    RADIUS = 0.3

    def __init__(self, ros, floor, name):
        self.goals = []
        self._floor = floor
        self._row = floor.scenario.names.index(name)
        self._inbox = Inbox(ros.node, PoseStamped, topics.of(name, topics.GOAL_POSE), reliable(10))
        floor.after_step.append(self._drive)

    def _drive(self):
        for message in self._inbox.take():
            assert message.header.frame_id == "map"
            self.goals.append(complex(message.pose.position.x, message.pose.position.y))
        x, y, heading = self._floor.bodies.poses[self._row]
        way = (self.goals[-1] - complex(x, y)) * cmath.exp(-1j * heading) if self.goals else 0j
        speed = turn = 0.0
        if abs(way) > 0.15:
            speed = math.copysign(min(0.6, 0.1 + abs(way)), way.real + 0.02)
            curvature = 2 * way.imag / abs(way) ** 2
            if abs(curvature) > 1 / self.RADIUS:
                speed = -0.3
                curvature = -curvature
            turn = speed * np.clip(2 * curvature, -1 / self.RADIUS, 1 / self.RADIUS)
        self._floor.bodies.command(self._row, (speed, 0.0, turn), self._floor.time)


def test_three_cars_cover_as_well_as_simulate_and_hold_on_stop(ros):
    robots = [disk(f"r{n}", 0.6, 0.6 + 1.3 * n, drive="differential") for n in range(3)]
    path = ros.scenario(robots, (6, 4), density=SPOT)
    floor = Floor(ros, path)
    cars = [Car(ros, floor, name) for name in floor.scenario.names]
    nodes = [
        ros.robot(name, path, output="goal_pose", watchdog="auto") for name in floor.scenario.names
    ]
    ros.until(lambda: all(car.goals for car in cars) and floor.position("r0").real > 1.0)
    assert not any(node.descendants() for node in nodes)
    assert "collisions are the driver's job" in nodes[0].output

    assert ros.cli("stop").returncode == 0
    floor.run_for(2)
    for name, car in zip(floor.scenario.names, cars):
        assert abs(car.goals[-1] - floor.position(name)) < 0.2
    sent = [len(car.goals) for car in cars]
    floor.run_for(2)
    assert sent == [len(car.goals) for car in cars]
    report = ros.cli("doctor", path).output
    assert "no-watchdog" not in report and "no-base" not in report

    assert ros.cli("start").returncode == 0
    reached = cc.simulate(path).cost_final
    floor.run_for(3)
    ros.until(lambda: floor.recorder.settled, what="a settled team")
    cost = cost_function(floor.scenario)(floor.bodies.poses, 1.0)
    print(f"cost over simulate's: {cost / reached:.3f}; goals: {[len(car.goals) for car in cars]}")
    assert cost < 1.1 * reached
    assert max(len(car.goals) for car in cars) < 40
    assert not any(floor.commands.values())

    floor.sense = lambda poses: None
    sent = len(cars[0].goals)
    ros.until(lambda: ros.status("r0").state == STOPPED and len(cars[0].goals) > sent)
    assert abs(cars[0].goals[-1] - floor.position("r0")) < 0.2


@pytest.mark.parametrize("coordination", ["majority", "local"])
def test_a_team_that_mixes_both_outputs_stands_and_says_why(ros, coordination):
    path = ros.scenario(huddle(3), (6, 4), control={"coordination": coordination})
    floor = Floor(ros, path)
    Car(ros, floor, "r3")
    floor.paused = True  # Under `local` a robot does not wait for a node that is slow to start.
    driven = ros.robot("r3", path, output="goal_pose")
    for name in ("r1", "r2"):
        ros.robot(name, path)
    ros.until(lambda: len(ros.reports.latest) == 3)
    floor.paused = False
    for name in ("r1", "r2"):
        ros.await_reason(name, "r3 has the output goal_pose; give all robots the same one")
    ros.await_reason("r3", "has the output cmd_vel")
    floor.run_for(1)
    before = floor.bodies.poses.copy()
    floor.run_for(7)
    assert floor.bodies.poses[:, :2] == pytest.approx(before[:, :2], abs=0.01)

    driven.terminate()
    ros.wait(driven)
    floor.after_step.clear()
    ros.robot("r3", path)
    ros.until(lambda: abs(floor.position("r3") - complex(*before[2, :2])) > 0.5)
