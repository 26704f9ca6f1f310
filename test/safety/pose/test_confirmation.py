"""A pose is believed only when something confirms it. Time alone never does."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from senses import burger, room, watch

from coverage_control import Simulation, load_scenario, simulate
from coverage_control.agent import Agent
from coverage_control.safety.lidar.scan import Scan
from coverage_control.safety.pose import monitor, scan_check
from coverage_control.safety.pose.floor_check import FloorCheck, FloorKind
from coverage_control.safety.pose.map_match import Comparison
from coverage_control.simulation import lidar

CASES = Path(__file__).parents[2] / "cases" / "safety"
SHARED = Path(__file__).parents[4] / "shared"
START = (1.0, 1.0, 0.3)


@pytest.fixture
def credulous(monkeypatch):
    """Believe a pose once it has stayed put, with no evidence."""
    monkeypatch.setattr(scan_check.ScanCheck, "confirm", True)


@pytest.mark.parametrize("seed", range(4))
def test_a_jump_that_stays_is_never_believed(seed):
    watched = watch(load_scenario(CASES / "jump_stays.yaml"), 40, seed, settle=False)
    assert not watched.run.collisions
    assert abs(watched.place(40) - watched.place(6)) < 0.05
    assert "jumped by 0.3" in watched.at(40).reason and "--confirm r1" in watched.at(40).reason


def test_believing_it_causes_a_contact(credulous):
    scenario = load_scenario(CASES / "jump_stays.yaml")
    assert any(simulate(scenario, 40, seed).collisions for seed in range(4))


def test_a_healthy_robot_that_turns_back_is_not_taken_for_frozen():
    # Bounds as tight as the errors allow, which leave the monitor the least slack.
    tight = {"control.pose_error": 0.005, "robots.all.max_wheel_acceleration": math.inf}
    for overrides in ({}, tight):
        watched = watch(load_scenario(CASES / "false_frozen.yaml", overrides), 60, seed=3)
        assert watched.run.converged and not any(watched.stops(row) for row in range(3))


def test_a_false_alarm_ends_with_a_turn_on_the_spot(monkeypatch):
    simulation = Simulation(room(5, 3, [burger(0.5, 1.5, 0)], [4.5, 1.5], errors="mocap"))
    while simulation.time < 4:
        simulation.step()
    with monkeypatch.context() as patch:
        patch.setattr(monitor.MotionCheck, "_follows", lambda *_: monitor.Finding.STILL)
        simulation.step()
    assert simulation.statuses[0].reason == monitor.FROZEN
    while simulation.time < 11:
        simulation.step()
    assert simulation.statuses[0].state == "moving"


@pytest.mark.parametrize("coordination", ["majority", "local"])
@pytest.mark.parametrize("spot", [(1.0, 1.5), (2.6, 1.5)], ids=["old place", "new place"])
def test_teammates_keep_off_both_places(coordination, spot):
    density = {"gaussians": {"std": 0.2, "path": [[0, 1, 1.5], [8, 1, 1.5], [9, *spot]]}}
    keys = {"faults": [{"at": 1, "jump": "r1", "by": [1.6, 0, 0]}], "density": density}
    robots = [burger(1, 1.5, 0), burger(4.5, 0.6, 3), burger(4.5, 2.4, 3)]
    run = simulate(room(5, 3, robots, control={"coordination": coordination}, **keys), 50)
    nearest = np.linalg.norm(run.poses[:, 1:, :2] - spot, axis=-1).min()
    assert 2 * 0.124 < nearest < 0.6
    assert run.converged and not run.collisions


def office(**keys):
    robot = burger(*START, name="r1", lidar=True)
    return load_scenario("office", {"robots": [robot], "control.rate": 10, **keys})


def scan_of(scenario, truth, believed, blind=False):
    robot = scenario.robots[0]
    ranges = lidar.scan(scenario, np.array([truth]), 0) + (math.inf if blind else 0)
    return Scan.of(ranges, 0, math.tau / 360, robot.lidar, robot, (believed,) * 2)


class Standing:
    """One agent that is held still, and is shown whatever a test likes."""

    def __init__(self, scenario, **options):
        self.scenario, self.now = scenario, 0.0
        self.agent = Agent(scenario, "r1", nonce=1, **options)

    def show(self, seconds, pose, truth=None, blind=False, odometry=None):
        """Return the monitor's fault after so long. With a `truth`, the robot has scans."""
        self.agent.halt("for the test", disabled=True)
        for _ in range(round(seconds * 10)):
            scan = truth and scan_of(self.scenario, truth, pose, blind)
            self.now += 0.1
            self.agent.step(self.now, pose, scan=scan, odometry=odometry)
        return self.agent._supervisor._tracker.monitor.fault


@pytest.mark.parametrize("localization", ["exact", "amcl"])
def test_scans_confirm_a_new_place_only_if_the_robot_is_there(localization):
    new = (1.6, 1.5, 1.0)
    for truth in (new, START):
        robot = Standing(office(**{"control.localization": localization}))
        assert robot.show(2, START, START) is None
        assert (robot.show(6, new, truth) is None) == (truth == new)


