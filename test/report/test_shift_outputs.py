"""The figures, words, files and pictures of a shift, from scripted poses and statuses."""

import math
import shutil
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import coverage_control as cc
from coverage_control.cli.main import main
from coverage_control.report import OutputError, exit_status, read_outputs, save, verdict
from coverage_control.report.checkpoints import Checkpoints
from coverage_control.report.pictures import plot, save_png
from coverage_control.report.recent_paths import first_step_drawn
from coverage_control.report.replay import rebuild
from coverage_control.report.stored import summary_of
from coverage_control.simulation.cost import cost_function
from coverage_control.simulation.recorder import Recorder
from coverage_control.simulation.schedule import time_limit
from coverage_control.status import CHARGING, MOVING, SETTLED, STUCK, TO_CHARGER, WAITING, Status

BATTERY = {"endurance": 100, "charge_time": 50}
ROBOT = {"model": "burger", "sensor_range": 1.5, "lidar": True}
SHIFT = {
    "workspace": {
        "boundary": [[0, 0], [8, 0], [8, 5], [0, 5]],
        "chargers": [[0.5, 0.5, 0]],
        "unmapped": [{"vertices": [[3.5, 4], [4.5, 4], [4.5, 4.5]], "at": 5, "until": 20}],
    },
    "robots": [
        {"name": "a", "pose": [2, 2, 0], "battery": BATTERY, **ROBOT},
        {"name": "b", "pose": [6, 2, 0], "battery": BATTERY | {"charge": 0.3}, **ROBOT},
        {"name": "c", "pose": [4, 1, 0], **ROBOT},
    ],
    "people": [{"path": [[0, 1, 4.5], [10, 3, 4.5]]}],
    "orders": [
        {"at": 10, "until": 20, "zone": "ward", "vertices": [[6, 3], [8, 3], [8, 5]], "weight": 9},
        {"at": 35, "zone": "spill", "vertices": [[0, 3], [1, 3], [1, 4]], "closed": True},
    ],
}


def statuses_at(time):
    """`a` goes to charge at 10 s and is held up on its way. `b` leaves too late, and runs flat."""
    a = Status(MOVING, charge=1 - time / 100 if time < 20 else min(0.4 + time / 50, 1))
    if 10 <= time < 30:
        doing = (MOVING, TO_CHARGER) if time < 15 else (WAITING, STUCK if time < 20 else CHARGING)
        a = Status(*doing, weight=-math.inf, charge=a.charge)
    b = Status(MOVING, charge=0.3 - time / 100)
    if 16 <= time < 18:
        b = replace(b, reason=TO_CHARGER, weight=-math.inf)
    return [a, b if time < 30 else None, Status(SETTLED)]


def poses_at(time):
    return np.array([(2 + math.sin(time / 5), 2, 0), (6, 2, 0), (4, 1, 0)])


def steps(seconds=40):
    """Yield the recorder after each step."""
    scenario = cc.scenario_from_dict(SHIFT)
    recorder = Recorder(scenario, cost_function(scenario))
    for time in np.arange(4 * seconds + 1) / 4:
        recorder.record(time, poses_at(time), statuses_at(time))
        yield recorder


@pytest.fixture(scope="module")
def shift():
    return list(steps())[-1].finish()


def test_the_summary_and_the_verdict_tell_of_batteries_idleness_and_people(shift):
    summary = summary_of(shift)
    a, b, c = summary["robots"]
    assert (a["charge"], a["least_charge"]) == pytest.approx((1, 0.8))
    assert (b["charge"], b["least_charge"], b["state"]) == (0, 0, "crashed")
    assert "charge" not in c
    assert (summary["most_away_to_charge"], summary["ran_flat"]) == (2, ["b"])
    assert summary["touched_by_people"] == 0
    assert 0 < summary["idleness_mean"] < summary["idleness_99"] == 40
    assert shift.batteries.away.times.tolist() == [0, 10, 16, 18, 30]
    text = verdict(shift)
    assert "b's battery ran flat." in text.splitlines()[0]
    assert "b: its battery ran flat at 30.0 s" in text
    assert f"{shift.idleness_mean:.1f} s on average" in text


