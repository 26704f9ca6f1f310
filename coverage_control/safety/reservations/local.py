"""`coordination: local`: a reservation needs only the word of the robots that could reach it.

Each message carries its sender's *horizon*: a disk that holds all of that robot's boxes for the
next `HEARING_SECONDS` seconds. A robot takes up a record once every running robot whose horizon
meets the box has acknowledged it, and no record that it knows of conflicts with it.

That is safe if near robots hear each other within those seconds. `docs/coordination.md` has the
exact assumption.
"""

import heapq
import math
import struct
import zlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import filterfalse
from typing import NamedTuple

from coverage_control.safety.bounds import disk_radius_of
from coverage_control.safety.reservations import letters, wire
from coverage_control.safety.reservations.borders import Borders
from coverage_control.safety.reservations.hearing_distance import HEARING_SECONDS
from coverage_control.safety.reservations.horizon import HorizonTable
from coverage_control.safety.reservations.lost_neighbors import LostNeighbors, overview_of
from coverage_control.safety.reservations.pace import FULL_PERIOD, SLOW_PERIOD
from coverage_control.safety.reservations.protocol import Protocol, Wait
from coverage_control.safety.reservations.table import MAX_GUESTS
from coverage_control.safety.reservations.wire import Message, Record, WireError, name_id, nonce_of
from coverage_control.scenario.model import Robot, Scenario
from coverage_control.scenario.validation.problems import ScenarioError

_LONGEST_PAUSE = HEARING_SECONDS / 2
"""Seconds between its own messages after which a robot must listen anew, as it does at a start."""

_CROWD = 8
"""A horizon ends at this many running robots, so that a huddle does not all talk to each other."""

_LEAST_REACH = 0.5
"""Metres of horizon in the densest huddle. They allow about 0.1 m/s."""

_LISTEN_EARLY = 1.25
"""A robot is listened to from this many times its horizon, so that its word is there in time."""

_IGNORED_BEYOND = 1.5
"""A stranger is ignored beyond this many times the near distance. Either may have moved since."""

_REACH = struct.Struct("<f")
"""A horizon's radius, as it is sent."""


class Contact(NamedTuple):
    """The newest message that came straight from a robot. Its horizon has the radius `reach`."""

    heard_at: float
    nonce: int
    tick: int
    position: complex
    reach: float


