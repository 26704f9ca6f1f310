"""The paper's safe law among walls: each robot's room is a convex piece of floor about it."""

import numpy as np

from coverage_control.arrays import Points
from coverage_control.geometry import polygons
from coverage_control.geometry.floor.planes import horizon
from coverage_control.geometry.polygons import HalfPlanes, clip_around
from coverage_control.planning.navigation.borders import NO_LIMITS, Limits, behind, cut
from coverage_control.planning.navigation.scalar_steering import nearest_free_point
from coverage_control.planning.navigation.steering import (
    Decision,
    Hindrance,
    Steering,
    follow,
    move_to_centroid,
    nearest_free_points,
)
from coverage_control.planning.navigation.traffic import Traffic
from coverage_control.planning.partition.diagrams import BODY
from coverage_control.planning.partition.geodesic import SQUARE, GeodesicShares
from coverage_control.planning.partition.interface import Goals
from coverage_control.planning.partition.notes import joined
from coverage_control.planning.partition.ways import length_of, point_along
from coverage_control.scenario.model import Scenario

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
        self._steered: tuple[GeodesicShares, bytes, Steering] | None = None

    def steer(
        self, shares: GeodesicShares, goals: Goals, time: float, limits: Limits = NO_LIMITS
    ) -> Decision:
        """Return what the robots of `shares` wish to do. One alone may have `limits`."""
        ways, names = _ways(shares, goals), shares.team.names
        law_notes = goals.notes or [b""] * len(ways)
        if not self._minds_bodies:
            notes = tuple(joined(b"", note) for note in law_notes)
            return self._decision(shares, goals, ways)._replace(notes=notes)
        borders = limits.borders
        border = cut(borders, ways[0])[1] if borders else None
        if border is not None:
            nearest = behind(borders, ways[0][-1])
            ways[0] = cut(borders, shares.way_to(shares.rows.item(0), nearest))[0]
        moves = self._traffic.moves(shares, ways, time)
        hindrances = tuple(
            Hindrance(
                tuple(names[row] for row in move.waits_for),
                tuple(names[row] for row in move.yields_to),
                move.is_short,
                border,
            )
            for move in moves
        )
        ways = [move.way or way for move, way in zip(moves, ways)]
        decision = self._decision(shares, goals, ways, limits.seen)
        return decision._replace(
            busy=goals.busy | [move.way is not None for move in moves],
            notes=tuple(map(joined, (move.note for move in moves), law_notes)),
            hindrances=hindrances,
        )

    def peek(self, shares: GeodesicShares, goals: Goals) -> Decision:
        """Return the same for an onlooker, as if nobody had to give way, and change no state."""
        return self._decision(shares, goals, _ways(shares, goals))

    def _decision(
        self,
        shares: GeodesicShares,
        goals: Goals,
        ways: list[list[complex]],
        seen: HalfPlanes | None = None,
    ) -> Decision:
        """Steer each robot along its way."""
        team, rows, last, gain = shares.team, shares.rows, self._steered, self._gain
        radii = team.radii[BODY, rows].tolist()
        waypoints = np.array(list(map(self._waypoint, ways, radii)), complex)
        key = waypoints.tobytes() + (seen.offsets.tobytes() if seen else b"")
        if last is None or last[0] is not shares or last[1] != key:
            if self._minds_bodies:
                steering = _steer_safely(shares, waypoints, gain, seen)
            else:
                steering = move_to_centroid(team, rows, waypoints, gain)
            self._steered = last = shares, key, steering
        decision = last[2].placed(team.position[rows], goals.points)
        return decision._replace(busy=goals.busy, purposes=goals.purposes)

    def _waypoint(self, way: list[complex], radius: float) -> complex:
        """Return a point to make for, about the start of a way.

        It is in the direction of the place one `radius` on, which rounds the bends off but is
        never behind the wall that they lead round.
        """
        ahead = point_along(way, radius) - way[0]
        return ahead * min(self._look_ahead, length_of(way)) / (abs(ahead) + 1e-12)


def _ways(shares: GeodesicShares, goals: Goals) -> list[list[complex]]:
    """Return the way that each robot would take if it were alone."""
    return list(map(shares.way_to, shares.rows.tolist(), goals.points.tolist()))


def _steer_safely(
    shares: GeodesicShares, waypoints: Points, gain: float, seen: HalfPlanes | None
) -> Steering:
    """Drive at the point of each free cell that is nearest to a waypoint."""
    team, rows, sides = shares.team, shares.rows, shares.sides
    free = HalfPlanes(sides.normals, sides.offsets[0] - team.radii[BODY, rows])
    if seen is not None:
        free = polygons.joined(free, seen)
    targets = _nearest_in_plain_numbers(free, waypoints, shares.walls)
    if targets is None:
        targets = nearest_free_points(clip_around(free.normals, free.offsets, waypoints), waypoints)
    return follow(team, rows, targets, free, gain)


def _nearest_in_plain_numbers(free: HalfPlanes, goals: Points, walls: HalfPlanes) -> Points | None:
    """Project a few robots' goals in plain numbers, which is quicker, or leave them to arrays."""
    if not 0 < len(goals) <= _MOST_PLAIN:
        return None
    targets = []
    cells = zip(free.normals.T.tolist(), free.offsets.T.tolist(), walls.offsets[-1].tolist())
    for goal, (normals, offsets, half) in zip(goals.tolist(), cells):
        room = [corner * half for corner in SQUARE]
        if (target := nearest_free_point(room, list(zip(normals, offsets)), goal)) is None:
            return None
        targets.append(target)
    return np.array(targets, complex)
