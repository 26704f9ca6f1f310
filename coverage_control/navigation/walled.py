"""The paper's safe law among walls: each robot's room is a convex piece of floor about it."""

import numpy as np

from coverage_control.arrays import Indices, Mask, Points
from coverage_control.geometry.polygons import HalfPlanes, clip_around
from coverage_control.geometry.rings import clip_ring, least_offset, nearest_on_ring
from coverage_control.navigation.plain import steer_each
from coverage_control.navigation.steering import (
    Decision,
    Steering,
    follow,
    move_to_centroid,
    move_to_constrained_centroid,
)
from coverage_control.navigation.traffic import Traffic
from coverage_control.partition.diagrams import BODY, TURN
from coverage_control.partition.geodesic import SQUARE, GeodesicShares
from coverage_control.partition.geodesic_goals import length_of, point_along, way_to
from coverage_control.partition.interface import Goals
from coverage_control.partition.notes import joined
from coverage_control.partition.team import TeamState
from coverage_control.scenario.model import Scenario
from coverage_control.workspace.planes import horizon

_MOST_PLAIN = 12
"""Robots beyond which arrays steer quicker than plain numbers."""
_LOOK_AHEAD = 0.5
"""Metres to a waypoint at least. A further one widens turns, and only a fast robot needs it."""


class WalledNavigator:
    """A `Navigator` that leads round walls, by the shortest way that a body fits through."""

    def __init__(self, scenario: Scenario) -> None:
        xs, ys = zip(*scenario.workspace.boundary)
        self._gain, self._minds_bodies = scenario.control.gain, scenario.control.minds_bodies
        self._traffic = Traffic(complex(min(xs), min(ys)), self._gain)
        fastest = max(robot.max_speed for robot in scenario.robots)
        self._look_ahead = min(max(fastest / self._gain, _LOOK_AHEAD), horizon(0.0))
        self._routed: tuple[GeodesicShares, bytes, list[list[complex]]] | None = None
        self._steered: tuple[GeodesicShares, bytes, Steering] | None = None

    def steer(self, shares: GeodesicShares, goals: Goals, time: float) -> Decision:
        """Return what the robots of `shares` wish to do, to get to their goals."""
        if not self._minds_bodies:
            notes = tuple(joined(b"", note) for note in goals.notes)
            return self.peek(shares, goals)._replace(notes=notes, busy=goals.busy)
        ways, names = self._ways(shares, goals), shares.team.names
        moves = self._traffic.moves(shares, ways, time)
        yields = np.array([move.way is not None for move in moves], bool)
        ways = [move.way or way for move, way in zip(moves, ways)]
        return self._decision(shares, goals, ways, yields | ~goals.routed)._replace(
            notes=tuple(map(joined, (m.note for m in moves), goals.notes or [b""] * len(moves))),
            blocked_by=tuple(tuple(names[row] for row in move.waits_for) for move in moves),
            yields_to=tuple(tuple(names[row] for row in move.yields_to) for move in moves),
            busy=yields if goals.busy is None else yields | goals.busy,
        )

    def peek(self, shares: GeodesicShares, goals: Goals) -> Decision:
        """Return the same for an onlooker, as if nobody had to give way, and change no state."""
        return self._decision(shares, goals, self._ways(shares, goals), ~goals.routed)

    def _ways(self, shares: GeodesicShares, goals: Goals) -> list[list[complex]]:
        """Return the way that each robot would take if it were alone."""
        last, key = self._routed, goals.points.tobytes() + goals.routed.tobytes()
        if last is None or last[0] is not shares or last[1] != key:
            each = zip(shares.rows.tolist(), goals.points.tolist(), goals.routed.tolist())
            ways = [
                _straight(shares, index, goal)
                if routed
                else way_to(shares.survey, shares.team, row, goal)
                for index, (row, goal, routed) in enumerate(each)
            ]
            self._routed = last = shares, key, ways
        return last[2]

    def _decision(
        self, shares: GeodesicShares, goals: Goals, ways: list[list[complex]], led: Mask
    ) -> Decision:
        """Steer the robots that are `led` along their ways, and the rest by the paper's law."""
        team, rows, last, gain = shares.team, shares.rows, self._steered, self._gain
        position, radii = team.position[rows], team.radii[BODY, rows]
        waypoints = goals.points - position
        for index in np.flatnonzero(led).tolist():
            waypoints[index] = self._waypoint(ways[index], radii.item(index))
        key = waypoints.tobytes() + led.tobytes()
        if last is None or last[0] is not shares or last[1] != key:
            if self._minds_bodies:
                steering = _steer_safely(shares, waypoints, led, gain)
            else:
                steering = move_to_centroid(team, rows, waypoints, gain)
            self._steered = last = shares, key, steering
        return last[2].placed(position, goals.points)

    def _waypoint(self, way: list[complex], radius: float) -> complex:
        """Return a point to make for, about the start of a way.

        It is in the direction of the place one `radius` on, which rounds the bends off but is
        never behind the wall that they lead round.
        """
        ahead = point_along(way, radius) - way[0]
        return ahead * min(self._look_ahead, length_of(way)) / (abs(ahead) + 1e-12)


