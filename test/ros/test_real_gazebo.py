"""Whole runs in real Gazebo, with no window. `make test-gazebo` installs it and runs these."""

import json
import math
import os
import shutil
import signal
import subprocess
from importlib.util import find_spec

import numpy as np
import pytest

from coverage_control.gazebo.programs import find_gazebo, isolation

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
if (GAZEBO := find_gazebo()) is None:
    pytest.skip("Gazebo is not installed: run `make test-gazebo`", allow_module_level=True)

from harness import CLI, ROOT, is_running
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan

from coverage_control import load_scenario, read_outputs, simulate
from coverage_control.ros.runtime import cdr, topics
from coverage_control.ros.runtime.core import Inbox, best_effort, stamp_seconds

LONG = 900
SHARED = ROOT.parent / "shared"
MODELS = SHARED / "turtlebot3_gazebo"

pytestmark = pytest.mark.long


def start(ros, scenario, *options):
    command = [*CLI, "swarm", scenario, "--sim", "gazebo", "--headless", *options]
    return ros.start([*command, "--out", ros.folder / "my run"], LIBGL_ALWAYS_SOFTWARE="1")


def outcome(ros, run):
    ros.wait(run, LONG)
    files = {path.name for path in (ros.folder / "my run").glob("*")}
    assert files >= {"trajectory.csv", "summary.json", "coverage.png"}, run.output
    assert "Traceback" not in run.output, run.output
    return json.loads((ros.folder / "my run" / "summary.json").read_text())


def assert_as_good_as_builtin(ros, scenario, run=None):
    run = run or start(ros, scenario)
    summary = outcome(ros, run)
    assert (run.returncode, summary["converged"], summary["collisions"]) == (0, True, 0), run.output
    ideal = simulate(load_scenario(scenario))
    assert summary["cost_initial"] == pytest.approx(ideal.cost_initial)
    fall = summary["cost_initial"] - summary["cost_final"]
    assert fall == pytest.approx(ideal.cost_initial - ideal.cost_final, rel=0.05)


def collect(ros, kind, topic, raw=False):
    """Return a list that fills with a topic's messages."""
    inbox, messages = Inbox(ros.node, kind, topic, best_effort(100), raw), []
    ros.pumps.append(lambda: messages.extend(inbox.take()))
    return messages


def burger(name, *pose, **keys):
    return {"name": name, "pose": list(pose), "model": "burger", **keys}


def test_the_default_team_settles_as_it_does_in_the_builtin_simulator(ros):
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


def test_noisy_lidars_see_each_other_and_lead_robots_round_an_unmapped_box(ros):
    robots = [
        burger("a", 0.5, 1.2, 0, lidar=True),
        {"name": "b", "pose": [0.5, 1.8, 0], "model": "turtlebot4", "lidar": True},
    ]
    box = [[1.2, 1.0], [1.6, 1.0], [1.6, 2.0], [1.2, 2.0]]
    density = {"gaussians": [{"center": [2.4, 1.5], "std": 0.3}]}
    path = ros.scenario(robots, (3.2, 3), workspace={"unmapped": [box]}, density=density)
    scans = collect(ros, LaserScan, "/a/scan")
    run = start(ros, path)
    summary = outcome(ros, run)
    assert (run.returncode, summary["converged"], summary["collisions"]) == (0, True, 0), run.output
    assert read_outputs(ros.folder / "my run").poses[-1, :, 0].min() > 1.8

    # The first scan is from the start. The lidar is 3.2 cm behind the axle.
    ranges, angles = np.array(scans[0].ranges), np.radians(np.arange(-20, 21))
    assert ranges[90] == pytest.approx(0.6 - 0.172, abs=0.05)
    off_the_wall = ranges[160:201] - (0.5 - 0.032) / np.cos(angles)
    assert abs(off_the_wall.mean()) < 0.01 and 0.005 < off_the_wall.std() < 0.02


@pytest.mark.parametrize("guarded", [True, False])
def test_five_robots_crowd_a_hot_spot_and_bump_only_with_the_filter_off(ros, guarded):
    angles = [math.tau * k / 5 for k in range(5)]
    robots = [
        burger(f"r{index}", 2 - 0.7 * math.cos(angle), 1.5 - 0.7 * math.sin(angle), angle)
        for index, angle in enumerate(angles)
    ]
    for robot in robots[:2]:
        robot["drive"] = "holonomic"
    path = ros.scenario(
        robots,
        density={"gaussians": [{"center": [2, 1.5], "std": 0.1}]},
        control={"law": "active" if guarded else "centroid"},
    )
    run = start(ros, path, "--duration", "8", *([] if guarded else ["--no-guards"]))
    summary = outcome(ros, run)
    assert summary["time"] == pytest.approx(8)
    if guarded:
        assert (run.returncode, summary["collisions"]) == (0, 0), run.output
        assert 0.02 < summary["min_clearance"] < 0.25
    else:
        assert run.returncode == 1 and summary["collisions"] > 0, run.output
        assert "collision" in run.output.lower()
        # The bodies are solid: in the built-in simulator these five overlap by 10 cm.
        assert -0.01 < summary["min_clearance"] < 0.002


