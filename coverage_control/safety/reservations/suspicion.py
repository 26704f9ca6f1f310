"""Decides when a silent robot is to be parked. Only progress depends on it, never safety.

A robot that misses a neighbor raises a suspicion, which spreads. The suspect refutes it if it
hears of it. Each robot that holds it unrefuted for a while seconds it, and a majority parks.
"""

import math
import struct
from dataclasses import dataclass

from coverage_control.safety.reservations.voting import VotingTable
from coverage_control.safety.reservations.wire import PARKED

SUSPECT_AFTER = 2.0
"""Seconds of silence. A refutation can then be back before the suspect's share is taken over."""

SECOND_AFTER = 3.0
"""Seconds for which a suspicion must stand: several round trips on a poor radio."""

_RETOLD = 1.5
"""Seconds for which a refutation is passed on: enough messages to get through heavy loss."""
_MOST_TOLD = 8
"""Cases in one message, which keeps its size bounded."""
_CASE = struct.Struct("<HQI")


@dataclass
class _Case:
    """An odd `round` is a suspicion, and the next even one refutes it."""

    incarnation: int
    round: int
    since: float
    votes: int = 0
    told_until: float = -math.inf

    @property
    def stands(self) -> bool:
        return self.round % 2 == 1


class Suspicions:
    """One robot's open cases. They go by the seats of its table."""

    def __init__(self, table: VotingTable) -> None:
        self._table, self._roster = table, table.roster
        self._cases: dict[str, _Case] = {}
        self._turn = 0

    def suspect(self, name: str, now: float) -> None:
        """Raise a suspicion of a teammate, unless one stands."""
        record, case = self._table.latest.get(name), self._case(name)
        if record is None or record.kind >= PARKED or (case and case.stands):
            return
        self._cases[name] = _Case(record.incarnation, case.round + 1 if case else 1, now)

    def hear(self, data: bytes, now: float) -> list[str]:
        """Take in a neighbor's cases, and return the robots that have shown a new sign of life."""
        table, alive = self._table, []
        size = _CASE.size + self._width
        for at in range(0, len(data) - size + 1, size):
            seat, incarnation, round_ = _CASE.unpack_from(data, at)
            record = table.latest.get(table.members[seat]) if seat < len(table.members) else None
            if record is None or record.incarnation != incarnation or round_ >> 31:
                continue
            case = self._case(record.name)
            if case is None or round_ > case.round:
                refutes = record.name == table.name and round_ % 2
                case = _Case(incarnation, round_ + refutes, now, told_until=now + _RETOLD)
                self._cases[record.name] = case
                if not case.stands:
                    alive.append(record.name)
            if round_ < case.round:
                case.told_until = now + _RETOLD
            else:
                case.votes |= int.from_bytes(data[at + _CASE.size : at + size], "little")
        return alive

    def judge(self, now: float) -> None:
        """Second the suspicions that have stood long enough, and park those that are carried."""
        table = self._table
        for name in list(self._cases):
            case = self._case(name)
            if case and case.stands and now - case.since >= SECOND_AFTER:
                case.votes |= 1 << table.seats[table.name]
                if table.carries(case.votes):
                    table.park(name)

    def encode(self, now: float) -> bytes:
        """Return the cases for the next message."""
        cases = [(name, self._case(name)) for name in list(self._cases)]
        told = [(n, c) for n, c in cases if c and (c.stands or now < c.told_until)]
        self._turn = (self._turn + _MOST_TOLD) % max(len(told), 1)
        return b"".join(
            _CASE.pack(self._table.seats[name], case.incarnation, case.round)
            + case.votes.to_bytes(self._width, "little")
            for name, case in (told[self._turn :] + told[: self._turn])[:_MOST_TOLD]
        )

    @property
    def _width(self) -> int:
        return (len(self._table.members) + 7) // 8

    def _case(self, name: str) -> _Case | None:
        """Return the case of a robot's present incarnation, dropping any that is out of date."""
        if self._roster != self._table.roster:
            self._roster = self._table.roster
            for other in self._cases.values():
                other.votes = 0
        case = self._cases.get(name)
        if case and case.incarnation != self._table.latest[name].incarnation:
            del self._cases[name]
            return None
        return case
