"""Running totals of a robot's commands, against which motion_check.py holds its poses.

The totals at two times differ by what the robot was told to do in between, as the readings of an
odometer do.
"""

import math
from bisect import bisect_right
from typing import NamedTuple

_FAINT_SPEED = 0.02
"""Metres a second below which a command may not move a real base at all, because of friction."""

_FAINT_TURN_RATE = 0.05
"""Radians a second, likewise."""

_COMMANDS_KEPT = 512
"""The fewest commands that are remembered: 25 s at 20 steps a second, far beyond any latency."""


class Totals(NamedTuple):
    """The sums of some commands.

    A faint command may move the base, but need not. So it is left out of the two signed sums,
    which say what a pose must show, and is part of the other two, which say what it may show.

    Attributes:
        displacement: The integral of the velocity, as a vector in the world.
        distance: The integral of the speed.
        net_turn: The integral of the turn rate, in which left and right cancel.
        total_turn: The integral of its magnitude.
    """

    displacement: complex = 0j
    distance: float = 0.0
    net_turn: float = 0.0
    total_turn: float = 0.0

    def since(self, earlier: "Totals") -> "Totals":
        """Return the sums of the commands that these totals hold and `earlier` does not."""
        return Totals(
            self.displacement - earlier.displacement,
            self.distance - earlier.distance,
            self.net_turn - earlier.net_turn,
            self.total_turn - earlier.total_turn,
        )


class Command(NamedTuple):
    """A `velocity` in the world and a `turn_rate`, with the totals of all commands `before` it."""

    velocity: complex
    turn_rate: float
    before: Totals


class CommandTotals:
    """One robot's recent commands. Each counts until the next, and for at most `hold` seconds."""

    def __init__(self, hold: float) -> None:
        self._hold = hold
        self._commands = [Command(0j, 0.0, Totals())]
        self._start_times = [-math.inf]

    @property
    def before_newest(self) -> Totals:
        """The totals at the time of the newest command."""
        return self._commands[-1].before

    def add(self, now: float, velocity: complex, turn_rate: float) -> None:
        """Note the command that holds from now on. A stop that follows a stop is not stored."""
        newest = self._commands[-1]
        if not (velocity or turn_rate or newest.velocity or newest.turn_rate):
            return
        self._commands.append(Command(velocity, turn_rate, self.at(now)))
        self._start_times.append(now)
        if len(self._commands) > 2 * _COMMANDS_KEPT:
            del self._commands[:_COMMANDS_KEPT]
            del self._start_times[:_COMMANDS_KEPT]

    def at(self, time: float) -> Totals:
        """Return the totals at a time. One that is no longer remembered gets the oldest totals."""
        index = max(bisect_right(self._start_times, time) - 1, 0)
        velocity, turn_rate, before = self._commands[index]
        if not (velocity or turn_rate):
            return before
        seconds = min(max(time - self._start_times[index], 0.0), self._hold)
        sure_velocity = velocity if abs(velocity) >= _FAINT_SPEED else 0j
        sure_turn_rate = turn_rate if abs(turn_rate) >= _FAINT_TURN_RATE else 0.0
        return Totals(
            before.displacement + sure_velocity * seconds,
            before.distance + abs(velocity) * seconds,
            before.net_turn + sure_turn_rate * seconds,
            before.total_turn + abs(turn_rate) * seconds,
        )

    def commands_since(self, time: float) -> list[Command] | None:
        """Return the commands in force from a time on, or `None` if some have been forgotten."""
        if time < self._start_times[0]:
            return None
        return self._commands[bisect_right(self._start_times, time) - 1 :]
