"""The quick forms of the laws against the plain array form."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.teams import lattice_team, random_team, square
from coverage_control.arrays import to_points
from coverage_control.geometry.density import Density, Gaussian
from coverage_control.geometry.polygons import clip, ring_planes, walls_about
from coverage_control.planning.navigation import convex
from coverage_control.planning.partition.diagrams import Block, sides_of
from coverage_control.planning.partition.interface import Goals
from coverage_control.planning.partition.power import PowerPartition
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import make_planner
from coverage_control.scenario.model import Control, Robot, Scenario

LAWS = ("centroid", "constrained", "active")


def assert_same(one, other, rows=slice(None)):
    for name in ("goal", "target", "command", "turn_distance"):
        np.testing.assert_allclose(getattr(one, name), getattr(other, name)[rows], 0, 1e-7, name)
    np.testing.assert_array_equal(one.arrived, other.arrived[rows])


def convex_planner(scenario, plain=True):
    return replace(make_planner(scenario), partition=PowerPartition(scenario, plain))


def steer(planner, state, rows, goals):
    return planner.navigator.steer(
        planner.partition.divide(state, rows), Goals.of_shares(goals), 0.0
    )


def rough_case(seed, count=9):
    """Return mixed drives, some dead, some past their margins, under any kind of Gaussians."""
    rng, scenario = np.random.default_rng(seed), random_team(seed, count)
    first, second = scenario.density.gaussians
    oval = replace(first, covariance=((2.0, 0.7), (0.7, 0.5)))
    sharp = replace(second, std=0.05)
    densities = [scenario.density, Density(1.0), Density(0.1, (oval,)), Density(0, (oval, sharp))]
    state = TeamState.of(scenario.robots)
    state = state._replace(
        position=state.position + rng.normal(0, 0.3 * (seed % 2), count),
        covering=rng.random(count) < 0.85,
        holonomic=rng.random(count) < 0.3,
        reverse=rng.random(count) < 0.6,
    )
    return replace(
        scenario, density=densities[seed // 2 % 4], control=Control(LAWS[seed % 3], 2)
    ), state


@pytest.fixture
def solved(monkeypatch):
    """Whether each call of the plain-number form gave an answer."""
    outcomes, original = [], convex.steer_each

    def spy(*arguments):
        answer = original(*arguments)
        outcomes.append(answer is not None)
        return answer

    monkeypatch.setattr(convex, "steer_each", spy)
    return outcomes


@pytest.mark.parametrize("seed", range(48))
def test_one_robot_in_plain_numbers_equals_the_array_form(seed, solved):
    scenario, state = rough_case(seed)
    planner, arrays = convex_planner(scenario), convex_planner(scenario, plain=False)
    aims = state.position + to_points(np.random.default_rng(seed).normal(0, 1, (9, 2)))
    decided, steered = arrays.decide(state), steer(arrays, state, np.arange(9), aims)
    assert not solved
    for rows in ([0], [1], [2], [3], [4], [8, 5, 6], [7]):
        assert_same(planner.decide(state, np.array(rows)), decided, rows)
        assert_same(steer(planner, state, np.array(rows), aims[rows]), steered, rows)
    assert sum(solved) >= 10 or not scenario.control.minds_bodies


@pytest.mark.parametrize("xs", [(5, 5, 8), (4.7, 5, 5.3)], ids=["one spot", "no free cell"])
def test_what_plain_numbers_cannot_do_goes_to_arrays(xs, solved):
    robots = tuple(Robot(f"r{i}", (x, 5, 1), 0.14) for i, x in enumerate(xs))
    scenario, state = (
        Scenario(square(10), robots, Density(0, (Gaussian((2, 2)),))),
        TeamState.of(robots),
    )
    expected = convex_planner(scenario, plain=False).decide(state)
    assert_same(convex_planner(scenario).decide(state, np.array([1])), expected, [1])
    assert not any(solved)


@pytest.mark.parametrize("seed", range(6))
def test_steering_toward_the_centroids_is_the_law_for_any_rows(seed):
    scenario, state = rough_case(seed, 40)
    planner = convex_planner(scenario, plain=seed < 3)
    whole = planner.decide(state)
    for count in (0, 1, 3, 17, 40):
        rows = np.random.default_rng(seed).permutation(40)[:count]
        assert_same(steer(planner, state, rows, whole.goal[rows]), whole, rows)
        assert_same(planner.decide(state, rows), whole, rows)


@pytest.mark.parametrize("seed", range(8))
def test_neighbors_are_those_that_come_within_the_slack(seed):
    scenario = lattice_team(seed, 30)
    state, planner = TeamState.of(scenario.robots), convex_planner(scenario)
    rows, slack = np.arange(30), 0.1 * seed
    walls = walls_about(ring_planes(to_points(scenario.workspace.boundary)), state.position)
    sides = sides_of(state, Block(rows, np.tile(rows[:, None], 30), np.zeros(30, bool)), walls)
    cells = clip(*sides)
    along = (cells.corners[:, :, None] * sides.normals.conj()).real
    reach = np.where(cells.has_edge[:, :, None], along, -np.inf).max(axis=1)
    near = (sides.offsets - reach <= slack + 1e-9).any(axis=0)[4:]
    for row in rows:
        assert (
            planner.partition.neighbors(state, row, slack).tolist()
            == near[:, row].nonzero()[0].tolist()
        )


def test_a_planner_that_remembers_its_triangulation_answers_as_a_new_one():
    rng, (scenario, state) = np.random.default_rng(0), rough_case(2, 60)
    planner = convex_planner(scenario)
    for stride in [0.01, 0.05, 0.2] * 8:
        state = state._replace(
            position=state.position + to_points(rng.normal(0, stride, (60, 2))),
            covering=np.roll(state.covering, stride > 0.1),
        )
        assert_same(planner.decide(state), convex_planner(scenario).decide(state))
        assert planner.partition.cost(state) == pytest.approx(
            convex_planner(scenario).partition.cost(state), rel=1e-9
        )
