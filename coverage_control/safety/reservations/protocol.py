"""One robot's end of the conversation: messages in, messages out, and the bounds that result.

This is what both kinds of coordination share. They differ in who must agree to a reservation:
see `majority.py` and `local.py`.

Positions here are measured from the workspace's lower left corner, as they are in messages. A
`braking_path` is the robot's position, and then points whose hull holds all that it may still cover
if it is told to stop now. No promise that the robot makes ever cuts that path.
"""

import math
import zlib
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from coverage_control.safety.bounds import Side
from coverage_control.safety.reservations import wire
from coverage_control.safety.reservations.borders import Borders
from coverage_control.safety.reservations.excuses import SAME_PLACE
from coverage_control.safety.reservations.hyperplane import Claim
from coverage_control.safety.reservations.keep_off import skirting_clearances
from coverage_control.safety.reservations.pace import QUIET, MessagePace
from coverage_control.safety.reservations.peers import Peer, Peers, sizes_of
from coverage_control.safety.reservations.problems import Problems
from coverage_control.safety.reservations.reservation import Reservation
from coverage_control.safety.reservations.separations import Separations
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


class Wait(NamedTuple):
    """Why a robot is held up, and by whom. If it is `stopped`, waiting alone will not help."""

    reason: str
    names: Sequence[str] = ()
    stopped: bool = False


def workspace_digest(workspace: Workspace) -> int:
    """Return 32 bits that agree for two files with the same workspace, however they write it."""
    rings = (workspace.boundary, *workspace.closed)
    corners = sorted((round(x * 1000), round(y * 1000)) for ring in rings for x, y in ring)
    return zlib.crc32(repr(corners).encode())


