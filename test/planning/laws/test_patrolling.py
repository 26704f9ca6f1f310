"""The `patrolling` law on simulated robots, scored from their trajectories."""

import ast
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import coverage_control as cc
from benchmarks import patrol
from benchmarks.rooms import room_of
from coverage_control.planning.laws import patrolling

DEPOT = Path(__file__).resolve().parents[4] / "shared" / "maps" / "depot.yaml"


def team_in(width, height, robots, sensor_range, **keys):
    """Return Burgers that start in a row, with further keys for each in `robots`."""
    burger = {"model": "burger", "sensor_range": sensor_range}
    return {
        "workspace": {"boundary": [[0, 0], [width, 0], [width, height], [0, height]]},
        "robots": [
            {"name": f"r{index}", "pose": [0.5 + 0.5 * index, 0.5, 1], **burger, **own}
            for index, own in enumerate(robots)
        ],
        "control": {"law": "patrolling", "rate": 4},
        **keys,
    }


def positions(run, start, end):
    """Return the positions between two times, as [step, robot]."""
    poses = run.poses[(run.times >= start) & (run.times <= end)]
    return poses[..., 0] + 1j * poses[..., 1]


def share_seen(tracks, width, height, sensor_range):
    """Return the share of an empty room that is within range of some positions."""
    xs, ys = np.meshgrid(np.arange(0.05, width, 0.1), np.arange(0.05, height, 0.1))
    distances = np.abs((xs + 1j * ys).reshape(-1, 1) - tracks[::2].ravel())
    return (distances.min(axis=1) <= sensor_range).mean()


def test_the_law_imports_only_the_public_interface():
    for file in Path(patrolling.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                name = getattr(node, "module", node.names[0].name)
                if name.startswith("coverage_control") and name != "coverage_control.plugins.law":
                    assert name.startswith(patrolling.__name__), file.name


def test_a_robot_with_no_range_is_refused_with_the_cause():
    keys = team_in(4, 3, [{}, {}], 1.0)
    scenario = cc.scenario_from_dict(keys)
    del keys["robots"][1]["sensor_range"]
    with pytest.raises(cc.ScenarioError, match=r"\(r1\) has no sensor_range"):
        cc.scenario_from_dict(keys)
    blind = replace(scenario.robots[1], sensor_range=None)
    run = cc.simulate(replace(scenario, robots=(scenario.robots[0], blind)), 1)
    assert "r1 has no sensor_range" in cc.verdict(run)


def test_three_burgers_sweep_a_room_within_twice_the_limit_at_nearly_top_speed():
    scenario = patrol.packed_team(patrol.SWEPT_ROOM, 3, 0.4, seed=0)
    limit = 10 * 6 / (2 * 0.4 * 0.21 * 3)
    run = cc.simulate(replace(scenario, control=replace(scenario.control, rate=4)), 2 * limit)
    assert share_seen(positions(run, 0, math.inf), 10, 6, 0.4) >= 0.99
    speeds = np.abs(np.diff(positions(run, 60, math.inf), axis=0)).mean(axis=0) * 4
    assert speeds.min() > 0.85 * 0.21
    assert not run.collisions


@pytest.mark.skipif(not DEPOT.exists(), reason="Nav2's depot map is not beside this clone")
def test_the_depot_is_watched_nearly_as_well_as_by_the_yardstick():
    scenario = patrol.packed_team(room_of(DEPOT), 4, 3.5, seed=0)
    yardstick, _ = patrol.yardstick_of(scenario, 4, 1800)
    assert yardstick[:2] == pytest.approx((34, 125), rel=0.1)
    run = cc.simulate(replace(scenario, control=replace(scenario.control, rate=3)), 450)
    ours = patrol.watch_of(scenario).idleness(*patrol.sampled(run), since=290)
    assert ours.mean <= 1.3 * yardstick.mean
    assert ours.wait_99 <= 1.4 * yardstick.wait_99
    assert not run.collisions


def test_a_dead_robots_share_is_taken_over_a_lossy_radio_and_given_back():
    faults = [{"at": 50, "crash": "r1"}, {"at": 170, "restart": "r1"}]
    radio = {"delay": 0.1, "jitter": 0.05, "loss": 0.2}
    keys = team_in(7, 2.5, [{}, {}], 1.0, faults=faults, network=radio)
    run = cc.simulate(cc.scenario_from_dict(keys), 270)
    assert share_seen(positions(run, 80, 170)[:, 0], 7, 2.5, 1.0) >= 0.99
    afterward = positions(run, 215, 270)
    assert share_seen(afterward, 7, 2.5, 1.0) >= 0.99
    assert all(share_seen(track, 7, 2.5, 1.0) < 0.65 for track in afterward.T)
    assert not run.collisions


def test_a_robot_alone_keeps_patrolling_round_a_thing_that_its_lidar_finds():
    keys = team_in(5, 3, [{"lidar": True}], 1.0)
    keys["workspace"]["unmapped"] = [[[3.6, 1.7], [4.6, 1.7], [4.6, 2.6], [3.6, 2.6]]]
    run = cc.simulate(cc.scenario_from_dict(keys), 170)
    assert share_seen(positions(run, 90, 170), 5, 3, 1.0) >= 0.96  # The thing covers 6%.
    assert not run.collisions


@pytest.mark.parametrize(("sensor_range", "settles"), [(3.5, True), (1.5, False)])
def test_robots_come_to_rest_only_where_they_see_all_the_floor(sensor_range, settles):
    run = cc.simulate(cc.scenario_from_dict(team_in(6, 3, [{}, {}], sensor_range)), 45)
    assert [status.state == "settled" for status in run.statuses] == [settles] * 2
    if settles:
        assert share_seen(positions(run, 40, math.inf)[-1:], 6, 3, sensor_range) == 1
