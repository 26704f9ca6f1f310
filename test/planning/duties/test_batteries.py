"""Robots take turns at chargers, under every law, and none runs flat."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import coverage_control as cc
from coverage_control.cli.main import main
from coverage_control.planning.duties import turns
from coverage_control.planning.duties.bulletin import Bulletin
from coverage_control.planning.duties.charging import Charging, Phase
from coverage_control.planning.duties.needs import Needs
from coverage_control.scenario.model import Battery, Robot, Scenario, Workspace
from coverage_control.simulation.batteries import SimulatedBattery
from coverage_control.status import CHARGING

ROOM = [[0, 0], [6, 0], [6, 4], [0, 4]]
WALL = [[[3, -1], [3.1, -1], [3.1, 2.8], [3, 2.8]]]


def team(count=3, chargers=((0.5, 0.5, 3.0),), obstacles=(), battery=None, **blocks):
    battery = {"endurance": 400, "charge_time": 20, "charge": 0.5, **(battery or {})}
    robot = {"body_radius": 0.15, "max_speed": 0.8, "max_acceleration": 2, "battery": battery}
    return {
        "workspace": {"boundary": ROOM, "chargers": chargers, "obstacles": obstacles},
        "robots": [{"name": f"r{n}", "pose": [1 + 0.6 * n, 3.4, 0], **robot} for n in range(count)],
        **blocks,
        "control": {"rate": 5, **blocks.get("control", {})},
    }


def watch(keys, seconds):
    """Return a run, and for each step and robot the charge, and whether it is away or charging."""
    simulation = cc.Simulation(cc.scenario_from_dict(keys))
    rows = []
    while simulation.time < seconds:
        simulation.step()
        rows.append(
            [
                (one.charge, one.weight == -math.inf, one.reason == CHARGING) if one else (0, 0, 0)
                for one in simulation.statuses
            ]
        )
    return simulation.result(), *np.array(rows).transpose(2, 0, 1)


@pytest.mark.parametrize(
    "keys",
    [
        team(),
        team(obstacles=WALL, network={"delay": 0.1, "loss": 0.2}, control={"law": "relocating"}),
        team(control={"coordination": "local", "law": "equitable"}, errors="mocap"),
    ],
    ids=["plain", "walls and a radio", "local, with errors"],
)
def test_three_robots_share_one_charger(keys):
    run, charge, is_away, is_charging = watch(keys, 200)
    assert not run.collisions and run.working == 3 and charge.min() > 0.03
    assert is_away.sum(axis=1).max() == 1 and is_charging.any(axis=0).all()
    docked = run.poses[1:][is_charging.astype(bool)]
    assert np.abs(docked - [0.5, 0.5, 3.0]).max() < 0.15


def test_without_a_charger_a_flat_battery_is_a_crash():
    keys = team(2, chargers=(), battery={"charge": 0.01}, faults={"at": 5, "restart": "r0"})
    with pytest.warns(UserWarning, match="none that r0 can reach"):
        run, charge, *_ = watch(keys, 6)
    assert run.statuses == (None, None) and charge[10].min() > 0


def test_a_robot_that_dies_on_a_charger_leaves_the_other_to_the_rest():
    keys = team(chargers=[[0.5, 0.5, 0], [5.5, 0.5, 0]], faults={"at": 15, "crash": "r0"})
    keys["robots"][0]["battery"] = {"endurance": 200, "charge_time": 100, "charge": 0.2}
    run, charge, _, is_charging = watch(keys, 210)
    assert math.dist(run.poses[-1, 0, :2], (0.5, 0.5)) < 0.1
    assert charge[:, 1:].min() > 0.03 and is_charging.any(axis=0).all()


@pytest.mark.parametrize(
    "blocks",
    [
        {"density": {"gaussians": {"center": [2, 2], "std": 0.4}}, "errors": "amcl"},
        {"orders": {"at": 0, "send": "r1", "to": [2, 2]}},
    ],
    ids=["on a hot spot", "where a robot is sent"],
)
def test_teammates_clear_a_charger_even_if_they_have_no_battery(blocks):
    keys = team(chargers=[[2, 2, 0]], battery={"charge": 0.25}, **blocks)
    for robot in keys["robots"][1:]:
        del robot["battery"]
    simulation = cc.Simulation(cc.scenario_from_dict(keys))
    while simulation.statuses[0].charge < 0.9:
        simulation.step()
    assert simulation.time < 90 and not simulation.result().collisions


def test_a_charger_that_gives_nothing_is_left_for_another(monkeypatch):
    advance = SimulatedBattery.advance

    def only_in_the_east(battery, seconds, pose, asks):
        advance(battery, seconds, pose, asks and pose[0] > 5)

    monkeypatch.setattr(SimulatedBattery, "advance", only_in_the_east)
    keys = team(1, chargers=[[2, 2, 0], [5.5, 2, 0]], battery={"endurance": 2000, "charge": 0.09})
    _, charge, *_ = watch(keys, 100)
    assert charge.min() > 0.03 and charge.max() > 0.9


def test_a_law_sees_the_charge():
    charges = []
    law = type("Own", (cc.Law,), {"goal": lambda _, seen: charges.append(seen.charge) or (1, 1)})
    watch(team(1, control={"law": law}), 10)
    assert charges[0] == pytest.approx(0.5) and charges[-1] == pytest.approx(0.475, abs=0.002)


def shift_of_points(batteries, chargers, hours, seed):
    """Run the turn-taking alone, with trips of random lengths. Return the least charge and the
    most robots that were away at once."""
    chance = np.random.default_rng(seed)
    robots = [
        Robot(f"r{n}", (0, 0, 0), 0.1, max_speed=0.22, battery=one)
        for n, one in enumerate(batteries)
    ]
    places = tuple((float(n), 0.0, 0.0) for n in range(chargers))
    scenario = Scenario(Workspace(ROOM, chargers=places), tuple(robots))
    bulletin = Bulletin()
    minds = [
        Charging(scenario, robot, robot.battery, Needs(robot.name, bulletin)) for robot in robots
    ]
    charges = [battery.charge for battery in batteries]
    distances = chance.uniform(0, 15, len(robots))
    least = 1.0
    most_away = 0
    for time in range(0, int(3600 * hours), 2):
        for row, (mind, battery) in enumerate(zip(minds, batteries)):
            is_docked = mind.phase in (Phase.DOCKING, Phase.CHARGING)
            charges[row] = battery.after(charges[row], 2, is_docked)
            mind.survey(time, lambda place, row=row: [place + distances[row], place])
            mind.update(time, charges[row], is_docked, can_drive=True)
            step = (
                -0.35
                if mind.phase is Phase.DRIVING
                else chance.uniform(-0.3, 0.4) * (not is_docked)
            )
            distances[row] = min(max(distances[row] + step, 0), 15)
            if mind.phase is Phase.DRIVING and not distances[row]:
                mind.note_rest(complex(*mind.charger[:2]))
        least = min(least, *charges)
        most_away = max(most_away, sum(mind.charger is not None for mind in minds))
    return least, most_away


FULL = Battery(7200, 1800)


@pytest.mark.parametrize(
    ("batteries", "chargers", "most_away"),
    [
        ([FULL] * 6, 2, 2),
        ([FULL] * 3, 3, 1),
        ([replace(FULL, charge=0.2)] * 6, 2, 2),
        ([FULL, Battery(3600, 3600, 0.5), Battery(14000, 900), Battery(5000, 600, 0.3)], 2, 2),
    ],
    ids=["six on two", "few leave though many could", "all start low", "mixed"],
)
def test_turns_over_hours(batteries, chargers, most_away):
    least, away = shift_of_points(batteries, chargers, hours=5, seed=0)
    assert least > 0.03 and away == most_away


def test_robots_that_leave_only_at_their_last_moment_run_flat(monkeypatch):
    monkeypatch.setattr(turns, "is_turn_of", lambda *_: False)
    monkeypatch.setattr(turns, "must_make_room", lambda *_: False)
    assert shift_of_points([FULL] * 6, 2, hours=2.5, seed=0)[0] == 0


@pytest.mark.parametrize(
    ("charge_time", "words"), [(20, "1 charger can keep"), (400, "cannot keep")]
)
def test_inspect_says_whether_the_chargers_will_do(tmp_path, capsys, charge_time, words):
    path = tmp_path / "team.yaml"
    path.write_text(json.dumps(team(battery={"charge_time": charge_time})))
    assert main(["inspect", str(path)]) == 0
    assert words in capsys.readouterr().out


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (team(chargers=[[9, 9, 0]]), r"chargers\[0\] is outside the workspace"),
        (team(chargers=[[3.05, 1, 0]], obstacles=WALL), "is inside an obstacle"),
        (team(chargers=[0.5, 0.5, 0]), "must be a list of poses"),
        (team(battery={"charge": 60}), "charge"),
        (team(battery={"endurance": None}), "endurance"),
    ],
)
def test_mistakes_are_named(keys, words):
    with pytest.raises(cc.ScenarioError, match=words):
        cc.scenario_from_dict(keys)
