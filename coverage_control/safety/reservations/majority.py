"""`coordination: majority`: every record goes to the whole team, and a majority grants it."""

from collections.abc import Mapping

from coverage_control.planning.partition.interface import Partition
from coverage_control.safety.reservations import wire
from coverage_control.safety.reservations.peers import SILENT
from coverage_control.safety.reservations.protocol import Protocol, Wait, request_ration
from coverage_control.safety.reservations.suspicion import SUSPECT_AFTER, Suspicions
from coverage_control.safety.reservations.voting import VotingTable
from coverage_control.safety.reservations.wire import Message, Record, name_id
from coverage_control.scenario.model import Robot, Scenario

GOSSIP_BYTES = 900
"""How much of each message is records, whatever the size of the team."""


class MajorityProtocol(Protocol):
    """Gossips records and votes, and parks the robots that have long been silent."""

    table: VotingTable

    def __init__(self, scenario: Scenario, robot: Robot, nonce: int, partition: Partition) -> None:
        table = VotingTable(robot.name, scenario.names)
        super().__init__(scenario, robot, nonce, partition, table, flags=0)
        self._suspicions = Suspicions(table)
        parked = [r for r in scenario.robots if r.presence == "parked" and r.name != robot.name]
        for other in parked:
            self.excuse(other.name, self.neighborhood.place(other.name)[0], 0.0)
        # One that the file calls parked may have been switched on since. It gets time to say so.
        self._listening = SILENT if parked else 0.0

    def settle(self, now: float) -> None:
        """Vote on what has come in, and take up a grant."""
        if self._name not in self.table.latest:
            return
        if not self.clash(now):
            self.table.vote()
            self._suspicions.judge(now)
        self.reservation.collect(
            now, self.reservation.asked_at is not None and self.table.may_take()
        )

    def speak(
        self, now: float, position: complex, attachments: Mapping[int, bytes]
    ) -> tuple[bytes, bytes | None]:
        """Return the next message, and a discovery request if a wanted teammate does not answer."""
        self._tick += 1
        for name, peer in self.neighborhood.peers.items():
            if now - max(peer.alive_at, peer.since) > SUSPECT_AFTER and self._guarded:
                self._suspicions.suspect(name, now)
        links, unanswered = self._links(now, self.neighborhood.peers)
        gossip, roster = self.table.gossip(GOSSIP_BYTES), self.table.roster
        attachments = {**attachments, wire.MEMBERSHIP: self._suspicions.encode(now)}
        message = Message(
            False, self._workspace, roster, self._tick, position, links, gossip, attachments
        )
        if not unanswered or now - self._requested_at < request_ration(len(self.table.members)):
            return wire.encode(message), None
        self._requested_at = now
        request = message._replace(
            request=True, links=unanswered, gossip=[(gossip[0][0], 0)], attachments={}
        )
        return wire.encode(message), wire.encode(request)

    def unheard(self) -> list[str]:
        """Return the teammates that must still be heard before this robot can join."""
        return [] if self.table.joined else self.table.missing()

    def awaited_grant(self, now: float) -> Wait:
        """Return the voters that have not voted for the newest record."""
        return Wait("for a majority of the team", self.table.abstainers())

    def _join(self, waited: float) -> None:
        if waited >= self._listening and self.table.join():
            self.reservation.round_trip = min(waited, 0.1 * len(self.table.members)) / 2

    def _receive(self, message: Message, now: float) -> bool:
        sender, table = message.gossip[0][0], self.table
        addressed = name_id(self._name) in message.links
        if not addressed and (message.request or sender.name not in self.neighborhood.peers):
            return False
        self._learn(sender, 0, False, now)
        if sender.name not in table.latest or (peer := self._hear_peer(message, now)) is None:
            return False
        believed = peer.acknowledged >= peer.met_tick
        for record, votes in message.gossip:
            # Votes go by seat, and a guest in this very message may have moved the seats.
            seated = record.name in table.latest and message.roster == table.roster
            self._learn(record, votes if believed and seated else 0, believed, now)
        cases = message.attachments.get(wire.MEMBERSHIP)
        if cases and believed and message.roster == table.roster:
            for name in self._suspicions.hear(cases, now):
                self.neighborhood.vouch(name, now)
        return True

    def _learn(self, record: Record, votes: int, believed: bool, now: float) -> None:
        """Merge a record. From a source that is not yet believed, it only announces a process."""
        known = self.table.latest.get(record.name)
        if record.name == self._name:
            self._learn_own(record, now)
            if record == known:
                self.table.merge(record, votes)
            return
        if known is not None and record.incarnation > known.incarnation:
            self._check_successor(known, record, now)
        if record.kind != wire.HELLO and not believed:
            if record.presumed or (known is not None and record.incarnation <= known.incarnation):
                return
            record = record._replace(kind=wire.HELLO, serial=0, digest=0, partners=frozenset())
        self.table.merge(record, votes)
