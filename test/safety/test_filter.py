"""Safety in discrete time: held commands, limits, crowded starts and noise."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.teams import random_team, square
from coverage_control.geometry.density import Density, Gaussian
from coverage_control.planning.pacing import Pacing
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import make_planner
from coverage_control.safety.batch import BatchSupervisor
from coverage_control.safety.bounds import Bounds
from coverage_control.safety.drives import Drives, Motion
from coverage_control.safety.filter import SafetyFilter
from coverage_control.safety.path import Poses, predict_path
from coverage_control.safety.wish import Wish
from coverage_control.scenario import scenario_from_dict
from coverage_control.scenario.model import Control, Network, Robot, Scenario
from coverage_control.simulation.bodies import Bodies
from coverage_control.simulation.engine import simulate

HARD = {
    "coarse steps": (Control(gain=6.0, rate=2.0), {}),
    "weak brakes": (Control(gain=3.0), {"max_speed": 2.0, "max_acceleration": 0.3}),
    "slow turns": (Control(gain=4.0, rate=5.0), {"max_turn_rate": 0.5, "max_acceleration": 0.3}),
}


@pytest.mark.parametrize("case", HARD)
@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_the_guard_prevents_contacts_that_the_bare_law_has(case, drive):
    control, limits = HARD[case]
    bare = 0
    for seed in range(3):
        scenario = replace(random_team(seed, 7, drive=drive, **limits), control=control)
        scenario = replace(scenario, density=Density(gaussians=(Gaussian((4.5, 4.5), 0.4),)))
        run = simulate(scenario, duration=12)
        assert run.collisions == 0
        assert run.cost_final < run.cost_initial
        bare += simulate(replace(scenario, control=replace(control, guards=False)), 12).collisions
    assert bare > 0


def alone(robot, center, seconds, noise=0.0):
    """Return the law's and the guard's commands as one robot drives to a narrow hot spot."""
    scenario = Scenario(square(10), (robot,), Density(gaussians=(Gaussian(center, 0.1),)))
    planner, state = make_planner(scenario), TeamState.of([robot])
    pacing, guard, bodies = (
        Pacing([robot], scenario.control),
        BatchSupervisor(scenario),
        Bodies([robot]),
    )
    rng, laws, twists = np.random.default_rng(0), [], []
    for step in range(20 * seconds):
        sensed = bodies.poses + rng.uniform(-noise, noise, 3)
        decision = planner.decide(state.at(sensed))
        twist = guard.command(sensed, pacing.wish(decision, sensed[:, 2]))
        bodies.command(0, twist[0], step / 20)
        bodies.advance(step / 20, 0.05)
        laws.append(decision.command[0])
        twists.append(twist[0])
    return np.array(laws), np.array(twists), bodies.poses[0]


def model(name):
    room = {"boundary": [[0, 0], [10, 0], [10, 10], [0, 10]]}
    robots = [{"name": "r", "pose": [5, 5, 0], "model": name}]
    return scenario_from_dict({"workspace": room, "robots": robots}).robots[0]


def test_saturation_keeps_the_curvature_and_the_limits():
    robot = Robot("r", (2, 2, 0), 0.2, max_speed=0.4, max_turn_rate=0.1, max_acceleration=0.5)
    laws, twists, _ = alone(robot, (7, 6), 8)
    assert twists[:, 2] / twists[:, 0] == pytest.approx(laws[:, 1] / laws[:, 0])
    assert np.abs(twists).max(axis=0) == pytest.approx([0.4, 0, 0.1], abs=0.05)
    assert (np.abs(twists) <= [0.4 + 1e-9, 0, 0.1 + 1e-9]).all()
    assert np.abs(np.diff(twists[:, 0])).max() <= 0.5 / 20 + 1e-9


def test_an_ideal_disk_gets_the_laws_own_command():
    laws, twists, _ = alone(Robot("r", (2, 2, 0), 0.2), (7, 6), 4)
    assert twists[:, [0, 2]] == pytest.approx(laws)


@pytest.mark.parametrize("name", ["burger", "waffle_pi", "turtlebot4"])
def test_a_turtlebot_arrives_and_stays_still_under_noise(name):
    robot = model(name)
    laws, twists, pose = alone(robot, (4, 5.6), 25, noise=0.004)
    assert math.dist(pose[:2], (4, 5.6)) < 0.04
    assert not twists[-100:].any()
    assert np.abs(laws[-100:, 1]).max() > 0.1
    assert (twists[:, 0].min() < 0) == robot.reverse
    wheels = np.abs(twists[:, 0]) + np.abs(twists[:, 2]) * robot.wheel_separation / 2
    assert wheels.max() <= robot.max_wheel_speed + 1e-5
    if robot.command_step:
        assert np.trunc(np.float32(twists) * 100) / 100 == pytest.approx(twists, abs=1e-5)


def test_a_parked_ideal_disk_does_not_spin_under_noise():
    laws, twists, _ = alone(Robot("r", (5, 5, 0), 0.2), (6, 6), 20, noise=0.005)
    assert not twists[-100:, 2].any()
    assert np.abs(laws[-100:, 1]).max() > 1


@pytest.mark.parametrize("seed", range(30))
def test_the_predicted_path_holds_the_real_one(seed):
    rng = np.random.default_rng(seed)
    drive = ("differential", "holonomic")[seed % 2]
    robot = Robot("r", (0, 0, rng.uniform(-3, 3)), 0.1, drive=drive, max_acceleration=2.0)
    drives, bodies = Drives([robot], 0.05, hold=0.5), Bodies([robot], timeout=0.5)
    old, new = rng.uniform(0, 1, 2) * (np.exp(6j * rng.random(2)) if robot.holonomic else 1 + 0j)
    drives.motion = Motion(np.array([old]), np.zeros(1))
    bodies.velocities[0, :2] = old.real, old.imag
    motion = Motion(np.array([new]), np.array([0.0 if robot.holonomic else rng.uniform(-1.5, 1.5)]))
    normals = np.exp(2j * np.pi * np.arange(36) / 36)
    path = predict_path(drives, motion, Poses(np.zeros(1, complex), bodies.poses[:, 2]))
    bound = path.reach(np.zeros(36, int), normals.conj())
    bodies.command(0, drives.send(motion)[0], 0.0)
    for step in range(300):
        bodies.advance(step / 200, 1 / 200)
        assert ((complex(*bodies.poses[0, :2]) * normals).real <= bound + 1e-9).all()


@pytest.mark.parametrize("network", [None, Network(delay=0.05)])
@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_a_crowded_start_backs_apart(drive, network):
    spots = [(0.205 + 0.404 * i, 0.21 + 0.404 * j) for i in range(3) for j in range(2)]
    robots = [Robot(f"r{i}", (*spot, 1.0 + i), 0.2, drive=drive) for i, spot in enumerate(spots)]
    run = simulate(Scenario(square(4), tuple(robots), network=network), duration=20)
    assert run.collisions == 0
    assert run.clearances[-1] > 0.2


@pytest.mark.parametrize("seed", range(3))
def test_a_forward_only_team_settles(seed):
    run = simulate(random_team(seed, 5, reverse=False, max_speed=0.8, max_acceleration=0.9))
    steps = np.diff(run.poses[..., 0] + 1j * run.poses[..., 1], axis=0)
    assert (steps * np.exp(-1j * run.poses[:-1, :, 2])).real.min() > -1e-12
    assert run.converged
    assert run.collisions == 0


@pytest.mark.parametrize("drive", ["differential", "holonomic"])
def test_a_robot_is_filtered_alone_as_it_is_in_a_team(drive):
    limits = {"max_speed": 0.5, "max_turn_rate": 2.0, "max_acceleration": 1.0}
    scenario = random_team(1, 2, drive=drive, command_step=0.01, **limits)
    rng, state, changed = np.random.default_rng(0), TeamState.of(scenario.robots), 0
    guards = {count: SafetyFilter(scenario.robots[:count], scenario, 0.2) for count in (1, 2)}
    for step in range(300):
        if step % 20 == 0:
            wishes = rng.normal(0, 1, (3, 2)) + 1j * rng.normal(0, 1, (3, 2))
        fence = Bounds.of_sides([(np.exp(1j * rng.uniform(0, 7)), rng.uniform(0, 0.4))])
        single, first = (
            guard.apply(Wish(*wishes[:, :n]), Poses(state.position[:n], state.heading[:n]), [fence])
            for n, guard in guards.items()
        )
        assert single.twists[0] == pytest.approx(first.twists[0], abs=1e-9)
        changed += single.is_changed[0]
    assert changed


def test_no_wish_gets_more_of_a_base_than_its_limits():
    robot = replace(model("turtlebot4"), max_acceleration=math.inf, max_wheel_acceleration=math.inf)
    guard = SafetyFilter([robot], Scenario(square(10), (robot,)), 0.1)
    middle = Poses(np.array([5 + 5j]), np.zeros(1))
    for velocity in (50 + 50j, -50 + 0j):
        forward, sideways, turn = guard.apply(Wish([velocity], [9], [9]), middle, []).twists[0]
        assert 0 <= forward <= robot.max_speed and sideways == 0
        assert 0 < turn <= robot.max_turn_rate
