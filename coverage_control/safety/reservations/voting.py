"""A reservation table with votes, for `coordination: majority`.

A record is granted when a majority has voted for it, and nobody votes for a record that conflicts
with one that it holds. Any two majorities share a voter, so granted records never conflict. That
needs voters with a memory, so a new process first joins: it has heard from every present teammate
since it started. docs/coordination.md has the argument.
"""

import zlib
from collections.abc import Iterable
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
    """Also keeps the votes for each record, as a bit for each seat, and whose votes count."""

    def __init__(self, name: str, team: Iterable[str]) -> None:
        self.membership = Membership(name)
        self._news: dict[str, None] = {}
        self._parked: set[str] = set()
        self._unproven: set[str] = set()
        self._mixed = self._turn = 0
        self._permitted = self._endorsed = self._installed = 0
        team = list(team)
        super().__init__(name, team, len(team) + MAX_GUESTS)

    @property
    def digest(self) -> int:
        """A digest of everyone's incarnation, and of the boxes of the parked.

        It is 0 until all have been heard of, and while too few are present to go on.
        """
        if len(self.latest) < len(self.members) or self._unproven:
            return 0
        digest = self._mixed & 0xFFFFFFFF or 1
        if self.joined and self._parked and digest != self._permitted:
            if not self.membership.permits(self._electorate(), self.latest):
                return 0
            self._permitted = digest
        return digest

    def endorse(self) -> int:
        """Return the digest for a new record, and be bound by its electorate from now on."""
        digest = self.digest
        if self.joined and digest not in (0, self._endorsed):
            self._endorsed = digest
            self.membership.endorse(self._electorate())
            self._count_seats()
        return digest

    def missing(self) -> list[str]:
        """Return who has not been heard of, or else who has not yet endorsed this digest."""
        digest, records = self.digest, self.latest.values()
        if not digest:
            unknown = [name for name in self.members if name not in self.latest]
            return unknown or sorted(self._unproven or self._parked)
        late = [r.name for r in records if r.digest != digest and r.kind < PARKED]
        return late or self._unvouched()

    def join(self) -> bool:
        """Join if every present teammate has spoken since it learned of this incarnation."""
        if not self.joined and not self.missing():
            self._install()
            self.joined = True
            self._bonds.update(self.latest)
            self._to_judge = dict.fromkeys(self.members)
        return self.joined

    def leave(self) -> None:
        """Give up this robot's place in the team, and all that it knew of electorates."""
        super().leave()
        self.membership = Membership(self.name)
        self._permitted = self._endorsed = self._installed = 0
        self._count_seats()

    def park(self, name: str) -> None:
        """Presume a robot to stay within all the ground that is held for it."""
        known = self.latest[name]
        incarnation = next_epoch(known.incarnation)
        self.merge(known._replace(incarnation=incarnation, serial=0, kind=PARKED, flags=PRESUMED))

    def merge(self, record: Record, votes: int = 0) -> None:
        """Keep a record, or more votes for it, unless a newer one is known."""
        name = record.name
        known = self.latest.get(name)
        if known is None or record.age > known.age or (record.presumed and record.age == known.age):
            if record.presumed:
                record = self._widened(record)
            if record != known:
                self._replace(known, record)
        elif record != known:
            return
        votes &= (1 << len(self.members)) - 1
        if votes & ~self._votes[name]:
            if not self._is_done(record):
                self._news[name] = None
            self._votes[name] |= votes

    def vote(self) -> None:
        """Install a digest that all have endorsed, and vote for each record with no conflict."""
        if not self.joined:
            return
        if self.digest not in (0, self._installed) and not self.missing():
            self._install()
        for name in list(self._to_judge):
            record = self.latest.get(name)
            if record is not None and record.kind == JOINED and not self._is_done(record):
                if self.objections(record):
                    continue
                self.merge(record, 1 << self.seats[self.name])
            del self._to_judge[name]

    def granted(self, name: str) -> bool:
        """Whether, of each electorate, a majority or all but the excused voted for a record."""
        votes = self._votes.get(name, 0)
        return bool(self._masks) and all(
            2 * (votes & mask).bit_count() > mask.bit_count() or not mask & ~(votes | self._excused)
            for mask in self._masks
        )

    def may_take(self) -> bool:
        """Whether this robot may take up its newest record.

        It looks for conflicts itself, since it may have changed electorates after it voted.
        """
        return self.granted(self.name) and not self.objections(self.latest[self.name])

    def carries(self, votes: int) -> bool:
        """Whether these votes, this robot's among them, are enough to park a teammate."""
        rules = self.membership
        return self.joined and all(
            rules.is_majority((votes & mask).bit_count(), electorate) or rules.casts(electorate)
            for electorate, mask in zip(rules.electorates, self._masks)
        )

    def abstainers(self) -> list[str]:
        """Return the voters who are not known to have voted for this robot's latest record."""
        votes = self._votes[self.name] | self._excused | 1 << self.seats[self.name]
        lacking = [mask & ~votes for mask in self._masks]
        return [n for n, seat in self.seats.items() if any(mask >> seat & 1 for mask in lacking)]

    def gossip(self, budget: int) -> list[tuple[Record, int]]:
        """Return this robot's record, then the news, then the rest in turn, in `budget` bytes."""
        count = len(self.members)
        chosen: dict[str, Record] = {}
        turns = 0
        name = self.name
        while True:
            record = self.latest.get(name)
            if record is not None and name not in chosen:
                budget -= len(encode_record(record)) + (count + 7) // 8
                if budget < 0 and len(chosen) > 1:
                    break
                chosen[name] = record
            if name in self._news:
                del self._news[name]
            elif turns:
                self._turn += 1
            if self._news:
                name = next(iter(self._news))
            elif turns < count:
                name, turns = self.members[self._turn % count], turns + 1
            else:
                break
        return [(record, self._votes[name]) for name, record in chosen.items()]

    def _is_done(self, record: Record) -> bool:
        """Whether a record needs no more votes, under the electorate that its author will have."""
        return record.digest == self._installed and self.granted(record.name)

    def _unvouched(self) -> list[str]:
        """Return the parked, if no teammate that has joined is left to vouch for their parking."""
        vouched = self.joined or any(r.kind == JOINED for r in self.latest.values())
        return [] if vouched else sorted(self._parked)

    def _electorate(self) -> Electorate:
        """Return those who are present."""
        records = (r for r in self.latest.values() if r.kind < PARKED)
        return frozenset((record.name, record.incarnation) for record in records)

    def _install(self) -> None:
        self._permitted = self._endorsed = self._installed = self.digest
        self.membership.install(self._electorate(), self.latest)
        self._count_seats()

    def _count_seats(self) -> None:
        electorates = self.membership.electorates
        self._masks = tuple(sum(1 << self.seats[name] for name, _ in e) for e in electorates)

    def _widened(self, record: Record) -> Record:
        """Return a parking that also covers every record that this robot may have voted for."""
        box, sizes, partners = record.box, record.sizes, record.partners
        elsewhere = record.elsewhere
        for ground in self.grounds(record.name):
            if ground.elsewhere is not None:
                elsewhere = ground.elsewhere.hull(elsewhere or ground.elsewhere)
            box, partners = box.hull(ground.box), partners & ground.partners
            sizes = Sizes(*map(max, sizes, ground.sizes))
        return record._replace(
            digest=0, position=0j, sizes=sizes, box=box, partners=partners, elsewhere=elsewhere
        )

    def _replace(self, known: Record | None, record: Record) -> None:
        super()._replace(known, record)
        name = record.name
        if known is None or _identity(known) != _identity(record):
            self._mixed ^= _digest_of(record) ^ (_digest_of(known) if known else 0)
        # A word that is not yet believed stands for a process that does not exist.
        unproven = record.kind == HELLO and not nonce_of(record.incarnation)
        for names, belongs in ((self._parked, record.presumed), (self._unproven, unproven)):
            (names.add if belongs else names.discard)(name)
        self._votes[name] = 0
        self._news[name] = self._to_judge[name] = None

    def _enrol(self, members: list[str]) -> None:
        """Seat the members. Votes are counted by seat, so all are cast again."""
        self.roster = zlib.crc32(" ".join(members).encode())
        self._votes = dict.fromkeys(self.latest, 0)
        self._to_judge = dict.fromkeys(self.latest)
        self._excused = 0
        super()._enrol(members)
        self._count_seats()

    def _index(self, name: str) -> None:
        super()._index(name)
        record, seat = self.latest[name], self.seats[name]
        self._excused &= ~(1 << seat)
        self._excused |= (record.kind >= PARKED and not record.presumed) << seat


def _identity(record: Record) -> tuple[object, ...]:
    """Return what the members of an electorate must agree on about one robot."""
    if record.presumed:
        return (record.incarnation, *record.box, *record.sizes, *sorted(record.partners))
    return (record.incarnation,)


def _digest_of(record: Record) -> int:
    # Not a CRC: those are linear, so two changes could cancel in the combined digest.
    text = " ".join(map(str, (record.name, *_identity(record)))).encode()
    return int.from_bytes(blake2b(text, digest_size=4).digest(), "little")
