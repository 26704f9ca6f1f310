"""Finds a refuge: the nearest place where a robot is out of the lanes that it has to clear.

The candidates are the floor's tiles, and a finer pattern of points close round the robot, since a
small step aside is often enough. Unsuitable candidates are ruled out on arrays. The rest are sorted
by how far the robot must drive, and only the best few get the slow check of an actual route.

A teammate is *unyielding* if it outranks the robot. It will not move aside, so the route to the
refuge must not lead past it. Any other teammate can be asked to make way in its turn.
"""

from collections.abc import Sequence

import numpy as np

from coverage_control.arrays import Floats, Mask, Points
from coverage_control.geometry.floor.reach import Range
from coverage_control.geometry.segments import nearest_on_segment
from coverage_control.planning.navigation.driver import NO_RANK
from coverage_control.planning.navigation.lane_requests import APPROACH_TOLERANCE, Lane, Request
from coverage_control.planning.partition.geodesic import GeodesicShares
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.partition.tiling import anchor_of, entry_of
from coverage_control.planning.partition.ways import way_to

_SPARE_CLEARANCE = 0.08
"""Metres by which a refuge is further from a lane than it has to be. A robot stops up to 5 cm short
of its target, and a lane shifts as its sender moves."""

_CLOSE_DISTANCES = np.array([0.5, 1, 1.5, 2, 2.7, 3.5])
"""The distances of the close candidates from the robot, in robot radii. They reach far enough to
leave the lane of a robot of like size."""

_CLOSE_DIRECTIONS = np.exp(np.arange(16) * np.pi / 8 * 1j)
"""The directions of the close candidates: one every 22.5°."""

_CLOSE_PATTERN = (_CLOSE_DISTANCES[:, None] * _CLOSE_DIRECTIONS).ravel()

_WALL_CLEARANCE = 1.05
"""Robot radii between a close candidate and any wall, at least. The body fits with 5% to spare."""

_OCCUPIED_PENALTY = 1.5
"""Metres of extra driving that are as bad as making a teammate leave a place. A free place is
preferred unless it is much further."""

_NEAR_WALL_PENALTY = 0.5
"""Metres of extra driving that are as bad as a tile whose center is too near a wall for the body.
The robot has to stand beside such a tile, which may be back in the lane."""

_MAX_CANDIDATES = 16
"""How many of the best candidates are checked one by one. The limit keeps a control step short."""

_MAX_ROUTES = 4
"""To how many of those a route is found. This is the slowest part of the search."""

_PASSING_FRACTION = 0.85
"""The fraction of the sum of two robots' radii at which a route may pass a teammate. It is under 1
because steering within the free cell slides the robot round a teammate that it would only graze."""


def is_passable(team: TeamState, row: int, route: list[complex], unyielding: Sequence[int]) -> bool:
    """Return whether the first few metres of a robot's route run into no unyielding teammate."""
    lane = Lane.along(NO_RANK, route)
    radii = team.body + team.margin
    return not any(
        lane.runs_into(team.position.item(other), _PASSING_FRACTION * (radii[row] + radii[other]))
        for other in unyielding
    )


def find_refuge(
    shares: GeodesicShares,
    index: int,
    goal: complex,
    requests: Sequence[Request],
    unyielding: Sequence[int],
    failed: Sequence[complex],
) -> complex | None:
    """Return the best refuge for one robot, or `None` if none is found.

    Args:
        shares: The team, and the floor that it is on.
        index: The robot's index in `shares.rows`.
        goal: The robot's own goal, to which it must be able to go afterwards.
        requests: The lanes that it has to clear.
        unyielding: The rows of the teammates that will not make way for it.
        failed: Refuges that it could not get to. Places near them are not tried.
    """
    team = shares.team
    row = shares.rows.item(index)
    _, reachable = entry_of(shares.survey, team, row)
    if reachable is None:
        return None
    candidates = _Candidates(shares, index, reachable, unyielding)
    routes_tried = 0
    for candidate in candidates.best(goal, requests, failed):
        place = reachable.nearest(candidate)
        # Moving the place to where the body fits may use up half of its spare clearance.
        if not _is_off_lanes(np.array([place]), requests, _SPARE_CLEARANCE / 2)[0]:
            continue
        if is_passable(team, row, way_to(shares.survey, team, row, place), unyielding):
            return complex(place)
        routes_tried += 1
        if routes_tried == _MAX_ROUTES:
            break
    return None


