"""Under `coordination: local`: what a robot assumes of teammates that it does not hear now.

A teammate that goes silent where it should have been heard has *fallen*. Its last box is kept
clear, and the neighbors are told. One that goes silent at the edge of the radio's range may just
have driven on. It keeps its share, and once it is surely gone it has *departed* from its last box.

A teammate that has never been heard is taken to stand where the scenario file starts it.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from coverage_control.arrays import Points, to_pairs
from coverage_control.safety.bounds import disk_radius_of
from coverage_control.safety.reservations import wire
from coverage_control.safety.reservations.borders import Borders
from coverage_control.safety.reservations.box import Box
from coverage_control.safety.reservations.hearing_distance import near_distance
from coverage_control.safety.reservations.horizon import HorizonTable
from coverage_control.safety.reservations.pace import QUIET
from coverage_control.safety.reservations.peers import Peer, Peers, origin_of, sizes_of
from coverage_control.safety.reservations.wire import Record
from coverage_control.scenario.model import Robot, Scenario

_STARTS_LOOKED_UP = 12
"""How many of the nearest start poses are looked up: twice the neighbors of a usual cell."""

_LEEWAY = 0.05
"""The share of the way to the furthest of those that a robot drives before it looks again."""

_RELAYED = 2
"""Records of others in each message, so that those of six neighbors go round in three."""

_MOST_STILL = 6
"""How many of the nearest robots that are off are passed on: as many as a cell has neighbors."""

_UNDER_WAY = 0.005
"""Metres by which a box lies ahead of its robot, above which the robot was going somewhere."""

_UNHEARD_LEADS = 4.0
"""Times that distance which a robot may drive after its last message that is heard: about 2 s."""


class Overview(NamedTuple):
    """What every robot works out alike from the whole scenario file.

    Attributes:
        starts: The robots' start positions, on the wire.
        start_tree: The same, for finding the nearest.
        largest_radius: The radius of the largest robot's disk.
        near: The distance within which robots are assumed to hear each other.
        radio_range: Infinite if the file states none. Nobody is then out of range.
    """

    robots: tuple[Robot, ...]
    starts: Points
    start_tree: cKDTree
    largest_radius: float
    near: float
    radio_range: float
    floor_diagonal: float


_last_overview: list[tuple[Scenario, Overview]] = []
"""The agents of a simulated team share one overview. A large scenario is too slow to hash."""


def overview_of(scenario: Scenario) -> Overview:
    """Return a scenario's overview."""
    if not _last_overview or _last_overview[0][0] is not scenario:
        robots = scenario.robots
        starts = np.array([complex(*robot.pose[:2]) for robot in robots]) - origin_of(scenario)
        overview = Overview(
            robots=robots,
            starts=starts,
            start_tree=cKDTree(to_pairs(starts)),
            largest_radius=max(map(disk_radius_of, robots + scenario.absent)),
            near=near_distance(scenario),
            radio_range=scenario.network.range if scenario.network else math.inf,
            floor_diagonal=scenario.workspace.diagonal,
        )
        _last_overview[:] = [(scenario, overview)]
    return _last_overview[0][1]


