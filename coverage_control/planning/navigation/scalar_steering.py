"""The paper's safe law for one robot in plain numbers: the twin of `steering`, on arrays.

`benchmarks.twins` shows what this saves, and test_parity.py holds the two forms together. Points
are relative to the robot.
"""

import cmath
import math
from collections.abc import Iterable

import numpy as np

from coverage_control.arrays import Indices, Points
from coverage_control.geometry.polygons import MIN_AREA
from coverage_control.geometry.rings import (
    Ring,
    Sides,
    clip_ring,
    least_offset,
    nearest_on_ring,
    ray_interval,
    ring_moments,
)
from coverage_control.planning.navigation.steering import (
    ARRIVED,
    IDLE_ANGLE,
    IDLE_DISTANCE,
    OUTSIDE,
    PRESSED,
    Steering,
)
from coverage_control.planning.partition.team import TeamState

Drive = tuple[float, bool, bool]
"""A robot's heading, and whether it is `holonomic` and may `reverse`."""

Answer = tuple[complex, complex, float, bool]
"""The fields of a `Steering`, with the command as one number for a gain of 1."""


def steer_each(
    team: TeamState,
    rows: Indices,
    goals: Points,
    cells: Iterable[tuple[Ring, Sides, Sides]],
    gain: float,
) -> Steering | None:
    """Steer `rows`, each within a room, a free cell and a turn cell; `None` if an F is empty."""
    answers = []
    for row, goal, (room, free, turn) in zip(rows.tolist(), goals.tolist(), cells):
        drive = team.heading.item(row), team.holonomic.item(row), team.reverse.item(row)
        if (answer := _steer_one(room, free, turn, goal, drive)) is None:
            return None
        answers.append(answer)
    targets, commands, turn_distances, arrived = zip(*answers)
    command = np.array([(gain * one.real, gain * one.imag) for one in commands])
    return Steering(np.array(targets), command, np.array(turn_distances), np.array(arrived))


def nearest_free_point(room: Ring, free: Sides, goal: complex) -> complex | None:
    """Return the point of a free cell that is nearest to a goal (23), unless the cell is empty."""
    if least_offset(free, goal) >= 0:
        return goal
    cell = clip_ring(room, free)
    return nearest_on_ring(cell, goal, False) if ring_moments(cell)[0] > MIN_AREA else None


def _steer_one(room: Ring, free: Sides, turn: Sides, goal: complex, drive: Drive) -> Answer | None:
    """Steer toward a goal. `room` is any convex ring that holds the cells."""
    heading, holonomic, reverse = drive
    facing = cmath.rect(1.0, heading)
    if (target := nearest_free_point(room, free, goal)) is None:
        return None
    turn_target, ahead, pressed = target, (goal / facing).real, False
    if not holonomic:
        turn_clearance = least_offset(turn, 0j)
        pressed = turn_clearance < PRESSED
        if least_offset(free, 0j) < -OUTSIDE:
            ahead = (target / facing).real
        else:
            turn_target = _project_on_hull(room, turn, goal, turn_clearance < 0)
        back, front = ray_interval(free, facing, 1e-12)
        ahead = min(max(ahead, back), front)

    local = turn_target / facing
    turn_distance = abs(local)
    if reverse and local.real < 0:
        local = -local
    angle = math.atan2(local.imag, local.real) if turn_distance > 1e-9 else 0.0
    if not reverse:
        ahead = max(ahead, 0.0)
    idle = abs(ahead) < IDLE_DISTANCE and (turn_distance < IDLE_DISTANCE or abs(angle) < IDLE_ANGLE)
    command = target if holonomic else complex(ahead, angle)
    arrived = abs(target) < ARRIVED or (pressed and idle)
    return target, command, turn_distance, arrived


def _project_on_hull(room: Ring, sides: Sides, point: complex, outside: bool) -> complex:
    """Return the nearest point of the hull of a cell and the robot, which may be `outside` it."""
    enters, leaves = ray_interval(sides, point, -math.inf)
    if enters <= leaves and leaves >= 1:
        return point
    cell = clip_ring(room, sides)
    return nearest_on_ring(cell, point, outside) if len(cell) else 0j
