"""Whom a robot listens to, and what its law is told of them."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from operator import sub
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Mask
from coverage_control.planning.partition.interface import Partition
from coverage_control.planning.partition.team import TeamState
from coverage_control.safety.filter import keep_radius
from coverage_control.safety.reservations.hyperplane import Hyperplane
from coverage_control.safety.reservations.table import ReservationTable
from coverage_control.safety.reservations.wire import IDLE, PARKED, Record, Sizes
from coverage_control.scenario.model import Robot, Scenario

QUIET = 1.0
"""Seconds without a message after which a neighbor is waited for."""

SILENT = 3.0
"""Seconds without a message after which its share of the room is taken over."""

_SLACK = 0.15
"""Metres from shaping a cell at which a teammate is listened to, so that it is heard in time."""
_SLACK_SHARE = 0.1
"""The slack over the distance to the nearest teammate, if that is more: a sparse team is quick."""
_LINGER = 2.0
"""Seconds for which a teammate is still listened to, so that subscriptions do not flicker."""
_CHOOSE_PERIOD = 0.3
"""Seconds between choices of peers: a Burger covers half of the slack in that time."""
_PROBES = 4
"""How many silent robots are listened for at once, beyond those that matter."""


def origin_of(scenario: Scenario) -> complex:
    """Return the point of the world from which the wire measures positions."""
    xs, ys = zip(*scenario.workspace.boundary)
    return complex(min(xs), min(ys))


def sizes_of(robot: Robot) -> Sizes:
    """Return what a robot tells the others of its size."""
    return Sizes(robot.body_radius, robot.sensor_radius, *robot.margins, keep_radius(robot))


@dataclass(slots=True)
class Peer:
    """A teammate that is listened to, because this robot wants to or was asked to.

    `incarnation`, `tick`, `serial` and `position` are from its newest message, which
    `acknowledged` a tick of this robot's. `met_tick` is this robot's first message after learning
    of that incarnation. It was last known to hear as well as talk at `alive_at`. After `patience`
    seconds without a message it is waited for.
    """

    since: float
    incarnation: int = 0
    tick: int = 0
    serial: int = 0
    acknowledged: int = 0
    met_tick: int = 0
    position: complex | None = None
    wanted_at: float = -math.inf
    asked_at: float = -math.inf
    heard_at: float = -math.inf
    answered_at: float = -math.inf
    alive_at: float = -math.inf
    vouched_at: float = -math.inf
    excused_at: float = -math.inf
    hyperplane: Hyperplane = field(default_factory=Hyperplane)
    note: bytes = b""
    patience: float = QUIET

    def talks(self, now: float) -> bool:
        """Whether its messages are coming in."""
        return now - self.heard_at < self.patience

    def wanted(self, now: float) -> bool:
        """Whether it shapes this robot's cells, nearly does, or did a moment ago."""
        return now - self.wanted_at < _LINGER

    def unheard(self, now: float) -> float:
        """Return for how long it has been listened to in vain."""
        return now - max(self.heard_at, self.vouched_at, self.since)


class Bodies(NamedTuple):
    """A robot and some teammates, in plain numbers: what a `TeamState` is made of."""

    names: list[str]
    points: list[complex]
    sizes: list[Sizes]
    covering: list[bool]

    def is_like(self, other: "Bodies", distance: float) -> bool:
        """Whether these are the same robots, none moved further than `distance`."""
        same = self.names == other.names and self[2:] == other[2:]
        return same and max(map(abs, map(sub, self.points, other.points))) <= distance


