"""Who gives way to whom: priority inheritance with backing off, as in PIBT.

A robot that teammates hold up draws a ticket, later than all that it hears of, and claims a lane.
Whoever is in a lane of a better rank leaves it, and claims its own way out with that rank, so the
oldest ticket clears any queue. A robot with nowhere to go takes the lead instead, and the others
back off until it can. A ticket is kept until its holder is through, so each gets its turn.
"""

import math
import zlib
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from coverage_control.planning.navigation.lanes import Lane, Rank, decode, encode
from coverage_control.planning.navigation.refuge import Request, find_refuge, is_open
from coverage_control.planning.partition.geodesic import GeodesicShares
from coverage_control.planning.partition.notes import parts_of
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.partition.ways import length_of, point_along

_HEADWAY, _STALL = 0.06, 1.0
"""A robot is held up if it makes under these metres in these seconds. A verdict takes 2 s."""
_PRESSED = 0.06
"""Metres between two turn margins within which one robot can hold the other up."""
_THERE = 0.08
"""Metres from the end of its way at which a robot is through: a little more than it parks at."""
_NEAR, _THROUGH = 0.3, 2.0
"""A ticket ends when nobody has been within these metres of its lane for these seconds."""
_STEP = 0.25
"""Metres that a robot looks ahead for a lane, which is more than it needs to brake."""
_RETHINK, _FUTILE = 0.4, 4.0
"""Seconds between searches for a refuge, and without headway after which one is given up."""
_AWAY = 0.3
"""The cosine above which a robot's own way leads away from one that pushes it."""
_DEEPEST, _MOST_TURNS = 10, 4
"""Bounds on handing a rank on, so that a ring of robots cannot keep one alive."""
_LAST = Rank(2**32, 0, 0, 0, 0)


class Move(NamedTuple):
    """A `way` to take instead of a robot's own, and its `note`.

    It `waits_for` the rows that hold it up, and leaves its own way for those that it `yields_to`.
    It `is_short` while it has far to go, and no content teammate stands on its goal.
    """

    way: list[complex] | None
    note: bytes
    waits_for: tuple[int, ...] = ()
    yields_to: tuple[int, ...] = ()
    is_short: bool = False


class Phase(Enum):
    """What a robot does about the lanes of others. `Driver.change_phase` has every transition."""

    OWN_WAY = auto()  # It is in no lane of a better rank. It waits before it would enter one.
    YIELDING = auto()  # It is in such a lane, and makes for a refuge with that lane's rank.
    LEADING = auto()  # It found no refuge, so it has the better rank until it has got to one.


@dataclass
class Driver:
    """What one robot remembers. It has been near `place` since the time `since`.

    It last `needed` its `ticket` at that time. While it gives way it has a `rank` and a `refuge`,
    for which it last `searched` at that time. It could not get to the refuges that have `failed`.
    """

    key: int
    place: complex
    since: float
    phase: Phase = Phase.OWN_WAY
    ticket: Rank | None = None
    needed: float = 0.0
    rank: Rank = _LAST
    refuge: complex | None = None
    searched: float = -math.inf
    failed: list[complex] = field(default_factory=list)

    def change_phase(
        self, here: complex, better: list[Request], pushing: list[Request], time: float
    ) -> None:
        """Go by the lanes that rank above this robot's ticket, of which some are `pushing` it."""
        if self.phase is Phase.LEADING and self.refuge is not None:
            wanted = any(one.lane.rank[:2] == self.rank[:2] for one in better)
            through = not pushing and abs(self.refuge - here) < _THERE
            outranked = bool(pushing) and pushing[0].lane.rank < self.rank
            if wanted and not through and not outranked:
                return
        if not pushing:
            self.phase, self.refuge, self.failed = Phase.OWN_WAY, None, []
            return
        if self.phase is Phase.OWN_WAY:
            self.since = time
        first = pushing[0].lane.rank
        self.phase = Phase.YIELDING
        self.rank = first._replace(depth=first.depth + 1, owner=self.key)

    def take_the_lead(self, refuge: complex | None) -> None:
        """Outrank the robots that push this one, to get to a refuge that lies behind them."""
        self.phase = Phase.YIELDING if refuge is None else Phase.LEADING
        self.rank = self.rank._replace(turn=self.rank.turn - 1, depth=1)
        self.refuge, self.failed = refuge, []


