"""Robots that are sent and released, and zones that are weighted, closed and undone."""

import math
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import Point, Polygon

import coverage_control as cc
from coverage_control.planning.duties.bulletin import Bulletin
from coverage_control.scenario.model import Order
from coverage_control.scenario.resolved import write_resolved

WALL = [[[3, -1], [3.1, -1], [3.1, 2.8], [3, 2.8]]]
EAST = ((3.5, -1), (7, -1), (7, 5), (3.5, 5))
FLOORS = pytest.mark.parametrize("obstacles", [[], WALL], ids=["empty", "walled"])


def team(obstacles=(), **blocks):
    robot = {"body_radius": 0.15, "max_speed": 0.8, "max_acceleration": 2}
    places = {"a": [1.5, 1, 0], "b": [1.5, 3, 0], "c": [4.5, 2, 0]}
    return cc.scenario_from_dict(
        {
            "workspace": {"boundary": [[0, 0], [6, 0], [6, 4], [0, 4]], "obstacles": obstacles},
            "robots": [{"name": name, "pose": pose, **robot} for name, pose in places.items()],
            **blocks,
            "control": {"rate": 5, **blocks.get("control", {})},
        }
    )


def until(simulation, time):
    while simulation.time < time - 1e-9:
        simulation.step()
    assert not simulation.recorder.checker.contacts
    return simulation.poses[:, :2]


@FLOORS
def test_a_sent_robot_goes_there_while_the_rest_cover_and_then_returns(obstacles):
    orders = {"at": 2, "until": 25, "send": "c", "to": [0.3, 0.3]}
    simulation = cc.Simulation(team(obstacles, orders=orders))
    poses = until(simulation, 24.5)
    assert math.dist(poses[2], (0.3, 0.3)) < 0.05
    assert simulation.statuses[2].reason == "where it was sent"
    assert simulation.result().masses == pytest.approx([12, 12, 0], abs=1.5)
    assert math.dist(until(simulation, 45)[2], (0.3, 0.3)) > 0.7
    assert simulation.result().masses[2] > 4


@FLOORS
@pytest.mark.parametrize("law", ["active", "benchmarks.hostile:Erratic"])
def test_a_robot_leaves_a_zone_that_closes_and_all_keep_out_until_it_opens(obstacles, law):
    orders = {"at": 2, "until": 30, "zone": "east", "vertices": EAST, "closed": True}
    simulation = cc.Simulation(team(obstacles, orders=orders, control={"law": law}))
    until(simulation, 10)
    for time in np.arange(10, 30, 0.2):
        assert min(Polygon(EAST).distance(Point(at)) for at in until(simulation, time)) > 0.15
    assert max(until(simulation, time)[:, 0].max() for time in range(31, 60)) > 3.7


@pytest.mark.parametrize("control", [{}, {"estimator": "gp"}], ids=["told", "learning"])
def test_a_weighted_zone_draws_robots_until_it_is_undone(control):
    box = [[4.5, 2.5], [6, 2.5], [6, 4], [4.5, 4]]
    orders = {"at": 1, "until": 30, "zone": "ward", "vertices": box, "weight": 200}
    simulation = cc.Simulation(team(orders=orders, control=control))

    def inside(time):
        return sum(Polygon(box).contains(Point(at)) for at in until(simulation, time))

    assert max(map(inside, range(20, 30))) >= 1
    assert simulation.result().working == 3
    assert control or math.dist(until(simulation, 50)[2], (5.25, 3.25)) > 0.6


@pytest.mark.parametrize("coordination", ["majority", "local"])
def test_orders_given_to_one_robot_reach_all_and_one_that_restarts(coordination):
    scenario = team(
        network={"delay": 0.1, "loss": 0.3},
        faults=[{"at": 8, "crash": "c"}, {"at": 12, "restart": "c"}],
        control={"coordination": coordination},
    )
    simulation = cc.Simulation(scenario)
    agents = simulation.team.agents
    until(simulation, 2)
    for number in range(12):
        box = tuple((x + number / 100, y) for x, y in ((0, 0), (0.2, 0), (0.2, 0.2), (0, 0.2)))
        agents["a"].orders.give(Order(0, zone=f"z{number}", vertices=box, closed=True), 5)
    until(simulation, 7)
    assert [len(agent.orders.zones) for agent in agents.values()] == [12] * 3
    until(simulation, 9)
    agents["b"].orders.give(Order(0, until=0, zone="z3"), 6)
    agents["b"].orders.give(Order(0, send="c", to=(5.5, 3.5)), 7)
    assert math.dist(until(simulation, 30)[2], (5.5, 3.5)) < 0.05
    assert [len(agent.orders.zones) for agent in agents.values()] == [11] * 3


