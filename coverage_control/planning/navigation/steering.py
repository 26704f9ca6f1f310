"""The paper's control laws: from a goal and a free cell to a velocity command.

The free cell F is where a robot's center can go with its margin kept from all walls and teammates.
A robot drives at its *target*, the point of F that is nearest to its goal. A differential drive
cannot move sideways, so it does two things at once. It drives along its heading as far as F
allows, and it turns toward a point of its *turn cell*, which is like F with a wider margin. The
wider margin makes it turn away from an obstacle before F stops it.

Every function here works on arrays with one entry for each robot in `rows`. Points are relative to
each robot's position, along the world's axes. Numbers in parentheses are the paper's equations.
`scalar_steering.py` has the safe law again, without arrays.
"""

from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Indices, Mask, Points
from coverage_control.geometry.polygons import HalfPlanes, Polygons, widen
from coverage_control.geometry.projection import line_interval, project, project_on_hull
from coverage_control.planning.navigation.decision import Decision
from coverage_control.planning.partition.team import TeamState

ARRIVAL_DISTANCE = 0.05
"""Metres from its target within which a robot has arrived. This is the paper's ε."""

OUTSIDE_TOLERANCE = 0.002
"""Metres beyond its free cell at which a robot counts as outside it. Rounding errors are less."""

PRESSED_CLEARANCE = 0.01
"""Metres from the edge of its turn cell within which a robot is pressed against that edge. The law
approaches an edge without ever reaching it, so this cannot be zero."""

IDLE_DISTANCE = 0.03
"""Metres left to drive under which a pressed robot has stopped driving. Like `IDLE_ANGLE`, it ends
the law's ever slower approach to an equilibrium."""

IDLE_ANGLE = 0.1
"""Radians left to turn under which a pressed robot has stopped turning."""

_VEER_CLEARANCE = 0.05
"""Metres from a side of its free cell within which a robot on a route veers away from that side.
This is small, so that it has no effect in the middle of a door."""

_VEER_ANGLE = 0.35
"""Radians by which a robot veers when it touches a side: more than its error in heading."""


class Steering(NamedTuple):
    """The result of a control law: the same fields as in a `Decision`, with `target` relative."""

    target: Points
    command: Floats
    turn_distance: Floats
    arrived: Mask

    def to_decision(self, position: Points, goals: Points) -> Decision:
        """Return the decision of robots at `position`. Both arguments are in the world frame."""
        return Decision(
            goals, position + self.target, self.command, self.turn_distance, self.arrived
        )


def move_to_centroid(team: TeamState, rows: Indices, goal: Points, gain: float) -> Steering:
    """Apply Lloyd's law (12), which drives straight at the goal and ignores all bodies."""
    ahead = (goal * _to_body_frame(team, rows)).real
    pressed = np.zeros(len(rows), bool)
    return _steering(team, rows, goal, ahead, goal, pressed, gain)


def nearest_free_points(free: Polygons, goal: Points) -> Points:
    """Return the point of each free cell that is nearest to a goal (23).

    An empty cell is first widened until it holds a point: where the margins are violated least.
    """
    # A cell can be empty only if its robot, at the origin, is beyond one of its sides.
    may_be_empty = free.offsets.min(axis=0).min() < 0
    return project(widen(free) if may_be_empty else free, goal)


def move_to_constrained_centroid(
    team: TeamState, rows: Indices, goal: Points, free: Polygons, turn: Polygons, gain: float
) -> Steering:
    """Apply the safe law: (24) for a holonomic robot, and (47) for a differential drive.

    `free` holds the free cells F, and `turn` the turn cells F′. The paper assumes that each robot
    is inside F. Here one that is outside drives straight at its target, and never further out.
    """
    target = nearest_free_points(free, goal)
    pressed = turn.offsets.min(axis=0) < PRESSED_CLEARANCE
    holonomic = team.holonomic[rows]
    if holonomic.all():
        return _steering(team, rows, target, target.real, target, pressed, gain)
    outside = free.offsets.min(axis=0) < -OUTSIDE_TOLERANCE
    ahead = _distance_ahead(team, rows, np.where(outside, target, goal), free)
    # Turn toward the nearest point of T, the convex hull of the robot and its turn cell (46).
    turn_target = np.where(outside | holonomic, target, project_on_hull(turn, goal))
    return _steering(team, rows, target, ahead, turn_target, pressed, gain)


def move_along_route(
    team: TeamState, rows: Indices, target: Points, free: HalfPlanes, gain: float
) -> Steering:
    """Drive at a `target` in the free cell, and veer a little away from the sides that are near.

    Veering replaces the paper's turn cell, whose wide margin does not fit through a narrow door.
    """
    ahead = _distance_ahead(team, rows, target, free)
    closeness = np.clip(1 - free.offsets / _VEER_CLEARANCE, 0.0, 1.0)
    away_from_sides = -(free.normals * closeness).sum(axis=0)
    leftward = np.clip((away_from_sides * np.exp(-1j * np.angle(target))).imag, -1.0, 1.0)
    turn_target = target * np.exp(1j * _VEER_ANGLE * leftward)
    pressed = np.zeros(len(rows), bool)
    return _steering(team, rows, target, ahead, turn_target, pressed, gain)


def _to_body_frame(team: TeamState, rows: Indices) -> Points:
    """Return the factors that rotate a vector so that x is along a robot's heading."""
    return np.exp(-1j * team.heading[rows])


def _distance_ahead(
    team: TeamState, rows: Indices, point: Points, free: Polygons | HalfPlanes
) -> Floats:
    """Return how far to drive along the heading to get nearest to `point` within F (44)."""
    rotation = _to_body_frame(team, rows)
    # A side that the robot is beyond is moved up to the robot, which may then go no further out.
    back, front = line_interval((free.normals * rotation).real, np.maximum(free.offsets, 1e-12))
    return np.minimum(np.maximum((point * rotation).real, back), front)


def _steering(
    team: TeamState,
    rows: Indices,
    target: Points,
    ahead: Floats,
    turn_target: Points,
    pressed: Mask,
    gain: float,
) -> Steering:
    """Return commands that are proportional to what is left to drive and to turn (47).

    Args:
        target: Where a holonomic robot drives. Any robot has arrived when this is near.
        ahead: How far a differential drive should go along its heading; negative is backward.
        turn_target: The point that a differential drive turns toward.
        pressed: Which robots are at the edge of their turn cells.
    """
    holonomic = team.holonomic[rows]
    may_reverse = team.reverse[rows]
    local = turn_target * _to_body_frame(team, rows)
    turn_distance = np.abs(local)
    # The paper uses atan, not atan2: a robot that may reverse turns its nearer end to the point.
    local = np.where(may_reverse & (local.real < 0), -local, local)
    angle = np.arctan2(local.imag, local.real) * (turn_distance > 1e-9)
    ahead = np.where(may_reverse, ahead, np.maximum(ahead, 0.0))
    command = gain * np.where(holonomic, target, ahead + 1j * angle)

    has_turned = (turn_distance < IDLE_DISTANCE) | (np.abs(angle) < IDLE_ANGLE)
    idle = (np.abs(ahead) < IDLE_DISTANCE) & has_turned
    arrived = (np.abs(target) < ARRIVAL_DISTANCE) | (pressed & idle & ~holonomic)
    command_pairs = command.view(float).reshape(-1, 2)
    return Steering(target, command_pairs, turn_distance, arrived)