class _Candidates:
    """The places that one robot could get to without passing an unyielding teammate.

    Every array here lists the close points first, and then the tiles. The robot drives straight to
    a close point, and round the walls to a tile.
    """

    def __init__(
        self, shares: GeodesicShares, index: int, reachable: Range, unyielding: Sequence[int]
    ) -> None:
        self._team = shares.team
        self._survey = shares.survey
        self._reachable = reachable
        self._row = shares.rows.item(index)
        self._position = self._team.position.item(self._row)
        self._radii = self._team.body + self._team.margin
        self._radius = self._radii[self._row]
        self._unyielding = unyielding

        normals = shares.walls.normals[:, index, None]
        offsets = shares.walls.offsets[:, index, None]
        pattern = _CLOSE_PATTERN * self._radius
        fits = (pattern * normals.conj()).real < offsets - _WALL_CLEARANCE * self._radius
        self._close_points = self._position + pattern[fits.all(axis=0)]

        self._own_distances = self._tile_distances_of(self._row)
        usable = reachable.covers.copy()
        for other in unyielding:
            # A tile that is clearly nearer to the teammate may lie behind it.
            usable &= self._own_distances < self._tile_distances_of(other) + self._radius
        self._tiles = np.flatnonzero(usable)
        self._places = np.concatenate([self._close_points, self._survey.tiles.centers[self._tiles]])

    def best(
        self, goal: complex, requests: Sequence[Request], failed: Sequence[complex]
    ) -> list[complex]:
        """Return the few suitable places that cost least, the cheapest first."""
        suitable = _is_off_lanes(self._places, requests, _SPARE_CLEARANCE)
        for other in self._unyielding:
            suitable[: len(self._close_points)] &= self._straight_line_misses(other)
        for request in requests:
            if _will_stop_apart_from(goal, request):
                suitable &= self._is_not_shut_in(request.lane.points[-1], goal)
        for place in failed:
            suitable &= np.abs(self._places - place) > 2 * self._radius
        cheapest = self._costs()[suitable].argsort(kind="stable")[:_MAX_CANDIDATES]
        return list(self._places[suitable][cheapest].tolist())

    def _costs(self) -> Floats:
        """Return the distance to each place, plus penalties, in metres."""
        is_near_wall = ~self._reachable.admits[self._tiles]
        tile_costs = self._own_distances[self._tiles] + _NEAR_WALL_PENALTY * is_near_wall
        costs = np.concatenate([np.abs(self._close_points - self._position), tile_costs])
        for other, position in enumerate(self._team.position):
            if other != self._row:
                is_occupied = np.abs(self._places - position) < self._radius + self._radii[other]
                costs += _OCCUPIED_PENALTY * is_occupied
        return costs

    def _straight_line_misses(self, other: int) -> Mask:
        """Return to which close points the robot can drive without running into a teammate."""
        body = self._team.position[other]
        in_passing = np.abs(nearest_on_segment(self._position, self._close_points, body) - body)
        clearance = _PASSING_FRACTION * (self._radius + self._radii[other])
        return in_passing >= min(clearance, abs(body - self._position) - APPROACH_TOLERANCE)

    def _is_not_shut_in(self, stop: complex, goal: complex) -> Mask:
        """Return from which places the robot can reach its `goal` past a teammate at `stop`.

        If going by way of `stop` is hardly longer than the shortest route from a place to the goal,
        then that route leads through the teammate, as it does from the end of a blind corridor.
        """
        to_stop = self._distances_from(stop)
        to_goal = self._distances_from(goal)
        stop_to_goal = (to_stop + to_goal).min(initial=np.inf)
        return to_stop + stop_to_goal - to_goal > self._radius

    def _distances_from(self, point: complex) -> Floats:
        """Return the distance from a point to each place: straight, or round walls for a tile."""
        to_tiles = self._survey.walks(self._reachable.nearest(point)).distance[self._tiles]
        return np.concatenate([np.abs(self._close_points - point), to_tiles])

    def _tile_distances_of(self, row: int) -> Floats:
        """Return the walking distance from a robot to every tile of the floor."""
        return self._survey.walks(anchor_of(self._team, row)).distance


def _will_stop_apart_from(goal: complex, request: Request) -> bool:
    """Return whether a request's sender will stay at the end of its lane, and that is not `goal`.

    Only a ticket's holder stays there. Any other sender is on its way to a refuge.
    """
    lane = request.lane
    will_stop = lane.reaches_goal and lane.rank.depth == 0
    return will_stop and abs(goal - lane.points[-1]) > _PASSING_FRACTION * request.clearance


def _is_off_lanes(places: Points, requests: Sequence[Request], spare: float) -> Mask:
    """Return which places clear all the requested lanes, with `spare` metres left over."""
    is_off = np.ones(len(places), bool)
    for request in requests:
        is_off &= request.lane.distance(places) > request.clearance + spare
    return is_off
