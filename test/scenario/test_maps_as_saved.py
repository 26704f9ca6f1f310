"""Maps as people have them: copied from a robot, with a keepout mask, and given to `new`."""

import math
from dataclasses import replace

import numpy as np
import pytest
import yaml
from PIL import Image
from shapely.geometry import Point, Polygon, box
from shapely.ops import unary_union

from coverage_control import load_scenario, simulate
from coverage_control.gazebo.walls import walls
from coverage_control.planning.nearby_walls import NearbyWalls
from coverage_control.safety.lidar.mapped_walls import MappedWalls
from coverage_control.scenario import ScenarioError, ScenarioWarning, scenario_from_dict
from coverage_control.scenario.resolved import write_resolved
from coverage_control.scenario.template import new_scenario_text
from coverage_control.simulation.collisions import CollisionChecker
from coverage_control.simulation.lidar import scan
from coverage_control.simulation.unreachable import unreachable

WHITE, GREY, BLACK = 254, 205, 0
BOX = [[0, 0], [6, 0], [6, 4], [0, 4]]


def hall():
    """Return 6 by 4 m in pixels of 0.1 m, bottom row first, with a wall one pixel thick."""
    return np.pad(np.full((38, 58), WHITE, np.uint8), 1)


def painted(*patches):
    """Return a white mask of 6 by 4 m with black patches, each (left, bottom, right, top)."""
    grey = np.full((40, 60), WHITE, np.uint8)
    for left, bottom, right, top in np.rint(10 * np.array(patches)).astype(int):
        grey[bottom:top, left:right] = BLACK
    return grey


@pytest.fixture
def save(tmp_path):
    def run(grey, name="lab", **keys):
        Image.fromarray(np.ascontiguousarray(grey[::-1])).save(tmp_path / f"{name}.pgm")
        keys = {"image": f"{name}.pgm", "resolution": 0.1, "origin": [0, 0, 0]} | keys
        (tmp_path / f"{name}.yaml").write_text("".join(f"{k}: {v}\n" for k, v in keys.items()))
        return tmp_path / f"{name}.yaml"

    return run


def team(workspace, *poses, **keys):
    robots = [
        {"name": f"r{n}", "pose": at, "model": "burger"} for n, at in enumerate(poses or [(1, 1)])
    ]
    return scenario_from_dict({"workspace": workspace, "robots": robots, **keys})


def zones_of(workspace, *poses):
    return unary_union([Polygon(ring) for ring in team(workspace, *poses).workspace.keepout])


@pytest.mark.parametrize(
    "image",
    [
        "/home/ubuntu/maps/lab.pgm",
        "../../catkin_ws/maps/lab.pgm",
        "~/lab.pgm",
        r"C:\Users\Jo Doe\maps\lab.pgm",
        r"'\\server\share\LAB.PGM'",
        "package://lab/maps/lab.pgm",
    ],
)
def test_a_picture_named_by_another_computers_path_is_found_beside_the_map(save, image):
    room = team({"map": save(hall())}).workspace
    with pytest.warns(ScenarioWarning, match=r"lab.yaml:1: image names .* not here.*lab.pgm is"):
        assert team({"map": save(hall(), image=image)}).workspace == room


@pytest.mark.filterwarnings("ignore::coverage_control.scenario.ScenarioWarning")
def test_a_saved_scenario_takes_along_the_pictures_that_were_used(save, tmp_path):
    lab = save(hall(), image=r"C:\maps\lab.pgm", origin="[0, 0, -nan]")
    mask = save(painted((2, 1, 3, 3)), "mask", image="/home/pi/mask.pgm")
    scenario = team({"map": lab, "keepout": mask})
    write_resolved(scenario, tmp_path / "again.yaml", "files")
    for picture in tmp_path.glob("*.pgm"):
        picture.unlink()
    assert load_scenario(tmp_path / "again.yaml").workspace == scenario.workspace


def test_a_path_that_leads_to_a_picture_is_followed(save, tmp_path):
    (tmp_path / "old").mkdir()
    save(hall()[:, 20:], "old/lab")
    assert max(team({"map": save(hall(), image="old/lab.pgm")}).workspace.boundary)[0] < 4


def test_a_picture_of_another_name_is_suggested_and_not_taken(save):
    with pytest.raises(ScenarioError, match=r"no map.pgm beside this one. If lab.pgm is that"):
        team({"map": save(hall(), image="/home/ubuntu/map.pgm")})


@pytest.mark.parametrize("yaw", ["nan", "-nan", ".NaN", "-nan(ind)"])
def test_a_yaw_that_is_no_number_is_zero(save, yaw):
    room = team({"map": save(hall(), origin=[0.5, 0, 0])}).workspace
    with pytest.warns(ScenarioWarning, match="origin has a yaw of .*, which is taken as 0"):
        assert team({"map": save(hall(), origin=f"[0.5, 0, {yaw}]")}).workspace == room


@pytest.mark.parametrize("origin", ["[nan, 0, 0]", "[0, 0, inf]"])
def test_no_other_part_of_the_origin_is_guessed(save, origin):
    with pytest.raises(ScenarioError, match="must be a finite number"):
        team({"map": save(hall(), origin=origin)})


