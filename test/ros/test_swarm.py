"""Whole runs: real robot processes and the built-in simulator."""

import csv
import json
import signal

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from harness import CLI, is_running
from teams import disk, huddle

from coverage_control.ros.launch.processes import node_command
from coverage_control.status import MOVING, WAITING


def summary_of(out):
    assert (out / "coverage.png").read_bytes().endswith(b"IEND\xaeB`\x82")
    return json.loads((out / "summary.json").read_text())


def test_four_robots_one_of_them_late_settle_with_no_contact(ros):
    robots = huddle(4, drive="differential", max_turn_rate=4.0)
    for robot, sensor in zip(robots, (0.2, 0.5, 0.3, 0.4)):
        robot["sensor_radius"] = sensor
    path, out = ros.scenario(robots, size=(3, 2.5)), ros.folder / "out"
    simulator = ros.start(node_command("simulator", {"scenario": str(path), "out": str(out)}))
    early = ("r1", "r2", "r4")
    for name in early:
        ros.robot(name, path)
    ros.until(lambda: all(ros.status(name).waiting_for == ("r3",) for name in early))
    assert ros.status("r1").state == WAITING
    ros.robot("r3", path)

    assert ros.wait(simulator) == 0, simulator.output
    summary = summary_of(out)
    assert summary["converged"]
    assert summary["collisions"] == 0
    assert summary["min_clearance"] > 0
    assert summary["cost_final"] < 0.5 * summary["cost_initial"]
    assert summary["bytes_received_per_robot_per_second"] > 0


@pytest.mark.parametrize(("law", "status"), [("active", 0), ("centroid", 1)])
def test_a_timed_run_is_exact_and_a_collision_fails_it(ros, law, status):
    path = ros.scenario(
        [disk("r1", 1, 1.5, body_radius=0.3), disk("r2", 3, 1.4, body_radius=0.3)],
        name="a team: #1.yaml",
        density={"gaussians": [{"center": [2, 1.5], "std": 0.1}]},
        control={"law": law},
        network={"loss": 1.0},
    )
    out = ros.folder / "out put"
    run = ros.cli("swarm", path, "--duration", "5.02", "--speed", "1.5", "--out", out)

    assert run.returncode == status, run.output
    assert "apply to `simulate` only" in run.output
    summary = summary_of(out)
    assert summary["time"] == pytest.approx(5.02)
    assert summary["cost_final"] < summary["cost_initial"]
    assert bool(summary["collisions"]) == bool(status)
    with (out / "trajectory.csv").open() as table:
        times = [float(row["time"]) for row in csv.DictReader(table) if row["robot"] == "r1"]
    assert times == pytest.approx([*(step / 20 for step in range(101)), 5.02])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=lambda number: number.name)
def test_an_ended_swarm_leaves_whole_outputs_and_no_process(ros, number):
    path, out = ros.scenario(huddle(2), size=(30, 3)), ros.folder / "out"
    run = ros.start([*CLI, "swarm", path, "--out", out])
    ros.until(lambda: ros.status("r1").state == MOVING and "clearance" in run.output)
    family = run.descendants()
    assert len(family) == 4

    if number == signal.SIGINT:
        second = ros.cli("swarm", path)
        assert second.returncode == 2
        assert "Another simulated team is running" in second.output
    run.send_signal(number)
    ros.wait(run)
    if number == signal.SIGINT:
        assert run.returncode == 130
        assert not any(map(is_running, family))
    ros.until(lambda: not any(map(is_running, family)))
    assert not summary_of(out)["converged"]
    assert "Traceback" not in run.output
