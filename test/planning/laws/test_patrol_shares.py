"""How patrolling robots share the floor and plan, tried on points that drive straight to a goal."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

import coverage_control as cc
from coverage_control.planning.laws.patrolling.law import Patrolling
from coverage_control.planning.laws.patrolling.ordering import short_order
from coverage_control.planning.laws.sampled_floor import Floors
from coverage_control.planning.partition.stances import Stance, encode_say
from coverage_control.plugins.law import Neighbor, Pose, Position

PERIOD = 0.5


def rectangle(left, bottom, right, top):
    return ((left, bottom), (right, bottom), (right, top), (left, top))


class Points:
    """A team of points in a room of 10 by 6 m. Each hears only the robots next to it in the list.

    Attributes:
        away: The robots that have no share, and do not follow their law.
        occupied: A disk, as (center, radius), that stops the robots without their knowing.
    """

    def __init__(self, robots, walls=()):
        entry = {"body_radius": 0.12, "max_speed": 0.25, "sensor_range": 1.5}
        entries = [
            {"name": f"r{index}", "pose": [0.5 + index // 6 / 2, 0.5 + index % 6 / 2, 0], **entry}
            | own
            for index, own in enumerate(robots)
        ]
        room = {"boundary": rectangle(0, 0, 10, 6), "obstacles": list(walls)}
        self.scenario = cc.scenario_from_dict({"workspace": room, "robots": entries})
        self.floors = Floors(self.scenario)
        self.laws = [Patrolling() for _ in robots]
        self.positions = [complex(*robot.pose[:2]) for robot in self.scenario.robots]
        self.said = [{} for _ in robots]
        self.time = 0.0
        self.density = lambda x, y: np.ones(len(x))
        self.obstacles = ()
        self.away = set()
        self.occupied = (0j, 0.0)

    def run(self, seconds):
        """Return the positions during some further seconds, as [step, robot]."""
        return np.array([self._step() for _ in range(round(seconds / PERIOD))])

    @property
    def patrols(self):
        return [law._patrol for law in self.laws]

    @property
    def areas(self):
        floors = map(self.floors.of, self.scenario.robots)
        return [floor.areas[one.share.is_own].sum() for floor, one in zip(floors, self.patrols)]

    def _step(self):
        heard = [
            Neighbor("", Position(0, 0), 0.1, 0, index not in self.away, said=said)
            for index, said in enumerate(self.said)
        ]
        for index, (robot, here) in enumerate(zip(self.scenario.robots, self.positions)):
            seen = SimpleNamespace(
                time=self.time,
                period=PERIOD,
                pose=Pose(here.real, here.imag, 0),
                robot=robot,
                neighbors=heard[max(index - 1, 0) : index] + heard[index + 1 : index + 2],
                mass=float(index not in self.away),
                cell=(),
                floor=self.floors.of(robot),
                obstacles=self.obstacles,
                density=self.density,
            )
            goal = self.laws[index].goal(seen)
            if goal.say is not None:
                self.said[index] = Stance(say=encode_say(goal.say)).said
            way = (0.5 + 0.5j if index in self.away else complex(*goal.point)) - here
            there = here + way * min(robot.max_speed * PERIOD / (abs(way) + 1e-9), 1)
            if abs(there - self.occupied[0]) >= self.occupied[1]:
                self.positions[index] = there
        self.time += PERIOD
        return list(self.positions)


XS, YS = np.meshgrid(np.arange(0.1, 10, 0.2), np.arange(0.1, 6, 0.2))
SAMPLES = (XS + 1j * YS).ravel()


def idleness(tracks, ranges=1.5):
    """Return how long each sample has been out of every robot's range, as [step, sample]."""
    waits = [np.zeros(len(SAMPLES))]
    for positions in tracks:
        is_seen = (np.abs(SAMPLES[:, None] - positions) <= ranges).any(axis=1)
        waits.append(np.where(is_seen, 0, waits[-1] + PERIOD))
    return np.array(waits)


def longest_waits(tracks, ranges=1.5):
    return idleness(tracks, ranges).max(axis=0)


