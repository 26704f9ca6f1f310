"""A user's law, found beside the scenario, on real nodes."""

import json
import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PointStamped, PolygonStamped
from harness import Floor
from matplotlib.path import Path
from teams import disk, huddle
from visualization_msgs.msg import MarkerArray

import coverage_control as cc
from coverage_control.geometry.density import evaluate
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


@pytest.mark.long
def test_equitable_ends_with_equal_masses_on_real_nodes_and_publishes_those_cells(ros):
    spot = {"uniform": 0.1, "gaussians": [{"center": [4.5, 2.5], "std": 0.8}]}
    path = ros.scenario(huddle(3), (6, 4), density=spot, control={"law": "equitable"})
    cells = Inbox(ros.node, PolygonStamped, topics.of("r1", topics.CELL), reliable())
    outlines = []
    ros.pumps.append(lambda: outlines.extend(cells.take()))
    run = ros.cli("swarm", path, "--out", ros.folder / "run")
    assert run.returncode == 0, run.output
    summary = json.loads((ros.folder / "run" / "summary.json").read_text())
    masses = [robot["mass"] for robot in summary["robots"]]
    print(f"largest mass over smallest: {max(masses) / min(masses):.3f}")
    assert summary["converged"] and max(masses) < 1.05 * min(masses)
    corners = [[point.x, point.y] for point in outlines[-1].polygon.points]
    xs, ys = np.meshgrid(np.arange(0.005, 6, 0.01), np.arange(0.005, 4, 0.01))
    inside = Path(corners).contains_points(np.column_stack([xs.ravel(), ys.ravel()]))
    density = evaluate(cc.load_scenario(path).density, (xs + 1j * ys).ravel())
    assert density[inside].sum() * 1e-4 == pytest.approx(masses[0], rel=0.03)
