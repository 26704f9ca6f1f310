"""Beyond the stated errors, a robot notices, stops, says why, and goes on when it can."""

import math
from dataclasses import replace

import numpy as np
import pytest
from senses import burger, room, watch

from benchmarks.hostile import Erratic
from coverage_control import load_scenario, simulate
from coverage_control.agent import Agent
from coverage_control.safety.lidar.scan import Scan
from coverage_control.safety.pose import monitor, scan_check
from coverage_control.safety.pose.map_match import Comparison, Match
from coverage_control.simulation import lidar

AMCL = {"errors": "amcl"}
NOISY = {"errors": {"noise": 0.05}, "control": {"pose_error": 0.05}}
SENSES = {"exact": {}, "amcl": AMCL, "noisy": NOISY}


@pytest.fixture
def unwatched(monkeypatch):
    """Switch the monitor off: every pose is believed, and is new."""

    def observe(self, now, pose, age, odometry, own, released):
        self.fault, self.fixed_at = None if pose else monitor.NO_POSE, now - age

    monkeypatch.setattr(monitor.PoseMonitor, "observe", observe)


def crossing(fault, at=4, until=14, robot=None, **keys):
    """One robot that crosses a room toward a wall, and has a fault on the way."""
    faults = [{"at": at, **({"until": until} if until else {}), **fault}]
    return room(3, 3, [robot or burger(0.5, 1.5, 0)], [2.6, 1.5], faults=faults, **keys)


def arrived(watched):
    run = watched.run
    return run.converged and not run.collisions and abs(run.poses[-1, 0, 0] - 2.6) < 0.2


@pytest.mark.parametrize("senses", SENSES)
@pytest.mark.parametrize("at", [0, 4])
def test_a_frozen_pose_stops_the_robot_until_it_lives_again(senses, at):
    watched = watch(crossing({"freeze": "r1"}, at, at + 16, **SENSES[senses]), 60)
    assert abs(watched.place(at + 15.9) - watched.place(at)) < 0.3
    assert list(watched.stops()) == [monitor.FROZEN]
    assert arrived(watched)


def test_without_the_monitor_a_frozen_pose_drives_into_the_wall(unwatched):
    assert watch(crossing({"freeze": "r1"}, 4, 20), 60).run.collisions


@pytest.mark.parametrize("drive", ["differential", "holonomic"])
@pytest.mark.parametrize("at", [3.0, 3.4, 3.8, 4.2])
def test_a_pose_that_freezes_at_speed_beside_a_wall_causes_no_contact(drive, at):
    robot = {"body_radius": 0.2, "max_speed": 0.6, "max_acceleration": 1.5, "drive": drive}
    robot |= {"pose": [0.5, 1.5, 0], "errors": {"odometry": False}}
    faults = [{"at": at, "until": 12, "freeze": "r1"}]
    scenario = room(3, 3, [robot], [2.99, 1.5], faults=faults, control={"gain": 3})
    watched = watch(scenario, 30)
    assert watched.run.converged and not watched.run.collisions
    assert abs(watched.place(11.9) - watched.place(at)) < 0.3


def test_a_pose_that_is_frozen_but_for_its_noise_is_noticed_too():
    agent, rng = (
        Agent(room(9, 3, [burger(0.5, 1.5, 0)], [8, 1.5]), "r1", nonce=1),
        np.random.default_rng(0),
    )
    poses = rng.normal((0.5, 1.5, 0), 0.001, (300, 3)).tolist()
    steps = [agent.step(i / 10, tuple(pose)) for i, pose in enumerate(poses)]
    assert 0 < sum(step.command[0] for step in steps) / 10 < 0.3
    assert steps[-1].status.reason.startswith(monitor.UNMOVED)


@pytest.mark.parametrize("senses", SENSES)
def test_stalled_wheels_are_named_and_tried_again(senses):
    watched = watch(crossing({"stall": "r1"}, **SENSES[senses]), 60)
    assert list(watched.stops()) == [monitor.STALLED]
    assert not watched.at(13.9).covering
    assert arrived(watched)


def test_a_robot_with_no_pose_stands_still_meanwhile():
    watched = watch(crossing({"no_pose": "r1"}), 60)
    assert watched.stops() == {monitor.NO_POSE: 4.0}
    assert abs(watched.place(13.9) - watched.place(4)) < 0.03
    assert arrived(watched)


@pytest.mark.parametrize("seed", range(4))
def test_a_jump_beyond_the_noise_is_reported_and_stops_the_robot(seed):
    by = [0.3 * math.cos(1.7 * seed), 0.3 * math.sin(1.7 * seed), 0]
    watched = watch(crossing({"jump": "r1", "by": by}, 4, 5, **NOISY), 60, seed)
    assert "jumped by 0." in watched.at(4).reason
    assert abs(watched.place(6.9) - watched.place(4)) < 0.03
    assert arrived(watched)


JUMP_AT_A_WALL = [{"at": 4, "until": 5.5, "jump": "r1", "by": [-0.3, 0, 0]}]


def test_a_jump_that_is_soon_taken_back_causes_no_contact():
    run = watch(room(3, 3, [burger(2.8, 1.5, 0)], [2.99, 1.5], faults=JUMP_AT_A_WALL), 20).run
    assert run.converged and not run.collisions


def test_without_the_monitor_it_does(unwatched):
    run = watch(room(3, 3, [burger(2.8, 1.5, 0)], [2.99, 1.5], faults=JUMP_AT_A_WALL), 20).run
    assert run.collisions


