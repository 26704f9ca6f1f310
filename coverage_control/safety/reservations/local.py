"""`coordination: local`: a reservation needs only the word of the robots that could reach it.

That is safe if near robots hear each other. docs/coordination.md has the exact assumption.
"""

import heapq
import math
import struct
import zlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import filterfalse
from typing import NamedTuple

from coverage_control.planning.partition.interface import Partition
from coverage_control.safety.filter import keep_radius
from coverage_control.safety.reservations import letters, wire
from coverage_control.safety.reservations.borders import Borders
from coverage_control.safety.reservations.hearing_distance import WITHIN
from coverage_control.safety.reservations.horizon import HorizonTable
from coverage_control.safety.reservations.lost_neighbors import Recollection, overview_of
from coverage_control.safety.reservations.peers import QUIET
from coverage_control.safety.reservations.protocol import TALK_PERIOD, Protocol, Wait
from coverage_control.safety.reservations.table import MAX_GUESTS
from coverage_control.safety.reservations.wire import Message, Record, WireError, name_id, nonce_of
from coverage_control.scenario import ScenarioError
from coverage_control.scenario.model import Robot, Scenario

_REQUEST_PERIOD = 0.5
"""Seconds between discovery requests, so that several may be lost within the assumed time."""
_LONGEST_PAUSE = WITHIN / 2
"""Seconds between its messages after which a robot must listen anew. It talks once a step."""
_SLOW_PATIENCE = 1.25
"""Seconds before a slow talker is waited for: past one lost message, and within a verdict's 2 s."""
_SPARE = 0.03
"""The share of its reach that a slow talker asks for all round, so that it can turn unasked."""
_CROWD = 8
"""A horizon ends at this many running robots, so that a huddle does not all talk to each other."""
_LEAST_REACH = 0.5
"""Metres of horizon in the densest huddle: about 0.1 m/s."""
_EARLY = 1.25
"""A robot is listened to from this many times its reach, so that its word is there when needed."""
_REACH = struct.Struct("<f")


class Contact(NamedTuple):
    """The newest message that came straight from a robot, and the horizon in it."""

    heard_at: float
    nonce: int
    tick: int
    position: complex
    reach: float


