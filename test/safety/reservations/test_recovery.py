"""Progress: a team gets over a bad radio, healed faults and the loss of a robot."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scripts import FIVE, run_to, settle, spot, start, team

from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import make_planner
from coverage_control.scenario import load_scenario
from coverage_control.scenario.model import Fault, Network
from coverage_control.simulation.engine import simulate

TEAM = team(FIVE, spot(3.5, 3.5, 1.5), drive="differential")
BAD_RADIO = Network(delay=0.2, jitter=0.1, loss=0.3)


@cache
def perfect():
    return simulate(replace(TEAM, network=None))


@pytest.mark.parametrize(
    "faults",
    [
        [],
        [Fault("partition", ("a", "d"), 4, 12)],
        [Fault("mute", ("d",), 4, 10), Fault("deaf", ("b",), 6, 12)],
        [Fault("crash", ("d",), 5), Fault("restart", ("d",), 12)],
        [Fault("restart", tuple("abcde"), 6)],
    ],
    ids=["no fault", "partition", "one way", "restart", "all restart"],
)
def test_the_team_reaches_the_fault_free_cost_on_a_bad_radio(faults):
    run = simulate(replace(TEAM, network=BAD_RADIO, faults=tuple(faults)))
    assert run.converged
    assert run.collisions == 0
    assert run.cost_initial - run.cost_final > 0.98 * (run.cost_initial - perfect().cost_final)


def test_messages_cost_little_time_and_end_where_the_batch_does():
    scenario = load_scenario("turtlebots")
    batch, talking = simulate(scenario), simulate(replace(scenario, network=Network(0.02, 0, 0.01)))
    assert batch.converged
    assert talking.converged
    assert talking.time < 1.25 * batch.time
    assert talking.cost_final == pytest.approx(batch.cost_final, rel=0.01)


@pytest.mark.parametrize("victim", ["a", "d"])
def test_the_rest_cover_the_room_after_a_crash(victim):
    run = simulate(replace(TEAM, faults=(Fault("crash", (victim,), 3),)))
    four = simulate(replace(TEAM, network=None, robots=TEAM.robots[1:]))
    assert run.converged
    assert run.collisions == 0
    assert run.cost_final < 1.1 * four.cost_final
    assert any(status and status.silent == (victim,) for status in run.statuses)


def test_a_minority_holds_still_and_says_why():
    simulation = start(replace(TEAM, faults=(Fault("partition", ("a", "b"), 2, math.inf),)), 10)
    before = simulation.poses.copy()
    run_to(simulation, 14)
    assert np.abs(simulation.poses - before)[:2, :2].max() < 0.02
    assert simulation.statuses[0].reason == "for a majority of the team"
    assert simulation.statuses[0].waiting_for == ("c", "d", "e")


@pytest.mark.parametrize("place", [None, (1.5, 0.5)])
def test_the_operators_word_frees_a_team_whose_teammate_never_started(place):
    simulation = start(team([(0.5, 0.5), (1.5, 0.5)], spot(4, 1), [Fault("crash", ("b",), 0)]), 5)
    assert simulation.statuses[0].waiting_for == ("b",)
    assert (simulation.poses[0] == (0.5, 0.5, 0)).all()
    simulation.team.agents["a"].excuse("b", place)
    run_to(simulation, 20)
    assert math.dist(simulation.poses[0, :2], (4, 1)) < 0.05
    # To say that a robot is removed when it is not is a lie, and is believed.
    assert bool(simulation.recorder.checker.contacts) == (place is None)


def test_an_excused_robot_gets_its_share_back():
    faults = [Fault("crash", ("b",), 0), Fault("restart", ("b",), 8)]
    simulation = start(team([(0.5, 0.5), (1.5, 0.5), (0.5, 1.5)], faults=faults), 2)
    agent = simulation.team.agents["a"]
    with pytest.raises(ValueError, match="c is still running"):
        agent.excuse("c", None)
    with pytest.raises(ValueError, match="z is not in the team"):
        agent.excuse("z", None)
    agent.excuse("b", (1.5, 0.5))
    run_to(simulation, 8)
    assert math.dist(simulation.poses[0, :2], (0.5, 0.5)) > 1
    settle(simulation)
    scenario = simulation.scenario
    decision = make_planner(scenario).decide(TeamState.of(scenario.robots, simulation.poses))
    assert decision.arrived.all()


def test_a_seed_replays_exactly_and_another_differs():
    scenario = replace(team(FIVE, spot(5, 5)), network=Network(0.2, 0.1, 0.3, 0.1))
    first, again, other = (simulate(scenario, 6, seed).poses for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


@pytest.mark.parametrize("fields", [{}, {"max_speed": math.inf}, {"pose_error": 0.05}])
def test_a_stopped_team_leaves_the_floor_free_for_a_newcomer(fields):
    simulation = start(team(FIVE[:3], spot(5, 5), **fields), 2)
    for agent in simulation.team.agents.values():
        agent.halt("by the operator")
    run_to(simulation, 5)
    error = fields.get("pose_error", 0)
    for agent in simulation.team.agents.values():
        assert (
            agent._supervisor.coordinator.protocol.reservation.record.box.radius + error
            < 0.2 + 3 * error
        )


def test_a_stopped_newcomer_says_whom_it_has_yet_to_hear():
    simulation = start(team(FIVE[:3], faults=[Fault("mute", ("c",), 0, 3)]))
    simulation.team.agents["a"].halt("by the operator")
    status = run_to(simulation, 2).statuses[0]
    assert (status.state, status.waiting_for) == ("stopped", ("c",))
    status = run_to(simulation, 7).statuses[0]
    assert (status.state, status.waiting_for) == ("stopped", ())
