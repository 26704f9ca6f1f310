"""The line between two robots whose zones overlap.

Each message carries a flag: a half-plane that its sender claims against the receiver. A robot
keeps inside every flag that it has sent since one that was acknowledged, and outside the flag
that came with that acknowledgement. Whatever two messages the two robots go by, one flag then
has one robot inside it and the other outside.
"""

import cmath
from collections.abc import Sequence
from typing import NamedTuple

from coverage_control.coordination.wire import single

_MOST_FLAGS = 16
_LEAST_SHIFT = 0.002
_LEAST_TURN = 0.004


class Flag(NamedTuple):
    """The half-plane of points x with x · normal <= offset."""

    angle: float
    normal: complex
    offset: float

    @classmethod
    def of(cls, angle: float, offset: float) -> "Flag":
        """Return the flag whose normal has this angle."""
        return cls(angle, cmath.rect(1.0, angle), offset)

    def depth(self, point: complex) -> float:
        """Return how far inside a point is."""
        return self.offset - (point * self.normal.conjugate()).real


class Fence:
    """One robot's side of its fence with another. `permit` is the other's flag that it goes by."""

    def __init__(self) -> None:
        self.permit: Flag | None = None
        self.flags: list[tuple[int, Flag]] = []
        self._theirs: Flag | None = None
        self._acknowledged: int | None = None

    def hear(self, acknowledged: int, theirs: Flag) -> None:
        """Note the other's flag, from a message that acknowledged one of this robot's ticks."""
        self._acknowledged, self._theirs = acknowledged, theirs

    def renew(self, path: Sequence[complex], radius: float, binding: bool) -> None:
        """Go by the newest acknowledgement, if a disk on its braking `path` keeps to it.

        A fence that is not `binding` may have been crossed, and is then begun again.
        """
        if not binding and self.flags and not self._holds(self.flags[-1:], None, path, radius):
            self.permit, self.flags = None, []
        if not binding and self.permit and not self._holds(self.flags, self.permit, path, radius):
            self.permit = None
        if self._acknowledged is None:
            return
        # The flag in force at the acknowledged tick is the last one raised by then.
        seen = sum(tick <= self._acknowledged for tick, _ in self.flags)
        if seen and self._holds(self.flags[seen - 1 :], self._theirs, path, radius):
            self.permit, self.flags = self._theirs, self.flags[seen - 1 :]
            self._acknowledged = None

    def raise_flag(
        self, tick: int, path: Sequence[complex], radius: float, other: complex, share: float
    ) -> None:
        """Claim, from message `tick` on, `share` metres toward the other and the whole `path`."""
        position = path[0]
        angle = single(cmath.phase(other - position))
        line = Flag.of(angle, 0.0)
        if self._theirs is not None:
            facing = -(self._theirs.normal * line.normal.conjugate()).real
            if facing > 0.5:
                # Ground that the other still claims is of no use, and may be under its wheels.
                share = min(share, -self._theirs.depth(position) / facing)
        needed = radius - min(line.depth(point) for point in path)
        flag = Flag.of(angle, single(max(share - line.depth(position), needed)))
        if self.flags:
            last = self.flags[-1][1]
            shift = abs(last.depth(position) - flag.depth(position))
            if shift < _LEAST_SHIFT and abs(last.normal - flag.normal) < _LEAST_TURN:
                return
        # The spare places let a robot that has been brought to rest say where it stands.
        if len(self.flags) >= _MOST_FLAGS * (2 if path[-1] == position else 1):
            if self.permit is not None:
                return
            del self.flags[0]
        self.flags.append((tick, flag))

    def rooms(self, position: complex) -> list[tuple[complex, float]]:
        """Return the outward normal of each line to keep behind, and the distance to it."""
        assert self.permit is not None
        rooms = [(flag.normal, flag.depth(position)) for _, flag in self.flags]
        return [*rooms, (-self.permit.normal, -self.permit.depth(position))]

    @staticmethod
    def _holds(
        mine: Sequence[tuple[int, Flag]],
        theirs: Flag | None,
        path: Sequence[complex],
        radius: float,
    ) -> bool:
        return all(flag.depth(point) >= radius for _, flag in mine for point in path) and (
            theirs is None or all(-theirs.depth(point) >= radius for point in path)
        )
