import ctypes.util
import math
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from shapely import affinity
from shapely.geometry import Point, Polygon, box
from shapely.ops import unary_union

from coverage_control.gazebo import ground
from coverage_control.gazebo.programs import isolation
from coverage_control.gazebo.world import (
    BRIDGE_FILE,
    FLOOR_FILE,
    WORLD_FILE,
    build_world,
    write_world,
)
from coverage_control.scenario import bundled_scenarios, load_scenario, scenario_from_dict

MIXED = {
    "workspace": {
        "boundary": [[0, 0], [6, 0], [6, 3], [3, 3], [3, 6], [1.6, 6], [1.5, 4], [1.4, 6], [0, 6]],
        "obstacles": [[[4, 1], [5, 1], [5, 1.02], [4, 1.02]]],
        "unmapped": [[[2, 2], [2.6, 2], [2.3, 2.5]]],
    },
    "density": {"gaussians": [{"center": [5, 2], "std": 0.5}]},
    "control": {"rate": 30},
    "robots": [
        {"name": "room", "pose": [0.5, 0.5, 0.3], "model": "burger", "lidar": True},
        {"name": "tb4", "pose": [1.5, 0.5, 0], "model": "turtlebot4"},
        {"name": "omni", "pose": [0.5, 1.5, 1], "drive": "holonomic", "body_radius": 0.3},
        {"name": "ideal", "pose": [0.7, 3, 0], "body_radius": 0.4},
    ],
}


@pytest.fixture(scope="module")
def mixed():
    return scenario_from_dict(MIXED)


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