def lap_time(track):
    """Return the shortest shift, of 15 s or more, after which a track repeats itself."""
    shifts = np.arange(30, len(track) // 2)
    errors = np.array([np.abs(track[shift:] - track[:-shift]).mean() for shift in shifts])
    return PERIOD * shifts[np.argmax(errors < errors.min() + 0.15)]


def test_a_faster_robot_takes_more_floor_and_the_laps_take_equally_long():
    team = Points([{"max_speed": 0.2}, {"max_speed": 0.4}])
    team.run(120)
    tracks = team.run(200)
    slow, fast = map(lap_time, tracks.T)
    assert slow == pytest.approx(fast, rel=0.2)
    assert team.areas[1] > 1.4 * team.areas[0]
    assert np.quantile(longest_waits(tracks), 0.99) <= max(slow, fast) + 2
    entries = [one.share.entry for one in team.patrols]
    loops = [one.follower.loop for one in team.patrols]
    team.run(60)
    assert [one.share.entry for one in team.patrols] == entries
    assert [one.follower.loop for one in team.patrols] == loops  # Nothing is planned any more.


@pytest.mark.parametrize("count", [1, 3])
def test_a_zone_that_gains_weight_is_visited_more_often(count):
    team = Points([{}] * count)
    is_hot = (SAMPLES.real > 7) & (SAMPLES.imag > 3)
    team.run(90)
    before = idleness(team.run(300 / count))
    team.density = lambda x, y: 1 + 10.0 * ((x > 7) & (y > 3))
    team.run(120)
    after = idleness(team.run(600 / count))
    assert after[:, is_hot].mean() < 0.8 * before[:, is_hot].mean()
    assert after[:, is_hot].mean() < 0.6 * after[:, ~is_hot].mean()
    assert after.max(axis=0)[is_hot].mean() < before.max(axis=0)[is_hot].mean()
    assert np.quantile(after.max(axis=0), 0.99) < 2.5 * np.quantile(before.max(axis=0), 0.99)


def test_a_robot_that_is_long_away_gets_a_fair_share_back():
    team = Points([{}] * 3)
    team.run(90)
    weight = team.patrols[2].share.entry.weight
    team.away = {2}
    team.run(90)
    assert np.quantile(longest_waits(team.run(600)[:, :2]), 0.99) < 90
    assert team.patrols[2].share.entry.weight == weight
    team.away = set()
    team.run(100)
    assert sum(team.areas) == pytest.approx(60, rel=0.001)
    assert min(team.areas) > 14
    assert np.quantile(longest_waits(team.run(150)), 0.99) < 65


def test_closed_floor_is_left_out_until_it_opens_again():
    team = Points([{}] * 2)
    team.run(60)
    team.obstacles = (rectangle(6, 0, 6.1, 6),)
    team.run(150)
    tracks = team.run(100)
    assert not ((tracks.real.min(axis=0) < 6) & (tracks.real.max(axis=0) > 6)).any()
    assert np.quantile(longest_waits(tracks)[SAMPLES.real < 5.8], 0.99) < 95
    team.obstacles = ()
    team.run(100)
    assert np.quantile(longest_waits(team.run(200)), 0.99) < 90


def test_a_robot_with_no_floor_left_waits_and_then_goes_on():
    team = Points([{}])
    team.obstacles = (rectangle(-1, -1, 11, 7),)
    assert np.abs(np.diff(team.run(60)[-20:, 0])).max() < 1e-6
    team.obstacles = ()
    team.run(60)
    assert np.quantile(longest_waits(team.run(300)), 0.99) < 140


def test_an_occupied_waypoint_does_not_hold_the_robot():
    team = Points([{}])
    team.run(60)
    waypoints = team.patrols[0].follower.loop.waypoints
    team.occupied = (waypoints[np.abs(waypoints - team.positions[0]).argmax()], 0.4)
    assert np.quantile(longest_waits(team.run(500)), 0.85) < 200


def test_a_room_that_only_the_small_robot_can_enter_is_its_own():
    walls = [rectangle(7, 0, 7.1, 2.75), rectangle(7, 3.25, 7.1, 6)]
    large = {"body_radius": 0.3, "sensor_range": 2.5, "pose": [2, 2, 0]}
    team = Points([{"sensor_range": 0.8}, large], walls)
    team.run(150)
    weights = [one.share.entry.weight for one in team.patrols]
    tracks = team.run(300)
    assert tracks[:, 1].real.max() < 7
    assert np.quantile(longest_waits(tracks, np.array([0.8, 2.5])), 0.99) < 150
    # The small robot has more to do, and cannot hand it over. That winds up no weight.
    assert [one.share.entry.weight for one in team.patrols] == weights


def test_robots_that_start_on_one_place_part():
    team = Points([{"body_radius": 0.005, "pose": [5 + 0.02 * index, 3, 0]} for index in range(3)])
    team.run(80)
    assert min(team.areas) > 14


def test_a_team_too_large_for_one_message_sees_all_the_floor():
    team = Points([{"sensor_range": 1.2}] * 12)
    team.run(100)
    assert max(len(said["patrol"]) for said in team.said) < 12
    assert np.quantile(longest_waits(team.run(60), 1.2), 0.99) < 40


def test_the_tour_round_a_circle_is_found():
    stops = np.exp(2j * np.pi * np.random.default_rng(0).random(40))
    work = short_order(np.abs(stops[:, None] - stops))
    with pytest.raises(StopIteration) as end:
        while True:
            next(work)
    tour = stops[end.value.value]
    assert len(set(tour)) == 40
    assert np.abs(tour - np.roll(tour, 1)).sum() < math.tau
