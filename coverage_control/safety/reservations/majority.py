"""`coordination: majority`: every record goes to the whole team, and a majority grants it.

This file moves records and votes between messages and the table. The rules of voting are in
`voting.py`, and those for whose votes count in `membership.py`.
"""

from collections.abc import Mapping

from coverage_control.safety.reservations import wire
from coverage_control.safety.reservations.excuses import excuse
from coverage_control.safety.reservations.pace import FULL_PERIOD, QUIET
from coverage_control.safety.reservations.peers import SILENT
from coverage_control.safety.reservations.protocol import Protocol, Wait
from coverage_control.safety.reservations.suspicion import SUSPECT_AFTER, Suspicions
from coverage_control.safety.reservations.voting import VotingTable
from coverage_control.safety.reservations.wire import Message, Record, name_id
from coverage_control.scenario.model import Robot, Scenario

GOSSIP_BYTES = 900
"""How much of each message is records, whatever the size of the team. It then fits one packet."""

_REQUESTS_PER_SECOND = 5
"""The whole team's ration of discovery requests. Every robot hears every one."""


class MajorityProtocol(Protocol):
    """Gossips records and votes, and parks the robots that have long been silent."""

    table: VotingTable

    def __init__(self, scenario: Scenario, robot: Robot, nonce: int) -> None:
        table = VotingTable(robot.name, scenario.names)
        super().__init__(scenario, robot, nonce, table, flags=0)
        self._suspicions = Suspicions(table)
        parked = [
            r.name for r in scenario.robots if r.presence == "parked" and r.name != robot.name
        ]
        for name in parked:
            excuse(table, self.peers, name, self.peers.last_place(name)[0], 0.0)
        # A robot that the file calls parked may have been switched on. It gets time to say so.
        self._wait_before_joining = SILENT if parked else 0.0

    def process(self, now: float) -> None:
        """Vote on the records that have come in, and take up this robot's own if it is granted."""
        if self._name not in self.table.latest:
            return
        if not self.clash(now):
            self.table.vote()
            self._suspicions.judge(now)
        is_granted = self.reservation.asked_at is not None and self.table.may_take()
        self.reservation.collect(now, is_granted)

    def speak(
        self, now: float, position: complex, attachments: Mapping[int, bytes]
    ) -> tuple[bytes, bytes | None]:
        """Return the next message, and a discovery request if a wanted teammate does not answer."""
        self._tick += 1
        for name, peer in self.peers.by_name.items():
            if self._guarded and now - max(peer.alive_at, peer.since) > SUSPECT_AFTER:
                self._suspicions.suspect(name, now)
        links, unanswered = self._links(now, self.peers.by_name)
        message = Message(
            request=False,
            workspace=self._workspace_digest,
            roster=self.table.roster,
            tick=self._tick,
            position=position,
            links=links,
            gossip=self.table.gossip(GOSSIP_BYTES),
            attachments={**attachments, wire.MEMBERSHIP: self._suspicions.encode(now)},
        )
        ration = max(QUIET, len(self.table.members) / _REQUESTS_PER_SECOND)
        if not (unanswered and self.pace.take_request(now, ration)):
            return wire.encode(message), None
        own_record = [(self.reservation.record, 0)]
        request = message._replace(
            request=True, links=unanswered, gossip=own_record, attachments={}
        )
        return wire.encode(message), wire.encode(request)

    def unheard(self) -> list[str]:
        """Return the teammates that must still be heard before this robot can join."""
        return [] if self.table.joined else self.table.missing()

    def awaited_grant(self, now: float) -> Wait:
        """Return the voters that have not voted for the newest record."""
        return Wait("for a majority of the team", self.table.abstainers())

    def _try_to_join(self, waited: float) -> None:
        if waited >= self._wait_before_joining and self.table.join():
            # Joining takes about two round trips, so it gives a first estimate of one.
            self.reservation.round_trip = min(waited, FULL_PERIOD * len(self.table.members)) / 2

    def _receive(self, message: Message, now: float) -> bool:
        sender = message.gossip[0][0]
        is_addressed = name_id(self._name) in message.links
        if not is_addressed and (message.request or sender.name not in self.peers.by_name):
            return False
        self._learn(sender, votes=0, is_believed=False, now=now)
        if sender.name not in self.table.latest or (peer := self._hear_peer(message, now)) is None:
            return False
        # A message may be a late one, from a process that has died since. It is believed only if it
        # acknowledges something that this robot sent after it learned of that process.
        self._hear_gossip(message, peer.acknowledged >= peer.met_tick, now)
        return True

    def _hear_gossip(self, message: Message, is_believed: bool, now: float) -> None:
        table = self.table
        for record, votes in message.gossip:
            # Votes go by seat, and a guest in this very message may have moved the seats.
            has_same_seats = record.name in table.latest and message.roster == table.roster
            self._learn(record, votes if is_believed and has_same_seats else 0, is_believed, now)
        suspicions = message.attachments.get(wire.MEMBERSHIP)
        if suspicions and is_believed and message.roster == table.roster:
            for name in self._suspicions.hear(suspicions, now):
                self.peers.vouch_for(name, now)

    def _learn(self, record: Record, votes: int, is_believed: bool, now: float) -> None:
        """Merge a record. From a source that is not yet believed, it only announces a process."""
        known = self.table.latest.get(record.name)
        if record.name == self._name:
            self._learn_own(record, now)
            if record == known:
                self.table.merge(record, votes)
            return
        is_new_process = known is None or record.incarnation > known.incarnation
        if known is not None and is_new_process:
            self._check_successor(known, record, now)
        if is_believed or record.kind == wire.HELLO:
            self.table.merge(record, votes)
        elif is_new_process and not record.parked_by_vote:
            hello = record._replace(kind=wire.HELLO, serial=0, digest=0, partners=frozenset())
            self.table.merge(hello, votes)
