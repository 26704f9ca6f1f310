"""Teams on the move among walls."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from floors import hot_spot, robot, team, two_rooms

from benchmarks import rooms
from benchmarks.lloyd import Lattice, rasterize
from coverage_control import load_scenario, simulate
from coverage_control.arrays import to_points
from coverage_control.scenario.maps.occupancy import read_occupancy
from coverage_control.scenario.validation.problems import Problems

SANDBOX = Path(__file__).resolve().parents[4] / "shared" / "maps" / "tb3_sandbox.yaml"


def ratio_of(scenario, grid):
    run, lattice = simulate(scenario), Lattice(grid, 2000)
    assert run.converged and run.settled_at < 150 and not run.collisions
    return lattice.cost(to_points(run.poses[-1])) / lattice.best(rooms.TEAM)


@pytest.mark.parametrize("name", rooms.ROOMS)
def test_six_burgers_from_a_corner_come_near_the_best_placement(name):
    scenario = load_scenario(name)
    scenario = replace(scenario, control=replace(scenario.control, rate=10.0))
    assert 0.95 < ratio_of(scenario, rasterize(scenario.workspace, 0.04)) < rooms.BOUNDS["active"]


@pytest.mark.skipif(not SANDBOX.exists(), reason="Nav2's tb3_sandbox map is absent")
def test_the_same_on_a_nav2_map():
    scenario = rooms.in_corner(rooms.room_of(SANDBOX), 0)
    assert 0.95 < ratio_of(scenario, read_occupancy(SANDBOX, Problems())) < rooms.BOUNDS["active"]


def test_two_robots_that_meet_at_a_narrow_door_both_get_through():
    pair = robot(3.69, 3.29, -1.57), robot(3.69, 2.85, 1.57)
    run = simulate(team(two_rooms(0.45), *pair, density=hot_spot(6.5, 3, 0.6)), duration=25)
    assert (run.poses[-1, :, 0] > 4.5).all() and not run.collisions


def test_robots_leave_the_wall_that_a_hot_spot_lies_behind():
    row = [robot(3.6, y, 1.57) for y in (0.4, 0.9, 1.4)]
    scenario = team(two_rooms(0.8), *row, robot(6.5, 0.6), density=hot_spot(6.5, 0.6, 0.3))
    run = simulate(scenario, duration=10)
    assert (np.abs(run.poses[-1, :3, :2] - run.poses[0, :3, :2]).max(axis=1) > 0.3).all()
    assert (run.poses[-1, :3, 1] > run.poses[0, :3, 1]).all()


def test_without_the_safe_law_a_robot_hits_the_door_post():
    def collisions(law):
        start, spot = robot(3.5, 2), hot_spot(4.6, 1.5, 0.3)
        scenario = team(two_rooms(0.8), start, density=spot, control={"law": law})
        return simulate(scenario, duration=15).collisions

    assert collisions("centroid") and not collisions("active")
