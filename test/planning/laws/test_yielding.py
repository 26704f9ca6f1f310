"""The `yielding` law sheds jams, and is `active` wherever robots are apart."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.quality import random_scenario
from benchmarks.teams import square
from coverage_control.planning.laws.yielding import goal_shifts
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import make_planner
from coverage_control.scenario import load_scenario
from coverage_control.scenario.model import Control, Network, Robot, Scenario
from coverage_control.simulation.engine import simulate


def pair(gap, sensors):
    robots = [Robot(f"r{i}", (2 + i * (1 + gap), 2, 0), 0.5, sensors[i]) for i in range(2)]
    return Scenario(square(6), tuple(robots), control=Control("yielding"))


def test_equals_that_touch_move_their_aims_apart_by_both_radii_with_margins():
    assert goal_shifts(TeamState.of(pair(0, (1, 1)).robots)) == pytest.approx([-1.1, 1.1])


def test_the_weaker_sensor_gives_way():
    strong, weak = np.abs(goal_shifts(TeamState.of(pair(0.1, (2, 0.5)).robots)))
    assert weak > 50 * strong > 0


def test_robots_that_are_apart_follow_the_active_law():
    scenario = pair(0.31, (2, 0.5))
    state, active = TeamState.of(scenario.robots), replace(scenario, control=Control("active"))
    mine, theirs = make_planner(scenario).decide(state), make_planner(active).decide(state)
    assert (mine.command == theirs.command).all()


def test_a_robots_cells_show_the_aim_that_it_steers_by():
    scenario = pair(0.1, (1, 1))
    planner, state = make_planner(scenario), TeamState.of(scenario.robots)
    assert complex(*planner.cells(state, 1).centroid) == pytest.approx(
        planner.decide(state).goal[1]
    )


@pytest.mark.parametrize("network", [None, Network(0.02, 0, 0.01)])
def test_it_sheds_a_jam_of_the_active_law(network):
    active = simulate(random_scenario(4, "crowded", "differential", "active"))
    scenario = random_scenario(4, "crowded", "differential", "yielding")
    run = simulate(replace(scenario, network=network))
    assert run.converged
    assert run.collisions == 0
    assert run.cost_initial - run.cost_final > 1.02 * (active.cost_initial - active.cost_final)


def test_it_works_among_walls():
    scenario = load_scenario("l_room")
    run = simulate(replace(scenario, control=replace(scenario.control, law="yielding")), 20)
    assert run.collisions == 0
    assert run.cost_final < 0.6 * run.cost_initial
