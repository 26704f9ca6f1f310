"""Real nodes learn a density from the built-in simulator's sensors."""

import json

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from teams import disk

from coverage_control.ros.launch.processes import node_command


def test_two_robots_with_either_kind_of_sensor_find_a_hot_spot(ros):
    robots = [
        disk("r1", 0.4, 0.4, sensor_range=0.9, sensor_noise=0.2, sensor_full_scale=5),
        disk("r2", 0.4, 1.4),
    ]
    path, out = (
        ros.scenario(
            robots,
            size=(3, 1.8),
            density={"gaussians": [{"center": [2.3, 0.9], "std": 0.3, "weight": 4}]},
            control={"estimator": "gp", "estimator_options": {"length_scale": 0.4}},
        ),
        ros.folder / "out",
    )
    settings = {"scenario": str(path), "out": str(out), "duration": 12.0}
    simulator = ros.start(node_command("simulator", settings))
    for robot in robots:
        ros.robot(robot["name"], path)

    assert ros.wait(simulator) == 0, simulator.output
    summary = json.loads((out / "summary.json").read_text())
    assert summary["collisions"] == 0
    assert summary["estimate_error"] < 0.3
    assert summary["cost_final"] < 0.15 * summary["cost_initial"]
    assert "sensor_full_scale" not in simulator.output
