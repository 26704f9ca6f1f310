"""The operator's orders as one robot knows them: who is sent where, and which zones are marked.

They are facts on the bulletin, one for each robot and each zone. An order that has been undone is a
fact too, or a robot that missed the undoing would teach the order to the others again.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from shapely.geometry import Polygon

from coverage_control.geometry.floor.access import why_unreachable
from coverage_control.planning.duties.bulletin import Bulletin
from coverage_control.scenario.model import Order, Robot, Scenario
from coverage_control.scenario.zones import MOST_CORNERS, NAME, closed_zones

MOST_ZONES = 32
"""Zones that may be marked at once. Each is checked against at every control step."""

_LARGEST_WEIGHT = 1e30
"""As for any other term of a density."""

_LARGEST_COORDINATE = 1e8
"""Metres, as in a scenario."""

_JUST_NOW = 1.0
"""Seconds after its time within which an order of the timeline overrules one that was typed."""

_SEND = "send "
_ZONE = "zone "


class Orders:
    """Reads and writes the orders on one robot's bulletin. Times are seconds into the run.

    Attributes:
        place: Where this robot has been sent, if anywhere.
        zones: The orders of the zones that are marked. It is the same object until they change.
    """

    def __init__(self, scenario: Scenario, robot: Robot, bulletin: Bulletin) -> None:
        self.place: complex | None = None
        self.zones: tuple[Order, ...] = ()
        self._workspace = scenario.workspace
        self._robot = robot
        self._bulletin = bulletin
        self._timeline = deque(enumerate(scenario.orders, 1))
        self._read_revision = 0
        self._next_end = math.inf

    def give(self, order: Order, serial: int) -> None:
        """Post an order. One whose `until` has passed undoes the last for that robot or zone."""
        until = order.until if math.isfinite(order.until) else None
        what = order.to if order.send else [order.vertices, order.weight, order.closed]
        self._bulletin.post(_key_of(order), serial, [until, what])

    def check(self, order: Order, position: tuple[float, float]) -> None:
        """Raise `ValueError`, with the cause, if this robot at `position` must refuse an order."""
        if order.to is not None:
            closed = self._workspace.keepout + closed_zones(self.zones)
            workspace = replace(self._workspace, keepout=closed)
            radius = self._robot.body_radius + self._robot.margins[0]
            if cause := why_unreachable(workspace, radius, position, order.to):
                raise ValueError(f"({order.to[0]:.10g}, {order.to[1]:.10g}) {cause}")
        elif order.vertices:
            if (
                read_zone(order.zone or "", [None, [order.vertices, order.weight, order.closed]])
                is None
            ):
                raise ValueError("a zone needs a plain name, a simple polygon and a sound weight")
            if not Polygon(order.vertices).intersects(Polygon(self._workspace.boundary).buffer(0)):
                raise ValueError(f"the zone {order.zone} lies outside the workspace")
            if sum(zone.zone != order.zone for zone in self.zones) >= MOST_ZONES:
                raise ValueError(f"there are {MOST_ZONES} zones already. Remove one")

    def knows(self, order: Order, serial: int) -> bool:
        """Return whether this order has been posted, or a later one for its robot or zone."""
        return self._bulletin.serial_of(_key_of(order)) >= serial

    @property
    def serials(self) -> list[int]:
        """The serial numbers of all orders that are known, the highest last."""
        facts = self._bulletin.facts.items()
        return sorted(fact.serial for key, fact in facts if key.startswith((_SEND, _ZONE)))

    def update(self, time: float) -> None:
        """Give the scenario's orders that are due, and bring the attributes up to date."""
        while self._timeline and self._timeline[0][1].at <= time + 1e-9:
            serial, order = self._timeline.popleft()
            if time - order.at < _JUST_NOW:
                serial = max(serial, max(self.serials, default=0) + 1)
            self.give(order, serial)
        if self._bulletin.revision != self._read_revision or time + 1e-9 >= self._next_end:
            self._read(time)

    def _read(self, time: float) -> None:
        self._read_revision = self._bulletin.revision
        holding = [order for order in self._concerning_it() if order and time + 1e-9 < order.until]
        self._next_end = min((order.until for order in holding), default=math.inf)
        self.place = next((complex(*order.to) for order in holding if order.to), None)
        zones = tuple(order for order in holding if order.zone)[:MOST_ZONES]
        if zones != self.zones:
            self.zones = zones

    def _concerning_it(self) -> Iterator[Order | None]:
        """Yield every zone's order, and the one that sends this robot."""
        for key, fact in sorted(self._bulletin.facts.items()):
            if key.startswith(_ZONE):
                yield read_zone(key.removeprefix(_ZONE), fact.value)
            elif key == _SEND + self._robot.name:
                yield _send(fact.value)


def _key_of(order: Order) -> str:
    return _SEND + order.send if order.send else f"{_ZONE}{order.zone}"


def _point(value: Any) -> tuple[float, float]:
    x, y = map(float, value)
    if not (abs(x) < _LARGEST_COORDINATE and abs(y) < _LARGEST_COORDINATE):
        raise ValueError
    return x, y


def _send(value: Any) -> Order | None:
    """Return the order in a fact's value, or `None` if it is undone or unsound."""
    try:
        until, place = value
        return Order(0.0, math.inf if until is None else float(until), to=_point(place))
    except (TypeError, ValueError, OverflowError):
        return None


def read_zone(name: str, value: Any) -> Order | None:
    """Return the order in a fact's value, or `None` if it is undone or unsound."""
    try:
        until, (corners, weight, closed) = value
        vertices = tuple(map(_point, corners))
        until = math.inf if until is None else float(until)
        is_sound = 3 <= len(vertices) <= MOST_CORNERS and 0 <= weight <= _LARGEST_WEIGHT
    except (TypeError, ValueError, OverflowError):
        return None
    if not (is_sound and NAME.fullmatch(name) and (shape := Polygon(vertices)).is_valid):
        return None
    vertices = vertices if shape.exterior.is_ccw else vertices[::-1]
    return Order(0.0, until, zone=name, vertices=vertices, weight=weight, closed=bool(closed))
