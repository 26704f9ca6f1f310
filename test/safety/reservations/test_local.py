"""`coordination: local`: a team that is wider than its radio."""

from dataclasses import replace

import numpy as np
import pytest
from scripts import best_cost, burgers, run_to, spot, start, team

from benchmarks.radio import BURGER, GOOD
from benchmarks.teams import lattice_team
from coverage_control import simulate
from coverage_control.agent import Agent
from coverage_control.scenario.model import Control, Fault, Network


def local(scenario, **changes):
    return replace(scenario, control=replace(scenario.control, coordination="local"), **changes)


@pytest.mark.parametrize(
    "xs", [(1, 2, 3, 4), (1, 2, 54, 55), (1, 2, 3, 55)], ids=["one end", "both ends", "a stray"]
)
def test_groups_cover_a_corridor_that_is_longer_than_their_radio(xs):
    fast = {f"r{i + 1}": {"max_speed": 1.0, "max_wheel_speed": 2.0} for i in range(len(xs))}
    scenario = burgers([(x, 1) for x in xs], (56, 2), robot=fast, network={"range": 12}, rate=5)
    run = simulate(local(scenario))
    assert run.converged and not run.collisions
    assert run.cost_final < 1.25 * best_cost(scenario, len(xs))
    later = simulate(local(scenario), duration=run.time + 30)
    assert np.abs(later.poses[-1] - run.poses[-1])[:, :2].max() < 0.1


def test_a_large_team_starts_at_once():
    control = Control(rate=5, coordination="local")
    scenario = replace(lattice_team(0, 196, **BURGER), network=GOOD, control=control)
    run = simulate(scenario, duration=4)
    assert np.mean(np.linalg.norm(run.poses[-1] - run.poses[0], axis=-1) > 0.01) >= 0.8


def test_a_neighbor_that_falls_silent_while_near_stays_an_obstacle():
    faults = [Fault("crash", ("b",), 1.5)]
    run = simulate(local(team([(0.5, 1), (2, 1)], spot(5, 1), faults), network=Network(range=4)))
    assert run.converged and not run.collisions
    assert run.poses[-1, 0, 0] > 4.5


@pytest.mark.parametrize("coordination", ["local", "majority"])
def test_near_robots_that_do_not_hear_each_other_touch(coordination):
    """That is the one assumption which `local` adds."""
    faults = [Fault("partition", ("a",), 0, 30)]
    scenario = team([(0.5, 0.5), (5.5, 0.5)], spot(3, 5), faults)
    scenario = replace(scenario, control=replace(scenario.control, coordination=coordination))
    assert bool(simulate(scenario, duration=20).collisions) == (coordination == "local")


def test_a_dead_robot_is_passed_on_to_a_process_that_never_heard_it():
    faults = [Fault("crash", ("c",), 5), Fault("restart", ("a",), 12)]
    simulation = start(local(team([(0.5, 3), (0.5, 5), (2, 3)], faults=faults)), 18)
    dead = tuple(simulation.poses[2, :2])
    simulation.scenario = replace(simulation.scenario, density=spot(*dead))
    run_to(simulation, 30)
    assert np.hypot(*(simulation.poses[0, :2] - dead)) < 1.5
    assert not simulation.recorder.checker.contacts


def test_robots_with_another_coordination_stand_still_and_say_so():
    scenario = team([(0.5, 0.5), (1.5, 0.5)], spot(5, 5))
    simulation = start(local(scenario))
    simulation.team.agents["b"] = Agent(scenario, "b", nonce=1)
    run_to(simulation, 10)
    assert (simulation.poses[:, 1] == 0.5).all()
    assert all("another coordination" in status.reason for status in simulation.statuses)
