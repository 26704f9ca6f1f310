"""Each simulated error does what its key says."""

import math

import numpy as np
import pytest

from benchmarks.teams import square
from coverage_control.safety.lidar.scan import Scan
from coverage_control.scenario import MODELS
from coverage_control.scenario.model import Errors, Fault, Lidar, Robot, Scenario
from coverage_control.scenario.platforms import ERROR_PRESETS
from coverage_control.simulation.imperfect import Robots


def drive(errors=None, *faults, seconds=4.0, twist=(1, 0, 0)):
    """Return a robot's true and sensed poses after each step of 0.05 s at one command."""
    robot = Robot("r", (1, 1, 0), 0.1, errors=errors)
    world, track = Robots(Scenario(square(10), (robot,), faults=faults), 3), []
    for step in range(round(20 * seconds)):
        world.command(0, twist, step / 20)
        world.advance(step / 20, 0.05)
        track.append((world.poses[0].copy(), world.sensed[0] or [math.nan] * 3))
    return np.array(track).swapaxes(0, 1)


@pytest.mark.parametrize("key", ["command_latency", "motor_lag"])
def test_late_wheels_fall_behind_by_their_latency(key):
    true, sensed = drive(Errors(**{key: 0.23}))
    assert true[-1, 0] == pytest.approx(5 - 0.23, abs=1e-4)
    assert (true == sensed).all()


def test_a_late_pose_shows_where_the_robot_was():
    true, sensed = drive(Errors(pose_latency=0.23))
    assert (true - sensed)[5:, 0] == pytest.approx(0.23)


def test_noise_and_wander_fill_their_bounds_and_keep_to_them():
    true, sensed = drive(ERROR_PRESETS["amcl"], seconds=200, twist=(0, 0, 0))
    assert 0.055 < np.hypot(*(sensed - true)[:, :2].T).max() <= 0.06
    assert 0.045 < np.abs(sensed - true)[:, 2].max() <= 0.05


def test_a_misplaced_robot_reckons_from_its_mark():
    true, sensed = drive(Errors(misplaced=(0, 0.1, 0.1)))
    assert sensed[-1] == pytest.approx([5, 1, 0])
    assert true[-1] == pytest.approx([1 + 4 * math.cos(0.1), 1.1 + 4 * math.sin(0.1), 0.1])


def test_drift_grows_with_the_way():
    true, sensed = drive(Errors(drift=0.02, heading_drift=0.01))
    half, whole = np.abs(sensed - true)[[39, 79]]
    assert whole[2] == pytest.approx(2 * half[2])
    assert 0 < whole[0] < 0.09 and 0 < whole[2] < 0.041


def test_faults_begin_and_end_on_time():
    def at(kind, *pose):
        true, sensed = drive(None, Fault(kind, ("r",), 1, 2, *pose))
        return [*true[[29, 59], 0], *sensed[[29, 59], 0]]  # at 1.5 s and at 3 s

    assert at("freeze") == pytest.approx([2.5, 4, 1.95, 4])
    assert at("no_pose") == pytest.approx([2.5, 4, math.nan, 4], nan_ok=True)
    assert at("jump", (0.3, 0, 0)) == pytest.approx([2.5, 4, 2.8, 4])
    assert at("stall") == pytest.approx([2, 3, 2, 3])
    assert at("carry", (7.95, 1, 0)) == pytest.approx([4.95, 8.95, 4.95, 8.95])


@pytest.mark.parametrize(
    ("model", "right"), [("burger", True), ("turtlebot4", True), (None, False)]
)
def test_a_scan_that_lists_its_newest_beam_first_is_placed_right(model, right):
    """A robot turns by 0.3 rad during one sweep, 1 m before a wall that lies along x = 1."""
    mounting = Lidar(reversed=MODELS[model].lidar.reversed) if model else Lidar()
    bearings = np.radians(np.arange(360))
    facing = np.cos(bearings + np.linspace(0.3, 0.0, 360))
    ranges = np.where(facing > 0.5, 1 / facing, np.inf)
    robot, poses = Robot("r", (0, 0, 0), 0.1), ((0, 0, 0), (0, 0, 0.3))
    hits = Scan.of(ranges, 0, bearings[1], mounting, robot, poses).hits
    assert np.abs(hits.real - 1).max() < 1e-9 if right else np.abs(hits.real - 1).max() > 0.15