class LocalProtocol(Protocol):
    """Takes up a record once every running robot whose horizon meets it has acknowledged it."""

    table: HorizonTable

    def __init__(self, scenario: Scenario, robot: Robot, nonce: int, partition: Partition) -> None:
        if 1 / scenario.control.rate >= _LONGEST_PAUSE:
            raise ScenarioError(
                f"control.rate is {scenario.control.rate:g}, but under coordination: local a robot "
                f"must talk every {_LONGEST_PAUSE:g} s or sooner. Raise it to 1, or use majority."
            )
        overview = overview_of(scenario)
        self._near = overview.near
        table = HorizonTable(
            robot.name, len(scenario.robots) + MAX_GUESTS, self._near / 2 - overview.widest
        )
        super().__init__(scenario, robot, nonce, partition, table, wire.LOCAL)
        self._workspace = zlib.crc32(b"local %.2f" % self._near, self._workspace)
        if scenario.control.avoid_lost and self._guarded and overview.range < overview.across:
            self.borders = Borders(table, nonce, overview.range)
        self._recollection = Recollection(overview, table, self.neighborhood, self.borders)
        self._start = complex(*robot.pose[:2]) - self.neighborhood.origin
        self._path: Sequence[complex] = ()
        self._contacts: dict[str, Contact] = {}
        self._position = complex(math.inf)
        self._listening_since = self._spoke_at = -math.inf
        self._told: Record | None = None
        self._told_from = 0
        self._has_drifted = False
        self._reaching: list[str] = []

    def clash(self, now: float) -> str:
        """Return why the team cannot work safely, if that is so."""
        if self.table.most_reach <= 0 and self._has_drifted:
            return (
                f"its odometry may have drifted too far for it to hear, within {self._near:g} m, "
                f"all that it could touch. Set its pose, or run: start --confirm {self._name}"
            )
        if self.table.most_reach <= 0:
            return f"a radio range of {self._near:g} m is too short for bodies of this size"
        return super().clash(now)

    def displace(self, now: float) -> None:
        """Give up all room, and listen as at a start: the horizons have been broken."""
        super().displace(now)
        self.table.horizons.clear()
        self._listening_since = now

    def resize(self, robot: Robot) -> None:
        """Go by another pose error. A larger disk leaves less of what is near for the horizon."""
        self.table.most_reach += self._sizes.keep - keep_radius(robot)
        self._has_drifted = True
        super().resize(robot)

    def negotiate(self, now: float, path: Sequence[complex], leads: Sequence[complex]) -> None:
        """Forget who is no longer heard, and renew the hyperplanes and the box."""
        is_first = not self._path
        self._position, self._path = path[0], path
        for name in [n for n, c in self._contacts.items() if now - c.heard_at > WITHIN]:
            del self._contacts[name]
            self.table.running.remove(name)
            self._recollection.miss(name)
        self._recollection.update(now, path[0])
        if is_first and abs(path[0] - self._start) < self._sizes.keep:
            self._recollection.draw_first_borders(self._start)
        super().negotiate(now, path, leads)

    def settle(self, now: float) -> None:
        """Take up the newest record if all who must have acknowledged it."""
        reservation = self.reservation
        if reservation.asked_at is None or any(self._holdouts(now)) or self._listens(now):
            return
        reservation.collect(now, not self.table.objections(reservation.record))

    def speak(
        self, now: float, position: complex, attachments: Mapping[int, bytes]
    ) -> tuple[bytes, bytes | None]:
        """Return the next message, and now and then a discovery request for all who are near.

        An aloof robot talks only with its requests, unless it has more to tell and a listener.
        """
        if self._has_paused(now):
            self._listening_since = now
        self._tick, self._spoke_at, record = self._tick + 1, now, self.reservation.record
        if record is not self._told:
            self._told, self._told_from = record, self._tick
        reach = max(self._wished_reach(position), record.box.furthest(position))
        self.table.announce(now, position, reach)
        horizon = {wire.MEMBERSHIP: _REACH.pack(reach + 1e-3)}
        slow = self._is_aloof() and not (self._contacts and any(attachments.values()))
        self.period = _REQUEST_PERIOD if slow else TALK_PERIOD
        self.reservation.spare = _SPARE * reach * slow
        attachments = {**attachments, **horizon, wire.SLOW: b"\1" * slow}
        links, unanswered = self._links(now, self._contacts)
        gossip = [(told, 0) for told in (record, *self._recollection.relay())]
        requests = now - self._requested_at >= _REQUEST_PERIOD - TALK_PERIOD / 2
        mail = {wire.BORDERS: self._mail(requests)}
        message = Message(
            False, self._workspace, 0, self._tick, position, links, gossip, attachments | mail
        )
        if not requests:
            return wire.encode(message), None
        self._requested_at = now
        request = Message(
            True, self._workspace, 0, self._tick, position, unanswered, gossip[:1], horizon | mail
        )
        return wire.encode(message), wire.encode(request)

    def unheard(self) -> list[str]:
        """Return nobody: a robot joins without waiting for anyone."""
        return []

    def awaited_grant(self, now: float) -> Wait:
        """Return who has yet to acknowledge the newest record."""
        if self._listens(now):
            return Wait("while it listens for robots nearby")
        return Wait("for word from a neighbor", list(self._holdouts(now)))

    def _mail(self, writes: bool) -> bytes:
        """Return the letters that this robot carries for others, and its own if it `writes` now."""
        if self.borders is None:
            return b""
        mail = self.borders.carried()
        if writes:
            contacts = {name: contact.position for name, contact in self._contacts.items()}
            mail += self.borders.write(self._path, self._sizes.keep, contacts)
        return letters.encode(mail)

    def _is_aloof(self) -> bool:
        """Whether this robot has its room, and no running teammate could soon reach that."""
        reservation = self.reservation
        return reservation.box is not None and not (self._reaching or reservation.partners)

    def _has_paused(self, now: float) -> bool:
        return now - self._spoke_at > _LONGEST_PAUSE

    def _listens(self, now: float) -> bool:
        """Whether it has not yet talked and listened, without a pause, for the assumed time."""
        return self._has_paused(now) or now - self._listening_since < WITHIN

    def _wished_reach(self, position: complex) -> float:
        most = self.table.most_reach
        if len(self._contacts) < _CROWD:
            return most
        distances = [abs(contact.position - position) for contact in self._contacts.values()]
        return min(most, max(heapq.nsmallest(_CROWD, distances)[-1], _LEAST_REACH))

    def _within_reach(self, record: Record, times: float = 1.0) -> list[str]:
        """Return the running robots whose horizons, so many times as wide, meet a record's box."""
        if not self._contacts:
            return []
        box, latest = record.box, self.table.latest
        center, radius = box.center, box.radius + record.sizes.keep
        return [
            name
            for name, contact in self._contacts.items()
            if abs(contact.position - center)
            < radius + times * contact.reach + latest[name].sizes.keep
        ]

    def _holdouts(self, now: float) -> Iterator[str]:
        """Yield who must still acknowledge the newest record.

        Neighbors that cannot reach it are waited for too, while they answer. They then hold this
        robot's last box if it dies, and can pass that on.
        """
        record, peers = self.reservation.record, self.neighborhood.peers
        if record is not self._told:
            yield self._name
            return
        for name, peer in peers.items():
            if now - peer.answered_at < peer.patience and not self._has_acknowledged(name):
                yield name
        yield from filterfalse(self._has_acknowledged, self._within_reach(record))

    def _has_acknowledged(self, name: str) -> bool:
        """Whether a robot's present process has acknowledged the newest record that was told."""
        peer = self.neighborhood.peers.get(name)
        return (
            peer is not None
            and peer.acknowledged >= self._told_from
            and peer.incarnation == self.table.latest[name].incarnation
        )

    def _needed(self, now: float, path: Sequence[complex], binding: Collection[str]) -> set[str]:
        needed = super()._needed(now, path, binding)
        if self._told is not None:
            self._reaching = self._within_reach(self.reservation.record, _EARLY)
            needed.update(self._reaching)
        return needed

    def _receive(self, message: Message, now: float) -> bool:
        sender, position = message.gossip[0][0], message.position
        addressed, last = name_id(self._name) in message.links, self._contacts.get(sender.name)
        known = last and last.tick >= message.tick and last.nonce == nonce_of(sender.incarnation)
        if known and message.request and not addressed:
            return False
        listened = addressed or sender.name in self.neighborhood.peers
        # Somewhat further than is near, since either robot may have moved since.
        if not listened and self._told and abs(position - self._position) > 1.5 * self._near:
            return False
        horizon = message.attachments.get(wire.MEMBERSHIP, b"")
        reach = _REACH.unpack(horizon)[0] if len(horizon) == _REACH.size else math.nan
        if not 0 <= reach < math.inf:
            raise WireError(f"{sender.name} gives no horizon")
        self._learn(sender, now)
        if not known:
            nonce = nonce_of(sender.incarnation)
            self._contacts[sender.name] = Contact(now, nonce, message.tick, position, reach)
            self.table.running.add(sender.name)
            self.table.revive(sender.name)
            if self.borders is not None:
                self.borders.hear(message.attachments.get(wire.BORDERS, b""))
            if message.request:
                self.neighborhood.vouch(sender.name, now, excused=False)
        if not listened or (peer := self._hear_peer(message, now)) is None:
            return False
        peer.patience = _SLOW_PATIENCE if wire.SLOW in message.attachments else QUIET
        for record, _ in message.gossip[1:]:
            self._learn(record, now)
        return True

    def _learn(self, record: Record, now: float) -> None:
        known, fallen = self.table.latest.get(record.name), record.flags & wire.PRESUMED
        if record.name == self._name:
            self._learn_own(record, now)
            if fallen and known is not None and record.age == known.age:
                self.reservation.repeat()
            return
        if known is None or record.age > known.age:
            if known is not None and record.incarnation > known.incarnation:
                self._check_successor(known, record, now)
            known = record._replace(flags=record.flags ^ fallen) if fallen else record
            self.table.merge(known)
        if fallen and record.age == known.age and record.name not in self._contacts:
            self.table.revive(record.name)
            self.table.fallen.add(record.name)
