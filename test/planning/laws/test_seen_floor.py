"""`seen.floor` and `seen.obstacles`, checked against shapely."""

import gc
import math
import re
import weakref
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra
from shapely.geometry import LineString, Point, Polygon, box

import coverage_control as cc
from coverage_control.geometry.floor.outline import Outline
from coverage_control.geometry.floor.survey import Survey
from coverage_control.planning.laws.sampled_floor import Floors
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.partition.ways import Ways

ROOM = box(0, 0, 8, 5)
# A thin wall, with a door of 0.42 m that no row of the lattice passes through.
WALLS = [box(3.95, 0, 4.05, 3.17), box(3.95, 3.59, 4.05, 5)]
FLOOR = ROOM.difference(WALLS[0]).difference(WALLS[1])
CLEARANCE = 0.174


def corners(polygon):
    return [list(corner) for corner in polygon.exterior.coords[:-1]]


def scenario_with(**keys):
    return cc.scenario_from_dict(
        {
            "workspace": {"boundary": corners(ROOM), "obstacles": list(map(corners, WALLS))},
            "robots": [
                {"name": "a", "pose": [1, 1, 0], "model": "burger", "sensor_range": 3},
                {"name": "b", "pose": [2, 2, 0], "model": "burger", "sensor_range": 3},
            ],
            **keys,
        }
    )


@pytest.fixture(scope="module")
def floor():
    scenario = scenario_with()
    return Floors(scenario).of(scenario.robots[0])


def test_the_points_make_up_the_floor_and_cannot_be_changed(floor):
    assert floor.areas.sum() == pytest.approx(FLOOR.area, rel=0.02)
    assert all(FLOOR.contains(Point(point)) for point in floor.points)
    roadmap = floor.roadmap(CLEARANCE)
    for array in (
        floor.points,
        floor.areas,
        roadmap.places,
        roadmap.lookouts,
        roadmap.distances(0),
    ):
        assert not array.flags.writeable


def test_what_is_visible_is_in_range_and_behind_no_wall(floor):
    eye = (3.1, 3.03)
    expected = [
        index
        for index, point in enumerate(floor.points)
        if math.dist(eye, point) <= 2.5 and FLOOR.contains(LineString([eye, point]))
    ]
    assert sorted(floor.visible(eye, 2.5)) == expected
    assert (floor.points[expected, 0] > 4.05).any()


def test_each_lookout_has_its_point_in_sight(floor):
    roadmap = floor.roadmap(0.3)  # This body must look through the door.
    assert roadmap.places[:, 0].max() < 4
    has_one = roadmap.lookouts >= 0
    assert has_one[floor.points[:, 0] < 4].all()
    assert 0 < has_one[floor.points[:, 0] > 4].mean() < 1
    for point, place in zip(floor.points[has_one], roadmap.places[roadmap.lookouts[has_one]]):
        assert FLOOR.contains(LineString([point, place]))


def test_walks_keep_off_the_walls_and_lead_through_a_narrow_door(floor):
    roadmap = floor.roadmap(CLEARANCE)
    links = roadmap.links().tocoo()
    for ends in np.column_stack([links.row, links.col])[::5]:
        assert LineString(roadmap.places[ends]).distance(FLOOR.boundary) > CLEARANCE - 0.025
    start, end = roadmap.nearest((1, 1)), roadmap.nearest((7, 1))
    by_the_door = sum(math.dist(roadmap.places[place], (4, 3.38)) for place in (start, end))
    assert roadmap.distances(start)[end] == pytest.approx(by_the_door, rel=0.05)


def test_an_obstacle_in_the_door_cuts_the_links(floor):
    roadmap = floor.roadmap(CLEARANCE)
    links = roadmap.links([corners(box(3.98, 3.3, 4.02, 3.4))])
    reached = np.isfinite(dijkstra(links, indices=roadmap.nearest((1, 1))))
    assert reached[roadmap.places[:, 0] < 3.5].all()
    assert not reached[roadmap.places[:, 0] > 4].any()
    with pytest.raises(ValueError, match="clearance must be a distance"):
        floor.roadmap(math.nan)


def test_segments_cross_an_outline_where_shapely_says_so():
    rng = np.random.default_rng(0)
    starts = rng.uniform(0, 8, 400) + 1j * rng.uniform(0, 5, 400)
    ends = starts + rng.normal(0, 0.5, 400) + 1j * rng.normal(0, 0.5, 400)
    lines = [LineString([(a.real, a.imag), (b.real, b.imag)]) for a, b in zip(starts, ends)]
    expected = [line.intersects(FLOOR.boundary) for line in lines]
    for count in (400, 20, 0):  # Few segments take another path through the code.
        assert Outline([FLOOR]).crosses(starts[:count], ends[:count]).tolist() == expected[:count]


def test_a_dead_teammate_is_among_the_obstacles():
    shown = {}

    class Stay(cc.Law):
        def goal(self, seen):
            shown[seen.robot.name, round(seen.time)] = seen.obstacles
            return cc.Goal(busy=True)

    keys = {"control": {"law": Stay, "rate": 5}, "faults": [{"at": 2, "crash": "b"}]}
    run = cc.simulate(scenario_with(**keys), 12)
    assert shown["a", 1] == ()
    (body,) = shown["a", 11]
    assert Polygon(body).contains(Point(2, 2).buffer(0.124))
    assert not run.converged  # It stands at its goal, but is busy.


def test_the_law_in_the_manual_goes_to_look_behind_the_wall():
    manual = (Path(__file__).parents[3] / "docs" / "laws.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```py\n(import numpy.*?)```", manual, flags=re.DOTALL)[1], names)
    robot = {"name": "a", "pose": [3, 3, 0], "model": "burger", "sensor_range": 5}
    run = cc.simulate(
        scenario_with(control={"law": names["Oldest"], "rate": 4}, robots=[robot]), 20
    )
    assert run.statuses[0].state == "moving"
    assert run.poses[:, 0, 0].max() > 4


def test_a_way_does_not_keep_an_outdated_survey_alive():
    survey = Survey(corners(ROOM), (), 100)
    ways = Ways()
    ways.to(survey, TeamState.of(scenario_with().robots), 0, 3 + 3j)
    alive = weakref.ref(survey)
    del survey
    gc.collect()
    assert alive() is None