class Traffic:
    """The right of way of the robots that one planner decides for. Notes are about `origin`."""

    def __init__(self, origin: complex, gain: float) -> None:
        self._origin, self._futile = origin, _FUTILE / min(gain, 1.0)
        self._drivers: dict[str, Driver] = {}

    def moves(self, shares: GeodesicShares, ways: list[list[complex]], time: float) -> list[Move]:
        """Return the moves of the robots of `shares`, which would like to take some `ways`."""
        team = shares.team
        notes = [parts_of(note)[0] if on else b"" for note, on in zip(team.notes, team.covering)]
        lanes = [(lane, j) for j, note in enumerate(notes) for lane in decode(note, self._origin)]
        turn = (team.body + team.turn_margin).tolist()
        moves = []
        for index, (row, way) in enumerate(zip(shares.rows.tolist(), ways)):
            name, here = team.names[row], team.position.item(row)
            if name not in self._drivers:
                self._drivers[name] = Driver(zlib.crc32(name.encode()), here, time)
            me = self._drivers[name]
            if abs(here - me.place) > _HEADWAY:
                me.place, me.since = here, time
            requests = sorted(
                (Request(lane, j, turn[row] + turn[j]) for lane, j in lanes if j != row),
                key=lambda request: request.lane.rank,
            )
            moves.append(self._move(shares, index, me, way, requests, notes, time))
        return moves

    def _move(
        self,
        shares: GeodesicShares,
        index: int,
        me: Driver,
        way: list[complex],
        requests: list[Request],
        notes: list[bytes],
        time: float,
    ) -> Move:
        team, row, here = shares.team, shares.rows.item(index), way[0]
        stalled = time - me.since >= _STALL
        far, blockers = _mind_ticket(team, row, me, way, requests, notes, time)
        wish = [Lane.along(me.ticket, way)] if me.ticket else []
        better = [one for one in requests if one.lane.rank < (me.ticket or _LAST)]
        pushing = [
            r for r in better if r.lane.rank.depth < _DEEPEST and r.lane.meets(here, r.width)
        ]
        me.change_phase(here, better, pushing, time)
        if me.phase is not Phase.OWN_WAY:
            out = self._way_out(shares, index, me, way, far, better, pushing, time)
            lanes = [Lane.along(me.rank, out), *(wish if me.rank.root == me.key else ())]
            gaps = _gaps(team, row, lanes[0]) if stalled else {}
            waits = tuple(j for j, (_, now) in gaps.items() if now < _PRESSED)
            return Move(out, encode(lanes, self._origin), waits, tuple(r.row for r in better[:1]))
        if crossed := _crossed(way, better):
            mine = any(one.lane.rank.root == me.key for one in better)
            return Move(way[:1], encode(wish if mine else [], self._origin), crossed)
        note = encode(wish, self._origin) if far or wish else b""
        return Move(None, note, blockers if stalled else (), is_short=far)

    def _way_out(
        self,
        shares: GeodesicShares,
        index: int,
        me: Driver,
        way: list[complex],
        far: bool,
        better: list[Request],
        pushing: list[Request],
        time: float,
    ) -> list[complex]:
        """Return the way of a robot that gives way: its own if that will do, or one to a refuge."""
        row, here, rank = shares.rows.item(index), way[0], me.rank
        above = [one for one in better if one.lane.rank < rank]
        if far and me.phase is Phase.YIELDING and _leads_away(way, above, pushing):
            me.refuge = None
            return way
        firm = [one.row for one in above]
        # The robot that drew the ticket must get by in the end, whoever leads now.
        clear = [r for r in better if r.lane.rank < rank or r.lane.rank[:4] == (*rank[:2], 0, 0)]
        if me.refuge is not None:
            out = shares.way_to(row, me.refuge)
            if time - max(me.since, me.searched) > self._futile:
                me.failed.append(me.refuge)
            elif time - me.searched < _RETHINK or (
                all(one.lane.distance(me.refuge) > one.width for one in clear)
                and is_open(shares, row, Lane.along(rank, out), firm)
            ):
                return out
        elif time - me.searched < _RETHINK:
            return [here]
        me.searched, clear = time, clear or pushing or better
        me.refuge = find_refuge(shares, index, way[-1], clear, firm, me.failed)
        if (me.refuge is None or len(me.failed) > 1) and rank.turn > -_MOST_TURNS:
            me.take_the_lead(find_refuge(shares, index, way[-1], clear, (), ()))
        if me.refuge is None:
            me.failed = []
            return [here]
        return shares.way_to(row, me.refuge)


