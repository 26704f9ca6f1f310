"""What the page may ask for, read from JSON and checked."""

import json
from typing import Any, NamedTuple

from coverage_control.console import orders
from coverage_control.console.orders import Order
from coverage_control.setup_error import SetupError

_SLOWEST = 0.1
_FASTEST = 100.0
"""Times real time."""

_LARGEST_NUMBER = 1e8
"""As for a scenario's coordinates. It is ample for a weight, and three years on a timeline."""

_LONGEST_NAME = 200
"""Characters. A name becomes part of a topic's, and ROS allows little more."""

_KINDS = "stop, start, spot, send, release, zone, remove, pause, play, speed, seek"


class Control(NamedTuple):
    """Sets a field of the `Playback`."""

    field: str
    value: float


def read_request(body: bytes) -> Order | Control:
    """Return what a request's body asks for, or raise `SetupError` with what is wrong."""
    try:
        fields = json.loads(body)
    except (ValueError, RecursionError) as error:
        raise SetupError("The request is not JSON.") from error
    match fields:
        case {"do": "stop" | "start" as kind}:
            return Order(kind, 0)
        case {"do": "spot", "to": [x, y]}:
            return Order(orders.SPOT, 0, position=(_number(x), _number(y)))
        case {"do": "send", "robot": str(robot), "to": [x, y]}:
            return Order(orders.SEND, 0, robot[:_LONGEST_NAME], (_number(x), _number(y)))
        case {"do": "release", "robot": str(robot)}:
            return Order(orders.SEND, 0, robot[:_LONGEST_NAME])
        case {"do": "zone", "name": str(name), "box": [_, _, _, _] as box, "closed": True}:
            return orders.zone_order(name, list(map(_number, box)), closed=True)
        case {"do": "zone", "name": str(name), "box": [_, _, _, _] as box, "weight": weight}:
            return orders.zone_order(name, list(map(_number, box)), _weight(weight))
        case {"do": "remove", "name": str(name)}:
            return orders.zone_order(name, None)
        case {"do": "pause" | "play" as kind}:
            return Control("is_paused", kind == "pause")
        case {"do": "speed", "to": speed}:
            return Control("speed", _number(speed, _SLOWEST, _FASTEST))
        case {"do": "seek", "to": time}:
            return Control("seek", _number(time, 0.0))
    raise SetupError(f'The request lacks a field, or its "do" is none of: {_KINDS}.')


def _weight(value: Any) -> float:
    if (weight := _number(value)) <= 0:
        raise SetupError("A zone's weight must be above 0.")
    return weight


def _number(value: Any, least: float = -_LARGEST_NUMBER, most: float = _LARGEST_NUMBER) -> float:
    if type(value) not in (int, float) or not least <= value <= most:
        raise SetupError(f"{str(value)[:40]!r} is not a number from {least:.2g} to {most:.3g}.")
    return float(value)
