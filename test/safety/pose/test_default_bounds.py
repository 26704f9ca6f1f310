"""The bounds that a file leaves out follow the source of the pose."""

import math
from pathlib import Path

import numpy as np
import pytest
import yaml
from senses import burger, room, watch

from coverage_control import Simulation, load_scenario, simulate
from coverage_control.safety.pose.drift import Drift
from coverage_control.scenario.loader import load_for_hardware
from coverage_control.scenario.resolved import write_resolved

CORRIDOR = Path(__file__).parents[2] / "cases" / "safety" / "odometry.yaml"
TABLE = {
    "exact": (0.005, 0.06, 0.0, False),
    "mocap": (0.01, 0.06, 0.2, False),
    "amcl": (0.1, 0.2, 0.2, False),
    "odometry": (0.03, 0.06, 0.2, True),
}


def bounds(robot):
    return robot.pose_error, robot.heading_error, robot.latency, robot.drifts


@pytest.mark.parametrize(
    ("keys", "kind"),
    [
        ({}, "exact"),
        ({"errors": {"noise": 0.001}}, "exact"),
        *(({"errors": kind}, kind) for kind in list(TABLE)[1:]),
        ({"errors": {"preset": "amcl", "noise": 0}}, "amcl"),
        ({"errors": "mocap", "robots.tb1.errors": "amcl"}, "amcl"),
        ({"errors": "amcl", "robots.tb1.errors": {"noise": 0}}, "amcl"),
        ({"errors": "amcl", "control.localization": "mocap"}, "mocap"),
        ({"robots.tb1.localization": "odometry"}, "odometry"),
    ],
    ids=str,
)
def test_a_simulated_robot_gets_the_bounds_of_its_localization(keys, kind):
    assert bounds(load_scenario("turtlebots", keys).robots[0]) == TABLE[kind]


@pytest.mark.parametrize(
    ("source", "kind"),
    [("world", "mocap"), ("pose", "mocap"), ("tf", "amcl"), ("odom", "odometry")],
)
def test_a_real_robot_gets_those_of_its_pose_source(source, kind, tmp_path):
    assert bounds(load_for_hardware("turtlebots", (), source).robots[0]) == TABLE[kind]
    # A run folder's scenario does not turn the simulator's defaults into stated bounds.
    write_resolved(load_scenario("turtlebots"), tmp_path / "scenario.yaml", "files")
    assert (
        bounds(load_for_hardware(tmp_path / "scenario.yaml", (), source).robots[0]) == TABLE[kind]
    )


def test_a_real_robot_never_has_instant_brakes_or_no_latency_unless_its_file_says_so():
    keys = {"control.localization": "exact"}
    robot = load_for_hardware("concentrated", keys, "world").robots[0]
    assert (robot.latency, robot.max_acceleration) == (0.2, 0.5)
    keys |= {"control.latency": 0, "robots.all.max_acceleration": math.inf}
    robot = load_for_hardware("concentrated", keys, "world").robots[0]
    assert (robot.latency, robot.max_acceleration) == (0, math.inf)


def test_stated_bounds_are_trusted_and_do_not_grow():
    keys = {"errors": "odometry", "control.pose_error": 0.07, "control.heading_error": 0.1}
    assert bounds(load_scenario("turtlebots", keys).robots[0]) == (0.07, 0.1, 0.2, False)


@pytest.mark.parametrize("localization", ["exact", "amcl"])
def test_simulate_shows_a_door_that_the_margins_close(localization):
    walls = [[[2, 0], [2.1, 0], [2.1, 0.8], [2, 0.8]], [[2, 1.22], [2.1, 1.22], [2.1, 2], [2, 2]]]
    floor = {"boundary": [[0, 0], [4, 0], [4, 2], [0, 2]], "obstacles": walls}
    keys = {"workspace": floor, "control": {"localization": localization}}
    run = simulate(room(4, 2, [burger(1, 1, 0)], [3, 1], **keys))
    assert (run.poses[-1, 0, 0] > 2) == (localization == "exact")
    assert (run.unreachable.area > 3) == (localization == "amcl")


@pytest.mark.parametrize("seed", range(3))
def test_on_wheel_odometry_a_robot_stops_when_it_has_no_room_left(seed):
    watched = watch(load_scenario(CORRIDOR, {"control.rate": 10}), 90, seed)
    assert not watched.run.collisions
    assert "leaves it no room" in watched.run.statuses[1].reason
    assert watched.run.poses[-1, 1, 0] > 4


def test_with_bounds_that_do_not_grow_it_hits_the_wall():
    keys = {"control.rate": 10, "control.pose_error": 0.03}
    assert watch(load_scenario(CORRIDOR, keys), 90).run.collisions


def test_setting_its_pose_gives_it_room_again():
    keys = yaml.safe_load(CORRIDOR.read_text())
    simulation = Simulation(room(18, 1, [burger(0.5, 0.5, 0)], errors=keys["errors"]))
    while simulation.statuses[0].state != "stopped":
        simulation.step()
    simulation.team.agents["r1"].confirm()
    for _ in range(10):
        simulation.step()
    assert simulation.statuses[0].state == "moving"


def test_a_new_process_cannot_know_how_far_its_odometry_has_drifted():
    faults = [{"at": 8, "restart": "r1"}]
    watched = watch(room(8, 3, [burger(0.5, 1.5, 0)], errors="odometry", faults=faults), 20)
    assert "--confirm r1" in watched.at(20).reason
    assert abs(watched.place(20) - watched.place(9)) < 0.01


@pytest.mark.parametrize("seed", range(20))
def test_the_growing_bound_holds_on_any_track_with_the_worst_errors(seed):
    rng = np.random.default_rng(seed)
    robot = room(9, 9, [burger(4, 4, 0)], errors="odometry").robots[0]
    drift, sense = Drift(robot, robot.pose), rng.choice([-1, 1])
    believed, truth = 4 + 4j, 4 + 4j + robot.pose_error * np.exp(1j * rng.uniform(0, 7))
    heading, skew = 0.0, sense * robot.heading_error
    for turn in np.repeat(rng.normal(0, 0.03, 30) * rng.integers(0, 2, 30), 100):
        heading += turn
        skew += sense * robot.heading_error_growth * 0.01
        believed += 0.01 * np.exp(1j * heading)
        truth += 0.01 * (1 + robot.pose_error_growth) * np.exp(1j * (heading + skew))
        drift.follow((believed.real, believed.imag, heading))
        # Half of the filter's clearance is there for rounding.
        assert abs(truth - believed) < drift.robot.pose_error + 0.0015
        assert abs(skew) < drift.robot.heading_error + 1e-3
