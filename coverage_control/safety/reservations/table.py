"""The reservation table: what one robot knows of where every teammate may be.

This module carries out the first step of the safety argument. It defines when two records
conflict, so that two robots which obey records that do not conflict cannot touch. It also
remembers the records against which a new one must be checked. Who must make that check before a
robot may move is decided in voting.py for `coordination: majority`, and in local.py for `local`.
See "Reservations" in docs/coordination.md.

Terms:
    record: A robot's statement that it will keep its center in a box. See `wire.Record`.
    disk: A circle round the center that surely holds the body. Its radius is `Sizes.disk_radius`.
    partners: Two robots that have both promised to keep behind a line between them, which is
        called a hyperplane. Their boxes may then overlap. See hyperplane.py.
    skirting: A one-sided promise to keep off the box of one particular record. See keep_off.py.
    bond: A robot's last record that is known to be genuine. A `HELLO` is not known to be: it may
        be a late message of a process that died long ago, when the robot stood somewhere else.
    grounds: The records that together cover where a robot may be: its newest, and its bond.
    seat: A robot's index in the sorted list of all names.
    guest: A robot that is not in this robot's scenario file.
"""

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
"""How many guests a table accepts. The limit keeps a flood of new names from filling memory."""

_NONCES_REMEMBERED = 8
"""How many processes of each robot are remembered. Two that share a name need only two."""


def conflict(first: Record, second: Record) -> bool:
    """Whether two robots could touch while each obeys its record."""
    disks_can_meet = first.box.gap(second.box) < first.sizes.disk_radius + second.sizes.disk_radius
    return disks_can_meet and not separated(first, second)


def separated(first: Record, second: Record) -> bool:
    """Whether two records keep their robots apart by a promise, however close their boxes are.

    A hyperplane needs the promise of both, since a robot that has not promised may cross the line.
    Skirting needs the promise of only one, since the other stays inside its box in any case.
    """
    are_partners = name_id(first.name) in second.partners and name_id(second.name) in first.partners
    return (
        are_partners or record_id(first) in second.partners or record_id(second) in first.partners
    )


def record_id(record: Record) -> int:
    """Return the 32 bits by which a robot promises to skirt the box of exactly this record.

    The promise must not carry over to a later record of the same robot, whose box may be larger.
    """
    text = b"%d %d %d %d %d %d" % (record.incarnation, record.serial, *record.box)
    return zlib.crc32(text, name_id(record.name))


