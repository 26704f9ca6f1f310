"""One robot's own reservation: what it asks the team for, and where it may therefore be.

This module carries out the step of the safety argument that ties a robot to its records. A robot
obeys its last granted record *and every record that it has issued since*. A teammate keeps only
the newest of them that it has heard of, and votes by that one, so the robot must be true to each.
Before its first grant the robot stands still. See "Reservations" in docs/coordination.md.

That rule is in `_issue`, `collect` and `clearances`. The rest of the module chooses which box to
ask for. A poor choice costs only progress, provided that the box holds the braking path.

Terms, beside those of table.py:
    grant: The team's consent to a record. Until then the record can only restrict its robot.
    braking path: Points whose hull holds all that the robot's center may still cover if it stops
        now. The first is its position. A robot at rest has the same first and last point.
    lead: A displacement that the robot would like to drive before it needs the next grant.
    slack: A margin on all sides of a box, so that small corrections need no new grant.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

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
    to_float32,
    to_float32_point,
)

_SLACK_AT_REST = 0.04
"""Metres of slack for a robot at rest: enough to follow a target that creeps a few centimetres."""

_SLACK_PER_LEAD = 0.15
"""Further slack for each metre of the longest lead, since a robot curves as it drives."""

_SLACK_PER_SECOND = 0.02
"""Further metres of slack for each second that a grant takes, since asking again costs more."""

_LEAST_CHANGE = 0.01
"""Metres by which a box must change to be worth a new record. Less would only load the network."""

_SKIRT_WITHIN_LEAD = 0.1
"""The share of its lead within which a robot skirts a box. Half of so small a gap is of no use."""

_CLOSE_RADII = 3.0
"""Two boxes are close within so many times the sum of their radii: a few grants from meeting."""

_CLOSE_METRES = 0.3
"""Metres added to that, so that robots with small boxes also agree on a hyperplane in time."""

_ROUND_TRIP_WEIGHT = 0.4
"""The weight of the newest grant in the mean round trip, which so follows within a few grants."""

_LEAD_SHRINK = 0.8
"""The factor by which leads are cut until the table allows the box, which loses at most a fifth."""


class _Shares(NamedTuple):
    """The shares of the wished leads, and of the wished slack, that a box holds."""

    lead: float
    slack: float


_FULL_SHARES = _Shares(1.0, 1.0)

_SMALLER_SHARES = (
    _Shares(1.0, 0.3),
    _Shares(0.6, 0.6),
    _Shares(0.5, 0.1),
    _Shares(0.25, 0.25),
    _Shares(0.25, 0.0),
    _Shares(0.1, 0.05),
    _Shares(0.04, 0.0),
    _Shares(0.0, 0.0),
)
"""What to try in turn if the full box does not fit. The last holds only the braking path."""


class Reservation:
    """Issues one robot's records, and keeps track of what they oblige it to.

    Args:
        table: The robot's table, in which its records are stored and from which they are sent.
        nonce: The nonce of this process.
        sizes: The robot's radii and margins.
        flags: The first value of the attribute.

    Attributes:
        box: Where the robot's center must stay: the intersection of the boxes of all records that
            it obeys. It is `None` before the first grant, and the robot must then stand still.
        partners: The union of the `partners` of those records. The robot must keep behind its
            hyperplane with each robot among them.
        skirted: The teammates' records whose boxes the robot must keep off, by `record_id`.
        incarnation: The incarnation in which the robot issues records.
        asked_at: When the newest record was issued, or `None` if it does not wait for a grant.
        round_trip: About how many seconds a grant takes.
        flags: The flags for the next record. The caller may set them.
        elsewhere: The second place for the next record. The caller may set it.
        spare: Metres of further slack to ask for. The caller may set them.
    """

    def __init__(self, table: ReservationTable, nonce: int, sizes: Sizes, flags: int) -> None:
        self.box: Box | None = None
        self.partners: frozenset[int] = frozenset()
        self.skirted: dict[int, Record] = {}
        self.incarnation = next_epoch(0) | nonce
        self.asked_at: float | None = None
        self.round_trip = 0.0
        self.flags = flags
        self.elsewhere: Box | None = None
        self.spare = 0.0
        self._table = table
        self._sizes = Sizes(*map(to_float32, sizes))
        self._granted_disk_radius = self._sizes.disk_radius
        self._serial = 0
        self._must_reissue = False

    @property
    def record(self) -> Record:
        """The newest record that this robot has issued."""
        return self._table.latest[self._table.name]

    # What the robot must obey

    def clearances(self, position: complex) -> list[tuple[complex, float]]:
        """Return the outward normal of each side of `box`, and how far the center may go along it.

        Teammates voted for a disk of a certain radius. If the disk has grown since, as it does on
        wheel odometry, the center must stay further inside the box by as much.
        """
        assert self.box is not None
        growth = max(self._sizes.disk_radius - self._granted_disk_radius, 0.0)
        return [(normal, distance - growth) for normal, distance in self.box.clearances(position)]

    def collect(self, now: float, granted: bool) -> None:
        """Start to use the newest record if it is `granted`, and be free of all earlier ones.

        If the membership digest has changed, the record is then issued again with the new digest.
        Teammates wait for that to join, or to install a new electorate.
        """
        record = self.record
        if self.asked_at is not None and granted:
            self.box = record.box
            self._keep_only_promises_of(record)
            self._granted_disk_radius = record.sizes.disk_radius
            self._update_round_trip(now - self.asked_at)
            self.asked_at = None
        if self._table.digest not in (0, record.digest) and not self._must_reissue:
            self._issue(record, now)

    def _issue(self, record: Record, now: float = 0.0) -> None:
        """Number a record, store it for sending, and obey it from now on beside the earlier ones.

        The new box does not replace the old one before it is granted, since it may hold ground
        that a teammate is using. Nor may the robot go on using all of the old box: a teammate that
        hears the new record takes the rest of that box to be free. The same holds for partners.
        """
        self._serial += 1
        digest = self._table.endorse()
        self._table.merge(
            record._replace(incarnation=self.incarnation, serial=self._serial, digest=digest)
        )
        if record.kind == JOINED:
            self.asked_at = now
        if self.box is None:  # The robot stands still, so no earlier record is in use.
            self._keep_only_promises_of(record)
        else:
            self.box = self.box.intersection(record.box)
            self.partners |= record.partners

    def _keep_only_promises_of(self, record: Record) -> None:
        self.partners = record.partners
        self.skirted = {key: other for key, other in self.skirted.items() if key in record.partners}

    def _update_round_trip(self, seconds: float) -> None:
        # The sample is capped, because one long outage says little about the next grant.
        sample = min(seconds, 3 * self.round_trip + 1)
        self.round_trip += _ROUND_TRIP_WEIGHT * (sample - self.round_trip)

    # Events that call for a new record

    def reincarnate(self, above: int) -> None:
        """Take an incarnation higher than `above`, stand still, and join the team again.

        It is called when the team holds a higher incarnation under this robot's name, and so
        ignores its records. That happens after a restart, and after the team has parked it.
        """
        self.incarnation = next_epoch(above) | nonce_of(self.incarnation)
        self.box = None
        self.asked_at = None
        self._table.leave()
        if self._serial > 0:
            self._issue(self.record._replace(kind=HELLO))

    def abandon(self) -> None:
        """Give up the box and all promises, because the robot is no longer where they apply.

        It has been carried, for example. The next `ask` tells the team where it is now.
        """
        self.box = None
        self.asked_at = None
        self.partners = frozenset()
        self.skirted = {}
        self._must_reissue = True

    def repeat(self) -> None:
        """Make the next `ask` issue a record even if nothing has changed, as a sign of life."""
        self._must_reissue = True

    def resize(self, sizes: Sizes) -> None:
        """Tell the team of new sizes in the next record. They may shrink only with `abandon`."""
        self._sizes = Sizes(*map(to_float32, sizes))
        self._must_reissue = True

    # Which box to ask for

    def ask(
        self,
        now: float,
        path: Sequence[complex],
        leads: Sequence[complex],
        partners: Collection[str],
    ) -> None:
        """Issue a record for the ground that the robot needs next, unless the last one will do.

        Args:
            now: The time.
            path: The robot's braking path. Every box holds it, so a new record never asks the robot
                for more than it can do by stopping.
            leads: The displacements from its position that the box should hold if it can.
            partners: The robots with which a hyperplane has been agreed and is being kept up.
        """
        last = self._last_record_if_valid()
        if last is not None and self.asked_at is not None and not self._table.objections(last):
            return  # A new record would throw away the votes that the last one is collecting.
        record, to_skirt = self._draft(path, leads, partners)
        if last is None or self._is_worth_issuing(record, last):
            self._must_reissue = False
            self.skirted.update(to_skirt)
            self._issue(record, now)

    def close_teammates(self) -> set[str]:
        """Return the robots whose boxes may soon meet this robot's, so that they need a hyperplane.

        The test is symmetric, since a hyperplane is of use only if both robots keep it up.
        """
        mine = self._table.latest.get(self._table.name)
        if mine is None:
            return set()
        my_reach = _CLOSE_RADII * mine.box.radius + _CLOSE_METRES + mine.sizes.disk_radius
        found = set()
        for theirs in self._table.grounds_near(mine, my_reach, scale=1 + _CLOSE_RADII):
            reach = my_reach + _CLOSE_RADII * theirs.box.radius + theirs.sizes.disk_radius
            if mine.box.gap(theirs.box) < reach:
                found.add(theirs.name)
        return found

    def needs_hyperplane(self, name: str, path: Sequence[complex]) -> bool:
        """Whether a teammate's box is so near that even the braking path needs them as partners."""
        smallest = Box.around(path)
        return any(
            smallest.gap(ground.box)
            < self._sizes.disk_radius + ground.sizes.disk_radius + _LEAST_CHANGE
            for ground in self._table.grounds(name)
        )

    @property
    def _position_error(self) -> float:
        return self._sizes.disk_radius - self._sizes.body

    def _last_record_if_valid(self) -> Record | None:
        """Return the newest record, unless there is none or it must be replaced in any case."""
        record = self._table.latest.get(self._table.name)
        if record is None or self._must_reissue:
            return None
        if record.flags != self.flags or record.elsewhere != self.elsewhere:
            return None
        return record

    def _draft(
        self, path: Sequence[complex], leads: Sequence[complex], partners: Collection[str]
    ) -> tuple[Record, dict[int, Record]]:
        """Return the record to issue now, still unnumbered, and the records that it skirts."""
        table = self._table
        smallest = Record(
            name=table.name,
            incarnation=0,
            serial=0,
            digest=0,
            kind=JOINED if table.joined else HELLO,
            position=to_float32_point(path[0]),
            sizes=self._sizes,
            box=Box.around(path),
            partners=frozenset(map(name_id, list(partners)[:MAX_PARTNERS])),
            flags=self.flags,
            elsewhere=self.elsewhere,
        )
        if not table.joined:
            return smallest, {}
        full_box = self._wished_box(path, leads, _FULL_SHARES)
        # The full box reaches at most two of its radii beyond the smallest one, and it takes at
        # most half of a gap. So nothing beyond four radii can limit it.
        search_distance = self._sizes.disk_radius + 4 * full_box.radius + _LEAST_CHANGE
        near = table.grounds_near(smallest, search_distance)
        to_skirt = self._records_to_skirt(smallest, path, leads, near)
        if to_skirt:
            smallest = smallest._replace(partners=smallest.partners.union(to_skirt))
        box = self._largest_fair_box(smallest, path, leads, full_box, near)
        return smallest._replace(box=box), to_skirt

    def _is_worth_issuing(self, record: Record, last: Record) -> bool:
        """Whether a draft differs enough from the last record, or resolves that one's conflict."""
        # The noise of a pose should cause no records. But the allowance for it is capped, or a box
        # that is smaller than the noise could never move.
        least_change = _LEAST_CHANGE + min(self._position_error, record.box.radius / 2)
        return (
            record.kind != last.kind
            or record.partners != last.partners
            or abs(last.position - record.position) > least_change
            or last.box.largest_shift(record.box) > least_change
            or (self.asked_at is not None and not self._table.objections(record))
        )

    def _records_to_skirt(
        self,
        smallest: Record,
        path: Sequence[complex],
        leads: Sequence[complex],
        near: list[Record],
    ) -> dict[int, Record]:
        """Return the records of unresponsive robots that are right beside this one, by id.

        A robot begins to skirt a box only at rest, since the new bound could cut its braking path.
        """
        slack = _SLACK_AT_REST + _SKIRT_WITHIN_LEAD * max(map(abs, leads))
        surroundings = smallest._replace(box=Box.around(path, slack))
        at_rest = path[0] == path[-1]
        found: dict[int, Record] = {}
        for ground in near:
            if self._table.is_unresponsive(ground) and conflict(surroundings, ground):
                key = record_id(ground)
                fits_in_record = len(smallest.partners) + len(found) < MAX_PARTNERS
                if fits_in_record and (at_rest or key in self.skirted):
                    found[key] = ground
        return found

    def _largest_fair_box(
        self,
        smallest: Record,
        path: Sequence[complex],
        leads: Sequence[complex],
        full_box: Box,
        near: list[Record],
    ) -> Box:
        """Return the largest box that the table allows, and that takes at most half of any gap.

        Two robots often ask at the same moment. If each asked for the whole gap between them,
        their records would conflict and neither would be granted.
        """
        gaps = self._gaps_to_leave(smallest, full_box, near)
        # A robot with weak brakes may wish for far more than its horizon will ever allow.
        box = full_box
        while not self._table.allows(box) and max(map(abs, leads)) > _SLACK_AT_REST:
            leads = [_LEAD_SHRINK * lead for lead in leads]
            box = self._wished_box(path, leads, _FULL_SHARES)
        for shares in _SMALLER_SHARES:
            if all(box.gap(other) >= gap for other, gap in gaps) and self._table.allows(box):
                break
            box = self._wished_box(path, leads, shares)
        return box

    def _gaps_to_leave(
        self, smallest: Record, full_box: Box, near: list[Record]
    ) -> list[tuple[Box, float]]:
        """Return each box that the full box comes too near to, and the distance to keep from it.

        That distance is the radii of both disks, and half of the free space between the disks.
        """
        gaps = []
        for ground in near:
            gap = (
                smallest.box.gap(ground.box) + self._sizes.disk_radius + ground.sizes.disk_radius
            ) / 2
            if full_box.gap(ground.box) < gap and not separated(smallest, ground):
                gaps.append((ground.box, gap))
        return gaps

    def _wished_box(
        self, path: Sequence[complex], leads: Sequence[complex], shares: _Shares
    ) -> Box:
        """Return the box that holds the braking path, and shares of the leads and of the slack."""
        full_slack = (
            _SLACK_AT_REST
            + self._position_error
            + _SLACK_PER_LEAD * max(map(abs, leads))
            + _SLACK_PER_SECOND * self.round_trip
            + self.spare
        )
        ends = [path[0] + shares.lead * lead for lead in leads]
        return Box.around([*path, *ends], shares.slack * full_slack)
