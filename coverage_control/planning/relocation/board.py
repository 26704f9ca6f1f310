"""What a robot has heard of its team, from its neighbors and through them.

A note holds a few reports and orders, in turn, so its size does not grow with the team.
"""

import cmath
import math
import struct
import zlib
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from coverage_control.planning.partition.notes import parts_of
from coverage_control.planning.partition.team import TeamState

READY, TRAVELLING, FOREIGN, STILL = range(4)
"""A robot takes orders, follows one, covers but sends no notes, or is only a body."""

_HEADER = struct.Struct("<BIB")
_REPORT = struct.Struct("<IffffBIH")
_ORDER = struct.Struct("<IIff")
_REPORTS, _ORDERS = 2, 8
"""How many go in one note: with these, news crosses a team of 30 in a few seconds."""

_TICK = 0.1
"""Seconds to a unit of age. Each relay adds one, so that an echo never passes for news."""
_HEARSAY = 3.0
"""Seconds of age given to a robot that sends no note, so that word from itself counts for more."""
_LOST, _LOST_A_ROBOT = 15.0, 0.5
"""Seconds without news, and more for each known robot, after which one is out of earshot."""
_LARGEST = 1e5
"""Metres that no true position or radius reaches: the wire's own limit."""


class Report(NamedTuple):
    """The newest word of a robot, which held at `time`. `epoch` is that of its last order."""

    position: complex
    radius: float
    sensor: float
    state: int
    epoch: int
    time: float


class Order(NamedTuple):
    """The `site` to which a plan sends a robot. A later plan has a higher `epoch`."""

    epoch: int
    site: complex


def key_of(name: str) -> int:
    """Return the four bytes that stand for a name."""
    return zlib.crc32(name.encode())


class Board:
    """The newest report and order for each robot, by key. Notes give points about `origin`."""

    def __init__(self, origin: complex) -> None:
        self.reports: dict[int, Report] = {}
        self.orders: dict[int, Order] = {}
        self._origin, self._turn = origin, 0

    def hear(self, team: TeamState, own: Mapping[str, tuple[int, int]], time: float) -> None:
        """Take in a team and its notes. `own` has the state and epoch of those decided for here."""
        sizes = zip(
            team.position.tolist(), (team.body + team.margin).tolist(), team.sensor.tolist()
        )
        for name, note, covering, size in zip(team.names, team.notes, team.covering, sizes):
            said = own.get(name) or (self._read(parts_of(note)[1], time) if covering else None)
            state, epoch = said or (FOREIGN, 0)
            when = time if said else time - _HEARSAY
            self._keep(key_of(name), Report(*size, state if covering else STILL, epoch, when))
        lost = time - _LOST - _LOST_A_ROBOT * len(self.reports)
        for key, report in list(self.reports.items()):
            if report.time < lost and report.state == STILL:
                del self.reports[key]
            elif report.time < lost:  # It is remembered, or its part would look empty.
                self.reports[key] = report._replace(state=FOREIGN)

    def note(self, name: str, time: float) -> bytes:
        """Return a robot's next note."""
        me, self._turn = key_of(name), self._turn + 1
        others = _in_turn([key for key in self.reports if key != me], _REPORTS, self._turn)
        parts = [_HEADER.pack(self.reports[me].state, self.reports[me].epoch, len(others))]
        for key in others:
            position, *fields, when = self.reports[key]
            age = min(max(math.ceil((time - when) / _TICK), 0) + 1, 0xFFFF)
            parts.append(_REPORT.pack(key, *self._pair(position), *fields, age))
        for key in _in_turn(self._undelivered(), _ORDERS, self._turn):
            parts.append(
                _ORDER.pack(key, self.orders[key].epoch, *self._pair(self.orders[key].site))
            )
        return b"".join(parts)

    def issue(self, sites: Mapping[int, complex]) -> None:
        """Give orders that replace all earlier ones."""
        epoch = 1 + max(
            [r.epoch for r in self.reports.values()] + [o.epoch for o in self.orders.values()]
        )
        self.orders.update({key: Order(epoch % 2**32, site) for key, site in sites.items()})

    def movable(self) -> list[int]:
        """Return the robots that take orders, the one that plans for them first."""
        return sorted(key for key, report in self.reports.items() if report.state < FOREIGN)

    def roster(self) -> set[tuple[int, int]]:
        """Return who there is, and which of them can be sent somewhere."""
        return {(key, max(report.state, TRAVELLING)) for key, report in self.reports.items()}

    def pending(self) -> bool:
        """Whether some robot has yet to hear its order, or to finish it."""
        travelling = any(report.state == TRAVELLING for report in self.reports.values())
        return travelling or bool(self._undelivered())

    def team(self, keys: list[int]) -> TeamState:
        """Return some robots as they were last heard of, with their margins in their bodies."""
        position, radius, sensor, state, _, _ = map(np.array, zip(*map(self.reports.get, keys)))
        zero, no = np.zeros(len(keys)), np.zeros(len(keys), bool)
        names, notes = tuple(map(str, keys)), (b"",) * len(keys)
        covering = state != STILL
        return TeamState(position, zero, radius, sensor, zero, zero, covering, no, no, names, notes)

    def _undelivered(self) -> list[int]:
        return [
            key
            for key, order in self.orders.items()
            if (report := self.reports.get(key))
            and report.state < FOREIGN
            and report.epoch < order.epoch
        ]

    def _pair(self, point: complex) -> tuple[float, float]:
        return point.real - self._origin.real, point.imag - self._origin.imag

    def _keep(self, key: int, report: Report) -> None:
        if key not in self.reports or report.time >= self.reports[key].time:
            self.reports[key] = report

    def _read(self, note: bytes, time: float) -> tuple[int, int] | None:
        """Take in a note and return its sender's state and epoch, or `None` if it is no note."""
        try:
            state, epoch, count = _HEADER.unpack_from(note)
            cut = _HEADER.size + count * _REPORT.size
            reports = list(_REPORT.iter_unpack(note[_HEADER.size : cut]))
            orders = list(_ORDER.iter_unpack(note[cut:]))
        except struct.error:
            return None
        for key, x, y, radius, sensor, theirs, their_epoch, age in reports:
            sane = all(abs(value) < _LARGEST for value in (x, y, radius, sensor))
            forgotten = theirs == STILL and age * _TICK > _LOST
            if sane and radius > 0 and theirs <= STILL and not forgotten:
                at, when = self._origin + complex(x, y), time - age * _TICK
                self._keep(key, Report(at, radius, sensor, theirs, their_epoch, when))
        for key, its_epoch, x, y in orders:
            site, known = complex(x, y), self.orders.get(key)
            if cmath.isfinite(site) and abs(site) < _LARGEST and its_epoch > (known or (0,))[0]:
                self.orders[key] = Order(its_epoch, self._origin + site)
        return (state, epoch) if state <= STILL else None


def _in_turn(keys: list[int], most: int, turn: int) -> list[int]:
    return [keys[(turn * most + i) % len(keys)] for i in range(min(most, len(keys)))]
