"""Whatever a planner returns or overwrites, nothing touches."""

import math
import random
import sys
from dataclasses import replace

import numpy as np
import pytest

import coverage_control as cc
from coverage_control.planning.robot_planner import RobotPlanner
from coverage_control.planning.team_planner import TeamPlanner
from coverage_control.safety.interface import Request
from coverage_control.safety.lidar.memory import ObstacleMemory
from coverage_control.safety.supervisor import Senses, Supervisor
from coverage_control.safety.wish import Wish
from coverage_control.status import MOVING, PLANNER_FAILED, Status

SECONDS = 12
BOX = [[1.9, 1.2], [2.4, 1.2], [2.4, 1.8], [1.9, 1.8]]
KINDS = ["batch", "majority", "local", "lidar"]

JUNK = [None, "text", b"\xff" * 70_000, math.nan, -math.inf, 1e308, 10**400, object(), [], {1: 2}]
JUNK += [
    complex(math.nan, 1),
    1e300j,
    (1e300j, "a", None),
    frozenset({"nobody", 3}),
    np.ones((2, 5)),
]


@pytest.fixture(autouse=True)
def fresh_caches():
    """Planners in one process share caches. Other tests must not get the overwritten ones."""
    yield
    for name, module in list(sys.modules.items()):
        if name.startswith("coverage_control"):
            for value in vars(module).values():
                getattr(value, "cache_clear", lambda: None)()


def scenario_of(kind, **control):
    """Four quick robots in a small L-shaped room with a box. Under `lidar`, that is unmapped."""
    floor = {"boundary": [[0, 0], [3.2, 0], [3.2, 2.6], [1.5, 2.6], [1.5, 2], [0, 2]]}
    floor["unmapped" if kind == "lidar" else "obstacles"] = [BOX]
    limits = {"body_radius": 0.15, "max_speed": 0.8, "max_acceleration": 2}
    if kind == "lidar":
        limits["lidar"] = {"beams": 180, "rate": 10}
    robots = [
        {
            "name": f"r{i}",
            "pose": [x, y, i],
            "drive": ("differential", "holonomic")[i % 2],
            **limits,
        }
        for i, (x, y) in enumerate([(0.5, 0.5), (1.3, 0.6), (0.6, 1.4), (1.4, 1.5)])
    ]
    keys = {"workspace": floor, "robots": robots, "control": {"rate": 10, **control}}
    if kind == "local":
        keys["control"]["coordination"] = "local"
    if kind != "batch":
        keys["network"] = {"delay": 0.05, "loss": 0.1}
    return cc.scenario_from_dict(keys)


def overwrite(thing, value, visited=None):
    """Fill every array that can be reached from an object, by private attributes too."""
    visited = {} if visited is None else visited
    if id(thing) in visited or isinstance(thing, str | bytes | type):
        return 0
    visited[id(thing)] = thing
    if isinstance(thing, np.ndarray):
        if thing.flags.writeable and thing.dtype.kind in "fc":
            thing[...] = value
        return 1
    if isinstance(thing, dict):
        parts = thing.values()
    elif isinstance(thing, tuple | list | set | frozenset):
        parts = thing
    elif type(thing).__module__.startswith("coverage_control"):
        parts = getattr(thing, "__dict__", {}).values()
    else:
        parts = ()
    return sum(overwrite(part, value, visited) for part in list(parts))


def ramming(time, count, salt):
    """Full speed in directions that last for a second and a half."""
    rng = np.random.default_rng([int(time / 1.5), salt])
    velocity = 9 * np.exp(1j * rng.uniform(-1.2, 1.2, count))
    return Wish(velocity, rng.normal(0, 9, count), rng.normal(0, 9, count))


