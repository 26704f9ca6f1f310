"""A whole scenario from one seed: a random subset of all that a file can say."""

import math
import warnings
from pathlib import Path

from shapely.geometry import Point, Polygon

from benchmarks.scenarios.chance import Chance, Keys
from benchmarks.scenarios.faults import draw_faults, draw_network
from benchmarks.scenarios.floors import draw_density, draw_workspace, read_room
from benchmarks.scenarios.passing import add_passing
from benchmarks.scenarios.robots import draw_control, draw_robot, draw_senses
from benchmarks.scenarios.shift import add_batteries, draw_orders
from benchmarks.teams import floor_of, place_in
from coverage_control.scenario import (
    MODELS,
    Scenario,
    ScenarioWarning,
    Workspace,
    scenario_from_dict,
)
from coverage_control.scenario.keys.team import TEAM_KEYS

SECONDS = 45.0
"""For how long hot spots move and faults happen."""

LEFT_OUT = {
    "control.guards": "`false` switches the guarantee off; `--no-guards` shows what then happens",
    "control.avoid_lost": "`false` gives up the guarantee for teammates that die out of range",
    "control.law_options": "no built-in law has any",
    "density.functions": "no file can hold a function",
    "robots.mass": "only Gazebo reads it",
    "robots.wheel_radius": "only Gazebo reads it",
}
"""The keys that are never drawn, and why. A test holds this list to the schema."""

_OTHER_STREAM = 2**32
"""Added to a seed for the draws of people and timed things, which then change no other draw."""

_LEAST_GAP = 0.035
"""Metres between a start and anything else: a robot may be set down 3 cm off its mark."""


def draw_scenario(seed: int, folder: Path) -> Keys:
    """Return the keys of a scenario, and write the files that it names into `folder`."""
    chance = Chance(seed)
    count = chance.one_of([1, 2, 2, 3, 3, 3, 4, 4, 5, 6, chance.whole(7, 12)])
    keys: Keys = {"version": 1, "workspace": draw_workspace(chance, count, folder)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ScenarioWarning)
        room = read_room(keys["workspace"], folder)
    if density := draw_density(chance, room, SECONDS, folder):
        keys["density"] = density
    keys["control"] = draw_control(chance)
    bounds, errors = draw_senses(chance)
    # What is in no file is covered only for robots that can see it.
    lidars = 1.0 if room.unmapped else chance.one_of([0, 0, 0, 0, 0, 0.5, 1])
    ranged = keys["control"].get("law") in ("limited_range", "patrolling")
    team = [draw_robot(chance, f"r{n + 1}", chance.happens(lidars), ranged) for n in range(count)]
    team = _placed(chance, room, team)
    if chance.happens(0.25):  # Only some robots have these senses, and the rest are exact.
        for robot in team[:: chance.whole(1, 2)]:
            robot |= {**bounds, "errors": errors} if errors else bounds
    else:
        keys["control"] |= {key: bounds[key] for key in TEAM_KEYS if key in bounds}
        keys |= {"errors": errors} if errors else {}
    if len(team) > 2 and chance.happens(0.1):
        team[-1]["presence"] = chance.one_of(["parked", "absent"])
    keys["robots"] = team
    if chance.happens(0.6):
        keys["network"] = draw_network(chance, keys["control"].get("coordination") == "local")
    if chance.happens(0.6):
        keys["faults"] = draw_faults(chance, read(keys, folder), SECONDS)
    if chance.happens(0.2):
        add_batteries(chance, read(keys, folder), keys)
    if chance.happens(0.25):
        keys["orders"] = draw_orders(chance, read(keys, folder), SECONDS)
    add_passing(Chance(seed + _OTHER_STREAM), keys, room, SECONDS)
    return keys


def read(keys: Keys, folder: Path) -> Scenario:
    """Return the scenario that some keys describe. A crowded start is meant, so none is doubted."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ScenarioWarning)
        return scenario_from_dict(keys, folder)


def _placed(chance: Chance, room: Workspace, team: list[Keys]) -> list[Keys]:
    """Return the robots that find a start: all over the floor, or packed round one place."""
    floor = floor_of(room)
    for ring in room.unmapped:
        floor = floor.difference(Polygon(ring))
    packed = chance.happens(0.5)
    placed: list[tuple[Keys, float]] = []
    for robot in team:
        radius = robot.get("body_radius") or MODELS[robot["model"]].body_radius
        radius += _LEAST_GAP
        places = [
            place
            for place in (place_in(chance.rng, floor) for _ in range(150))
            if floor.boundary.distance(Point(place)) > radius
            and all(math.dist(place, each["pose"][:2]) > radius + size for each, size in placed)
        ]
        if packed and placed:
            places.sort(key=lambda place: math.dist(place, placed[0][0]["pose"][:2]))
        if places:
            pose = [round(places[0][0], 3), round(places[0][1], 3), chance.number(-3.14, 3.14)]
            placed.append(({**robot, "pose": pose}, radius))
    return [robot for robot, _ in placed]
