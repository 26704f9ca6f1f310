"""Robots with a lidar among people and doors."""

import math
from dataclasses import replace

import numpy as np
import pytest

from coverage_control import Simulation, load_scenario, scenario_from_dict
from coverage_control.geometry.floor.model import Thing
from coverage_control.planning import walkers
from coverage_control.planning.navigation import unmapped_obstacles
from coverage_control.planning.navigation.dead_ends import DeadEnds
from coverage_control.planning.navigation.decision import Decision
from coverage_control.planning.navigation.unmapped_obstacles import UnmappedObstacles
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.people import FOR_A_PERSON, PeopleWatch
from coverage_control.safety.lidar import memory
from coverage_control.safety.lidar.scan import Scan
from coverage_control.scenario import Lidar
from coverage_control.scenario.model import Person
from coverage_control.simulation import lidar
from coverage_control.status import STOPPED


def box(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


GOAL = (3.4, 2.0)
BURGER = {"name": "r1", "pose": [0.6, 2, 0], "model": "burger", "lidar": True}
WALLS = [box(1.9, 0, 2.1, 1.6), box(1.9, 2.4, 2.1, 4)]
DOOR = box(1.95, 1.6, 2.05, 2.4)


def scene(paths=(), unmapped=(), obstacles=(), robot=None, **blocks):
    workspace = {"boundary": box(0, 0, 4, 4), "obstacles": [*obstacles], "unmapped": [*unmapped]}
    keys = {
        "workspace": workspace,
        "density": {"gaussians": [{"center": list(GOAL), "std": 0.15}]},
        "robots": [BURGER | (robot or {})],
        "control": {"rate": 5},
        **blocks,
    }
    return scenario_from_dict(keys | ({"people": [{"path": p} for p in paths]} if paths else {}))


def watch(scenario, seconds):
    """Return the simulation after some seconds, and every status with its time."""
    simulation = Simulation(scenario, 1)
    statuses = []
    while simulation.time < seconds:
        simulation.step()
        statuses += [(simulation.time, status) for status in simulation.statuses]
    return simulation, statuses


def waits(statuses):
    return [time for time, status in statuses if status.reason == FOR_A_PERSON.reason]


def has_arrived(simulation):
    assert not simulation.recorder.checker.contacts
    return math.dist(simulation.poses[0, :2], GOAL) < 0.15


def scan_of(scenario, time):
    robot = scenario.robots[0]
    ranges = lidar.scan(scenario, np.array([robot.pose]), 0, time)
    return Scan.of(ranges, 0.0, math.tau / 360, robot.lidar, robot, (robot.pose, robot.pose))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_it_keeps_its_margin_from_a_person_who_stands_and_hits_them_when_blind():
    path = [[0, 2, 3.5], [1.5, 2, 2]]
    simulation, _ = watch(scene([path]), 20)
    assert has_arrived(simulation) and 0.05 <= simulation.recorder.checker.min_clearance < 0.2
    blind, _ = watch(scene([path], robot={"lidar": False}), 7)
    assert [contact.other for contact in blind.recorder.checker.contacts] == ["person 0"]


@pytest.mark.parametrize("errors", ["none", "amcl"])
def test_it_stops_for_a_person_who_crosses_and_then_goes_on(errors):
    scenario = scene([[[3, 1.5, 3.7], [7, 1.5, 0.3]]], errors=errors)
    simulation, statuses = watch(scenario, 22)
    assert 3 < min(waits(statuses)) < 4 and max(waits(statuses)) < 6.5
    assert has_arrived(simulation)
    assert not any(touch.was_moving for touch in simulation.recorder.checker.touches)


def test_the_wait_is_what_keeps_it_out_of_the_way(monkeypatch):
    scenario = scene([[[3, 1.7, 3.7], [8, 1.7, 0.3]]])
    assert not watch(scenario, 8)[0].recorder.checker.touches
    monkeypatch.setattr(PeopleWatch, "must_wait", lambda *_: False)
    assert watch(scenario, 8)[0].recorder.checker.touches


def test_it_does_not_stop_for_a_person_who_walks_elsewhere():
    simulation, statuses = watch(scene([[[1, 3.5, 3.5], [4, 0.5, 3.5], [7, 3.5, 3.5]]]), 8)
    assert not waits(statuses) and simulation.poses[0, 0] > 2


@pytest.mark.parametrize("errors", ["none", "amcl"])
def test_a_person_who_walks_right_through_it_does_not_trap_it(errors):
    simulation, _ = watch(scene([[[1, 3.6, 2], [7.4, 0.3, 2], [9, 0.3, 3.6]]], errors=errors), 26)
    assert [touch.was_moving for touch in simulation.recorder.checker.touches] == [False]
    assert has_arrived(simulation)


@pytest.mark.parametrize("trusts_what_it_measured", [True, False])
def test_no_hit_stays_at_the_edge_of_the_blind_zone(trusts_what_it_measured, monkeypatch):
    if not trusts_what_it_measured:
        toward = Scan.toward
        monkeypatch.setattr(Scan, "toward", lambda scan, points, *_: toward(scan, points))
    scenario = scene([[[0, 0.6, 3.5], [10, 0.6, 0.5]]])
    obstacles = memory.ObstacleMemory(scenario.workspace)
    for time in np.arange(0, 12, 0.2):
        obstacles.update(time, scan_of(scenario, time), scenario.robots[0], 0.6 + 2j, ())
    assert (np.abs(obstacles.unexplained - (0.6 + 2j)).min() > 1) == trusts_what_it_measured


@pytest.mark.parametrize("knows_teammates", [True, False])
def test_fast_teammates_on_a_late_radio_are_not_taken_for_people(knows_teammates, monkeypatch):
    if not knows_teammates:
        monkeypatch.setattr(walkers.Walkers, "_may_be_a_teammate", lambda *_: False)
    fast = {"drive": "holonomic", "body_radius": 0.15, "max_speed": 1.0, "lidar": True}
    scenario = scene(
        robots=[{"name": f"r{row}", "pose": [1 + 2 * row, 2], **fast} for row in range(2)],
        density={"uniform": 1},
        control={"rate": 10, "law": "examples.patrol:Patrol", "law_options": {"period": 6}},
        network={"delay": 0.5},
    )
    found = []
    at = walkers.Walkers.at
    monkeypatch.setattr(walkers.Walkers, "at", lambda *given: found.extend(at(*given)) or [])
    watch(scenario, 12)
    assert bool(found) != knows_teammates


@pytest.mark.parametrize("speed", [0.0, 0.6])
def test_noise_makes_no_walker_of_a_box_and_hides_no_person(speed):
    rng = np.random.default_rng(0)
    path = [[0, 3, 3], [4, 3 - 4 * speed, 3]]
    scenario = scene([path], [box(1.5, 0.8, 2.1, 1.2), box(2.5, 2, 2.54, 2.04)], errors="amcl")
    robot = scenario.robots[0]
    obstacles = memory.ObstacleMemory(scenario.workspace)
    tracker = walkers.Walkers(teammate_speed=0.2)
    velocities = []
    for time in np.arange(0, 4 if speed else 30, 0.2):
        ranges = lidar.scan(scenario, np.array([robot.pose]), 0, time) + rng.normal(0, 0.015, 360)
        ranges[rng.random(360) < 0.1] = np.nan
        pose = tuple(robot.pose + rng.uniform(-0.03, 0.03, 3))
        scan = Scan.of(ranges, 0.0, math.tau / 360, robot.lidar, robot, (pose, pose))
        obstacles.update(time, scan, robot, complex(*pose[:2]), ())
        tracker.update(time, scan, obstacles.unexplained[obstacles.seen_at == time], robot, ())
        velocities += [walker.velocity for walker in tracker.at(time)]
        assert len(tracker._tracks) < 10
    if speed:
        assert len(velocities) > 12 and abs(np.mean(velocities) + speed) < 0.1
    else:
        assert not velocities


@pytest.mark.parametrize(("width", "is_held"), [(0.8, False), (0.04, True)])
def test_a_door_that_keeps_shutting_is_not_held_as_a_thin_leg_is(width, is_held):
    ring = box(2, 2 - width / 2, 2.04, 2 + width / 2)
    scenario = scene(unmapped=[{"vertices": ring, "at": t, "until": t + 3} for t in (1, 7, 16)])
    robot = scenario.robots[0]
    obstacles = memory.ObstacleMemory(scenario.workspace)
    findings = UnmappedObstacles(scenario.workspace.boundary, robot)
    is_drawn = []
    for time in np.arange(0, 21, 0.3):
        scan = scan_of(scenario, time)
        obstacles.update(time, scan, robot, 0.6 + 2j, ())
        findings.update(time, 0.6 + 2j, obstacles.unexplained, obstacles.seen_at, scan)
        is_drawn.append(bool(findings.rings))
    assert is_drawn[60] and is_drawn[-1] == is_held


@pytest.mark.parametrize("errors", ["none", "amcl"])
def test_a_door_that_opens_again_is_used_again(errors):
    doors = [{"vertices": DOOR, "at": at, "until": until} for at, until in ((0, 5), (6, 14))]
    simulation, _ = watch(scene(unmapped=doors, obstacles=WALLS, errors=errors), 30)
    run = simulation.result()
    assert run.poses[run.times < 14, 0, 0].max() < 1.9 and has_arrived(simulation)


@pytest.mark.parametrize(("patience", "arrives"), [(15.0, True), (math.inf, False)])
def test_a_door_that_opens_out_of_sight_is_tried_again(patience, arrives, monkeypatch):
    """The robot waits round a corner, so near to the door that its safety layer never forgets."""
    monkeypatch.setattr(unmapped_obstacles, "FORGET", patience)
    scenario = scene(
        unmapped=[{"vertices": box(1.95, 2.7, 2.05, 3.4), "until": 14}],
        obstacles=[box(1.9, 0, 2.1, 2.7), box(1.9, 3.4, 2.1, 4), box(1.4, 2.5, 1.9, 2.7)],
        robot={"pose": [0.8, 3, 0], "max_speed": 0.6, "model": None, "body_radius": 0.13},
    )
    assert has_arrived(watch(scenario, 40)[0]) == arrives


def test_a_dead_end_is_opened_by_sight_or_time_and_lasts_longer_only_at_the_same_place():
    robot = scene().robots[0]
    dead_ends = DeadEnds(concedes=True)
    now = 0.0

    def wait_until(is_marked, x):
        nonlocal now
        began = now
        team = TeamState.of([replace(robot, pose=(x, 2, 0))])
        ahead = np.array([x + 1 + 2j])
        decision = Decision(ahead, ahead, np.ones((1, 2)), np.ones(1), np.zeros(1, bool))
        while bool(dead_ends.rings) != is_marked:
            now += 1
            dead_ends.update(now, team, decision, resting=not is_marked, excused=False)
        return now - began

    lifetimes = [wait_until(True, x) and wait_until(False, x) for x in (1, 1, 3, 1)]
    assert lifetimes == [121, 481, 121, 901]
    wait_until(True, 1)
    dead_ends.reopen(np.array([3 + 2j]))
    assert dead_ends.rings
    dead_ends.reopen(np.array([1.4 + 2j]))
    assert not dead_ends.rings


def test_a_crowd_and_a_screen_raise_no_alarm_about_the_pose_on_a_map():
    office = load_scenario("office", {"errors": "amcl", "control.rate": 5})
    robot = replace(office.robots[1], lidar=Lidar(x=-0.032))
    places = ((0.65, 0.5), (1.55, 0.5))
    people = tuple(Person(0.25, ((8, x, y), (10, x, y + 2))) for x, y in places)
    screen = Thing(((0.5, 0.8), (1.7, 0.8), (1.7, 0.85), (0.5, 0.85)), until=8)
    workspace = replace(office.workspace, things=(screen,))
    simulation, statuses = watch(
        replace(office, robots=(robot,), people=people, workspace=workspace), 18
    )
    assert not [status for time, status in statuses if time > 1 and status.state == STOPPED]
    assert not simulation.recorder.checker.contacts
    assert math.dist(simulation.poses[0, :2], robot.pose[:2]) > 0.5
