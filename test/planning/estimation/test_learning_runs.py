"""Teams that are not told the density: what they may know, what they find, and what they report."""

import itertools
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import coverage_control as cc
from coverage_control.agent import Agent
from coverage_control.geometry.density import Grid, Patch, evaluate
from coverage_control.simulation.density_sensors import DensitySensors

ROOM = [[0, 0], [6, 0], [6, 4], [0, 4]]
WALL = [[2.4, -1], [2.6, -1], [2.6, 3], [2.4, 3]]
SPOT = {"center": [4.8, 2.8], "std": 0.5}


def team(count=2, density=None, control=None, obstacles=(), **robot):
    robot = {"body_radius": 0.1, "max_speed": 0.8, "drive": "holonomic", **robot}
    return cc.scenario_from_dict(
        {
            "workspace": {"boundary": ROOM, "obstacles": list(obstacles)},
            "density": density or {"gaussians": [SPOT]},
            "control": {"estimator": "gp", "rate": 10, **(control or {})},
            "robots": [
                {"name": f"r{i + 1}", "pose": [0.5, 0.5 + 0.5 * i, 0], **robot}
                for i in range(count)
            ],
        }
    )


def with_zone(scenario, x, y):
    zone = Patch(((x, y), (x + 0.3, y), (x + 0.3, y + 0.3), (x, y + 0.3)), 50.0)
    return replace(scenario, density=replace(scenario.density, patches=(zone,)))


@pytest.mark.parametrize("sensor", [{}, {"sensor_range": 0.8}])
def test_nothing_leaks_from_where_nobody_has_sensed(sensor):
    scenario = team(sensor_noise=0.05, max_speed=0.4, **sensor)
    plain, far, near = (
        cc.simulate(one, 5, seed=1)
        for one in (scenario, with_zone(scenario, 5.5, 0.2), with_zone(scenario, 0.4, 0.4))
    )
    assert np.abs(plain.poses[-1] - plain.poses[0]).max() > 1
    assert np.array_equal(plain.poses, far.poses)
    assert plain.cost_final != far.cost_final
    assert not np.array_equal(plain.poses, near.poses)


def test_an_agent_is_not_told_the_density_by_any_way():
    agent = Agent(team(), "r1", nonce=1)
    agent.set_density(team().density)
    agent.step(0.0, (0.5, 0.5, 0.0))
    assert agent.cells().centroid[0] == pytest.approx(3.0)


def test_a_sensor_sees_neither_through_walls_nor_beyond_its_range():
    scenario = team(1, obstacles=[WALL], sensor_range=1.5)
    ((_, patch),) = DensitySensors(scenario, 0).read(0.0, np.array([[2, 1, 0]]), scenario.density)
    rows, columns = np.nonzero(~np.isnan(patch.values))
    points = complex(*patch.origin[:2]) + patch.resolution * (columns + 0.5 + 1j * (rows + 0.5))
    assert 1.4 < np.abs(points - (2 + 1j)).max() <= 1.5
    assert 2.3 < points.real.max() < 2.4
    assert points.imag.min() > 0
    assert patch.values[rows, columns] == pytest.approx(evaluate(scenario.density, points))


@pytest.mark.parametrize("sensor", [{}, {"sensor_range": 0.7, "sensor_noise": 0.1}])
def test_a_team_finds_a_hot_spot_and_comes_to_rest(sensor):
    scenario = team(**sensor)
    run = cc.simulate(scenario)
    told = cc.simulate(replace(scenario, control=replace(scenario.control, estimator=None)))
    assert run.converged
    assert not run.collisions
    assert run.cost_final < 1.15 * told.cost_final
    assert run.learning.errors[-1] < 0.2 < 0.7 < run.learning.errors[0]


def test_a_robot_that_reads_nothing_but_zero_explores_and_then_covers_evenly():
    nowhere = cc.Density(patches=(Patch(((9, 9), (10, 9), (10, 10))),))
    run = cc.simulate(replace(team(1, sensor_range=1.0), density=nowhere))
    assert run.converged
    assert np.ptp(run.poses[:, 0, 0]) > 4
    assert run.poses[-1, 0, :2] == pytest.approx([3, 2], abs=0.05)


def test_with_a_memory_a_robot_finds_a_hot_spot_that_has_gone_elsewhere():
    path = [[0, 1, 1], [25, 1, 1], [26, 5, 3]]
    density = {"gaussians": [{"std": 0.4, "path": path}]}
    errors = [
        cc.simulate(
            team(1, density, {"estimator_options": options, "rate": 5}, sensor_range=1.0), 90
        ).learning.errors[-1]
        for options in ({}, {"memory": 20})
    ]
    assert errors[1] < 0.2 < 0.8 < errors[0]


def test_an_agent_keeps_no_more_after_a_long_run():
    agent, sizes = Agent(team(1), "r1", nonce=1), []
    for step in range(600):
        agent.sense(1.0 + math.sin(step))
        agent.step(step / 10, (3 + 2 * math.cos(step / 50), 2 + math.sin(step / 30), 0.0))
        if step in (50, 599):
            learner = vars(agent._planner.learner)
            sizes.append(len(pickle.dumps({k: v for k, v in learner.items() if k != "estimate"})))
    assert sizes[1] < 1.01 * sizes[0]


