"""Idleness, against figures worked out by hand and against a slow, plain count."""

import math
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, Polygon

from coverage_control.geometry.density.terms import Density, Patch
from coverage_control.geometry.floor.model import Thing
from coverage_control.scenario.model import Order, Robot, Scenario, Workspace
from coverage_control.simulation.idleness import IdlenessMeter
from coverage_control.simulation.idleness.waits import LongestWaits
from coverage_control.simulation.series import Series


def box(left, bottom, right, top):
    return ((left, bottom), (right, bottom), (right, top), (left, top))


def room(reach, start=(2, 3), **workspace):
    robot = Robot("a", (*start, 0), 0.1, sensor_range=reach)
    return Scenario(Workspace(box(0, 0, 10, 6), **workspace), (robot,))


def standing(scenario, seconds=100, running=None):
    times = np.arange(2 * seconds + 1) / 2
    poses = np.tile([robot.pose for robot in scenario.robots], (len(times), 1, 1))
    return IdlenessMeter(scenario).measure(times, poses, running or Series())


def going_round(corners, speed, seconds):
    """Return the times and the poses of one robot that drives round and round a polygon."""
    corners = np.array([*corners, corners[0]])
    arrivals = np.append(0, np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum()) / speed
    times = np.arange(10 * seconds + 1) / 10
    x, y = (np.interp(times % arrivals[-1], arrivals, corners[:, axis]) for axis in (0, 1))
    return times, np.column_stack([x, y, 0 * x])[:, None]


def counted_plainly(times, poses, reach, points, obstacle=None):
    last_seen = np.zeros(len(points))
    longest = np.zeros(len(points))
    means = []
    for time, ((x, y, _),) in zip(times, poses):
        for index in np.flatnonzero(np.hypot(*(points - (x, y)).T) <= reach):
            if obstacle is None or not obstacle.intersects(LineString([(x, y), points[index]])):
                last_seen[index] = time + 1e-9
        if time >= times[-1] / 2:
            means.append(np.mean(time - last_seen))
            longest = np.maximum(longest, time - last_seen)
    return np.mean(means), np.percentile(longest, 99), np.mean(last_seen > 0)


def test_what_a_standing_robot_does_not_see_waits_from_the_start():
    share = math.pi * 2**2 / 60
    assert standing(room(2))[:3] == pytest.approx((75 * (1 - share), 100, share), rel=0.01)


def test_a_short_range_is_measured_as_a_plain_count_gives():
    lanes = [(x, 0.35 + 0.75 * i) for i in range(8) for x in (0.2, 9.8)[:: 1 - 2 * (i % 2)]]
    times, poses = going_round(lanes, 0.5, 400)
    points = np.random.default_rng(0).uniform((0, 0), (10, 6), (4000, 2))
    measured = IdlenessMeter(room(0.4)).measure(times, poses, Series())
    mean, worst, seen = counted_plainly(times, poses, 0.4, points)
    assert (measured.mean, measured.percentile_99) == pytest.approx((mean, worst), rel=0.03)
    assert measured.seen_share == pytest.approx(seen, abs=0.003)


def test_walls_hide_as_a_plain_count_gives():
    wall = box(3, 2, 7, 4)
    times, poses = going_round(box(1.5, 1, 8.5, 5), 0.5, 100)
    x, y = np.meshgrid(np.arange(0.25, 10, 0.5), np.arange(0.25, 6, 0.5))
    points = np.column_stack([x.ravel(), y.ravel()])
    points = points[(np.abs(points - (5, 3)) > (2, 1)).any(axis=1)]
    measured = IdlenessMeter(room(3.5, obstacles=(wall,))).measure(times, poses, Series())
    plain = counted_plainly(times[::2], poses[::2], 3.5, points, Polygon(wall))
    assert measured[:3] == pytest.approx(plain, rel=0.03)


def test_only_floor_that_can_be_seen_from_within_reach_counts():
    sealed = standing(room(20, obstacles=(box(5, -1, 5.2, 7),)))
    assert sealed[:3] == (0, 0, 1)
    # No robot fits through this slit, but one that stood at it would see much of the next room.
    slit = standing(room(20, obstacles=(box(5, -1, 5.2, 2.9), box(5, 3.1, 5.2, 7))))
    assert 0.55 < slit.seen_share < 0.8


def test_a_robot_sees_only_while_it_runs():
    crash = Series(np.array([60.0]), np.array([[0.0]]))
    idleness = standing(room(20), running=crash)
    assert idleness[:3] == pytest.approx((40**2 / 2 / 50, 40, 1), rel=0.03)


def test_the_mean_follows_the_density_and_a_zone_while_it_holds():
    scenario = replace(room(2), density=Density(patches=(Patch(box(1, 2, 3, 4)),)))
    assert standing(scenario).mean == 0
    ward = Order(50, 75, zone="ward", vertices=box(7, 2, 9, 4), weight=3)
    # For half of the second half, three quarters of the mass has waited since the start.
    assert standing(replace(scenario, orders=(ward,))).mean == pytest.approx(23.4, rel=0.03)


def test_a_closed_zone_does_not_wait():
    scenario = room(20, start=(2, 3), obstacles=(box(5, 1, 5.1, 7),))
    scenario = replace(scenario, density=Density(patches=(Patch(box(7, 3, 9, 5)),)))
    spill = Order(10, 50, zone="spill", vertices=box(5, 0, 10, 6), closed=True)
    paused = standing(replace(scenario, orders=(spill,)))
    assert (paused.mean, paused.percentile_99) == pytest.approx((35, 60))
    assert standing(replace(scenario, orders=(replace(spill, until=math.inf),)))[:3] == (0, 0, 1)


def test_a_thing_hides_the_floor_behind_it_while_it_is_there():
    idleness = standing(room(20, things=(Thing(box(5, -1, 6, 7), 60, 80),)))
    assert idleness[:3] == pytest.approx((4 / 9 * 20**2 / 2 / 50, 20, 1), rel=0.05)


def test_measuring_on_the_way_changes_nothing():
    scenario = room(2, obstacles=(box(3, 2, 7, 4),))
    times, poses = going_round(box(1.5, 1, 8.5, 5), 0.5, 100)
    meter = IdlenessMeter(scenario)
    for steps in (1, 2, 137, 500, len(times)):
        last = meter.measure(times[:steps], poses[:steps], Series())
    assert last[:3] == IdlenessMeter(scenario).measure(times, poses, Series())[:3]


def test_dropping_needless_waits_loses_no_longest_one(monkeypatch):
    monkeypatch.setattr("coverage_control.simulation.idleness.waits._BATCH", 100)
    lengths = np.random.default_rng(0).uniform(0, 50, (300, 20))
    waits = LongestWaits(20)
    for end, row in enumerate(lengths):
        waits.add(np.arange(20), row, end)
    for start in (0, 150, 290, 299):
        assert np.array_equal(waits.since(start), lengths[start:].max(axis=0))
