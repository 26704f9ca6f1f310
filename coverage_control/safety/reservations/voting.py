"""The reservation table of `coordination: majority`, in which a quorum grants each record.

This module carries out the central step of the safety argument: the records that two robots were
last granted never conflict. No robot votes for a record that conflicts with one that it holds, and
any two majorities have a voter in common, so that voter has checked one record against the other.
Two things could break this, and most of the code deals with them:

- A voter that restarts has forgotten what it voted for. So a new process first *joins*: it waits
  for a record from every present teammate that was issued after the process started.
- A team that loses robots must count its majority among the rest. It *parks* a silent robot, which
  stays an obstacle and no longer votes. membership.py says when the rest may go on without it.

The section on `majority` in docs/coordination.md has the whole argument.

Terms, beside those of table.py and wire.py:
    present: Neither parked nor removed.
    excused: Parked or removed by the operator, whose word is trusted.
    electorate: The present robots, each with its incarnation. Their votes count.
    membership digest: A hash of the incarnations of all robots, and of the boxes of those parked
        by vote. Two robots with the same digest agree on the electorate. Nonces are random, so a
        digest that includes a process's nonce cannot have been made before that process started.
    endorse: To issue a record that carries a digest.
    install: To make an electorate the only one that counts, once all its members have endorsed it.

A set of robots, such as the voters for a record, is an integer with one bit for each seat.
"""

import zlib
from collections.abc import Iterable, Iterator
from hashlib import blake2b

from coverage_control.safety.reservations.membership import Electorate, Membership
from coverage_control.safety.reservations.table import MAX_GUESTS, ReservationTable
from coverage_control.safety.reservations.wire import (
    HELLO,
    JOINED,
    PARKED,
    PRESUMED,
    Record,
    Sizes,
    encode_record,
    next_epoch,
    nonce_of,
)


