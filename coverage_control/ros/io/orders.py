"""The operator's orders, as JSON text, and what a robot makes of them. Imports no ROS.

`stop` and `start` carry a serial number, odd for `stop`. Robots pass the highest that they know
to their neighbors, so one that restarts or missed an order learns it from the first teammate that
it hears, which is before it may move.
"""

import json
import math
from dataclasses import asdict, dataclass

STOP = "stop"
START = "start"
EXCUSE = "excuse"
CONFIRM = "confirm"

_LONGEST_TEXT = 10_000
"""Characters. An order has about 100, and parsing megabytes would hold up a control step."""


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
    """

    order: str
    serial: int
    robot: str = ""
    position: tuple[float, float] | None = None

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
        except (TypeError, KeyError, ValueError, OverflowError, RecursionError) as error:
            raise ValueError(f"not an order: {text[:60]!r}") from error
        finite = all(map(math.isfinite, position or ()))
        if order not in (STOP, START, EXCUSE, CONFIRM) or not 0 <= serial < 2**62 or not finite:
            raise ValueError(f"not an order: {text[:60]!r}")
        return cls(order, serial, str(fields.get("robot", "")), position)

    def applied_to(self, serial: int) -> int:
        """Return a robot's serial number after this order. A stop is obeyed however old."""
        stop = self.order == STOP
        if self.order not in (STOP, START):
            return serial
        if self.serial > serial and is_stop(self.serial) == stop:
            return self.serial
        return serial_after(serial, stop) if stop and not is_stop(serial) else serial
