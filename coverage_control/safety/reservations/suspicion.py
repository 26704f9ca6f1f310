"""The failure detector of `coordination: majority`: it decides when to park a silent robot.

No step of the safety argument rests on this module. Parking a robot that is alive is safe (see
voting.py), and only costs that robot a new join handshake. The rules here make that rare.

Every message is a heartbeat. A robot that misses a neighbor's heartbeats raises a suspicion, which
spreads through the team. If the suspect hears of it, it refutes it. Each robot that has held the
suspicion unrefuted for a while votes for it, and a majority parks the suspect. So one broken link
parks nobody, as long as the suspect can reach the team by another.

Terms:
    case: All that a robot knows of the suspicions against one incarnation of one teammate.
    round: A counter that orders the news of a case. An odd round is a suspicion, and the even
        round after it is the refutation. The higher round always wins.
"""

import math
import struct
from dataclasses import dataclass

from coverage_control.safety.reservations.voting import VotingTable

SUSPECT_AFTER = 2.0
"""Seconds of silence after which a neighbor is suspected.

That leaves a second for the refutation to come back before the suspect's share is taken over.
"""

_VOTE_AFTER = 3.0
"""Seconds that a suspicion must stand before a robot votes for it: several slow round trips."""

_REPEAT_REFUTATION_FOR = 1.5
"""Seconds for which a refutation is passed on: enough messages to get through heavy loss."""

_MAX_CASES_PER_MESSAGE = 8
"""The most cases in one message, which bounds its size. Further cases take turns."""

_MAX_ROUND = 2**31 - 1
"""The highest round that is accepted, so that the rounds after it still fit in 32 bits."""

_CASE = struct.Struct("<HQI")
"""The suspect's seat, its incarnation and the round. The votes follow, one bit for each seat."""


@dataclass
class _Case:
    """The newest suspicion or refutation of one teammate.

    Attributes:
        incarnation: The suspect's incarnation.
        round: Odd for a suspicion, and even for a refutation.
        since: When this robot learned of the round.
        votes: The seats of the robots that have voted to park the suspect.
        repeat_until: Until when a refutation is passed on. A suspicion always is.
    """

    incarnation: int
    round: int
    since: float
    votes: int = 0
    repeat_until: float = -math.inf

    @property
    def is_suspicion(self) -> bool:
        return self.round % 2 == 1


class Suspicions:
    """The cases that one robot knows of. It parks a suspect through its `table`."""

    def __init__(self, table: VotingTable) -> None:
        self._table = table
        self._roster = table.roster
        self._cases: dict[str, _Case] = {}
        self._turn = 0

    def suspect(self, name: str, now: float) -> None:
        """Raise a suspicion of a teammate that is present, unless it is already suspected."""
        record = self._table.latest.get(name)
        case = self._current_case(name)
        if record is None or record.is_off or (case is not None and case.is_suspicion):
            return
        next_round = 1 if case is None else case.round + 1
        self._cases[name] = _Case(record.incarnation, next_round, now)

    def hear(self, data: bytes, now: float) -> list[str]:
        """Take in the cases of a neighbor's message, which must have this robot's roster.

        Returns:
            The robots that have newly refuted a suspicion, and so are alive.
        """
        alive = []
        size = _CASE.size + self._vote_bytes
        for at in range(0, len(data) - size + 1, size):
            seat, incarnation, heard_round = _CASE.unpack_from(data, at)
            votes = int.from_bytes(data[at + _CASE.size : at + size], "little")
            name = self._name_of(seat, incarnation)
            if name is None or heard_round > _MAX_ROUND:
                continue
            if self._merge(name, _Case(incarnation, heard_round, now, votes), now):
                alive.append(name)
        return alive

    def judge(self, now: float) -> None:
        """Vote for each suspicion that has stood long enough, and park those with enough votes."""
        table = self._table
        for name in list(self._cases):
            case = self._current_case(name)
            if case is not None and case.is_suspicion and now - case.since >= _VOTE_AFTER:
                case.votes |= 1 << table.seats[table.name]
                if table.is_enough_to_park(case.votes):
                    table.park(name)

    def encode(self, now: float) -> bytes:
        """Return the cases for the next message, as an attachment."""
        encoded = []
        for name in list(self._cases):
            case = self._current_case(name)
            if case is not None and (case.is_suspicion or now < case.repeat_until):
                fields = _CASE.pack(self._table.seats[name], case.incarnation, case.round)
                encoded.append(fields + case.votes.to_bytes(self._vote_bytes, "little"))
        self._turn = (self._turn + _MAX_CASES_PER_MESSAGE) % max(len(encoded), 1)
        rotated = encoded[self._turn :] + encoded[: self._turn]
        return b"".join(rotated[:_MAX_CASES_PER_MESSAGE])

    @property
    def _vote_bytes(self) -> int:
        return (len(self._table.members) + 7) // 8

    def _name_of(self, seat: int, incarnation: int) -> str | None:
        """Return the name of the robot in a seat, if `incarnation` is its current one."""
        table = self._table
        if seat >= len(table.members):
            return None
        record = table.latest.get(table.members[seat])
        return record.name if record is not None and record.incarnation == incarnation else None

    def _merge(self, name: str, heard: _Case, now: float) -> bool:
        """Combine a neighbor's case with this robot's, and return whether it is newly refuted."""
        known = self._current_case(name)
        if known is not None and known.round >= heard.round:
            case = known
        else:
            case = _Case(heard.incarnation, heard.round, now)
            case.repeat_until = now + _REPEAT_REFUTATION_FOR
            if name == self._table.name and case.is_suspicion:
                case.round += 1  # This robot is the suspect, and refutes the suspicion.
            self._cases[name] = case
        if heard.round == case.round:
            case.votes |= heard.votes
        else:  # The neighbor is behind, so it needs to hear this robot's round.
            case.repeat_until = now + _REPEAT_REFUTATION_FOR
        return case is not known and not case.is_suspicion

    def _current_case(self, name: str) -> _Case | None:
        """Return the case of a robot's current incarnation, after dropping what is out of date."""
        if self._roster != self._table.roster:  # A guest has moved the seats, which votes go by.
            self._roster = self._table.roster
            for other in self._cases.values():
                other.votes = 0
        case = self._cases.get(name)
        if case is not None and case.incarnation != self._table.latest[name].incarnation:
            del self._cases[name]
            return None
        return case
