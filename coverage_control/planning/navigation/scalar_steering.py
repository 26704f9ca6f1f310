"""The paper's safe law on Python scalars: the twin of `steering.move_to_constrained_centroid`.

An agent steers one robot, and for one robot NumPy spends nearly all its time on the overhead of
calls. `python -m benchmarks.twins` measures what this version saves, and test_parity.py checks
that the two agree. Read `steering.py` first: it explains the law.

Points are relative to the robot. A cell is given as its sides, which are half-planes. Where its
corners are needed, they are found by clipping `bounds`, any convex polygon that holds the cell.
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
    ARRIVAL_DISTANCE,
    IDLE_ANGLE,
    IDLE_DISTANCE,
    OUTSIDE_TOLERANCE,
    PRESSED_CLEARANCE,
    Steering,
)
from coverage_control.planning.partition.team import TeamState

RobotCells = tuple[Ring, Sides, Sides]
"""One robot's bounds, the sides of its free cell, and the sides of its turn cell."""

_RobotSteering = tuple[complex, complex, float, bool]
"""One robot's fields of a `Steering`. The command is for a gain of 1, as vx + i vy or v + i ω."""


def steer_each(
    team: TeamState, rows: Indices, goals: Points, cells: Iterable[RobotCells], gain: float
) -> Steering | None:
    """Apply the safe law to each of `rows`.

    Return `None` if some robot's free cell is empty. Only the array version handles that case.
    """
    results: list[_RobotSteering] = []
    for row, goal, own_cells in zip(rows.tolist(), goals.tolist(), cells):
        bounds, free, _ = own_cells
        target = nearest_free_point(bounds, free, goal)
        if target is None:
            return None
        if team.holonomic.item(row):
            results.append((target, target, abs(target), abs(target) < ARRIVAL_DISTANCE))
        else:
            facing = cmath.rect(1.0, team.heading.item(row))
            may_reverse = team.reverse.item(row)
            results.append(_steer_differential(own_cells, goal, target, facing, may_reverse))
    targets, commands, turn_distances, arrived = zip(*results)
    command_pairs = np.array([(gain * command.real, gain * command.imag) for command in commands])
    return Steering(np.array(targets), command_pairs, np.array(turn_distances), np.array(arrived))


def nearest_free_point(bounds: Ring, free: Sides, goal: complex) -> complex | None:
    """Return the point of a free cell that is nearest to a goal (23), or `None` if it is empty."""
    if least_offset(free, goal) >= 0:
        return goal
    cell = clip_ring(bounds, free)
    area, _ = ring_moments(cell)
    return nearest_on_ring(cell, goal, False) if area > MIN_AREA else None


def _steer_differential(
    cells: RobotCells, goal: complex, target: complex, facing: complex, may_reverse: bool
) -> _RobotSteering:
    """Steer a differential drive (47). `facing` is the unit vector along its heading."""
    bounds, free, turn = cells
    turn_clearance = least_offset(turn, 0j)
    if least_offset(free, 0j) < -OUTSIDE_TOLERANCE:
        ahead = (target / facing).real
        turn_target = target
    else:
        ahead = (goal / facing).real
        turn_target = _project_on_hull(bounds, turn, goal, turn_clearance < 0)
    back, front = ray_interval(free, facing, 1e-12)
    ahead = min(max(ahead, back), front)

    local = turn_target / facing
    turn_distance = abs(local)
    if not may_reverse:
        ahead = max(ahead, 0.0)
    elif local.real < 0:
        local = -local
    angle = math.atan2(local.imag, local.real) if turn_distance > 1e-9 else 0.0

    has_turned = turn_distance < IDLE_DISTANCE or abs(angle) < IDLE_ANGLE
    idle = abs(ahead) < IDLE_DISTANCE and has_turned
    pressed = turn_clearance < PRESSED_CLEARANCE
    arrived = abs(target) < ARRIVAL_DISTANCE or (pressed and idle)
    return target, complex(ahead, angle), turn_distance, arrived


def _project_on_hull(bounds: Ring, sides: Sides, point: complex, robot_is_outside: bool) -> complex:
    """Return the nearest point of the convex hull of a cell and the robot (46)."""
    # The point is in the hull if the ray from the robot through it meets the cell at or beyond it.
    enters, leaves = ray_interval(sides, point, -math.inf)
    if enters <= leaves and leaves >= 1:
        return point
    cell = clip_ring(bounds, sides)
    return nearest_on_ring(cell, point, robot_is_outside) if len(cell) else 0j
