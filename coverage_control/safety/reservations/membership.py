"""Whose votes count as a team shrinks and grows, by the rules of dynamic voting.

The safety argument needs any two grants to have a voter in common. This module keeps that true
while the set of voters changes. See "Parking" in docs/coordination.md.

Terms:
    electorate: The robots that are present, which is to say neither parked nor removed, each with
        its incarnation. A membership digest (see voting.py) stands for one electorate.
    endorse: A robot endorses an electorate when it issues a record with that digest.
    install: A robot installs an electorate when it has seen all the members endorse it.
    bind: An electorate binds a robot if the robot needs a majority of it for every grant.

Between endorsing and installing, a robot cannot tell whether a teammate still counts votes in the
old electorate or already in the new one. So both bind it, as in Raft's joint consensus.
"""

from collections.abc import Mapping

from coverage_control.safety.reservations.wire import JOINED, Record

Electorate = frozenset[tuple[str, int]]
"""The name and the incarnation of each member."""


class Membership:
    """The electorates that bind one robot, and the rules for moving on to another.

    The argument `latest` of the methods is the newest record of each robot, by name.

    Attributes:
        name: The name of this robot.
        electorates: The electorate that it installed last, and all that it has endorsed since.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.electorates: tuple[Electorate, ...] = ()
        self._before_going_alone: tuple[Electorate, ...] = ()

    def endorse(self, electorate: Electorate) -> None:
        """Add an electorate to those that bind this robot.

        The old ones stay. A robot that switched at once could be granted a box by the new
        electorate while a teammate is granted the same box by other voters of the old one.
        """
        if electorate not in self.electorates:
            self.electorates += (electorate,)

    def install(self, electorate: Electorate, latest: Mapping[str, Record]) -> None:
        """Make an electorate the only one that binds this robot. All its members have endorsed it.

        A robot that goes on alone by its casting vote remembers the electorate that it left, and
        `permits` then lets no third robot in. Say that A parks B, lets C in, and restarts. B may
        have been only cut off, and knows nothing of C. It would help A to join, and the two would
        grant each other the ground on which C is driving.
        """
        if len(electorate) == 1:
            self._before_going_alone = tuple(
                earlier
                for earlier in self._before_going_alone + self.electorates
                if any(latest[name].parked_by_vote for name, _ in earlier)
            )
        else:
            self._before_going_alone = ()
        self.electorates = (electorate,)

    def permits(self, electorate: Electorate, latest: Mapping[str, Record]) -> bool:
        """Whether this robot may endorse an electorate, which consists of those present now."""
        alone = len(electorate) == 1
        return all(
            self._may_succeed(earlier, latest, alone)
            for earlier in self.electorates + self._before_going_alone
        )

    def is_majority(self, count: int, electorate: Electorate) -> bool:
        """Whether `count` robots are more than half of an electorate.

        Exactly half is not enough, since both halves of a split team could then go on.
        """
        return 2 * count > len(electorate)

    def has_casting_vote(self, electorate: Electorate) -> bool:
        """Whether this robot may go on without the other member of an electorate of two.

        One of two is no majority, so the loss of either would stop the other for good. The robot
        whose name sorts first may go on. If both might, a broken link would leave two teams.
        """
        return len(electorate) == 2 and self.name == min(name for name, _ in electorate)

    def _may_succeed(self, earlier: Electorate, latest: Mapping[str, Record], alone: bool) -> bool:
        """Whether the robots that are present now may take over from an earlier electorate.

        A majority of it must stay, so that only one side of a network partition can take over.
        At least half of it must also remember it. Any half shares a robot with any majority, so
        one of those that remember has voted for the last grant of each robot that is now parked.

        If no member of it has been parked by vote, there can be no other side. Then only the rule
        of the half applies, and the members that the operator has excused count toward it.

        Args:
            earlier: The electorate to take over from.
            latest: The newest record of each robot.
            alone: Whether this robot is the only one present.
        """
        records = [latest[name] for name, _ in earlier]
        remembering = sum(self._remembers(latest[name], member) for name, member in earlier)
        if not any(record.parked_by_vote for record in records):
            excused = sum(record.excused for record in records)
            return 2 * (remembering + excused) >= len(earlier)
        staying = sum(not record.is_off for record in records)
        may_go_on = self.is_majority(staying, earlier) or (alone and self.has_casting_vote(earlier))
        return may_go_on and 2 * remembering >= len(earlier)

    def _remembers(self, record: Record, incarnation: int) -> bool:
        """Whether a record's robot has joined, and is still the `incarnation` of an electorate.

        A robot that has restarted since is present, but has forgotten its votes.
        """
        # This robot has joined, even if it has not yet issued a record that says so.
        joined = record.kind == JOINED or record.name == self.name
        return joined and record.incarnation == incarnation
