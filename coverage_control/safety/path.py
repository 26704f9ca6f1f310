"""Everywhere that a robot may yet get to, when its heading and its timing are in doubt."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Indices, Points
from coverage_control.geometry.rings import Sides
from coverage_control.safety.lanes import Lane

TRACE = 0.0003
"""Metres of motion that count as none: a tenth of the filter's clearance."""

_TAIL = 8.0
"""Latencies after which a command is forgotten. A lag leaves e^-8 of it, which is under a trace."""

_MOST_COMMANDS = 2000


class Fan(NamedTuple):
    """A path about each robot's position: any part of each of the `legs`, one after the other.

    At any moment a leg may be turned by up to `spread`, either way.
    """

    legs: list[Lane]
    spread: Lane

    @property
    def length(self) -> Lane:
        """How far from its position each robot can get."""
        return sum(map(abs, self.legs))

    def reach(self, owner: Indices, normal: Points, spread: Floats | float = 0.0) -> Floats:
        """Return how far each `owner` can get along a `normal`, itself in doubt by `spread`."""
        legs = np.array(self.legs).reshape(len(self.legs), -1).take(owner, axis=1) * normal.conj()
        if isinstance(self.spread, np.ndarray):
            spread = spread + self.spread.take(owner)
        else:
            spread = spread + self.spread
        off = np.abs(np.arctan2(legs.imag, legs.real)) - spread
        return (np.abs(legs) * np.cos(np.minimum(np.maximum(off, 0.0), math.pi / 2))).sum(axis=0)

    def is_within(self, sides: Sides, margin: float = 0.0) -> bool:
        """Whether one robot's path surely stays a `margin` inside some sides. NaN does not."""
        length, corners = self.length + margin, None
        for normal, room in sides:
            if not length <= room:
                corners = corners or [0j, *self.corners()]
                for corner in corners:
                    if not (corner * normal.conjugate()).real + margin <= room:
                        return False
        return True

    def corners(self) -> list[complex]:
        """Return points whose hull, with its position, holds one robot's path. None is at rest."""
        legs = sorted(map(complex, filter(None, self.legs)), key=abs)
        if not legs or (len(legs) == 1 and not self.spread):
            return legs
        axis, spread = legs[-1] / abs(legs[-1]), float(self.spread)
        back = right = left = front = 0.0
        for leg in legs:
            local, size = leg / axis, abs(leg)
            angle = math.atan2(local.imag, local.real)
            back += size * _along(math.pi - abs(angle) - spread)
            front += size * _along(abs(angle) - spread)
            left += size * _along(abs(math.remainder(angle - math.pi / 2, math.tau)) - spread)
            right += size * _along(abs(math.remainder(angle + math.pi / 2, math.tau)) - spread)
        return [axis * complex(x, y) for x in (-back, front) for y in (-right, left)]


def _along(angle: float) -> float:
    return 1.0 if angle <= 0 else math.cos(angle) if angle < math.pi / 2 else 0.0


class Unseen(NamedTuple):
    """What a robot has been told to do that its pose may not show yet, in its own frame.

    It may have turned by anything from `right`, which is negative, to `left`.
    """

    legs: tuple[complex, ...] = ()
    right: float = 0.0
    left: float = 0.0


_NOTHING = Unseen()


class CommandLog:
    """One robot's recent commands.

    Its `latency` may be spent in any way: as a delay of the pose, as a delay of the command, or as
    the time constant of its motors. So a command counts in full for that long, and then fades as
    the slowest such motor would let it.
    """

    def __init__(self, latency: float, hold: float) -> None:
        self.rolling_until = -math.inf
        self._latency, self._hold = latency, hold
        self._past: deque[tuple[float, float, complex, float]] = deque(maxlen=_MOST_COMMANDS)
        self._current: tuple[float, complex, float] = (0.0, 0j, 0.0)

    def add(self, now: float, velocity: complex, turn: float) -> None:
        """Note the velocity and the turn rate that hold from now on."""
        if now > self._current[0]:
            self._close(now)
        self._current = now, velocity, turn

    def unseen(self, now: float, measured: float) -> Unseen:
        """Return what a pose that was `measured` then may not show."""
        self._close(now)
        latency, past = self._latency, self._past
        while past and past[0][1] <= measured - _TAIL * latency:
            past.popleft()
        if not past:
            return _NOTHING
        legs: list[complex] = []
        ahead = behind = right = left = 0.0
        for start, end, velocity, turn in past:
            seconds = self._owed(measured - start) - self._owed(measured - end)
            if velocity.imag:
                legs.append(velocity * seconds)
            elif velocity.real > 0:
                ahead += velocity.real * seconds
            else:
                behind += velocity.real * seconds
            if turn > 0:
                left += turn * seconds
            else:
                right += turn * seconds
        legs += [complex(way) for way in (ahead, behind) if abs(way) > TRACE]
        return Unseen(tuple(legs) if sum(map(abs, legs)) > TRACE else (), right, left)

    def _owed(self, age: float) -> float:
        """Return the integral of a command's weight up to an age. Its weight is 1 at first."""
        latency = self._latency
        if age <= latency:
            return age
        return latency * (1 + math.exp(-1) - math.exp(-age / latency)) if latency else 0.0

    def _close(self, now: float) -> None:
        start, velocity, turn = self._current
        if (velocity or turn) and now > start:
            end = min(now, start + self._hold)
            self._past.append((start, end, velocity, turn))
            if velocity and self._latency:
                fading = math.log(max(abs(velocity) * self._latency / TRACE, math.e))
                self.rolling_until = max(self.rolling_until, end + self._latency * fading)
        self._current = now, velocity, turn
