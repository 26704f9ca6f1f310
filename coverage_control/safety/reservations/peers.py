"""The teammates that a robot listens to, which are its *peers*, and what it last heard from each.

The planner chooses the peers that shape the robot's share. The protocol adds those that it needs
for a reservation. A poor choice can only keep the robot waiting, with one exception: under `local`
without borders, a robot knows where a distant teammate has died only if it was listening.

Positions here are the wire's: relative to the lower left corner of the workspace.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

from coverage_control.safety.bounds import disk_radius_of
from coverage_control.safety.reservations.hyperplane import Hyperplane
from coverage_control.safety.reservations.pace import QUIET
from coverage_control.safety.reservations.table import ReservationTable
from coverage_control.safety.reservations.wire import Record, Sizes
from coverage_control.scenario.model import Robot, Scenario

SILENT = 3.0
"""Seconds without a message after which a teammate's share of the floor is taken over."""

_LINGER = 2.0
"""Seconds for which a teammate is still listened to, so that subscriptions do not flicker."""

_CHOICE_PERIOD = 0.3
"""Least seconds between the planner's choices of peers. A Burger drives under 7 cm in that time."""

_MESSAGES_PER_CHOICE = 3
"""A robot that talks slowly chooses seldom too, since a choice takes effect only by messages."""

_PROBES = 4
"""How many silent robots are listened for at once, beyond those that matter."""


def origin_of(scenario: Scenario) -> complex:
    """Return the point of the world from which the wire measures positions."""
    xs, ys = zip(*scenario.workspace.boundary)
    return complex(min(xs), min(ys))


def sizes_of(robot: Robot) -> Sizes:
    """Return what a robot tells the others of its size."""
    return Sizes(robot.body_radius, robot.sensor_radius, *robot.margins, disk_radius_of(robot))


@dataclass(slots=True)
class Peer:
    """A teammate that is listened to. A *tick* is the number of a message, counted by its sender.

    Attributes:
        since: When this robot began to listen to it.
        incarnation: The process that sent its newest message.
        tick: The tick of that message.
        serial: The serial of its own record in that message.
        position: Where it was then.
        note: What its planner said then.
        acknowledged: The newest tick of this robot's that it had heard by then.
        met_tick: This robot's first tick after learning of that incarnation. An acknowledgement
            of an earlier tick could come from a process that has died since.
        wanted_at: When this robot last wanted to listen to it.
        asked_at: When it last asked this robot to listen.
        heard_at: When its newest message came.
        answered_at: When a message of its last acknowledged one of this robot's.
        alive_at: When it was last known to hear as well as talk.
        vouched_at: When something other than its messages last showed that it is running.
        excused_at: When that also explained why it is not heard.
        patience: The seconds without a message after which it is waited for.
        hyperplane: This robot's side of their separating line.
    """

    since: float
    incarnation: int = 0
    tick: int = 0
    serial: int = 0
    position: complex | None = None
    note: bytes = b""
    acknowledged: int = 0
    met_tick: int = 0
    wanted_at: float = -math.inf
    asked_at: float = -math.inf
    heard_at: float = -math.inf
    answered_at: float = -math.inf
    alive_at: float = -math.inf
    vouched_at: float = -math.inf
    excused_at: float = -math.inf
    patience: float = QUIET
    hyperplane: Hyperplane = field(default_factory=Hyperplane)

    def is_heard(self, now: float) -> bool:
        """Whether its messages are coming in."""
        return now - self.heard_at < self.patience

    def is_wanted(self, now: float) -> bool:
        """Whether this robot wants to listen to it, or did a moment ago."""
        return now - self.wanted_at < _LINGER

    def unheard_for(self, now: float) -> float:
        """Return for how many seconds it has been listened to in vain."""
        return now - max(self.heard_at, self.vouched_at, self.since)


