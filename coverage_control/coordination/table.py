"""What one robot knows of every teammate's zone, and its vote on them.

A record is granted when a majority has voted for it, and nobody votes for a record that conflicts
with one that it holds. Any two majorities share a voter, so granted records never conflict. That
needs voters with a memory, so a new process first takes an oath: it has heard from every teammate
since it started. docs/safety.md has the argument.
"""

import zlib
from collections import deque
from collections.abc import Iterable, Iterator
from hashlib import blake2b

import numpy as np

from coverage_control.coordination.box import MM, Box
from coverage_control.coordination.wire import (
    HELLO,
    PARKED,
    REMOVED,
    SWORN,
    Record,
    WireError,
    encode_record,
    name_id,
    nonce_of,
)

MAX_GUESTS = 256
"""How many robots that are not in its file a robot will keep records of."""

_MOST_SCANNED = 16


def conflict(first: Record, second: Record) -> bool:
    """Whether two robots could touch while each keeps to its record."""
    return not fenced(first, second) and (
        first.zone.gap(second.zone) < first.sizes.keep + second.sizes.keep
    )


def fenced(first: Record, second: Record) -> bool:
    """Whether each of two robots has promised to keep behind its fence with the other."""
    return name_id(first.name) in second.partners and name_id(second.name) in first.partners


class Ledger:
    """The newest record of each robot, this one included, and the votes for it.

    A `HELLO` is `latest` but does not replace a robot's last sworn record, its bond: it may come
    from a process that died long ago.
    """

    def __init__(self, name: str, team: Iterable[str]) -> None:
        self.name = name
        self.sworn = False
        self.latest: dict[str, Record] = {}
        self.changes = 0
        self._bonds: dict[str, Record] = {}
        self._votes: dict[str, int] = {}
        self._past_nonces: dict[str, deque[int]] = {}
        self._news: dict[str, None] = {}
        self._to_judge: dict[str, None] = {}
        self._lives = self._turn = self._absent = 0
        self._enrol(sorted(team))
        self._most = len(self.members) + MAX_GUESTS

    @property
    def view(self) -> int:
        """A digest of everyone's life; 0 until all have been heard of."""
        return (self._lives & 0xFFFFFFFF or 1) if len(self.latest) == len(self.members) else 0

    def missing(self) -> list[str]:
        """Return who has not been heard of, or else who has not yet spoken in this view."""
        view = self.view
        if not view:
            return [name for name in self.members if name not in self.latest]
        return [r.name for r in self.latest.values() if r.view != view and r.kind < PARKED]

    def swear(self) -> bool:
        """Take the oath if every teammate has spoken since it learned of this life."""
        if not self.sworn and not self.missing():
            self.sworn = True
            self._bonds.update(self.latest)
            self._to_judge = dict.fromkeys(self.members)
        return self.sworn

    def returns(self, record: Record) -> bool:
        """Whether a process that had been replaced is back, as when two robots share a name."""
        known = self.latest.get(record.name)
        past = self._past_nonces.get(record.name, ())
        return known is not None and record.life > known.life and nonce_of(record.life) in past

    def merge(self, record: Record, votes: int = 0) -> None:
        """Keep a record, or more votes for it, unless a newer one is known."""
        name = record.name
        known = self.latest.get(name)
        if known is None or (record.life, record.serial) > (known.life, known.serial):
            self._replace(known, record)
        elif record != known:
            return
        votes &= (1 << len(self.members)) - 1
        if votes & ~self._votes[name]:
            if not self.granted(name):
                self._news[name] = None
            self._votes[name] |= votes

    def vote(self) -> None:
        """Vote for each sworn record that conflicts with nothing known."""
        if not self.sworn:
            return
        for name in list(self._to_judge):
            record = self.latest.get(name)
            if record is not None and record.kind == SWORN and not self.granted(name):
                if self.objections(record):
                    continue
                self.merge(record, 1 << self._seats[self.name])
            del self._to_judge[name]

    def granted(self, name: str) -> bool:
        """Whether a robot's latest record has the votes of a majority, or of all who are here."""
        votes, count = self._votes.get(name, 0), len(self.members)
        return 2 * votes.bit_count() > count or votes | self._absent == (1 << count) - 1

    def abstainers(self) -> list[str]:
        """Return who is not known to have voted for this robot's latest record."""
        votes = self._votes[self.name] | self._absent
        return [n for n, seat in self._seats.items() if not votes >> seat & 1 and n != self.name]

    def objections(self, record: Record) -> list[str]:
        """Return the robots with whose records this one conflicts."""
        near = self.grounds_near(record.zone, record.sizes.keep)
        return [r.name for r in near if r.name != record.name and conflict(record, r)]

    def grounds(self, name: str) -> Iterator[Record]:
        """Yield the records that say where a robot may be."""
        latest, bond = self.latest.get(name), self._bonds.get(name)
        for record in (latest, None if bond is latest else bond):
            if record is not None and record.kind != REMOVED:
                yield record

    def grounds_near(self, zone: Box, distance: float) -> Iterator[Record]:
        """Yield at least the grounds from which a body could come within `distance` of a zone."""
        names = self.members
        if len(names) > _MOST_SCANNED:
            limits = np.array([zone.east, zone.north, -zone.west, -zone.south]) + distance / MM
            near = (self._extents <= limits[:, None]).all(axis=0)
            names = [names[seat] for seat in near.nonzero()[0]]
        for name in names:
            yield from self.grounds(name)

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

    def _replace(self, known: Record | None, record: Record) -> None:
        name = record.name
        if name not in self._seats:
            if len(self.members) >= self._most:
                raise WireError(f"{name} is one more than the {MAX_GUESTS} guests allowed")
            if name_id(name) in map(name_id, self.members):
                raise WireError(f"the name {name} has the same checksum as another; change it")
            self._enrol(sorted([*self.members, name]))
        if known is None or known.life != record.life:
            self._lives ^= _life_digest(record) ^ (_life_digest(known) if known else 0)
            if known is not None and nonce_of(known.life) not in (0, nonce_of(record.life)):
                self._past_nonces.setdefault(name, deque(maxlen=8)).append(nonce_of(known.life))
        self.latest[name], self._votes[name] = record, 0
        if record.kind != HELLO:
            self._bonds[name] = record
        self._news[name] = self._to_judge[name] = None
        self._index(name)
        self.changes += 1

    def _enrol(self, members: list[str]) -> None:
        """Seat the members. Votes are counted by seat, so all are cast again."""
        self.members = members
        self.roster = zlib.crc32(" ".join(members).encode())
        self._seats = {name: seat for seat, name in enumerate(members)}
        self._votes = dict.fromkeys(self.latest, 0)
        self._to_judge = dict.fromkeys(self.latest)
        self._extents = np.full((4, len(members)), np.inf)
        self._absent = 0
        for name in self.latest:
            self._index(name)

    def _index(self, name: str) -> None:
        seat = self._seats[name]
        self._absent &= ~(1 << seat)
        self._absent |= (self.latest[name].kind >= PARKED) << seat
        if len(self.members) > _MOST_SCANNED:
            sides = [np.inf] * 4
            for record in self.grounds(name):
                (west, south, east, north), keep = record.zone, record.sizes.keep / MM + 1
                sides = [min(a, b - keep) for a, b in zip(sides, (west, south, -east, -north))]
            self._extents[:, seat] = sides


def _life_digest(record: Record) -> int:
    # Not a CRC: those are linear, so two changes could cancel in the combined digest.
    text = f"{record.name} {record.life}".encode()
    return int.from_bytes(blake2b(text, digest_size=4).digest(), "little")
