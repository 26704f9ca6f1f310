"""Navigation among walls and other obstacles.

In each step, for each robot:

1. Find the shortest route to its goal that its body fits through.
2. End the route early if it crosses the border with a lost teammate (`borders.py`).
3. Replace the route if the robot has to give way (`traffic.py`).
4. Choose a waypoint a little way along it.
5. Drive at the point of the free cell that is nearest to the waypoint (`steering.py`).

The paper's free cell needs a convex workspace. Here a convex piece of clear floor round each robot
takes the place of the workspace.
"""

import numpy as np

from coverage_control.arrays import Points
from coverage_control.geometry import polygons
from coverage_control.geometry.floor.planes import horizon
from coverage_control.geometry.polygons import HalfPlanes, clip_around
from coverage_control.planning.navigation.borders import (
    NO_LIMITS,
    Limits,
    Line,
    cut_at_border,
    project_behind,
)
from coverage_control.planning.navigation.decision import Decision, Hindrance
from coverage_control.planning.navigation.scalar_steering import nearest_free_point
from coverage_control.planning.navigation.steering import (
    Steering,
    move_along_route,
    move_to_centroid,
    nearest_free_points,
)
from coverage_control.planning.navigation.traffic import Move, Traffic
from coverage_control.planning.partition.diagrams import BODY
from coverage_control.planning.partition.geodesic import SQUARE, GeodesicShares
from coverage_control.planning.partition.interface import Goals
from coverage_control.planning.partition.notes import joined
from coverage_control.planning.partition.ways import length_of, point_along
from coverage_control.scenario.model import Scenario

_MAX_SCALAR_ROBOTS = 12
"""The most robots whose targets are found on Python scalars. For more, arrays are faster."""

_MIN_LOOK_AHEAD = 0.5
"""Metres from a robot to its waypoint, at least. A further waypoint makes for wider turns. But
speed is the gain times this distance, so a fast robot is given as much as its top speed needs."""


class WalledNavigator:
    """The `Navigator` that leads robots round walls, and makes them give way to each other."""

    def __init__(self, scenario: Scenario) -> None:
        self._gain = scenario.control.gain
        self._minds_bodies = scenario.control.minds_bodies
        xs, ys = zip(*scenario.workspace.boundary)
        self._traffic = Traffic(complex(min(xs), min(ys)), self._gain)
        top_speed = max(robot.max_speed for robot in scenario.robots)
        self._look_ahead = min(max(top_speed / self._gain, _MIN_LOOK_AHEAD), horizon(0.0))
        # A team at rest has the same shares and waypoints in every step, and so the same steering.
        self._cached_shares: GeodesicShares | None = None
        self._cached_inputs = b""
        self._cached_steering: Steering | None = None

    def steer(
        self, shares: GeodesicShares, goals: Goals, time: float, limits: Limits = NO_LIMITS
    ) -> Decision:
        """Return what the robots of `shares` wish to do. `limits` are for a single robot."""
        routes = _shortest_routes(shares, goals)
        law_notes = goals.notes or [b""] * len(routes)
        if not self._minds_bodies:
            notes = tuple(joined(b"", law_note) for law_note in law_notes)
            return self._follow_routes(shares, goals, routes)._replace(notes=notes)

        routes[0], border = _keep_behind_borders(shares, routes[0], limits)
        moves = self._traffic.moves(shares, routes, time)
        routes = [move.detour or route for move, route in zip(moves, routes)]
        decision = self._follow_routes(shares, goals, routes, limits.seen)
        return decision._replace(
            busy=goals.busy | [move.detour is not None for move in moves],
            notes=tuple(joined(move.note, law_note) for move, law_note in zip(moves, law_notes)),
            hindrances=tuple(_hindrance_of(move, shares.team.names, border) for move in moves),
        )

    def peek(self, shares: GeodesicShares, goals: Goals) -> Decision:
        """Return what the robots would do if nobody had to give way. No later step is affected."""
        return self._follow_routes(shares, goals, _shortest_routes(shares, goals))

    def _follow_routes(
        self,
        shares: GeodesicShares,
        goals: Goals,
        routes: list[list[complex]],
        lidar_limits: HalfPlanes | None = None,
    ) -> Decision:
        """Steer each robot along its route."""
        team = shares.team
        radii = team.radii[BODY, shares.rows].tolist()
        waypoints = np.array(list(map(self._waypoint, routes, radii)), complex)
        lidar_bytes = b"" if lidar_limits is None else lidar_limits.offsets.tobytes()
        inputs = waypoints.tobytes() + lidar_bytes
        steering = self._cached_steering
        if steering is None or shares is not self._cached_shares or inputs != self._cached_inputs:
            if self._minds_bodies:
                steering = _steer_in_free_cells(shares, waypoints, self._gain, lidar_limits)
            else:
                steering = move_to_centroid(team, shares.rows, waypoints, self._gain)
            self._cached_shares = shares
            self._cached_inputs = inputs
            self._cached_steering = steering
        decision = steering.to_decision(team.position[shares.rows], goals.points)
        return decision._replace(busy=goals.busy, purposes=goals.purposes)

    def _waypoint(self, route: list[complex], radius: float) -> complex:
        """Return the point that a robot aims for, relative to the robot.

        Its direction is that of the point one robot `radius` along the route. That rounds off a
        bend, but never points through the wall that the bend leads round. Its distance is the
        look-ahead, or less near the end of the route, so that the robot slows down there.
        """
        direction = point_along(route, radius) - route[0]
        return direction * min(self._look_ahead, length_of(route)) / (abs(direction) + 1e-12)


