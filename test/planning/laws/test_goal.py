"""What a law can do with a `Goal`, alike on the batch path and over a radio."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import coverage_control as cc
from coverage_control.cli.main import main
from coverage_control.planning.partition.stances import (
    NO_STANCE,
    Stance,
    attach_stance,
    detach_stance,
)
from coverage_control.plugins.loading import TRACEBACK_VARIABLE
from coverage_control.report.replay import rebuild

ROOT = Path(__file__).resolve().parents[3]
RADIO = {"delay": 0.05, "loss": 0.2}
RADIOS = pytest.mark.parametrize("radio", [None, RADIO], ids=["batch", "radio"])
PILLAR = [[[2.9, 2.5], [3.1, 2.5], [3.1, 2.7], [2.9, 2.7]]]
FLOORS = pytest.mark.parametrize("obstacles", [[], PILLAR], ids=["empty", "walled"])


def pair(answer, radio=None, obstacles=(), control=None, **keys):
    """Return two robots in a 6 by 3 m room, under a law that returns `answer(seen)`."""
    law = type("Own", (cc.Law,), {"goal": lambda _, seen: answer(seen)})
    keys = {"body_radius": 0.2, "max_speed": 1, "drive": "holonomic", **keys}
    return cc.scenario_from_dict(
        {
            "workspace": {"boundary": [[0, 0], [6, 0], [6, 3], [0, 3]], "obstacles": obstacles},
            "robots": [
                {"name": "a", "pose": [1.5, 1.5, 0], **keys},
                {"name": "b", "pose": [4.5, 1.5, 0], **keys},
            ],
            "control": {"law": law, "rate": 10, **(control or {})},
            "network": radio,
        }
    )


@RADIOS
@FLOORS
def test_a_weight_moves_the_border_but_not_the_cost(radio, obstacles):
    last = {}

    def answer(seen):
        last[seen.robot.name] = seen.mass, seen.period, seen.neighbors[0].weight
        return cc.Goal(weight=-6 if seen.robot.name == "b" else None)

    run = cc.simulate(pair(answer, radio, obstacles), 3)
    # The border is (3² + 6) / (2 · 3) = 2.5 m from a.
    assert run.masses == pytest.approx([12, 6], abs=0.15)
    assert last["a"] == pytest.approx((run.masses[0], 0.1, -6))
    assert last["b"] == pytest.approx((run.masses[1], 0.1, 0))
    assert run.cost_final == pytest.approx(run.cost_initial)


@RADIOS
@FLOORS
def test_a_robot_that_leaves_its_share_still_drives_and_gets_it_back(radio, obstacles):
    last = {}

    def answer(seen):
        last[seen.robot.name] = seen.mass, seen.neighbors[0].covering
        is_away = seen.robot.name == "b" and seen.time < 8
        return cc.Goal((5.5, 0.5), covering=False) if is_away else seen.centroid

    simulation = cc.Simulation(pair(answer, radio, obstacles))
    while simulation.time < 7.5:
        simulation.step()
    assert simulation.poses[:, :2] == pytest.approx(np.array([[3, 1.5], [5.5, 0.5]]), abs=0.1)
    assert last["a"] == (pytest.approx(18, abs=0.1), False) and last["b"] == (0, True)
    assert simulation.result().working == 2
    while simulation.time < 10:
        simulation.step()
    assert last["b"][0] > 4 and last["a"][1]


@RADIOS
def test_what_is_said_arrives_as_plain_data_and_lasts(radio):
    heard = []

    def answer(seen):
        if seen.robot.name == "b":
            heard.append(json.dumps(seen.neighbors[0].said))
            seen.neighbors[0].said["n"] = "spoilt"
        say = {"n": np.int64(3), "at": np.array([0.1, 2]), "word": "größer", "way": ((1, 2),)}
        return cc.Goal(say=say if seen.time == 0 and seen.robot.name == "a" else None)

    cc.simulate(pair(answer, radio), 3)
    said = json.dumps({"n": 3, "at": [0.1, 2.0], "word": "größer", "way": [[1, 2]]})
    assert (heard[0], heard[-1], set(heard)) == ("{}", said, {"{}", said})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"say": {"text": "x" * 502}}, "say takes 513 bytes as sent, and the limit is 512"),
        ({"say": {"many": list(range(10**5))}}, "say['many'] is too long"),
        ({"say": {"map": {"a": 1}}}, "say['map'] holds a dict"),
        ({"say": {"z": [1j]}}, "say['z'] holds a complex"),
        ({"say": {1: 2}}, "keys are texts"),
        ({"say": "hello"}, "say must be a dict"),
        ({"weight": math.nan}, "weight must be a finite number"),
        ({"weight": 1e300}, "weight must be within"),
        ({"heading": "north"}, "heading must be a finite number"),
        ({"covering": None}, "covering must be True or False"),
        ({"velocity": (1, math.inf)}, "a velocity (x, y), both finite"),
        ({"velocity": (1, 0), "point": (1, 1)}, "has both"),
    ],
)
def test_a_bad_goal_stops_only_its_robot_and_says_why(keys, words):
    fine = cc.Goal(say={"text": "x" * 501})
    run = cc.simulate(pair(lambda seen: cc.Goal(**keys) if seen.robot.name == "a" else fine), 0.3)
    assert run.is_working == (False, True)
    assert "its law failed" in run.statuses[0].reason and words in run.statuses[0].reason


@FLOORS
@pytest.mark.parametrize(
    ("control", "keys"),
    [({}, {}), ({"gain": 8}, {}), ({}, {"drive": "differential", "max_acceleration": 0.2})],
)
def test_a_velocity_is_driven_and_ends_short_of_the_wall(obstacles, control, keys):
    scenario = pair(lambda _: cc.Goal(velocity=(-0.25, 0)), None, obstacles, control, **keys)
    run = cc.simulate(scenario, 20)
    assert run.poses[30, 1, :2] - run.poses[20, 1, :2] == pytest.approx([-0.25, 0], abs=0.01)
    assert run.poses[-1, :, 0].min() < 0.4 and run.min_clearance > 0.04


def test_a_velocity_into_a_wall_is_not_led_round_it():
    wall = [[[2, 0.8], [2.05, 0.8], [2.05, 2.2], [2, 2.2]]]
    run = cc.simulate(pair(lambda _: cc.Goal(velocity=(1, 0)), None, wall), 6)
    assert run.poses[-1, 0, :2] == pytest.approx([1.75, 1.5], abs=0.03)


@RADIOS
@pytest.mark.parametrize("drive", ["holonomic", "differential"])
@pytest.mark.parametrize("y", [0.7, -1.0], ids=["inside", "beyond the wall"])
def test_a_robot_faces_its_heading_once_there_and_only_then_settles(radio, drive, y):
    scenario = pair(
        lambda seen: cc.Goal((seen.robot.pose[0] + 0.5, y), heading=2.5), radio, drive=drive
    )
    run = cc.simulate(scenario)
    assert run.converged and run.time < 30
    assert np.exp(1j * run.poses[-1, :, 2]) == pytest.approx(np.exp(2.5j), abs=0.03)
    assert run.poses[-1, 0, :2] == pytest.approx([2, max(y, 0.25)], abs=0.07)


def test_a_team_whose_weights_still_change_has_not_settled():
    run = cc.simulate(pair(lambda seen: cc.Goal(weight=min(seen.time, 6))))
    assert 6 < run.settled_at < 8


def test_weights_that_all_rise_hide_no_neighbor():
    """Robots in a row hear only the next. The ends' large weights make those two neighbors."""
    masses = {}

    class Rising(cc.Law):
        def goal(self, seen):
            masses[seen.robot.name] = seen.mass
            is_end = seen.robot.name in ("r0", "r4") and seen.time > 6
            return cc.Goal(weight=1000 + 50 * is_end)

    robots = [{"name": f"r{n}", "pose": [1 + n, 1, 0], "body_radius": 0.2} for n in range(5)]
    room = {"boundary": [[0, 0], [6, 0], [6, 2], [0, 2]]}
    keys = {"workspace": room, "robots": robots, "control": {"law": Rising}, "network": RADIO}
    cc.simulate(cc.scenario_from_dict(keys), 10)
    assert masses == pytest.approx({"r0": 6, "r1": 0, "r2": 0, "r3": 0, "r4": 6})


