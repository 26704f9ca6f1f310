"""One robot's own reservation: what it asks the team for, and where it may therefore be."""

from collections.abc import Collection, Sequence

from coverage_control.safety.reservations.box import Box
from coverage_control.safety.reservations.table import (
    ReservationTable,
    conflict,
    record_id,
    separated,
)
from coverage_control.safety.reservations.wire import (
    HELLO,
    JOINED,
    MAX_PARTNERS,
    Record,
    Sizes,
    name_id,
    next_epoch,
    nonce_of,
    single,
    single_point,
)

_SLACK = 0.04
"""Metres round a robot at rest, so that small corrections need no new grant."""
_WORTH_SAYING = 0.01
"""Metres of change below which a new record would only load the gossip."""
_AHEAD, _CLOSE = 3.0, 0.3
"""Boxes within so many of their radii, plus these metres, are a few grants from meeting."""
_SHARES = (
    (1.0, 1.0),
    (1.0, 0.3),
    (0.6, 0.6),
    (0.5, 0.1),
    (0.25, 0.25),
    (0.25, 0.0),
    (0.1, 0.05),
    (0.04, 0.0),
    (0.0, 0.0),
)
"""Shares of the wished lead and slack to try, most generous first."""


class Reservation:
    """Issues a robot's records, with its `flags`. It obeys every one since the last granted.

    So its center stays in `box`, which is `None` before the first grant. It keeps behind its
    hyperplanes with all of `partners`, and off the boxes of the `skirted` records.
    `round_trip` is about how long a grant takes, and `spare` the metres that it asks for all round,
    beyond its need. `elsewhere` is a second place at which it may stand, since its pose jumped.
    """

    def __init__(self, table: ReservationTable, nonce: int, sizes: Sizes, flags: int) -> None:
        self.box: Box | None = None
        self.partners: frozenset[int] = frozenset()
        self.skirted: dict[int, Record] = {}
        self.incarnation = 1 << 32 | nonce
        self.flags = flags
        self.elsewhere: Box | None = None
        self.round_trip = self.spare = 0.0
        self.asked_at: float | None = None
        self._table = table
        self._sizes = Sizes(*map(single, sizes))
        self._granted_keep = self._sizes.keep
        self._serial = 0
        self._outdated = False

    @property
    def record(self) -> Record:
        """The newest record issued."""
        return self._table.latest[self._table.name]

    def reincarnate(self, above: int) -> None:
        """Begin an incarnation above one that the team holds under this name. It must join anew."""
        self.incarnation = next_epoch(above) | nonce_of(self.incarnation)
        self.box = self.asked_at = None
        self._table.leave()
        if self._serial:
            self._issue(self.record._replace(kind=HELLO))

    def abandon(self) -> None:
        """Give up the box and all partners. The next `ask` says where the robot is now."""
        self.box = self.asked_at = None
        self.partners, self.skirted, self._outdated = frozenset(), {}, True

    def repeat(self) -> None:
        """Have the next `ask` issue a record, though nothing may have changed."""
        self._outdated = True

    def resize(self, sizes: Sizes) -> None:
        """Tell the team of other sizes with the next record. They shrink only after `abandon`."""
        self._sizes = Sizes(*map(single, sizes))
        self._outdated = True

    def rooms(self, position: complex) -> list[tuple[complex, float]]:
        """Return each side's outward normal, and how far the center may go along it.

        If the robot's disk has grown since its box was granted, the box is smaller by as much.
        """
        assert self.box is not None
        grown = max(self._sizes.keep - self._granted_keep, 0.0)
        return [(normal, room - grown) for normal, room in self.box.rooms(position)]

    def collect(self, now: float, granted: bool) -> None:
        """Take up the newest record if it is `granted`, and endorse the current digest."""
        record = self.record
        if self.asked_at is not None and granted:
            self.box, self.partners = record.box, record.partners
            self._granted_keep = record.sizes.keep
            self.skirted = {key: r for key, r in self.skirted.items() if key in record.partners}
            took = now - self.asked_at
            # One long outage says little about the next round.
            self.round_trip += 0.4 * (min(took, 3 * self.round_trip + 1) - self.round_trip)
            self.asked_at = None
        if self._table.digest not in (0, record.digest) and not self._outdated:
            self._issue(record, now)

    def ask(
        self,
        now: float,
        path: Sequence[complex],
        leads: Sequence[complex],
        friends: Collection[str],
    ) -> None:
        """Ask for room to go on by `leads` from a braking `path`, if that is worth a new record.

        `friends` are the robots with which a hyperplane stands and is being kept up.
        """
        table = self._table
        known = None if self._outdated else table.latest.get(table.name)
        if known and (known.flags, known.elsewhere) != (self.flags, self.elsewhere):
            known = None
        if known and self.asked_at is not None and not table.objections(known):
            return
        position, keep = single_point(path[0]), self._sizes.keep
        partners = frozenset(map(name_id, list(friends)[:MAX_PARTNERS]))
        kind, box = JOINED if table.joined else HELLO, Box.around(path)
        least = Record(table.name, 0, 0, 0, kind, position, self._sizes, box, partners, self.flags)
        skirted: dict[int, Record] = {}
        if table.joined:
            widest = self._box(path, leads, *_SHARES[0])
            near = table.grounds_near(least, keep + 4 * widest.radius + _WORTH_SAYING)
            if skirted := self._to_skirt(least, path, leads, near):
                least = least._replace(partners=partners.union(skirted))
            box = self._fit(least, path, leads, widest, near)
        record = least._replace(box=box, elsewhere=self.elsewhere)
        # A box that is no larger than the pose's error must still be able to move.
        worth = _WORTH_SAYING + min(self._noise, box.radius / 2)
        if (
            known is None
            or (known.kind, known.partners) != (kind, record.partners)
            or abs(known.position - position) > worth
            or known.box.differs(record.box) > worth
            or (self.asked_at is not None and not table.objections(record))
        ):
            self._outdated = False
            self.skirted.update(skirted)
            self._issue(record, now)

    def close(self) -> set[str]:
        """Return the robots whose boxes may soon meet this one's. Both judge that alike."""
        found: set[str] = set()
        if (mine := self._table.latest.get(self._table.name)) is not None:
            ahead = _AHEAD * mine.box.radius + _CLOSE + mine.sizes.keep
            for theirs in self._table.grounds_near(mine, ahead, 1 + _AHEAD):
                reach = ahead + _AHEAD * theirs.box.radius + theirs.sizes.keep
                if mine.box.gap(theirs.box) < reach:
                    found.add(theirs.name)
        return found

    def needs_hyperplane(self, name: str, path: Sequence[complex]) -> bool:
        """Whether only a hyperplane lets this robot be where it is, given another's box."""
        least = Box.around(path)
        return any(
            least.gap(ground.box) < self._sizes.keep + ground.sizes.keep + _WORTH_SAYING
            for ground in self._table.grounds(name)
        )

    @property
    def _noise(self) -> float:
        return self._sizes.keep - self._sizes.body

    def _to_skirt(
        self, least: Record, path: Sequence[complex], leads: Sequence[complex], near: list[Record]
    ) -> dict[int, Record]:
        """Return, by id, the records in the way whose robots cannot be asked to give up ground.

        A robot takes on a new one only at rest, since the bound could cut its braking path.
        """
        found: dict[int, Record] = {}
        # Nearer than this, half of the gap is too little to be asked for.
        close = least._replace(box=Box.around(path, _SLACK + 0.1 * max(map(abs, leads))))
        for ground in filter(self._table.is_still, near):
            if conflict(close, ground):
                key = record_id(ground)
                room = len(least.partners) + len(found) < MAX_PARTNERS
                if room and (key in self.skirted or path[0] == path[-1]):
                    found[key] = ground
        return found

    def _fit(
        self,
        least: Record,
        path: Sequence[complex],
        leads: Sequence[complex],
        widest: Box,
        near: list[Record],
    ) -> Box:
        """Return the most generous box that takes at most half the gap to any in its way."""
        limits = []
        for ground in near:
            gap = (least.box.gap(ground.box) + self._sizes.keep + ground.sizes.keep) / 2
            if widest.gap(ground.box) < gap and not separated(least, ground):
                limits.append((ground.box, gap))
        # A robot with weak brakes may wish for far more than it may ever ask for.
        while not self._table.allows(widest) and max(map(abs, leads)) > _SLACK:
            leads = [0.8 * lead for lead in leads]
            widest = self._box(path, leads, *_SHARES[0])
        tried = widest
        for shares in _SHARES[1:]:
            if all(tried.gap(other) >= gap for other, gap in limits) and self._table.allows(tried):
                break
            tried = self._box(path, leads, *shares)
        return tried

    def _box(
        self, path: Sequence[complex], leads: Sequence[complex], lead: float, slack: float
    ) -> Box:
        """Return the box with these shares of the wished `lead` and `slack`."""
        wished = _SLACK + self._noise + 0.15 * max(map(abs, leads)) + 0.02 * self.round_trip
        slack *= wished + self.spare
        return Box.around([*path, *[path[0] + lead * way for way in leads]], slack)

    def _issue(self, record: Record, now: float = 0.0) -> None:
        self._serial += 1
        digest = self._table.endorse()
        self._table.merge(Record(record.name, self.incarnation, self._serial, digest, *record[4:]))
        if record.kind == JOINED:
            self.asked_at = now
        if self.box is None:
            self.partners = record.partners
            self.skirted = {key: r for key, r in self.skirted.items() if key in record.partners}
        else:
            self.box = self.box.within(record.box)
            self.partners |= record.partners
