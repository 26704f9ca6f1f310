"""Real Gazebo through the real bridge, started by the real `ros2 launch`."""

import json
import math
import shutil
import signal
import subprocess

import pytest

pytest.importorskip("launch_ros", reason="launch_ros comes with a ROS 2 install, not from pip")

from harness import ROOT, is_running
from rosgraph_msgs.msg import Clock

from coverage_control.gazebo.programs import find_gazebo, isolation
from coverage_control.ros.launch.processes import ros_program
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import Inbox, best_effort, stamp_seconds
from coverage_control.scenario import load_scenario
from coverage_control.simulation.engine import simulate

GAZEBO = find_gazebo()
LONG = 900

pytestmark = pytest.mark.skipif(
    not (GAZEBO and ros_program("ros_gz_bridge", "parameter_bridge") and shutil.which("ros2")),
    reason="Gazebo and ros_gz_bridge are not installed: apt install ros-$ROS_DISTRO-ros-gz",
)


def launch(ros, scenario, **arguments):
    arguments = {
        "scenario": scenario,
        "headless": "true",
        "out": ros.folder / "my run",
        **arguments,
    }
    words = [f"{name}:={value}" for name, value in arguments.items()]
    return ros.start(["ros2", "launch", ROOT / "launch" / "swarm.launch.py", *words])


def outcome(ros, run):
    ros.wait(run, LONG)
    files = {path.name for path in (ros.folder / "my run").glob("*")}
    assert files >= {"trajectory.csv", "summary.json", "coverage.png"}, run.output
    return json.loads((ros.folder / "my run" / "summary.json").read_text())


def assert_as_good_as_builtin(ros, scenario):
    run = launch(ros, scenario)
    summary = outcome(ros, run)
    assert (run.returncode, summary["converged"], summary["collisions"]) == (0, True, 0), run.output
    ideal = simulate(load_scenario(scenario))
    assert summary["cost_initial"] == pytest.approx(ideal.cost_initial)
    fall = summary["cost_initial"] - summary["cost_final"]
    assert fall == pytest.approx(ideal.cost_initial - ideal.cost_final, rel=0.05)


def test_five_turtlebots_settle_as_they_do_in_the_builtin_simulator(ros):
    assert_as_good_as_builtin(ros, "turtlebots")


def test_holonomic_and_ideal_robots_settle_too(ros):
    limits = {"max_speed": 0.5, "max_acceleration": 2}
    robots = [
        {"name": "omni", "pose": [0.5, 0.5, 2], "drive": "holonomic", "body_radius": 0.2, **limits},
        {"name": "free", "pose": [1.3, 0.5, -1], "drive": "holonomic", "body_radius": 0.3},
        {"name": "ideal", "pose": [0.6, 1.4, 0], "body_radius": 0.4},
    ]
    density = {"gaussians": [{"center": [3, 2], "std": 0.6}]}
    assert_as_good_as_builtin(ros, ros.scenario(robots, density=density))


def test_robots_drive_round_an_obstacle(ros):
    robots = [
        {"name": f"r{index}", "pose": [0.4, y, 0], "model": model}
        for index, (y, model) in enumerate(((0.6, "burger"), (1.3, "turtlebot4"), (2.0, "burger")))
    ]
    table = [[1.2, 0.9], [1.9, 0.9], [1.9, 2.0], [1.2, 2.0]]
    density = {"uniform": 0.05, "gaussians": [{"center": [3, 1.5], "std": 0.5}]}
    path = ros.scenario(robots, workspace={"obstacles": [table]}, density=density)
    assert_as_good_as_builtin(ros, path)


@pytest.mark.parametrize("guarded", [True, False])
def test_five_robots_crowd_a_hot_spot_and_bump_only_with_the_guards_off(ros, guarded):
    robots = [
        {
            "name": f"r{index}",
            "pose": [2 - 0.7 * math.cos(angle), 1.5 - 0.7 * math.sin(angle), angle],
            "model": "burger",
        }
        for index, angle in enumerate(math.tau * k / 5 for k in range(5))
    ]
    for robot in robots[:2]:
        robot["drive"] = "holonomic"
    path = ros.scenario(
        robots,
        density={"gaussians": [{"center": [2, 1.5], "std": 0.1}]},
        control={"law": "active" if guarded else "centroid"},
    )
    run = launch(ros, path, duration=12, guards=guarded)
    summary = outcome(ros, run)
    assert summary["time"] == pytest.approx(12)
    if guarded:
        assert (run.returncode, summary["collisions"]) == (0, 0), run.output
        assert 0.02 < summary["min_clearance"] < 0.25
    else:
        assert run.returncode == 1 and summary["collisions"] > 0, run.output
        assert "collision" in run.output.lower()
        # The bodies are solid: in the built-in simulator these five overlap by 10 cm.
        assert -0.01 < summary["min_clearance"] < 0.002


def test_the_team_survives_a_pause_and_a_reset_and_ctrl_c_leaves_nothing(ros, monkeypatch):
    robots = [{"name": n, "pose": [0.5, y, 0], "model": "burger"} for n, y in (("a", 1), ("b", 2))]
    for name, value in isolation(ros.node.context.get_domain_id()).items():
        monkeypatch.setenv(name, value)
    inbox, times = Inbox(ros.node, Clock, topics.CLOCK, best_effort(100)), [0.0]
    ros.pumps.append(lambda: times.extend(stamp_seconds(tick.clock) for tick in inbox.take()))

    def ask(request):
        answer = subprocess.run(GAZEBO.control(request), capture_output=True, text=True, timeout=60)
        assert "true" in answer.stdout, answer

    def x_of_a():
        report = ros.reports.latest.get("a")
        return report.pose[0] if report and report.pose else math.nan

    run = launch(ros, ros.scenario(robots), duration=1000)
    ros.until(lambda: x_of_a() > 0.7, LONG)
    ask("pause: true")
    ros.until(lambda: all("stands still" in ros.status(name).reason for name in "ab"))
    ask("pause: false")
    ros.until(lambda: x_of_a() > 1.5, LONG)
    before = times[-1]
    ask("reset: {all: true}")
    ros.until(lambda: times[-1] < before and x_of_a() < 1.0)
    ros.until(lambda: x_of_a() > 1.5, LONG)

    started = run.descendants()
    run.send_signal(signal.SIGINT)
    summary = outcome(ros, run)
    assert summary["collisions"] == 0 and summary["time"] <= times[-1]
    assert "the record starts again" in run.output
    ros.until(lambda: not any(map(is_running, started)), what="every process to end")