def check_sdf(path):
    """Run `gz sdf --check`, by the function behind it: Debian ships the library alone."""
    library = next(
        filter(None, (ctypes.util.find_library(f"sdformat{v}") for v in range(12, 17))), None
    )
    if library is None:
        pytest.skip("no SDF parser is installed: apt install libsdformat-dev")
    call = "import ctypes, sys; sys.exit(ctypes.CDLL(sys.argv[1]).cmdCheck(sys.argv[2].encode()))"
    command = [sys.executable, "-c", call, library, str(path)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    if "undefined symbol" in result.stderr:
        pytest.skip(f"{library} keeps its checker in a program of its own")
    return result.returncode, (result.stdout + result.stderr).strip()


def test_a_real_parser_accepts_the_world_without_a_warning(mixed, tmp_path):
    folder = tmp_path / "my world's <files> é"
    folder.mkdir()
    write_world(mixed, folder)
    assert check_sdf(folder / WORLD_FILE) == (0, "Valid.")


def test_the_parser_refuses_a_broken_world(mixed, tmp_path):
    write_world(mixed, tmp_path)
    path = tmp_path / WORLD_FILE
    path.write_text(path.read_text().replace("<child>left_wheel", "<child>no_wheel"))
    status, output = check_sdf(path)
    assert status and "no_wheel" in output


@pytest.mark.parametrize("name", bundled_scenarios())
def test_every_bundled_scenario_makes_a_valid_world(name, tmp_path):
    write_world(load_scenario(name), tmp_path)
    assert check_sdf(tmp_path / WORLD_FILE) == (0, "Valid.")


def test_the_world_refers_to_nothing_but_its_own_floor(mixed):
    assert [uri.text for uri in build_world(mixed).iter("uri")] == [FLOOR_FILE]


def test_a_robot_has_its_size_mass_and_limits(mixed):
    robot = mixed.robots[1]
    model = build_world(mixed).find("world/model[@name='tb4']")
    assert numbers(model, "pose") == [1.5, 0.5, 0, 0, 0, 0]
    assert numbers(model, "link/collision[@name='body']//radius") == [0.175]
    assert sum(float(mass.text) for mass in model.iter("mass")) == pytest.approx(3.9)
    drive = model.find("plugin[@name='gz::sim::systems::DiffDrive']")
    assert drive.get("filename") == "gz-sim-diff-drive-system"
    expected = {
        "wheel_separation": 0.233,
        "wheel_radius": 0.03575,
        "max_linear_velocity": robot.max_speed,
        "min_linear_velocity": 0,
        "max_angular_velocity": robot.max_turn_rate,
        "min_angular_velocity": -robot.max_turn_rate,
        "max_linear_acceleration": 0.9,
        "min_linear_acceleration": -0.9,
    }
    assert {key: numbers(drive, key)[0] for key in expected} == pytest.approx(expected)


def test_bodies_meet_each_other_and_walls_at_one_height_and_never_the_floor(mixed):
    world = build_world(mixed)

    def layers(path):
        return {int(each.findtext(".//collide_bitmask")) for each in world.iterfind(path)}

    bodies = ".//collision[@name='body']"
    (body,), (ground,) = layers(bodies), layers(".//collision[@name='ground']")
    assert not body & ground
    assert layers(".//collision[@name='wall_0']") == {body}
    assert layers(".//collision[@name='tread']") == {ground}
    assert len({each.findtext("pose") for each in world.iterfind(bodies)}) == 1


@pytest.mark.parametrize("radius", [0.05, 0.124, 1.0])
def test_wheels_stay_inside_the_body(mixed, radius):
    robots = (replace(mixed.robots[0], body_radius=radius),)
    wheel = build_world(replace(mixed, robots=robots)).find(".//link[@name='left_wheel']")
    assert numbers(wheel, "pose")[1] + numbers(wheel, "collision//radius")[0] < radius


def test_only_a_lidar_calls_for_a_renderer(mixed):
    def systems(scenario):
        return {plugin.get("filename") for plugin in build_world(scenario).iter("plugin")}

    blind = replace(mixed, robots=mixed.robots[1:])
    assert systems(mixed) - systems(blind) == {"gz-sim-sensors-system"}


def test_physics_steps_divide_the_control_step(mixed):
    (step,) = numbers(build_world(mixed), "world/physics/max_step_size")
    assert step <= 0.005
    assert 1 / 30 / step == pytest.approx(7)


def test_the_bridge_carries_each_robots_own_topics_and_no_clock(mixed, tmp_path):
    write_world(mixed, tmp_path)
    entries = yaml.safe_load((tmp_path / BRIDGE_FILE).read_text())
    expected = [f"/{name}/{leaf}" for name in mixed.names for leaf in ("cmd_vel", "odom")]
    wheels = [f"/{robot.name}/wheel_odom" for robot in mixed.robots if not robot.holonomic]
    assert sorted(e["ros_topic_name"] for e in entries) == sorted(
        [*expected, "/room/scan", *wheels]
    )
    world = ElementTree.parse(tmp_path / WORLD_FILE)
    used = [element.text for element in world.iter() if element.tag.endswith("topic")]
    assert sorted(e["gz_topic_name"] for e in entries) == sorted(set(used)) == sorted(used)


def test_walls_line_the_room_and_take_nothing_from_it(mixed):
    room = mixed.workspace
    free = Polygon(room.boundary, [*room.obstacles, *room.unmapped])
    boxes = []
    for wall in build_world(mixed).findall("world/model[@name='the-room']/link/collision")[1:]:
        (x, y, *_, yaw), (length, thickness, _) = numbers(wall, "pose"), numbers(wall, ".//size")
        shape = box(x - length / 2, y - thickness / 2, x + length / 2, y + thickness / 2)
        boxes.append(affinity.rotate(shape, yaw, use_radians=True))
    solid = unary_union(boxes)
    assert solid.buffer(1e-6).contains(free.boundary)
    assert not solid.intersects(free.buffer(-0.0011))


def test_the_floor_is_darkest_at_the_hot_spot_and_covers_the_room(mixed):
    paints = ground.shades(mixed.workspace, mixed.density)
    darkest = min(paints, key=lambda paint: sum(paint.color))
    assert math.dist(darkest.triangles.reshape(-1, 2).mean(axis=0), (5, 2)) < 0.03
    assert sum(Polygon(t).area for paint in paints for t in paint.triangles) == pytest.approx(36)
    outside = unary_union([Polygon(t) for t in ground.surroundings(mixed.workspace).triangles])
    assert outside.contains(Point(5, 5))
    assert outside.intersection(Polygon(mixed.workspace.boundary)).area < 1e-9


def test_the_floor_mesh_has_a_color_for_every_part(mixed, tmp_path):
    write_world(mixed, tmp_path)
    mesh = [line.split() for line in (tmp_path / FLOOR_FILE).read_text().splitlines()]
    palette = (tmp_path / mesh[0][1]).read_text()
    assert all(f"newmtl {line[1]}\n" in palette for line in mesh if line[0] == "usemtl")
    vertices = np.array([line[1:] for line in mesh if line[0] == "v"], dtype=float)
    assert len(vertices) == 3 * sum(line[0] == "f" for line in mesh)
    assert np.isfinite(vertices).all()
    # Gazebo draws only the side from which a face runs anticlockwise.
    a, b, c = vertices.reshape(-1, 3, 3).transpose(1, 0, 2)
    assert np.cross(b - a, c - a)[:, 2].min() >= 0
    assert palette.count("Pr 1") == palette.count("newmtl")


def test_each_domain_has_its_own_partition_unless_the_user_sets_one(monkeypatch):
    for name in ("GZ_PARTITION", "IGN_PARTITION", "GZ_IP", "IGN_IP"):
        monkeypatch.delenv(name, raising=False)
    assert isolation(1)["GZ_PARTITION"] != isolation(2)["GZ_PARTITION"]
    assert isolation(1)["GZ_IP"] == isolation(1)["IGN_IP"] == "127.0.0.1"
    monkeypatch.setenv("GZ_PARTITION", "mine")
    assert isolation(1)["GZ_PARTITION"] == isolation(1)["IGN_PARTITION"] == "mine"
