"""The page's orders, on a simulation with no page."""

import numpy as np
import pytest

import coverage_control as cc
from coverage_control.console.orders import SEND, START, STOP, Order, zone_order
from coverage_control.simulation.batch import BatchTeam
from coverage_control.viewer.desk import Desk
from coverage_control.viewer.simulated import SimulatedTeam


class Ram(cc.Law):
    def goal(self, seen):
        return (3.0, 3.0)


def desk_for(simulation):
    team = SimulatedTeam(simulation)
    desk = Desk(team.operator, team.scenario)

    def run_for(seconds):
        end = simulation.time + seconds
        while simulation.time < end:
            desk.follow()
            simulation.step()

    return desk, run_for


def charge(seed, guards=True):
    """Return six robots that race for one point and brake slowly, handed to agents on the way."""
    chance = np.random.default_rng(seed)
    robots = [
        {
            "name": f"r{index}",
            "pose": [3 + 2.4 * np.cos(angle), 3 + 2.4 * np.sin(angle), angle - np.pi],
            "body_radius": chance.uniform(0.15, 0.3),
            "drive": ("holonomic", "differential")[index % 2],
            "max_speed": 1.5,
            "max_acceleration": chance.uniform(0.4, 1.0),
        }
        for index, angle in enumerate(np.arange(6) + chance.uniform(0, 0.2, 6))
    ]
    room = {"boundary": [[0, 0], [6, 0], [6, 6], [0, 6]]}
    control = {"law": Ram, "gain": 3, "rate": 10, "guards": guards}
    simulation = cc.Simulation(
        cc.scenario_from_dict({"workspace": room, "robots": robots, "control": control})
    )
    while simulation.time < 1 + 0.3 * seed:
        simulation.step()
    assert isinstance(simulation.team, BatchTeam)
    simulation.start_agents()
    handed_over = simulation.poses.copy()
    for _ in range(60):
        simulation.step()
    return simulation, handed_over


@pytest.mark.parametrize("seed", range(5))
def test_agents_take_over_from_a_batch_at_speed_with_no_contact(seed):
    simulation, handed_over = charge(seed)
    assert not simulation.result().collisions
    assert all(status.state != "stopped" for status in simulation.statuses)
    assert np.abs(simulation.poses - handed_over).max() > 0.01


def test_without_the_filter_that_race_ends_in_contact():
    assert charge(0, guards=False)[0].result().collisions


def test_a_start_overrules_a_stop_that_still_waits_for_a_dead_robot(team):
    simulation = cc.Simulation(team(faults=[{"at": 1, "crash": "r3"}, {"at": 9, "restart": "r3"}]))
    desk, run_for = desk_for(simulation)
    run_for(2)
    desk.give(Order(STOP, 0))
    run_for(1)
    desk.give(Order(START, 0))
    run_for(1)
    assert [entry["state"] for entry in desk.entries] == ["open", "overruled"]
    assert "stopped" not in [status.state for status in simulation.statuses[:2]]
    desk.give(Order(STOP, 0))
    run_for(7)
    assert [status.reason for status in simulation.statuses] == ["by the operator"] * 3
    assert desk.entries[0]["text"] == "Confirmed stopped: r1, r2, r3."


def test_a_dead_robot_does_not_hold_up_an_order_for_the_others(team):
    simulation = cc.Simulation(team(faults=[{"at": 1, "crash": "r3"}]))
    desk, run_for = desk_for(simulation)
    run_for(2)
    desk.give(Order(SEND, 0, "r1", (5, 2)))
    run_for(1)
    assert desk.entries[0]["text"].endswith("(5, 2): r1, r2. NOT confirmed: r3.")


def test_an_order_of_the_file_can_be_undone_and_the_run_says_when(team, tmp_path):
    zone = {"at": 0, "zone": "a", "vertices": [[4, 0], [6, 0], [6, 2]], "weight": 3}
    simulation = cc.Simulation(team(orders=[zone, {**zone, "at": 50}]))
    desk, run_for = desk_for(simulation)
    run_for(1)
    desk.give(zone_order("a", None))
    desk.give(zone_order("b", None))
    run_for(1)
    assert [entry["state"] for entry in desk.entries] == ["refused", "confirmed"]
    stored = cc.load_scenario(cc.save(simulation.result(), tmp_path / "run") / "scenario.yaml")
    spans = [(order.at, order.until) for order in stored.orders]
    assert spans == [(0, pytest.approx(1, abs=0.06)), (50, np.inf)]


def test_a_batch_stops_as_it_is_and_stays_stopped_when_agents_take_over(team):
    simulation = cc.Simulation(team())
    desk, run_for = desk_for(simulation)
    run_for(1)
    desk.give(Order(STOP, 0))
    run_for(1)
    assert isinstance(simulation.team, BatchTeam)
    stopped_at = simulation.poses.copy()
    desk.give(Order(SEND, 0, "r1", (5, 2)))
    run_for(3)
    assert np.array_equal(simulation.poses, stopped_at)
    desk.give(Order(START, 0))
    run_for(15)
    assert simulation.poses[0, :2] == pytest.approx((5, 2), abs=0.05)


def test_an_order_waits_while_the_simulation_is_paused(team):
    simulation = cc.Simulation(team())
    source = SimulatedTeam(simulation)
    desk = Desk(source.operator, source.scenario)
    source.playback.is_paused = True
    desk.give(zone_order("a", (4, 0, 6, 2), closed=True))

    def turns():
        for _ in range(5):
            desk.follow()
            moment = source.advance(0.1)
        return desk.entries[0]["state"], len(moment.zones), moment.time > 0

    assert turns() == ("open", 0, False)
    source.playback.is_paused = False
    assert turns() == ("confirmed", 1, True)
