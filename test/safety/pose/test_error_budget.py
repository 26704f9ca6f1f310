"""Within the stated errors of position, heading and latency, nothing touches and robots arrive."""

import math
from dataclasses import replace

import numpy as np
import pytest
from senses import burger, room, watch

from benchmarks import senses
from benchmarks.teams import square
from coverage_control.planning.navigation.dead_ends import DeadEnds
from coverage_control.safety import bearing_away, walls
from coverage_control.safety.bounds import Bounds
from coverage_control.safety.command_log import CommandLog
from coverage_control.safety.drives import Drives, Motion
from coverage_control.safety.filter import SafetyFilter
from coverage_control.safety.path import Poses, predict_path
from coverage_control.safety.wish import Wish
from coverage_control.scenario.model import Control, Errors, Robot, Scenario
from coverage_control.simulation.imperfect import Robots

NORMALS = np.exp(2j * np.pi * np.arange(36) / 36)


def skewed(model, y, degrees, **keys):
    """A robot whose heading reads so much too high, and which believes that it faces along x."""
    angle = math.radians(degrees)
    return {"model": model, "pose": [0.5, y, -angle], "errors": {"bias": [0, 0, angle]}, **keys}


ALONG_A_WALL = {
    "one degree": [skewed("burger", 0.224, 1)],
    "holonomic": [skewed("burger", 0.224, 3, drive="holonomic")],
    "two that cannot reverse": [skewed("turtlebot4", 0.3, 3), skewed("turtlebot4", 0.8, 3)],
}


@pytest.mark.parametrize("case", ALONG_A_WALL)
def test_a_wrong_heading_still_leads_along_a_wall_to_the_goal(case):
    run = watch(room(10, 3, ALONG_A_WALL[case], [9.5, 0.1]), 70).run
    assert run.converged and not run.collisions
    assert run.poses[-1, :, 0].max() == pytest.approx(9.5, abs=0.25)


@pytest.mark.parametrize("case", ALONG_A_WALL)
def test_without_the_heading_error_it_leads_into_the_wall(case, monkeypatch):
    monkeypatch.setattr(bearing_away, "_GLANCING", -math.inf)
    scenario = room(10, 3, ALONG_A_WALL[case], [9.5, 0.1], control={"heading_error": 0})
    assert watch(scenario, 70).run.collisions


def test_without_bearing_away_it_stalls_beside_the_wall(monkeypatch):
    monkeypatch.setattr(bearing_away, "_GLANCING", -math.inf)
    monkeypatch.setattr(DeadEnds, "update", lambda *_: None)
    run = watch(room(10, 3, [skewed("burger", 0.224, 3)], [9.5, 0.1]), 60).run
    assert not run.collisions
    assert run.poses[-1, 0, 0] < 5


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize(
    "errors", [{"command_latency": 0.15, "motor_lag": 0.15}, {"pose_latency": 0.3}], ids=str
)
def test_latency_causes_no_contact_once_it_is_stated(errors, stated):
    robot = {"body_radius": 0.2, "max_speed": 1.5, "max_acceleration": 4, "pose": [0.5, 1.5, 0]}
    control = {"gain": 3, "latency": 0.3 * stated}
    run = watch(room(5, 3, [robot], [4.95, 0.1], errors=errors, control=control), 30).run
    assert bool(run.collisions) != stated
    assert run.converged == stated


@pytest.mark.parametrize("covered", [True, False])
def test_a_robot_set_down_off_its_mark_is_safe_when_the_bounds_cover_it(covered):
    errors = {"misplaced": [0, -0.1, math.radians(-5)]}
    bounds = {"pose_error": 0.1 + 0.09 * 2, "heading_error": 0.09} if covered else {}
    watched = watch(room(3, 3, [burger(0.7, 0.7, 0, errors=errors, **bounds)], [2.5, 0.1]), 40)
    assert bool(watched.run.collisions) != covered
    assert not watched.stops()  # With odometry alone, no robot can notice.