def test_a_bare_corridor_confirms_nothing(tmp_path):
    pixels = np.zeros((28, 400), np.uint8)
    pixels[2:-2, 2:-2] = 254
    (tmp_path / "hall.pgm").write_bytes(b"P5 400 28 255\n" + pixels.tobytes())
    (tmp_path / "hall.yaml").write_text(
        "{image: hall.pgm, resolution: 0.05, origin: [0, 0, 0], negate: 0,"
        " occupied_thresh: 0.65, free_thresh: 0.196}"
    )
    for x, confirmed in ((10.0, False), (0.8, True)):
        pose = (x, 0.7, 0.0)
        keys = {"workspace": {"map": "hall.yaml"}, "folder": tmp_path}
        scenario = room(0, 0, [burger(*pose, lidar=True)], **keys)
        comparison = Comparison(
            scan_of(scenario, pose, pose), scenario.workspace.occupancy, 0.1, 0.2
        )
        assert comparison.fits() and comparison.confirms(pose, None) == confirmed


@pytest.mark.parametrize("truth", [START, (1.5, 1.4, 0.3), (3.0, 1.0, 2.0), None])
def test_a_pose_that_is_only_assumed_waits_for_scans_that_match(truth):
    robot = Standing(office(**{"control.localization": "amcl"}), unconfirmed="it is on its mark")
    assert (robot.show(8, START, truth) is None) == (truth == START)
    if truth is None:
        robot.agent.confirm()
        assert robot.show(0.3, START) is None


def test_the_operator_confirms_a_pose_or_sets_one():
    robot, new, right = Standing(office()), (1.5, 1.0, 0.3), (1.0, 1.6, 0.0)
    robot.show(1, START)
    assert "jumped" in robot.show(60, new)
    robot.agent.confirm(right)
    assert robot.show(5, new).startswith(monitor.NOT_AS_SET)
    assert robot.show(2.5, right) is None
    assert "jumped" in robot.show(5, new)
    robot.agent.confirm()
    assert robot.show(0.3, new) is None
    with pytest.raises(ValueError, match="not a pose"):
        robot.agent.confirm((math.nan, 0, 0))


@pytest.mark.parametrize("follows", [True, False], ids=["amcl", "mocap"])
def test_a_reset_of_the_odometry_is_doubted_if_the_pose_follows_it(follows):
    """The reset is 18 cm, which AMCL's noise alone could explain."""
    robot = Standing(office(**{"control.localization": "amcl"}))
    robot.show(2, START, odometry=(0.18, 0, 0))
    pose = (START[0] - 0.18 * follows, *START[1:])
    assert robot.show(1, pose, odometry=(0, 0, 0)) == monitor.RESET
    assert (robot.show(30, pose, odometry=(0, 0, 0)) is not None) == follows


@pytest.mark.parametrize("wheels", ["turn", "stand", None])
def test_a_base_that_is_driven_by_hand_needs_no_confirmation(wheels):
    agent = Agent(office(), "r1", nonce=1)
    for step in range(100):
        way = 0.01 * min(max(step - 20, 0), 40)
        agent.halt("by the operator" if step < 90 else None)
        odometry = wheels and (way * (wheels == "turn"), 0.0, 0.0)
        status = agent.step(step / 10, (1.0 + way, 1.0, 0.0), odometry=odometry).status
        if step == 92:
            assert (status.state == "stopped") == (wheels == "stand")


def test_a_covered_lidar_stops_the_robot_until_it_sees_again():
    robot = Standing(office())
    assert robot.show(2, START, START) is None
    assert robot.show(2, START, START, blind=True) == scan_check.BLIND
    assert robot.show(2, START, START) is None


def test_a_heading_that_is_wrong_from_the_start_is_not_tried_again():
    faults = [{"at": 0, "jump": "r1", "by": [0, 0, 1.5]}]
    watched = watch(room(4, 4, [burger(2, 2, -1.5)], [3.5, 2], faults=faults), 40)
    assert watched.at(40).reason.startswith(monitor.ASTRAY)
    assert abs(watched.place(40) - watched.place(0)) < 0.3


def test_a_carry_ends_with_the_pose_being_set_also_on_wheel_odometry():
    faults = [{"at": 3, "until": 5, "carry": "r1", "to": [3.2, 0.7, 2]}]
    run = simulate(room(4, 3, [burger(0.7, 0.7, 0)], [3, 2], errors="odometry", faults=faults))
    assert run.converged and not run.collisions
    assert math.dist(run.poses[-1, 0, :2], (3, 2)) < 0.15


@pytest.mark.parametrize("off", [0.0, 1e-17, -1e-17, 1e-12, -1e-12])
def test_a_point_that_is_level_with_a_corner_is_on_the_floor(off):
    floor = room(1, 1, [burger(0.5, 0.5)]).workspace
    hexagon = tuple(
        (3 * math.cos(a), round(3 * math.sin(a), 9)) for a in np.arange(6) * math.pi / 3
    )
    pillar = ((0.1, 0.0), (0.0, 0.1), (-0.1, 0.0), (0.0, -0.1))
    floor = replace(floor, boundary=hexagon, obstacles=(pillar,))
    for x, inside in ((-4, False), (-2, True), (0, False), (2, True), (4, False)):
        assert (FloorCheck(floor).kind_at(complex(x, off)) is FloorKind.FLOOR) == inside


def test_a_robot_that_starts_level_with_a_corner_of_a_map_drives():
    case = SHARED / "cases" / "safety" / "level_with_a_corner.yaml"
    if not case.exists():
        pytest.skip(f"{case} and Nav2's tb3_sandbox map are absent")
    watched = watch(load_scenario(case), 5)
    assert not watched.stops() and abs(watched.place(5) - watched.place(0)) > 0.3
