"""Seeded random rooms, densities and teams, for the benchmarks and the tests."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from shapely.geometry import Point, Polygon

from coverage_control.geometry.density import Density, Gaussian
from coverage_control.scenario.model import Robot, Scenario, Workspace


def square(side: float) -> Workspace:
    """Return an empty square room."""
    return Workspace(((0.0, 0.0), (side, 0.0), (side, side), (0.0, side)))


def convex_room(rng: np.random.Generator, size: float) -> Workspace:
    """Return a room of four to seven walls that is about `size` across."""
    count = int(rng.integers(4, 8))
    angles = (np.arange(count) + rng.uniform(0, 0.6, count)) * 2 * math.pi / count
    corners = 0.6 * size * (np.exp(1j * angles) + 1 + 1j)
    return Workspace(tuple((float(c.real), float(c.imag)) for c in corners))


def floor_of(workspace: Workspace) -> Polygon:
    """Return the free floor."""
    floor = Polygon(workspace.boundary)
    for obstacle in workspace.closed:
        floor = floor.difference(Polygon(obstacle))
    return floor


def place_in(rng: np.random.Generator, floor: Polygon) -> tuple[float, float]:
    """Return a random point of a floor."""
    while True:
        x, y = rng.uniform(floor.bounds[:2], floor.bounds[2:]).tolist()
        if floor.contains(Point(x, y)):
            return x, y


def hot_spots(
    rng: np.random.Generator, workspace: Workspace, count: int, std: tuple[float, float]
) -> Density:
    """Return `count` Gaussians with widths in the range `std`."""
    floor = floor_of(workspace)
    spots = [
        Gaussian(place_in(rng, floor), float(rng.uniform(*std)), float(rng.uniform(1, 5)))
        for _ in range(count)
    ]
    return Density(gaussians=tuple(spots))


def scatter(
    rng: np.random.Generator,
    workspace: Workspace,
    robots: list[Robot],
    gap: float = 0.11,
    within: Polygon | None = None,
) -> tuple[Robot, ...]:
    """Return the robots at random poses, at least `gap` from each other and from the walls."""
    floor, placed = floor_of(workspace), []
    for robot in robots:
        for _ in range(10_000):
            x, y = place_in(rng, floor if within is None else floor.intersection(within))
            gaps = [math.dist((x, y), other.pose[:2]) - other.body_radius for other in placed]
            if min([floor.boundary.distance(Point(x, y)), *gaps]) > robot.body_radius + gap:
                placed.append(replace(robot, pose=(x, y, float(rng.uniform(-math.pi, math.pi)))))
                break
        else:
            raise ValueError("The robots do not fit in the room.")
    return tuple(placed)


def unequal(
    rng: np.random.Generator, count: int, body: tuple[float, float], sensor: float, **fields: Any
) -> list[Robot]:
    """Return robots with body radii in a range and sensor radii up to `sensor`, not yet placed."""
    return [
        Robot(
            f"r{i + 1}",
            (0, 0, 0),
            float(rng.uniform(*body)),
            float(rng.uniform(0, sensor)),
            **fields,
        )
        for i in range(count)
    ]


def random_team(seed: int, count: int, **fields: Any) -> Scenario:
    """Return unequal robots, inside their margins, in a convex room with two hot spots."""
    rng = np.random.default_rng(seed)
    size = 2.6 * math.sqrt(count + 2)
    room = convex_room(rng, size)
    robots = scatter(rng, room, unequal(rng, count, (0.1, 0.5), 2.0, **fields))
    return Scenario(room, robots, hot_spots(rng, room, 2, (0.1 * size, 0.3 * size)))


def lattice_team(seed: int, count: int, spacing: float = 1.5, **fields: Any) -> Scenario:
    """Return unequal robots near the points of a square lattice, filling a uniform room."""
    rng = np.random.default_rng(seed)
    across = math.ceil(math.sqrt(count))
    robots = unequal(rng, count, (0.07 * spacing, 0.15 * spacing), 0.4 * spacing, **fields)
    for i, spot in enumerate(rng.permutation(across * across)[:count].tolist()):
        x, y = (np.array(divmod(spot, across)) + rng.uniform(0.25, 0.75, 2)) * spacing
        robots[i] = replace(robots[i], pose=(float(x), float(y), float(rng.uniform(-3, 3))))
    return Scenario(square(across * spacing), tuple(robots))