class Protocol(ABC):
    """Keeps one robot's table, reservation and hyperplanes up to date.

    Attributes:
        sizes: This robot's sizes, with the pose error that holds by now.
        borders: Only under `local`, and only where the radio does not span the floor.

    Args:
        nonce: 32 bits that tell this process from any other of the same robot.
        flags: The flags of all of this robot's records.
    """

    def __init__(
        self, scenario: Scenario, robot: Robot, nonce: int, table: ReservationTable, flags: int
    ) -> None:
        self.table = table
        self.sizes = sizes_of(robot)
        self.reservation = Reservation(table, nonce, self.sizes, flags)
        self.peers = Peers(scenario, table)
        self.pace = MessagePace(1 / scenario.control.rate)
        self.problems = Problems()
        self.borders: Borders | None = None
        self._separations = Separations(table, self.reservation, self.peers, self.sizes)
        self._name = robot.name
        self._nonce = nonce
        self._guarded = scenario.control.guarded
        self._workspace_digest = workspace_digest(scenario.workspace)
        self._tick = 0  # The number of this robot's last message.
        self._first_negotiated_at = math.inf
        self._displaced_at = -math.inf

    @abstractmethod
    def process(self, now: float) -> None:
        """Act on the messages that have come in, and take up the newest record if it is granted."""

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

    @abstractmethod
    def _try_to_join(self, waited: float) -> None:
        """Join the team if that is allowed, so many seconds after the first negotiation."""

    def clash(self, now: float) -> str:
        """Return why some robots that are running cannot work together safely, if that is so."""
        return self.problems.clash(now)

    def receive(self, data: bytes, now: float) -> Message | None:
        """Take in a message, or note why it is refused. Return it if it is a peer's newest."""
        try:
            message = wire.decode(data)
            sender = message.gossip[0][0]
            if message.workspace != self._workspace_digest:
                raise WireError(self._describe_other_team(sender, now))
            self._check_outputs(message, now)
            if sender.name == self._name:
                self._learn_own(sender, now)
                return None
            return message if self._receive(message, now) else None
        except WireError as error:
            if isinstance(error, wire.OtherVersionError):
                self.problems.note_clash(str(error), now)
            self.problems.note(f"refused a message: {error}", now)
            return None

    def negotiate(
        self, now: float, braking_path: Sequence[complex], leads: Sequence[complex]
    ) -> None:
        """Renew the hyperplanes, and ask for a box that holds the path and, if it can, `leads`."""
        self._first_negotiated_at = min(self._first_negotiated_at, now)
        binding = self._separations.binding()
        self.peers.update(now, self._needed_peers(braking_path, binding), kept=binding)
        partners = self._separations.renew(now, braking_path, self._tick + 1)
        is_at_rest = braking_path[-1] == braking_path[0]
        if self._guarded and not self.table.joined and is_at_rest:
            self._try_to_join(now - self._first_negotiated_at)
        self.reservation.ask(now, braking_path, leads, partners)

    def sides(self, position: complex) -> list[Side]:
        """Return every bound that the robot has promised to keep. It must have a granted box."""
        sides = self.reservation.clearances(position) + self._separations.sides(position)
        for record in self.reservation.skirted.values():
            sides += skirting_clearances(position, self.sizes, record)
        if self.borders is not None:
            for _, normal, distance in self.borders.limits(position):
                sides.append((normal, distance - self.sizes.disk_radius))
        return sides

    def displace(self, now: float) -> None:
        """Give up the reservation and every hyperplane, and tell the new neighbors at once."""
        self.reservation.abandon()
        self._separations.drop_all()
        if now - self._displaced_at > QUIET:
            self._displaced_at = now
            self.pace.request_at_once()
            self.peers.choose_soon()

    def resize(self, robot: Robot) -> None:
        """Go by another pose error, and by the margins that follow from it."""
        self.sizes = self._separations.sizes = sizes_of(robot)
        self.reservation.resize(self.sizes)

    def _needed_peers(self, braking_path: Sequence[complex], binding: Collection[str]) -> set[str]:
        """Return who must be listened to, whether or not the planner has chosen them."""
        needed = {name for name in binding if self.reservation.needs_hyperplane(name, braking_path)}
        if self.reservation.box is None and self._name in self.table.latest:
            needed.update(self.table.objections(self.reservation.record))
        return needed

    def _links(self, now: float, names: Iterable[str]) -> tuple[dict[int, Link], dict[int, Link]]:
        """Return the links to the peers among `names`, and those to wanted peers that are mute."""
        links = {}
        unanswered = {}
        was_just_displaced = now - self._displaced_at <= QUIET
        for name in names:
            peer = self.peers.by_name.get(name)
            if peer is None or not peer.hyperplane.claims:
                continue
            _, claim = peer.hyperplane.claims[-1]
            is_wanted = peer.is_wanted(now)
            link = Link(nonce_of(peer.incarnation), peer.tick, is_wanted, claim.angle, claim.offset)
            links[name_id(name)] = link
            is_overdue = now - max(peer.answered_at, peer.since) > QUIET / 2
            if is_wanted and (is_overdue or was_just_displaced):
                unanswered[name_id(name)] = link
        return links, unanswered

    def _hear_peer(self, message: Message, now: float) -> Peer | None:
        """Take in what a message says to this robot. Return its sender, if it is its newest."""
        sender = message.gossip[0][0]
        link = message.links.get(name_id(self._name))
        peer = self.peers.listen_to(sender.name, now)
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
            peer.incarnation = sender.incarnation
            peer.tick = 0
            peer.met_tick = self._tick + 1
        if message.tick <= peer.tick:
            return None
        peer.tick = message.tick
        peer.serial = sender.serial
        peer.position = message.position
        peer.note = message.attachments.get(wire.NOTE, b"")
        peer.heard_at = now
        self._hear_acknowledgement(peer, link, now)
        return peer

    def _hear_acknowledgement(self, peer: Peer, link: Link | None, now: float) -> None:
        """Take in a peer's link to this robot, if it answers a message of this very process."""
        if link is None or link.nonce != self._nonce or not 0 < link.tick <= self._tick:
            peer.alive_at = now  # It is not listening yet, which is no sign that it is deaf.
            peer.acknowledged = 0
            return
        if link.tick != peer.acknowledged:
            peer.alive_at = now
        peer.acknowledged = link.tick
        peer.answered_at = now
        peer.hyperplane.hear(link.tick, Claim.of(link.angle, link.offset))

    def _learn_own(self, record: Record, now: float) -> None:
        """Outrank a record that the team holds under this robot's name, as after a restart."""
        if record.incarnation > self.reservation.incarnation:
            self._check_for_twin(record, now)
            self.reservation.reincarnate(record.incarnation)

    def _check_successor(self, known: Record, record: Record, now: float) -> None:
        """Refuse a new process that turns up elsewhere while the old one is still talking."""
        peer = self.peers.by_name.get(record.name)
        old_talks = peer and peer.incarnation == known.incarnation and peer.is_heard(now)
        is_other_process = nonce_of(record.incarnation) not in (0, nonce_of(known.incarnation))
        if old_talks and is_other_process and known.box.gap(record.box) > SAME_PLACE:
            raise WireError(f"two robots are named {record.name}")
        self._check_for_twin(record, now)

    def _check_for_twin(self, record: Record, now: float) -> None:
        """Stand still if a process that had been replaced is back: two robots share its name."""
        if self.table.is_replaced_process(record):
            text = f"two robots are named {record.name}"
            self.problems.note_clash(text, now)
            self.problems.note(text, now)

    def _check_outputs(self, message: Message, now: float) -> None:
        """Stand still while some robots of the team have another driver, and others do not.

        The message is not refused, so its records spread, and the whole team learns of that.
        """
        is_driven = self.reservation.flags & wire.DRIVEN
        for record, _ in message.gossip:
            if record.flags & wire.DRIVEN == is_driven or record.is_off:
                continue
            is_outdated = (
                record.incarnation < self.table.latest.get(record.name, record).incarnation
            )
            if record.incarnation and not is_outdated and record.name != self._name:
                output = "cmd_vel" if is_driven else "goal_pose"
                text = f"{record.name} has the output {output}; give all robots the same one"
                self.problems.note_clash(text, now)

    def _describe_other_team(self, sender: Record, now: float) -> str:
        """Return why a message from another kind of team is refused, and stand still if need be.

        Under `majority`, a robot that cannot be heard is never granted anything. Under `local` it
        would drive as if it were alone, so both sides must stop.
        """
        is_local = bool(self.reservation.flags & wire.LOCAL)
        sender_is_local = bool(sender.flags & wire.LOCAL)
        difference = "coordination" if is_local != sender_is_local else "workspace"
        if is_local and sender_is_local:
            difference += " or another distance that counts as near"
        text = f"{sender.name} has another {difference}; give all robots the same one"
        if is_local or sender_is_local:
            self.problems.note_clash(text, now)
        return text
