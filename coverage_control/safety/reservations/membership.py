"""Whose votes count, as a team shrinks and grows: dynamic voting.

An electorate is the robots that are present under one membership digest. A robot *endorses* it by
issuing a record with that digest, and *installs* it once all of its members have. In between it
cannot tell whether another has installed it, so the old electorate and the new both bind it.
"""

from collections.abc import Mapping

from coverage_control.safety.reservations.wire import JOINED, PARKED, Record

Electorate = frozenset[tuple[str, int]]
"""Names, each with its incarnation."""


class Membership:
    """The `electorates` that bind the robot `name`: the last installed, and all endorsed since."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.electorates: tuple[Electorate, ...] = ()
        self._last_two: tuple[Electorate, ...] = ()

    def endorse(self, electorate: Electorate) -> None:
        """Be bound by an electorate as well."""
        if electorate not in self.electorates:
            self.electorates += (electorate,)

    def install(self, electorate: Electorate, latest: Mapping[str, Record]) -> None:
        """Be bound by this electorate alone, since all of its members have endorsed it.

        A robot that goes on by its casting vote stays bound to the other of the last two, who
        will vouch for it if it restarts, and so must know of anyone that it has let in.
        """
        earlier = self._last_two + self.electorates if len(electorate) == 1 else ()
        self._last_two = tuple(e for e in earlier if any(latest[n].presumed for n, _ in e))
        self.electorates = (electorate,)

    def permits(self, electorate: Electorate, latest: Mapping[str, Record]) -> bool:
        """Whether an electorate may follow all that bind this robot."""
        return all(
            self.follows(earlier, latest, len(electorate) == 1)
            for earlier in self.electorates + self._last_two
        )

    def follows(self, earlier: Electorate, latest: Mapping[str, Record], alone: bool) -> bool:
        """Whether those who are present now are enough of an earlier electorate.

        A majority of it must stay. Half must also remember it, which a restarted robot does not.
        """
        parked = sum(latest[name].presumed for name, _ in earlier)
        excused = sum(latest[name].kind >= PARKED for name, _ in earlier) - parked
        remembering = sum(self.remembers(latest[name], was) for name, was in earlier)
        if not parked:
            return 2 * (remembering + excused) >= len(earlier)
        staying = len(earlier) - parked - excused
        return 2 * remembering >= len(earlier) and (
            self.is_majority(staying, earlier) or (alone and self.casts(earlier))
        )

    def remembers(self, record: Record, incarnation: int) -> bool:
        """Whether a robot is still the process that was in an electorate, and has joined."""
        joined = record.kind == JOINED or record.name == self.name
        return joined and record.incarnation == incarnation

    def is_majority(self, count: int, electorate: Electorate) -> bool:
        """Whether so many of an electorate are more than half of it."""
        return 2 * count > len(electorate)

    def casts(self, electorate: Electorate) -> bool:
        """Whether this robot holds the casting vote: of the last two, its name sorts first."""
        return len(electorate) == 2 and min(electorate)[0] == self.name
