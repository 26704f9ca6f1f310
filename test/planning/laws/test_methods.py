"""Three published methods on the public interface: Pavone's, Pierson's and Lee's."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import coverage_control as cc
from benchmarks.methods import LEE, RADIO
from coverage_control.geometry.density import evaluate

ROOT = Path(__file__).resolve().parents[3]


def counted_masses(run):
    """Return each robot's mass in an empty room by a fine grid, without the planner's cells."""
    low, high = (
        np.min(run.scenario.workspace.boundary, 0),
        np.max(run.scenario.workspace.boundary, 0),
    )
    xs, ys = (np.arange(start + 0.005, end, 0.01) for start, end in zip(low, high))
    points = (xs + 1j * ys[:, None]).ravel()
    positions = run.poses[-1, :, :2] @ [1, 1j]
    weights = [status.weight for status in run.statuses]
    owners = (np.abs(points[:, None] - positions) ** 2 - weights).argmin(axis=1)
    return np.bincount(owners, evaluate(run.scenario.density, points)) * 1e-4


@pytest.mark.parametrize(
    ("name", "keys"),
    [("turtlebots", {}), ("turtlebots", RADIO), ("zones", {}), ("two_rooms", {})],
    ids=["empty", "radio", "gaps in the density", "walls"],
)
def test_equitable_ends_with_equal_masses(name, keys):
    scenario = cc.load_scenario(name, {"control.law": "equitable", "control.rate": 10, **keys})
    run = cc.simulate(scenario)
    assert run.converged and not run.collisions
    assert run.masses.max() < 1.05 * run.masses.min()
    if scenario.workspace.is_convex:
        assert counted_masses(run) == pytest.approx(run.masses, rel=0.01)


def test_active_does_not():
    masses = cc.simulate("turtlebots").masses
    assert masses.max() > 1.3 * masses.min()


def test_equitable_comes_to_rest_where_a_wall_forbids_equal_masses():
    wall = [[1.5, -1], [1.6, -1], [1.6, 3], [1.5, 3]]
    room = {"boundary": [[0, 0], [5, 0], [5, 2], [0, 2]], "obstacles": [wall]}
    robots = [{"name": f"r{x}", "pose": [x, 1, 0], "model": "burger"} for x in (1, 2, 3)]
    control = {"law": "equitable", "rate": 5}
    run = cc.simulate(
        cc.scenario_from_dict({"workspace": room, "robots": robots, "control": control})
    )
    assert run.converged
    assert run.masses == pytest.approx([3, 3.4, 3.4], rel=0.05)


def test_adaptive_weights_find_the_difference_in_performance(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    keys = {"control.law": "examples.adaptive_weights:AdaptiveWeights", "control.rate": 10}
    run = cc.simulate(cc.load_scenario("turtlebots", keys | {"control.law_options.weak": "tb1"}))
    weights = np.array([status.weight for status in run.statuses])
    assert run.converged and weights[1:] - weights[0] == pytest.approx(0.6, abs=0.01)


def test_lees_law_follows_a_moving_density_better_than_active(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    active, lee = (
        cc.simulate(cc.load_scenario("moving", {"control.law": law}), 40) for law in ("active", LEE)
    )
    assert lee.working == 3 and not lee.collisions
    assert lee.cost_mean < 0.95 * active.cost_mean


@pytest.mark.parametrize("name", ["adaptive_weights", "moving_density"])
def test_a_method_takes_under_40_lines(name):
    assert len((ROOT / "examples" / f"{name}.py").read_text("utf-8").splitlines()) < 40


def test_the_examples_in_the_manual_run():
    manual = (ROOT / "docs" / "laws.md").read_text(encoding="utf-8")
    law, environment = re.findall(r"```python\n(.*?)```", manual, flags=re.DOTALL)
    names = {}
    exec(law, names)
    scenario = cc.load_scenario("turtlebots", {"control.rate": 5})
    run = cc.simulate(replace(scenario, control=replace(scenario.control, law=names["Equal"])))
    assert run.converged and run.masses.max() < 1.05 * run.masses.min()
    pytest.importorskip("pettingzoo", reason="the extra `rl` is not installed")
    exec(environment, names)
    assert names["env"].simulation.time == pytest.approx(2)
