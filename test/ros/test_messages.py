"""Conversions to and from ROS messages, with no node running."""

import math
from types import SimpleNamespace

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from hypothesis import given, settings
from hypothesis import strategies as st
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import MultiArrayDimension, UInt8MultiArray

from coverage_control.console.hot_spot import clicked_density
from coverage_control.console.reports import Report
from coverage_control.geometry.density import Patch, evaluate
from coverage_control.geometry.density.terms import Density, Gaussian
from coverage_control.ros.io import diagnostics
from coverage_control.ros.io.floor_map import floor_grid
from coverage_control.ros.io.grids import read_grid
from coverage_control.ros.io.link import Label, RunClock, unpack
from coverage_control.ros.io.live_density import grid_density
from coverage_control.ros.io.poses import Arrivals, compose
from coverage_control.ros.io.telemetry import outline
from coverage_control.ros.runtime import cdr
from coverage_control.scenario import load_scenario
from coverage_control.scenario.model import Scenario, Workspace
from coverage_control.status import STOPPED, Status

seeded = settings(derandomize=True, deadline=None, max_examples=60)
names = st.text("abc/_é", max_size=18)
numbers = st.floats(-1e6, 1e6)


@seeded
@given(names, names, numbers, numbers, st.floats(-3.1, 3.1))
def test_poses_and_twists_read_as_rclpy_wrote_them(frame, child, x, y, theta):
    odometry, command = Odometry(child_frame_id=child), TwistStamped()
    header, pose = odometry.header, odometry.pose.pose
    header.frame_id, header.stamp.sec, header.stamp.nanosec = frame, 7, 250_000_000
    pose.position.x, pose.position.y = x, y
    pose.orientation.z, pose.orientation.w = math.sin(theta / 2), math.cos(theta / 2)
    expected = (7.25, frame, (x, y, pytest.approx(theta, abs=1e-12)))
    assert cdr.read_pose(serialize_message(odometry), True) == expected
    stamped = PoseStamped(header=header, pose=pose)
    assert cdr.read_pose(serialize_message(stamped), False) == expected

    command.header, twist = header, command.twist
    twist.linear.x, twist.linear.y, twist.angular.z = x, y, theta
    assert cdr.read_twist(serialize_message(command), True) == (x, y, theta)
    assert cdr.read_twist(serialize_message(twist), False) == (x, y, theta)


@seeded
@given(names, st.binary(max_size=40))
def test_bytes_agree_with_rclpy_both_ways(label, data):
    message = UInt8MultiArray(data=data)
    assert cdr.read_bytes(serialize_message(message)) == (b"", data)
    message.layout.dim = [MultiArrayDimension(label=label, size=len(data), stride=len(data))]
    assert cdr.read_bytes(serialize_message(message)) == (label.encode(), data)
    assert deserialize_message(cdr.write_bytes(label.encode(), data), UInt8MultiArray) == message


def test_big_endian_and_a_null_quaternion():
    assert cdr.read_stamp(bytes([0, 0, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0])) == 258
    assert math.isnan(cdr.yaw(0, 0, 0, 0))


@seeded
@given(st.binary(max_size=40))
def test_any_bytes_unpack_and_any_label_decodes(raw):
    label, data = unpack(raw)
    assert data in raw
    assert min(Label.decode(label)) >= 0


def test_labels():
    assert Label.decode(Label(3, 2**50, 17).encode()) == (3, 2**50, 17)
    assert {Label.decode(text) for text in (b"1 2", b"1 2 z", b"-1 0 0")} == {Label()}


def test_a_team_keeps_its_oldest_nodes_time_and_does_not_talk_it_forward():
    wall = [0.0]
    starts = (0.0, 3.37, 20.04)
    clocks = [SimpleNamespace(simulated=False, now=lambda at=at: wall[0] - at) for at in starts]
    team = [RunClock(clock) for clock in clocks]
    for wall[0] in np.arange(21, 200, 0.0937):
        for one, other in ((0, 1), (1, 2), (2, 1), (1, 0)):
            team[other].hear(team[one].tenths(clocks[one].now()))
    team[0].hear(2**62)
    assert team[0].lead == 0
    assert [each.lead for each in team] == pytest.approx(starts, abs=0.25)


def test_a_cell_goes_out_as_its_outer_ring():
    square = np.array([(0.0, 0.0), (1, 0), (1, 1), (0, 1)])
    assert (outline([square + 1, 3 * square[::-1], square + 9]) == 3 * square[::-1]).all()
    assert len(outline([])) == len(outline([np.empty((0, 2))])) == 0


def test_the_floor_goes_out_as_its_own_map_or_as_a_picture_of_its_rings():
    office = load_scenario("office").workspace
    pixels, resolution, origin = read_grid(floor_grid(office, "map"))
    assert ((pixels == 0) == office.occupancy.free).all()
    assert ((pixels == -1) == office.occupancy.unknown).all()
    assert (resolution, *origin) == pytest.approx(
        (office.occupancy.resolution, *office.occupancy.origin)
    )

    room = Workspace(((1, 1), (9, 1), (1, 5)), (((2, 2), (3, 2), (3, 3), (2, 3)),))
    pixels, resolution, (left, bottom, _) = read_grid(floor_grid(room, "map"))
    assert (pixels == 0).sum() * resolution**2 == pytest.approx(15, rel=0.01)
    for x, y, value in ((8, 1.2, 0), (1.2, 4.5, 0), (2.5, 2.5, 100), (8, 4, 100)):
        assert pixels[int((y - bottom) / resolution), int((x - left) / resolution)] == value


