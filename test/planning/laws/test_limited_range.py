"""The `limited_range` law raises the share of the density that is in range and in sight."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.in_range import LAWS, scene
from benchmarks.teams import square
from coverage_control.geometry.density import Density, Gaussian, Patch
from coverage_control.scenario.model import Control, Network, Robot, Scenario
from coverage_control.simulation.engine import simulate

CONTROL = Control("limited_range", rate=10.0)


def team(*places, reach=1.0):
    return tuple(
        Robot(f"r{i}", (x, y, 0.0), 0.1, sensor_range=reach, max_speed=1.0)
        for i, (x, y) in enumerate(places)
    )


@pytest.mark.parametrize("seed", [1, 2])
def test_it_has_more_in_range_than_active(seed):
    usual, ours = (simulate(replace(scene(seed), control=replace(CONTROL, law=n))) for n in LAWS)
    assert ours.converged
    assert not ours.collisions
    assert ours.share_in_range > usual.share_in_range + 0.03


@pytest.mark.parametrize("network", [None, Network(delay=0.05)])
def test_on_an_even_floor_ranges_come_apart_and_off_the_walls(network):
    run = simulate(
        Scenario(square(6), team((0.4, 0.4), (1.0, 0.6)), Density(1.0), CONTROL, network)
    )
    assert run.converged
    assert run.share_in_range == pytest.approx(2 * math.pi / 36, rel=0.01)


def test_a_robot_leaves_a_small_hot_spot_for_the_peak_of_a_large_one():
    spots = Density(gaussians=(Gaussian((1, 1), 0.5, 1.0), Gaussian((6, 5), 0.8, 2.0)))
    run = simulate(Scenario(square(8), team((1, 1)), spots, CONTROL))
    assert run.poses[-1, 0, :2] == pytest.approx([6, 5], abs=0.08)


def test_it_goes_round_a_wall_to_what_is_in_range_but_not_in_sight():
    room = replace(square(5), obstacles=(((2.4, -1), (2.6, -1), (2.6, 3.5), (2.4, 3.5)),))
    zone = Density(patches=(Patch(((2.7, 0.7), (3.3, 0.7), (3.3, 1.3), (2.7, 1.3))),))
    run = simulate(Scenario(room, team((2.0, 1.0), reach=1.5), zone, CONTROL))
    assert run.converged
    assert run.share_in_range > 0.99


def test_robots_with_no_range_go_as_under_active():
    scenario = Scenario(square(6), team((1, 1), (2, 1.5), reach=None), control=CONTROL)
    active = replace(scenario, control=replace(CONTROL, law="active"))
    assert np.array_equal(simulate(scenario, 3).poses, simulate(active, 3).poses)
