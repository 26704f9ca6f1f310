"""The commands that a robot has sent, but whose effect its pose may not show yet.

A pose is always somewhat old, and a base always somewhat late. So the true robot may be ahead of
its pose by the recent commands. The safety filter adds those to every path that it tests.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

NEGLIGIBLE = 0.0003
"""Metres of motion that count as none: a tenth of the clearance that every disk has."""

_LATENCIES_KEPT = 8.0
"""Latencies after which a command is forgotten. A lagging motor then has e^-8 of it left to do."""

_MOST_COMMANDS = 2000
"""Commands that are kept one by one: 100 s of them at 20 Hz. Older ones are only summed up."""


class Unseen(NamedTuple):
    """What a robot may have done since its pose, or may still do, because of earlier commands.

    Attributes:
        legs: Displacements in the robot's own frame. It may make any part of each.
        right: How far it may have turned clockwise, as a negative angle.
        left: How far it may have turned anticlockwise.
        is_rolling: Whether a lagging motor may still be moving it now.
    """

    legs: tuple[complex, ...] = ()
    right: float = 0.0
    left: float = 0.0
    is_rolling: bool = False


class _Held(NamedTuple):
    """A command, and the time for which the base held it."""

    start: float
    end: float
    velocity: complex
    turn: float


class _Summary(NamedTuple):
    """The oldest commands: when they ended, how far they drove in all, and how far they turned."""

    end: float = -math.inf
    distance: float = 0.0
    right: float = 0.0
    left: float = 0.0


class CommandLog:
    """One robot's recent commands.

    The robot's `latency` may be spent in any way: as a delay of the pose, as a delay of the
    command, or as the time constant of its motors. So a command counts in full for that long, and
    then fades as e^(-age / latency), as it would with the slowest such motor.

    Args:
        latency: The stated bound, in seconds.
        hold: The seconds for which the base keeps a command if no other follows.
    """

    def __init__(self, latency: float, hold: float) -> None:
        self._latency = latency
        self._hold = hold
        self._past: deque[_Held] = deque()
        self._oldest = _Summary()
        self._since = 0.0
        self._present: Sequence[tuple[complex, float]] = ()
        self._rolling_until = -math.inf

    def add(self, now: float, parts: Sequence[tuple[complex, float]]) -> None:
        """Note what the base does from now on: any share of each velocity and turn rate."""
        self._close(now)
        self._present = parts

    def unseen(self, now: float, measured_at: float) -> Unseen:
        """Return what a pose that was measured at some earlier time may not show."""
        self._close(now)
        self._forget(before=measured_at - _LATENCIES_KEPT * self._latency)
        _, distance, right, left = self._oldest
        legs = [distance * direction for direction in (1 + 0j, 1j, -1 + 0j, -1j) if distance]
        ahead = behind = 0.0
        for start, end, velocity, turn in self._past:
            seconds = self._weight_up_to(measured_at - start) - self._weight_up_to(
                measured_at - end
            )
            if velocity.imag:
                legs.append(velocity * seconds)
            else:  # The commands of a differential drive add up to two legs.
                ahead += max(velocity.real, 0.0) * seconds
                behind += min(velocity.real, 0.0) * seconds
            left += max(turn, 0.0) * seconds
            right += min(turn, 0.0) * seconds
        legs += [complex(length) for length in (ahead, behind) if abs(length) > NEGLIGIBLE]
        if sum(map(abs, legs)) <= NEGLIGIBLE:
            legs = []
        return Unseen(tuple(legs), right, left, now < self._rolling_until)

    def _weight_up_to(self, age: float) -> float:
        """Return the integral of a command's weight, which is 1 until its age is the latency."""
        latency = self._latency
        if age <= latency:
            return age
        return latency * (1 + math.exp(-1) - math.exp(-age / latency)) if latency else 0.0

    def _close(self, now: float) -> None:
        """Move what the present command has done up to now into the past."""
        end = min(now, self._since + self._hold)
        for velocity, turn in self._present:
            if (velocity or turn) and end > self._since:
                self._past.append(_Held(self._since, end, velocity, turn))
                self._rolling_until = max(self._rolling_until, end + self._fading_time(velocity))
        self._since = now

    def _fading_time(self, velocity: complex) -> float:
        """Return for how long a lagging motor may keep the robot moving after a command."""
        if not velocity:
            return -math.inf
        coasting = abs(velocity) * self._latency
        return self._latency * math.log(max(coasting / NEGLIGIBLE, math.e))

    def _forget(self, before: float) -> None:
        """Drop the commands that ended before some time, and sum up those that are too many.

        A pose may stay frozen for minutes while the robot creeps too slowly for that to be noticed.
        """
        if self._oldest.end <= before:
            self._oldest = _Summary()
        while self._past and self._past[0].end <= before:
            self._past.popleft()
        while len(self._past) > _MOST_COMMANDS:
            start, end, velocity, turn = self._past.popleft()
            _, distance, right, left = self._oldest
            distance += abs(velocity) * (end - start)
            angle = turn * (end - start)
            self._oldest = _Summary(end, distance, right + min(angle, 0.0), left + max(angle, 0.0))
