"""A seeded radio that delays, reorders, repeats and loses messages, and suffers link faults."""

import heapq
import math
import random
from collections.abc import Iterable, Iterator, Sequence

from coverage_control.arrays import Floats
from coverage_control.safety.reservations.hearing_distance import Area, area_of, areas_around
from coverage_control.safety.reservations.wire import position_in
from coverage_control.scenario.model import Fault, Network


class Radio:
    """Carries bytes between the robots `names`. A link fault cuts what is sent while it lasts.

    Discovery requests go by areas as wide as `near`, as they do on ROS, or else to everyone.
    """

    def __init__(
        self,
        network: Network,
        faults: Sequence[Fault],
        chance: random.Random,
        names: Sequence[str] = (),
        near: float | None = None,
    ) -> None:
        self._network, self._chance = network, chance
        self._names, self._near = names, near
        self._cuts = [fault for fault in faults if fault.kind in ("partition", "mute", "deaf")]
        self._in_flight: list[tuple[float, int, str, bytes]] = []
        self._sent = 0
        self._places: dict[str, list[float]] = {}
        self._areas: dict[str, Area] = {}
        self._listeners: dict[Area, dict[str, None]] = {}

    def place(self, poses: Floats) -> None:
        """Note where the robots truly are, which decides who is in range."""
        if math.isfinite(self._network.range):
            self._places = dict(zip(self._names, poses[:, :2].tolist()))

    def broadcast(self, now: float, sender: str, data: bytes) -> None:
        """Send a discovery request to all who listen for it."""
        receivers: Iterable[str] = self._names
        if self._near is not None:
            area = area_of(position_in(data), self._near)
            if area != (last := self._areas.get(sender)):
                self._areas[sender] = area
                for at in areas_around(last) if last else ():
                    del self._listeners[at][sender]
                for at in areas_around(area):
                    self._listeners.setdefault(at, {})[sender] = None
            receivers = self._listeners[area]
        self.send(now, sender, [name for name in receivers if name != sender], data)

    def send(self, now: float, sender: str, receivers: Iterable[str], data: bytes) -> None:
        """Send one message to each receiver in range, each copy with its own luck."""
        network, chance, places = self._network, self._chance, self._places
        cuts = [fault for fault in self._cuts if fault.at <= now < fault.until]
        for receiver in receivers:
            if places and math.dist(places[sender], places[receiver]) > network.range:
                continue
            if cuts and any(_cuts(fault, sender, receiver) for fault in cuts):
                continue
            for _ in range(1 + (chance.random() < network.duplicate)):
                if chance.random() >= network.loss:
                    arrival = now + network.delay + chance.uniform(-network.jitter, network.jitter)
                    self._sent += 1
                    heapq.heappush(self._in_flight, (arrival, self._sent, receiver, data))

    def arrivals(self, now: float) -> Iterator[tuple[str, bytes]]:
        """Yield each receiver and message that has arrived by `now`."""
        while self._in_flight and self._in_flight[0][0] <= now + 1e-9:
            yield heapq.heappop(self._in_flight)[2:]


def _cuts(fault: Fault, sender: str, receiver: str) -> bool:
    if fault.kind == "partition":
        return (sender in fault.robots) != (receiver in fault.robots)
    return (sender if fault.kind == "mute" else receiver) in fault.robots
