"""Shares, costs and neighbors by walking distance, at one moment."""

from dataclasses import replace

import numpy as np
import pytest
from floors import hot_spot, rectangle, robot, team, two_rooms
from shapely.geometry import Polygon

from benchmarks.lloyd import Lattice, rasterize
from benchmarks.teams import random_team, scatter, square, unequal
from coverage_control.planning.navigation import walled
from coverage_control.planning.partition.geodesic import GeodesicPartition, survey_for
from coverage_control.planning.partition.power import PowerPartition
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import make_partition, make_planner
from coverage_control.scenario import Scenario, load_scenario

ME = np.zeros(1, int)


def scattered(name, count, seed, sensor=0.8, **fields):
    rng, room = np.random.default_rng(seed), load_scenario(name).workspace
    robots = [replace(r, body_radius=0.12) for r in unequal(rng, count, (0, 1), sensor, **fields)]
    return Scenario(room, scatter(rng, room, robots))


def cells_of(scenario):
    planner, state = make_planner(scenario), TeamState.of(scenario.robots)
    return [planner.cells(state, row) for row in range(len(scenario.robots))]


def area_of(cells):
    return sum(Polygon(ring).area for ring in cells.sensor)


def test_an_empty_convex_room_gets_the_papers_own_planner():
    assert type(make_partition(random_team(0, 4))) is PowerPartition
    assert type(make_partition(load_scenario("l_room"))) is GeodesicPartition


def test_with_no_wall_in_the_way_walking_distance_gives_the_papers_cost_and_centroids():
    spots = [robot(x, y, sensor_radius=x / 8) for x in (1.1, 2.9) for y in (0.9, 3.0)]
    scenario = team({"boundary": rectangle(0, 0, 4, 4)}, *spots, density=hot_spot(2.5, 2, 4))
    paper, ours, state = (
        PowerPartition(scenario),
        GeodesicPartition(scenario),
        TeamState.of(scenario.robots),
    )
    tile = survey_for(scenario).tiles.size
    assert ours.cost(state) == pytest.approx(paper.cost(state), rel=2e-3)
    found, exact = (one.divide(state, np.arange(4)).centroids().points for one in (ours, paper))
    assert found == pytest.approx(exact, abs=tile / 10)


def test_the_yardstick_finds_the_known_best_of_a_square():
    lattice = Lattice(rasterize(square(4.0), 0.04), 2500)
    assert lattice.best(4) == pytest.approx(32 / 3, rel=0.01)


@pytest.mark.parametrize("name", ["u_room", "two_rooms"])
def test_the_cost_is_that_of_an_independent_lattice(name):
    scenario = scattered(name, 3, 1, sensor=0.0)
    state, lattice = (
        TeamState.of(scenario.robots),
        Lattice(rasterize(scenario.workspace, 0.04), 6000),
    )
    assert make_partition(scenario).cost(state) == pytest.approx(lattice.cost(state.position), 0.02)


def test_nobody_covers_through_a_wall():
    beside_wall, beyond = cells_of(team(two_rooms(0.8), robot(3.6, 0.4), robot(5, 3)))
    assert max(ring[:, 0].max() for ring in beside_wall.sensor) < 4
    assert area_of(beside_wall) + area_of(beyond) == pytest.approx(46.96, rel=0.02)


def test_a_robot_too_wide_for_a_door_is_not_given_what_lies_beyond():
    def share(body):
        scenario = team(two_rooms(0.8), robot(3, 3, body_radius=body), robot(0.5, 0.5))
        return np.concatenate(cells_of(scenario)[0].sensor)[:, 0].max()

    assert share(0.2) > 7.9
    assert share(0.45) < 4.1


@pytest.mark.parametrize(("name", "count"), [("u_room", 12), ("table", 30)])
def test_a_few_neighbors_are_enough_to_decide_as_if_all_were_heard(name, count):
    scenario = scattered(name, count, 2)
    planner, state = make_planner(scenario), TeamState.of(scenario.robots)
    whole, heard, misses = planner.decide(state).target, [], []
    for row in range(count):
        rows = np.append(row, planner.partition.neighbors(state, row, 0.15))
        part = state.take(rows)
        misses.append(abs(planner.decide(part, ME).target[0] - whole[row]))
        heard.append(len(rows) - 1)
    assert max(misses) < 0.01
    assert np.mean(heard) < 12  # twice the mean of a planar diagram, whatever the team


@pytest.mark.parametrize("fields", [{}, {"reverse": False}, {"drive": "holonomic"}])
def test_plain_numbers_and_arrays_steer_alike(fields, monkeypatch):
    scenario = scattered("two_rooms", 9, 3, **fields)
    state = TeamState.of(scenario.robots)
    plain = make_planner(scenario).decide(state)
    monkeypatch.setattr(walled, "_MAX_SCALAR_ROBOTS", 0)
    arrays = make_planner(scenario).decide(state)
    assert plain.command == pytest.approx(arrays.command, abs=1e-6)
    assert plain.target == pytest.approx(arrays.target, abs=1e-6)


def test_aims_outlast_a_small_move_but_walls_never_do():
    scenario = team(two_rooms(0.8), robot(1, 0.5), robot(6, 3))
    planner, state = make_planner(scenario), TeamState.of(scenario.robots)
    first = planner.decide(state)
    nudged = state._replace(position=state.position - 0.01j)
    assert planner.decide(nudged).goal == pytest.approx(first.goal, abs=1e-12)
    before, after = (planner.partition.divide(one, ME).walls for one in (state, nudged))
    assert after.offsets[0, 0] < before.offsets[0, 0] - 0.005
    moved = state._replace(position=state.position + np.array([0, -0.5]))
    anew = make_planner(scenario).decide(moved).goal
    assert planner.decide(moved, time=1.0).goal == pytest.approx(anew, abs=0.05)


def test_a_new_density_changes_the_aims_at_once():
    scenario = team(two_rooms(0.8), robot(2, 3))
    planner, state = make_planner(scenario), TeamState.of(scenario.robots)
    assert planner.decide(state).goal[0].real > 2.4
    planner.partition.density = team(
        two_rooms(0.8), robot(2, 3), density=hot_spot(1, 3, 0.3)
    ).density
    assert planner.decide(state).goal[0].real < 1.6