def _mind_ticket(
    team: TeamState,
    row: int,
    me: Driver,
    way: list[complex],
    requests: list[Request],
    notes: list[bytes],
    time: float,
) -> tuple[bool, tuple[int, ...]]:
    """Draw or give up a robot's ticket. Return whether it has far to go, and who blocks it."""
    length, margin = length_of(way), team.margin.item(row)
    far = length > 2 * (team.body.item(row) + margin)
    # A robot with a poor pose has a wide margin, and parks as much further from its goal.
    if length < max(_THERE, 2 * margin):
        me.ticket = None
        return far, ()
    if not (me.ticket or (far and time - me.since >= _STALL)):
        return far, ()
    gaps = _gaps(team, row, Lane.along(_LAST, way))
    blockers = tuple(j for j, (ahead, now) in gaps.items() if ahead < 0 and now < _PRESSED)
    if blockers and not me.ticket:
        if set(blockers) <= _crowd(team, row, way[-1], notes):
            return False, ()
        last = max((request.lane.rank.ticket for request in requests), default=0)
        me.ticket = Rank(min(last + 1, 2**32 - 1), me.key, 0, 0, me.key)
    if any(ahead < _NEAR for ahead, _ in gaps.values()) or team.has_company(row, _NEAR):
        me.needed = time
    elif time - me.needed > _THROUGH:
        me.ticket = None
    return far, blockers


def _gaps(team: TeamState, row: int, lane: Lane) -> dict[int, tuple[float, float]]:
    """Return, for each teammate ahead, the gap between turn margins along a lane, and now."""
    turn = team.body + team.turn_margin
    now, least = np.abs(team.position - team.position[row]), lane.distances(team.position)
    ahead = np.flatnonzero(team.covering & (least < now - 1e-3)).tolist()
    return {j: (least[j] - turn[row] - turn[j], now[j] - turn[row] - turn[j]) for j in ahead}


def _crowd(team: TeamState, row: int, goal: complex, notes: list[bytes]) -> set[int]:
    """Return the content robots that stand on a goal, or lean on those that do.

    No room can be made there, but by driving another robot off its own goal.
    """
    turn = team.body + team.turn_margin
    content = np.array([not note for note in notes]) & team.covering
    content[row] = False
    radii = team.body + team.margin
    crowd = content & (np.abs(team.position - goal) < radii + radii[row])
    touching = np.abs(team.position[:, None] - team.position) < turn[:, None] + turn + _PRESSED
    while ((more := content & touching[crowd].any(axis=0)) != crowd).any():
        crowd = more
    return set(np.flatnonzero(crowd).tolist())


def _crossed(way: list[complex], requests: list[Request]) -> tuple[int, ...]:
    """Return the rows into whose lanes a robot is about to drive."""
    step = point_along(way, _STEP) if requests else 0j
    return tuple({one.row: 0 for one in requests if one.lane.meets(step, one.width)})


def _leads_away(way: list[complex], above: list[Request], pushing: list[Request]) -> bool:
    """Whether a robot's own way will do, since it goes on ahead of all that push it."""
    ahead = point_along(way, _STEP) - way[0]
    for one in above:
        away = way[0] - one.lane.points[0]
        if one not in pushing:
            if _crossed(way, [one]):
                return False
        elif (ahead * away.conjugate()).real < _AWAY * abs(ahead) * abs(away):
            return False
    return True