def test_a_robot_that_is_put_into_a_keepout_zone_says_so():
    carried = {"at": 1, "carry": "r1", "to": [3.01, 1.5, 0]}
    scenario = room(5, 3, [burger(0.5, 0.5, 0), burger(1, 1.5, 0)], [3.2, 1.5], faults=[carried])
    zone = ((3, 0), (5, 0), (5, 3), (3, 3))
    run = simulate(replace(scenario, workspace=replace(scenario.workspace, keepout=(zone,))), 20)
    assert run.statuses[0].reason == monitor.IN_KEEPOUT
    assert [contact.other for contact in run.contacts] == ["a keepout zone"]


@pytest.mark.parametrize("by", [[0, -1.7, 0], [0, 1.0, 0]], ids=["outside", "in an obstacle"])
def test_a_pose_off_the_floor_never_drives(by):
    scenario = crossing({"jump": "r1", "by": by}, 0, None)
    table = ((0.2, 2.2), (0.8, 2.2), (0.8, 2.8), (0.2, 2.8))
    watched = watch(replace(scenario, workspace=replace(scenario.workspace, obstacles=(table,))), 8)
    assert watched.stops() == {monitor.OUTSIDE: 0.0}
    assert (watched.run.poses == watched.run.poses[0]).all()


def test_a_heading_that_is_reversed_stops_the_robot_until_it_is_put_right():
    watched = watch(crossing({"jump": "r1", "by": [0, 0, 3.1]}, 4, 25), 60)
    assert "start --confirm r1" in watched.at(24).reason
    assert abs(watched.place(24) - watched.place(4)) < 0.3
    assert arrived(watched)


@pytest.mark.parametrize("until", [None, 24])
@pytest.mark.parametrize("coordination", ["majority", "local"])
def test_a_carried_robot_gets_room_where_it_is_put_down(until, coordination):
    robots = [burger(0.8, 1, 0), burger(2.5, 1, 0), burger(4.2, 1, 0)]
    faults = [{"at": 20, "until": until, "carry": "r1", "to": [4.15, 1.3, 0]}]
    scenario = room(5, 2, robots, faults=faults, control={"coordination": coordination})
    watched, down = watch(scenario, 90), until or 20
    assert watched.at(down + 1).state == "stopped"
    assert (watched.at(down + 1).reason == monitor.PUSHED) == bool(until)
    assert abs(watched.place(down + 1.9) - (4.15 + 1.3j)) < 1e-9
    assert watched.place(down + 1.9, 1).real < watched.place(down, 1).real - 0.1 or until
    assert watched.run.converged and not watched.run.collisions
    assert watched.run.cost_final == pytest.approx(watched.run.cost_initial, rel=0.02)


def in_the_office(**robot):
    keys = {"robots": [burger(1.0, 1.0, 0.3, name="r1", lidar=True, **robot)], "control.rate": 10}
    return load_scenario("office", keys)


@pytest.mark.parametrize("angle", [0.0, 2.0, 4.0])
def test_a_lidar_on_a_map_notices_a_robot_set_down_off_its_mark(angle, monkeypatch):
    off = [0.1 * math.cos(angle), 0.1 * math.sin(angle), math.radians(5)]
    scenario = in_the_office(errors={"misplaced": off})
    watched = watch(scenario, 8)
    assert list(watched.stops()) == [scan_check.OFF_MAP]
    assert abs(watched.place(8) - watched.place(0)) < 0.3
    monkeypatch.setattr(Comparison, "match", Match.POSSIBLE)
    assert not watch(scenario, 3).stops()


def test_a_healthy_noisy_robot_on_a_map_is_never_stopped():
    watched = watch(in_the_office(errors="amcl"), 25)
    assert not watched.stops()
    assert abs(watched.place(watched.run.time) - watched.place(0)) > 1


def test_hidden_walls_and_missing_furniture_do_not_speak_against_a_pose():
    scenario = in_the_office()
    robot, office = scenario.robots[0], scenario.workspace
    screen = ((0.3, 0.3), (1.9, 0.3), (1.9, 0.4), (0.4, 0.4), (0.4, 1.9), (0.3, 1.9))
    worlds = replace(office, unmapped=(screen,)), replace(office, obstacles=())
    for world in worlds:
        ranges = lidar.scan(replace(scenario, workspace=world), np.array([robot.pose]), 0)
        scan = Scan.of(ranges, 0, math.tau / 360, robot.lidar, robot, (robot.pose,) * 2)
        assert Comparison(scan, office.occupancy, 0.005, 0.06).match is Match.POSSIBLE


def test_a_boundary_may_be_only_tape_on_the_floor():
    taped = room(2, 2, [burger(0.5, 0.5, 0, lidar=True)])
    hall = replace(taped.workspace, boundary=((-1, -1), (3, -1), (3, 3), (-1, 3)))
    agent, robot = Agent(taped, "r1", nonce=1), taped.robots[0]
    agent.halt("to look")
    ranges = lidar.scan(replace(taped, workspace=hall), np.array([robot.pose]), 0)
    for step in range(40):
        scan = Scan.of(ranges, 0, math.tau / 360, robot.lidar, robot, (robot.pose,) * 2)
        agent.step(step / 10, robot.pose, scan=scan)
    agent.halt(None)
    assert agent.step(4.0, robot.pose, scan=scan).status.state == "moving"


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_a_fast_robot_whose_goal_swings_about_is_never_stopped(drive):
    robot = {"body_radius": 0.5, "max_speed": 5, "pose": [6, 6, 0], "drive": drive}
    watched = watch(
        room(12, 12, [robot], control={"law": Erratic, "rate": 5}, network={}), 100, settle=False
    )
    assert not watched.stops()


def test_the_seed_decides_all_errors():
    scenario = room(3, 3, [burger(0.5, 0.5, 0)], **AMCL)
    one, same, other = (simulate(scenario, 3.5, seed).poses for seed in (1, 1, 2))
    assert (one == same).all() and (one != other).any()
