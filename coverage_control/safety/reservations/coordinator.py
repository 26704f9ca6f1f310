"""All that an agent asks of coordination. Positions here are in the world."""

import cmath
from collections.abc import Mapping, Sequence

from coverage_control.planning.partition.interface import Partition
from coverage_control.planning.partition.team import TeamState
from coverage_control.safety.reservations import wire
from coverage_control.safety.reservations.borders import Limit
from coverage_control.safety.reservations.box import MM, Box
from coverage_control.safety.reservations.local import LocalProtocol
from coverage_control.safety.reservations.majority import MajorityProtocol
from coverage_control.safety.reservations.peers import QUIET
from coverage_control.safety.reservations.protocol import Protocol
from coverage_control.safety.reservations.protocol import Wait as Wait
from coverage_control.scenario.model import Robot, Scenario

_FURTHEST = 1e5
"""Metres from the room's corner beyond which a position does not fit on the wire."""


class Coordinator:
    """One robot's part in agreeing on who may be where."""

    def __init__(self, scenario: Scenario, robot: Robot, nonce: int, partition: Partition) -> None:
        kind = LocalProtocol if scenario.control.coordination == "local" else MajorityProtocol
        self.protocol: Protocol = kind(scenario, robot, nonce, partition)
        self._name, self._guarded = robot.name, scenario.control.guarded
        self._origin = self.protocol.neighborhood.origin
        self._noise = robot.pose_error + MM
        self._now = 0.0

    @property
    def listens(self) -> frozenset[str]:
        """The teammates whose messages this robot must be handed."""
        return frozenset(self.protocol.neighborhood.peers)

    @property
    def silent(self) -> tuple[str, ...]:
        """The neighbors whose share this robot has taken over."""
        return tuple(self.protocol.neighborhood.silent)

    @property
    def lost(self) -> tuple[str, ...]:
        """The teammates that are not heard, and whose side of a border is closed to this robot."""
        borders = self.protocol.borders
        return () if borders is None else borders.lost

    @property
    def round_trip(self) -> float:
        """About how many seconds it takes to get more room."""
        return self.protocol.reservation.round_trip

    @property
    def period(self) -> float:
        """Seconds between this robot's messages, unless it is in a hurry."""
        return self.protocol.period

    def next_message(self, now: float) -> float:
        """Return when the message after this one is due."""
        return self.protocol.next_message(now)

    def fits(self, position: complex) -> bool:
        """Whether a position can be told to the team."""
        return abs(position - self._origin) < _FURTHEST

    def problems(self, now: float) -> tuple[str, ...]:
        """Return what has been refused lately."""
        return self.protocol.problems(now)

    def heard(self, now: float) -> dict[str, complex]:
        """Return where the teammates are that this robot hears."""
        return {
            name: peer.position + self._origin
            for name, peer in self.protocol.neighborhood.peers.items()
            if peer.position is not None and peer.talks(now)
        }

    def receive(self, data: bytes, now: float) -> tuple[str, Mapping[int, bytes]] | None:
        """Take in a message. Return its sender and attachments, if it is that sender's newest."""
        message = self.protocol.receive(data, now)
        return None if message is None else (message.gossip[0][0].name, message.attachments)

    def excuse(self, name: str, position: complex | None, now: float) -> None:
        """Take the operator's word that a robot is off, and where it stands, if anywhere."""
        self.protocol.excuse(name, None if position is None else position - self._origin, now)

    def tick(self, now: float) -> None:
        """Act on what has come in. It is called at every control step."""
        self._now = now
        self.protocol.settle(now)

    def team(self, now: float, position: complex, heading: float) -> TeamState:
        """Return this robot, in row 0, and the teammates that it listens to."""
        protocol, local = self.protocol, position - self._origin
        if self._name not in protocol.table.latest:
            protocol.neighborhood.update(now, local, set(), set())
        return protocol.neighborhood.team(now, local, heading)

    def negotiate(self, now: float, path: Sequence[complex], leads: Sequence[complex]) -> None:
        """Ask for room, for a robot on a braking `path` that would like to go on by `leads`."""
        self.protocol.negotiate(now, [point - self._origin for point in path], leads)
        self.protocol.settle(now)

    def stand_by(self, now: float, idle: bool) -> None:
        """Say whether the robot cannot move, and so leaves its share to the others."""
        reservation = self.protocol.reservation
        reservation.flags = reservation.flags & ~wire.IDLE | wire.IDLE * idle

    def hold_also(self, position: complex | None) -> None:
        """Tell the team of a second place at which the robot may stand, or that there is none."""
        reservation = self.protocol.reservation
        if position is None:
            reservation.elsewhere = None
            return
        point, held = position - self._origin, reservation.elsewhere
        if held is None or abs(held.nearest(point) - point) > self._noise:
            reservation.elsewhere = Box.around([point])

    def resize(self, robot: Robot) -> None:
        """Go by another pose error, since the robot's odometry has drifted or been set right."""
        self.protocol.resize(robot)

    def displace(self, now: float) -> None:
        """Give up all room, since the robot is not where it had promised to be, and ask anew."""
        self.protocol.displace(now)

    def rooms(self, position: complex) -> list[tuple[complex, float]]:
        """Return how far the robot's center may go along some normals. It must not be barred."""
        return self.protocol.rooms(position - self._origin)

    def borders(self, position: complex, sees: bool) -> list[Limit]:
        """Return the borders with far teammates. A robot that `sees` with a lidar has none."""
        borders = self.protocol.borders
        if borders is None:
            return []
        borders.sees = sees
        return list(borders.limits(position - self._origin))

    def wish(self, way: complex) -> None:
        """Say which way the robot would like to go, so that its borders can move ahead of it."""
        if self.protocol.borders is not None:
            self.protocol.borders.wish = way if cmath.isfinite(way) else 0j

    def speak(
        self, now: float, position: complex, attachments: Mapping[int, bytes]
    ) -> tuple[bytes | None, bytes | None]:
        """Return the next message, and a discovery request if one is due."""
        if self._name not in self.protocol.table.latest:
            return None, None
        self.protocol.neighborhood.note = attachments.get(wire.NOTE, b"")
        return self.protocol.speak(now, position - self._origin, attachments)

    def unheard(self) -> list[str]:
        """Return the teammates that must still be heard before this robot can join."""
        return self.protocol.unheard() if self._guarded else []

    def barred(self, now: float) -> Wait | None:
        """Return why the robot may not move at all, if there is a reason."""
        protocol = self.protocol
        if not self._guarded:
            return None
        if clash := protocol.clash(now):
            return Wait(clash, stopped=True)
        if not protocol.table.joined:
            return Wait("to hear from every teammate", protocol.unheard())
        return self._awaited_grant() if protocol.reservation.box is None else None

    def awaited(self, now: float) -> Wait | None:
        """Return the neighbors that have gone quiet, and are not yet given up."""
        neighborhood = self.protocol.neighborhood
        quiet = [
            name
            for name, peer in neighborhood.peers.items()
            if peer.excused_at <= peer.heard_at
            and peer.unheard(now) > peer.patience
            and peer.wanted(now)
            and neighborhood.is_expected(name)
        ]
        return Wait("for word from a neighbor", quiet) if quiet else None

    def is_kept_waiting(self, now: float) -> bool:
        """Whether the team has long left the robot's request for room unanswered."""
        asked_at = self.protocol.reservation.asked_at
        return asked_at is not None and now - asked_at > QUIET + 2 * self.round_trip

    def shortage(self) -> Wait:
        """Return why a robot that has long been held at the edge of its room gets no more."""
        if self.protocol.reservation.asked_at is not None:
            return self._awaited_grant()
        return Wait("for room to move", self.silent)

    def _awaited_grant(self) -> Wait:
        objections = self.protocol.table.objections(self.protocol.reservation.record)
        if objections:
            return Wait("for a teammate to give up ground", objections)
        return self.protocol.awaited_grant(self._now)
