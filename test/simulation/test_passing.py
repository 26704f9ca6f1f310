"""People and things that come and go, as the checker and the simulated sensors have them."""

import math
import pickle

import numpy as np
import pytest

from coverage_control.geometry.density import Density
from coverage_control.geometry.floor.model import Thing
from coverage_control.scenario.model import Lidar, Person, Robot, Scenario, Workspace
from coverage_control.simulation import lidar
from coverage_control.simulation.collisions import CollisionChecker
from coverage_control.simulation.cut_off import cut_off
from coverage_control.simulation.density_sensors import DensitySensors
from coverage_control.simulation.passing_contacts import Touch, stopping_time

ROOM = ((-4, -3), (4, -3), (4, 3), (-4, 3))
DOOR = ((1, -3), (1.1, -3), (1.1, 3), (1, 3))
ROBOT = Robot("r", (0, 0, 0), 0.1, max_speed=1, max_acceleration=2, lidar=Lidar(), sensor_range=2)


def world(path=(), thing=None):
    people = (Person(0.2, tuple(path)),) if path else ()
    return Scenario(Workspace(ROOM, things=(thing,) if thing else ()), (ROBOT,), people=people)


def at(x):
    return np.array([[x, 0.0, 0.0]])


def judge(scenario, drive, step=0.1):
    """Move the robot along the x axis, through the (time, x) rows of `drive`."""
    checker = CollisionChecker(scenario)
    times, places = zip(*drive)
    for time in np.arange(0, times[-1] + step / 2, step).tolist():
        checker.observe(time, at(np.interp(time, times, places)))
    assert (checker.min_clearance < 0) == bool(checker.contacts)
    return checker


@pytest.mark.parametrize(
    "path",
    [
        [(0, 1, 0)],
        [(9, 1, 0), (10, 1, 2)],
        [(0, 1, 1), (1, 1, 0), (3, 1, 0), (9, 1, 0), (10, 1, 2)],
    ],
    ids=["always", "before the first row", "between equal rows"],
)
def test_driving_through_a_person_who_stands_is_one_collision(path):
    checker = judge(world(path), [(0, 0), (2, 0), (4, 2)])
    assert [(contact.robot, contact.other) for contact in checker.contacts] == [("r", "person 0")]
    assert checker.contacts[0].depth == pytest.approx(0.3)
    assert not checker.touches


@pytest.mark.parametrize("speed", [0.0, 0.05])
def test_a_walker_only_touches(speed):
    checker = judge(world([(0, 0, 2.05), (4, 0, -1.95)]), [(0, 0), (4, 4 * speed)])
    assert checker.touches == [Touch(pytest.approx(1.8), "r", 0, was_moving=speed > 0)]
    assert not checker.contacts and checker.min_clearance > 2


@pytest.mark.parametrize(("turns_at", "touches"), [(0.29, 1), (0.31, 0)])
def test_a_walk_there_and_back_within_one_step_is_followed(turns_at, touches):
    path = [(0, 0, 2), (0.37, 0, turns_at), (1, 0, 2)]
    assert len(judge(world(path), [(0, 0), (1, 0)], step=1).touches) == touches


def test_a_person_who_stops_on_a_robot_is_solid_only_after_they_have_parted():
    scenario = world([(0, 0.2, 1), (1, 0.2, 0)])
    leaves = [(0, 0), (5, 0), (6, -1), (8, -1)]
    checker = judge(scenario, leaves)
    assert len(checker.touches) == 1 and not checker.contacts
    checker = judge(scenario, [*leaves, (9, 0)])
    assert len(checker.touches) == 1 and len(checker.contacts) == 1


