"""Under `majority` a team outlives its robots, with no operator."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scripts import FIVE, best_cost, burgers, run_to, settle, spot, start, team

from coverage_control import simulate
from coverage_control.safety.reservations.voting import VotingTable
from coverage_control.scenario.model import Fault

CORNER = [(0.5, 0.5), (1.4, 0.5), (0.5, 1.4), (1.4, 1.4), (2.3, 0.5), (2.3, 1.4)]
RESTART_BESIDE_DEAD = [{"at": 2, "crash": "r3"}, {"at": 12, "restart": "r2"}]


def assert_covers(run, count, within=1.05):
    assert run.converged, run.statuses
    assert not run.collisions
    assert run.cost_final < within * best_cost(run.scenario, count)


@pytest.mark.parametrize("coordination", ["majority", "local"])
def test_a_robot_restarts_beside_a_dead_one(coordination):
    scenario = burgers(CORNER[:3], (8, 6), faults=RESTART_BESIDE_DEAD, coordination=coordination)
    assert_covers(simulate(scenario), 2)


def test_without_parking_it_waits_for_ever(monkeypatch):
    monkeypatch.setattr(VotingTable, "park", lambda self, name: None)
    run = simulate(burgers(CORNER[:3], (8, 6), faults=RESTART_BESIDE_DEAD), duration=30)
    assert run.statuses[1].waiting_for == ("r3",)


def test_a_spare_joins_in_a_dead_robots_place():
    """The others' files do not have the spare, and its own has the dead robot."""
    faults = [{"at": 0, "crash": "r4"}, {"at": 2, "crash": "r3"}, {"at": 14, "restart": "r4"}]
    whole = burgers([*CORNER[:3], (7.5, 0.4)], (8, 6), faults=faults)
    simulation = start(whole, known=replace(whole, robots=whole.robots[:3]))
    run = settle(run_to(simulation, 15), 120)
    assert run.cost_final < 1.05 * best_cost(whole, 3)


@pytest.mark.parametrize("order", ["1234", "6251"])
def test_six_robots_die_one_by_one_and_the_last_two_cover(order):
    faults = [{"at": 12 * turn, "crash": f"r{name}"} for turn, name in enumerate(order, 1)]
    assert_covers(simulate(burgers(CORNER, (8, 6), faults=faults)), 2, 1.1)


@pytest.mark.parametrize(("victim", "goes_on"), [("b", True), ("a", False)])
def test_of_the_last_two_only_the_casting_vote_goes_on(victim, goes_on):
    run = simulate(team(FIVE[:2], spot(5, 5), [Fault("crash", (victim,), 1.5)]), duration=25)
    survivor = run.poses[-1, 0 if victim == "b" else 1, :2]
    assert (math.dist(survivor, (5, 5)) < 0.1) == goes_on
    assert not run.collisions


def test_when_half_are_lost_at_once_the_rest_wait_for_the_operator():
    simulation = start(team(FIVE[:4], spot(5, 5), [Fault("crash", ("c", "d"), 1.5)]), 20)
    assert simulation.statuses[0].waiting_for == ("c", "d")
    assert simulation.poses[:, 0].max() < 3.5
    for name, pose in zip("cd", simulation.poses[2:].tolist()):
        simulation.team.agents["a"].excuse(name, pose[:2])
    assert np.hypot(*(settle(simulation).poses[-1, :2, :2] - 5).T).max() < 0.6


@pytest.mark.parametrize(
    "faults",
    [
        [Fault("partition", ("a", "d"), 2, 20)],
        [Fault("crash", ("a", "d"), 2), Fault("restart", ("a", "d"), 20)],
    ],
    ids=["cut off", "crashed"],
)
def test_parked_robots_get_back_in(faults):
    scenario = team(FIVE, faults=faults)
    simulation = start(scenario, 19)
    table = simulation.team.agents["b"]._supervisor.coordinator.protocol.table
    assert [name for name in "abcde" if table.latest[name].parked_by_vote] == ["a", "d"]
    assert settle(simulation).cost_final < 1.05 * best_cost(scenario, 5)


@pytest.mark.parametrize("coordination", ["majority", "local"])
@pytest.mark.parametrize("fault", ["no_pose", "stall", "freeze"])
def test_a_robot_that_talks_but_cannot_move_gives_up_its_share(fault, coordination):
    faults = [{"at": 6, fault: "r1"}]
    run = simulate(burgers(CORNER[:3], (8, 6), faults=faults, coordination=coordination))
    assert not run.statuses[0].covering
    assert_covers(run, 2)


def test_the_operator_may_excuse_it_too():
    simulation = start(burgers(CORNER[:3], (8, 6), faults=[{"at": 2, "no_pose": "r1"}]), 8)
    simulation.team.agents["r2"].excuse("r1", simulation.poses[0, :2].tolist())
    settle(simulation, 120)


@pytest.mark.parametrize("coordination", ["majority", "local"])
@pytest.mark.parametrize("presence", ["absent", "parked"])
def test_the_file_says_that_a_robot_is_switched_off(presence, coordination):
    scenario = burgers(
        [(0.5, 1), (2, 1)],
        (5, 2),
        density={"gaussians": [{"center": [4, 1], "std": 0.3}]},
        robot={"r2": {"presence": presence}},
        coordination=coordination,
    )
    run = simulate(scenario)
    assert run.converged and not run.collisions
    assert math.dist(run.poses[-1, 0, :2], (4, 1)) < 0.1
    assert (np.abs(run.poses[:, 0, 1] - 1).max() > 0.25) == (presence == "parked")
