"""Robots with a lidar among things that are in no file."""

import math
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, Point, Polygon
from shapely.ops import unary_union

from coverage_control import Simulation, scenario_from_dict, simulate
from coverage_control.agent import Agent
from coverage_control.planning.navigation.unmapped_obstacles import UnmappedObstacles
from coverage_control.safety.lidar.planes import planes_before
from coverage_control.safety.lidar.scan import Scan
from coverage_control.scenario import Lidar
from coverage_control.simulation import lidar


def box(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


BOX = box(1.5, 1.2, 1.9, 1.8)
CUP = [[1.2, 0.8], [2, 0.8], [2, 2.2], [1.2, 2.2], [1.2, 2.1], [1.9, 2.1], [1.9, 0.9], [1.2, 0.9]]
BRISK = {"drive": "holonomic", "body_radius": 0.15, "max_speed": 0.8, "max_acceleration": 3}
GOAL = 3 + 1.5j


def scene(robot, unmapped, goal=GOAL, others=(), obstacles=(), **blocks):
    return scenario_from_dict(
        {
            "workspace": {
                "boundary": box(0, 0, 4, 3),
                "obstacles": list(obstacles),
                "unmapped": unmapped,
            },
            "density": {"gaussians": [{"center": [goal.real, goal.imag], "std": 0.2}]},
            "robots": [{"name": "r1", "pose": [0.6, 1.5, 0], "lidar": True, **robot}, *others],
            "control": {"rate": 10},
            **blocks,
        }
    )


def end_of(run):
    assert run.converged and not run.contacts
    return complex(*run.poses[-1, 0, :2])


def test_the_simulated_lidar_agrees_with_shapely():
    mate = {"name": "r2", "pose": [0.8, 2.3], "body_radius": 0.2}
    scenario = scene({"model": "turtlebot4", "lidar": {"range_max": 2, "range_min": 0.5}}, [BOX])
    scenario = replace(
        scenario, robots=(*scenario.robots, scene(BRISK, [], others=[mate]).robots[1])
    )
    ranges = lidar.scan(scenario, np.array([[0.5, 1.4, 0.3], [0.8, 2.3, 0]]), 0)
    solid = unary_union(
        [Polygon(box(0, 0, 4, 3)).exterior, Polygon(BOX), Point(0.8, 2.3).buffer(0.2, 256)]
    )
    eye = 0.5 + 1.4j - 0.04 * np.exp(0.3j)
    for degrees, found in enumerate(ranges):
        far = eye + 9 * np.exp(1j * (0.3 + math.radians(90 + degrees)))
        beam = LineString([(eye.real, eye.imag), (far.real, far.imag)])
        expected = beam.intersection(solid).distance(Point(eye.real, eye.imag))
        assert found == pytest.approx(expected if 0.5 <= expected < 2 else math.inf, abs=1e-4)


def test_hits_follow_the_mounting_and_skip_every_kind_of_no_return():
    robot, pose = scene({"model": "turtlebot4"}, []).robots[0], (1.0, 2.0, math.pi / 2)

    def hits(*readings):
        return Scan.of(readings, 0.0, math.pi / 2, robot.lidar, robot, (pose, pose)).hits

    # The lidar is at (1, 1.96), and its first beam points along -x.
    assert hits(1, 0.5, 2, 0.3) == pytest.approx([1.96j, 1 + 1.46j, 3 + 1.96j, 1 + 2.26j])
    assert not len(hits(0, math.nan, math.inf, 3.5, -1, 9))
    assert not len(hits(0.15, 0.13, -math.inf, 0.2)), "these are on the robot itself"


def test_too_near_to_measure_is_a_hit_on_the_rim():
    robot, pose = scene({"model": "burger"}, []).robots[0], (0.0, 0.0, 0.0)
    scan = Scan.of([0, -math.inf], 0.0, math.pi, robot.lidar, robot, (pose, pose))
    assert scan.hits == pytest.approx([-robot.body_radius], abs=1e-5)


def test_a_sweep_is_straightened_by_the_motion_during_it():
    robot = scene(BRISK, []).robots[0]
    poses = ((0.0, 0.0, 3.0), (0.2, 0.0, 3.4 - math.tau))
    scan = Scan.of([1, 1, 1], -3.0, 0.1, Lidar(), robot, poses)
    assert scan.hits == pytest.approx(np.array([0, 0.1, 0.2]) + np.exp([0, 0.3j, 0.6j]))


@pytest.mark.parametrize("seed", range(5))
def test_a_few_planes_shut_out_every_point(seed):
    rng = np.random.default_rng(seed)
    points = rng.uniform(3 - 0.7 * seed, 3.001, 2000) * np.exp(2j * np.pi * rng.random(2000))
    normals, offsets = planes_before(5j, points + 5j)
    assert len(offsets) <= 26 and offsets.min() > 0.9 * np.abs(points).min()
    assert ((points * normals.conj()).real >= offsets).any(axis=0).all()


@pytest.mark.parametrize(
    ("robot", "thing"),
    [({"model": "burger"}, BOX), ({"model": "turtlebot4"}, CUP), (BRISK, CUP)],
    ids=["burger", "turtlebot4", "holonomic"],
)
def test_it_gets_round_what_it_hits_when_blind(robot, thing):
    assert abs(end_of(simulate(scene(robot, [thing]))) - GOAL) < 0.06
    blind = simulate(scene(robot | {"lidar": False}, [thing]), 8)
    assert blind.contacts[0].other == "unmapped obstacle 0"


@pytest.mark.parametrize("sensor", [{"range_min": 0.6}, {"range_max": 0.6, "rate": 0.5}])
def test_a_wide_blind_zone_or_a_short_slow_lidar_is_safe(sensor):
    assert abs(end_of(simulate(scene(BRISK | {"lidar": sensor}, [BOX]))) - GOAL) < 0.06


def test_noise_dropouts_and_a_changing_beam_count(monkeypatch):
    rng, ideal = np.random.default_rng(0), lidar.scan

    def cheap(scenario, poses, row, _time):
        robot = scenario.robots[0]
        robot = replace(robot, lidar=replace(robot.lidar, beams=rng.integers(200, 260)))
        ranges = ideal(replace(scenario, robots=(robot,)), poses, row)
        ranges += rng.normal(0, 0.01, len(ranges))
        return np.where(rng.random(len(ranges)) < 0.2, np.nan, ranges)

    monkeypatch.setattr(lidar, "scan", cheap)
    assert abs(end_of(simulate(scene({"model": "burger"}, [BOX]))) - GOAL) < 0.06


def test_it_waits_by_a_box_on_its_goal_and_goes_on_when_that_is_taken_away(monkeypatch):
    scenario, ideal = scene(BRISK, [BOX], goal=1.6 + 1.5j), lidar.scan
    simulation = Simulation(scenario)
    while not simulation.settled and simulation.time < 30:
        simulation.step()
    assert abs(end_of(simulation.result()) - (1.29 + 1.5j)) < 0.06
    empty = scene(BRISK, [])
    monkeypatch.setattr(lidar, "scan", lambda _, poses, row, _time: ideal(empty, poses, row))
    for _ in range(50):
        simulation.step()
    assert simulation.poses[0, :2] == pytest.approx([1.6, 1.5], abs=0.02)


def test_it_stops_at_a_barrier_with_no_way_round():
    assert abs(end_of(simulate(scene(BRISK, [box(2, 0, 2.1, 3)]))) - (1.79 + 1.5j)) < 0.15


def test_it_takes_the_other_door_when_a_box_blocks_the_near_one():
    wall, blockage = box(1.9, 0.8, 2.0, 2.2), box(1.8, 2.25, 2.1, 2.95)
    robot = BRISK | {"pose": [0.6, 2.4]}
    run = simulate(scene(robot, [blockage], goal=3 + 2.2j, obstacles=[wall]))
    assert abs(end_of(run) - (3 + 2.2j)) < 0.15
    assert run.poses[:, 0, 1].min() < 0.7


def test_hits_on_teammates_and_walls_leave_the_law_alone():
    def crowded(sees):
        robot = {"model": "burger", "lidar": sees}
        others = [{"name": f"m{i}", "pose": [0.6 + i, 0.6 + 1.8 * i], **robot} for i in range(2)]
        return simulate(scene(robot, [], 1.5 + 0.2j, others, network={"delay": 0.1}), 14)

    seeing, blind = crowded(True), crowded(False)
    assert seeing.min_clearance < 0.12 and not seeing.contacts
    assert np.abs(seeing.poses - blind.poses)[..., :2].max() < 0.01


@pytest.mark.parametrize("sees", [True, False])
def test_a_dead_teammate_that_was_moved_into_the_way(sees):
    scenario = scene(BRISK, [], others=[{"name": "r2", "pose": [0.4, 2.6], "body_radius": 0.2}])
    agent = Agent(scenario, "r1", nonce=1)
    agent.excuse("r2", (0.4, 2.6))
    robot, poses, gaps = scenario.robots[0], np.array([[0.6, 1.5, 0], [1.8, 1.5, 0]]), []
    for step in range(150):
        pose, ranges = tuple(poses[0]), lidar.scan(scenario, poses, 0)
        scan = Scan.of(ranges, 0.0, math.tau / 360, robot.lidar, robot, (pose, pose))
        poses[0] += 0.1 * np.array(agent.step(step / 10, pose, 0, scan if sees else None).command)
        gaps.append(math.dist(*poses[:, :2]) - 0.35)
    assert poses[0, :2] == pytest.approx([3, 1.5], abs=0.05)
    assert (min(gaps) > 0) == sees


@pytest.mark.parametrize("sees", [True, False])
def test_a_person_steps_into_the_way_and_leaves_no_ghost(monkeypatch, sees):
    robot = {"model": "burger", "lidar": sees}
    simulation, ideal = Simulation(scene(robot, [])), lidar.scan
    world = scene(robot, [], others=[{"name": "person", "pose": [1.6, 2.7], "body_radius": 0.2}])

    def person():
        """Cross at 1 m/s, stand just ahead of the robot, and then on its goal for a while."""
        stops = [1.6 + 2.7j] * 2 + [1.6 + 1.5j] * 2 + [GOAL] * 2 + [3 + 0.3j]
        return np.interp(simulation.time, [0, 1.8, 3, 8, 9.4, 20, 21.2], stops)

    def with_person(_, poses, row, _time):
        return ideal(world, np.vstack([poses, [person().real, person().imag, 0]]), row)

    monkeypatch.setattr(lidar, "scan", with_person)
    gaps = []
    while simulation.time < 28:
        simulation.step()
        gaps.append(abs(complex(*simulation.poses[0, :2]) - person()) - 0.324)
    assert abs(complex(*simulation.poses[0, :2]) - GOAL) < 0.03
    assert min(gaps) > 0.04 if sees else min(gaps) < -0.1


@pytest.mark.parametrize(
    ("hit", "in_view", "is_found"),
    [(1.6 + 1.5j, True, True), (3.6 + 1.5j, True, False), (1.6 + 1.5j, False, False)],
    ids=["near", "far, as an unheard teammate is", "only remembered, as its trail is"],
)
def test_only_a_hit_that_is_near_and_in_view_becomes_a_thing(hit, in_view, is_found):
    scenario = scene({"model": "burger", "lidar": True}, [])
    findings = UnmappedObstacles(scenario.workspace.boundary, scenario.robots[0])
    for now in range(5):
        findings.update(now, 0.6 + 1.5j, np.array([hit]), np.array([now if in_view else 0.0]))
    assert bool(findings.rings) == is_found
