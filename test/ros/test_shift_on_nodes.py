"""Orders and batteries on real nodes."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from harness import Floor
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool
from teams import disk, huddle

from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import LATCHED, Inbox, best_effort
from coverage_control.status import CHARGING

pytestmark = pytest.mark.long


def test_a_robot_is_sent_a_zone_is_closed_and_a_node_that_restarts_learns_both(ros):
    path = ros.scenario(
        huddle(3), (6, 3), workspace={"obstacles": [[[2, 2.5], [2.4, 2.5], [2.4, 2.9]]]}
    )
    floor = Floor(ros, path)
    nodes = {name: ros.robot(name, path) for name in floor.scenario.names}

    def furthest_east():
        return max(floor.position(name).real for name in nodes)

    def zone_names(robot):
        return [zone.zone for zone in ros.reports.latest[robot].zones]

    def order(*words, status=0):
        command = ros.cli(*words, "--timeout", "60")
        assert command.returncode == status, command.output
        return command.output

    ros.until(lambda: furthest_east() > 4.2)
    assert "closed: r1, r2, r3" in order("zone", "east", "--box", "3.5", "-1", "7", "4", "--closed")
    assert "r2 refuses: (5, 1) is inside an obstacle or a closed zone" in order(
        "send", "r2", "--to", "5", "1", status=2
    )
    assert "There are: east" in order("zone", "west", "--remove", status=2)
    assert "sent to (0.3, 2.7): r1, r2, r3" in order("send", "r2", "--to", "0.3", "2.7")
    nodes["r2"].kill()
    ros.wait(nodes["r2"])
    ros.until(lambda: not ros.reports.is_live("r2"))
    ros.robot("r2", path)
    ros.until(lambda: ros.reports.is_live("r2") and zone_names("r2") == ["east"])
    ros.await_reason("r2", "where it was sent")
    ros.until(lambda: abs(floor.position("r2") - (0.3 + 2.7j)) < 0.1 and furthest_east() < 3.35)
    assert "Zones: east" in order("status")

    order("release", "r2")
    order("zone", "east", "--remove")
    ros.until(lambda: abs(floor.position("r2") - (0.3 + 2.7j)) > 0.5 and furthest_east() > 4.2)
    order("send", "r1", "--to", "3", "1", "--for", "3")
    ros.until(lambda: "sent" not in ros.status("r1").reason)
    assert not floor.recorder.checker.contacts


def test_a_node_reads_its_battery_docks_leaves_cmd_vel_free_and_returns(ros):
    robot = disk("r1", 2, 1.5, battery={"endurance": 3000, "charge_time": 600})
    path = ros.scenario([robot], workspace={"chargers": [[0.6, 0.6, 1.0]]})
    floor = Floor(ros, path)
    gauge = ros.node.create_publisher(BatteryState, topics.of("r1", topics.BATTERY), best_effort())
    dock = Inbox(ros.node, Bool, topics.of("r1", topics.DOCK), LATCHED)
    level = [80.0]  # Out of 100, as a TurtleBot 3 has it.
    asked = []
    floor.after_step.append(lambda: gauge.publish(BatteryState(percentage=level[0])))
    ros.pumps.append(lambda: asked.extend(message.data for message in dock.take()))
    ros.robot("r1", path, watchdog="auto")
    ros.until(lambda: ros.status("r1").charge == pytest.approx(0.8, abs=0.01))

    level[0] = 8.0
    ros.until(lambda: asked == [True])
    assert floor.bodies.poses[0] == pytest.approx([0.6, 0.6, 1.0], abs=0.06)
    floor.run_for(0.5)
    commands = len(floor.commands["r1"])
    for _ in range(4):  # The base's own docking backs onto the contacts.
        floor.bodies.command(0, (-0.15, 0.0, 0.0), floor.time)
        floor.run_for(0.4)
    floor.run_for(1)
    assert len(floor.commands["r1"]) == commands and ros.status("r1").reason == CHARGING

    level[0] = 100.0
    ros.until(lambda: asked == [True, False])
    ros.until(lambda: abs(floor.position("r1") - (2 + 1.5j)) < 0.1)