@pytest.mark.parametrize(("warning", "collides"), [(0.6, False), (1.0, True)])
def test_a_robot_answers_only_for_what_it_could_stop_for(warning, collides):
    assert stopping_time(ROBOT, 20) == pytest.approx(0.8)
    drive = [(0, -2.1), (5, 2.9)]  # Its edge is at x = 1 after 3 s.
    person = judge(world([(0, 1.2, 2), (3 - warning, 1.2, 0)]), drive)
    assert (len(person.contacts), len(person.touches)) == (collides, not collides)
    door = judge(world(thing=Thing(DOOR, at=3 - warning)), drive)
    assert [contact.other for contact in door.contacts] == ["unmapped obstacle 0"] * collides


@pytest.mark.parametrize(
    ("span", "collides"), [((0, 9), True), ((0, 2), False), ((1, 9), True), ((4, 9), False)]
)
def test_a_thing_counts_only_while_it_is_there_even_for_a_leap_across_it(span, collides):
    checker = judge(world(thing=Thing(DOOR, *span)), [(0, 0), (2, 0), (3, 2), (6, 2)], step=1)
    assert len(checker.contacts) == collides


def test_a_door_does_not_shut_on_a_body_but_shuts_behind_it():
    scenario = world(thing=Thing(DOOR, at=1))
    leaves = [(0, 1), (5, 1), (6, 0), (8, 0)]
    assert not judge(scenario, leaves).contacts
    assert len(judge(scenario, [*leaves, (9, 1)]).contacts) == 1
    assert lidar.scan(scenario, at(0.95), 0, 3.0)[0] == pytest.approx(3.05)
    assert lidar.scan(scenario, at(0.85), 0, 3.0)[0] == pytest.approx(0.15)


def test_a_gap_counts_if_the_robot_narrowed_it_and_not_if_the_person_did():
    scenario = world([(0, 0.31, 2), (1, 0.31, 0)])
    assert judge(scenario, [(0, 0), (5, 0)]).min_clearance > 2
    assert judge(scenario, [(0, -1), (3, -1), (5, 0)]).min_clearance == pytest.approx(0.01)


def test_a_robot_that_is_put_down_on_a_person_has_not_collided():
    checker = CollisionChecker(world([(0, 1, 0)]))
    for time, (x, is_aloft) in enumerate([(0, False), (1, True), (1, False), (0, False)]):
        checker.lift(np.array([is_aloft]))
        checker.observe(time, at(x))
    assert not checker.contacts and not checker.touches


def test_the_checker_does_not_grow_with_time():
    path = [(time, 1, 2 * (-1) ** time) for time in range(300)]
    checker = CollisionChecker(world(path, Thing(DOOR, at=1)))
    sizes = []
    for time in range(300):
        checker.observe(float(time), at(0))
        if time in (10, 299):
            sizes.append(len(pickle.dumps(checker)))
    assert sizes[0] == sizes[1]


def test_a_lidar_sees_the_people_and_things_of_the_moment():
    scenario = world([(1, 2, 0), (2, 3, 0)], Thing(DOOR, 5, 6))
    ahead = [lidar.scan(scenario, at(0), 0, time)[0] for time in (0, 1.5, 4.9, 5, 6)]
    assert ahead == pytest.approx([1.8, 2.3, 2.8, 1, 2.8])


def test_a_density_sensor_sees_through_a_door_only_while_it_is_open():
    sensors = DensitySensors(world(thing=Thing(DOOR, 5, 6)), 0)
    seen = []
    for time in (4.0, 5.0, 6.0):
        ((_, grid),) = sensors.read(time, at(0), Density(uniform=1.0))
        seen.append(np.count_nonzero(np.nan_to_num(grid.values)))
    assert seen[0] == seen[2] > 1.15 * seen[1]


def test_a_door_cuts_floor_off_while_it_is_shut():
    def area(until, *time):
        return cut_off(world(thing=Thing(DOOR, 5, until)), at(0), np.array([True]), *time).area

    assert area(6, 4) == area(6) == 0
    assert area(6, 5.5) == area(math.inf) == pytest.approx(2.9 * 6, rel=0.02)
