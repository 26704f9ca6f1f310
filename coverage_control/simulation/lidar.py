"""An ideal planar lidar: it sees walls, obstacles, unmapped ones too, robots and people."""

import cmath
import math
from functools import lru_cache

import numpy as np

from coverage_control.arrays import Floats, Points, to_points
from coverage_control.safety.lidar.scan import Scan
from coverage_control.scenario.model import Lidar, Pose, Ring, Scenario
from coverage_control.simulation.passing import position_at, things_at


def scan(scenario: Scenario, poses: Floats, row: int, time: float = 0.0) -> Floats:
    """Return one robot's ranges for a full turn from its lidar's x axis, at one `time`.

    Anything nearer than `range_min` or further than `range_max` reads as infinity.
    """
    lidar = scenario.robots[row].lidar or Lidar()
    positions = to_points(poses)
    heading = poses[row, 2]
    origin = positions[row] + cmath.rect(lidar.x, heading)
    angles = heading + lidar.yaw + math.tau / lidar.beams * np.arange(lidar.beams)
    to_walls = ranges_to_walls(scenario, poses, time, origin, angles, lidar.range_max)

    people = scenario.people
    centers = np.append(positions, [position_at(person, time) for person in people])
    radii = np.array([robot.body_radius for robot in scenario.robots] + [p.radius for p in people])
    is_near = np.abs(centers - origin) < lidar.range_max + radii
    is_near[row] = False
    to_bodies = _first_disk_hit((centers[is_near] - origin) * _to_beams(angles), radii[is_near])

    ranges = np.minimum(to_walls, to_bodies)
    return np.where((ranges >= lidar.range_min) & (ranges < lidar.range_max), ranges, np.inf)


def placed_scan(scenario: Scenario, poses: Floats, row: int, time: float, sensed: Pose) -> Scan:
    """Return one robot's scan as that robot has it.

    The ranges are measured from the true pose. The scan is then placed in the world by the pose
    that the robot has `sensed`, so an error in that pose shifts the scan.
    """
    robot = scenario.robots[row]
    ranges = scan(scenario, poses, row, time)
    beam_spacing = math.tau / len(ranges)
    return Scan.of(ranges, 0.0, beam_spacing, robot.lidar or Lidar(), robot, (sensed, sensed))


def ranges_to_walls(
    scenario: Scenario, poses: Floats, time: float, origin: complex, angles: Floats, reach: float
) -> Floats:
    """Return how far rays get before a wall or a thing. One beyond `reach` may be overlooked."""
    workspace = scenario.workspace
    segments = _sides(workspace.walls + workspace.unmapped)
    if things := things_at(scenario, poses, time):
        segments = np.concatenate([segments, _sides(things)], axis=1)
    start, end = segments - origin
    # A segment is out of range if its midpoint is, by more than half its length.
    is_near = np.abs(start + end) - np.abs(end - start) < 2 * reach
    to_beam = _to_beams(angles)
    return _first_segment_hit(start[is_near] * to_beam, end[is_near] * to_beam)


def _to_beams(angles: Floats) -> Points:
    """Return a column. A point times row k is in the frame of beam k, which runs along x."""
    return np.exp(-1j * angles)[:, None]


def _first_segment_hit(start: Points, end: Points) -> Floats:
    """Return where the positive x axis first meets a segment, for each row of [beam, segment]."""
    crosses = (start.imag > 0) != (end.imag > 0)
    x = (start.conj() * end).imag / np.where(crosses, end.imag - start.imag, 1.0)
    return np.where(crosses & (x > 0), x, np.inf).min(axis=1, initial=np.inf)


def _first_disk_hit(centers: Points, radii: Floats) -> Floats:
    """Return where the positive x axis first enters a disk, for each row of [beam, disk]."""
    half_chord_squared = radii**2 - centers.imag**2
    x = centers.real - np.sqrt(np.maximum(half_chord_squared, 0.0))
    return np.where((half_chord_squared > 0) & (x > 0), x, np.inf).min(axis=1, initial=np.inf)


@lru_cache(maxsize=4)
def _sides(outlines: tuple[Ring, ...]) -> Points:
    """Return the starts and the ends of the sides of some outlines."""
    rings = [to_points(ring) for ring in outlines]
    starts = np.concatenate(rings)
    ends = np.concatenate([np.roll(ring, -1) for ring in rings])
    return np.array([starts, ends])
