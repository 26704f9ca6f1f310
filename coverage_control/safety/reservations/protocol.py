"""One end of the conversation: messages in, messages out, and the room that they leave.

This is what both kinds of coordination share. They differ in who must agree to a reservation.
"""

import math
import zlib
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from coverage_control.planning.partition.interface import Partition
from coverage_control.safety.filter import CLEARANCE
from coverage_control.safety.reservations import wire
from coverage_control.safety.reservations.borders import Borders
from coverage_control.safety.reservations.box import Box
from coverage_control.safety.reservations.hyperplane import Claim, Hyperplane
from coverage_control.safety.reservations.keep_off import skirting_rooms
from coverage_control.safety.reservations.peers import QUIET, Neighborhood, Peer, sizes_of
from coverage_control.safety.reservations.reservation import Reservation
from coverage_control.safety.reservations.table import ReservationTable
from coverage_control.safety.reservations.wire import (
    Link,
    Message,
    Record,
    WireError,
    name_id,
    nonce_of,
)
from coverage_control.scenario.model import Robot, Scenario, Workspace

TALK_PERIOD = 0.1
"""Seconds between a robot's messages, after a first second in which it talks at every step."""

_REQUESTS_PER_SECOND = 5
"""The whole team's ration on the discovery topic, which every robot hears."""
_REMEMBERED = 5.0
"""Seconds for which a problem shows: long enough for `status` to catch it."""
_MOST_PROBLEMS = 8
_CARRIED = 0.25
"""Metres from a running robot beyond which another of its name cannot be a restart of it."""


class Wait(NamedTuple):
    """Why a robot is held up, and by whom. If it is `stopped`, waiting alone will not help."""

    reason: str
    names: Sequence[str] = ()
    stopped: bool = False


def workspace_digest(workspace: Workspace) -> int:
    """Return 32 bits that agree for two files with the same room, however they write it."""
    rings = (workspace.boundary, *workspace.closed)
    corners = sorted((round(x * 1000), round(y * 1000)) for ring in rings for x, y in ring)
    return zlib.crc32(repr(corners).encode())


def request_ration(team_size: int) -> float:
    """Return the least seconds between one robot's discovery requests to everyone."""
    return max(QUIET, team_size / _REQUESTS_PER_SECOND)


