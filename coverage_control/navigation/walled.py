"""The paper's safe law among walls: each robot's room is a convex piece of floor about it."""

import numpy as np

from coverage_control.arrays import Indices, Points
from coverage_control.geometry.polygons import HalfPlanes, clip, clip_around, widen
from coverage_control.geometry.projection import project
from coverage_control.navigation.plain import steer_each
from coverage_control.navigation.steering import (
    Decision,
    Steering,
    move_to_centroid,
    move_to_constrained_centroid,
)
from coverage_control.partition.diagrams import BODY, TURN
from coverage_control.partition.geodesic import SQUARE, GeodesicShares
from coverage_control.partition.geodesic_goals import set_out
from coverage_control.partition.geodesic_shares import entry_of
from coverage_control.partition.interface import Goals
from coverage_control.partition.team import TeamState
from coverage_control.scenario.model import Control

_MOST_PLAIN = 10
_BERTH = 0.15
_SIDEWAYS = 4.0


class WalledNavigator:
    """A `Navigator` that leads round walls, by the shortest way that a body fits through."""

    def __init__(self, control: Control) -> None:
        self._gain, self._minds_bodies = control.gain, control.minds_bodies
        self._last: tuple[GeodesicShares, Goals, Decision] | None = None

    def steer(self, shares: GeodesicShares, goals: Goals, time: float) -> Decision:
        """Return what the robots of `shares` wish to do, to get to their goals."""
        if self._last is None or self._last[0] is not shares or self._last[1] is not goals:
            self._last = shares, goals, self._steer(shares, goals)
        return self._last[2]

    def _steer(self, shares: GeodesicShares, goals: Goals) -> Decision:
        team, rows = shares.team, shares.rows
        position = team.position[rows]
        aims, courses = goals.points - position, goals.courses.copy()
        for index in np.flatnonzero(~goals.routed).tolist():
            start, within = entry_of(shares.survey, team, rows.item(index))
            if within is not None:
                end = within.nearest(goals.points.item(index))
                aims[index], courses[index] = set_out(within, position.item(index), start, end)
        if self._minds_bodies:
            aims = give_way(team, rows, aims, courses, shares.walls, shares.sides)
            steering = steer_within(team, rows, aims, shares.walls, shares.sides, self._gain)
        else:
            steering = move_to_centroid(team, rows, aims, self._gain)
        return steering.placed(position, np.where(goals.routed, position + aims, goals.points))


def steer_within(
    team: TeamState, rows: Indices, aims: Points, walls: HalfPlanes, sides: HalfPlanes, gain: float
) -> Steering:
    """Apply the safe law toward `aims`, which are about each robot.

    A passage that is too narrow for the turn margin would leave a robot nothing to turn toward, so
    toward walls that margin takes no more than half of the room that there is to spare.
    """
    radii = team.radii[:, rows]
    eroded = sides.offsets - radii[BODY:, None]
    spare = np.partition(walls.offsets, 1, axis=0)[:2].mean(axis=0) - radii[BODY]
    extra = np.minimum(radii[TURN] - radii[BODY], np.maximum(spare / 2, 0.0))
    eroded[1, : len(walls.offsets)] = walls.offsets - radii[BODY] - extra
    quick = _steer_each(team, rows, aims, HalfPlanes(sides.normals, eroded), walls, gain)
    if quick is not None:
        return quick
    cells = clip_around(sides.normals, eroded, aims)
    return move_to_constrained_centroid(team, rows, aims, cells.family(0), cells.family(1), gain)


def _steer_each(
    team: TeamState, rows: Indices, aims: Points, cells: HalfPlanes, walls: HalfPlanes, gain: float
) -> Steering | None:
    """Steer a few robots in plain numbers, which is quicker, or leave them to arrays."""
    if not 0 < len(rows) <= _MOST_PLAIN:
        return None
    normals, (free, turn) = cells.normals.T.tolist(), cells.offsets.swapaxes(1, 2).tolist()
    rooms = ([corner * half for corner in SQUARE] for half in walls.offsets[-1].tolist())
    each = (
        (room, list(zip(normal, inner)), list(zip(normal, innermost)))
        for room, normal, inner, innermost in zip(rooms, normals, free, turn)
    )
    return steer_each(team, rows, aims, each, gain)


def give_way(
    team: TeamState,
    rows: Indices,
    aims: Points,
    courses: Points,
    walls: HalfPlanes,
    sides: HalfPlanes,
) -> Points:
    """Return the aims, drawn back for those that must let a robot on their right go first.

    Two robots that make for one door would wedge in it. The left one keeps a wider berth than the
    right one, so it backs off for as long as that one comes on.
    """
    if not courses.any():
        return aims
    count, urges = len(walls.offsets), np.abs(courses)
    free = sides.offsets[0] - team.radii[BODY, rows]
    bearing = sides.normals[count:] * (courses / (urges + 1e-12)).conj()
    berth = _BERTH * urges * np.minimum(np.maximum(-_SIDEWAYS * bearing.imag, 0.0), 1.0)
    yields = np.flatnonzero((free[count:] < berth).any(axis=0) & (urges > 0))
    if not len(yields):
        return aims
    free[count:] -= berth
    aims = aims.copy()
    aims[yields] = project(widen(clip(sides.normals[:, yields], free[:, yields])), aims[yields])
    return aims