def _steer_safely(shares: GeodesicShares, waypoints: Points, led: Mask, gain: float) -> Steering:
    team, rows, sides = shares.team, shares.rows, shares.sides
    if not led.any():
        return steer_within(team, rows, waypoints, shares.walls, sides, gain)
    # Only the target is wanted of those that are led, and no turn cell.
    holonomic = team.holonomic.copy()
    holonomic[rows[led]] = True
    simpler = team._replace(holonomic=holonomic)
    steering = steer_within(simpler, rows, waypoints, shares.walls, sides, gain)
    free = HalfPlanes(sides.normals[:, led], (sides.offsets[0] - team.radii[BODY, rows])[:, led])
    for field, values in zip(steering, follow(team, rows[led], steering.target[led], free, gain)):
        field[led] = values
    return steering


def _straight(shares: GeodesicShares, index: int, goal: complex) -> list[complex]:
    """Return the straight way toward a goal, as far as the walls about a robot allow."""
    team, row = shares.team, shares.rows.item(index)
    here, radius = team.position.item(row), team.body.item(row) + team.margin.item(row)
    normals, offsets = (part[:, index].tolist() for part in shares.walls)
    sides = [(normal, offset - radius) for normal, offset in zip(normals, offsets)]
    if least_offset(sides, goal - here) >= 0:
        return [here, goal]
    cell = clip_ring([corner * offsets[-1] for corner in SQUARE], sides)
    return [here, here + (nearest_on_ring(cell, goal - here, False) if cell else 0j)]


def steer_within(
    team: TeamState, rows: Indices, goals: Points, walls: HalfPlanes, sides: HalfPlanes, gain: float
) -> Steering:
    """Apply the safe law toward `goals`, which are about each robot.

    A passage that is too narrow for the turn margin would leave a robot nothing to turn toward, so
    toward walls that margin takes no more than half of the room that there is to spare.
    """
    radii = team.radii[:, rows]
    eroded = sides.offsets - radii[BODY:, None]
    spare = np.partition(walls.offsets, 1, axis=0)[:2].mean(axis=0) - radii[BODY]
    extra = np.minimum(radii[TURN] - radii[BODY], np.maximum(spare / 2, 0.0))
    eroded[1, : len(walls.offsets)] = walls.offsets - radii[BODY] - extra
    quick = _steer_each(team, rows, goals, HalfPlanes(sides.normals, eroded), walls, gain)
    if quick is not None:
        return quick
    cells = clip_around(sides.normals, eroded, goals)
    return move_to_constrained_centroid(team, rows, goals, cells.family(0), cells.family(1), gain)


def _steer_each(
    team: TeamState, rows: Indices, goals: Points, cells: HalfPlanes, walls: HalfPlanes, gain: float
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
    return steer_each(team, rows, goals, each, gain)