def install_reckless_planners(monkeypatch, spoil=lambda value: value, then=lambda *_: None):
    """Replace both planners. They `spoil` each value that they return, and call `then` first."""

    def plan_one(planner, observation, time):
        names = [body.name for roster in observation.rosters for body in roster]
        then(planner, observation)
        wish = ramming(time, 1, int(observation.robot.name[1:]))
        request = Request(
            wish=spoil(Wish(*map(spoil, wish))),
            leads=spoil((0.6 + 0.6j, -0.6 - 0.6j)),
            way=spoil(1j),
            listen_to=spoil(frozenset(names) if names else None),
            note=spoil(b""),
            estimate=spoil(b""),
        )
        return spoil(request)

    def plan_all(planner, time, poses):
        then(planner, poses)
        return spoil(Wish(*map(spoil, ramming(time, len(poses), 0)))), [Status(MOVING)] * len(poses)

    monkeypatch.setattr(RobotPlanner, "plan", plan_one)
    monkeypatch.setattr(TeamPlanner, "plan", plan_all)


def driven(run):
    return np.linalg.norm(np.diff(run.poses[..., :2], axis=0), axis=-1).sum()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("guards", [True, False])
def test_a_planner_that_returns_garbage_causes_no_contact(kind, guards, monkeypatch):
    chance = random.Random(0)
    install_reckless_planners(
        monkeypatch, spoil=lambda value: chance.choice(JUNK) if chance.random() < 0.03 else value
    )
    run = cc.simulate(scenario_of(kind, guards=guards), SECONDS)
    assert driven(run) > 2
    assert bool(run.collisions) != guards


@pytest.mark.parametrize("kind", KINDS)
def test_a_planner_that_overwrites_every_array_changes_nothing(kind, monkeypatch):
    install_reckless_planners(monkeypatch)
    clean = cc.simulate(scenario_of(kind), SECONDS)
    counts = []
    install_reckless_planners(
        monkeypatch, then=lambda *given: counts.append(overwrite(given, 99.0))
    )
    run = cc.simulate(scenario_of(kind), SECONDS)
    assert min(counts) > 0 and driven(run) > 2
    assert not run.collisions
    assert np.array_equal(run.poses, clean.poses)


def test_the_same_planner_hits_the_box_if_it_is_shown_the_lidars_own_bounds(monkeypatch):
    planes = []
    update = ObstacleMemory.update
    monkeypatch.setattr(
        ObstacleMemory, "update", lambda *args: (planes.append(update(*args)), planes[-1])[1]
    )
    install_reckless_planners(
        monkeypatch, then=lambda *_: planes and overwrite(planes[-1].offsets, 99.0)
    )
    assert cc.simulate(scenario_of("lidar"), 2 * SECONDS).collisions


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("kind", ["batch", "majority"])
def test_a_law_that_wrecks_the_real_planner_causes_no_contact(kind):
    class Vandal(cc.Law):
        def goal(self, seen):
            if seen.time > 2:
                overwrite(seen, 0.5 * seen.time)
            return 3.0, 2.4

    run = cc.simulate(scenario_of(kind, law=Vandal), SECONDS)
    assert driven(run) > 1
    assert not run.collisions


@pytest.mark.parametrize("kind", ["batch", "majority"])
def test_a_planner_that_raises_stops_its_robots_with_the_reason(kind, monkeypatch, caplog):
    divisors = iter([1] * 60)
    install_reckless_planners(monkeypatch, then=lambda *_: 1 / next(divisors, 0))
    simulation = cc.Simulation(scenario_of(kind))
    for _ in range(100):
        simulation.step()
    assert not simulation.result().collisions
    assert all(s.reason.startswith(PLANNER_FAILED + "ZeroDivision") for s in simulation.statuses)
    assert not any(status.covering for status in simulation.statuses)
    assert "Traceback" in caplog.text


def test_a_step_that_was_not_observed_is_a_stop():
    scenario = scenario_of("batch")
    robot = scenario.robots[0]
    supervisor = Supervisor(replace(scenario, robots=(robot,)), robot, nonce=1, hold=0.1)
    request = Request(Wish([0.1], [0], [0]), leads=(1 + 0j,))
    for step in range(10):
        supervisor.observe(
            step / 10, Senses(robot.pose if step < 5 else (step / 1000 + 0.5, 0.5, 0))
        )
        verdict = supervisor.command(step / 10, request)
    assert verdict.command[0] > 0
    assert supervisor.command(1.0, request).command == (0, 0, 0)