def test_a_place_is_refused_with_its_cause():
    slot = [[[3, -1], [3.1, -1], [3.1, 3.8], [3, 3.8]]]
    with pytest.raises(cc.ScenarioError, match=r"to has no way to it that is 0\.40 m wide, so a"):
        team(slot, orders={"at": 1, "send": "a", "to": [5, 1]})
    simulation = cc.Simulation(
        team(orders={"at": 0, "zone": "z", "vertices": EAST, "closed": True})
    )
    orders = simulation.team.agents["a"].orders
    orders.check(Order(0, send="a", to=(0.01, 0.01)), (1, 1))
    for place, cause in [((5, 1), "closed zone"), ((-1, 1), "outside the workspace")]:
        with pytest.raises(ValueError, match=cause):
            orders.check(Order(0, send="a", to=place), (1, 1))


@pytest.mark.parametrize(
    ("order", "words"),
    [
        ({"send": "d", "to": [1, 1]}, "not in the team"),
        ({"send": "a"}, "to is missing"),
        ({"send": "a", "to": [1, 1], "weight": 2}, "does not go with send"),
        ({"zone": "z", "vertices": EAST}, "either a weight or closed"),
        ({"zone": "a b", "vertices": EAST, "closed": True}, "letters, digits"),
        ({"zone": "z", "vertices": EAST, "closed": True, "until": 0.5}, "not after its start"),
        ({}, "either send or zone"),
    ],
)
def test_mistakes_are_named(order, words):
    with pytest.raises(cc.ScenarioError, match=words):
        team(orders=[{"at": 1, **order}])


def test_a_stored_scenario_keeps_all_that_a_shift_has(tmp_path):
    robot = {"model": "burger", "lidar": True, "battery": {"endurance": 900, "charge_time": 60}}
    door = {"vertices": [[2, 2], [3, 2], [3, 3]], "at": 5, "until": 9}
    room = {"boundary": [[0, 0], [6, 0], [6, 4], [0, 4]], "chargers": [[5, 1, 2]]}
    scenario = cc.scenario_from_dict(
        {
            "workspace": room | {"unmapped": [door, [[4, 3], [5, 3], [5, 4]]]},
            "robots": [{"name": "a", "pose": [1, 1, 0], **robot}],
            "people": [{"path": [[0, 3, 1], [9, 4, 1]]}],
            "orders": [
                {"at": 1, "until": 4, "send": "a", "to": [2, 1]},
                {"at": 2, "zone": "y", "vertices": EAST, "weight": 0},
                {"at": 3, "zone": "z", "vertices": EAST, "closed": True},
            ],
        }
    )
    for each in (scenario, replace(scenario, source=None)):
        write_resolved(each, tmp_path / "stored.yaml", "files")
        assert replace(cc.load_scenario(tmp_path / "stored.yaml"), path=None) == scenario


def test_any_bytes_from_the_network_leave_a_robot_working():
    simulation = cc.Simulation(team(network={}, orders={"at": 99, "send": "a", "to": [1, 1]}))
    bulletin = simulation.team.agents["a"]._planner.errands.bulletin
    liar = Bulletin()
    bowtie = [[0, 0], [1, 1], [1, 0], [0, 1]]
    values = [None, 3, "ab", [], [1, 2], [None, [1e999, 0]], ["x", [1, 1]], [[], [[], [], []]]]
    values += [
        [None, [bowtie, 1, True]],
        [None, [EAST, -1, False]],
        [None, [EAST, "1", 0]],
        {"a": 1},
    ]
    for serial, value in enumerate(values, 1):
        for key in ("send a", "zone z", "zone \n", "battery b", "other"):
            liar.post(key, serial, value)
        liar.hear(b"", 0.0)
        bulletin.hear(liar.speak(0.0) + b"\n[[[[" * 9 + b"\n\xff\n" + b"[" * 9999, 0.0)
        simulation.step()
        assert simulation.team.agents["a"].orders.zones == ()
        assert simulation.team.agents["a"].orders.place is None
    assert len(bulletin.facts) == 5 and simulation.result().working == 3