def test_any_bytes_from_the_network_give_a_sound_stance():
    sound = attach_stance(Stance(-2.0, False, b'{"a":[1,"b"]}'), b"note")
    assert detach_stance(sound) == (Stance(-2.0, False, b'{"a":[1,"b"]}'), b"note")
    for say in (b"[" * 5000, b"[1]", b'{"a":{"b":1}}', b"\xff", b'{"a":"%b"}' % (b"x" * 600)):
        assert detach_stance(attach_stance(Stance(1.0, True, say), b"n")) == (NO_STANCE, b"n")
    chance = np.random.default_rng(0)
    for size in range(200):
        stance, _ = detach_stance(sound[: size % len(sound)] + chance.bytes(size // 9))
        assert isinstance(stance.said, dict) and math.isfinite(stance.weight or 0.0)


def test_weights_are_stored_and_shape_the_picture_of_a_replay(tmp_path):
    run = cc.simulate(pair(lambda seen: cc.Goal(weight=6 if seen.robot.name == "a" else None)), 1)
    folder = cc.save(run, tmp_path / "run")
    stored = cc.read_outputs(folder)
    assert [robot["mass"] for robot in stored.summary["robots"]] == pytest.approx([12, 6])
    for each in (run, rebuild(stored, folder, pytest.fail)):
        layers = cc.plot(each).axes[0].collections
        cell = next(layer for layer in layers if layer.get_label() == "shares").get_paths()[0]
        assert cell.vertices[:, 0].max() == pytest.approx(4)


def test_a_flag_shows_the_traceback_of_a_failed_law(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(TRACEBACK_VARIABLE, "0")
    source = "import coverage_control as cc\nclass Bad(cc.Law):\n  def goal(self, s):\n    1 / 0\n"
    (tmp_path / "traced_law.py").write_text(source)
    for flags in ([], ["--traceback"]):
        main(["simulate", "moving", "--law", "traced_law:Bad", *flags])
        assert ('traced_law.py", line 4, in goal' in capsys.readouterr().err) == bool(flags)


def test_simulate_takes_a_name_or_a_path_and_a_run_prints_briefly():
    by_name = cc.simulate("demo", 0.2)
    assert (by_name.poses == cc.simulate(cc.bundled_scenarios()["demo"], 0.2).poses).all()
    assert repr(by_name).startswith("<Run of 6 robots under active: not settled after 0.2 s")
    assert len(repr(replace(by_name, settled_at=0.0))) < 120
