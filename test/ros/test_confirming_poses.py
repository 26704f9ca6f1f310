"""Real nodes: their default bounds, and what makes them believe a pose again."""

import math

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PoseWithCovarianceStamped
from harness import Floor
from rclpy.parameter import Parameter
from std_msgs.msg import String
from teams import disk

from coverage_control import read_outputs
from coverage_control.console import orders
from coverage_control.console.reports import Report
from coverage_control.ros.io import diagnostics
from coverage_control.ros.io.confirmation import initial_pose
from coverage_control.ros.io.poses import compose, inverse
from coverage_control.ros.launch.processes import node_command
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import reliable
from coverage_control.ros.runtime.settings import read_scenario
from coverage_control.safety.pose.monitor import RESET
from coverage_control.scenario.model import Network
from coverage_control.status import SETTLED, STOPPED, Status

BURGER = {"name": "r1", "pose": [1, 1, 0], "model": "burger"}


def waits_for_confirmation(ros):
    ros.await_reason("r1", "start --confirm r1")


def confirm(ros):
    """Run `start --confirm r1`, and again if it asks for that, as it does after a brief stop."""

    def attempt():
        command = ros.cli("start", "--confirm", "r1")
        return None if "confirm again" in command.output else command

    return ros.until(attempt, what="an answer to --confirm")


def test_a_node_has_a_real_robots_bounds_unless_it_is_told_that_it_is_simulated(ros):
    sources = {"a": "world", "b": "odom", "c": "odom"}
    path = ros.scenario([{**BURGER, "name": n, "pose": [1 + i, 1, 0]} for i, n in enumerate("abc")])
    nodes = {}
    for name, source in sources.items():
        given = {"scenario": str(path), "watchdog": False, "pose_source": source}
        given |= {"simulated": True} if name == "c" else {}
        nodes[name] = ros.start(node_command("robot", given, name))
    ros.until(lambda: len(ros.reports.latest) == 3)
    assert ros.reports.latest["a"].bounds == (0.01, 0.06, 0.2)
    assert "is odometry, with pose_error 0.03, heading_error 0.06, latency 0.2" in nodes["b"].output
    assert "is exact, with pose_error 0.005" in nodes["c"].output


def test_a_node_keeps_the_radios_range_and_none_of_its_simulated_flaws(ros):
    path = ros.scenario([BURGER], network={"range": 3.0, "loss": 0.5})
    ros.node.declare_parameters("", [("scenario", Parameter.Type.STRING)])
    ros.node.set_parameters([Parameter("scenario", value=str(path))])
    assert read_scenario(ros.node).network == Network(range=3.0)


def test_a_report_names_lost_teammates():
    report = Report("r1", Status(SETTLED, lost=("r2", "r3")))
    assert diagnostics.from_entry(diagnostics.to_message(report, 0.0).status[0]) == report


def test_confirm_serves_for_one_jump_of_one_process(ros):
    path = ros.scenario([disk("r1", 1, 1)])
    floor = Floor(ros, path)
    node = ros.robot("r1", path, confirm_start=True)
    waits_for_confirmation(ros)
    for scenario in ((), (path,)):
        unknown = ros.cli("start", *scenario, "--confirm", "r1", "--confirm", "r9")
        assert unknown.returncode == 2 and "'r9'. Use one of: r1" in unknown.output
    assert floor.position("r1") == 1 + 1j

    taken = confirm(ros)
    assert taken.returncode == 0 and "r1 took your word" in taken.output
    floor.settle()
    assert floor.position("r1") == pytest.approx(2 + 1.5j, abs=0.1)

    # One order has served already. The other was given before the jump, and comes late.
    report = ros.reports.latest["r1"]
    floor.sense = lambda poses: poses + np.array([1.0, 0.0, 0.0])
    waits_for_confirmation(ros)
    publisher = ros.node.create_publisher(String, topics.OPERATOR, reliable(10))
    for ticket in (report.confirmed, report.ticket):
        message = String(data=orders.Order(orders.CONFIRM, ticket, "r1").encode())
        floor.after_step.append(lambda message=message: publisher.publish(message))
    floor.run_for(3)
    assert ros.status("r1").state == STOPPED

    node.terminate()
    ros.wait(node)
    ros.robot("r1", path, confirm_start=True)
    ros.until(lambda: "only assumed" in ros.status("r1").reason)
    floor.run_for(1)
    assert not ros.reports.latest["r1"].confirmed