@pytest.mark.parametrize(
    "reading",
    [
        math.nan,
        -0.1,
        math.inf,
        Grid(np.array([[1.0, -1.0]]), 0.1),
        Grid(np.array([[math.inf]]), 0.1),
        Grid(np.ones((2, 2)), 0.0),
        Grid(np.ones((2, 2)), 0.1, (math.nan, 0.0, 0.0)),
        Grid(np.ones(2), 0.1),
    ],
)
def test_a_bad_reading_is_refused_and_changes_nothing(reading):
    agent = Agent(team(1), "r1", nonce=1)
    with pytest.raises(ValueError, match=r"^it"):
        agent.sense(reading)
    statuses = [agent.step(now, (0.5, 0.5, 0.0)).status for now in (0.0, 6.0)]
    assert not agent.estimate.grids[0].values.any()
    assert [status.problems for status in statuses] == [(), ("no reading of the density comes in",)]


class Highest(cc.Estimator):
    def __init__(self, fault=None):
        self.fault, self.resolution = fault, 0.5

    def estimate(self, readings):
        if self.fault:
            return self.fault() if readings.weight.sum() > 8 else (1.0, 0.0)
        return readings.value.max() * (readings.x > 4), 0.25 * readings.scale


class Watcher(cc.Law):
    def __init__(self, note):
        self.note = note

    def goal(self, seen):
        self.note(seen.density([1.0, 5.0], 2.0).tolist(), float(seen.uncertainty(1.0, 2.0)))
        return 1.0, 1.0


def test_a_law_sees_the_estimate_of_ones_own_estimator_and_keeps_the_lead():
    notes = []
    law = {"law": Watcher, "law_options": {"note": lambda *seen: notes.append(seen)}}
    for estimator, expected in ((Highest, ([0, 3], 0.75)), (None, ([3, 3], 0))):
        run = cc.simulate(team(1, {"uniform": 3}, {"estimator": estimator, **law}))
        assert notes[-1] == expected
        assert run.poses[-1, 0, :2] == pytest.approx([1, 1], abs=0.05)
    run = cc.simulate(team(1, control=law))
    assert run.poses[:, 0, :2].max() < 1.05


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda: 1 / 0, "ZeroDivisionError"),
        (lambda: None, "must return (mean, std)"),
        (lambda: (math.nan, 1.0), "mean must be finite"),
        (lambda: (1.0, np.ones(3)), "std must have the shape (8, 12)"),
    ],
)
def test_an_estimator_that_fails_stops_its_robot_and_says_where(fault, words):
    control = {"estimator": Highest, "estimator_options": {"fault": fault}}
    (status,) = cc.simulate(team(1, control=control), 3).statuses
    assert status.state == "stopped"
    assert words in status.reason
    assert f"its estimator failed: {__file__}" in status.reason


@pytest.mark.parametrize(
    ("control", "words"),
    [
        ({"estimator": "gpp"}, "Did you mean gp?"),
        ({"estimator": "json:JSONDecoder"}, "no subclass of cc.Estimator"),
        ({"estimator_options": {"memry": 3}}, "It takes: length_scale, resolution, memory"),
        ({"estimator_options": {"memory": -3}}, "memory must be a number above 0, not -3"),
        ({"estimator_options": {"length_scale": "far"}}, "length_scale must be a number"),
        ({"estimator": None, "estimator_options": {"memory": 3}}, "Add estimator: gp"),
    ],
)
def test_a_mistake_in_the_file_is_named(control, words):
    with pytest.raises(cc.ScenarioError) as caught:
        team(control=control)
    assert words in str(caught.value)


def test_the_outputs_show_what_was_learned(tmp_path):
    run = cc.simulate(team(sensor_range=0.7), 0.3)
    folder = cc.save(run, tmp_path / "run", animation=True)
    summary = cc.read_outputs(folder).summary
    assert (summary["estimator"], summary["estimate_error"]) == ("gp", run.learning.errors[-1])
    titles = [axes.get_title("left") for axes in cc.plot(run).axes]
    assert "As r1 has learned it" in titles
    assert f"Density in the wrong place: {run.learning.errors[-1]:.0%}" in titles
    with Image.open(next(folder.glob("*.gif"))) as animation:
        assert animation.n_frames > 2


@pytest.mark.parametrize("wild", [(0,), (120,), (120, 122, 124)], ids=["first", "one", "a burst"])
def test_a_wild_reading_holds_no_robot(wild, monkeypatch):
    scenario, sense, count = team(count=2), Agent.sense, itertools.count()
    plain = cc.simulate(scenario)
    monkeypatch.setattr(
        Agent, "sense", lambda self, value: sense(self, 65535.0 if next(count) in wild else value)
    )
    run = cc.simulate(scenario)
    assert next(count) > max(wild)
    assert run.converged and run.cost_final < 1.05 * plain.cost_final
