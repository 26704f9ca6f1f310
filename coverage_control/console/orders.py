"""The operator's orders, as JSON text, and what a robot makes of them.

`stop` and `start` carry a serial number, odd for `stop`. Robots pass the highest that they know
to their neighbors, so one that restarts or missed an order learns it from the first teammate that
it hears, which is before it may move. `send` and `zone` spread likewise, in the agents' messages.
"""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from coverage_control.scenario import model
from coverage_control.scenario.zones import NAME
from coverage_control.setup_error import SetupError

STOP = "stop"
START = "start"
EXCUSE = "excuse"
CONFIRM = "confirm"
SEND = "send"
ZONE = "zone"
SPOT = "spot"

_LONGEST_TEXT = 10_000
"""Characters. An order has up to about 1,000, and parsing megabytes would hold up a step."""


def is_stop(serial: int) -> bool:
    """Return whether the order with this serial number halts the team."""
    return serial % 2 == 1


def serial_after(serial: int, stop: bool) -> int:
    """Return the lowest higher serial number that means `stop`, or that means `start`."""
    return serial + 1 if is_stop(serial + 1) == stop else serial + 2


@dataclass(frozen=True)
class Order:
    """One order. `excuse` says that `robot` is off and at `position`, or gone if that is None.

    `confirm` says that the pose of `robot` is right. Its `serial` is the ticket that it reported.

    `send` takes `robot` to `position`, or releases it if that is None. `zone` marks the area with
    that name, or removes it if there are no `vertices`. Either may hold only for `lasts` seconds.

    `spot` moves the hot spot to `position`. It travels as a click, and not as this text.
    """

    order: str
    serial: int
    robot: str = ""
    position: tuple[float, float] | None = None
    zone: str = ""
    vertices: tuple[tuple[float, float], ...] = ()
    weight: float = 0.0
    closed: bool = False
    lasts: float | None = None

    @property
    def outcome(self) -> str:
        """What a robot confirms of this order, as in "Confirmed stopped"."""
        place = "({:.10g}, {:.10g})".format(*self.position) if self.position else ""
        if self.order == SEND:
            return f"that {self.robot} is {f'sent to {place}' if place else 'released'}"
        if self.order == ZONE:
            state = "closed" if self.closed else "weighted" if self.vertices else "removed"
            return f"that the zone {self.zone} is {state}"
        return {
            STOP: "stopped",
            START: "released",
            EXCUSE: f"that {self.robot} is excused",
            CONFIRM: f"that the pose of {self.robot} is right",
            SPOT: f"that the hot spot is at {place}",
        }[self.order]

    def encode(self) -> str:
        """Return the JSON text."""
        return json.dumps(asdict(self))

    @classmethod
    def decode(cls, text: str) -> "Order":
        """Return the order in a text, or raise ValueError."""
        try:
            fields = json.loads(text[:_LONGEST_TEXT])
            order, serial = fields["order"], int(fields.get("serial", 0))
            position = fields.get("position")
            if position is not None:
                x, y = map(float, position)
                position = (x, y)
            vertices = tuple((float(x), float(y)) for x, y in fields.get("vertices", ()))
            weight = float(fields.get("weight", 0.0))
            lasts = None if fields.get("lasts") is None else float(fields["lasts"])
        except (TypeError, KeyError, ValueError, OverflowError, RecursionError) as error:
            raise ValueError(f"not an order: {text[:60]!r}") from error
        finite = all(map(math.isfinite, (*(position or ()), weight, lasts or 0.0)))
        if (
            order not in (STOP, START, EXCUSE, CONFIRM, SEND, ZONE)
            or not 0 <= serial < 2**62
            or not finite
        ):
            raise ValueError(f"not an order: {text[:60]!r}")
        robot, zone = (str(fields.get(key, "")) for key in ("robot", "zone"))
        closed = fields.get("closed") is True
        return cls(order, serial, robot, position, zone, vertices, weight, closed, lasts)

    def from_time(self, time: float) -> model.Order:
        """Return a `send` or a `zone` as a scenario would have it, so many seconds into the run."""
        until = math.inf if self.lasts is None else time + self.lasts
        if self.order == SEND:
            return model.Order(time, until if self.position else 0.0, self.robot, self.position)
        until = until if self.vertices else 0.0
        return model.Order(
            time, until, None, None, self.zone, self.vertices, self.weight, self.closed
        )

    def applied_to(self, serial: int) -> int:
        """Return a robot's serial number after this order. A stop is obeyed however old."""
        stop = self.order == STOP
        if self.order not in (STOP, START):
            return serial
        if self.serial > serial and is_stop(self.serial) == stop:
            return self.serial
        return serial_after(serial, stop) if stop and not is_stop(serial) else serial


def zone_order(
    name: str,
    box: Sequence[float] | None,
    weight: float = 0.0,
    closed: bool = False,
    lasts: float | None = None,
) -> Order:
    """Return the order that marks a zone, or removes it if there is no `box`.

    A box is two opposite corners, as (x0, y0, x1, y1). Raises `SetupError` for a bad name or box.
    """
    if not NAME.fullmatch(name):
        raise SetupError("A zone's name has up to 32 letters, digits and _.- only.")
    if box is None:
        return Order(ZONE, 0, zone=name)
    west, east = sorted(box[::2])
    south, north = sorted(box[1::2])
    if west == east or south == north:
        raise SetupError("The box has no area. Give two opposite corners, as X0 Y0 X1 Y1.")
    vertices = ((west, south), (east, south), (east, north), (west, north))
    return Order(ZONE, 0, zone=name, vertices=vertices, weight=weight, closed=closed, lasts=lasts)
