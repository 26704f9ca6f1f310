"""Under `local`, robots with no teammate in reach talk and plan twice a second."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scripts import intercept, run_to, spot, start, team

import coverage_control as cc
from benchmarks.teams import square
from coverage_control.agent import Agent
from coverage_control.safety.reservations import pace, wire
from coverage_control.safety.reservations.local import LocalProtocol
from coverage_control.scenario.model import Fault


def hall(places, density=None, faults=(), control=None, **fields):
    """Return a team on a floor that is far wider than its robots' reach of 4 to 6 m."""
    scenario = team(places, density, faults, **fields)
    control = replace(scenario.control, coordination="local", **(control or {}))
    return replace(scenario, workspace=square(40), control=control)


def messages_a_second(scenario, since):
    simulation, times = start(scenario, since), []

    def count(now, sender, receiver, data):
        times.extend([now] * (sender == "a" and not wire.decode(data).request))
        return True

    intercept(simulation, count)
    run_to(simulation, since + 5)
    return len(times) / 5


def test_far_robots_talk_twice_a_second_and_near_ones_ten_times():
    far = [(10, 20), (30, 20)]
    assert messages_a_second(hall(far), 5) == 2
    assert messages_a_second(hall(far, spot(20, 20)), 20) == 10


def test_far_robots_that_learn_talk_at_full_pace():
    scenario = hall([(10, 20), (30, 20)], control={"estimator": "gp"}, sensor_range=2.0)
    assert messages_a_second(scenario, 5) == 10


def test_discovery_requests_keep_their_pace_on_a_clock_that_wavers():
    agent, rng = (
        Agent(hall([(20, 20)], control={"rate": 20}), "a", nonce=1),
        np.random.default_rng(0),
    )
    times = np.arange(600) / 20 + rng.uniform(-0.01, 0.01, 600)
    steps = [(now, agent.step(now, (20.0, 20.0, 0.0))) for now in times.tolist()]
    assert max(b - a for a, b in pairwise(now for now, step in steps if step.knock)) < 0.58
    assert all(bool(step.message) == bool(step.knock) for _, step in steps[100:])


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
@pytest.mark.parametrize("others", [[], [(38, 2)]], ids=["alone", "with a far teammate"])
def test_the_slow_pace_costs_no_speed_and_no_accuracy(drive, others, monkeypatch):
    scenario = hall([(2, 30), *others], spot(20, 35, 1.0), drive=drive)
    slow = start(scenario, 15).poses[0], start(scenario, 35).poses[0]
    monkeypatch.setattr(LocalProtocol, "_is_alone", lambda self: False)
    full = start(scenario, 15).poses[0], start(scenario, 35).poses[0]
    assert slow[0][0] > full[0][0] - 0.2 > 9
    assert slow[1][:2] == pytest.approx(full[1][:2], abs=0.02)


def test_a_law_of_ones_own_is_still_asked_at_every_step():
    times = []

    class Timed(cc.Law):
        def goal(self, seen):
            times.append(seen.time)
            return seen.centroid

    start(hall([(5, 5)], control={"law": Timed}), 10)
    assert np.diff(times) == pytest.approx(0.1)


@pytest.mark.parametrize("patience", [pace._QUIET_WHEN_SLOW, 3.0])
def test_a_team_is_not_settled_before_it_has_taken_over_from_a_slow_talker(patience, monkeypatch):
    monkeypatch.setattr(pace, "_QUIET_WHEN_SLOW", patience)
    run = cc.simulate(hall([(10, 20), (30, 20)], faults=[Fault("crash", ("b",), 6.0)]))
    assert run.converged
    assert (run.poses[-1, 0, 0] > 19) == (patience < 2)


def test_a_robot_that_was_last_heard_by_a_request_is_waited_for():
    simulation = start(
        hall([(10, 20), (30, 20)], faults=[Fault("crash", ("b",), 6.0)], max_speed=4)
    )
    intercept(simulation, lambda now, sender, _, data: now < 5.4 or wire.decode(data).request)
    run_to(simulation, 8)
    assert "b" in simulation.statuses[0].waiting_for


def test_a_differential_drive_keeps_its_margin_at_the_slow_pace():
    scenario = hall([(5, 0.5)], spot(30, 0.6), drive="differential")
    robots = (replace(scenario.robots[0], pose=(5, 0.5, -1.0)),)
    assert cc.simulate(replace(scenario, robots=robots), 12).min_clearance > 0.045


def test_a_slow_talker_follows_a_new_density_at_once():
    simulation = start(hall([(20, 20)]), 6.1)
    for x in (30, 10, 30):
        simulation.scenario = replace(simulation.scenario, density=spot(x, 20))
        simulation.step()
        assert simulation.team.agents["a"].goal == pytest.approx((x, 20))


def test_far_robots_settle_on_a_bad_radio():
    scenario = hall([(8, 8), (32, 8), (8, 32), (32, 32)])
    network = replace(scenario.network, delay=0.2, jitter=0.1, loss=0.3)
    run = cc.simulate(replace(scenario, network=network))
    assert run.converged and run.time < 25