def test_an_ordinary_run_has_none_of_these_keys(scripted_run):
    keys = {"idleness_mean", "seen_share", "touched_by_people", "ran_flat", "believed_poses"}
    assert not keys & set(summary_of(scripted_run()))


def test_a_crash_with_charge_left_is_no_flat_battery():
    recorder = list(steps(5))[-1]
    recorder.record(6, poses_at(6), [None] * 3)
    run = recorder.finish()
    assert (run.ran_flat, run.least_charge) == ({}, pytest.approx(0.25))


def test_the_cost_has_a_zone_while_it_holds_and_leaves_out_a_flat_robot(shift):
    costs = dict(zip(shift.cost_times, shift.costs))
    plain = replace(shift.scenario, orders=())
    for time in (9, 20):
        assert costs[time] == pytest.approx(cost_function(plain)(poses_at(time), time))
    assert costs[15] > 1.5 * cost_function(plain)(poses_at(15), 15)
    without_b = cost_function(replace(plain, robots=plain.robots[::2]))
    assert costs[30] == pytest.approx(without_b(poses_at(30)[::2], 30))


def test_a_replay_draws_the_same_and_a_flat_robot_is_grey(shift, tmp_path):
    save(shift, tmp_path)
    again = rebuild(read_outputs(tmp_path), tmp_path, pytest.fail)
    assert again.idleness[:3] == pytest.approx(shift.idleness[:3])
    assert [again.running_at(time)[1] for time in (29.9, 30)] == [True, False]
    figure = plot(again)
    save_png(figure, tmp_path / "again.png")
    pictures = [np.asarray(Image.open(tmp_path / name)) for name in ("again.png", "coverage.png")]
    assert (pictures[0] != pictures[1]).mean() < 1e-4

    def color(axes, point):
        x, y = axes.transData.transform(point)
        return pictures[0][int(len(pictures[0]) - y), int(x)].astype(int)

    assert np.ptp(color(figure.axes[0], (5.95, 1.97))) < 15
    waits = next(axes for axes in figure.axes if "Longest wait" in axes.get_title("left"))
    assert color(waits, (4, 1)).min() > 220  # `c` never left.
    assert color(waits, (7, 2)).sum() < color(waits, (4, 1)).sum() - 100  # `b` saw this.
    red, green, _ = color(waits, (7, 4.5))
    assert red > green + 50  # Nobody saw this.


def test_a_team_has_not_settled_before_the_last_order_thing_and_walk(shift):
    no_orders = replace(shift.scenario, orders=())
    only_people = replace(no_orders, workspace=replace(no_orders.workspace, things=()))
    scenarios = (shift.scenario, no_orders, only_people)
    # The last changes are at 35, 20 and 10 s, and robots at rest get 3 s to act on one.
    assert [resting(scenario, 40).settled_at for scenario in scenarios] == [38, 23, 13]


def resting(scenario, seconds):
    recorder = Recorder(scenario, lambda *_: 0.0)
    for time in range(seconds + 1):
        recorder.record(time, poses_at(0), [Status(SETTLED)] * 3)
    return recorder.finish()


def test_a_patrol_keeps_watch_for_some_laps_and_succeeds(shift):
    scenario = replace(shift.scenario, control=replace(shift.scenario.control, law="patrolling"))
    run = resting(scenario, 40)
    assert not run.converged
    assert verdict(run).startswith("Kept watch for 40.0 s, with no contact.\n")
    assert exit_status(run, timed=False) == 0
    assert exit_status(replace(run, is_working=(False,) * 3), timed=False) == 1
    assert exit_status(replace(run, interrupted=True), timed=False) == 130
    sweeping_time = 40 / (2 * 1.5 * 0.22 * 3)
    assert 35 + 6 * sweeping_time < time_limit(scenario) < 35 + 15 * sweeping_time


def test_only_the_last_stretch_of_long_paths_is_drawn():
    times = np.arange(20_001) / 20
    poses = np.stack([np.cos(times / 10), np.sin(times / 10), times], axis=-1)[:, None]
    assert first_step_drawn(times[:2000], poses[:2000], diagonal=5) == 0
    assert times[first_step_drawn(times, poses, diagonal=5)] == pytest.approx(850, abs=2)