def test_confirm_is_harmless_to_a_driving_robot_and_is_not_taken_without_a_pose(ros):
    path = ros.scenario([disk("r1", 1, 1)], size=(200, 2))
    floor = Floor(ros, path)
    ros.robot("r1", path)
    ros.until(lambda: floor.is_driven("r1"))
    assert confirm(ros).returncode == 0
    confirmed_at = floor.position("r1").real
    ros.until(lambda: floor.position("r1").real > confirmed_at + 1)
    floor.sense = lambda _: None
    ros.until(lambda: "no fresh" in ros.status("r1").reason)
    refused = ros.cli("start", "--confirm", "r1", "--timeout", "3")
    assert refused.returncode == 1 and "r1 did NOT take your word" in refused.output


@pytest.mark.long
def test_a_short_reset_of_odometry_is_noticed_and_a_set_pose_anchors_it_anew(ros):
    """The team is stopped, so the monitor alone would take these 20 cm for driving by hand."""
    start = (1.8, 1.5, 0.0)
    path = ros.scenario([disk("r1", *start)])
    floor = Floor(ros, path, "turtlebot3")
    ros.robot("r1", path, pose_source="odom")
    setter = ros.node.create_publisher(PoseWithCovarianceStamped, "/r1/initialpose", reliable())
    floor.settle()
    assert ros.cli("stop").returncode == 0
    here = tuple(floor.bodies.poses[0].tolist())
    shift = compose(start, inverse(here))
    floor.sense = lambda poses: np.array([compose(shift, poses[0].tolist())])
    assert ros.cli("start").returncode == 0
    waits_for_confirmation(ros)
    assert ros.status("r1").reason.startswith(RESET)

    elsewhere = initial_pose(here, 0.0)
    elsewhere.header.frame_id = "odom"
    for message, why in (
        (elsewhere, "its frame is 'odom'"),
        (initial_pose((math.nan, 1, 0), 0.0), "not finite"),
    ):
        ros.until(
            lambda message=message, why=why: (
                setter.publish(message) or why in "".join(ros.status("r1").problems)
            )
        )
    assert ros.status("r1").state == STOPPED

    floor.bodies.poses[0] = carried = (1.0, 1.0, 1.0)
    shift = compose(start, inverse(carried))
    floor.run_for(0.5)
    setter.publish(initial_pose(carried, 0.0))
    ros.until(lambda: ros.status("r1").state != STOPPED)
    floor.settle()
    assert floor.position("r1") == pytest.approx(2 + 1.5j, abs=0.1)


@pytest.mark.parametrize(("base", "source"), [("ideal", "world"), ("turtlebot3", "odom")])
def test_the_simulator_confirms_a_carry_and_not_a_jump(ros, tmp_path, base, source):
    robots = [disk("r1", 1, 1), disk("r2", 1, 3)]
    faults = [
        {"at": 1, "until": 2, "carry": "r1", "to": [5, 1, 1]},
        {"at": 1, "jump": "r2", "by": [1, 0, 0]},
    ]
    path = ros.scenario(robots, size=(40, 4), faults=faults)
    run = {"scenario": str(path), "out": str(tmp_path / "run"), "duration": 9.0, "base": base}
    simulator = ros.start(node_command("simulator", run))
    nodes = [ros.robot(name, path, pose_source=source) for name in ("r1", "r2")]
    assert ros.wait(simulator) == 0
    stored = read_outputs(tmp_path / "run")
    assert "has set its pose to (5.00, 1.00, 1.00)" in nodes[0].output
    assert stored.poses[-1, 0, 0] > 5.5
    assert stored.poses[-1, 1, 0] < 2.5