def test_a_report_survives_the_trip_and_other_entries_are_passed_over():
    status = Status(STOPPED, "why not", ("r2", "r3"), ("r4",), ("one thing", "another"), False)
    report = Report("r1", status, (1.5, 2, -0.25), "tf", "twist", ("r2",), (), 4, 7, 8, 9, ("r4",))
    (entry,) = diagnostics.to_message(report, 1.5).status
    assert (entry.level, entry.message) == (DiagnosticStatus.ERROR, "stopped: why not")
    assert diagnostics.from_entry(entry) == report
    assert diagnostics.from_entry(DiagnosticStatus(name="battery")) is None
    assert diagnostics.from_entry(DiagnosticStatus(name=entry.name)) is None


def test_compose_by_hand():
    assert compose((1, 2, math.pi / 2), (3, 1, 0.1)) == pytest.approx((0, 5, math.pi / 2 + 0.1))


def test_a_late_message_is_old_though_the_senders_clock_is_an_hour_off():
    arrivals = Arrivals(shared_clock=False)

    def age(now, stamp):
        arrivals.look(now - 0.05)
        arrivals.look(now)
        return now - arrivals.date(stamp)

    assert age(1, 3601) == pytest.approx(0.05)
    assert age(4, 3602) == pytest.approx(2)
    assert age(5, 0) == pytest.approx(0.05)
    # After the sender's clock is set back, its messages are stale for a while, not for ever.
    ages = [age(now, 100 + now) for now in range(6, 30)]
    assert ages[0] > 1000
    assert ages[-1] == pytest.approx(0.05)


def test_a_grid_keeps_its_place_and_bad_ones_are_refused():
    message = OccupancyGrid(data=[-1, 0, 50, 100, 0, 0])
    info = message.info
    info.width, info.height, info.resolution = 3, 2, 0.5
    info.origin.position.x = 2.0
    info.origin.orientation.z = info.origin.orientation.w = math.sqrt(0.5)
    (grid,) = grid_density(message).grids
    assert grid.values.tolist() == [[0, 0, 0.5], [1, 0, 0]]
    assert grid.origin == pytest.approx((2, 0, math.pi / 2))
    info.resolution = 0.0
    with pytest.raises(ValueError, match="resolution"):
        grid_density(message)
    info.width = 4
    with pytest.raises(ValueError, match="4 by 2 but has 6 values"):
        grid_density(message)


def test_a_click_moves_the_heaviest_hot_spot():
    room = Workspace(((0, 0), (8, 0), (8, 4), (0, 4)))
    light, heavy = Gaussian((1, 1)), Gaussian((2, 2), 0.5, 9, path=((0, 2, 2), (5, 3, 3)))
    scenario = Scenario(room, (), Density(0.1, (light, heavy)))
    assert clicked_density(scenario, 6, 3) == Density(0.1, (light, Gaussian((6, 3), 0.5, 9)))
    for x in (9, math.nan):
        with pytest.raises(ValueError, match="outside the room"):
            clicked_density(scenario, x, 3)


@pytest.mark.parametrize("scale", [1e-6, 1.0, 1e6])
@pytest.mark.parametrize("click", [(1, 1), (0, 0), (7.9, 3.9)])
def test_a_click_adds_a_hot_spot_with_most_of_the_mass(scale, click):
    room = Workspace(((0, 0), (8, 0), (8, 2), (2, 2), (2, 4), (0, 4)))
    patch = Patch(((4, 0), (6, 0), (6, 2), (4, 2)), 50 * scale)
    scenario = Scenario(room, (), Density(scale, patches=(patch,)))
    density = clicked_density(scenario, *click)
    assert (density.uniform, density.patches) == (scale, (patch,))
    assert [(spot.center, spot.std) for spot in density.gaussians] == [(click, 1.0)]
    x, y = np.meshgrid(np.arange(0.01, 8, 0.02), np.arange(0.01, 4, 0.02))
    floor = (x + 1j * y)[(x < 2) | (y < 2)]
    own = evaluate(scenario.density, floor).sum()
    assert own / evaluate(density, floor).sum() == pytest.approx(0.1, abs=0.002)


@pytest.mark.parametrize("frame", ["", "a", "map", "odom", "r12/base_footprint", "salle_é"])
def test_commands_and_odometry_are_written_as_rclpy_reads_them(frame):
    stamped = TwistStamped()
    stamped.header.frame_id = frame
    stamped.header.stamp.sec, stamped.header.stamp.nanosec = 12, 250_000_000
    twist = stamped.twist
    twist.linear.x, twist.linear.y, twist.angular.z = command = (0.1, -0.2, 3.0)
    assert deserialize_message(cdr.write_twist(command), Twist) == twist
    assert deserialize_message(cdr.write_twist(command, 12.25, frame), TwistStamped) == stamped

    odometry = Odometry(header=stamped.header, child_frame_id="child")
    odometry.twist.twist = twist
    at, turn = odometry.pose.pose.position, odometry.pose.pose.orientation
    at.x, at.y, turn.z, turn.w = 1.0, 2.0, math.sin(0.25), math.cos(0.25)
    raw = cdr.write_odometry(12.25, (frame, "child"), (1.0, 2.0, 0.5), command)
    assert deserialize_message(raw, Odometry) == odometry