def test_a_long_run_takes_little_memory_to_keep_and_to_read(shift, tmp_path, monkeypatch):
    """Eight hours have 576,000 steps, so 300 bytes a step for three robots is 170 MB."""
    monkeypatch.setattr("coverage_control.report.tables._MOST_STEPS_TO_CHECK_AGAIN", 1000)
    recorder = Recorder(shift.scenario, lambda *_: 0.0)
    recorder.record(0, poses_at(0), statuses_at(0))
    tracemalloc.start()
    try:
        for step in range(1, 2001):
            recorder.record(step / 20, poses_at(0), statuses_at(step / 200))
        assert tracemalloc.get_traced_memory()[1] < 300 * 2000
    finally:
        tracemalloc.stop()
    Checkpoints(tmp_path).write(recorder.finish())
    tracemalloc.start()
    try:
        stored = read_outputs(tmp_path)
        assert tracemalloc.get_traced_memory()[1] < 300 * 2000
    finally:
        tracemalloc.stop()
    monkeypatch.setattr("coverage_control.report.replay.CollisionChecker", None)
    clearances = rebuild(stored, tmp_path, pytest.fail).clearances
    assert clearances == pytest.approx(recorder.finish().clearances, abs=1e-5)


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    """Return the folder of a recording of the shift, and the summary of its last but one save."""
    folder = tmp_path_factory.mktemp("recording")
    checkpoints = Checkpoints(folder)
    for step, recorder in enumerate(steps()):
        if step in (0, 33, 70, 130, 160):
            earlier = (folder / "summary.json").read_text() if step else ""
            checkpoints.write(replace(recorder.finish(), believed=True))
    return folder, earlier


def test_checkpoints_add_up_to_the_whole_run(shift, recording):
    folder, _ = recording
    stored = read_outputs(folder)
    assert stored.poses == pytest.approx(shift.poses, abs=1e-9)
    assert set(shift.cost_times) <= set(stored.cost_times)
    assert (np.diff(stored.cost_times) > 0).all()
    assert stored.summary["idleness_mean"] == shift.idleness_mean
    again = rebuild(stored, folder, pytest.fail)
    assert np.array_equal(again.batteries.away.values, shift.batteries.away.values)
    assert again.law_weights.at(17) == [-math.inf, -math.inf, None]
    assert again.ran_flat == {"b": 30}
    assert "believed" in verdict(again)


@pytest.mark.parametrize("tail", [b"", b"\0" * 40 + b"\n"])
def test_a_recording_that_died_while_writing_opens_at_its_last_checkpoint(
    recording, tmp_path, tail
):
    folder = shutil.copytree(recording[0], tmp_path / "run")
    (folder / "summary.json").write_text(recording[1])
    for path in folder.glob("*.csv"):
        path.write_bytes(path.read_bytes()[:-5] + tail)
    stored = read_outputs(folder)
    assert stored.times[-1] == stored.cost_times[-1] == stored.summary["time"] == 32.5
    assert main(["replay", str(folder), "--no-animation"]) == 0


def test_a_recording_loses_only_the_step_that_is_cut_short(recording, tmp_path):
    folder = shutil.copytree(recording[0], tmp_path / "run")
    path = folder / "trajectory.csv"
    path.write_bytes(path.read_bytes()[:-5])
    assert read_outputs(folder).times[-1] == 39.75
    path.write_bytes(path.read_bytes()[:30])
    with pytest.raises(OutputError, match="each robot"):
        read_outputs(folder)


def test_a_sweep_has_the_columns_of_idleness(tmp_path):
    overrides = ["robots.all.sensor_range=1"]
    results = cc.sweep("demo", ["active"], 1, overrides=overrides, duration=1, out=tmp_path, jobs=1)
    (row,) = results.rows
    assert 0 < row["idleness_mean"] < row["idleness_99"] == 1
    assert 0 < row["seen_share"] < 1
    assert row["least_charge"] is None
    assert "idleness" in str(results)