class Protocol(ABC):
    """Keeps the table, the reservation and the hyperplanes up to date. Positions are the wire's.

    `period` is the seconds between this robot's messages. Only a `local` team has `borders`.
    """

    def __init__(
        self,
        scenario: Scenario,
        robot: Robot,
        nonce: int,
        partition: Partition,
        table: ReservationTable,
        flags: int,
    ) -> None:
        self.table, self.period = table, TALK_PERIOD
        self.borders: Borders | None = None
        self.reservation = Reservation(table, nonce, sizes_of(robot), flags)
        self.neighborhood = Neighborhood(scenario, robot, table, partition)
        self._name, self._sizes, self._nonce = robot.name, sizes_of(robot), nonce
        self._guarded = scenario.control.guarded
        self._workspace = workspace_digest(scenario.workspace)
        self._too_close: dict[str, Record] = {}
        self._tick = 0
        self._born: float | None = None
        self._requested_at = self._displaced_at = -math.inf
        self._clash, self._clash_at = "", -math.inf
        self._problems: dict[str, float] = {}

    @abstractmethod
    def settle(self, now: float) -> None:
        """Act on what has come in, and take up a grant."""

    @abstractmethod
    def speak(
        self, now: float, position: complex, attachments: Mapping[int, bytes]
    ) -> tuple[bytes, bytes | None]:
        """Return the next message, and a discovery request if one is due."""

    @abstractmethod
    def unheard(self) -> list[str]:
        """Return the teammates that must still be heard before this robot can join."""

    @abstractmethod
    def awaited_grant(self, now: float) -> Wait:
        """Return what the newest record waits for, given that it conflicts with none."""

    @abstractmethod
    def _receive(self, message: Message, now: float) -> bool:
        """Take in a teammate's message, and return whether it is a peer's newest."""

    def next_message(self, now: float) -> float:
        """Return when the message after this one is due. At a slow pace, with the next request."""
        return (self._requested_at if self.period > TALK_PERIOD else now) + self.period

    def problems(self, now: float) -> tuple[str, ...]:
        """Return what has been refused lately."""
        if not self._problems:
            return ()
        return tuple(text for text, at in self._problems.items() if now - at < _REMEMBERED)

    def clash(self, now: float) -> str:
        """Return why some robots that are running cannot work together safely, if that is so."""
        return self._clash if now - self._clash_at < _REMEMBERED else ""

    def receive(self, data: bytes, now: float) -> Message | None:
        """Take in a message, or note why it is refused. Return it if it is a peer's newest."""
        try:
            message = wire.decode(data)
            sender = message.gossip[0][0]
            if message.workspace != self._workspace:
                raise WireError(self._misfit(sender, now))
            if sender.name == self._name:
                self._learn_own(sender, now)
                return None
            return message if self._receive(message, now) else None
        except WireError as error:
            if isinstance(error, wire.OtherVersionError):
                self._clash, self._clash_at = str(error), now
            self._report(f"refused a message: {error}", now)
            return None

    def excuse(self, name: str, position: complex | None, now: float) -> None:
        """Record the operator's word that a robot is off, and where it stands, if anywhere."""
        known, peer = self.table.latest.get(name), self.neighborhood.peers.get(name)
        if known is None and name not in self.neighborhood.listed:
            raise ValueError(f"{name} is not in the team")
        running = name == self._name or (peer is not None and peer.talks(now))
        if known is not None and known.flags & wire.IDLE and position is not None:
            # Its own word of where it stands is the better one, and it has no share as it is.
            if abs(known.box.nearest(position) - position) <= _CARRIED:
                return
            if running:
                raise ValueError(f"{name} is still running, and says that it stands elsewhere")
        if running and not (known is None or known.kind >= wire.PARKED):
            raise ValueError(f"{name} is still running")
        if name == self._name:
            return
        kind, point = (wire.REMOVED, 0j) if position is None else (wire.PARKED, position)
        point, box = wire.single_point(point), Box.around([point])
        if known is None or (known.kind, known.box, known.flags) != (kind, box, 0):
            sizes = wire.Sizes(*map(wire.single, self.neighborhood.place(name)[1]))
            incarnation = wire.next_epoch(known.incarnation) if known and known.incarnation else 0
            serial = known.serial + 1 if known and not incarnation else 1
            self.table.merge(Record(name, incarnation, serial, 0, kind, point, sizes, box))

    def displace(self, now: float) -> None:
        """Give up the reservation and every hyperplane, and tell the new neighbors at once."""
        self.reservation.abandon()
        for peer in self.neighborhood.peers.values():
            peer.hyperplane = Hyperplane()
        if now - self._displaced_at > QUIET:
            self._displaced_at, self._requested_at = now, -math.inf
            self.neighborhood.choose_anew()

    def resize(self, robot: Robot) -> None:
        """Go by another pose error, and by the margins that follow from it."""
        self._sizes = self.neighborhood.sizes = sizes_of(robot)
        self.reservation.resize(self._sizes)

    def negotiate(self, now: float, path: Sequence[complex], leads: Sequence[complex]) -> None:
        """Renew the hyperplanes and the box of a robot on a braking `path`, going by `leads`."""
        if self._born is None:
            self._born = now
        peers, reservation = self.neighborhood.peers, self.reservation
        binding = self._binding()
        needed = self._needed(now, path, binding)
        self.neighborhood.update(now, path[0], needed, binding, self.period)
        # No box is close to that of a slow talker, until its robot is within reach and so needed.
        close = reservation.close() if needed or self.period <= TALK_PERIOD else set()
        self._follow_those_too_close(path[0])
        friends = []
        heeded = close | self.table.partners
        for name, peer in peers.items():
            if (
                name in binding
                or not peer.hyperplane.claims
                or (name in heeded and peer.unheard(now) < QUIET)
            ):
                self._tend_hyperplane(name, peer, path, name in binding)
                in_touch = peer.wanted(now) or now - peer.asked_at < QUIET
                alive = name in close and in_touch and now - peer.answered_at < QUIET
                if peer.hyperplane.permit and (alive or reservation.needs_hyperplane(name, path)):
                    friends.append(name)
        if len(friends) > wire.MAX_PARTNERS:
            friends.sort(key=lambda name: abs(self.neighborhood.place(name)[0] - path[0]))
        if self._guarded and not self.table.joined and path[-1] == path[0]:
            self._join(now - self._born)
        reservation.ask(now, path, leads, friends)

    def rooms(self, position: complex) -> list[tuple[complex, float]]:
        """Return how far the robot's center may go along some normals. It must have a box."""
        reservation, keep = self.reservation, self._sizes.keep
        rooms = reservation.rooms(position)
        for peer in self._binding().values():
            assert peer.hyperplane.permit is not None
            rooms += [(n, room - keep) for n, room in peer.hyperplane.rooms(position)]
        for other in self._too_close.values():
            rooms += skirting_rooms(position, self._sizes, other)
        for record in reservation.skirted.values():
            rooms += skirting_rooms(position, self._sizes, record)
        if self.borders is not None:
            rooms += [(n, distance - keep) for _, n, distance in self.borders.limits(position)]
        return rooms

    def _join(self, waited: float) -> None:
        self.table.joined = True

    def _binding(self) -> dict[str, Peer]:
        """Return the peers whose hyperplanes this robot has promised to keep behind."""
        partners, peers = self.reservation.partners, self.neighborhood.peers
        return {n: peer for n, peer in peers.items() if name_id(n) in partners} if partners else {}

    def _needed(self, now: float, path: Sequence[complex], binding: Collection[str]) -> set[str]:
        """Return who must be listened to, whether or not they shape this robot's cells."""
        needed = {name for name in binding if self.reservation.needs_hyperplane(name, path)}
        if self.reservation.box is None and self._name in self.table.latest:
            needed.update(self.table.objections(self.reservation.record))
        return needed

    def _links(self, now: float, names: Iterable[str]) -> tuple[dict[int, Link], dict[int, Link]]:
        """Return the links to the peers among `names`, and to the wanted that do not answer."""
        links, unanswered, peers = {}, {}, self.neighborhood.peers
        patience = QUIET / 2 if now - self._displaced_at > QUIET else -math.inf
        for name in names:
            if (peer := peers.get(name)) and peer.hyperplane.claims:
                angle, _, offset = peer.hyperplane.claims[-1][1]
                link = Link(nonce_of(peer.incarnation), peer.tick, peer.wanted(now), angle, offset)
                links[name_id(name)] = link
                if link.wanted and now - max(peer.answered_at, peer.since) > patience:
                    unanswered[name_id(name)] = link
        return links, unanswered

    def _tend_hyperplane(
        self, name: str, peer: Peer, path: Sequence[complex], binding: bool
    ) -> None:
        other, sizes = self.neighborhood.place(name)
        distance, radius = max(abs(other - path[0]), 1e-9), self._sizes.keep
        share = (distance + (radius**2 - sizes.keep**2) / distance) / 2
        if path[-1] == path[0] and distance < radius + sizes.keep and self._is_new(name, peer):
            # Robots that start closer than the safety filter likes split what gap there is.
            radius = share = (distance + self._sizes.body - sizes.body) / 2
            if name in self.table.latest:
                self._too_close[name] = self.table.latest[name]._replace(box=Box.around([other]))
        peer.hyperplane.renew(path, radius - CLEARANCE / 2, binding)
        peer.hyperplane.make_claim(self._tick + 1, path, radius, other, share)

    def _follow_those_too_close(self, position: complex) -> None:
        """Keep track of the robots whose disks have overlapped this one's since they met.

        The pose errors leave it open on which side of their line either body is. So until the disks
        are apart, each goes only where it gets no nearer to any place that the other could be in.
        """
        for name, record in list(self._too_close.items()):
            other, sizes = self.neighborhood.place(name)
            self._too_close[name] = record._replace(box=Box.around([other]), sizes=sizes)
            if abs(other - position) >= self._sizes.keep + sizes.keep:
                del self._too_close[name]

    def _is_new(self, name: str, peer: Peer) -> bool:
        """Whether either side has yet to take up the hyperplane with a peer."""
        return peer.hyperplane.permit is None or name not in self.table.partners

    def _hear_peer(self, message: Message, now: float) -> Peer | None:
        """Take in what a message says to this robot. Return its sender, if it is its newest."""
        sender, link = message.gossip[0][0], message.links.get(name_id(self._name))
        peer = self.neighborhood.peer(sender.name, now)
        if link is not None and link.wanted:
            peer.asked_at = now
        if sender.incarnation != self.table.latest[sender.name].incarnation:
            # Two robots may each be outranked by a dead process, which only the other knows of.
            for record, _ in message.gossip:
                if record.name == self._name:
                    self._learn_own(record, now)
            return None
        if message.request:
            return None
        if peer.incarnation != sender.incarnation:
            peer.incarnation, peer.tick, peer.met_tick = sender.incarnation, 0, self._tick + 1
        if message.tick <= peer.tick:
            return None
        peer.tick, peer.serial, peer.position = message.tick, sender.serial, message.position
        peer.heard_at, peer.note = now, message.attachments.get(wire.NOTE, b"")
        answers = link is not None and link.nonce == self._nonce and 0 < link.tick <= self._tick
        acknowledged = link.tick if link is not None and answers else 0
        if not answers or acknowledged != peer.acknowledged:
            peer.alive_at = now
        peer.acknowledged = acknowledged
        if link is not None and answers:
            peer.answered_at = now
            peer.hyperplane.hear(link.tick, Claim.of(link.angle, link.offset))
        return peer

    def _learn_own(self, record: Record, now: float) -> None:
        if record.incarnation > self.reservation.incarnation:
            self._note_return(record, now)
            self.reservation.reincarnate(record.incarnation)

    def _check_successor(self, known: Record, record: Record, now: float) -> None:
        """Refuse a new process that turns up elsewhere while the old one is still talking."""
        peer = self.neighborhood.peers.get(record.name)
        talking = peer and peer.incarnation == known.incarnation and peer.talks(now)
        other_process = nonce_of(record.incarnation) not in (0, nonce_of(known.incarnation))
        if talking and other_process and known.box.gap(record.box) > _CARRIED:
            raise WireError(f"two robots are named {record.name}")
        self._note_return(record, now)

    def _note_return(self, record: Record, now: float) -> None:
        if self.table.returns(record):
            self._clash, self._clash_at = f"two robots are named {record.name}", now
            self._report(self._clash, now)

    def _misfit(self, sender: Record, now: float) -> str:
        """Return why a message from another kind of team is refused, and stop if need be."""
        mine, theirs = self.reservation.flags & wire.LOCAL, sender.flags & wire.LOCAL
        what = "coordination" if mine != theirs else "workspace"
        if mine and theirs:
            what += " or another distance that counts as near"
        text = f"{sender.name} has another {what}; give all robots the same one"
        if mine or theirs:
            self._clash, self._clash_at = text, now
        return text

    def _report(self, text: str, now: float) -> None:
        self._problems.pop(text, None)
        self._problems[text] = now
        if len(self._problems) > _MOST_PROBLEMS:
            del self._problems[next(iter(self._problems))]
