"""The reports and orders that robots pass on for relocation, and their encoding.

They travel as the law's part of a robot's note, in this order:

    a `_HEADER`   the sender's own state and epoch, and the number of reports
    `_REPORT`s    what the sender has heard of a few other robots
    `_ORDER`s     orders that have not reached their robots yet, up to the end of the note

A robot is named by a four-byte *key*. An *epoch* numbers one round of orders, and a later round has
a higher one. A report is sent with its age, not its time, since robots share no clock. Points are
sent relative to an origin that the whole team knows, so single precision is enough.
"""

import math
import struct
import zlib
from typing import NamedTuple

READY = 0
"""The state of a robot that takes orders, and is not travelling under one."""

TRAVELLING = 1
"""The state of a robot that is on its way to the site that it was ordered to."""

INDEPENDENT = 2
"""The state of a robot that covers floor but takes no orders. Its law has chosen another goal than
its share gives it, or it sends no notes, or nothing has been heard of it for a long time."""

STILL = 3
"""The state of a robot that covers nothing and will not move, so that it is only an obstacle."""

SILENCE_LIMIT = 15.0
"""Seconds without news after which a robot of a small team counts as out of contact. That is
several times as long as news takes to cross the team."""

_AGE_UNIT = 0.1
"""Seconds in one unit of a report's age. Two bytes then reach beyond an hour and a half."""

_MAX_AGE = 0xFFFF
"""The greatest age that fits in a report, in those units."""

_MAX_LENGTH = 1e5
"""Metres at which a received coordinate or radius is corrupt. Messages have the same limit."""

_HEADER = struct.Struct("<BIB")
"""State, epoch, number of reports."""

_REPORT = struct.Struct("<IffffBIH")
"""Key, x, y, radius, sensor radius, state, epoch, age."""

_ORDER = struct.Struct("<IIff")
"""Key, epoch, x, y."""


class Report(NamedTuple):
    """What was true of one robot at some time.

    Attributes:
        position: Where it was.
        radius: Its body radius plus its margin.
        sensor_radius: Its weight in the coverage cost, σ.
        state: `READY`, `TRAVELLING`, `INDEPENDENT` or `STILL`.
        epoch: The epoch of the last order that it took up, or 0. This acknowledges the order.
        time: When this was true, on the clock of the robot that holds the report.
    """

    position: complex
    radius: float
    sensor_radius: float
    state: int
    epoch: int
    time: float


class Order(NamedTuple):
    """The `site` that one robot is sent to in the round of orders numbered `epoch`."""

    epoch: int
    site: complex


class Note(NamedTuple):
    """The sender's own `state` and `epoch`, and what it passes on, each with a robot's key."""

    state: int
    epoch: int
    reports: list[tuple[int, Report]]
    orders: list[tuple[int, Order]]


def key_of(name: str) -> int:
    """Return the four-byte number that stands for a robot's name."""
    return zlib.crc32(name.encode())


def encode_note(note: Note, origin: complex, time: float) -> bytes:
    """Return the bytes of a note that is sent at `time`."""
    parts = [_HEADER.pack(note.state, note.epoch, len(note.reports))]
    for key, (position, radius, sensor_radius, state, epoch, report_time) in note.reports:
        point = position - origin
        # Each relay adds a unit of age, so that a report which comes back never passes for news.
        age = min(max(math.ceil((time - report_time) / _AGE_UNIT), 0) + 1, _MAX_AGE)
        parts.append(
            _REPORT.pack(key, point.real, point.imag, radius, sensor_radius, state, epoch, age)
        )
    for key, order in note.orders:
        point = order.site - origin
        parts.append(_ORDER.pack(key, order.epoch, point.real, point.imag))
    return b"".join(parts)


def decode_note(data: bytes, origin: complex, time: float) -> Note | None:
    """Return a note that is read at `time`, or `None` if the bytes do not have a note's shape.

    Reports and orders with impossible values are left out.
    """
    try:
        state, epoch, report_count = _HEADER.unpack_from(data)
        orders_start = _HEADER.size + report_count * _REPORT.size
        reports = _decode_reports(data[_HEADER.size : orders_start], origin, time)
        orders = _decode_orders(data[orders_start:], origin)
    except struct.error:
        return None
    return Note(state, epoch, reports, orders)


def _decode_reports(data: bytes, origin: complex, time: float) -> list[tuple[int, Report]]:
    reports = []
    for key, x, y, radius, sensor_radius, state, epoch, age_units in _REPORT.iter_unpack(data):
        age = age_units * _AGE_UNIT
        has_real_position = abs(x) < _MAX_LENGTH and abs(y) < _MAX_LENGTH
        has_real_size = 0 < radius < _MAX_LENGTH and abs(sensor_radius) < _MAX_LENGTH
        # An obstacle that nobody has seen for long may have been carried away.
        is_outdated = state == STILL and age > SILENCE_LIMIT
        if has_real_position and has_real_size and state <= STILL and not is_outdated:
            position = origin + complex(x, y)
            reports.append((key, Report(position, radius, sensor_radius, state, epoch, time - age)))
    return reports


def _decode_orders(data: bytes, origin: complex) -> list[tuple[int, Order]]:
    return [
        (key, Order(epoch, origin + complex(x, y)))
        for key, epoch, x, y in _ORDER.iter_unpack(data)
        if math.hypot(x, y) < _MAX_LENGTH
    ]
