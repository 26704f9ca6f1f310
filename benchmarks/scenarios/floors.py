"""Random `workspace` and `density` blocks, with the files that they name."""

import math
from pathlib import Path

import numpy as np
import yaml
from matplotlib.image import imsave
from PIL import Image, ImageDraw
from shapely.affinity import rotate
from shapely.geometry import Polygon, box

from benchmarks.buildings import inner_walls
from benchmarks.scenarios.chance import Chance, Keys
from benchmarks.teams import convex_room, floor_of, place_in
from coverage_control.scenario import Workspace
from coverage_control.scenario.sections.workspace import read_workspace
from coverage_control.scenario.validation.fields import Field
from coverage_control.scenario.validation.placement import Bodies
from coverage_control.scenario.validation.problems import Problems

_PIXEL = 0.05
"""Metres, as on most Nav2 maps."""

Ring = list[list[float]]


def draw_workspace(chance: Chance, count: int, folder: Path) -> Keys:
    """Return a room, a corridor, a hall or a building for `count` robots, perhaps as a map."""
    least = 1.5 + 1.2 * math.sqrt(count)
    kind = chance.one_of(["room", "room", "polygon", "corridor", "hall", "building", "building"])
    width, height = {
        "corridor": (chance.number(10, 18), chance.number(0.6, 1.6) + 0.2 * count),
        "hall": (chance.number(12, 20), chance.number(8, 14)),
        "building": (chance.number(6.5, 11), chance.number(4.5, 8)),
    }.get(kind, (chance.number(least, least + 3), chance.number(least, least + 1)))
    keys: Keys = {"boundary": _ring(box(0, 0, width, height))}
    if kind == "polygon":
        keys["boundary"] = _ring(Polygon(convex_room(chance.rng, width + 1).boundary))
    room = Polygon(keys["boundary"])
    obstacles = boxes_on(chance, room, 3) if chance.happens(0.25) else []
    if kind == "building":
        walls = inner_walls(chance.rng, (0.0, 0.0, width, height), chance.number(0.5, 1.0))
        obstacles += [_ring(box(*wall)) for wall in walls]
    if chance.happens(0.25):
        mapped = obstacles[chance.whole(0, 1) :]
        keys = {"map": _write_map(folder, "map", room, mapped)}
        keys |= chance.some_of(0.3, tolerance=chance.number(0, 0.1), speckle=0.01)
        obstacles = obstacles[: len(obstacles) - len(mapped)]
        if chance.happens(0.3):  # The team keeps to a part of the map.
            keys["boundary"] = _ring(box(-1, -1, 0.8 * room.bounds[2], room.bounds[3] + 1))
    if obstacles:
        keys["obstacles"] = obstacles
    if chance.happens(0.12):
        keys["keepout"] = _write_map(folder, "mask", room.buffer(1), boxes_on(chance, room, 2))
    if chance.happens(0.15):
        keys["unmapped"] = boxes_on(chance, room, 4)
    return keys


def read_room(keys: Keys, folder: Path) -> Workspace:
    """Return the room that a `workspace` block describes."""
    problems = Problems()
    room = read_workspace(Field(keys, "", "", 0, problems), folder, Bodies([]))
    problems.finish()
    return room


