"""One end of the conversation: messages in, messages out, and the room that they leave."""

import math
import zlib
from collections.abc import Mapping, Sequence
from types import MappingProxyType

from coverage_control.coordination import wire
from coverage_control.coordination.box import Box
from coverage_control.coordination.hyperplane import Flag
from coverage_control.coordination.neighborhood import QUIET, Neighborhood, Peer, sizes_of
from coverage_control.coordination.reservation import Reservation
from coverage_control.coordination.table import Ledger
from coverage_control.coordination.wire import Link, Message, Record, WireError, name_id, nonce_of
from coverage_control.partition.interface import Partition
from coverage_control.safety.filter import CLEARANCE
from coverage_control.scenario.model import Robot, Scenario, Workspace

GOSSIP_BYTES = 900
"""How much of each message is records, whatever the size of the team."""

_KNOCKS_PER_SECOND = 5
_REMEMBERED = 5.0
_MOST_PROBLEMS = 8
_CARRIED = 0.25


def workspace_digest(workspace: Workspace) -> int:
    """Return 32 bits that agree for two files with the same room, however they write it."""
    rings = (workspace.boundary, *workspace.obstacles)
    corners = sorted((round(x * 1000), round(y * 1000)) for ring in rings for x, y in ring)
    return zlib.crc32(repr(corners).encode())


