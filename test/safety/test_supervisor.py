"""One supervisor and its base, with wishes and senses chosen to find the edges of the argument."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.teams import square
from coverage_control.safety import command_log
from coverage_control.safety.batch import BatchSupervisor
from coverage_control.safety.drives import Drives, Motion
from coverage_control.safety.interface import Request
from coverage_control.safety.lidar.scan import Scan
from coverage_control.safety.pose.tracking import PoseTracker
from coverage_control.safety.supervisor import Senses, Supervisor
from coverage_control.safety.wish import Wish
from coverage_control.scenario.model import Control, Lidar, Robot, Scenario
from coverage_control.simulation import lidar
from coverage_control.simulation.bodies import Bodies


class Rig:
    """A robot alone in a square of 6 m, which always wishes to drive straight ahead."""

    def __init__(self, x, rate=5, unmapped=(), **fields):
        self.robot = Robot("r", (x, 3, 0), 0.2, **fields)
        room = replace(square(6), unmapped=unmapped)
        self.scenario = Scenario(room, (self.robot,), control=Control(rate=rate))
        self.supervisor = Supervisor(self.scenario, self.robot, nonce=1, hold=0.0)
        self.base, self.now, self.period = Bodies([self.robot]), 0.0, 1 / rate

    @property
    def pose(self):
        return tuple(self.base.poses[0].tolist())

    @property
    def box_ends_at(self):
        return self.supervisor.coordinator.protocol.reservation.record.box.east / 1000

    def step(self, speed, pose, scan=None, lead=5 + 0j):
        self.supervisor.observe(self.now, Senses(pose, scan=scan))
        request = Request(Wish([speed], [0], [0]), leads=(lead,))
        self.base.command(0, self.supervisor.command(self.now, request).command, self.now)
        for part in range(10):
            self.base.advance(self.now + part * self.period / 10, self.period / 10)
        self.now += self.period

    def drive(self, speed, steps):
        for _ in range(steps):
            self.step(speed, self.pose)


def test_a_robot_that_loses_its_pose_keeps_the_ground_of_its_last_command():
    rig = Rig(1, max_speed=0.5)
    rig.drive(0.5, 10)
    for _ in range(10):
        rig.step(0.5, None)
    assert 1.5 < rig.pose[0] <= rig.box_ends_at


def test_a_pose_that_is_confirmed_at_speed_keeps_its_braking_path():
    rig = Rig(0.5, max_speed=1.0, max_acceleration=0.5)
    rig.drive(1.0, 14)
    rig.supervisor.confirm(None)
    rig.step(1.0, rig.pose, lead=0j)
    promised = rig.box_ends_at
    for _ in range(15):
        rig.step(0.0, None)
    assert 2 < rig.pose[0] <= promised


@pytest.mark.parametrize("slow", [0.0, 0.05, 0.2])
@pytest.mark.parametrize("rate", [2, 5, 20])
def test_a_base_that_brakes_toward_a_slower_command_has_not_jumped(slow, rate):
    rig = Rig(0.3, rate, max_speed=1.2, max_acceleration=0.6)
    drives = Drives([rig.robot], rig.period, 0.0)
    tracker = PoseTracker(rig.scenario, rig.robot, drives, None)
    for step, speed in enumerate([0.0] * rate + [1.2] * 3 * rate + [slow] * 3 * rate):
        now = step * rig.period
        tracker.observe(now, rig.pose, 0.0, None, None, is_released=False)
        assert tracker.monitor.fault is None
        command = drives.send(Motion(np.array([speed + 0j]), np.zeros(1)))[0]
        tracker.note_command(now, speed + 0j)
        rig.base.command(0, command, now)
        rig.base.advance(now, rig.period)
    assert tracker.is_steady and rig.pose[0] > 3


def test_a_frozen_pose_holds_back_even_a_creep_that_outlasts_the_log(monkeypatch):
    monkeypatch.setattr(command_log, "_MOST_COMMANDS", 20)
    rig = Rig(5.6)
    for _ in range(200):
        rig.step(0.01, rig.robot.pose)
    assert 5.65 < rig.pose[0] < 5.8


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_a_pose_that_freezes_while_the_robot_brakes_hides_no_distance(drive):
    rig = Rig(1, drive=drive, max_speed=0.8, max_acceleration=1.0)
    rig.drive(0.8, 12)
    frozen = rig.pose
    for _ in range(7):
        rig.step(0.0, frozen)
    assert frozen[0] + 0.2 < rig.pose[0] <= rig.box_ends_at
    unseen = rig.supervisor._tracker.unseen
    assert sum(unseen.legs).real >= rig.pose[0] - frozen[0] - 1e-9


def test_a_hit_is_kept_off_when_the_pose_errs_the_other_way_than_at_the_scan():
    box = ((3, 2), (4, 2), (4, 4), (3, 4))
    rig = Rig(2, unmapped=(box,), pose_error=0.1, max_speed=0.1, lidar=Lidar())
    ahead = (2.1, 3.0, 0.0)
    ranges = lidar.scan(rig.scenario, rig.base.poses, 0)
    scan = Scan.of(ranges, 0.0, math.tau / len(ranges), Lidar(), rig.robot, (ahead, ahead))
    for step in range(120):
        error = max(0.1 - 0.005 * max(step - 5, 0), -0.1)
        rig.step(0.1, (rig.pose[0] + error, *rig.pose[1:]) if step > 5 else ahead, scan)
    assert 2.6 < rig.pose[0] < 2.8


def test_the_operators_top_speed_holds_whatever_is_wished():
    rig = Rig(1, max_speed=1.0)
    rig.supervisor.limit_speed(0.1)
    rig.drive(1.0, 20)
    assert 1.2 < rig.pose[0] <= 1.4


def test_a_new_process_waits_for_wheels_that_brake_slowly():
    rig = Rig(1, max_speed=1.0, max_wheel_acceleration=0.2, wheel_separation=0.2)
    for step in range(25):
        assert not rig.supervisor.observe(step / 5, Senses((1 + step / 1e4, 3, 0))).is_message_due


def test_in_a_batch_no_robot_slips_sideways_into_anothers_braking_path():
    heavy = Robot("b", (1, 3, 0), 0.15, max_speed=1.0, max_acceleration=0.5)
    nimble = Robot("a", (1, 3.32, 0), 0.15, drive="holonomic", max_speed=3.0)
    supervisor = BatchSupervisor(Scenario(square(8), (heavy, nimble)))
    bodies, gaps = Bodies([heavy, nimble]), []
    bodies.velocities[0, 0] = 1.0
    supervisor._filter.drives.motion = Motion(np.array([1, 0j]), np.zeros(2))
    for step in range(60):
        # The nimble one takes two steps round to the front of the other, and stays there.
        apart = complex(*(bodies.poses[1] - bodies.poses[0])[:2])
        tangent = -3j * apart / abs(apart) * np.exp(0.01j)
        wish = Wish([1.0, tangent * (step < 2)], [0, 0], [0, 0])
        bodies.command(slice(None), supervisor.command(bodies.poses, wish), step / 20)
        bodies.advance(step / 20, 0.05)
        gaps.append(abs(apart) - 0.3)
    assert 0 < min(gaps) < 0.1