class ReservationTable:
    """The newest record of every robot that this one has heard of, its own included.

    `VotingTable` and `HorizonTable` add the rules of the two kinds of coordination.

    Args:
        name: The name of the robot that keeps the table.
        team: The names that are known from the start.
        capacity: The most robots that the table may hold, guests included.

    Attributes:
        joined: Whether this robot has finished the join handshake, and may ask to move.
        members: The names of all known robots, sorted.
        seats: The index of each name in `members`.
        latest: The newest record of each robot. A member that has not been heard of has none.
        partners: The robots whose newest records name this robot as a partner.
        extents: For each robot that is on the floor, the center and the radius of a circle that
            holds its disk wherever it may be. It lets a search skip the robots that are far away.
    """

    def __init__(self, name: str, team: Iterable[str], capacity: int) -> None:
        self.name = name
        self.joined = False
        self.members: list[str] = []
        self.seats: dict[str, int] = {}
        self.latest: dict[str, Record] = {}
        self.partners: set[str] = set()
        self.extents: dict[str, tuple[complex, float]] = {}
        self._capacity = capacity
        self._bonds: dict[str, Record] = {}
        self._nonces: dict[str, deque[int]] = {}
        self._set_members(sorted(team))

    @property
    def digest(self) -> int:
        """The membership digest for this robot's records. A table with no votes has none: 0."""
        return 0

    def endorse(self) -> int:
        """Return the membership digest for a record that this robot is about to issue."""
        return self.digest

    def leave(self) -> None:
        """Give up this robot's place in the team. It must then join again, as a new incarnation."""
        self.joined = False

    def allows(self, box: Box) -> bool:
        """Whether this robot may ask for a box without breaking an earlier promise of its own."""
        return True

    def is_unresponsive(self, record: Record) -> bool:
        """Whether a record's robot will not answer, and so can neither yield nor be a partner."""
        return record.kind == PARKED

    def is_replaced_process(self, record: Record) -> bool:
        """Whether a record comes from a process that had been replaced, and is now back.

        A process that has died never comes back. So this shows that two running robots have the
        same name, and outbid each other's incarnations in turn.
        """
        known = self.latest.get(record.name)
        replaced = list(self._nonces.get(record.name, ()))[:-1]
        return (
            known is not None
            and record.incarnation > known.incarnation
            and nonce_of(record.incarnation) in replaced
        )

    def merge(self, record: Record) -> None:
        """Store a record if it is newer than the one held. Messages may come in any order."""
        known = self.latest.get(record.name)
        if known is None or record.version > known.version:
            self._store(known, record)

    def objections(self, record: Record) -> list[str]:
        """Return the names of the other robots whose ground conflicts with a record."""
        near = self.grounds_near(record, record.sizes.disk_radius)
        return [ground.name for ground in near if conflict(record, ground)]

    def grounds(self, name: str) -> tuple[Record, ...]:
        """Return the records that together cover where a robot may be.

        A `HELLO` adds to the bond and does not replace it. Otherwise a late `HELLO` of a dead
        process would free the box in which the living process is driving.
        """
        latest = self.latest.get(name)
        if latest is None or latest.kind == REMOVED:
            return ()
        bond = self._bonds.get(name)
        if bond is None or bond is latest or bond.kind == REMOVED:
            return (latest,)
        return (latest, bond)

    def second_place(self, name: str) -> Record | None:
        """Return the other place at which a robot may stand since its pose jumped, if any.

        It comes as the record of a parked robot, so that the rules for those apply to it.
        """
        record = self.latest[name]
        if record.elsewhere is None:
            return None
        return Record(
            name=name,
            incarnation=0,
            serial=0,
            digest=0,
            kind=PARKED,
            position=record.elsewhere.center,
            sizes=record.sizes,
            box=record.elsewhere,
        )

    def grounds_near(self, record: Record, distance: float, scale: float = 1.0) -> list[Record]:
        """Return the grounds and second places of the other robots that are near a record's box.

        The list holds every robot whose disk can come within `distance` of the box. It may hold
        some that are further away, so the caller must still test each one.

        Args:
            record: The record whose surroundings are searched.
            distance: Metres from its box.
            scale: A factor by which the other robots' extents are enlarged for the search.
        """
        center = record.box.center
        reach = distance + record.box.radius
        found: list[Record] = []
        for name, (other_center, other_radius) in self.extents.items():
            if abs(other_center - center) < reach + scale * other_radius and name != record.name:
                found += self.grounds(name)
                if (second := self.second_place(name)) is not None:
                    found.append(second)
        return found

    def _store(self, known: Record | None, record: Record) -> None:
        """Make `record` its robot's newest, in place of `known`."""
        name = record.name
        if name not in self.seats:
            self._admit(name)
        self._remember_nonce(record)
        self.latest[name] = record
        if record.kind != HELLO:
            self._bonds[name] = record
        if name_id(self.name) in record.partners:
            self.partners.add(name)
        else:
            self.partners.discard(name)
        self._index(name)

    def _admit(self, name: str) -> None:
        """Add a robot to the members, or raise `WireError`."""
        if len(self.members) >= self._capacity:
            raise WireError(f"{name} is one more than the {MAX_GUESTS} guests allowed")
        # Links and partners go by id, so a promise to one such robot would count for both.
        if name_id(name) in map(name_id, self.members):
            raise WireError(f"the name {name} has the same checksum as another; change it")
        self._set_members(sorted([*self.members, name]))

    def _remember_nonce(self, record: Record) -> None:
        """Keep the succession of a robot's processes, for `is_replaced_process`."""
        nonce = nonce_of(record.incarnation)
        if (
            nonce == 0
        ):  # A record that parks a robot does not replace its process, which may return.
            return
        if record.name not in self._nonces:
            self._nonces[record.name] = deque([nonce], maxlen=_NONCES_REMEMBERED)
        elif self._nonces[record.name][-1] != nonce:
            self._nonces[record.name].append(nonce)

    def _set_members(self, members: list[str]) -> None:
        self.members = members
        self.seats = {name: seat for seat, name in enumerate(members)}
        for name in self.latest:
            self._index(name)

    def _index(self, name: str) -> None:
        """Bring a robot's entry in `extents` up to date."""
        grounds = self.grounds(name)
        if not grounds:
            self.extents.pop(name, None)
            return
        if (second := self.second_place(name)) is not None:
            grounds += (second,)
        box = grounds[0].box
        disk_radius = grounds[0].sizes.disk_radius
        for ground in grounds[1:]:
            box = box.hull(ground.box)
            disk_radius = max(disk_radius, ground.sizes.disk_radius)
        # The extra millimetre keeps rounding from hiding a conflict.
        self.extents[name] = (box.center, box.radius + disk_radius + MM)
