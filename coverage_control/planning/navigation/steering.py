"""From a goal and a free cell to a command. Points are relative to each robot.

Numbers in parentheses are those of the paper's equations.
"""

from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Indices, Mask, Points, all_set, least
from coverage_control.geometry.polygons import HalfPlanes, Polygons, widen
from coverage_control.geometry.projection import line_interval, project, project_on_hull
from coverage_control.planning.navigation.borders import Line
from coverage_control.planning.partition.team import TeamState

ARRIVED = 0.05
"""Metres from its target within which a robot has arrived: the paper's ε."""

OUTSIDE = 0.002
"""Metres beyond its free cell at which a robot makes for the cell: more than rounding does."""

PRESSED = 0.01
"""Metres from its turn cell's edge within which a robot may have nothing left to turn toward."""

IDLE_DISTANCE, IDLE_ANGLE = 0.03, 0.1
"""Metres and radians to go, under which a pressed robot has reached the paper's equilibrium."""


_SHY, _VEER = 0.05, 0.35
"""Within these metres of a side a robot veers from it, by these radians: more than it errs."""


class Steering(NamedTuple):
    """The fields of a `Decision` that follow from the goal, with `target` still relative."""

    target: Points
    command: Floats
    turn_distance: Floats
    arrived: Mask

    def placed(self, position: Points, goals: Points) -> "Decision":
        """Return the decision of robots at `position`, whose `goals` are in the world."""
        return Decision(
            goals, position + self.target, self.command, self.turn_distance, self.arrived
        )


class Hindrance(NamedTuple):
    """What keeps one robot from driving straight to its goal.

    It `waits_for` the teammates that are in its way, or leaves its way for those that it
    `yields_to`. It `is_short` while it has far to go to a goal that it can reach. Its way may end
    at a `border`.
    """

    waits_for: tuple[str, ...] = ()
    yields_to: tuple[str, ...] = ()
    is_short: bool = False
    border: Line | None = None


class Decision(NamedTuple):
    """What some robots wish to do, before any limit or the safety filter.

    `target` is where a fully actuated robot is sent, on its way to the `goal`. `command` has rows
    (v, omega), or (vx, vy) in the world frame if holonomic. `turn_distance` is how far off the
    point is that a robot turns toward. A robot has `arrived` when it is near its target, or
    pressed against something with nothing left to do. A `busy` robot is not settled, however still
    it stands. `notes` are what each tells its neighbors, and `purposes` why each is on its way.
    Those two and `hindrances` may be left empty.
    """

    goal: Points
    target: Points
    command: Floats
    turn_distance: Floats
    arrived: Mask
    busy: Mask | None = None
    notes: tuple[bytes, ...] = ()
    purposes: tuple[str, ...] = ()
    hindrances: tuple[Hindrance, ...] = ()


def move_to_centroid(team: TeamState, rows: Indices, goal: Points, gain: float) -> Steering:
    """Apply Lloyd's law, which knows nothing of bodies (12)."""
    ahead = (goal * np.exp(-1j * team.heading[rows])).real
    return _steering(team, rows, goal, ahead, goal, np.zeros(len(rows), bool), gain)


def nearest_free_points(free: Polygons, goal: Points) -> Points:
    """Return the point of each free cell that is nearest to a goal (23)."""
    return project(widen(free) if least(free.offsets.min(axis=0)) < 0 else free, goal)


def move_to_constrained_centroid(
    team: TeamState, rows: Indices, goal: Points, free: Polygons, turn: Polygons, gain: float
) -> Steering:
    """Apply the safe law (24), or its differential form (47).

    `free` is the free cell F, and `turn` the smaller F′ whose hull with the robot is T. The paper
    has no robot outside F. Here it makes straight for its target, and never goes further out;
    where F is empty, the target is where the margins are violated least.
    """
    clearance = free.offsets.min(axis=0)
    target = nearest_free_points(free, goal)
    pressed = turn.offsets.min(axis=0) < PRESSED
    if all_set(team.holonomic[rows]):
        return _steering(team, rows, target, target.real, target, pressed, gain)
    outside = clearance < -OUTSIDE
    facing = np.exp(-1j * team.heading[rows])
    back, front = line_interval((free.normals * facing).real, np.maximum(free.offsets, 1e-12))
    ahead = np.minimum(np.maximum((np.where(outside, target, goal) * facing).real, back), front)
    direct = outside | team.holonomic[rows]
    turn_target = np.where(direct, target, project_on_hull(turn, goal))
    return _steering(team, rows, target, ahead, turn_target, pressed, gain)


def follow(
    team: TeamState, rows: Indices, target: Points, free: HalfPlanes, gain: float
) -> Steering:
    """Drive at a `target` in the free cell, veering a little from the sides that are near.

    This does the work of the paper's turn cell, which has no way through a narrow door.
    """
    facing = np.exp(-1j * team.heading[rows])
    back, front = line_interval((free.normals * facing).real, np.maximum(free.offsets, 1e-12))
    ahead = np.minimum(np.maximum((target * facing).real, back), front)
    away = -(free.normals * np.clip(1 - free.offsets / _SHY, 0.0, 1.0)).sum(axis=0)
    side = np.clip((away * np.exp(-1j * np.angle(target))).imag, -1.0, 1.0)
    turn_target = target * np.exp(1j * _VEER * side)
    return _steering(team, rows, target, ahead, turn_target, np.zeros(len(rows), bool), gain)


def _steering(
    team: TeamState,
    rows: Indices,
    target: Points,
    ahead: Floats,
    turn_target: Points,
    pressed: Mask,
    gain: float,
) -> Steering:
    """Drive `ahead` and turn toward `turn_target`, or go straight to `target` if holonomic."""
    holonomic, reverse = team.holonomic[rows], team.reverse[rows]
    local = turn_target * np.exp(-1j * team.heading[rows])
    turn_distance = np.abs(local)
    # The paper's atan: a robot that may reverse turns its nearer end toward the target.
    local = np.where(reverse & (local.real < 0), -local, local)
    angle = np.arctan2(local.imag, local.real) * (turn_distance > 1e-9)
    ahead = np.where(reverse, ahead, np.maximum(ahead, 0.0))
    command = gain * np.where(holonomic, target, ahead + 1j * angle)
    idle = (np.abs(ahead) < IDLE_DISTANCE) & (
        (turn_distance < IDLE_DISTANCE) | (np.abs(angle) < IDLE_ANGLE)
    )
    arrived = (np.abs(target) < ARRIVED) | (pressed & idle & ~holonomic)
    return Steering(target, command.view(float).reshape(-1, 2), turn_distance, arrived)
