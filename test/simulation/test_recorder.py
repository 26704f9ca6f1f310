import resource
from dataclasses import replace

import numpy as np
import pytest

from coverage_control.geometry.density.terms import Density, Gaussian
from coverage_control.scenario.model import Fault, Robot, Scenario, Workspace
from coverage_control.simulation.recorder import Recorder
from coverage_control.status import BY_OPERATOR, MOVING, SETTLED, STOPPED, WAITING, Status

PAIR = Scenario(
    Workspace(((0, 0), (9, 0), (9, 9), (0, 9))),
    (Robot("a", (1, 1, 0), 0.1), Robot("b", (5, 5, 0), 0.1)),
)
CALM = Status(SETTLED)


def record(seconds, scenario=PAIR, statuses=(CALM, CALM), x=lambda time: 1.0):
    recorder = Recorder(scenario, lambda poses, time: 100 - time)
    for time in np.arange(round(seconds * 20) + 1) / 20:
        recorder.record(time, [(x(time), 1, 0), (5, 5, 0)], statuses)
    return recorder


def test_settling_takes_two_seconds():
    assert not record(1.95).settled
    assert record(2.0).settled
    assert record(5.0).finish().settled_at == 0.0


@pytest.mark.parametrize("state", [MOVING, WAITING, STOPPED])
def test_standing_still_is_not_enough(state):
    assert not record(3, statuses=(CALM, Status(state))).settled


def test_creeping_or_swaying_is_not_rest():
    assert record(3, x=lambda time: 1 + 0.009 * time).settled
    assert not record(3, x=lambda time: 1 + 0.011 * time).settled
    assert not record(3, x=lambda time: 1 + 0.03 * np.sin(np.pi * time)).settled


def test_only_live_robots_count():
    assert record(3, statuses=(None, CALM), x=lambda time: 1 + time).settled
    assert not record(3, statuses=(None, None)).settled


@pytest.mark.parametrize(
    "change",
    [
        {"faults": (Fault("mute", ("a",), 1, 4),)},
        {"faults": (Fault("crash", ("a",), 4),)},
        {"density": Density(gaussians=(Gaussian((1, 1), path=((0, 1, 1), (4, 2, 2))),))},
    ],
)
def test_a_run_outlasts_its_last_event(change):
    assert not record(5.9, replace(PAIR, **change)).settled
    assert record(6.0, replace(PAIR, **change)).settled


def test_the_run_has_every_step_and_the_first_and_last_cost():
    run = record(3.1).finish(bytes_received=[310, 930])
    assert run.poses.shape == (63, 2, 3)
    assert (run.cost_initial, run.cost_final, run.time) == pytest.approx((100, 96.9, 3.1))
    assert len(run.costs) < 10
    assert run.bytes_received_per_robot_per_second == pytest.approx(200)
    assert run.min_clearance == pytest.approx(0.9)


def test_a_long_record_moves_to_a_file_and_loses_nothing(monkeypatch):
    def x(time):
        return 1 + 0.1 * min(time, 20)

    held = record(30, x=x).finish()
    monkeypatch.setattr("coverage_control.simulation.track.MOST_POSES", 20)
    recorder, runs = record(0, x=x), []
    for step, time in enumerate(held.times[1:], 1):
        recorder.record(time, held.poses[step], (CALM, CALM))
        if step % 100 == 0:
            runs.append(recorder.finish())
    del recorder
    for run in runs:
        assert isinstance(run.poses.base, np.memmap)
        assert np.array_equal(run.poses, held.poses[: len(run.times)])
    assert len(runs[-1].poses) == 601
    assert runs[-1].settled_at == held.settled_at == pytest.approx(19.8, abs=0.06)


@pytest.mark.parametrize("most_bytes", [0, 100, 5000, 20_000])
def test_a_record_whose_file_cannot_grow_stays_in_memory(monkeypatch, most_bytes):
    def x(time):
        return 1 + 0.1 * time

    held = record(30, x=x).finish()
    monkeypatch.setattr("coverage_control.simulation.track.MOST_POSES", 20)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, limits[1]))
    try:
        run = record(30, x=x).finish()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert np.array_equal(run.poses, held.poses)


@pytest.mark.parametrize("period", [0.05, 0.4, 0.7, 2.5])
def test_the_cost_is_sampled_every_second_at_any_rate(period):
    recorder = Recorder(PAIR, lambda poses, time: poses[0, 0])
    for time in np.arange(0, 100, period):
        recorder.record(time, [(1 + time / 50, 1, 0), (5, 5, 0)], (CALM, CALM))
    run = recorder.finish()
    assert 0 < np.diff(run.cost_times).min() <= np.diff(run.cost_times).max() <= 1 + 1e-9
    assert run.costs == pytest.approx(1 + run.cost_times / 50)
    assert run.cost_mean == pytest.approx(1 + run.time / 100)


@pytest.mark.parametrize(
    ("status", "working"),
    [
        (Status(WAITING, "for room to pass"), 2),
        (Status(STOPPED, BY_OPERATOR), 2),
        (Status(STOPPED, BY_OPERATOR, covering=False), 1),
        (Status(STOPPED, "no fresh pose"), 1),
        (None, 1),
    ],
)
def test_who_counts_as_working(status, working):
    assert record(1, statuses=(CALM, status)).finish().working == working