class VotingTable(ReservationTable):
    """A reservation table that also keeps the votes for each record, and casts this robot's.

    Attributes:
        membership: The electorates in which this robot needs a majority.
        roster: A digest of `members`. A teammate's votes can be read only if its roster is equal.
    """

    def __init__(self, name: str, team: Iterable[str]) -> None:
        self.membership = Membership(name)
        self.roster = 0

        # Sets of seats: who voted for each robot's newest record, who is in each electorate of
        # `membership`, and who is excused.
        self._votes: dict[str, int] = {}
        self._electorate_seats: tuple[int, ...] = ()
        self._excused_seats = 0

        # Queues of names, kept as the keys of a dict: the robots whose records still wait for this
        # robot's vote, and those whose records or votes it has yet to pass on.
        self._awaiting_vote: dict[str, None] = {}
        self._news: dict[str, None] = {}
        self._gossip_turn = 0

        self._parked_by_vote: set[str] = set()
        self._unconfirmed_excuses: set[str] = set()

        # The exclusive or of `_identity_hash` over all newest records, and the last digest that
        # reached each stage.
        self._combined_hash = 0
        self._permitted_digest = 0
        self._endorsed_digest = 0
        self._installed_digest = 0

        team = list(team)
        super().__init__(name, team, len(team) + MAX_GUESTS)

    # Voting

    def merge(self, record: Record, votes: int = 0) -> None:
        """Store a record if it is newer than the one held, and add the `votes` that it came with.

        Two robots may park the same teammate at once, with different boxes. Neither of those
        records is newer, so the two are combined.
        """
        name = record.name
        known = self.latest.get(name)
        if (
            known is None
            or record.version > known.version
            or (record.parked_by_vote and record.version == known.version)
        ):
            if record.parked_by_vote:
                record = self._widened(record)
            if record != known:
                self._store(known, record)
        elif record != known:
            return  # Votes for an older record say nothing about the one that is held.
        self._add_votes(record, votes)

    def vote(self) -> None:
        """Vote for each waiting record that conflicts with no other robot's ground.

        A record with a conflict goes on waiting, since the other robot may give up the ground.
        Before it votes, the robot installs a new electorate if all its members have endorsed it.
        """
        if not self.joined:
            return
        if self.digest not in (0, self._installed_digest) and not self.missing():
            self._install()
        for name in list(self._awaiting_vote):
            record = self.latest.get(name)
            if record is not None and record.kind == JOINED and self._needs_votes(record):
                if self.objections(record):
                    continue
                self._add_votes(record, 1 << self.seats[self.name])
            del self._awaiting_vote[name]

    def granted(self, name: str) -> bool:
        """Whether a robot's newest record has a quorum in every electorate that binds this one."""
        if not self._electorate_seats:
            return False
        votes = self._votes.get(name, 0)
        return all(self._is_quorum(votes, seats) for seats in self._electorate_seats)

    def may_take(self) -> bool:
        """Whether this robot may start to use the box of its newest record.

        It checks for conflicts once more, since the electorate may have shrunk after the votes
        were cast. Say that A has a grant from A, D and E. B and C have not heard of it, and vote
        for a conflicting record of B. Once D and E are parked, those two votes are a majority.
        But B has by then received A's record, which it needed to install the new electorate.
        """
        return self.granted(self.name) and not self.objections(self.latest[self.name])

    def abstainers(self) -> list[str]:
        """Return the voters who are not known to have voted for this robot's newest record."""
        accounted_for = self._votes[self.name] | self._excused_seats | (1 << self.seats[self.name])
        voters = 0
        for seats in self._electorate_seats:
            voters |= seats
        lacking = voters & ~accounted_for
        return [name for name, seat in self.seats.items() if lacking & (1 << seat)]

    def _is_quorum(self, votes: int, electorate: int) -> bool:
        """Whether the votes are more than half of an electorate, or all of it but the excused."""
        is_majority = 2 * (votes & electorate).bit_count() > electorate.bit_count()
        return is_majority or not electorate & ~(votes | self._excused_seats)

    def _needs_votes(self, record: Record) -> bool:
        """Whether more votes for a record could be of use to its author.

        An author with another digest may count among other robots, so for it they always could.
        """
        return record.digest != self._installed_digest or not self.granted(record.name)

    def _add_votes(self, record: Record, votes: int) -> None:
        all_seats = (1 << len(self.members)) - 1
        new_votes = votes & all_seats & ~self._votes[record.name]
        if new_votes:
            if self._needs_votes(record):
                self._news[record.name] = None
            self._votes[record.name] |= new_votes

    # Joining, and changing the electorate

    @property
    def digest(self) -> int:
        """The membership digest of this table, or 0 while there is none that it could endorse.

        There is none until every member has been heard of, and none while so many robots are
        parked that the rest may not go on without them.
        """
        if len(self.latest) < len(self.members) or self._unconfirmed_excuses:
            return 0
        digest = self._combined_hash or 1
        if self.joined and self._parked_by_vote and digest != self._permitted_digest:
            if not self.membership.permits(self._electorate(), self.latest):
                return 0
            self._permitted_digest = digest
        return digest

    def endorse(self) -> int:
        """Return the digest for a new record, and need a majority of its electorate from now on."""
        digest = self.digest
        if self.joined and digest not in (0, self._endorsed_digest):
            self._endorsed_digest = digest
            self.membership.endorse(self._electorate())
            self._update_electorate_seats()
        return digest

    def missing(self) -> list[str]:
        """Return the robots that keep this one from joining, or from installing its digest.

        Usually those are the present robots whose newest record does not carry the digest. Just
        any record would not do: it could be older than one that this robot voted for before it
        restarted.
        """
        digest = self.digest
        if not digest:
            unheard = [name for name in self.members if name not in self.latest]
            return unheard or sorted(self._unconfirmed_excuses or self._parked_by_vote)
        records = self.latest.values()
        behind = [
            record.name for record in records if record.digest != digest and not record.is_off
        ]
        return behind or self._parked_without_witness()

    def join(self) -> bool:
        """Finish the join handshake if nobody is `missing`, and return whether it is finished."""
        if not self.joined and not self.missing():
            self._install()
            self.joined = True
            # Every present robot's record carries this process's digest, so none is a late
            # message of a process that died before. Each is a bond, even if it is a HELLO.
            self._bonds.update(self.latest)
            self._awaiting_vote = dict.fromkeys(self.members)
        return self.joined

    def leave(self) -> None:
        """Give up this robot's place in the team, and forget every electorate."""
        super().leave()
        self.membership = Membership(self.name)
        self._permitted_digest = 0
        self._endorsed_digest = 0
        self._installed_digest = 0
        self._update_electorate_seats()

    def _electorate(self) -> Electorate:
        records = self.latest.values()
        return frozenset(
            (record.name, record.incarnation) for record in records if not record.is_off
        )

    def _install(self) -> None:
        digest = self.digest
        self._permitted_digest = digest
        self._endorsed_digest = digest
        self._installed_digest = digest
        self.membership.install(self._electorate(), self.latest)
        self._update_electorate_seats()

    def _update_electorate_seats(self) -> None:
        self._electorate_seats = tuple(
            sum(1 << self.seats[name] for name, _ in electorate)
            for electorate in self.membership.electorates
        )

    # Parking

    def is_enough_to_park(self, votes: int) -> bool:
        """Whether these votes, this robot's among them, are enough to park a teammate."""
        rules = self.membership
        return self.joined and all(
            rules.is_majority((votes & seats).bit_count(), electorate)
            or rules.has_casting_vote(electorate)
            for electorate, seats in zip(rules.electorates, self._electorate_seats)
        )

    def park(self, name: str) -> None:
        """Presume that a robot is off, somewhere within all the ground that is held for it.

        The record that says so has the next epoch, so it outranks all that the robot has issued.
        If the robot is alive and hears of it, it must take a new incarnation and join again.
        """
        known = self.latest[name]
        incarnation = next_epoch(known.incarnation)
        self.merge(known._replace(incarnation=incarnation, serial=0, kind=PARKED, flags=PRESUMED))

    def _widened(self, parking: Record) -> Record:
        """Return a parking record, enlarged to cover all ground that is held here for its robot.

        The author of the parking may have missed the robot's last grant, and the robot may still
        be driving in that box. But a majority voted for the grant, so some remaining robot holds
        it. Each one widens the parking by what it holds, until all have the same digest.
        """
        box = parking.box
        sizes = parking.sizes
        partners = parking.partners
        elsewhere = parking.elsewhere
        for ground in self.grounds(parking.name):
            box = box.hull(ground.box)
            sizes = Sizes(*map(max, sizes, ground.sizes))
            partners &= ground.partners  # A promise counts only if every record makes it.
            if ground.elsewhere is not None:
                elsewhere = ground.elsewhere.hull(elsewhere or ground.elsewhere)
        # The digest and the position are cleared, so that all robots arrive at equal records.
        return parking._replace(
            digest=0, position=0j, sizes=sizes, box=box, partners=partners, elsewhere=elsewhere
        )

    def _parked_without_witness(self) -> list[str]:
        """Return the robots parked by vote, if no robot that has joined is left to vouch for that.

        Processes that have all just started could agree on a parked box that is too small, since
        none of them remembers the last grant of the parked robot.
        """
        has_witness = self.joined or any(record.kind == JOINED for record in self.latest.values())
        return [] if has_witness else sorted(self._parked_by_vote)

    # Gossip

    def gossip(self, budget: int) -> list[tuple[Record, int]]:
        """Return the records for the next message, each with its votes, in about `budget` bytes.

        The first two go in whatever their size, so that gossip spreads under any budget.
        """
        vote_bytes = (len(self.members) + 7) // 8
        chosen: dict[str, Record] = {}
        for name in self._gossip_order():
            record = self.latest.get(name)
            if record is not None and name not in chosen:
                budget -= len(encode_record(record)) + vote_bytes
                if budget < 0 and len(chosen) >= 2:
                    break
                chosen[name] = record
        return [(record, self._votes[name]) for name, record in chosen.items()]

    def _gossip_order(self) -> Iterator[str]:
        """Yield this robot's name, then the names with news, then all members in rotation.

        The rotation repeats old records, in case they were lost. A name counts as sent only when
        the next one is asked for, so the one that did not fit keeps its place for the next message.
        """
        yield self.name
        self._news.pop(self.name, None)
        while self._news:
            name = next(iter(self._news))
            yield name
            del self._news[name]
        for _ in self.members:
            yield self.members[self._gossip_turn % len(self.members)]
            self._gossip_turn += 1

    # Bookkeeping

    def _store(self, known: Record | None, record: Record) -> None:
        super()._store(known, record)
        name = record.name
        if known is None:
            self._combined_hash ^= _identity_hash(record)
        elif _identity(known) != _identity(record):
            self._combined_hash ^= _identity_hash(known) ^ _identity_hash(record)

        self._parked_by_vote.discard(name)
        if record.parked_by_vote:
            self._parked_by_vote.add(name)

        # majority.py stores a record from a source that it does not yet believe as a HELLO. If the
        # nonce is 0, that record was an excuse, and there is no such process to wait for or count.
        self._unconfirmed_excuses.discard(name)
        if record.kind == HELLO and nonce_of(record.incarnation) == 0:
            self._unconfirmed_excuses.add(name)

        self._votes[name] = 0
        self._awaiting_vote[name] = None
        self._news[name] = None

    def _set_members(self, members: list[str]) -> None:
        """Seat the members. A new name moves the seats after it, so all votes are cast again."""
        self.roster = zlib.crc32(" ".join(members).encode())
        self._votes = dict.fromkeys(self.latest, 0)
        self._awaiting_vote = dict.fromkeys(self.latest)
        self._excused_seats = 0
        super()._set_members(members)
        self._update_electorate_seats()

    def _index(self, name: str) -> None:
        super()._index(name)
        seat_bit = 1 << self.seats[name]
        if self.latest[name].excused:
            self._excused_seats |= seat_bit
        else:
            self._excused_seats &= ~seat_bit


def _identity(record: Record) -> tuple[object, ...]:
    """Return what the members of an electorate must agree on about one robot.

    For a robot parked by vote, that includes its ground. Otherwise the team could install the new
    electorate before the one member who knows the robot's last grant had widened the box.
    """
    if record.parked_by_vote:
        return (record.incarnation, *record.box, *record.sizes, *sorted(record.partners))
    return (record.incarnation,)


def _identity_hash(record: Record) -> int:
    """Return one robot's 32-bit share of the membership digest."""
    # A CRC would not do. It is linear, so two changes could cancel in the exclusive or.
    text = " ".join(map(str, (record.name, *_identity(record)))).encode()
    return int.from_bytes(blake2b(text, digest_size=4).digest(), "little")
