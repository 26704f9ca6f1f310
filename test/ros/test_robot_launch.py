"""What robot.launch.py and watch.launch.py would start. None of it needs ROS."""

import json
import math
from itertools import pairwise

import numpy as np
import pytest
import yaml
from PIL import Image

from coverage_control.ros.launch.amcl_map import write_amcl_map
from coverage_control.ros.launch.hardware import Request, assemble_robot, assemble_watch
from coverage_control.ros.launch.localization import (
    Frames,
    amcl_arguments,
    plan_amcl,
)
from coverage_control.ros.launch.node_options import NodeOptions
from coverage_control.scenario import find_scenario, load_scenario
from coverage_control.scenario.maps.occupancy import read_occupancy
from coverage_control.scenario.validation.problems import Problems
from coverage_control.setup_error import SetupError


def write_map(folder, yaw=0.0):
    greys = np.full((60, 80), 254, np.uint8)
    greys[[0, -1]] = greys[:, [0, -1]] = greys[5:15, 60:70] = 0
    Image.fromarray(greys).save(folder / "lab.pgm")
    fields = {"image": "lab.pgm", "resolution": 0.05, "origin": [-1, -0.5, yaw], "negate": 0}
    path = folder / "lab.yaml"
    path.write_text(yaml.safe_dump({**fields, "occupied_thresh": 0.65, "free_thresh": 0.2}))
    return path


@pytest.fixture
def team(tmp_path):
    robots = [
        {"name": "three", "pose": [0, 0.5, 4.0], "model": "burger"},
        {"name": "four", "pose": [1.5, 0.5, 0], "model": "turtlebot4", "pose_error": 0.07},
    ]
    blocks = {"workspace": {"map": write_map(tmp_path).name}, "control": {"latency": 0.3}}
    path = tmp_path / "team.yaml"
    path.write_text(yaml.safe_dump({**blocks, "robots": robots}))
    return path


def parameters(words):
    pairs = (word.split(":=", 1) for flag, word in pairwise(words) if flag == "-p")
    return {name: json.loads(value) for name, value in pairs}


def rules(words):
    return [word for flag, word in pairwise(words) if flag == "-r"]


def controller(request, name, localization="external"):
    with assemble_robot(request, name, localization) as started:
        return next(each.command for each in started.processes if each.name == f"robot_{name}")


@pytest.mark.parametrize(
    ("name", "prefix", "base", "tf", "static", "lidars"),
    [
        ("three", "three/", "base_footprint", "/tf", "coverage/tf_static", 2),
        ("four", "", "base_link", "tf", "tf_static", 0),
    ],
)
def test_amcl_and_the_controller_get_the_models_frames(
    team, name, prefix, base, tf, static, lidars
):
    scenario = load_scenario(team)
    robot = scenario.robots[scenario.names.index(name)]
    plan = plan_amcl(scenario, robot, Frames.of(robot, {}), team.parent)
    started = amcl_arguments(plan, name, False, NodeOptions())
    (words,) = (words for label, _, words in started if label == "amcl")
    amcl, node = parameters(words), parameters(controller(Request(team), name))
    assert amcl["base_frame_id"] == node["base_frame"] == prefix + base
    assert amcl["odom_frame_id"] == f"{prefix}odom"
    assert (node["pose_source"], node["tf_topic"], node["scan"]) == ("tf", tf, "require")
    assert rules(words) == [f"__ns:=/{name}", f"/tf:={tf}", f"/tf_static:={static}"]
    start = [amcl[f"initial_pose.{axis}"] for axis in ("x", "y", "yaw")]
    assert start == pytest.approx([*robot.pose[:2], math.remainder(robot.pose[2], math.tau)])
    frames = [words for label, _, words in started if label == "lidar_frame"]
    children = [words[words.index("--child-frame-id") + 1] for words in frames]
    assert children == ["base_scan", f"{name}/base_scan"][:lidars]


