"""Who still works at the end of a run, what floor is cut off, and when such a run ends."""

from pathlib import Path

import numpy as np
import pytest

from coverage_control.report import exit_status, verdict
from coverage_control.report.wording import headline
from coverage_control.scenario import load_scenario
from coverage_control.simulation.cut_off import cut_off
from coverage_control.simulation.engine import cost_function, simulate
from coverage_control.status import STUCK

CASES = Path(__file__).parents[1] / "cases" / "progress"
ROOM = """
workspace: {boundary: [[0, 0], [5, 0], [5, 4], [0, 4]]}
control: {rate: 10}
robots:
  - {name: r1, pose: [1, 1, 0], model: burger}
  - {name: r2, pose: [2, 2, 0], model: burger}
"""


@pytest.fixture
def pair(tmp_path):
    def load(*overrides):
        (tmp_path / "pair.yaml").write_text(ROOM)
        return load_scenario(tmp_path / "pair.yaml", overrides)

    return load


def test_the_first_line_counts_the_robots_that_work():
    run = simulate(load_scenario(CASES / "three_stalled.yaml"))
    assert (run.working, run.cut_off_area, exit_status(run, False)) == (1, 0, 0)
    assert headline(run).startswith("Settled after")
    assert headline(run).endswith("no contact. 1 of 4 robots is working.")


@pytest.mark.parametrize(
    ("case", "working", "area"), [("dead_in_only_door", 1, 23.2), ("shut_door", 2, 9.3)]
)
def test_the_first_line_names_the_floor_that_is_cut_off(case, working, area):
    run = simulate(load_scenario(CASES / f"{case}.yaml"), 15)
    assert run.working == working
    assert run.cut_off_area == pytest.approx(area, abs=0.4)
    assert headline(run).endswith("are cut off.")
    assert "floor cut off" in verdict(run)


@pytest.mark.parametrize("place", [(2.5, 2), (0.2, 0.2), (0.45, 0.45), (2.5, 0.3)])
def test_a_robot_that_dies_in_an_empty_room_cuts_off_nothing(pair, place):
    poses = np.array([(4, 3, 0), (*place, 0)])
    assert cut_off(pair(), poses, np.array([True, False])).area == 0


def test_floor_behind_a_parked_robot_was_never_in_reach():
    scenario = load_scenario(
        CASES / "dead_in_only_door.yaml",
        ["faults=[]", "robots.r2.pose=[4.1,2,0]", "robots.r2.presence=parked"],
    )
    run = simulate(scenario, 1)
    assert (run.working, run.cut_off_area) == (1, 0)


@pytest.mark.parametrize("fault", ["stall", "freeze", "no_pose", "crash"])
def test_a_fault_counts_from_its_first_moment(pair, fault):
    run = simulate(pair(f"faults=[{{at: 2.9, {fault}: r1}}]"), 3)
    assert run.is_working == (False, True)


@pytest.mark.parametrize(
    "faults",
    [
        "{at: 1, crash: [r1, r2]}",
        "{at: 1, stall: [r1, r2]}",
        "{at: 0, no_pose: [r1, r2]}",
        "{at: 1, crash: [r1, r2]}, {at: 0, until: 90, stall: r1}",
    ],
)
def test_a_run_ends_when_no_robot_works(pair, faults):
    run = simulate(pair(f"faults=[{faults}]"))
    assert run.time <= 6.1
    assert headline(run).startswith("Not settled")
    assert "No robot is working." in headline(run)
    assert exit_status(run, timed=False) == exit_status(run, timed=True) == 1


@pytest.mark.parametrize(
    "faults",
    [
        "{at: 1, crash: [r1, r2]}, {at: 12, restart: [r1, r2]}",
        "{at: 1, until: 12, stall: [r1, r2]}",
        "{at: 0, until: 12, no_pose: [r1, r2]}",
        "{at: 1, until: 9, carry: r1, to: [1, 3, 0]}, {at: 1, until: 9, carry: r2, to: [4, 1, 0]}",
    ],
)
def test_a_run_waits_for_robots_that_are_due_to_return(pair, faults):
    run = simulate(pair(f"faults=[{faults}]"))
    assert run.converged
    assert (run.working, exit_status(run, timed=False)) == (2, 0)


def test_an_unmapped_wall_hides_floor_from_sensors(pair):
    wall = "workspace.unmapped=[[[3,0],[3.1,0],[3.1,4],[3,4]]]"
    run = simulate(pair(wall, "robots.all.sensor_range=20", "robots.all.lidar=true"), 0)
    assert run.share_in_range == pytest.approx(3 / 5, abs=1e-3)  # Of the floor in the file.


def test_a_late_event_shows_in_the_costs():
    scenario = load_scenario(CASES / "late_event.yaml")
    run = simulate(scenario, 1200)
    cost = cost_function(scenario)
    every_step = [cost(poses, time) for poses, time in zip(run.poses, run.times)]
    assert run.costs.max() == pytest.approx(max(every_step), rel=0.01)
    assert run.cost_mean == pytest.approx(np.mean(every_step), rel=0.03)


def test_a_robot_that_is_wedged_in_for_good_gives_up_its_share():
    run = simulate(load_scenario(CASES / "wedged.yaml"), 100)
    assert run.statuses[0].reason == STUCK
    assert run.is_working == (False, False, True)
    assert run.converged
