"""The paper's propositions on seeded random teams, and on the layouts that people really use."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import Point, Polygon
from shapely.ops import unary_union

from benchmarks.teams import lattice_team, random_team, square
from coverage_control.arrays import to_points
from coverage_control.planning.partition.power import bodies_fit_cells
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import make_planner
from coverage_control.scenario.model import Control, Robot, Scenario
from coverage_control.simulation.engine import Simulation


def placed(points, sensors=(0.0,)):
    pairs = zip(points, itertools.cycle(sensors))
    robots = [Robot(f"r{i}", (p.real, p.imag, 0.0), 0.1, s) for i, (p, s) in enumerate(pairs)]
    return Scenario(square(10), tuple(robots))


GRID = [complex(x, y) for x in range(1, 10, 2) for y in range(1, 10, 2)]
RING = list(5 + 5j + 4 * np.exp(2j * np.pi * np.arange(24) / 24))
LAYOUTS = {
    "one": placed([2 + 3j]),
    "two": placed([2 + 5j, 8 + 5j]),
    "row": placed([complex(0.4 * i, 5) for i in range(1, 25)]),
    "diagonal": placed([(1 + 1j) * i for i in range(1, 10)], (0.0, 2.0)),
    "grid": placed(GRID),
    "weighted grid": placed(GRID, (0.0, 2.0)),
    "ring": placed(RING),
    "ringed": placed([*RING, 5 + 5j]),
    "bisector on a wall": placed([1 + 5j, 3 + 5j], (0.0, 8**0.5)),
    **{f"random {seed}": random_team(seed, (3, 7, 30)[seed % 3]) for seed in range(15)},
    "large": lattice_team(0, 150),
}


def all_cells(scenario):
    planner, state = make_planner(scenario), TeamState.of(scenario.robots)
    return [planner.cells(state, row) for row in range(len(scenario.robots))]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_cells_tile_the_workspace(layout):
    scenario = LAYOUTS[layout]
    cells, room = all_cells(scenario), Polygon(scenario.workspace.boundary)
    for rings in ([ring for c in cells for ring in c.sensor], [c.body for c in cells]):
        tiles = [Polygon(ring) for ring in rings]
        assert sum(tile.area for tile in tiles) == pytest.approx(room.area, rel=1e-9)
        covered = unary_union([tile.buffer(1e-7) for tile in tiles])
        assert covered.symmetric_difference(room).area < 1e-4


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_whole_team_at_once_equals_each_robot_alone(layout):
    scenario = LAYOUTS[layout]
    together = make_planner(scenario).decide(TeamState.of(scenario.robots))
    alone = all_cells(scenario)
    assert together.goal == pytest.approx(to_points([c.centroid for c in alone]), abs=1e-7)
    assert together.target == pytest.approx(to_points([c.target for c in alone]), abs=1e-7)


def test_equal_radii_give_voronoi_cells_and_their_neighbors():
    middle = all_cells(placed(GRID, (3.0,)))[12]
    assert Polygon(middle.sensor[0]).bounds == pytest.approx((4, 4, 6, 6))
    assert Polygon(middle.free).bounds == pytest.approx((4.15, 4.15, 5.85, 5.85))
    assert middle.neighbors == [7, 11, 13, 17]


@pytest.mark.parametrize("seed", range(15))
def test_an_occupancy_defect_is_a_robot_outside_its_cell(seed):
    scenario = random_team(seed, 9)
    for robot, cells in zip(scenario.robots, all_cells(scenario)):
        inside = any(Polygon(ring).contains(Point(robot.pose[:2])) for ring in cells.sensor)
        assert cells.occupancy_defect != inside


def test_bodies_fit_their_cells_exactly_when_nothing_collides():
    rng, outcomes = np.random.default_rng(0), []
    for _ in range(400):
        poses, radii = rng.uniform(0, 10, (4, 3)), rng.uniform(0, 1.2, 4)
        robots = [Robot("r", tuple(pose), radius) for pose, radius in zip(poses, radii)]
        pairs = itertools.combinations(robots, 2)
        apart = all(
            math.dist(a.pose[:2], b.pose[:2]) > a.body_radius + b.body_radius for a, b in pairs
        )
        free = apart and (5 - np.abs(poses[:, :2] - 5).max(axis=1) > radii).all()
        assert bodies_fit_cells(TeamState.of(robots), to_points(square(10).boundary)).all() == free
        outcomes.append(free)
    assert 40 < sum(outcomes) < 360


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("law", ["constrained", "active"])
@pytest.mark.parametrize(("drive", "rise"), [("holonomic", 1e-12), ("differential", 1e-6)])
def test_the_cost_never_rises_and_the_margins_hold(seed, law, drive, rise):
    scenario = replace(random_team(seed, 6, drive=drive), control=Control(law=law))
    planner, state, simulation = (
        make_planner(scenario),
        TeamState.of(scenario.robots),
        Simulation(scenario),
    )
    costs = []
    for _ in range(150):
        costs.append(planner.partition.cost(state.at(simulation.poses)))
        simulation.step()
    assert costs[-1] < costs[0]
    assert np.diff(costs).max() <= rise * (costs[0] - costs[-1])
    assert simulation.result().min_clearance > 0.05 - 1e-3
