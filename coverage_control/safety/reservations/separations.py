"""Keeps up the separating hyperplanes between one robot and its peers.

Two robots' boxes may overlap only while each names the other as a *partner*. Both are then bound to
stay behind their hyperplane. This file decides which hyperplanes to renew, and which peers to name
as partners. `hyperplane.py` has the handshake itself.

`protocol.py` says what a `braking_path` is.
"""

from collections.abc import Sequence

from coverage_control.safety.bounds import CLEARANCE, Side
from coverage_control.safety.reservations.box import Box
from coverage_control.safety.reservations.hyperplane import Hyperplane
from coverage_control.safety.reservations.keep_off import skirting_clearances
from coverage_control.safety.reservations.pace import QUIET
from coverage_control.safety.reservations.peers import Peer, Peers
from coverage_control.safety.reservations.reservation import Reservation
from coverage_control.safety.reservations.table import ReservationTable
from coverage_control.safety.reservations.wire import MAX_PARTNERS, Record, Sizes, name_id


class Separations:
    """One robot's hyperplanes, and the peers that started too close for a hyperplane to do.

    Attributes:
        sizes: This robot's sizes.
    """

    def __init__(
        self, table: ReservationTable, reservation: Reservation, peers: Peers, sizes: Sizes
    ) -> None:
        self.sizes = sizes
        self._table = table
        self._reservation = reservation
        self._peers = peers
        self._too_close: dict[str, Record] = {}

    def binding(self) -> dict[str, Peer]:
        """Return the peers whose hyperplanes this robot has promised to keep behind."""
        partners = self._reservation.partners
        if not partners:
            return {}
        return {
            name: peer for name, peer in self._peers.by_name.items() if name_id(name) in partners
        }

    def sides(self, position: complex) -> list[Side]:
        """Return the bounds of the binding hyperplanes, and toward peers that are too close."""
        sides = []
        for peer in self.binding().values():
            assert peer.hyperplane.permit is not None
            for normal, distance in peer.hyperplane.clearances(position):
                sides.append((normal, distance - self.sizes.disk_radius))
        for other in self._too_close.values():
            sides += skirting_clearances(position, self.sizes, other)
        return sides

    def drop_all(self) -> None:
        """Begin every hyperplane again, since the robot is no longer where it drew them."""
        for peer in self._peers.by_name.values():
            peer.hyperplane = Hyperplane()

    def renew(self, now: float, braking_path: Sequence[complex], tick: int) -> list[str]:
        """Renew the hyperplanes that matter, for the message `tick`. Return the peers to name."""
        self._follow_those_too_close(braking_path[0])
        binding = self.binding()
        close = self._reservation.close_teammates()
        heeded = close | self._table.partners
        partners = []
        for name, peer in self._peers.by_name.items():
            is_heeded = name in heeded and peer.unheard_for(now) < QUIET
            if name in binding or is_heeded or not peer.hyperplane.claims:
                self._renew_one(name, peer, braking_path, tick, name in binding)
                if self._is_worth_naming(now, name, peer, braking_path, name in close):
                    partners.append(name)
        if len(partners) > MAX_PARTNERS:
            partners.sort(key=lambda name: abs(self._peers.last_place(name)[0] - braking_path[0]))
        return partners

    def _is_worth_naming(
        self, now: float, name: str, peer: Peer, braking_path: Sequence[complex], is_close: bool
    ) -> bool:
        """Whether a hyperplane stands, and is either needed or being kept up by a close peer."""
        if peer.hyperplane.permit is None:
            return False
        is_in_touch = peer.is_wanted(now) or now - peer.asked_at < QUIET
        is_kept_up = is_close and is_in_touch and now - peer.answered_at < QUIET
        return is_kept_up or self._reservation.needs_hyperplane(name, braking_path)

    def _renew_one(
        self, name: str, peer: Peer, braking_path: Sequence[complex], tick: int, is_binding: bool
    ) -> None:
        """Go by a peer's newest answer, and claim up to a line through the disks' gap."""
        other, other_sizes = self._peers.last_place(name)
        distance = max(abs(other - braking_path[0]), 1e-9)
        radius = self.sizes.disk_radius
        share = (distance + (radius**2 - other_sizes.disk_radius**2) / distance) / 2
        is_at_rest = braking_path[-1] == braking_path[0]
        is_new = peer.hyperplane.permit is None or name not in self._table.partners
        if is_at_rest and is_new and distance < radius + other_sizes.disk_radius:
            # The disks overlap from the start, so the two robots split the gap between the bodies.
            # This claim does not hold the whole disk. `_too_close` keeps the robots apart instead.
            radius = share = (distance + self.sizes.body - other_sizes.body) / 2
            if name in self._table.latest:
                self._too_close[name] = self._table.latest[name]._replace(box=Box.around([other]))
        peer.hyperplane.renew(braking_path, radius - CLEARANCE / 2, is_binding)
        peer.hyperplane.make_claim(tick, braking_path, radius, other, share)

    def _follow_those_too_close(self, position: complex) -> None:
        """Keep track of the robots whose disks have overlapped this one's since they met.

        The pose errors leave it open on which side of their line either body is. So until the disks
        are apart, each goes only where it gets no nearer to any place that the other could be in.
        """
        for name, record in list(self._too_close.items()):
            other, other_sizes = self._peers.last_place(name)
            if abs(other - position) >= self.sizes.disk_radius + other_sizes.disk_radius:
                del self._too_close[name]
            else:
                self._too_close[name] = record._replace(box=Box.around([other]), sizes=other_sizes)
