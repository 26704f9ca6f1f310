"""The commands that a robot has sent, but whose effect its pose may not show yet.

A pose is always somewhat old, and a base always somewhat late. So the true robot may be ahead of
its pose by the recent commands. The safety filter adds those to every path that it tests.
"""

import math
from collections import deque
from typing import NamedTuple

NEGLIGIBLE = 0.0003
"""Metres of motion that count as none: a tenth of the clearance that every disk has."""

_LATENCIES_KEPT = 8.0
"""Latencies after which a command is forgotten. A lagging motor then has e^-8 of it left to do."""

_MOST_COMMANDS = 2000
"""Commands kept: 100 s of them at 20 Hz. A robot stops long before its pose is that old."""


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
        self._past: deque[_Held] = deque(maxlen=_MOST_COMMANDS)
        self._since = 0.0
        self._velocity = 0j
        self._turn = 0.0
        self._rolling_until = -math.inf

    def add(self, now: float, velocity: complex, turn: float) -> None:
        """Note the velocity, in the robot's frame, and the turn rate that hold from now on."""
        self._close(now)
        self._velocity = velocity
        self._turn = turn

    def unseen(self, now: float, measured_at: float) -> Unseen:
        """Return what a pose that was measured at some earlier time may not show."""
        self._close(now)
        while self._past and self._past[0].end <= measured_at - _LATENCIES_KEPT * self._latency:
            self._past.popleft()
        legs: list[complex] = []
        ahead = behind = right = left = 0.0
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
        if (self._velocity or self._turn) and now > self._since:
            end = min(now, self._since + self._hold)
            self._past.append(_Held(self._since, end, self._velocity, self._turn))
            if self._velocity and self._latency:
                coasting = abs(self._velocity) * self._latency
                latencies = math.log(max(coasting / NEGLIGIBLE, math.e))
                self._rolling_until = max(self._rolling_until, end + self._latency * latencies)
        self._since = now