class Neighborhood:
    """Chooses `peers` from everyone's last known place. Positions are relative to `origin`."""

    def __init__(
        self, scenario: Scenario, robot: Robot, table: ReservationTable, partition: Partition
    ) -> None:
        self.origin = origin_of(scenario)
        self.peers: dict[str, Peer] = {}
        self.note = b""
        self.silent: dict[str, tuple[int, int]] = {}
        self.sizes = sizes_of(robot)
        self._robot = robot
        self._table, self._partition = table, partition
        self._robots = scenario.robots
        self._chosen: set[str] = set()
        self._chosen_at = -math.inf
        self._chosen_from: Bodies | None = None
        self._slack = _SLACK

    @cached_property
    def listed(self) -> dict[str, Robot]:
        """The robots of the file."""
        return {robot.name: robot for robot in self._robots}

    def peer(self, name: str, now: float) -> Peer:
        """Return a peer, and listen to it from now on."""
        if name not in self.peers:
            self.peers[name] = Peer(now)
        return self.peers[name]

    def place(self, name: str) -> tuple[complex, Sizes]:
        """Return where a teammate last said it was, or else where the file puts it."""
        if (record := self._table.latest.get(name)) is None:
            robot = self.listed[name]
            return complex(*robot.pose[:2]) - self.origin, sizes_of(robot)
        return _position(record, self.peers.get(name)), record.sizes

    def vouch(self, name: str, now: float, excused: bool = True) -> None:
        """Take a teammate to be running. One that is `excused` is not waited for until it talks."""
        self.silent.pop(name, None)
        if (peer := self.peers.get(name)) is not None:
            peer.vouched_at = peer.alive_at = now
            peer.excused_at = now if excused else -math.inf

    def choose_anew(self) -> None:
        """Have the next `update` choose the peers without delay."""
        self._chosen_at = -math.inf

    def update(
        self,
        now: float,
        position: complex,
        needed: set[str],
        kept: Collection[str],
        period: float = 0.0,
    ) -> None:
        """Choose the peers anew if robots have moved, at most at every third `period`.

        Those that are `needed` are wanted as well, and those that are `kept` are not dropped.
        """
        self._mark_silent(now)
        if now - self._chosen_at >= max(_CHOOSE_PERIOD, 3 * period - 1e-6):
            self._chosen_at = now
            self._choose(position)
        # The silent that matter no more are tried in turn, in case they are back.
        if rest := sorted(self.silent.keys() - self._chosen):
            turn = int(now / SILENT) * _PROBES
            needed = needed | {rest[(turn + i) % len(rest)] for i in range(min(_PROBES, len(rest)))}
        wanted, peers = self._chosen | needed, self.peers
        for name in sorted(wanted):
            (peers.get(name) or self.peer(name, now)).wanted_at = now
        for name in peers.keys() - wanted:
            peer = peers[name]
            if not peer.wanted(now) and now - peer.asked_at > SILENT and name not in kept:
                del peers[name]

    def team(self, now: float, position: complex, heading: float) -> TeamState:
        """Return this robot, in row 0, and its peers. A note lapses when its robot is not heard."""
        bodies = self._bodies(position, self.peers, True)
        peers = (self.peers[name] for name in bodies.names[1:])
        notes = [peer.note if now - peer.heard_at < SILENT else b"" for peer in peers]
        return self._team(bodies, heading, (self.note, *notes))

    def is_expected(self, name: str) -> bool:
        """Whether a teammate is neither silent nor parked."""
        record = self._table.latest.get(name)
        return name not in self.silent and (record is None or record.kind < PARKED)

    def _stamp(self, name: str) -> tuple[int, int]:
        record = self._table.latest.get(name)
        return record.age if record else (0, 0)

    def _mark_silent(self, now: float) -> None:
        """A robot is silent until it is heard, or a new record of it arrives by gossip."""
        for name, stamp in list(self.silent.items()):
            if stamp != self._stamp(name):
                del self.silent[name]
                if name in self.peers:
                    self.peers[name].since, self.peers[name].position = now, None
        for name, peer in self.peers.items():
            if peer.unheard(now) > SILENT:
                self.silent.setdefault(name, self._stamp(name))
            elif name in self.silent and peer.talks(now):
                del self.silent[name]

    def _choose(self, position: complex) -> None:
        others = [name for name in self._table.members if name != self._robot.name]
        bodies, last = self._bodies(position, others, True), self._chosen_from
        if last is not None and bodies.is_like(last, self._slack / 2):
            return
        nearest = min([abs(point - position) for point in bodies.points[1:]], default=0.0)
        self._chosen_from, self._slack = bodies, max(_SLACK, _SLACK_SHARE * nearest)
        views = [bodies]
        if not all(bodies.covering):  # Those who would matter if the silent came back count too.
            views.append(self._bodies(position, others, False))
        notes = [self.peers[name].note if name in self.peers else b"" for name in bodies.names[1:]]
        self._chosen = set()
        for view in views:
            team = self._team(view, 0.0, (self.note, *notes))
            rows = self._partition.neighbors(team, 0, self._slack).tolist()
            self._chosen.update(view.names[row] for row in rows if row)

    def _bodies(self, position: complex, names: Iterable[str], wary: bool) -> Bodies:
        """Return this robot, and those of `names` that are on the floor.

        If `wary`, a silent robot has no share, and is as large as the box that it is in. A robot
        that may stand in either of two places is listed twice.
        """
        found, points, sizes, covering = [self._robot.name], [position], [self.sizes], [True]
        table, peers, silent = self._table, self.peers, self.silent
        for name in names:
            if name in table.extents:
                record = table.latest[name]
                if wary and (name in silent or record.kind >= PARKED):
                    box = max((r.box for r in table.grounds(name)), key=lambda z: z.radius)
                    size = record.sizes._replace(body=record.sizes.body + box.radius)
                    point, covers = box.center, False
                else:
                    covers, size = not (wary and record.flags & IDLE), record.sizes
                    # A record does not follow a pose's noise, so a still body stays put.
                    point = _position(record, peers.get(name) if covers else None)
            elif name not in table.latest and name in self.listed:
                (point, size), covers = self.place(name), not (wary and name in silent)
            else:
                continue
            found.append(name)
            points.append(point)
            sizes.append(size)
            covering.append(covers)
            if name in table.extents and (second := table.second_place(name)) is not None:
                found.append(name)
                points.append(second.position)
                sizes.append(second.sizes._replace(body=second.sizes.body + second.box.radius))
                covering.append(False)
        return Bodies(found, points, sizes, covering)

    def _team(self, bodies: Bodies, heading: float, notes: tuple[bytes, ...]) -> TeamState:
        (names, points, sizes, covering), robot = bodies, self._robot
        return TeamState(
            np.array(list(map(self.origin.__add__, points))),
            np.array([heading] + [math.nan] * (len(names) - 1)),
            *_columns(tuple(sizes), tuple(covering), robot.holonomic, robot.reverse),
            tuple(names),
            notes,
        )


def _position(record: Record, peer: Peer | None) -> complex:
    """Return a robot's position by its newest record, or by a message that is no older."""
    if peer and peer.position is not None and (peer.incarnation, peer.serial) >= record.age:
        return peer.position
    return record.box.center if record.kind == PARKED and record.presumed else record.position


@lru_cache(maxsize=256)
def _columns(
    sizes: tuple[Sizes, ...], covering: tuple[bool, ...], holonomic: bool, reverse: bool
) -> tuple[Floats, Floats, Floats, Floats, Mask, Mask, Mask]:
    """Return the fields of a `TeamState` that seldom change. Nobody may write to them."""
    (body, sensor, margin, turn_margin, _), count = np.array(sizes).T, len(sizes)
    flags = np.array(covering), np.full(count, holonomic), np.full(count, reverse)
    return body, sensor, margin, turn_margin, *flags
