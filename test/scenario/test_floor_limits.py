"""A hull or a boundary limits a map's floor, and is no wall for a lidar."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from shapely.geometry import MultiPolygon

from coverage_control import simulate
from coverage_control.gazebo.walls import walls
from coverage_control.geometry.floor.outline import floor_of
from coverage_control.safety.lidar.mapped_walls import MappedWalls
from coverage_control.scenario import ScenarioWarning, load_scenario, scenario_from_dict
from coverage_control.simulation.lidar import scan

pytestmark = pytest.mark.filterwarnings("error::coverage_control.scenario.ScenarioWarning")

CASES = Path(__file__).parents[1] / "cases" / "inputs"
MAPS = Path(__file__).parents[3] / "shared" / "maps"
EVERYWHERE = [[-99, -99], [99, -99], [99, 99], [-99, 99]]


def floor(scenario):
    return MultiPolygon(floor_of(scenario.workspace.boundary, scenario.workspace.closed))


def team(workspace, *places):
    robots = [{"name": f"r{n}", "pose": at, "model": "burger"} for n, at in enumerate(places)]
    return scenario_from_dict({"workspace": workspace, "robots": robots}, CASES)


def draw(folder, *boxes):
    """Save a white map, 10 m square, with black boxes (left, bottom, right, top) in decimetres."""
    pixels = np.full((100, 100), 254, np.uint8)
    for left, bottom, right, top in boxes:
        pixels[bottom:top, left:right] = 0
    Image.fromarray(pixels[::-1]).save(folder / "map.png")
    (folder / "map.yaml").write_text("{image: map.png, resolution: 0.1, origin: [0, 0, 0]}")
    return folder / "map.yaml"


def test_the_team_stays_in_a_leaky_building():
    with pytest.warns(ScenarioWarning, match="convex hull"):
        scenario = load_scenario(CASES / "leaky.yaml", {"robots[0].lidar": True})
    assert floor(scenario).bounds == pytest.approx((5, 5, 12, 10), abs=0.2)
    run = simulate(scenario, 60)
    assert run.converged and not run.collisions
    assert np.all((run.poses[..., :2] > [5, 5]) & (run.poses[..., :2] < [12, 10]))
    assert scan(scenario, np.array([[11, 7.5, 0], [7, 7, 0], [7, 8, 0]]), 0)[0] == np.inf


def test_a_robot_outdoors_or_a_boundary_keeps_the_whole_floor():
    assert floor(team({"map": "leaky_map.yaml"}, (7, 7), (2, 2))).area > 240
    assert floor(team({"map": "leaky_map.yaml", "boundary": EVERYWHERE}, (7, 7))).area > 240


def test_a_yard_with_pillars_stays_whole(tmp_path):
    yard = draw(tmp_path, (20, 20, 26, 26), (70, 20, 75, 25), (45, 70, 50, 75))
    assert floor(team({"map": yard}, (5, 4))).area > 98


def test_heavy_furniture_is_not_taken_for_the_building(tmp_path):
    wall = [(10, 10, 90, 11), (10, 89, 90, 90), (10, 10, 11, 90), (89, 10, 90, 80)]
    with pytest.warns(ScenarioWarning, match="convex hull"):
        scenario = team({"map": draw(tmp_path, *wall, (40, 40, 65, 65))}, (2, 2))
    assert floor(scenario).bounds == pytest.approx((1, 1, 9, 9), abs=0.2)


def test_a_boundary_may_leave_two_pieces(tmp_path):
    lower_half = [[0, 0], [10, 0], [10, 5], [0, 5]]
    workspace = {"map": draw(tmp_path, (48, 0, 52, 70)), "boundary": lower_half}
    assert floor(team(workspace, (2, 2))).area == pytest.approx(24, abs=0.5)
    both = team(workspace, (2, 2), (8, 2))
    assert floor(both).area == pytest.approx(48, abs=1)
    ends = simulate(both, 40).poses[-1, :, :2]
    assert ends == pytest.approx(np.array([[2.4, 2.5], [7.6, 2.5]]), abs=0.2)


def test_a_boundary_beside_a_map_is_no_wall_for_a_lidar():
    part = load_scenario(CASES / "part_of_map.yaml", {f"robots[{n}].lidar": True for n in range(3)})
    whole = team({"map": "room_map.yaml"}, (1, 1), (2, 1), (1, 2))
    assert floor(part).bounds == pytest.approx((0.1, 0.1, 3.5, 4.9), abs=0.01)
    assert list(walls(part.workspace)) == list(walls(whole.workspace))
    ranges = scan(part, np.array([[3.45, 2.5, 0], [1, 1, 0], [1, 2, 0]]), 0)
    assert ranges[0] == pytest.approx(3.45 - part.robots[0].lidar.x, abs=0.01)
    explained = MappedWalls(part.workspace).explains(
        np.array([3.52 + 2j, 6.9 + 2j]), np.full(2, 0.05)
    )
    assert explained.tolist() == [False, True]
    run = simulate(part, 60)
    assert run.converged and not run.collisions
    assert run.poses[..., 0].max() < 3.5


@pytest.mark.skipif(not MAPS.is_dir(), reason="the public maps are not beside this clone")
@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("aws_hospital", (0, 0)),
        ("aws_hospital", (-28, -8)),
        ("depot", (0, 0)),
        ("tb3_sandbox", (-2, -0.5)),
        ("willow-2010-02-18-0.10", (15.75, 15.15)),
    ],
)
def test_a_public_map_that_does_not_leak_keeps_its_floor(name, start):
    found = team({"map": MAPS / f"{name}.yaml"}, start)
    whole = team({"map": MAPS / f"{name}.yaml", "boundary": EVERYWHERE}, start)
    assert floor(found).area == pytest.approx(floor(whole).area)