class Peers:
    """One robot's peers.

    Attributes:
        by_name: The peers.
        silent: The teammates that have not been heard for `SILENT` seconds, each with the age of
            its record then. A newer record shows that it is running after all.
    """

    def __init__(self, scenario: Scenario, table: ReservationTable) -> None:
        self.origin = origin_of(scenario)
        self.by_name: dict[str, Peer] = {}
        self.silent: dict[str, tuple[int, int]] = {}
        self._table = table
        self._robots = scenario.robots
        self._chosen: set[str] = set()
        self._chosen_at = -math.inf

    @cached_property
    def listed(self) -> dict[str, Robot]:
        """The robots of the scenario file."""
        return {robot.name: robot for robot in self._robots}

    def listen_to(self, name: str, now: float) -> Peer:
        """Return a peer, and listen to it from now on."""
        if name not in self.by_name:
            self.by_name[name] = Peer(now)
        return self.by_name[name]

    def last_place(self, name: str) -> tuple[complex, Sizes]:
        """Return where a teammate last said that it was, or else where the file puts it."""
        if (record := self._table.latest.get(name)) is None:
            robot = self.listed[name]
            return complex(*robot.pose[:2]) - self.origin, sizes_of(robot)
        return newest_position(record, self.by_name.get(name)), record.sizes

    def is_expected(self, name: str) -> bool:
        """Whether a teammate is neither silent nor parked."""
        record = self._table.latest.get(name)
        return name not in self.silent and (record is None or not record.is_off)

    def vouch_for(self, name: str, now: float, excused: bool = True) -> None:
        """Take a teammate to be running. One that is `excused` is not waited for until it talks."""
        self.silent.pop(name, None)
        if (peer := self.by_name.get(name)) is not None:
            peer.vouched_at = peer.alive_at = now
            peer.excused_at = now if excused else -math.inf

    def is_choice_due(self, now: float, message_period: float) -> bool:
        """Whether the planner should choose the peers anew."""
        interval = max(_CHOICE_PERIOD, _MESSAGES_PER_CHOICE * message_period - 1e-6)
        return now - self._chosen_at >= interval

    def choose_soon(self) -> None:
        """Have the planner choose the peers anew without delay."""
        self._chosen_at = -math.inf

    def choose(self, now: float, names: Collection[str]) -> None:
        """Listen to the planner's choice. Names that are no teammate's are left out."""
        self._chosen_at = now
        self._chosen = {name for name in names if name in self._table.seats} - {self._table.name}
        self._want(now, self._chosen)

    def update(self, now: float, needed: set[str], kept: Collection[str]) -> None:
        """Listen to the chosen and the `needed` teammates, and drop the rest unless `kept`."""
        self._mark_silent(now)
        wanted = self._chosen | needed | self._probed(now)
        self._want(now, wanted)
        for name in self.by_name.keys() - wanted:
            peer = self.by_name[name]
            if not peer.is_wanted(now) and now - peer.asked_at > SILENT and name not in kept:
                del self.by_name[name]

    def _want(self, now: float, names: set[str]) -> None:
        for name in sorted(names):
            self.listen_to(name, now).wanted_at = now

    def _probed(self, now: float) -> set[str]:
        """Return a few of the silent robots that matter no more, in turn, in case they are back."""
        names = sorted(self.silent.keys() - self._chosen)
        first = int(now / SILENT) * _PROBES
        return {names[(first + index) % len(names)] for index in range(min(_PROBES, len(names)))}

    def _mark_silent(self, now: float) -> None:
        """A robot is silent until it is heard, or a new record of it arrives by gossip."""
        for name, age in list(self.silent.items()):
            if age != self._record_version(name):
                del self.silent[name]
                if (peer := self.by_name.get(name)) is not None:
                    peer.since = now
                    peer.position = None
        for name, peer in self.by_name.items():
            if peer.unheard_for(now) > SILENT:
                self.silent.setdefault(name, self._record_version(name))
            elif name in self.silent and peer.is_heard(now):
                del self.silent[name]

    def _record_version(self, name: str) -> tuple[int, int]:
        record = self._table.latest.get(name)
        return record.version if record else (0, 0)


def newest_position(record: Record, peer: Peer | None) -> complex:
    """Return a robot's position by its newest record, or by a message that is no older."""
    if peer and peer.position is not None and (peer.incarnation, peer.serial) >= record.version:
        return peer.position
    return record.box.center if record.parked_by_vote else record.position
