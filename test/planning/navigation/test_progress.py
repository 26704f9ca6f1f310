"""Every run ends: robots get to their goals, or say truly that they do not."""

import cmath
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import coverage_control as cc
from benchmarks.buildings import RADIO
from coverage_control.planning.navigation.dead_ends import DeadEnds
from coverage_control.planning.partition.places import Commitment

CASES = Path(__file__).parents[2] / "cases" / "progress"
RADIOS = pytest.mark.parametrize("radio", [None, RADIO], ids=["batch", "radio"])


def box(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


def burgers(*poses, **keys):
    return [
        {"name": f"r{n + 1}", "pose": list(pose), "model": "burger", **keys}
        for n, pose in enumerate(poses)
    ]


def way_lengths(run, since=0.0):
    places = run.poses[run.times >= since, :, :2]
    return np.linalg.norm(np.diff(places, axis=0), axis=-1).sum(axis=0)


def settles(scenario, seed=0):
    run = cc.simulate(scenario, seed=seed)
    assert run.converged and not run.collisions, cc.verdict(run)
    return run


class Opposite(cc.Law):
    def goal(self, seen):
        return 8 - seen.robot.pose[0], 8 - seen.robot.pose[1]


class OwnCentroid(cc.Law):
    def goal(self, seen):
        return seen.centroid


def test_a_robot_rests_in_a_doorway():
    run = cc.simulate(cc.load_scenario(CASES / "doorway.yaml"), 60)
    assert run.settled_at < 20
    assert way_lengths(run, since=20).max() < 1e-3


def test_a_robot_that_keeps_turning_back_gives_that_up():
    commitment, moves = Commitment(0j), 0
    for _ in range(100):
        place = commitment.place
        commitment.offer(1 - place, gain=0.01)
        moves += commitment.place != place
    assert 1 < moves < 12


def test_two_robots_change_places():
    run = settles(cc.load_scenario(CASES / "change_places.yaml"))
    assert run.poses[-1, :, :2] == pytest.approx(run.poses[0, ::-1, :2], abs=0.06)


@RADIOS
@pytest.mark.parametrize("count", [4, 8])
def test_robots_on_a_circle_reach_the_opposite_points(count, radio):
    angles = [math.tau * n / count for n in range(count)]
    places = [4 + 4j + cmath.rect(3, angle) for angle in angles]
    poses = [(at.real, at.imag, angle - math.pi) for at, angle in zip(places, angles)]
    keys = {"workspace": {"boundary": box(0, 0, 8, 8)}, "control": {"law": Opposite}}
    run = settles(
        replace(cc.scenario_from_dict({**keys, "robots": burgers(*poses)}), network=radio)
    )
    assert run.settled_at < 90
    assert run.poses[-1, :, :2] == pytest.approx(8 - run.poses[0, :, :2], abs=0.06)


@pytest.mark.parametrize("name", ["two_rooms", "turtlebots"])
def test_a_law_that_returns_its_centroid_drives_as_active_does(name):
    own, active = (
        cc.simulate(cc.load_scenario(name, {"control.law": law}), 20)
        for law in (OwnCentroid, "active")
    )
    assert np.abs(own.poses - active.poses).max() < 1e-6


def test_a_note_from_out_of_range_keeps_nobody_busy():
    settles(cc.load_scenario(CASES / "stale_note.yaml"))


def test_the_office_settles_on_a_short_radio():
    keys = {"control.coordination": "local", "network.range": 4, "control.rate": 5}
    settles(cc.load_scenario("office", keys))


def test_a_fast_robot_with_weak_brakes_drives():
    run = settles(cc.load_scenario(CASES / "never_starts.yaml"))
    assert run.poses[-1, 0, :2] == pytest.approx([15, 2], abs=0.1)


def test_a_low_rate_drives_or_is_refused_with_the_cause():
    settles(cc.load_scenario("turtlebots", {"control.rate": 0.3, "network": {}}))
    slow = {"control.coordination": "local", "control.rate": 0.5}
    with pytest.raises(cc.ScenarioError, match=r"control.rate is 0.5.*must talk every"):
        cc.simulate(cc.load_scenario("turtlebots", slow))


def test_relocation_sends_each_robot_to_the_nearer_place():
    hall = {"boundary": box(0, 0, 24, 6), "obstacles": [box(11.8, 2.8, 12.2, 3.2)]}
    robots = burgers((1, 3, 0), (2, 3, 0), (3, 3, 0))
    robots[1]["model"] = robots[2]["model"] = "turtlebot4"
    keys = {"workspace": hall, "robots": robots, "control": {"rate": 5}}
    run = settles(cc.scenario_from_dict(keys))
    assert list(run.poses[-1, :, 0].argsort()) == [0, 1, 2]
    assert way_lengths(run)[0] < 5


@pytest.mark.parametrize("seed", [0, 1])
def test_robots_rest_beside_a_pillar_under_amcl(seed):
    keys = {
        "workspace": {"boundary": box(0, 0, 6, 3), "obstacles": [box(2.8, 1.3, 3.2, 1.7)]},
        "density": {"gaussians": [{"center": [3.1, 1.5], "std": 0.4}]},
        "control": {"rate": 5},
        "errors": "amcl",
        "robots": burgers((0.5, 0.7, 0), (0.5, 1.5, 0), (0.5, 2.3, 0), lidar=True),
    }
    run = cc.simulate(cc.scenario_from_dict(keys), 90, seed)
    assert run.converged and not run.collisions
    assert way_lengths(run, since=50).max() < 0.15


def test_a_hot_spot_that_has_come_to_rest_lets_the_robot_rest():
    spot = {"center": [5, 3], "std": 6, "path": [[0, 5, 3], [2, 5, 6]]}
    run = settles(cc.load_scenario(CASES / "doorway.yaml", {"density": {"gaussians": [spot]}}))
    assert run.settled_at < 30


@pytest.mark.parametrize("closes", [True, False])
def test_a_way_that_the_filter_refuses_is_closed(closes, monkeypatch):
    """The map has a door, in which the lidar sees a post that the wall's slack explains."""
    if not closes:
        monkeypatch.setattr(DeadEnds, "update", lambda *_: None)
    walls = [box(2.9, 0, 3.1, 1.22), box(2.9, 1.78, 3.1, 3)]
    posts = [box(2.9, 1.2, 3.1, 1.31), box(2.9, 1.69, 3.1, 1.8)]
    keys = {
        "workspace": {"boundary": box(0, 0, 6, 3), "obstacles": walls, "unmapped": posts},
        "density": {"gaussians": [{"center": [5, 1.5], "std": 0.4}]},
        "control": {"rate": 5, "pose_error": 0.1},
        "robots": burgers((1.5, 1.5, 0), lidar=True),
    }
    run = cc.simulate(cc.scenario_from_dict(keys), 60)
    assert not run.collisions and run.poses[-1, 0, 0] < 3
    assert run.converged == closes


@pytest.mark.parametrize("fault", ["deaf", "partition"])
def test_a_robot_that_is_cut_off_for_good_is_out_and_the_rest_settle(fault):
    keys = {
        "workspace": {"boundary": box(0, 0, 12, 4)},
        "control": {"rate": 5},
        "errors": "mocap",
        "robots": burgers((0.5, 0.7, 0), (0.5, 2, 0), (0.5, 3.3, 0), (4, 2, 0)),
        "faults": [{"at": 4, fault: ["r4"]}],
    }
    assert settles(cc.scenario_from_dict(keys)).is_working == (True, True, True, False)


def test_a_team_that_is_parted_for_a_minute_is_waited_for():
    keys = {
        "workspace": {"boundary": box(0, 0, 12, 3)},
        "control": {"rate": 5},
        "robots": burgers((0.5, 0.7, 0), (0.5, 1.5, 0), (1.5, 0.7, 0), (1.5, 1.5, 0)),
        "faults": [{"at": 4, "partition": ["r1", "r2"], "until": 64}],
    }
    assert settles(cc.scenario_from_dict(keys)).working == 4


def test_a_robot_that_returns_from_being_parked_is_not_taken_for_a_twin():
    keys = {"control.rate": 5, "faults": [{"at": 4, "deaf": ["tb1"], "until": 14}]}
    simulation = cc.Simulation(cc.load_scenario("turtlebots", keys))
    while simulation.time < 20:
        simulation.step()
        assert not any("two robots" in status.reason for status in simulation.statuses)


def test_a_robot_that_turns_slowly_does_not_close_its_own_way():
    keys = {
        "workspace": {"boundary": box(0, 0, 6, 0.6)},
        "density": {"gaussians": [{"center": [5, 0.3], "std": 0.3}]},
        "control": {"rate": 5},
        "network": {},
        "robots": burgers((0.5, 0.3, 3.1), reverse=False, max_turn_rate=0.15),
    }
    assert settles(cc.scenario_from_dict(keys)).poses[-1, 0, 0] == pytest.approx(5, abs=0.1)


def test_a_teammate_that_keeps_dropping_out_does_not_freeze_a_robot():
    def last_place(returns):
        faults = [{"at": 16 * n + 4, "crash": ["r2"]} for n in range(returns + 1)]
        faults += [{"at": 16 * n + 12, "restart": ["r2"]} for n in range(returns)]
        keys = {
            "workspace": {"boundary": box(0, 0, 10, 3), "obstacles": [box(0.5, 0, 0.7, 0.5)]},
            "control": {"rate": 5},
            "robots": burgers((3, 1.5, 0), (7, 1.5, 0)),
            "faults": faults,
        }
        return settles(cc.scenario_from_dict(keys)).poses[-1, 0, 0]

    assert last_place(14) == pytest.approx(last_place(0), abs=0.3)


def test_a_team_has_not_settled_while_a_robot_is_about_to_return():
    keys = {
        "workspace": {"boundary": box(0, 0, 6, 4)},
        "control": {"rate": 5},
        "robots": burgers((0.5, 0.7, 0), (0.5, 2, 0)),
        "faults": [{"at": 3, "stall": ["r2"], "until": 34.1}],
    }
    assert settles(cc.scenario_from_dict(keys)).working == 2
