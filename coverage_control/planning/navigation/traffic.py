"""Decides who gives way to whom, when robots block each other.

The method is priority inheritance with backing off, after PIBT (Okumura et al.). Each robot
decides for itself, from the notes that its neighbors send:

1. A robot that teammates have held up for a second draws a *ticket*, later than all that it hears
   of. It then asks its neighbors to clear its *lane*, the next few metres of its route.
2. A robot that stands in the lane of an earlier ticket drives to a *refuge* outside it. It requests
   its own lane to the refuge with the same ticket, so the earliest ticket clears a whole queue.
3. A robot that can reach no refuge *takes the lead*: the others back off until it can.
4. A ticket is kept until its holder is through. Later tickets wait, so each gets its turn.

For example, A wants to get to the end of a blind corridor, and B rests halfway along it. A stalls
in front of B and draws a ticket. B finds no refuge on its own side, so it takes the lead. Now A is
the one in the way, and backs out of the corridor. B follows it out and steps aside, and A drives
in. Once B is in no lane, it returns to its own goal.
"""

import zlib
from dataclasses import dataclass
from typing import NamedTuple

from coverage_control.planning.navigation.blockers import Gap, crowd_on_goal, gaps_ahead
from coverage_control.planning.navigation.driver import END_OF_ROUTE, NO_RANK, Driver, Phase
from coverage_control.planning.navigation.lane_requests import (
    Lane,
    Rank,
    Request,
    decode_lanes,
    encode_lanes,
)
from coverage_control.planning.navigation.refuge import find_refuge, is_passable
from coverage_control.planning.partition.geodesic import GeodesicShares
from coverage_control.planning.partition.notes import split_note
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.partition.ways import length_of, point_along

_TRAFFIC_GAP = 0.3
"""Metres from a robot or its lane within which a teammate's turn margin gives it a reason to keep
its ticket. A teammate in its refuge is this near, so the ticket lasts until that one is passed."""

_LOOK_AHEAD = 0.25
"""Metres along its route at which a robot checks for others' lanes: more than it needs to brake."""

_SEARCH_INTERVAL = 0.4
"""Seconds between two searches for a refuge, at least. A search is too slow for every step."""

_REFUGE_PATIENCE = 4.0
"""Seconds without headway after which a refuge is given up, at a gain of 1 or more. This leaves
time to turn on the spot, and for the robots in the way to move."""

_MIN_AWAY_COSINE = 0.3
"""The cosine above which a route leads away from a robot that pushes. It allows about 73° from
straight away, so that a route which only crosses in front of that robot does not count."""


class Move(NamedTuple):
    """What the rules of giving way tell one robot to do in this step.

    Attributes:
        detour: The route to follow while the robot gives way, or `None` if it is free to follow
            its own. A detour of a single point tells it to stand still.
        note: What it tells its neighbors.
        waits_for: The rows of the teammates that hold it up.
        yields_to: The rows of the teammates that it gives way to.
        has_far_to_go: Whether it is far from its goal, and no resting teammate occupies that goal.
    """

    detour: list[complex] | None
    note: bytes
    waits_for: tuple[int, ...] = ()
    yields_to: tuple[int, ...] = ()
    has_far_to_go: bool = False


@dataclass
class _Situation:
    """What one robot knows in this step.

    Attributes:
        shares: The team, and the floor that it is on.
        index: The robot's index in `shares.rows`.
        row: The robot's row in the team.
        route: The route to its own goal, which starts at its position.
        requests: Its teammates' requests, with the first in rank first.
        notes: Navigation's part of the note of each robot in the team.
        time: The time of the step, in seconds.
        is_stalled: Whether the robot had made no headway for a while when the step began.
    """

    shares: GeodesicShares
    index: int
    row: int
    route: list[complex]
    requests: list[Request]
    notes: list[bytes]
    time: float
    is_stalled: bool