def test_a_parameter_file_cannot_make_a_real_robot_simulated(team):
    options = NodeOptions((("/**", {"simulated": True}),))
    given = parameters(controller(Request(team, options=options), "four"))
    assert given["simulated"] is False
    assert "set" not in given and "confirm_start" not in given


def test_the_pose_that_the_launch_gives_amcl_needs_confirming(team, monkeypatch):
    """Only the controller's arguments matter here, so Nav2's processes are left out."""
    monkeypatch.setattr("coverage_control.ros.launch.localization.amcl_processes", lambda *_: [])
    assert parameters(controller(Request(team), "four", "amcl"))["confirm_start"] is True


@pytest.mark.parametrize("yaw", [0.0, 0.6, -2.5])
def test_amcls_map_has_no_yaw_and_the_same_floor(tmp_path, yaw):
    given = read_occupancy(write_map(tmp_path, yaw), Problems())
    copy = read_occupancy(write_amcl_map(given, tmp_path), Problems())
    assert copy.origin[2] == 0
    # AMCL has a pixel's middle where a map has its corner.
    rows, columns = np.indices(copy.free.shape)
    pixels = given.to_pixels(copy.to_world(columns + 1j * rows))[~copy.unknown]
    truth = given.free[pixels.imag.astype(int).clip(0, 59), pixels.real.astype(int).clip(0, 79)]
    assert np.mean(truth == copy.free[~copy.unknown]) > 0.999
    area = copy.free.sum() * copy.resolution**2
    assert area == pytest.approx(given.free.sum() * given.resolution**2, rel=0.005)


def test_what_amcl_lacks_is_named(team, monkeypatch):
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(team.parent))
    with pytest.raises(SetupError, match=r"apt install .*nav2-amcl.*localization:=external"):
        controller(Request(team), "three", "amcl")
    with pytest.raises(SetupError, match="AMCL needs a map"):
        controller(Request(find_scenario("turtlebots")), "tb1", "amcl")
    with pytest.raises(SetupError, match="Leave one of them out"):
        controller(Request(team, {"pose_source": "odom"}), "three", "amcl")


def test_an_argument_beats_the_parameter_file_and_a_later_section_an_earlier(team):
    file = team.with_name("nodes.yaml")
    file.write_text(
        "/**: {ros__parameters: {pose_timeout: 1e0, scan_timeout: 2.0, gain: 3.0}}\n"
        "/three/coverage_controller: {ros__parameters: {gain: 4.0, watchdog: false}}\n"
        "/four/coverage_controller: {ros__parameters: {gain: 5.0}}\n"
    )
    options = NodeOptions.read(str(file), "cmd_vel:=cmd_vel_coverage")
    words = controller(Request(team, {"scan_timeout": 6.0}, options=options), "three")
    keys = ("pose_timeout", "scan_timeout", "gain", "watchdog")
    assert [parameters(words)[key] for key in keys] == [1.0, 6.0, 4.0, True]
    assert "cmd_vel:=cmd_vel_coverage" in rules(words)


@pytest.mark.parametrize(
    ("text", "remappings", "words"),
    [
        ("gain: 2", "", "gain is not a node"),
        ("a: {ros__parameters: {b: [1, x]}}", "", "b must be text"),
        ("a: [", "", "params_file"),
        ("a: {ros__parameters: {}}", "cmd_vel=other", "Write from:=to"),
        ("a: {ros__parameters: {}}", "__ns:=/other", "Write from:=to"),
    ],
)
def test_a_bad_parameter_file_or_remapping_is_named(tmp_path, text, remappings, words):
    (tmp_path / "nodes.yaml").write_text(text)
    with pytest.raises(SetupError, match=words):
        NodeOptions.read(str(tmp_path / "nodes.yaml"), remappings)


def test_watching_starts_no_controller(team):
    with assemble_watch(Request(team), rviz=False) as started:
        assert [process.name for process in started.processes] == ["room"]
    with pytest.raises(SetupError, match="three, four"), assemble_watch(Request(team), "five"):
        pass