class Protocol:
    """Keeps the ledger, the reservation and the fences up to date. Positions are the wire's."""

    def __init__(self, scenario: Scenario, robot: Robot, nonce: int, partition: Partition) -> None:
        self.ledger = Ledger(robot.name, scenario.names)
        self.reservation = Reservation(self.ledger, nonce, sizes_of(robot))
        self.neighborhood = Neighborhood(scenario, robot, self.ledger, partition)
        self._name, self._sizes, self._nonce = robot.name, sizes_of(robot), nonce
        self._guarded = scenario.control.guarded
        self._workspace = workspace_digest(scenario.workspace)
        self._tick = 0
        self._born: float | None = None
        self._knocked_at = -math.inf
        self._twin, self._twin_at = "", -math.inf
        self._problems: dict[str, float] = {}

    def problems(self, now: float) -> tuple[str, ...]:
        """Return what has been refused lately."""
        return tuple(text for text, at in self._problems.items() if now - at < _REMEMBERED)

    def twin(self, now: float) -> str:
        """Return a name that two live robots seem to share, if there is one."""
        return self._twin if now - self._twin_at < _REMEMBERED else ""

    def receive(self, data: bytes, now: float) -> Message | None:
        """Take in a message, or note why it is refused. Return it if it is a peer's newest."""
        try:
            message = wire.decode(data)
            return message if self._receive(message, now) else None
        except WireError as error:
            self._report(f"refused a message: {error}", now)
            return None

    def excuse(self, name: str, position: complex | None, now: float) -> None:
        """Record the operator's word that a robot is off, and where it stands, if anywhere."""
        known, peer = self.ledger.latest.get(name), self.neighborhood.peers.get(name)
        if name not in self.ledger.members:
            raise ValueError(f"{name} is not in the team")
        if name == self._name or (peer is not None and now - peer.heard_at < QUIET):
            raise ValueError(f"{name} is still running")
        kind, point = (wire.REMOVED, 0j) if position is None else (wire.PARKED, position)
        point, zone = complex(wire.single(point.real), wire.single(point.imag)), Box.around([point])
        if known is None or (known.kind, known.zone) != (kind, zone):
            sizes = wire.Sizes(*map(wire.single, self.neighborhood.place(name)[1]))
            life = ((known.life >> 32) + 1) << 32 if known else 0
            self.ledger.merge(Record(name, life, 1, 0, kind, point, sizes, zone, frozenset()))

    def negotiate(self, now: float, path: Sequence[complex], leads: Sequence[complex]) -> None:
        """Renew the fences and the zone of a robot on a braking `path` that would go by `leads`."""
        if self._born is None:
            self._born = now
        peers, reservation = self.neighborhood.peers, self.reservation
        binding = {name for name in peers if name_id(name) in reservation.partners}
        needed = {name for name in binding if reservation.needs_fence(name, path)}
        self.neighborhood.update(now, path[0], needed, binding)
        friends = []
        for name, peer in peers.items():
            self._tend_fence(name, peer, path, name in binding)
            in_touch = peer.wanted(now) or now - peer.asked_at < QUIET
            alive = in_touch and now - peer.answered_at < QUIET
            if peer.fence.permit and (alive or reservation.needs_fence(name, path)):
                friends.append(name)
        if len(friends) > wire.MAX_PARTNERS:
            friends.sort(key=lambda name: abs(self.neighborhood.place(name)[0] - path[0]))
        if self._guarded and not self.ledger.sworn and path[-1] == path[0] and self.ledger.swear():
            reservation.round_trip = min(now - self._born, 0.1 * len(self.ledger.members)) / 2
        reservation.ask(now, path, leads, friends)

    def settle_votes(self, now: float) -> None:
        """Vote on what has come in, and take up a grant."""
        if self._name in self.ledger.latest:
            if not self.twin(now):
                self.ledger.vote()
            self.reservation.collect(now)

    def rooms(self, position: complex) -> list[tuple[complex, float]]:
        """Return how far the robot's center may go along some normals. It must have a zone."""
        assert self.reservation.zone is not None
        rooms = self.reservation.zone.rooms(position)
        for name, peer in self.neighborhood.peers.items():
            if name_id(name) in self.reservation.partners:
                rooms += [(n, room - self._sizes.keep) for n, room in peer.fence.rooms(position)]
        return rooms

    def speak(
        self, now: float, position: complex, attachments: Mapping[int, bytes] = MappingProxyType({})
    ) -> tuple[bytes, bytes | None]:
        """Return the next message, and a knock if a wanted teammate does not answer."""
        self._tick += 1
        links, unanswered = {}, {}
        for name, peer in self.neighborhood.peers.items():
            if peer.fence.flags:
                flag = peer.fence.flags[-1][1]
                link = Link(
                    nonce_of(peer.life), peer.tick, peer.wanted(now), flag.angle, flag.offset
                )
                links[name_id(name)] = link
                if link.wanted and now - max(peer.answered_at, peer.since) > QUIET / 2:
                    unanswered[name_id(name)] = link
        gossip = self.ledger.gossip(GOSSIP_BYTES)
        message = Message(
            False,
            self._workspace,
            self.ledger.roster,
            self._tick,
            position,
            links,
            gossip,
            attachments,
        )
        # Everyone hears a knock, so each robot's ration shrinks as the team grows.
        ration = max(QUIET, len(self.ledger.members) / _KNOCKS_PER_SECOND)
        if not unanswered or now - self._knocked_at < ration:
            return wire.encode(message), None
        self._knocked_at = now
        knock = message._replace(
            knock=True, links=unanswered, gossip=[(gossip[0][0], 0)], attachments={}
        )
        return wire.encode(message), wire.encode(knock)

    def _tend_fence(self, name: str, peer: Peer, path: Sequence[complex], binding: bool) -> None:
        other, sizes = self.neighborhood.place(name)
        distance, radius = max(abs(other - path[0]), 1e-9), self._sizes.keep
        share = (distance + (radius**2 - sizes.keep**2) / distance) / 2
        if peer.fence.permit is None and path[-1] == path[0] and distance < radius + sizes.keep:
            # Robots that start closer than the guard likes split what gap there is.
            radius = share = (distance + self._sizes.body - sizes.body) / 2
        peer.fence.renew(path, radius - CLEARANCE / 2, binding)
        peer.fence.raise_flag(self._tick + 1, path, radius, other, share)

    def _receive(self, message: Message, now: float) -> bool:
        sender = message.gossip[0][0]
        if message.workspace != self._workspace:
            raise WireError(f"{sender.name} has another workspace; give all robots the same one")
        link = message.links.get(name_id(self._name))
        if sender.name == self._name:
            self._learn(sender, 0, False, now)
            return False
        if link is None and (message.knock or sender.name not in self.neighborhood.peers):
            return False
        self._learn(sender, 0, False, now)
        peer = self.neighborhood.peer(sender.name, now)
        if link is not None and link.wanted:
            peer.asked_at = now
        if sender.life != self.ledger.latest[sender.name].life:
            # Two robots may each be outranked by a dead life, which only the other knows of.
            for record, _ in message.gossip:
                if record.name == self._name:
                    self._learn(record, 0, False, now)
            return False
        if message.knock:
            return False
        if peer.life != sender.life:
            peer.life, peer.tick, peer.met_tick = sender.life, 0, self._tick + 1
        if message.tick <= peer.tick:
            return False
        peer.tick, peer.position, peer.heard_at = message.tick, message.position, now
        peer.note = message.attachments.get(wire.NOTE, b"")
        believed = False
        if link is not None and link.nonce == self._nonce and 0 < link.tick <= self._tick:
            peer.answered_at, believed = now, link.tick >= peer.met_tick
            peer.fence.hear(link.tick, Flag.of(link.angle, link.offset))
        for record, votes in message.gossip:
            # Votes go by seat, and a guest in this very message may have moved the seats.
            seated = record.name in self.ledger.latest and message.roster == self.ledger.roster
            self._learn(record, votes if believed and seated else 0, believed, now)
        return True

    def _learn(self, record: Record, votes: int, believed: bool, now: float) -> None:
        """Merge a record. From a source that is not yet believed, it only announces a life."""
        known = self.ledger.latest.get(record.name)
        if record.name == self._name:
            if record.life > self.reservation.life:
                self._note_return(record, now)
                self.reservation.outlive(record.life)
            elif record == known:
                self.ledger.merge(record, votes)
            return
        if known is not None and record.life > known.life:
            self._check_successor(known, record, now)
        if record.kind != wire.HELLO and not believed:
            if known is not None and record.life <= known.life:
                return
            record = record._replace(kind=wire.HELLO, serial=0, view=0, partners=frozenset())
        self.ledger.merge(record, votes)

    def _check_successor(self, known: Record, record: Record, now: float) -> None:
        """Refuse a new life that turns up elsewhere while the old one is still talking."""
        peer = self.neighborhood.peers.get(record.name)
        talking = peer is not None and peer.life == known.life and now - peer.heard_at < QUIET
        other_process = nonce_of(record.life) not in (0, nonce_of(known.life))
        if talking and other_process and known.zone.gap(record.zone) > _CARRIED:
            raise WireError(f"two robots are named {record.name}")
        self._note_return(record, now)

    def _note_return(self, record: Record, now: float) -> None:
        if self.ledger.returns(record):
            self._twin, self._twin_at = record.name, now
            self._report(f"two robots are named {record.name}", now)

    def _report(self, text: str, now: float) -> None:
        self._problems.pop(text, None)
        self._problems[text] = now
        if len(self._problems) > _MOST_PROBLEMS:
            del self._problems[next(iter(self._problems))]
