"""An ideal planar lidar: it sees walls, obstacles, unmapped ones too, and the other bodies."""

import cmath
import math
from functools import lru_cache

import numpy as np

from coverage_control.arrays import Floats, Points, to_points
from coverage_control.scenario.model import Lidar, Scenario, Workspace


def scan(scenario: Scenario, poses: Floats, row: int) -> Floats:
    """Return one robot's ranges for a full turn from its lidar's x axis, at one instant.

    Anything nearer than `range_min` or further than `range_max` reads as infinity.
    """
    lidar = scenario.robots[row].lidar or Lidar()
    positions, heading = to_points(poses), poses[row, 2]
    origin = positions[row] + cmath.rect(lidar.x, heading)
    # Multiplying by one of these lays its beam along the x axis.
    beams = np.exp(-1j * (heading + lidar.yaw + math.tau / lidar.beams * np.arange(lidar.beams)))
    beams = beams[:, None]

    start, end = _sides(scenario.workspace) - origin
    near = np.abs(start + end) - np.abs(end - start) < 2 * lidar.range_max
    start, end = start[near] * beams, end[near] * beams
    crosses = (start.imag > 0) != (end.imag > 0)
    along = (start.conj() * end).imag / np.where(crosses, end.imag - start.imag, 1.0)
    ranges = np.where(crosses & (along > 0), along, np.inf).min(axis=1, initial=np.inf)

    radii = np.array([robot.body_radius for robot in scenario.robots])
    near = np.abs(positions - origin) < lidar.range_max + radii
    near[row] = False
    centers = (positions[near] - origin) * beams
    spare = radii[near] ** 2 - centers.imag**2
    along = centers.real - np.sqrt(np.maximum(spare, 0.0))
    bodies = np.where((spare > 0) & (along > 0), along, np.inf).min(axis=1, initial=np.inf)
    ranges = np.minimum(ranges, bodies)
    return np.where((ranges >= lidar.range_min) & (ranges < lidar.range_max), ranges, np.inf)


@lru_cache(maxsize=2)
def _sides(room: Workspace) -> Points:
    """Return the starts and the ends of all sides."""
    rings = [to_points(ring) for ring in (*room.walls, *room.unmapped)]
    return np.array([np.concatenate(rings), np.concatenate([np.roll(r, -1) for r in rings])])