@pytest.mark.parametrize("doubted", [True, False])
def test_a_robot_past_a_bound_does_not_slide_into_a_corner_that_it_misplaces(doubted, monkeypatch):
    """It believes that it is beside a table's corner, and is truly 8 cm short of that."""
    table = ((3.0, 3.0), (4.0, 3.0), (4.0, 4.0), (3.0, 4.0))
    robot = Robot("r", (3, 2.89, 0), 0.124, drive="holonomic", pose_error=0.08)
    scenario = Scenario(replace(square(6), obstacles=(table,)), (robot,))
    if not doubted:
        monkeypatch.setattr(walls, "_CORNER_RANGE", -math.inf)
    guard = SafetyFilter([robot], scenario, 0.5)
    twists = guard.apply(
        Wish([0.1], [0], [0]), Poses(np.array([3 + 2.89j]), np.zeros(1)), []
    ).twists
    velocity = twists[:, 0] + 1j * twists[:, 1]
    track = 2.92 + 2.9j + velocity[0] * np.linspace(0, 0.5, 50)
    assert (np.abs(track - (3 + 3j)).min() > robot.body_radius) == doubted
    assert velocity[0].real > 0


@pytest.mark.parametrize("seed", range(24))
def test_a_late_and_lagging_base_stays_within_the_path_of_its_last_command(seed):
    rng = np.random.default_rng(seed)
    late = dict(zip(("pose_latency", "command_latency", "motor_lag"), 0.3 * np.eye(3)[seed % 3]))
    errors = Errors(bias=(0, 0, 0.1 * (-1) ** (seed // 6)), **late)
    drive = ("differential", "holonomic")[seed % 2]
    limits = {"max_acceleration": 2.0, "max_speed": 1.0, "max_turn_rate": 1.5}
    robot = Robot("r", (5, 5, seed), 0.1, drive=drive, heading_error=0.1, latency=0.3, **limits)
    scenario = Scenario(square(10), (replace(robot, errors=errors),), control=Control(rate=50))
    drives, log, world = Drives([robot], 0.02, 0.1), CommandLog(0.3, 0.1), Robots(scenario, 0, 0.1)
    for step in range(rng.integers(20, 90)):
        if step % 15 == 0:
            first, second = rng.uniform((-0.3, -1), (1, 1), (1, 2)).T
        *position, heading = world.sensed[0]
        motion = drives.within_limits(Motion(first + 1j * second, second), drives.max_turn_rate)
        unseen = log.unseen(step / 50, step / 50)
        poses = Poses(np.zeros(1, complex), np.array([heading]), robot.heading_error, unseen)
        reach = predict_path(drives, motion, poses).reach(np.zeros(36, int), NORMALS)
        world.command(0, drives.send(motion)[0], step / 50)
        log.add(step / 50, [(drives.motion.velocity.item(), drives.motion.turn.item())])
        world.advance(step / 50, 1 / 50)
    beyond = []
    for later in range(step + 1, step + 150):
        world.advance(later / 50, 1 / 50)
        way = complex(*world.poses[0, :2]) - complex(*position)
        beyond.append(((way * NORMALS.conj()).real - reach).max())
    assert max(beyond) < 0.001


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("bad", [math.nan, math.inf])
@pytest.mark.parametrize("where", ["speed", "turn", "heading", "position", "distance"])
def test_what_is_no_number_becomes_a_stop(where, bad, count):
    robots = [Robot(f"r{i}", (2 + i, 2, 0), 0.2, max_speed=1.0) for i in range(count)]
    guard = SafetyFilter(robots, Scenario(square(6), tuple(robots)), 0.1)
    values = {name: np.full(count, 0.5) for name in ("speed", "turn", "heading", "distance")}
    values["position"] = np.full(count, 3 + 3j)
    values[where][0] = math.nan if where == "distance" else bad
    with np.errstate(invalid="ignore"):
        wish = Wish(values["speed"], values["turn"], values["turn"])
        bounds = Bounds.exact(np.arange(count), np.ones(count, complex), values["distance"])
        twists = guard.apply(wish, Poses(values["position"], values["heading"]), [bounds]).twists
    assert not twists[0, :2].any() and np.isfinite(twists).all()
    assert (twists[1:, 0] == 0.5).all()


@pytest.mark.parametrize(("kind", "seed"), [("amcl", 0), ("worst", 2)])
def test_errors_within_bounds_cost_little_and_stop_nobody(kind, seed):
    outcome = senses.trial(seed, kind)
    assert outcome.settled and not outcome.touched
    assert outcome.ratio < 1.05
    assert outcome.stopped == 0
