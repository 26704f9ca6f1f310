"""Four ways in which a naive design lets robots touch. Each does so here with the guards off."""

from dataclasses import replace

import pytest
from scripts import intercept, run_to, settle, spot, start, team

from coverage_control.agent import Agent
from coverage_control.scenario.model import Fault

both = pytest.mark.parametrize("guards", [True, False])

CORNER = [(0.5, 0.5), (1.5, 0.5), (0.5, 1.5)]
GENTLE = {"safety_margin": 0.2, "turn_margin": 0.3, "max_acceleration": 8.0}
"""So that even unguarded robots do not touch before the fault."""


def touched(simulation):
    return bool(simulation.recorder.checker.contacts)


@both
@pytest.mark.parametrize("others", [[], [(0.5, 5.5)]])
def test_two_robots_lose_each_other_and_see_the_same_gap(guards, others):
    faults = [Fault("partition", ("b",), 1.5, 14)]
    scenario = team([(0.5, 3), (5.5, 3), *others], spot(3, 3), faults, guards=guards, max_speed=0.5)
    simulation = start(scenario, 14)
    assert touched(simulation) != guards
    if guards:
        assert simulation.statuses[1].reason == "for a majority of the team"
        assert "a" in simulation.statuses[1].waiting_for
        settle(simulation)


@both
def test_two_strangers_take_the_place_of_the_robot_between_them(guards):
    scenario = team([(2.3, 1), (3, 1), (3.7, 1)], spot(3, 1), delay=0.8, guards=guards)
    simulation = start(scenario)
    simulation.team.agents["b"] = Agent(replace(scenario, density=spot(3, 5.5)), "b", nonce=7)
    intercept(simulation, lambda now, sender, receiver, data: {sender, receiver} != {"a", "c"})
    run_to(simulation, 25)
    assert simulation.poses[1, 1] > 4
    assert touched(simulation) != guards
    assert min(abs(simulation.poses[[0, 2], 0] - 3)) < 0.45


@both
@pytest.mark.parametrize("cut", ["deaf", "partition"])
def test_a_robot_restarts_out_of_touch_when_the_start_poses_are_no_longer_true(guards, cut):
    faults = [Fault(cut, ("a",), 9, 16), Fault("restart", ("a",), 9.5)]
    simulation = start(team(CORNER, spot(4, 4), faults, guards=guards, **GENTLE), 9)
    assert not touched(simulation)
    run_to(simulation, 10)
    before = simulation.poses[0].copy()
    run_to(simulation, 16)
    assert touched(simulation) != guards
    if guards:
        assert (simulation.poses[0] == before).all()
        assert simulation.statuses[0].waiting_for == ("b", "c")
        settle(simulation)


@both
@pytest.mark.parametrize("restarted", [("a",), ("a", "b", "c")])
def test_old_messages_and_acknowledgements_arrive_after_a_restart(guards, restarted):
    faults = [Fault("partition", ("a",), 9, 17), Fault("restart", restarted, 9.5)]
    simulation, old = start(team(CORNER, spot(4, 4), faults, guards=guards, **GENTLE)), []
    intercept(simulation, lambda now, sender, receiver, data: not old.append((now, receiver, data)))
    assert not touched(run_to(simulation, 9))
    run_to(simulation, 10)
    before = simulation.poses[0].copy()
    for sent, receiver, data in [message for message in old if message[0] < 3]:
        run_to(simulation, 10 + 2 * sent)
        simulation.team.agents[receiver].receive(data, simulation.time)
    assert touched(simulation) != guards
    if guards:
        assert (simulation.poses[0] == before).all()
        settle(simulation)