class Traffic:
    """Applies the rules to the robots that one planner steers.

    That is one robot in an agent, and the whole team on the simulator's batch path.

    Args:
        origin: The point that positions in notes are relative to, the same for the whole team.
        gain: The control gain. Under 1, robots move more slowly and are given more time.
    """

    def __init__(self, origin: complex, gain: float) -> None:
        self._origin = origin
        self._refuge_patience = _REFUGE_PATIENCE / min(gain, 1.0)
        self._drivers: dict[str, Driver] = {}

    def moves(self, shares: GeodesicShares, routes: list[list[complex]], time: float) -> list[Move]:
        """Return a move for each robot of `shares`, given the route that it would like to take."""
        team = shares.team
        notes = [
            split_note(note)[0] if is_working else b""
            for note, is_working in zip(team.notes, team.covering)
        ]
        lanes = self._lanes_by_rank(notes)
        radii = (team.body + team.turn_margin).tolist()
        moves = []
        for index, (row, route) in enumerate(zip(shares.rows.tolist(), routes)):
            driver = self._driver_of(team, row, time)
            driver.track_headway(team.position.item(row), time)
            requests = [
                Request(lane, sender, radii[row] + radii[sender])
                for lane, sender in lanes
                if sender != row
            ]
            is_stalled = driver.is_stalled(time)
            situation = _Situation(shares, index, row, route, requests, notes, time, is_stalled)
            moves.append(self._move(driver, situation))
        return moves

    def _lanes_by_rank(self, notes: list[bytes]) -> list[tuple[Lane, int]]:
        """Return each lane that is requested, with the row of its sender."""
        lanes = [
            (lane, sender)
            for sender, note in enumerate(notes)
            for lane in decode_lanes(note, self._origin)
        ]
        return sorted(lanes, key=lambda pair: pair[0].rank)

    def _driver_of(self, team: TeamState, row: int, time: float) -> Driver:
        name = team.names[row]
        if name not in self._drivers:
            self._drivers[name] = Driver(zlib.crc32(name.encode()), team.position.item(row), time)
        return self._drivers[name]

    def _move(self, driver: Driver, situation: _Situation) -> Move:
        """Return one robot's move: to give way, to wait outside a lane, or to drive on."""
        route = situation.route
        has_far_to_go, blockers = _update_ticket(driver, situation)
        senior, pushing = driver.requests_to_heed(situation.requests, route[0])
        driver.change_phase(route[0], senior, pushing, situation.time)
        own_lanes = [Lane.along(driver.ticket, route)] if driver.ticket else []

        if driver.phase is not Phase.OWN_ROUTE:
            if has_far_to_go and _can_drive_on_ahead(driver, route, senior, pushing):
                driver.refuge = None
                detour = route
            else:
                detour = self._route_to_refuge(driver, situation, senior, pushing)
            return self._give_way(driver, situation, detour, own_lanes, senior)

        if senders := _lanes_about_to_be_entered(route, senior):
            return self._wait_outside_lanes(driver, route[0], senders, own_lanes, senior)

        is_under_way = has_far_to_go or bool(own_lanes)
        note = encode_lanes(own_lanes, self._origin) if is_under_way else b""
        waits_for = blockers if situation.is_stalled else ()
        return Move(None, note, waits_for, has_far_to_go=has_far_to_go)

    def _give_way(
        self,
        driver: Driver,
        situation: _Situation,
        detour: list[complex],
        own_lanes: list[Lane],
        senior: list[Request],
    ) -> Move:
        """Return the move of a robot that takes a detour, and requests a lane along it."""
        detour_lane = Lane.along(driver.inherited_rank, detour)
        lanes = [detour_lane]
        if driver.inherited_rank.holder == driver.key:
            # It backs off for a robot that took the lead, which must know what lane to clear.
            lanes += own_lanes
        waits_for: tuple[int, ...] = ()
        if situation.is_stalled:
            gaps = gaps_ahead(situation.shares.team, situation.row, detour_lane)
            waits_for = tuple(row for row, gap in gaps.items() if gap.is_pressing)
        yields_to = (senior[0].row,) if senior else ()
        return Move(detour, encode_lanes(lanes, self._origin), waits_for, yields_to)

    def _wait_outside_lanes(
        self,
        driver: Driver,
        position: complex,
        senders: tuple[int, ...],
        own_lanes: list[Lane],
        senior: list[Request],
    ) -> Move:
        """Return the move of a robot that stands still until the lanes of `senders` are free.

        It requests its own lane only if a teammate is already making way under its ticket.
        """
        is_its_turn = any(request.lane.rank.holder == driver.key for request in senior)
        note = encode_lanes(own_lanes if is_its_turn else [], self._origin)
        return Move([position], note, waits_for=senders)

    def _route_to_refuge(
        self, driver: Driver, situation: _Situation, senior: list[Request], pushing: list[Request]
    ) -> list[complex]:
        """Return the route to the robot's refuge, after a search for a new one if that is due."""
        rank = driver.inherited_rank
        unyielding = [request.row for request in senior if request.lane.rank < rank]
        to_clear = [request for request in senior if _must_clear(rank, request.lane.rank)]
        route = self._route_without_search(driver, situation, to_clear, unyielding)
        if route is None:
            route = _search_for_refuge(driver, situation, to_clear or pushing or senior, unyielding)
        return route

    def _route_without_search(
        self, driver: Driver, situation: _Situation, to_clear: list[Request], unyielding: list[int]
    ) -> list[complex] | None:
        """Return the route that follows from the last search, or `None` if a new one is due."""
        shares = situation.shares
        searched_lately = situation.time - driver.searched_at < _SEARCH_INTERVAL
        if driver.refuge is None:
            return situation.route[:1] if searched_lately else None
        route = shares.way_to(situation.row, driver.refuge)
        if situation.time - max(driver.headway_time, driver.searched_at) > self._refuge_patience:
            driver.failed_refuges.append(driver.refuge)
            return None
        if searched_lately:
            return route
        if any(request.lane.distance(driver.refuge) <= request.clearance for request in to_clear):
            return None
        return route if is_passable(shares.team, situation.row, route, unyielding) else None


