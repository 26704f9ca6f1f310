"""Random `people`, and unmapped things that come and go."""

import math

from shapely.geometry import Point, Polygon
from shapely.ops import unary_union

from benchmarks.scenarios.chance import Chance, Keys
from benchmarks.scenarios.floors import boxes_on
from benchmarks.teams import floor_of, place_in
from coverage_control.scenario import Workspace

_START_ROOM = 0.4
"""Metres round a robot's start that are clear at time 0: more than the largest body."""


def add_passing(chance: Chance, keys: Keys, room: Workspace, seconds: float) -> None:
    """Add people or timed things to one scenario in four, and then give every robot a lidar."""
    if not chance.happens(0.25):
        return
    kind = chance.one_of(["people", "things", "both"])
    floor = floor_of(room)
    starts = unary_union([Point(robot["pose"][:2]).buffer(_START_ROOM) for robot in keys["robots"]])
    if kind != "things":
        keys["people"] = [
            _person(chance, floor, starts, seconds) for _ in range(chance.whole(1, 3))
        ]
    if kind != "people":
        things = [_thing(chance, ring, starts, seconds) for ring in boxes_on(chance, floor, 4)]
        keys["workspace"].setdefault("unmapped", []).extend(things)
    for robot in keys["robots"]:
        robot.setdefault("lidar", True)


def _person(chance: Chance, floor: Polygon, starts: Polygon, seconds: float) -> Keys:
    """Return someone who walks through everything, pauses at times, and stays or leaves."""
    radius = chance.number(0.15, 0.35)
    outside = (floor.bounds[0] - 1, floor.bounds[1] - 1)
    place = place_in(chance.rng, floor)
    if starts.distance(Point(place)) < radius:
        place = outside
    time = chance.number(0, 8)
    path = [[time, *place]]
    while time < seconds - 15 and len(path) < 12:
        goal = place_in(chance.rng, floor)
        time += 0.1 + math.dist(place, goal) / chance.number(0.4, 1.8)
        place = goal
        path.append([time, *place])
        if chance.happens(0.5):
            time += chance.number(0.5, 8)
            path.append([time, *place])
    if chance.happens(0.7):
        path.append([time + math.dist(place, outside) / chance.number(1, 1.8), *outside])
    rows = [[round(value, 3) for value in row] for row in path]
    return {"path": rows, **chance.some_of(0.7, radius=radius)}


def _thing(chance: Chance, ring: list[list[float]], starts: Polygon, seconds: float) -> Keys:
    """Return a thing that comes, goes, or does both. It may come where a robot is."""
    at = chance.number(0.5, seconds - 20)
    until = round(at + chance.number(0.3, 20), 3)
    spans = [{"at": at}, {"at": at, "until": until}]
    if not starts.intersects(Polygon(ring)):
        spans.append({"until": until})
    return {"vertices": ring, **chance.one_of(spans)}