def _shortest_routes(shares: GeodesicShares, goals: Goals) -> list[list[complex]]:
    """Return the route that each robot would take if it were alone."""
    is_direct = np.zeros(len(shares.rows), bool) if goals.direct is None else goals.direct
    return [
        [shares.team.position.item(row), point] if direct else shares.way_to(row, point)
        for row, point, direct in zip(shares.rows.tolist(), goals.points.tolist(), is_direct)
    ]


def _keep_behind_borders(
    shares: GeodesicShares, route: list[complex], limits: Limits
) -> tuple[list[complex], Line | None]:
    """Return a route for the first robot that crosses no border, and the border in its way.

    If `route` crosses one, the robot goes as near to the end of it as the borders allow.
    """
    if not limits.borders:
        return route, None
    _, border = cut_at_border(limits.borders, route)
    if border is not None:
        end = project_behind(limits.borders, route[-1])
        route, _ = cut_at_border(limits.borders, shares.way_to(shares.rows.item(0), end))
    return route, border


def _hindrance_of(move: Move, names: tuple[str, ...], border: Line | None) -> Hindrance:
    return Hindrance(
        waits_for=tuple(names[row] for row in move.waits_for),
        yields_to=tuple(names[row] for row in move.yields_to),
        has_far_to_go=move.has_far_to_go,
        border=border,
    )


def _steer_in_free_cells(
    shares: GeodesicShares, waypoints: Points, gain: float, lidar_limits: HalfPlanes | None
) -> Steering:
    """Drive at the point of each free cell that is nearest to the robot's waypoint."""
    team = shares.team
    body_offsets = shares.sides.offsets[0]
    free = HalfPlanes(shares.sides.normals, body_offsets - team.radii[BODY, shares.rows])
    if lidar_limits is not None:
        free = polygons.joined(free, lidar_limits)
    targets = _scalar_targets(free, waypoints, shares.walls)
    if targets is None:
        targets = nearest_free_points(clip_around(free.normals, free.offsets, waypoints), waypoints)
    return move_along_route(team, shares.rows, targets, free, gain)


def _scalar_targets(free: HalfPlanes, waypoints: Points, walls: HalfPlanes) -> Points | None:
    """Project waypoints onto free cells without arrays, which is faster for a few robots.

    Return `None` if there are too many robots for that, or if a cell is empty.
    """
    if not 0 < len(waypoints) <= _MAX_SCALAR_ROBOTS:
        return None
    # The last of a robot's walls is a side of the square, centered on it, that holds its cell.
    half_widths = walls.offsets[-1].tolist()
    cells = zip(free.normals.T.tolist(), free.offsets.T.tolist(), half_widths)
    targets = []
    for waypoint, (normals, offsets, half_width) in zip(waypoints.tolist(), cells):
        square = [corner * half_width for corner in SQUARE]
        target = nearest_free_point(square, list(zip(normals, offsets)), waypoint)
        if target is None:
            return None
        targets.append(target)
    return np.array(targets, complex)
