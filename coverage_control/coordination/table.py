"""The reservation table: what one robot knows of where every teammate may be."""

import zlib
from collections import deque
from collections.abc import Iterable

import numpy as np

from coverage_control.coordination.box import MM, Box
from coverage_control.coordination.wire import (
    HELLO,
    PARKED,
    REMOVED,
    Record,
    WireError,
    name_id,
    nonce_of,
)

MAX_GUESTS = 256
"""How many robots that are not in its file a robot will keep records of."""

_MOST_SCANNED = 16
"""Up to this many robots, looking at each is quicker than an array operation."""


def conflict(first: Record, second: Record) -> bool:
    """Whether two robots could touch while each keeps to its record."""
    return first.box.gap(second.box) < first.sizes.keep + second.sizes.keep and not separated(
        first, second
    )


def separated(first: Record, second: Record) -> bool:
    """Whether two robots both keep behind their hyperplane, or one skirts the other's box."""
    if name_id(first.name) in second.partners and name_id(second.name) in first.partners:
        return True
    return record_id(first) in second.partners or record_id(second) in first.partners


def record_id(record: Record) -> int:
    """Return the 32 bits by which a robot promises to skirt the box of exactly this record."""
    text = b"%d %d %d %d %d %d" % (record.incarnation, record.serial, *record.box)
    return zlib.crc32(text, name_id(record.name))


class ReservationTable:
    """The newest record of each robot, this one included, for at most `most` robots.

    A `HELLO` is `latest` but does not replace a robot's last joined record, its bond: it may come
    from a process that died long ago.
    """

    def __init__(self, name: str, team: Iterable[str], most: int) -> None:
        self.name = name
        self.joined = False
        self.latest: dict[str, Record] = {}
        self._bonds: dict[str, Record] = {}
        self._past_nonces: dict[str, deque[int]] = {}
        self._most = most
        self._enrol(sorted(team))

    @property
    def digest(self) -> int:
        """The membership digest for this robot's records, or 0 for none."""
        return 0

    def endorse(self) -> int:
        """Return the membership digest for a record that is about to be issued."""
        return self.digest

    def leave(self) -> None:
        """Give up this robot's place in the team, for a new incarnation to join."""
        self.joined = False

    def allows(self, box: Box) -> bool:
        """Whether this robot may ask for a box, as far as its own promises go."""
        return True

    def is_still(self, record: Record) -> bool:
        """Whether a record's robot will not answer, and so cannot give up ground."""
        return record.kind == PARKED

    def returns(self, record: Record) -> bool:
        """Whether a process that had been replaced is back, as when two robots share a name."""
        known = self.latest.get(record.name)
        return (
            known is not None
            and record.incarnation > known.incarnation
            and nonce_of(record.incarnation) in self._past_nonces.get(record.name, ())
        )

    def merge(self, record: Record) -> None:
        """Keep a record, unless a newer one is known."""
        known = self.latest.get(record.name)
        if known is None or record.age > known.age:
            self._replace(known, record)

    def objections(self, record: Record) -> list[str]:
        """Return the robots with whose records this one conflicts."""
        near = self.grounds_near(record.box, record.sizes.keep)
        return [r.name for r in near if r.name != record.name and conflict(record, r)]

    def grounds(self, name: str) -> tuple[Record, ...]:
        """Return the records that say where a robot may be."""
        latest, bond = self.latest.get(name), self._bonds.get(name)
        if latest is None or latest.kind == REMOVED:
            return ()
        return (
            (latest,) if bond is None or bond is latest or bond.kind == REMOVED else (latest, bond)
        )

    def grounds_near(self, box: Box, distance: float) -> list[Record]:
        """Return at least the grounds from which a body could come within `distance` of a box."""
        names = self.members
        if len(names) > _MOST_SCANNED:
            limits = np.array([box.east, box.north, -box.west, -box.south]) + distance / MM
            near = (self._extents <= limits[:, None]).all(axis=0)
            names = [names[seat] for seat in near.nonzero()[0]]
        return [record for name in names for record in self.grounds(name)]

    def _replace(self, known: Record | None, record: Record) -> None:
        name = record.name
        if name not in self.seats:
            if len(self.members) >= self._most:
                raise WireError(f"{name} is one more than the {MAX_GUESTS} guests allowed")
            if name_id(name) in map(name_id, self.members):
                raise WireError(f"the name {name} has the same checksum as another; change it")
            self._enrol(sorted([*self.members, name]))
        if known is not None and known.incarnation != record.incarnation:
            nonce = nonce_of(known.incarnation)
            if nonce not in (0, nonce_of(record.incarnation)):
                self._past_nonces.setdefault(name, deque(maxlen=8)).append(nonce)
        self.latest[name] = record
        if record.kind != HELLO:
            self._bonds[name] = record
        self._index(name)

    def _enrol(self, members: list[str]) -> None:
        self.members = members
        self.seats = {name: seat for seat, name in enumerate(members)}
        self._extents = np.full((4, len(members)), np.inf)
        for name in self.latest:
            self._index(name)

    def _index(self, name: str) -> None:
        if len(self.members) > _MOST_SCANNED:
            sides = [np.inf] * 4
            for record in self.grounds(name):
                (west, south, east, north), keep = record.box, record.sizes.keep / MM + 1
                sides = [min(a, b - keep) for a, b in zip(sides, (west, south, -east, -north))]
            self._extents[:, self.seats[name]] = sides
