"""Whole scenarios, each a random subset of all that a file can say."""

import os
from pathlib import Path

import pytest

from benchmarks.scenarios import checks
from benchmarks.scenarios.__main__ import trial
from benchmarks.scenarios.draw import LEFT_OUT, draw_scenario
from coverage_control import Run, Simulation, load_scenario, simulate
from coverage_control.safety.pose.monitor import PoseMonitor
from coverage_control.scenario.keys import SCENARIO_KEYS
from coverage_control.scenario.keys.team import TEAM_KEYS
from coverage_control.scenario.validation.shapes import Block, Many


def canonical(path):
    """Return one name for a key that may stand on the team or on a robot."""
    if path[:2] == ("robots", "errors"):
        path = path[1:]
    return ".".join(("control", path[1]) if path[0] == "robots" and path[-1] in TEAM_KEYS else path)


def keys_of_schema(keys, above=()):
    for name, key in keys.items():
        yield canonical((*above, name))
        shape = key.shape.entry if isinstance(key.shape, Many) else key.shape
        if isinstance(shape, Block):
            yield from keys_of_schema(shape.keys, (*above, name))


def keys_of_file(node, above=()):
    for item in node if isinstance(node, list) else ():
        yield from keys_of_file(item, above)
    for name, value in node.items() if isinstance(node, dict) else ():
        yield canonical((*above, name))
        yield from keys_of_file(value, (*above, name))


def test_every_key_is_drawn_or_left_out_for_a_reason(tmp_path):
    undrawn = set(keys_of_schema(SCENARIO_KEYS))
    for seed in range(400):
        drawn = set(keys_of_file(draw_scenario(seed, tmp_path)))
        assert not drawn & set(LEFT_OUT)
        undrawn -= drawn
        if undrawn == set(LEFT_OUT):
            break
    assert undrawn == set(LEFT_OUT), "Draw each new key, or give LEFT_OUT the reason why not."
    assert all(LEFT_OUT.values())


@pytest.mark.parametrize("seed", range(int(os.getenv("COVERAGE_CONTROL_SCENARIOS", "4"))))
def test_a_slice(seed):
    outcome = trial(seed)
    assert not outcome.failure, outcome.detail


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_without_the_filter_a_contact_is_found_and_written_as_a_small_file(tmp_path):
    seed = 5  # It has a contact within seconds, so it is quick to shrink.
    assert trial(seed, guards=False, out=tmp_path).failure == checks.CONTACT
    small = load_scenario(tmp_path / f"seed_{seed}" / "scenario.yaml")
    assert len(small.robots) <= 3
    assert simulate(small, 50, seed).collisions


def test_a_false_alarm_and_a_traceback_are_found(monkeypatch):
    scenario = load_scenario("turtlebots", {"errors": "mocap", "control.rate": 5})
    monkeypatch.setattr(PoseMonitor, "_fault", lambda *_: "it is out of sorts")
    assert checks.check(scenario, 0).failure == checks.UNTRUE  # It ends with nobody working.
    monkeypatch.setattr(checks, "must_end", lambda _: False)
    assert checks.check(scenario, 0).failure == checks.FALSE_ALARM
    monkeypatch.setattr(Simulation, "step", lambda _: 1 / 0)
    assert checks.check(scenario, 0).failure == checks.TRACEBACK


def test_a_run_that_does_not_end_and_an_untrue_verdict_are_found(monkeypatch):
    scenario = load_scenario(Path(__file__).parent / "cases/progress/dead_in_only_door.yaml")
    assert not checks.check(scenario, 0).failure
    with monkeypatch.context() as patch:
        patch.setattr(Run, "cut_off_area", 0.0)
        assert checks.check(scenario, 0).failure == checks.UNTRUE
    monkeypatch.setattr(Simulation, "over", False)
    assert checks.check(scenario, 0).failure == checks.ENDLESS
