"""One robot's node against a simulated base, over real DDS."""

import math
import signal
import sys

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from harness import Floor
from std_msgs.msg import String, UInt8MultiArray
from teams import disk

from coverage_control.ros.launch.processes import node_command
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import reliable
from coverage_control.status import STOPPED

ZERO = (0.0, 0.0, 0.0)


@pytest.fixture
def hall(ros):
    """A lone robot with a long way to go."""
    return ros.scenario([disk("r1", 1, 1, max_speed=0.3)], size=(80, 2))


def halts(ros, floor, words):
    ros.until(lambda: words in ros.status("r1").reason and floor.last_command("r1") == ZERO)
    assert ros.status("r1").state == STOPPED


def test_bad_input_stops_it_or_is_refused_and_a_signal_leaves_a_zero(ros, hall):
    floor = Floor(ros, hall, "turtlebot3_humble")
    node = ros.robot("r1", hall, pose_source="pose")
    ros.until(lambda: floor.is_driven("r1"))

    for sense in (lambda _: None, lambda poses: poses * math.nan):
        floor.sense = sense
        halts(ros, floor, "no fresh PoseStamped on /r1/pose")
        ros.until(lambda: "Likely causes" in node.output)
        floor.sense = lambda poses: poses
        ros.until(lambda: floor.is_driven("r1") and ros.status("r1").state != STOPPED)

    lobby = ros.node.create_publisher(UInt8MultiArray, topics.LOBBY, reliable())
    operator = ros.node.create_publisher(String, topics.OPERATOR, reliable())
    floor.after_step.append(lambda: lobby.publish(UInt8MultiArray(data=b"rubbish")))
    floor.after_step.append(lambda: operator.publish(String(data="[1, 2]")))
    ros.until(lambda: len(ros.status("r1").problems) == 2)
    floor.after_step.clear()

    for number in (signal.SIGINT, signal.SIGTERM):
        ros.until(lambda: floor.is_driven("r1"))
        node.send_signal(number)
        assert ros.wait(node) == 0
        ros.until(lambda: floor.last_command("r1") == ZERO, what="a zero")
        floor.run_for(0.1)
        assert floor.last_command("r1") == ZERO
        node = ros.robot("r1", hall, pose_source="pose") if number == signal.SIGINT else node


def test_it_follows_simulated_time_through_a_pause_and_a_reset(ros, hall):
    floor = Floor(ros, hall, clock=True)
    node = ros.robot("r1", hall, use_sim_time=True)
    ros.until(lambda: floor.position("r1").real > 1.2)

    floor.paused = True
    ros.until(lambda: "stands still" in ros.status("r1").reason)
    assert floor.last_command("r1") == ZERO
    floor.paused = False
    ros.until(lambda: floor.is_driven("r1"))

    floor.reset()
    ros.until(lambda: floor.position("r1").real > 1.2)
    assert "jumped back" in node.output


def test_the_wrong_type_a_missing_watchdog_and_a_twin_each_stop_it(ros, hall):
    floor = Floor(ros, hall, "turtlebot4")
    wrong = ros.robot("r1", hall, pose_source="odom", cmd_vel_type="twist")
    ros.until(lambda: "the base takes twist_stamped" in ros.status("r1").reason)
    wrong.terminate()
    ros.wait(wrong)

    ros.robot("r1", hall, pose_source="odom", watchdog=True)
    halts(ros, floor, "watchdog does not answer")
    assert floor.position("r1") == 1 + 1j
    ros.start(node_command("watchdog", {}, "r1"))
    ros.until(lambda: floor.is_driven("r1"))

    ros.robot("r1", hall, pose_source="odom")
    halts(ros, floor, "another node runs under this robot's name")


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("r9", {}, "no robot is named after the namespace /r9"),
        ("r1", {"pose_source": "gps"}, "Use one of: world, odom, pose, tf"),
    ],
)
def test_bad_settings_exit_2_with_the_cause(ros, hall, name, parameters, message):
    node = ros.robot(name, hall, **parameters)
    assert ros.wait(node) == 2
    assert message in node.output


def test_a_node_that_is_stuck_in_closing_is_killed(ros):
    script = (
        "import time; from coverage_control.ros.runtime import core; core.LONGEST_EXIT = 1\n"
        "with core.open_node('stuck', []) as node:\n"
        "    node.context.on_shutdown(lambda: time.sleep(600))"
    )
    assert ros.wait(ros.start([sys.executable, "-c", script])) == -signal.SIGALRM
