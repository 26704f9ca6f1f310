"""One differential drive's step by the paper's method, written plainly, as the mark to beat.

It clips polygons by one neighbor after another and sums the density on a 20 × 20 grid, with NumPy
wherever a loop would be long. It has no guard and no limits, and it needs a robot that has a
sensor cell and is inside its margins. Row 0 is the robot.
"""

import math

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.geometry.density import Gaussian

GRID = 20


def clip(polygon: Floats, normal: Floats, offset: float) -> Floats:
    """Return the part of a convex polygon where normal · q <= offset."""
    excess = polygon @ normal - offset
    if (excess <= 0).all():
        return polygon
    kept = []
    for i in range(len(polygon)):
        j = (i + 1) % len(polygon)
        if excess[i] <= 0:
            kept.append(polygon[i])
        if excess[i] * excess[j] < 0:
            kept.append(
                polygon[i] + (polygon[j] - polygon[i]) * excess[i] / (excess[i] - excess[j])
            )
    return np.array(kept).reshape(-1, 2)


def power_cell(room: Floats, sites: Floats, radii: Floats) -> Floats:
    """Return the power cell of the first site."""
    power = (sites**2).sum(axis=1) - radii**2
    for other in range(1, len(sites)):
        room = clip(room, sites[other] - sites[0], (power[other] - power[0]) / 2)
    return room


def sides(polygon: Floats) -> tuple[Floats, Floats]:
    """Return the outward unit normals and the offsets of an anticlockwise polygon."""
    edges = np.roll(polygon, -1, axis=0) - polygon
    normals = edges[:, ::-1] * (1, -1) / np.linalg.norm(edges, axis=1, keepdims=True)
    return normals, (normals * polygon).sum(axis=1)


def erode(polygon: Floats, radius: float) -> Floats:
    """Return the centers of the disks that fit in a polygon."""
    for normal, offset in zip(*sides(polygon)):
        polygon = clip(polygon, normal, offset - radius)
    return polygon


def grid_centroid(polygon: Floats, gaussians: tuple[Gaussian, ...]) -> Floats:
    """Return the centroid from the grid points of the bounding box that are in the polygon."""
    low, high, steps = polygon.min(axis=0), polygon.max(axis=0), (np.arange(GRID) + 0.5) / GRID
    points = low + np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2) * (high - low)
    normals, offsets = sides(polygon)
    points = points[(points @ normals.T <= offsets).all(axis=1)]
    density = sum(
        g.weight * np.exp(-((points - g.center) ** 2).sum(axis=1) / (2 * g.std**2))
        for g in gaussians
    )
    return density @ points / density.sum()


def project(polygon: Floats, point: Floats) -> Floats:
    """Return the nearest point of a polygon."""
    normals, offsets = sides(polygon)
    if (normals @ point <= offsets).all():
        return point
    edges = np.roll(polygon, -1, axis=0) - polygon
    along = ((point - polygon) * edges).sum(axis=1) / (edges**2).sum(axis=1)
    feet = polygon + np.clip(along, 0, 1)[:, None] * edges
    return feet[np.linalg.norm(feet - point, axis=1).argmin()]


def step(
    room: Floats, sites: Floats, heading: float, radii: Floats, gaussians: tuple[Gaussian, ...]
) -> tuple[float, float]:
    """Return (v, omega) for a gain of 1. `radii` are those of `TeamState.radii`."""
    sensor, body, turn = (power_cell(room, sites, row) for row in radii)
    centroid, here = grid_centroid(sensor, gaussians), sites[0]
    facing = np.array([math.cos(heading), math.sin(heading)])
    normals, offsets = sides(erode(body, radii[1, 0]))
    slopes = normals @ facing
    bounds = (offsets - normals @ here) / slopes
    speed = np.clip((centroid - here) @ facing, bounds[slopes < 0].max(), bounds[slopes > 0].min())
    x, y = project(erode(turn, radii[2, 0]), centroid) - here
    return float(speed), math.atan(
        (facing[0] * y - facing[1] * x) / (facing[0] * x + facing[1] * y)
    )
