"""A user's law, found beside the scenario, on real nodes."""

import time

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PointStamped
from harness import Floor
from teams import disk
from visualization_msgs.msg import MarkerArray

from coverage_control.ros.launch.processes import node_command
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import Inbox, reliable, stamp_seconds

ZERO = (0.0, 0.0, 0.0)
LAW = """\
import time
from pathlib import Path

import coverage_control as cc


class Eastward(cc.Law):
    def __init__(self, start):
        self.start = start

    def goal(self, seen):
        if Path(f"{seen.robot.name}.raises").exists():
            raise LookupError("the charger is not where the plan of the building has it")
        while Path(f"{seen.robot.name}.hangs").exists():
            Path(f"{seen.robot.name}.has_hung").touch()
            time.sleep(0.01)
        return self.start + seen.time, seen.robot.pose[1]
"""


@pytest.mark.long
def test_a_law_keeps_the_teams_time_and_may_raise_or_hang(ros):
    (ros.folder / "my_laws.py").write_text(LAW)
    control = {"law": "my_laws:Eastward", "law_options": {"start": 50}}
    robots = [disk("r1", 1, 0.6, max_speed=0.2), disk("r2", 1, 2.4, max_speed=0.2)]
    path = ros.scenario(robots, size=(500, 3), control=control)
    floor = Floor(ros, path, "turtlebot3_humble")
    goals = {
        name: Inbox(ros.node, PointStamped, topics.of(name, topics.GOAL), reliable())
        for name in ("r1", "r2")
    }

    def start(name):
        return ros.robot(name, path, pose_source="pose", watchdog=True)

    def began(name):
        """Return when the run began on the wall clock, by what this robot's law sees."""
        goals[name].take()
        goal = ros.until(goals[name].latest)
        return stamp_seconds(goal.header.stamp) - (goal.point.x - 50)

    before = time.time()
    ros.start(node_command("watchdog", {"robots": "r1 r2"}))
    first = start("r1")
    run_began = began("r1")
    assert before < run_began < time.time()
    second = start("r2")
    ros.until(lambda: floor.is_driven("r1") and floor.is_driven("r2"))
    assert time.time() - run_began > 1.0
    ros.until(lambda: abs(began("r2") - run_began) < 0.5, what="one time for the team")

    (ros.folder / "r1.hangs").touch()
    ros.until((ros.folder / "r1.has_hung").exists)
    ros.until(lambda: "r1/coverage/heartbeat is silent" in ros.children[0].output)
    ros.until(lambda: floor.last_command("r1") == ZERO)
    first.terminate()
    assert ros.wait(first) == 0
    assert "a control step that hangs at" in first.output
    (ros.folder / "r1.hangs").unlink()
    start("r1")
    ros.until(lambda: floor.is_driven("r1"))
    ros.until(lambda: abs(began("r1") - run_began) < 0.8, what="the same time after a restart")

    (ros.folder / "r2.raises").touch()
    ros.until(lambda: not ros.status("r2").covering and floor.last_command("r2") == ZERO)
    reason = ros.await_reason("r2", "my_laws.py").reason
    assert "my_laws.py:13" in reason and reason.endswith("plan of the building has it")
    ros.until(lambda: reason in ros.cli("status").output, what="the reason in `status`")
    drawings = Inbox(ros.node, MarkerArray, topics.MARKERS, reliable(10))

    def shown():
        return " ".join(marker.text for each in drawings.take() for marker in each.markers)

    ros.until(lambda: "".join(reason.split()) in "".join(shown().split()))
    ros.until(lambda: floor.is_driven("r1"))
    assert second.output.count(reason) == 1 and "Traceback" not in second.output
    assert not floor.recorder.checker.contacts
