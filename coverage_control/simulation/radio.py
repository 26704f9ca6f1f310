"""A seeded radio that delays, reorders, repeats and loses messages, and suffers link faults."""

import heapq
import math
import random
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from coverage_control.arrays import Floats
from coverage_control.safety.reservations.hearing_distance import Area, area_of, areas_around
from coverage_control.safety.reservations.wire import position_in
from coverage_control.scenario.model import Fault, Network

_LINK_FAULTS = ("partition", "mute", "deaf")


class _Packet(NamedTuple):
    """One copy of a message on its way. Packets sort by `arrival`, and then in the order sent."""

    arrival: float
    number: int
    receiver: str
    data: bytes


class Radio:
    """Carries bytes between robots. A link fault drops what is sent while the fault lasts.

    Args:
        network: The range, and the statistics of delay, loss and duplication.
        faults: The scenario's faults, of which only those of links count here.
        chance: The source of the random delays, losses and duplicates.
        names: The robots, in the order of the poses that `place` gets.
        area_width: The side in metres of the square areas by which discovery requests are
            addressed, as they are on ROS. With `None`, every robot gets every request.
    """

    def __init__(
        self,
        network: Network,
        faults: Sequence[Fault],
        chance: random.Random,
        names: Sequence[str] = (),
        area_width: float | None = None,
    ) -> None:
        self._network = network
        self._link_faults = [fault for fault in faults if fault.kind in _LINK_FAULTS]
        self._chance = chance
        self._names = names
        self._area_width = area_width
        self._in_flight: list[_Packet] = []
        self._packets_sent = 0
        self._positions: dict[str, list[float]] = {}
        self._areas: dict[str, Area] = {}
        # The inner dictionaries are sets that keep their order, so that a run can be repeated.
        self._listeners: dict[Area, dict[str, None]] = {}

    def place(self, poses: Floats) -> None:
        """Note where the robots truly are, which decides who is in range."""
        if math.isfinite(self._network.range):
            self._positions = dict(zip(self._names, poses[:, :2].tolist()))

    def broadcast(self, now: float, sender: str, data: bytes) -> None:
        """Send a discovery request to all who listen to the area that it is sent from."""
        receivers: Iterable[str] = self._names
        if self._area_width is not None:
            area = area_of(position_in(data), self._area_width)
            self._listen_around(sender, area)
            receivers = self._listeners[area]
        self.send(now, sender, [name for name in receivers if name != sender], data)

    def send(self, now: float, sender: str, receivers: Iterable[str], data: bytes) -> None:
        """Send one message to each of the receivers that the sender can reach."""
        faults = [fault for fault in self._link_faults if fault.at <= now < fault.until]
        for receiver in receivers:
            is_cut = any(_cuts_link(fault, sender, receiver) for fault in faults)
            if not is_cut and self._is_in_range(sender, receiver):
                self._send_copies(now, receiver, data)

    def arrivals(self, now: float) -> Iterator[tuple[str, bytes]]:
        """Yield the receiver and the data of each message that has arrived by `now`."""
        while self._in_flight and self._in_flight[0].arrival <= now + 1e-9:
            packet = heapq.heappop(self._in_flight)
            yield packet.receiver, packet.data

    def _listen_around(self, name: str, area: Area) -> None:
        """Make a robot listen to the `area` that it is in and to those around it, and no others."""
        last_area = self._areas.get(name)
        if area == last_area:
            return
        self._areas[name] = area
        if last_area is not None:
            for nearby in areas_around(last_area):
                del self._listeners[nearby][name]
        for nearby in areas_around(area):
            self._listeners.setdefault(nearby, {})[name] = None

    def _is_in_range(self, sender: str, receiver: str) -> bool:
        if not self._positions:
            return True
        return math.dist(self._positions[sender], self._positions[receiver]) <= self._network.range

    def _send_copies(self, now: float, receiver: str, data: bytes) -> None:
        """Send a message once, or by chance twice. Each copy is lost or delayed by itself."""
        network = self._network
        copies = 2 if self._chance.random() < network.duplicate else 1
        for _ in range(copies):
            if self._chance.random() < network.loss:
                continue
            arrival = now + network.delay + self._chance.uniform(-network.jitter, network.jitter)
            self._packets_sent += 1
            heapq.heappush(self._in_flight, _Packet(arrival, self._packets_sent, receiver, data))


def _cuts_link(fault: Fault, sender: str, receiver: str) -> bool:
    """Return whether a link fault keeps the sender's messages from the receiver."""
    if fault.kind == "partition":
        return (sender in fault.robots) != (receiver in fault.robots)
    if fault.kind == "mute":
        return sender in fault.robots
    return receiver in fault.robots
