"""What a robot's status says of its reservations. Nothing here changes any state."""

from coverage_control.safety.reservations.pace import QUIET
from coverage_control.safety.reservations.protocol import Protocol, Wait


class Report:
    """Answers questions about one robot's protocol. Positions are in the world."""

    def __init__(self, protocol: Protocol, guarded: bool) -> None:
        self._protocol = protocol
        self._guarded = guarded

    @property
    def listens_to(self) -> frozenset[str]:
        """The teammates whose messages this robot must be handed."""
        return frozenset(self._protocol.peers.by_name)

    @property
    def silent(self) -> tuple[str, ...]:
        """The neighbors whose share this robot has taken over."""
        return tuple(self._protocol.peers.silent)

    @property
    def lost(self) -> tuple[str, ...]:
        """The teammates that are not heard, and whose side of a border is closed to this robot."""
        borders = self._protocol.borders
        return () if borders is None else borders.lost

    def problems(self, now: float) -> tuple[str, ...]:
        """Return what has been refused lately."""
        return self._protocol.problems.recent(now)

    def heard(self, now: float) -> dict[str, complex]:
        """Return where the teammates are that this robot hears."""
        peers = self._protocol.peers
        return {
            name: peer.position + peers.origin
            for name, peer in peers.by_name.items()
            if peer.position is not None and peer.is_heard(now)
        }

    def unheard(self) -> tuple[str, ...]:
        """Return the teammates that must still be heard before this robot can join."""
        return tuple(self._protocol.unheard()) if self._guarded else ()

    def quiet_neighbors(self, now: float) -> list[str]:
        """Return the neighbors that have gone quiet, and have not yet been given up."""
        peers = self._protocol.peers
        return [
            name
            for name, peer in peers.by_name.items()
            if peer.excused_at <= peer.heard_at
            and peer.unheard_for(now) > peer.patience
            and peer.is_wanted(now)
            and peers.is_expected(name)
        ]

    def is_kept_waiting(self, now: float) -> bool:
        """Whether the team has long left the robot's newest record unanswered."""
        reservation = self._protocol.reservation
        if reservation.asked_at is None:
            return False
        return now - reservation.asked_at > QUIET + 2 * reservation.round_trip

    def why_no_more_ground(self, now: float) -> Wait:
        """Return why a robot that has long stood at the edge of its reservation gets no more."""
        if self._protocol.reservation.asked_at is None:
            return Wait("for room to move", self.silent)
        return self.why_not_granted(now)

    def why_not_granted(self, now: float) -> Wait:
        """Return what the robot's newest record waits for."""
        protocol = self._protocol
        if objectors := protocol.table.objections(protocol.reservation.record):
            return Wait("for a teammate to give up ground", objectors)
        return protocol.awaited_grant(now)
