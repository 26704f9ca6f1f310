"""The paper's two experiments, against the values of an independent implementation."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import yaml

from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import make_planner
from coverage_control.scenario import load_scenario
from coverage_control.simulation.engine import simulate

EXPECTED = yaml.safe_load((Path(__file__).parent / "expected.yaml").read_text())
CASES = [(name, case) for name in EXPECTED for case in EXPECTED[name] if "/" in case]


def variant(name, case):
    scenario, (law, drive) = load_scenario(name), case.split("/")
    robots = tuple(replace(robot, drive=drive) for robot in scenario.robots)
    return replace(scenario, robots=robots, control=replace(scenario.control, law=law))


@cache
def run(name, case):
    return simulate(variant(name, case), duration=60)


@pytest.mark.parametrize(("name", "case"), CASES)
def test_start_commands_and_cost(name, case):
    scenario = variant(name, case)
    planner, state = make_planner(scenario), TeamState.of(scenario.robots)
    expected = np.array(EXPECTED[name][case]["commands_at_start"])
    assert planner.decide(state).command == pytest.approx(expected, abs=1e-6)
    alone = [planner.cells(state, row).command for row in range(len(expected))]
    assert np.array(alone) == pytest.approx(expected, abs=1e-6)
    assert planner.partition.cost(state) == pytest.approx(EXPECTED[name]["cost_initial"], abs=1e-6)


@pytest.mark.parametrize(("name", "case"), CASES)
def test_outcomes_recur(name, case):
    result, expected = run(name, case), EXPECTED[name][case]
    assert (result.collisions > 0) == case.startswith("centroid")
    fall = result.cost_initial - expected["cost_at_60_s"]
    assert result.cost_final == pytest.approx(expected["cost_at_60_s"], abs=0.002 * fall)
    if not result.collisions:
        margin = min(expected["min_gap_between_bodies"], expected["min_gap_to_wall"])
        assert result.min_clearance == pytest.approx(margin, abs=1e-3)


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_an_unassigned_robot_that_gives_way_lowers_the_cost_by_far(drive):
    active, constrained = (run("unassigned", f"{law}/{drive}") for law in ("active", "constrained"))
    assert active.cost_final < constrained.cost_final - 900
