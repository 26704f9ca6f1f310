"""The reservation table: what one robot knows of where every teammate may be."""

import zlib
from collections import deque
from collections.abc import Iterable

from coverage_control.safety.reservations.box import MM, Box
from coverage_control.safety.reservations.wire import (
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
    from a process that died long ago. `partners` are the robots whose newest records name this one
    as theirs. `extents` has, for each robot with any ground, a disk that holds its body.
    """

    def __init__(self, name: str, team: Iterable[str], most: int) -> None:
        self.name = name
        self.joined = False
        self.latest: dict[str, Record] = {}
        self.partners: set[str] = set()
        self._bonds: dict[str, Record] = {}
        self.extents: dict[str, tuple[complex, float]] = {}
        self._nonces: dict[str, deque[int]] = {}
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
        replaced = list(self._nonces.get(record.name, ()))[:-1]
        return (
            known is not None
            and record.incarnation > known.incarnation
            and nonce_of(record.incarnation) in replaced
        )

    def merge(self, record: Record) -> None:
        """Keep a record, unless a newer one is known."""
        known = self.latest.get(record.name)
        if known is None or record.age > known.age:
            self._replace(known, record)

    def objections(self, record: Record) -> list[str]:
        """Return the robots with whose records this one conflicts."""
        near = self.grounds_near(record, record.sizes.keep)
        return [ground.name for ground in near if conflict(record, ground)]

    def grounds(self, name: str) -> tuple[Record, ...]:
        """Return the records that say where a robot may be."""
        latest, bond = self.latest.get(name), self._bonds.get(name)
        if latest is None or latest.kind == REMOVED:
            return ()
        return (
            (latest,) if bond is None or bond is latest or bond.kind == REMOVED else (latest, bond)
        )

    def second_place(self, name: str) -> Record | None:
        """Return where else a robot may stand since its pose jumped, as a body that is parked."""
        record = self.latest[name]
        if record.elsewhere is None:
            return None
        return Record(
            name, 0, 0, 0, PARKED, record.elsewhere.center, record.sizes, record.elsewhere
        )

    def grounds_near(self, record: Record, distance: float, times: float = 1.0) -> list[Record]:
        """Return at least the grounds from which another body could come within `distance`.

        That is measured from a record's box, with the grounds so many `times` as wide.
        """
        center, distance = record.box.center, distance + record.box.radius
        found: list[Record] = []
        for name, (middle, extent) in self.extents.items():
            if abs(middle - center) < distance + times * extent and name != record.name:
                found += self.grounds(name)
                if (second := self.second_place(name)) is not None:
                    found.append(second)
        return found

    def _replace(self, known: Record | None, record: Record) -> None:
        name = record.name
        if name not in self.seats:
            if len(self.members) >= self._most:
                raise WireError(f"{name} is one more than the {MAX_GUESTS} guests allowed")
            if name_id(name) in map(name_id, self.members):
                raise WireError(f"the name {name} has the same checksum as another; change it")
            self._enrol(sorted([*self.members, name]))
        if nonce := nonce_of(record.incarnation):  # Being parked is not being replaced.
            nonces = self._nonces.setdefault(name, deque([nonce], maxlen=8))
            if nonces[-1] != nonce:
                nonces.append(nonce)
        self.latest[name] = record
        if record.kind != HELLO:
            self._bonds[name] = record
        self.partners.discard(name)
        if name_id(self.name) in record.partners:
            self.partners.add(name)
        self._index(name)

    def _enrol(self, members: list[str]) -> None:
        self.members = members
        self.seats = {name: seat for seat, name in enumerate(members)}
        for name in self.latest:
            self._index(name)

    def _index(self, name: str) -> None:
        if not (grounds := self.grounds(name)):
            self.extents.pop(name, None)
            return
        box, keep = grounds[0].box, grounds[0].sizes.keep
        for ground in filter(None, (*grounds[1:], self.second_place(name))):
            box, keep = box.hull(ground.box), max(keep, ground.sizes.keep)
        self.extents[name] = box.center, box.radius + keep + MM
