"""From a goal and a free cell to a command. Points are relative to each robot.

Numbers in parentheses are those of the paper's equations.
"""

from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Indices, Mask, Points, all_set, least
from coverage_control.geometry.polygons import HalfPlanes, Polygons, widen
from coverage_control.geometry.projection import line_interval, project, project_on_hull
from coverage_control.partition.team import TeamState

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


class Decision(NamedTuple):
    """What some robots wish to do, before any limit or the safety filter.

    `target` is where a fully actuated robot is sent, on its way to the `goal`. `command` has rows
    (v, omega), or (vx, vy) in the world frame if holonomic. `turn_distance` is how far off the
    point is that a robot turns toward. A robot has `arrived` when it is near its target, or
    pressed against something with nothing left to do. `notes` are what each tells its neighbors,
    `blocked_by` the teammates that keep each from its goal, and `yields_to` those that it makes
    way for; any may be left empty. A `busy` robot is not settled, however still it stands.
    """

    goal: Points
    target: Points
    command: Floats
    turn_distance: Floats
    arrived: Mask
    notes: tuple[bytes, ...] = ()
    blocked_by: tuple[tuple[str, ...], ...] = ()
    yields_to: tuple[tuple[str, ...], ...] = ()
    busy: Mask | None = None

    @property
    def is_straight(self) -> bool:
        """Whether one robot's goal is in its free cell, and it has nothing else in mind."""
        plain = self.busy is None and not self.notes
        return plain and abs(self.goal.item() - self.target.item()) < 1e-9


def move_to_centroid(team: TeamState, rows: Indices, goal: Points, gain: float) -> Steering:
    """Apply Lloyd's law, which knows nothing of bodies (12)."""
    ahead = (goal * np.exp(-1j * team.heading[rows])).real
    return _steering(team, rows, goal, ahead, goal, np.zeros(len(rows), bool), gain)


def move_to_constrained_centroid(
    team: TeamState, rows: Indices, goal: Points, free: Polygons, turn: Polygons, gain: float
) -> Steering:
    """Apply the safe law (24), or its differential form (47).

    `free` is the free cell F, and `turn` the smaller F′ whose hull with the robot is T. The paper
    has no robot outside F. Here it makes straight for its target, and never goes further out;
    where F is empty, the target is where the margins are violated least.
    """
    clearance = free.offsets.min(axis=0)
    target = project(widen(free) if least(clearance) < 0 else free, goal)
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