def _update_ticket(driver: Driver, situation: _Situation) -> tuple[bool, tuple[int, ...]]:
    """Draw, keep or give up a robot's ticket.

    Return whether the robot has far to go, and the rows of the teammates that block it.
    """
    team = situation.shares.team
    row = situation.row
    length = length_of(situation.route)
    margin = team.margin.item(row)
    has_far_to_go = length > 2 * (team.body.item(row) + margin)
    # A robot with a poor pose has a wide margin, and comes to rest that much further from its goal.
    if length < max(END_OF_ROUTE, 2 * margin):
        driver.ticket = None
        return has_far_to_go, ()
    if not (driver.ticket or (has_far_to_go and situation.is_stalled)):
        return has_far_to_go, ()

    gaps = gaps_ahead(team, row, Lane.along(NO_RANK, situation.route))
    blockers = tuple(other for other, gap in gaps.items() if gap.is_blocking)
    if blockers and not driver.ticket:
        if set(blockers) <= crowd_on_goal(team, row, situation.route[-1], situation.notes):
            return False, ()  # The robot is as near to its goal as it can get.
        driver.draw_ticket(situation.requests)
    driver.review_ticket(_is_in_traffic(team, row, gaps), situation.time)
    return has_far_to_go, blockers


def _is_in_traffic(team: TeamState, row: int, gaps: dict[int, Gap]) -> bool:
    """Return whether a teammate is near a robot, or near the lane that `gaps` are measured for."""
    is_lane_crowded = any(gap.in_passing < _TRAFFIC_GAP for gap in gaps.values())
    return is_lane_crowded or team.has_company(row, _TRAFFIC_GAP)


def _must_clear(own: Rank, other: Rank) -> bool:
    """Return whether the refuge of a robot with the rank `own` must be off a lane of rank `other`.

    The lane of the ticket's holder counts even for a robot that has taken the lead from it, since
    the holder has to get by in the end.
    """
    is_holders_lane = other.has_same_ticket(own) and other.takeover == 0 and other.depth == 0
    return other < own or is_holders_lane


def _search_for_refuge(
    driver: Driver, situation: _Situation, to_clear: list[Request], unyielding: list[int]
) -> list[complex]:
    """Choose a new refuge, taking the lead if need be, and return the route to it.

    With no refuge at all, the route is the robot's position alone.
    """
    shares = situation.shares
    index = situation.index
    goal = situation.route[-1]
    driver.searched_at = situation.time
    driver.refuge = find_refuge(shares, index, goal, to_clear, unyielding, driver.failed_refuges)
    if driver.should_take_the_lead:
        driver.take_the_lead(find_refuge(shares, index, goal, to_clear, unyielding=(), failed=()))
    if driver.refuge is None:
        driver.failed_refuges = []
        return situation.route[:1]
    return shares.way_to(situation.row, driver.refuge)


def _lanes_about_to_be_entered(route: list[complex], requests: list[Request]) -> tuple[int, ...]:
    """Return the rows of the teammates whose lanes a robot on `route` is about to drive into."""
    if not requests:
        return ()
    point_ahead = point_along(route, _LOOK_AHEAD)
    rows = [request.row for request in requests if request.is_blocked_by(point_ahead)]
    return tuple(dict.fromkeys(rows))  # A teammate may have requested two lanes.


def _can_drive_on_ahead(
    driver: Driver, route: list[complex], senior: list[Request], pushing: list[Request]
) -> bool:
    """Return whether a yielding robot needs no refuge, because its own route clears the way.

    That route must lead away from the robots that push it, and into no other lane that outranks it.
    """
    if driver.phase is not Phase.YIELDING:
        return False
    point_ahead = point_along(route, _LOOK_AHEAD)
    forward = point_ahead - route[0]
    for request in senior:
        if request.lane.rank >= driver.inherited_rank:
            continue
        if request in pushing:
            away = route[0] - request.lane.points[0]
            if (forward * away.conjugate()).real < _MIN_AWAY_COSINE * abs(forward) * abs(away):
                return False
        elif request.is_blocked_by(point_ahead):
            return False
    return True