class LocalProtocol(Protocol):
    """Takes up a record once every running robot whose horizon meets it has acknowledged it."""

    table: HorizonTable

    def __init__(self, scenario: Scenario, robot: Robot, nonce: int) -> None:
        if 1 / scenario.control.rate >= _LONGEST_PAUSE:
            raise ScenarioError(
                f"control.rate is {scenario.control.rate:g}, but under coordination: local a robot "
                f"must talk every {_LONGEST_PAUSE:g} s or sooner. Raise it to 1, or use majority."
            )
        overview = overview_of(scenario)
        # Two robots whose horizons meet, with their disks, are then near each other.
        largest_reach = overview.near / 2 - overview.largest_radius
        table = HorizonTable(robot.name, len(scenario.robots) + MAX_GUESTS, largest_reach)
        super().__init__(scenario, robot, nonce, table, wire.LOCAL)
        self._near = overview.near
        self._workspace_digest = zlib.crc32(b"local %.2f" % self._near, self._workspace_digest)
        can_get_lost = overview.radio_range < overview.floor_diagonal
        if scenario.control.avoid_lost and self._guarded and can_get_lost:
            self.borders = Borders(table, nonce, overview.radio_range)
        self._lost_neighbors = LostNeighbors(overview, table, self.peers, self.borders)
        self._start = complex(*robot.pose[:2]) - self.peers.origin
        self._braking_path: Sequence[complex] = ()
        self._contacts: dict[str, Contact] = {}
        self._may_soon_reach: list[str] = []
        self._listening_since = -math.inf
        self._spoke_at = -math.inf
        self._told: Record | None = None  # The newest record that has been sent,
        self._first_told_tick = 0  # and the first message that held it.
        self._has_drifted = False

    def clash(self, now: float) -> str:
        """Return why the team cannot work safely, if that is so."""
        if self.table.max_reach <= 0 and self._has_drifted:
            return (
                f"its odometry may have drifted too far for it to hear, within {self._near:g} m, "
                f"all that it could touch. Set its pose, or run: start --confirm {self._name}"
            )
        if self.table.max_reach <= 0:
            return f"a radio range of {self._near:g} m is too short for bodies of this size"
        return super().clash(now)

    def displace(self, now: float) -> None:
        """Give up the reservation, and listen as at a start, since the horizons are broken."""
        super().displace(now)
        self.table.horizons.clear()
        self._listening_since = now

    def resize(self, robot: Robot) -> None:
        """Go by another pose error. A larger disk leaves less of what is near for the horizon."""
        self.table.max_reach += self.sizes.disk_radius - disk_radius_of(robot)
        self._has_drifted = True
        super().resize(robot)

    def negotiate(
        self, now: float, braking_path: Sequence[complex], leads: Sequence[complex]
    ) -> None:
        """Forget who is no longer heard, and renew the hyperplanes and the box."""
        is_first = not self._braking_path
        self._braking_path = braking_path
        for name, contact in list(self._contacts.items()):
            if now - contact.heard_at > HEARING_SECONDS:
                del self._contacts[name]
                self.table.running.remove(name)
                self._lost_neighbors.note_silence(name)
        self._lost_neighbors.update(now, braking_path[0])
        if is_first and abs(braking_path[0] - self._start) < self.sizes.disk_radius:
            self._lost_neighbors.draw_first_borders(self._start)
        super().negotiate(now, braking_path, leads)

    def process(self, now: float) -> None:
        """Take up the newest record if all who must have acknowledged it, and none conflicts."""
        reservation = self.reservation
        if reservation.asked_at is None or any(self._holdouts(now)) or self._must_listen(now):
            return
        reservation.collect(now, not self.table.objections(reservation.record))

    def speak(
        self, now: float, position: complex, attachments: Mapping[int, bytes]
    ) -> tuple[bytes, bytes | None]:
        """Return the next message, and twice a second a discovery request for all who are near."""
        if self._has_paused(now):
            self._listening_since = now
        self._tick += 1
        self._spoke_at = now
        record = self.reservation.record
        if record is not self._told:
            self._told = record
            self._first_told_tick = self._tick

        reach = max(self._wished_reach(position), record.box.furthest(position))
        self.table.announce(now, position, reach)
        self.pace.choose(
            self._is_alone(), has_news=bool(self._contacts) and any(attachments.values())
        )
        self.reservation.spare = self.pace.spare_ground(reach)

        sends_request = self.pace.take_request(now, SLOW_PERIOD - FULL_PERIOD / 2)
        for_strangers = {
            wire.MEMBERSHIP: _REACH.pack(reach + 1e-3),  # Single precision must not shrink it.
            wire.BORDERS: self._mail(writes=sends_request),
        }
        links, unanswered = self._links(now, self._contacts)
        gossip = [(told, 0) for told in (record, *self._lost_neighbors.records_to_relay())]
        message = Message(
            request=False,
            workspace=self._workspace_digest,
            roster=0,
            tick=self._tick,
            position=position,
            links=links,
            gossip=gossip,
            attachments={**attachments, **self.pace.announcement, **for_strangers},
        )
        if not sends_request:
            return wire.encode(message), None
        request = message._replace(
            request=True, links=unanswered, gossip=gossip[:1], attachments=for_strangers
        )
        return wire.encode(message), wire.encode(request)

    def unheard(self) -> list[str]:
        """Return nobody: a robot joins without waiting for anyone."""
        return []

    def awaited_grant(self, now: float) -> Wait:
        """Return who has yet to acknowledge the newest record."""
        if self._must_listen(now):
            return Wait("while it listens for robots nearby")
        return Wait("for word from a neighbor", list(self._holdouts(now)))

    def _try_to_join(self, waited: float) -> None:
        self.table.joined = True

    def _mail(self, writes: bool) -> bytes:
        """Return the letters that this robot carries for others, and its own if it `writes` now."""
        if self.borders is None:
            return b""
        mail = self.borders.letters_to_relay()
        if writes:
            positions = {name: contact.position for name, contact in self._contacts.items()}
            mail += self.borders.write(self._braking_path, self.sizes.disk_radius, positions)
        return letters.encode(mail)

    def _is_alone(self) -> bool:
        """Whether this robot has its box, and no running teammate could soon reach that."""
        reservation = self.reservation
        return reservation.box is not None and not (self._may_soon_reach or reservation.partners)

    def _has_paused(self, now: float) -> bool:
        return now - self._spoke_at > _LONGEST_PAUSE

    def _must_listen(self, now: float) -> bool:
        """Whether a near robot could still be unheard, or could still not have heard this one."""
        return self._has_paused(now) or now - self._listening_since < HEARING_SECONDS

    def _wished_reach(self, position: complex) -> float:
        """Return the largest horizon that is allowed, or in a crowd a smaller one."""
        if len(self._contacts) < _CROWD:
            return self.table.max_reach
        distances = [abs(contact.position - position) for contact in self._contacts.values()]
        edge_of_crowd = heapq.nsmallest(_CROWD, distances)[-1]
        return min(self.table.max_reach, max(edge_of_crowd, _LEAST_REACH))

    def _within_reach(self, record: Record, scale: float = 1.0) -> list[str]:
        """Return the running robots whose horizons, `scale` times as wide, meet a record's box."""
        center = record.box.center
        radius = record.box.radius + record.sizes.disk_radius
        return [
            name
            for name, contact in self._contacts.items()
            if abs(contact.position - center)
            < radius + scale * contact.reach + self.table.latest[name].sizes.disk_radius
        ]

    def _holdouts(self, now: float) -> Iterator[str]:
        """Yield who must still acknowledge the newest record.

        Peers that cannot reach it are waited for too, while they answer. They then hold this
        robot's last box if it dies, and can pass that on.
        """
        record = self.reservation.record
        if record is not self._told:
            yield self._name  # It has not even been sent.
            return
        for name, peer in self.peers.by_name.items():
            if now - peer.answered_at < peer.patience and not self._has_acknowledged(name):
                yield name
        yield from filterfalse(self._has_acknowledged, self._within_reach(record))

    def _has_acknowledged(self, name: str) -> bool:
        """Whether a robot's present process has acknowledged the newest record that was sent."""
        peer = self.peers.by_name.get(name)
        return (
            peer is not None
            and peer.acknowledged >= self._first_told_tick
            and peer.incarnation == self.table.latest[name].incarnation
        )

    def _needed_peers(self, braking_path: Sequence[complex], binding: Collection[str]) -> set[str]:
        if self._told is not None:
            self._may_soon_reach = self._within_reach(self.reservation.record, _LISTEN_EARLY)
        return super()._needed_peers(braking_path, binding).union(self._may_soon_reach)

    def _receive(self, message: Message, now: float) -> bool:
        sender = message.gossip[0][0]
        is_addressed = name_id(self._name) in message.links
        is_listened_to = is_addressed or sender.name in self.peers.by_name
        is_news = self._is_news(message)
        if message.request and not (is_news or is_addressed):
            return False
        if not is_listened_to and self._is_far(message.position):
            return False
        reach = _reach_in(message)
        self._learn(sender, now)
        if is_news:
            self._note_contact(message, reach, now)
        if not is_listened_to or (peer := self._hear_peer(message, now)) is None:
            return False
        peer.patience = self.pace.patience_with(message.attachments)
        for record, _ in message.gossip[1:]:
            self._learn(record, now)
        return True

    def _is_news(self, message: Message) -> bool:
        """Whether a message is newer than the last one that came from its sender."""
        sender = message.gossip[0][0]
        last = self._contacts.get(sender.name)
        return (
            last is None or last.tick < message.tick or last.nonce != nonce_of(sender.incarnation)
        )

    def _is_far(self, position: complex) -> bool:
        if self._told is None:
            return False  # This robot does not know yet where it is itself.
        return abs(position - self._braking_path[0]) > _IGNORED_BEYOND * self._near

    def _note_contact(self, message: Message, reach: float, now: float) -> None:
        sender = message.gossip[0][0]
        nonce = nonce_of(sender.incarnation)
        self._contacts[sender.name] = Contact(now, nonce, message.tick, message.position, reach)
        self.table.running.add(sender.name)
        self.table.revive(sender.name)
        if self.borders is not None:
            self.borders.hear(message.attachments.get(wire.BORDERS, b""))
        if message.request:
            self.peers.vouch_for(sender.name, now, excused=False)

    def _learn(self, record: Record, now: float) -> None:
        """Merge a record. One that is relayed as `PRESUMED` says that its robot has fallen."""
        known = self.table.latest.get(record.name)
        has_fallen = bool(record.flags & wire.PRESUMED)
        if record.name == self._name:
            self._learn_own(record, now)
            if has_fallen and known is not None and record.version == known.version:
                self.reservation.repeat()  # A newer record shows that this robot is running.
            return
        if known is None or record.version > known.version:
            known = self._merge_newer(known, record, now)
        if has_fallen and record.version == known.version and record.name not in self._contacts:
            self.table.revive(record.name)
            self.table.fallen.add(record.name)

    def _merge_newer(self, known: Record | None, record: Record, now: float) -> Record:
        if known is not None and record.incarnation > known.incarnation:
            self._check_successor(known, record, now)
        if record.flags & wire.PRESUMED:
            record = record._replace(flags=record.flags & ~wire.PRESUMED)
        self.table.merge(record)
        return record


def _reach_in(message: Message) -> float:
    """Return the radius of a message's horizon, or raise `WireError`."""
    data = message.attachments.get(wire.MEMBERSHIP, b"")
    reach = _REACH.unpack(data)[0] if len(data) == _REACH.size else math.nan
    if not 0 <= reach < math.inf:
        raise WireError(f"{message.gossip[0][0].name} gives no horizon")
    return reach