def test_every_way_to_save_a_mask_closes_the_same_floor(save):
    grey, room = painted((2, 1, 3, 2.5)), {"map": save(hall())}
    shaded = grey.copy()
    shaded[30:, :20], shaded[30:, 40:] = GREY, 128
    masks = [
        (grey, {}),
        (np.minimum(grey, hall()), {}),
        (shaded, {"mode": "scale"}),
        (grey, {"mode": "scale", "free_thresh": 0, "occupied_thresh": 1}),
        (255 - grey, {"negate": 1}),
        (np.where(grey == BLACK, 100, 0).astype(np.uint8), {"mode": "raw"}),
        (np.zeros((3, 2), np.uint8), {"resolution": 0.5, "origin": [2, 1, 0]}),
        (np.zeros((2, 3), np.uint8), {"resolution": 0.5, "origin": [3, 1, math.pi / 2]}),
    ]
    for pixels, keys in masks:
        zones = zones_of(room | {"keepout": save(pixels, "mask", **keys)})
        assert zones.covers(box(2, 1, 3, 2.5))
        assert zones.area == pytest.approx(1.5, abs=0.005)


@pytest.mark.parametrize("seed", range(4))
def test_no_closed_pixel_is_lost_and_open_floor_amid_them_stays_open(save, seed):
    closed = np.random.default_rng(seed).random((40, 60)) < 0.15 * (1 + seed)
    closed[:20, :20] = True
    closed[3:17, 3:17] = False
    zones = zones_of({"boundary": BOX, "keepout": save(~closed * np.uint8(WHITE), "mask")})
    pixels = [box(x, y, x + 0.1, y + 0.1) for y, x in np.argwhere(closed) / 10]
    assert unary_union(pixels).difference(zones).area < 1e-6
    assert zones.distance(Point(1, 1)) > 0.55


def test_a_start_in_a_zone_is_refused_and_one_beside_it_is_kept(save):
    room = {"boundary": BOX, "keepout": save(painted((2, 1, 3, 3), (3, 1, 3.1, 1.5)), "mask")}
    with pytest.raises(ScenarioError) as caught:
        team(room, (2.5, 2), (1.9, 2))
    assert "(r0) stands inside a zone of workspace.keepout" in str(caught.value)
    assert "(r1) overlaps a zone of workspace.keepout by 0.02" in str(caught.value)
    assert zones_of(room | {"tolerance": 0.2}).distance(Point(3.13, 1.7)) < 0.124
    assert zones_of(room | {"tolerance": 0.2}, (3.13, 1.7)).distance(Point(3.13, 1.7)) > 0.124


def test_a_mask_that_misses_the_floor_is_doubted_and_a_missing_one_refused(save, tmp_path):
    with pytest.warns(ScenarioWarning, match="keepout closes none of the floor"):
        team({"boundary": BOX, "keepout": save(painted((2, 1, 3, 3)), origin=[50, 0, 0])})
    with pytest.raises(ScenarioError, match=r"keepout cannot be used.*no such file"):
        team({"boundary": BOX, "keepout": tmp_path / "gone.yaml"})


def test_a_zone_is_a_wall_for_bodies_and_not_for_beams(save):
    scenario = team({"boundary": BOX, "keepout": save(painted((2, 0, 3, 4)))}, (1.5, 2))
    room, bare = scenario.workspace, team({"boundary": BOX}, (1.5, 2))
    planes = NearbyWalls(room).about(np.array([1.5 + 2j]), np.array([0.2]))
    assert planes.normals[0] == pytest.approx(1)
    assert 0.45 < planes.offsets[0] <= 0.5
    poses = np.array([[1.5, 2, 0]])
    assert scan(scenario, poses, 0).tolist() == scan(bare, poses, 0).tolist()
    assert list(walls(room)) == list(walls(bare.workspace))
    assert not MappedWalls(room).explains(np.array([2.02 + 2j]), np.array([0.05]))
    assert unreachable(scenario).area == pytest.approx(12, abs=0.01)


def test_a_robot_goes_round_a_zone_and_would_cross_it_unaware(save):
    room = {"boundary": BOX, "keepout": save(painted((2, 0, 3, 2.5)))}
    scenario = team(room, (1.5, 2), density={"gaussians": [{"center": [3.6, 2], "std": 0.2}]})
    run = simulate(scenario, duration=25)
    assert not run.contacts
    assert math.dist(run.poses[-1, 0, :2], (3.6, 2)) < 0.15
    unaware = replace(scenario, workspace=replace(scenario.workspace, keepout=()))
    checker = CollisionChecker(scenario)
    for poses in simulate(unaware, duration=5).poses:
        checker.observe(0.0, poses)
    assert [contact.other for contact in checker.contacts] == ["a keepout zone"]


def starts_on(path, count):
    keys = yaml.safe_load(new_scenario_text(robots=count, map_file=path))
    return np.array([robot.pose[:2] for robot in scenario_from_dict(keys).robots])


def test_new_starts_the_team_in_the_largest_part_that_it_can_reach(save):
    grey = hall()
    grey[:18, 15] = grey[21:, 15] = BLACK  # a gap of 0.3 m
    assert (starts_on(save(grey), 12)[:, 0] > 1.6).all()


def test_new_passes_over_a_larger_floor_that_is_all_narrow_aisles(save):
    grey = hall()
    grey[:, 40], grey[3:, 3:40:4] = BLACK, BLACK
    assert (starts_on(save(grey), 4)[:, 0] > 4.1).all()


def test_new_does_not_start_a_team_on_two_sides_of_a_wall(save):
    grey = hall()
    grey[:30, 8] = BLACK
    assert (starts_on(save(grey), 4)[:, 0] < 0.8).all()


def test_new_says_so_if_the_robots_fit_nowhere(save):
    with pytest.raises(ScenarioError, match="start positions for 0 burger robots"):
        new_scenario_text(map_file=save(hall()[:4]))
