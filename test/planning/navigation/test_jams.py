"""Among walls robots give way, every run ends, and its verdict is true."""

import math
import re
from dataclasses import replace
from pathlib import Path

import pytest

import coverage_control as cc
from benchmarks import buildings
from coverage_control.planning.navigation.traffic import Move, Traffic
from coverage_control.report.wording import verdict

DATA = Path(__file__).parent / "data"
RADIOS = pytest.mark.parametrize("radio", [None, buildings.RADIO], ids=["batch", "radio"])


def box(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


def walls(left, right, gap):
    """A passage from `left` to `right`, `gap` wide, on the axis of a room 3 m high."""
    return [box(left, 0, right, 1.5 - gap / 2), box(left, 1.5 + gap / 2, right, 3)]


class Errands(cc.Law):
    def __init__(self, goals):
        self.goals = goals

    def goal(self, seen):
        return self.goals[seen.robot.name]


def errands(obstacles, trips, model, radio):
    """A team in a 7 x 3 m room. Each trip is a start pose and a goal."""
    names = [f"r{i + 1}" for i in range(len(trips))]
    robots = [{"name": n, "pose": trip[0], "model": model} for n, trip in zip(names, trips)]
    room = {"boundary": box(0, 0, 7, 3), "obstacles": obstacles}
    scenario = cc.scenario_from_dict({"workspace": room, "robots": robots})
    goals = {name: trip[1] for name, trip in zip(names, trips)}
    control = replace(scenario.control, rate=5.0, law=Errands, law_options={"goals": goals})
    return replace(scenario, control=control, network=radio)


JAMS = {
    "head on in a corridor": (
        walls(2, 5, 0.55),
        [([3, 1.5, 0], (6, 1.5)), ([4, 1.5, 3.14], (1, 1.5))],
    ),
    "two against two": (
        walls(2, 5, 0.55),
        [
            ([3.1, 1.5, 0], (6.3, 0.7)),
            ([2.4, 1.5, 0], (6.3, 2.3)),
            ([3.9, 1.5, 3.14], (0.7, 0.7)),
            ([4.6, 1.5, 3.14], (0.7, 2.3)),
        ],
    ),
    "at rest in a doorway": (
        walls(3.4, 3.6, 0.6),
        [([3.5, 1.5, 1.57], (3.5, 1.5)), ([1, 1.5, 0], (6, 1.5))],
    ),
    "out of a dead end": (
        walls(4.5, 7, 0.55),
        [([6.6, 1.5, 0], (1, 1.5)), ([5.6, 1.5, 0], (6.6, 1.5))],
    ),
    "past one that rests in a dead end": (
        walls(4.5, 7, 0.55),
        [([5.3, 1.5, 0], (5.3, 1.5)), ([3, 1.5, 0], (6.6, 1.5))],
    ),
}


@RADIOS
@pytest.mark.parametrize("model", ["burger", "turtlebot4"])
@pytest.mark.parametrize("jam", JAMS)
def test_every_robot_gets_through(jam, model, radio):
    obstacles, trips = JAMS[jam]
    run = cc.simulate(errands(obstacles, trips, model, radio))
    assert run.converged and not run.collisions
    for pose, (_, goal) in zip(run.poses[-1], trips):
        assert math.dist(pose[:2], goal) < 0.1


@pytest.mark.parametrize("jam", JAMS)
def test_none_does_without_giving_way(jam, monkeypatch):
    monkeypatch.setattr(Traffic, "_move", lambda *_: Move(None, b""))
    obstacles, trips = JAMS[jam]
    run = cc.simulate(errands(obstacles, trips, "burger", None), duration=40)
    assert max(math.dist(pose[:2], goal) for pose, (_, goal) in zip(run.poses[-1], trips)) > 0.5


@RADIOS
def test_a_jam_with_no_way_out_is_not_settled_and_names_who_blocks(radio):
    trips = [([3, 1.5, 0], (6, 1.5)), ([4, 1.5, 3.14], (1, 1.5))]
    run = cc.simulate(errands(walls(0, 7, 0.5), trips, "burger", radio), duration=60)
    assert not run.converged and not run.collisions
    assert re.search(r"r\d: (waiting for room to pass|moving to make way) \(r\d\)", verdict(run))


@RADIOS
@pytest.mark.parametrize(("case", "cost"), [("door_jam", 29.5), ("wall_end_shuttle", 800)])
def test_the_default_law_ends_at_rest_in_the_better_place(case, cost, radio):
    run = cc.simulate(replace(cc.load_scenario(DATA / f"{case}.yaml"), network=radio))
    assert run.converged and not run.collisions
    assert run.cost_final < cost


@pytest.mark.parametrize(
    ("seed", "radio"), [(1, None), (2, None), (3, None), (94, buildings.RADIO)]
)
def test_a_slice_of_the_floor_plans(seed, radio):
    outcome = buildings.trial(replace(buildings.building(seed), network=radio), seed)
    assert outcome.ratio < buildings.MEDIAN_BOUND
    assert outcome.settled_at < math.inf and not outcome.contacts