class LostNeighbors:
    """Judges each silence by the radio's range, and keeps one robot's table up to date."""

    def __init__(
        self, overview: Overview, table: HorizonTable, peers: Peers, borders: Borders | None
    ) -> None:
        self._overview = overview
        self._table = table
        self._peers = peers
        self._borders = borders
        self._looked_up_from = complex(math.inf)
        self._leeway = overview.largest_radius
        self._nearest_still: list[str] = []
        self._still_listed_at = -math.inf
        self._relay_turn = 0

    def note_silence(self, name: str) -> None:
        """Note that a robot is no longer heard. It has fallen, unless distance explains that."""
        record = self._table.latest[name]
        is_peer = name in self._peers.by_name
        heard_within = self._overview.radio_range if is_peer else self._overview.near
        if self._borders is not None:  # Its last few messages may have been lost as it drove off.
            heard_within -= _UNHEARD_LEADS * abs(record.box.center - record.position)
        recent_positions = [position for _, position, _ in self._table.horizons]
        if not any(_may_be_beyond(record, position, heard_within) for position in recent_positions):
            self._table.fallen.add(name)

    def draw_first_borders(self, start: complex) -> None:
        """Give a robot at its `start` a border with each of the nearest robots of the file."""
        if self._borders is None:
            return
        rows, _ = self._nearest_starts(start)
        for row in rows:
            name = self._overview.robots[row].name
            if name != self._table.name and name in self._table.latest:
                self._borders.begin(name, start, self._overview.starts.item(row))

    def update(self, now: float, position: complex) -> None:
        """Let those out of range keep their share, and clear the ground that they have left."""
        if abs(position - self._looked_up_from) > self._leeway:
            self._look_up_starts(position)
        if now - self._still_listed_at > QUIET:
            self._still_listed_at = now
            self._list_still(position)
        if math.isfinite(self._overview.radio_range):
            for name, peer in self._peers.by_name.items():
                if now - peer.heard_at >= QUIET / 2 and name not in self._table.fallen:
                    self._judge_quiet_peer(now, name, peer, position)

    def records_to_relay(self) -> list[Record]:
        """Return the next few records to pass on: of peers, and of near robots that are off."""
        table = self._table
        names = dict.fromkeys([*self._peers.by_name, *self._nearest_still])
        known = [table.latest[name] for name in names if name in table.latest]
        records = [record for record in known if record.incarnation]  # Not those from the file.
        turn = self._relay_turn = (self._relay_turn + _RELAYED) % max(len(records), 1)
        return [self._marked(record) for record in (records[turn:] + records[:turn])[:_RELAYED]]

    def _marked(self, record: Record) -> Record:
        """Return a record, flagged as `PRESUMED` if its robot has fallen."""
        if record.name in self._table.fallen and not record.is_off:
            return record._replace(flags=record.flags | wire.PRESUMED)
        return record

    def _judge_quiet_peer(self, now: float, name: str, peer: Peer, position: complex) -> None:
        table = self._table
        if (record := table.latest.get(name)) is None:
            return
        if name in self._peers.silent:
            # It was out of range, and would now be heard if it were still in its last box.
            if _was_under_way(record) and name not in table.running:
                table.depart(name)
        elif _may_be_beyond(record, position, self._overview.radio_range):
            self._peers.vouch_for(name, now)
            if self._borders is not None and name not in table.running:
                peer.position = self._borders.likely_position(name) or peer.position

    def _list_still(self, position: complex) -> None:
        latest = self._table.latest
        off = [r for r in latest.values() if r.is_off and r.incarnation]
        off += [latest[name] for name in sorted(self._table.fallen)]
        nearest = heapq.nsmallest(_MOST_STILL, off, lambda record: abs(record.position - position))
        self._nearest_still = [record.name for record in nearest]

    def _nearest_starts(self, position: complex) -> tuple[list[int], float]:
        """Return the rows of the robots that start nearest, and the distance to the last."""
        count = min(_STARTS_LOOKED_UP + 1, len(self._overview.starts))  # One may be this robot.
        ranks = range(1, count + 1)
        distances, rows = self._overview.start_tree.query([position.real, position.imag], ranks)
        return sorted(rows.tolist()), float(distances[-1])

    def _look_up_starts(self, position: complex) -> None:
        """Take the file's word for the nearest robots that have never been heard of."""
        overview = self._overview
        rows, furthest = self._nearest_starts(position)
        self._looked_up_from = position
        self._leeway = max(overview.largest_radius, _LEEWAY * furthest)
        for row in rows:
            robot = overview.robots[row]
            if robot.name not in self._table.latest and robot.name != self._table.name:
                start = overview.starts.item(row)
                kind = wire.PARKED if robot.presence == "parked" else wire.HELLO
                box = Box.around([start])
                self._table.merge(Record(robot.name, 0, 0, 0, kind, start, sizes_of(robot), box))


def _was_under_way(record: Record) -> bool:
    return not record.is_off and abs(record.box.center - record.position) > _UNDER_WAY


def _may_be_beyond(record: Record, position: complex, distance: float) -> bool:
    """Whether a record's robot may truly be further than `distance` from a believed position."""
    pose_error = record.sizes.disk_radius - record.sizes.body
    return record.box.furthest(position) + 2 * pose_error >= distance
