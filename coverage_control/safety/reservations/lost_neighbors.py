"""Under `coordination: local`: where robots were that are not heard now, and what to pass on."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Points
from coverage_control.safety.filter import keep_radius
from coverage_control.safety.reservations import wire
from coverage_control.safety.reservations.borders import Borders
from coverage_control.safety.reservations.box import Box
from coverage_control.safety.reservations.hearing_distance import near_distance
from coverage_control.safety.reservations.horizon import HorizonTable
from coverage_control.safety.reservations.peers import QUIET, Neighborhood, origin_of, sizes_of
from coverage_control.safety.reservations.wire import Record
from coverage_control.scenario.model import Robot, Scenario

_FROM_FILE = 12
"""How many of the nearest start poses are looked up: twice the neighbors of a usual cell."""
_LEEWAY = 0.05
"""The share of the way to the furthest of those that a robot drives before it looks again."""
_RELAYED = 2
"""Records of others in each message, so that those of six neighbors go round in three."""
_MOST_STILL = 6
"""How many of the nearest bodies that are off are passed on."""
_UNDER_WAY = 0.005
"""Metres by which a box lies ahead of its robot, above which the robot was going somewhere."""
_UNHEARD_LEADS = 4.0
"""Times that lead which a robot may drive after its last message that is heard: about 2 s."""


class Overview(NamedTuple):
    """What every robot works out alike from the whole file. `starts` are wire positions.

    `across` is the longest distance on the floor, and `range` the radio's.
    """

    robots: tuple[Robot, ...]
    starts: Points
    widest: float
    near: float
    range: float
    across: float


_last: list[tuple[Scenario, Overview]] = []


def overview_of(scenario: Scenario) -> Overview:
    """Return a scenario's overview. The agents of a simulated team share one."""
    if not _last or _last[0][0] is not scenario:
        robots, network = scenario.robots, scenario.network
        starts = np.array([complex(*robot.pose[:2]) for robot in robots]) - origin_of(scenario)
        widest = max(map(keep_radius, robots + scenario.absent))
        reach = network.range if network else math.inf
        across = math.hypot(*np.ptp(scenario.workspace.boundary, axis=0))
        overview = Overview(robots, starts, widest, near_distance(scenario), reach, across)
        _last[:] = [(scenario, overview)]
    return _last[0][1]


def _was_under_way(record: Record) -> bool:
    return record.kind < wire.PARKED and abs(record.box.center - record.position) > _UNDER_WAY


class Recollection:
    """Judges each silence by the radio's range. With no range known, nobody is out of it."""

    def __init__(
        self,
        overview: Overview,
        table: HorizonTable,
        neighborhood: Neighborhood,
        borders: Borders | None,
    ) -> None:
        self._borders = borders
        self._overview, self._table, self._neighborhood = overview, table, neighborhood
        self._looked_up_at, self._leeway = complex(math.inf), overview.widest
        self._still: list[str] = []
        self._listed_at = -math.inf
        self._turn = 0

    def miss(self, name: str) -> None:
        """Note that a robot is no longer heard. It has fallen, unless distance explains that."""
        overview, record = self._overview, self._table.latest[name]
        listened = name in self._neighborhood.peers
        limit = overview.range if listened else overview.near
        if self._borders is not None:  # Its last few messages may have been lost as it drove off.
            limit -= _UNHEARD_LEADS * abs(record.box.center - record.position)
        if not any(self._is_beyond(record, at, limit) for _, at, _ in self._table.horizons):
            self._table.fallen.add(name)

    def draw_first_borders(self, start: complex) -> None:
        """Give a robot at its `start` a border with each of the nearest robots of the file."""
        if self._borders is None:
            return
        for row in self._nearest_starts(start)[0]:
            name = self._overview.robots[row].name
            if name != self._table.name and name in self._table.latest:
                self._borders.begin(name, start, self._overview.starts.item(row))

    def update(self, now: float, position: complex) -> None:
        """Let those out of range keep their share, and clear the ground that they have left."""
        table, neighborhood, reach = self._table, self._neighborhood, self._overview.range
        if abs(position - self._looked_up_at) > self._leeway:
            self._look_up(position)
        if now - self._listed_at > QUIET:
            self._listed_at = now
            off = [r for r in table.latest.values() if r.kind >= wire.PARKED and r.incarnation]
            off += [table.latest[name] for name in sorted(table.fallen)]
            nearest = heapq.nsmallest(_MOST_STILL, off, lambda r: abs(r.position - position))
            self._still = [record.name for record in nearest]
        if math.isinf(reach):
            return
        for name, peer in neighborhood.peers.items():
            record = table.latest.get(name)
            if record is None or now - peer.heard_at < QUIET / 2 or name in table.fallen:
                continue
            if name not in neighborhood.silent:
                if self._is_beyond(record, position, reach):
                    neighborhood.vouch(name, now)
                    if self._borders is not None and name not in table.running:
                        peer.position = self._borders.likely_position(name) or peer.position
            elif _was_under_way(record) and name not in table.running:
                table.depart(name)

    def relay(self) -> list[Record]:
        """Return the next few records to pass on: of neighbors, and of bodies that are off."""
        table = self._table
        names = dict.fromkeys([*self._neighborhood.peers, *self._still])
        records = [r for n in names if (r := table.latest.get(n)) is not None and r.incarnation]
        self._turn = (self._turn + _RELAYED) % max(len(records), 1)
        return [
            record._replace(flags=record.flags | wire.PRESUMED)
            if record.name in table.fallen and record.kind < wire.PARKED
            else record
            for record in (records[self._turn :] + records[: self._turn])[:_RELAYED]
        ]

    @staticmethod
    def _is_beyond(record: Record, position: complex, distance: float) -> bool:
        error = record.sizes.keep - record.sizes.body
        return record.box.furthest(position) + 2 * error >= distance

    def _nearest_starts(self, position: complex) -> tuple[list[int], float]:
        """Return the rows of the robots that start nearest, and the distance to the last."""
        distances = np.abs(self._overview.starts - position)
        count = min(_FROM_FILE + 1, len(distances))
        rows = distances.argpartition(count - 1)[:count].tolist()
        return sorted(rows), distances.item(rows[-1])

    def _look_up(self, position: complex) -> None:
        """Take the file's word for the nearest robots that have never been heard of."""
        self._looked_up_at, overview = position, self._overview
        rows, furthest = self._nearest_starts(position)
        self._leeway = max(overview.widest, _LEEWAY * furthest)
        for row in rows:
            robot, start = overview.robots[row], complex(overview.starts[row])
            if robot.name not in self._table.latest and robot.name != self._table.name:
                kind = wire.PARKED if robot.presence == "parked" else wire.HELLO
                box = Box.around([start])
                self._table.merge(Record(robot.name, 0, 0, 0, kind, start, sizes_of(robot), box))