def draw_density(chance: Chance, room: Workspace, seconds: float, folder: Path) -> Keys:
    """Return a sum of terms. Most have a narrow hot spot, which draws the team together."""
    floor = floor_of(room)
    keys: Keys = chance.some_of(0.4, uniform=chance.number(0.01, 0.3))
    if chance.happens(0.7):
        keys["gaussians"] = [_gaussian(chance, floor, seconds) for _ in range(chance.whole(1, 2))]
    if chance.happens(0.1):
        keys["polygons"] = {
            "vertices": boxes_on(chance, floor, 1)[0],
            "weight": chance.number(1, 9),
        }
    left, bottom, right, top = floor.bounds
    placing = {
        "resolution": round(max(right - left, top - bottom) / 6, 2),
        "origin": [left, bottom],
    }
    if chance.happens(0.07):
        levels = chance.rng.integers(0, 256, (6, 6), np.uint8)
        imsave(folder / "heat.png", levels, cmap=chance.one_of(["gray", "viridis", "jet"]))
        keys["image"] = {
            "file": "heat.png",
            **chance.some_of(0.5, weight=2, negate=True, **placing),
        }
    if chance.happens(0.07):
        values = (chance.rng.random((6, 6)) ** 4).round(2).tolist()
        keys["grid"] = {**_grid(chance, values, folder), **chance.some_of(0.5, weight=3, **placing)}
    if chance.happens(0.07):
        rows = [
            f"{x},{y},{chance.whole(1, 5)}\n" for x, y in (_point(chance, floor) for _ in "abc")
        ]
        (folder / "events.csv").write_text("east,north,count\n" + "".join(rows))
        keys["events"] = {"file": "events.csv", "std": chance.number(0.3, 1), "weight": 2}
        keys["events"] |= {"x_column": "east", "y_column": "north", "weight_column": "count"}
    return keys


def _grid(chance: Chance, values: list[list[float]], folder: Path) -> Keys:
    """Return the key that gives a grid its values: written out, or in a file of either kind."""
    form = chance.one_of(["values", "grid.npy", "grid.csv"])
    if form == "values":
        return {"values": values}
    if form == "grid.npy":
        np.save(folder / form, values)
    else:
        np.savetxt(folder / form, values, delimiter=",")
    return {"file": form}


def _gaussian(chance: Chance, floor: Polygon, seconds: float) -> Keys:
    std = chance.number(0.2, 0.5) if chance.happens(0.6) else chance.number(0.5, 1.5)
    keys: Keys = {"weight": chance.number(1, 8), "std": std}
    if chance.happens(0.15):
        variance = round(keys.pop("std") ** 2, 3)
        keys["covariance"] = [[2 * variance, variance / 2], [variance / 2, variance]]
    if chance.happens(0.5):
        return {**keys, "center": _point(chance, floor)}
    path, time = [], 0.0
    while time < seconds - 10:  # It rests, and then leaps or wanders to another place.
        place, rest = _point(chance, floor), chance.number(4, 15)
        path += [[round(time, 1), *place], [round(time + rest, 1), *place]]
        time += rest + chance.one_of([1.0, 1.0, 8.0])
    return {**keys, "path": path}


def _point(chance: Chance, floor: Polygon) -> list[float]:
    return [round(value, 2) for value in place_in(chance.rng, floor)]


def _ring(polygon: Polygon) -> Ring:
    return np.round(polygon.exterior.coords[:-1], 2).tolist()


def boxes_on(chance: Chance, floor: Polygon, most: int) -> list[Ring]:
    """Return some turned rectangles, which may overlap each other and the walls."""
    boxes = []
    for _ in range(chance.whole(1, most)):
        (x, y), wide, deep = (
            _point(chance, floor),
            chance.number(0.05, 0.5),
            chance.number(0.05, 0.5),
        )
        boxes.append(
            _ring(rotate(box(x - wide, y - deep, x + wide, y + deep), chance.number(0, 90)))
        )
    return boxes


def _write_map(folder: Path, name: str, room: Polygon, obstacles: list[Ring]) -> str:
    """Write a room as a Nav2 map, and return the name of its YAML file."""
    left, bottom, right, top = room.buffer(0.3).bounds
    size = math.ceil((right - left) / _PIXEL), math.ceil((top - bottom) / _PIXEL)
    picture = Image.new("L", size, 0)
    for ring, grey in ((_ring(room), 254), *((ring, 0) for ring in obstacles)):
        pixels = [((x - left) / _PIXEL, size[1] - (y - bottom) / _PIXEL) for x, y in ring]
        ImageDraw.Draw(picture).polygon(pixels, fill=grey)
    picture.save(folder / f"{name}.png")
    keys = {"image": f"{name}.png", "resolution": _PIXEL, "origin": [left, bottom, 0]}
    keys |= {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
    (folder / f"{name}.yaml").write_text(yaml.safe_dump(keys, default_flow_style=None))
    return f"{name}.yaml"
