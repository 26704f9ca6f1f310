"""A TurtleBot 4's acceleration is that of each wheel, so it brakes later in a turn."""

import math
from dataclasses import replace

import numpy as np
import pytest

from coverage_control import load_scenario
from coverage_control.safety.drives import Drives, Motion
from coverage_control.safety.path import Poses, predict_path
from coverage_control.simulation.bodies import Bodies

NORMALS = np.exp(2j * np.pi * np.arange(36) / 36)
PERIOD = 0.05


def overshoot(seed, told):
    """Drive at random and then stop. Return how far the base left the last path, and the twists."""
    rng = np.random.default_rng(seed)
    scenario = load_scenario("turtlebots")
    base = replace(scenario.robots[3], heading_error=0.0)
    robot = base if told else replace(base, max_wheel_acceleration=math.inf)
    drives, bodies, twists = Drives([robot], PERIOD, PERIOD), Bodies([base]), []
    for step in range(rng.integers(10, 60)):
        if step % 12 == 0:
            speed, turn = rng.uniform((0, -3), (0.4, 3), (1, 2)).T
        start = bodies.poses[0].copy()
        motion = drives.within_limits(Motion(speed + 0j, turn), drives.max_turn_rate)
        path = predict_path(drives, motion, Poses(np.zeros(1, complex), start[2:]))
        reach = path.reach(np.zeros(36, int), NORMALS)
        twists.append(drives.send(motion)[0])
        bodies.command(0, twists[-1], step * PERIOD)
        bodies.advance(step * PERIOD, PERIOD)
    bodies.command(0, (0, 0, 0), 0)
    beyond = []
    for _ in range(200):
        bodies.advance(0, 0.005)
        way = complex(*(bodies.poses[0] - start)[:2])
        beyond.append(((way * NORMALS.conj()).real - reach).max())
    return max(beyond), np.array(twists)


@pytest.mark.parametrize("seed", range(30))
def test_it_stays_within_the_path_and_is_never_asked_for_more_than_a_wheel_gives(seed):
    beyond, twists = overshoot(seed, told=True)
    assert beyond < 0.0005
    speed, _, turn = np.abs(np.diff(twists, axis=0)).T
    assert (speed + turn * 0.233 / 2).max() <= 0.9 * PERIOD * (1 + 1e-6)


def test_a_filter_that_is_not_told_of_the_limit_is_overrun():
    assert max(overshoot(seed, told=False)[0] for seed in range(30)) > 0.003