def test_a_real_base_counts_from_zero_and_errors_and_faults_apply(ros):
    misplaced = {"preset": "odometry", "misplaced": [0, 0.02, 0]}
    robots = [burger("a", 0.5, 1, 0.3, errors=misplaced), burger("b", 0.5, 2, 0)]
    path = ros.scenario(robots, faults=[{"at": 4, "until": 7, "freeze": "b"}])
    odometry, reasons = collect(ros, Odometry, "/a/odom", raw=True), set()
    ros.reports.poll()
    ros.pumps.append(lambda: reasons.add(ros.status("b").reason))
    run = start(ros, path, "--base", "turtlebot3", "--duration", "12")
    assert outcome(ros, run)["collisions"] == 0
    assert "with TwistStamped" in run.output and "Its localization is odometry" in run.output
    assert any("stalled" in reason for reason in reasons), reasons

    true = read_outputs(ros.folder / "my run").poses[:, 0]
    # Robots drive on for a moment after the record has ended.
    reports = [cdr.read_pose(message, odometry=True) for message in odometry]
    first, *_, last = (pose for stamp, _, pose in reports if stamp < 12.01)
    assert true[0] == pytest.approx([0.5, 1.02, 0.3], abs=1e-3)
    assert first == pytest.approx([0, 0, 0], abs=0.002)
    assert math.hypot(*last[:2]) == pytest.approx(math.dist(true[0, :2], true[-1, :2]), abs=0.05)
    assert math.hypot(*last[:2]) > 0.3


@pytest.mark.skipif(not MODELS.is_dir(), reason="ROBOTIS's models are not beside the checkout")
def test_the_makers_robots_drive_in_the_makers_world(ros):
    robots = [
        burger("a", -1.65, -0.55, 0, lidar=True),
        {"name": "b", "pose": [0.55, 0.55, 0], "model": "waffle_pi"},
    ]
    path = ros.folder / "team.yaml"
    density = {"gaussians": [{"center": [0.55, -0.55], "std": 0.3}]}
    workspace = {"map": str(SHARED / "maps" / "tb3_sandbox.yaml")}
    path.write_text(json.dumps({"workspace": workspace, "density": density, "robots": robots}))
    scans = collect(ros, LaserScan, "/a/scan")
    world = MODELS / "turtlebot3_world" / "model.sdf"
    run = start(ros, path, "--models", MODELS, "--world", world, "--duration", "8")
    summary = outcome(ros, run)
    assert (run.returncode, summary["collisions"], summary["working"]) == (0, 0, 2), run.output
    assert summary["cost_final"] < 0.7 * summary["cost_initial"]
    assert "burger_base.stl was not found" in run.output
    poses = read_outputs(ros.folder / "my run").poses
    assert np.linalg.norm(poses[-1, :, :2] - poses[0, :, :2], axis=1).min() > 0.2
    # The pillar at (-1.1, 0), of radius 0.15 m, is in the world and in no generated wall.
    assert scans[0].ranges[43] == pytest.approx(math.hypot(0.582, 0.55) - 0.15, abs=0.04)


def test_the_team_survives_a_pause_and_a_reset_and_ctrl_c_leaves_nothing(ros, monkeypatch):
    for name, value in isolation(ros.node.context.get_domain_id()).items():
        monkeypatch.setenv(name, value)
    ticks = collect(ros, Clock, topics.CLOCK)

    def ask(request):
        """Gazebo's command line may miss the server on a busy machine."""
        command = GAZEBO.control(request)
        ros.until(lambda: b"true" in subprocess.run(command, capture_output=True).stdout)

    def x_of_a():
        report = ros.reports.latest.get("a")
        return report.pose[0] if report and report.pose else math.nan

    path = ros.scenario([burger("a", 0.5, 1, 0), burger("b", 0.5, 2, 0)])
    run = start(ros, path, "--duration", "1000")
    ros.until(lambda: x_of_a() > 0.7, LONG)
    ask("pause: true")
    ros.until(lambda: all("stands still" in ros.status(name).reason for name in "ab"))
    ask("pause: false")
    ros.until(lambda: x_of_a() > 1.5, LONG)
    ask("reset: {all: true}")
    ros.until(lambda: "the record starts again" in run.output and x_of_a() < 1.0)
    ros.until(lambda: x_of_a() > 1.2, LONG)

    started = run.descendants()
    os.killpg(run.pid, signal.SIGINT)
    summary = outcome(ros, run)
    assert summary["collisions"] == 0
    assert summary["time"] <= stamp_seconds(ticks[-1].clock) + 0.5
    assert len(started) >= 6 and not any(map(is_running, started))


@pytest.mark.skipif(
    not (find_spec("launch_ros") and shutil.which("ros2")),
    reason="launch_ros comes with a ROS 2 install, not from pip",
)
def test_ros2_launch_runs_the_same(ros):
    path = ros.scenario([burger("a", 1, 1, 0), burger("b", 1, 2, 0)])
    words = [f"scenario:={path}", "headless:=true", f"out:={ros.folder / 'my run'}"]
    run = ros.start(["ros2", "launch", ROOT / "launch" / "swarm.launch.py", *words])
    assert_as_good_as_builtin(ros, path, run)
