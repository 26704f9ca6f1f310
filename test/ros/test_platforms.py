"""Bases with each platform's habits, and the watchdog that stops them."""

import os
import signal
import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import Twist
from harness import CLI, Floor, is_running, time_kept_waiting
from std_msgs.msg import String

from coverage_control.ros.io import drive
from coverage_control.ros.io.bases import PLATFORMS
from coverage_control.ros.launch.processes import BASES, node_command, ros_arguments
from coverage_control.ros.nodes import watchdog
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import Clock, Inbox, best_effort, reliable

ZERO = (0.0, 0.0, 0.0)


def test_every_base_has_a_platform_and_each_timeout_is_within_its_allowance():
    assert set(BASES) == set(PLATFORMS)
    assert watchdog.SILENCE + 2 * watchdog.POLL <= drive.WATCHDOG_DELAY < 0.5
    assert all((each.timeout or 0) <= drive.BASE_TIMEOUT for each in PLATFORMS.values())


@pytest.mark.parametrize(("period", "hold"), [(0.05, 0.55), (0.5, 0.95)])
def test_a_stale_command_is_neither_sent_nor_vouched_for(ros, monkeypatch, period, hold):
    ros.node.declare_parameter("watchdog", True)
    clock, now = Clock(ros.node), 0.0
    monkeypatch.setattr(clock, "now", lambda: now)
    commands = Inbox(ros.node, Twist, topics.CMD_VEL, reliable(100))
    beats = Inbox(ros.node, String, topics.HEARTBEAT, best_effort(100))
    base = drive.Drive(ros.node, clock, "base", period)
    assert base.hold == pytest.approx(hold)
    ros.pumps.append(base.tend)
    ros.until(lambda: "watchdog" in (base.trouble or "") and beats.take())

    base.send((0.1, 0, 0), began=0.0)
    assert ros.until(commands.latest).linear.x == 0.1
    now = period
    ros.until(beats.take)
    now = hold - drive.WATCHDOG_DELAY + 0.01
    beats.take()
    end = time.monotonic() + 0.3
    ros.until(lambda: time.monotonic() > end)
    assert not beats.take()

    for _ in range(5):
        assert base.doubt is None
        base.send((0.1, 0, 0), began=0.0)
        assert ros.until(commands.latest).linear.x == 0
    assert "lower control.rate" in base.doubt
    ros.until(beats.take)


def test_each_platform_settles_from_wheel_odometry_and_then_stands_still(ros):
    """The four run side by side, each alone in its own room."""
    models = {
        "turtlebot3": "burger",
        "turtlebot3_humble": "waffle_pi",
        "turtlebot4": "turtlebot4",
        "turtlebot4_humble": "turtlebot4",
    }
    floors, nodes, random = {}, {}, np.random.default_rng(1)
    for base, model in models.items():
        # It starts with its back to the middle of the room.
        robot = {"name": base, "pose": [0.6, 0.7, -2.5], "model": model}
        path = ros.scenario([robot], size=(2, 2), name=f"{base}.yaml")
        floors[base] = Floor(ros, path, base)
        floors[base].sense = lambda poses: poses + random.uniform(-0.002, 0.002, poses.shape)
        nodes[base] = ros.robot(base, path, pose_source="odom")

    ros.until(lambda: all(floor.recorder.settled for floor in floors.values()))
    ros.until(lambda: not any(floor.is_driven(base) for base, floor in floors.items()))
    parked = {base: floor.bodies.poses for base, floor in floors.items()}
    floors["turtlebot3"].run_for(1.5)
    for base, floor in floors.items():
        assert abs(floor.position(base) - (1 + 1j)) < 0.06
        assert floor.bodies.poses == pytest.approx(parked[base], abs=0.005)
        kind = "Twist." if base.endswith("humble") else "TwistStamped."
        assert f"Driving /{base}/cmd_vel with {kind}" in nodes[base].output
    for base in ("turtlebot4", "turtlebot4_humble"):
        assert min(command[0] for _, command in floors[base].commands[base]) >= 0


def start_driving(ros, base, watched):
    """Return the floor and the controller of a lone robot that has got under way."""
    path = ros.scenario([{"name": "r1", "pose": [1, 1, 0], "model": "burger"}], size=(60, 2))
    floor = Floor(ros, path, base)
    node = ros.robot("r1", path, pose_source="odom", watchdog=watched)
    ros.until(lambda: floor.position("r1").real > 1.1 and floor.is_driven("r1"))
    return floor, node


@pytest.mark.parametrize(
    ("base", "number"), [("turtlebot3", signal.SIGKILL), ("turtlebot3_humble", signal.SIGSTOP)]
)
def test_the_watchdog_stops_the_base_of_a_dead_controller_within_half_a_second(ros, base, number):
    """Time in which the watchdog or this test had no core is the machine's, and does not count."""
    guard = ros.start(node_command("watchdog", {}, "r1"))
    floor, node = start_driving(ros, base, watched=True)

    def held_up():
        return time_kept_waiting(guard.pid) + time_kept_waiting(os.getpid())

    def zeros():
        return [when for when, command in floor.commands["r1"] if when > ended and command == ZERO]

    held_up_before = held_up()
    node.send_signal(number)
    ended = time.monotonic()
    delay = ros.until(zeros, what="a zero")[0] - ended
    excused = held_up() - held_up_before
    print(f"The zero came after {delay:.3f} s, with {excused:.3f} s spent waiting for a core.")
    assert delay - excused < 0.5
    floor.run_for(1.0 - min(delay, 0.5))
    assert not floor.bodies.velocities.any()


def test_with_no_watchdog_the_base_of_a_dead_controller_drives_on(ros):
    floor, node = start_driving(ros, "turtlebot3", watched=False)

    def is_frozen_while_driving():
        """A controller brakes by itself after a slow step. That must not be its last word here."""
        node.send_signal(signal.SIGCONT)
        ros.until(lambda: floor.is_driven("r1") and floor.bodies.velocities[0, 0] > 0.1)
        node.send_signal(signal.SIGSTOP)
        floor.run_for(0.3)
        return floor.is_driven("r1") and floor.bodies.velocities[0, 0] > 0.1

    ros.until(is_frozen_while_driving)
    node.kill()
    floor.commands["r1"].clear()
    floor.run_for(1.0)
    assert ZERO not in [command for _, command in floor.commands["r1"]]
    assert floor.bodies.velocities[0, 0] > 0.1


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_robot_with_no_launch_brings_a_watchdog_that_ends_after_it(ros, number):
    path = ros.scenario([{"name": "r1", "pose": [1, 1, 0], "model": "burger"}], size=(60, 2))
    floor = Floor(ros, path, "turtlebot3")
    settings = ros_arguments({"scenario": str(path), "pose_source": "odom"}, "r1", ["__node:=own"])
    node = ros.start([*CLI, "robot", *settings])
    ros.until(lambda: floor.position("r1").real > 1.1 and floor.is_driven("r1"))
    (guard,) = node.descendants()

    os.killpg(node.pid, number)
    ros.wait(node)
    ros.until(lambda: floor.last_command("r1") == ZERO, what="a zero")
    ros.until(lambda: not is_running(guard), what="the end of the watchdog")
    assert floor.last_command("r1") == ZERO
    assert not floor.bodies.velocities.any()
