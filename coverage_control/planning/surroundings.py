"""What one robot's planner makes of its own lidar and borders, which no teammate knows of."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from coverage_control.geometry.polygons import HalfPlanes
from coverage_control.geometry.segments import nearest_on_segment
from coverage_control.planning.navigation.borders import Limits, Line
from coverage_control.planning.navigation.unmapped_obstacles import UnmappedObstacles
from coverage_control.planning.nearby_walls import NearbyWalls
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.walkers import Walker
from coverage_control.safety.bounds import disk_radius_of
from coverage_control.safety.interface import LidarView, Observation
from coverage_control.scenario.model import Robot, Workspace

_CLOSE = 0.15
"""Metres from the robot's disk within which a lidar hit shapes its steering: a turn margin."""

_SPARE = 0.005
"""Metres by which the steering stays short of what the filter allows, so that it is not slowed."""

_TRAIL = 1.0
"""Seconds of a walker's way on which its hits may still be remembered, since it hides them."""

_BY_WALKER = 0.15
"""Metres from a walker's disk within which a hit is on it. The disk is only an estimate."""


def note_unmapped(
    findings: UnmappedObstacles,
    now: float,
    team: TeamState,
    lidar: LidarView,
    walkers: Sequence[Walker],
) -> None:
    """Hand on the hits that are new to the floor. It has the bodies that will not move already."""
    still = ~team.covering
    distances = np.abs(lidar.hits[:, None] - team.position[still])
    is_new = ~(distances < (team.body + team.margin)[still]).any(axis=1)
    hits = lidar.hits[is_new]
    is_passing = np.zeros(len(hits), bool)
    for position, velocity, radius in walkers:
        on_trail = nearest_on_segment(position, position - velocity * _TRAIL, hits)
        is_passing |= np.abs(hits - on_trail) < radius + _BY_WALKER
    findings.update(now, team.position.item(0), hits, lidar.seen_at[is_new], lidar.scan, is_passing)


def limits_of(observation: Observation, team: TeamState) -> Limits:
    """Return the limits of the center of the robot in row 0, for its navigator."""
    here = team.position.item(0)
    turn_radius = team.body.item(0) + team.turn_margin.item(0)
    lines = [
        Line(name, normal, (here * normal.conjugate()).real + distance - turn_radius)
        for name, normal, distance in observation.borders
    ]
    if observation.lidar is None:
        return Limits(lines)
    normals, offsets = observation.lidar.planes
    distances = offsets[:, 0] - disk_radius_of(observation.robot) - _SPARE
    is_close = distances < _CLOSE
    if not is_close.any():
        return Limits(lines)
    return Limits(lines, HalfPlanes(normals[is_close], distances[is_close, None].clip(0)))


def is_hemmed_in(workspace: Workspace, robot: Robot, position: complex, slack: float) -> bool:
    """Whether a robot has walls within `slack` on so many sides that no way leads off them all."""
    turn_radius = robot.body_radius + robot.margins[1]
    planes = NearbyWalls(workspace).about(np.array([position]), np.array([turn_radius]))
    near = planes.normals[planes.offsets < disk_radius_of(robot) + slack]
    angles = sorted(map(cmath.phase, near))
    if not angles:
        return False
    widest_gap = np.diff([*angles, angles[0] + math.tau]).max()
    return bool(widest_gap <= math.pi + 2 * robot.heading_error)
