"""What a sound scenario comes to mean."""

import itertools
import math
import re
from dataclasses import replace

import numpy as np
import pytest
import yaml
from PIL import Image

from coverage_control.geometry.density.terms import Density, Gaussian, Patch
from coverage_control.scenario import (
    Control,
    Fault,
    Lidar,
    Network,
    Robot,
    ScenarioError,
    Workspace,
    load_scenario,
    scenario_from_dict,
)

ROOM = {"boundary": [[0, 0], [10, 0], [10, 10], [0, 10]]}


def build(control=None, density=None, **keys):
    robot = {"name": "a", "pose": (1, 1, 0)} | keys
    return scenario_from_dict(
        {"workspace": ROOM, "control": control, "density": density, "robots": [robot]}
    )


def test_version_1_keeps_its_meaning(version_1):
    scenario = load_scenario(version_1 / "every_key.yaml")
    assert scenario.workspace == Workspace(
        ((0, 0), (10, 0), (10, 8), (0, 8)),
        (((4, 4), (6, 4), (6, 6), (4, 6)),),
        (((8, 1), (9, 1), (9, 2)),),
    )
    assert scenario.control == Control("constrained", 1.5, 25, guards=False)
    assert scenario.network == Network(0.1, 0.05, 0.2, 0.01)
    assert scenario.faults == (
        Fault("crash", ("r2",), 10),
        Fault("restart", ("r2",), 30),
        Fault("partition", ("r1", "r3"), 40, 50),
        Fault("mute", ("r1",), 60, 70),
        Fault("deaf", ("r1",), 80),
    )
    r1, r2, r3 = scenario.robots
    assert (r1.body_radius, r1.reverse, r1.pose_error) == (0.175, False, 0.01)
    assert r1.lidar == Lidar(-0.04, math.pi / 2, reversed=True)
    team = {"safety_margin": 0.06, "turn_margin": 0.12, "pose_error": 0.01}
    assert r2 == Robot("r2", (3, 1, 0), 0.4, drive="holonomic", **team)
    written = yaml.safe_load((version_1 / "every_key.yaml").read_text())["robots"][2]
    assert r3 == Robot(**written | {"pose": (5, 1, 1.5), "lidar": Lidar(**written["lidar"])})

    density = scenario.density
    assert replace(density, grids=(), events=()) == Density(
        0.5,
        (
            Gaussian((8, 7), 2, 10),
            Gaussian((2, 6), covariance=((1, 0.25), (0.25, 0.5))),
            Gaussian((1, 7), 0.5, path=((0, 1, 7), (30, 9, 7))),
        ),
        (Patch(((0, 0), (2, 0), (0, 2)), 3),),
    )
    image, grid = density.grids
    np.testing.assert_allclose(image.values, [[1, 4], [5, 0]])
    assert (image.resolution, image.origin) == (2, (1, 1, 0))
    assert (grid.values.tolist(), grid.resolution) == ([[6, 8], [2, 4]], 0.5)
    assert grid.origin == (7, 3, 0.5)
    (events,) = density.events
    assert events.positions.tolist() == [[1.5, 2.25], [7.125, 6.5], [3, 0.75]]
    assert (events.weights.tolist(), events.std) == ([2, 6, 4], 0.25)

    assert load_scenario(version_1 / "mapped.yaml").workspace == Workspace(
        ((-0.5, -0.5), (2.5, -0.5), (2.5, 1), (1, 1), (1, 2), (-0.5, 2))
    )


def test_with_no_model_a_robot_is_the_ideal_disk_in_a_uniform_room():
    scenario = build(body_radius=0.5)
    assert scenario.robots == (Robot("a", (1, 1, 0), 0.5),)
    assert (scenario.density, scenario.control) == (Density(uniform=1), Control())
    assert (scenario.network, scenario.faults, scenario.path) == (None, (), None)


def test_the_file_overrides_a_model():
    robot = build(model="burger", max_speed=0.1).robots[0]
    assert (robot.max_speed, robot.body_radius, robot.command_step) == (0.1, 0.124, 0.01)
    assert (robot.pose_error, robot.lidar) == (0.005, None)
    lidar = build(model="burger", lidar={"beams": 90}).robots[0].lidar
    assert lidar == Lidar(-0.032, beams=90, reversed=True)
    robot = build(model="turtlebot4", drive="holonomic").robots[0]
    assert (robot.reverse, robot.max_wheel_speed) == (True, math.inf)


@pytest.mark.parametrize(
    ("team", "own", "margins"),
    [
        ({"safety_margin": 0.08}, {}, (0.08, 0.1)),
        ({"safety_margin": 0.1}, {}, (0.1, 0.15)),
        ({"safety_margin": 0.2}, {"safety_margin": 0.3}, (0.3, 0.35)),
        ({"turn_margin": 0.5}, {"safety_margin": 0.3}, (0.3, 0.5)),
    ],
)
def test_the_turn_margin_stays_the_larger(team, own, margins):
    robot = build(team, body_radius=0.1, **own).robots[0]
    assert (robot.safety_margin, robot.turn_margin) == pytest.approx(margins)


def test_bodies_may_start_inside_their_margins(load):
    team = (
        "[{name: a, pose: [0.5, 1], body_radius: 0.5}, {name: b, pose: [1.5, 1], body_radius: .5}]"
    )
    assert load(robots=team).names == ("a", "b")


def test_faults_are_sorted_and_a_live_robot_may_restart(load):
    faults = load(faults="[{at: 9, crash: r1}, {at: 2, restart: r1}]").faults
    assert faults == (Fault("restart", ("r1",), 2), Fault("crash", ("r1",), 9))


def test_python_data_may_hold_arrays_and_functions():
    density = {"functions": [np.hypot], "grid": {"values": np.eye(2, 4)}}
    scenario = build(density=density, pose=np.array([1, 2, 0]), body_radius=np.float32(0.5))
    assert scenario.robots[0] == Robot("a", (1, 2, 0), 0.5)
    assert (scenario.density.uniform, scenario.density.functions) == (0, (np.hypot,))
    (grid,) = scenario.density.grids
    assert (grid.values[1, 0], grid.resolution, grid.origin) == (1, 5, (0, 0, 0))
    with pytest.raises(ScenarioError, match=r"^density.grid.values\[0\]\[0\] must not be neg"):
        build(density={"grid": {"values": -np.eye(2)}}, body_radius=0.5)


def test_a_transparent_pixel_has_no_density(load, tmp_path):
    pixels = np.array([[[255, 0, 0, 255], [255, 255, 255, 0]]], np.uint8)
    Image.fromarray(pixels).save(tmp_path / "heat map.png")
    (grid,) = load(density="{image: heat map.png}").density.grids
    np.testing.assert_allclose(grid.values, [[1 / 3, 0]], atol=1e-7)


@pytest.mark.parametrize("seed", range(10))
def test_exactly_the_overlapping_pairs_are_reported(seed):
    random = np.random.default_rng(seed)
    centers, radii = random.uniform(1, 9, (30, 2)), random.uniform(0, 0.7, 30)
    robots = [{"name": f"r{n}", "pose": centers[n], "body_radius": radii[n]} for n in range(30)]
    with pytest.raises(ScenarioError) as caught:
        scenario_from_dict({"workspace": ROOM, "robots": robots})
    assert set(re.findall(r"\(r(\d+)\) overlaps r(\d+)", str(caught.value))) == {
        (str(b), str(a))
        for a, b in itertools.combinations(range(30), 2)
        if math.dist(centers[a], centers[b]) < radii[a] + radii[b]
    }
