"""The separating hyperplane between two robots whose reservations overlap.

Each message carries a claim: a half-plane that its sender claims against the receiver. A robot
keeps inside every claim that it has sent since one that was acknowledged, and outside the claim
that came with that acknowledgement. Whatever two messages the two robots go by, one claim then
has one robot inside it and the other outside.
"""

import cmath
from collections.abc import Sequence
from typing import NamedTuple

from coverage_control.safety.reservations.wire import single

_MOST_CLAIMS = 16
"""Unacknowledged claims to obey at once. Beyond that, new ones would only slow the filter."""
_LEAST_SHIFT = 0.002
_LEAST_TURN = 0.004
"""Metres and radians by which a claim must differ from the last to be worth making."""


class Claim(NamedTuple):
    """The half-plane of points x with x · normal <= offset."""

    angle: float
    normal: complex
    offset: float

    @classmethod
    def of(cls, angle: float, offset: float) -> "Claim":
        """Return the claim whose normal has this angle."""
        return cls(angle, cmath.rect(1.0, angle), offset)

    def depth(self, point: complex) -> float:
        """Return how far inside a point is."""
        return self.offset - (point * self.normal.conjugate()).real


class Hyperplane:
    """One robot's side of its line with another. `permit` is the other's claim that it goes by."""

    def __init__(self) -> None:
        self.permit: Claim | None = None
        self.claims: list[tuple[int, Claim]] = []
        self._theirs: Claim | None = None
        self._acknowledged: int | None = None

    def hear(self, acknowledged: int, theirs: Claim) -> None:
        """Note the other's claim, from a message that acknowledged one of this robot's ticks."""
        self._acknowledged, self._theirs = acknowledged, theirs

    def renew(self, path: Sequence[complex], radius: float, binding: bool) -> None:
        """Go by the newest acknowledgement, if a disk on its braking `path` keeps to it.

        A hyperplane that is not `binding` may have been crossed, and is then begun again.
        """
        if not binding and self.claims and not self._holds(self.claims[-1:], None, path, radius):
            self.permit, self.claims = None, []
        if not binding and self.permit and not self._holds(self.claims, self.permit, path, radius):
            self.permit = None
        if self._acknowledged is None:
            return
        # The claim in force at the acknowledged tick is the last one raised by then.
        seen = sum(tick <= self._acknowledged for tick, _ in self.claims)
        if seen and self._holds(self.claims[seen - 1 :], self._theirs, path, radius):
            self.permit, self.claims = self._theirs, self.claims[seen - 1 :]
            self._acknowledged = None

    def make_claim(
        self, tick: int, path: Sequence[complex], radius: float, other: complex, share: float
    ) -> None:
        """Claim, from message `tick` on, `share` metres toward the other and the whole `path`."""
        position = path[0]
        angle = single(cmath.phase(other - position))
        line = Claim.of(angle, 0.0)
        if self._theirs is not None:
            facing = -(self._theirs.normal * line.normal.conjugate()).real
            if facing > 0.5:
                # Ground that the other still claims is of no use, and may be under its wheels.
                share = min(share, -self._theirs.depth(position) / facing)
        needed = radius - min(line.depth(point) for point in path)
        claim = Claim.of(angle, single(max(share - line.depth(position), needed)))
        if self.claims:
            last = self.claims[-1][1]
            shift = abs(last.depth(position) - claim.depth(position))
            if shift < _LEAST_SHIFT and abs(last.normal - claim.normal) < _LEAST_TURN:
                return
        # The spare places let a robot that has been brought to rest say where it stands.
        if len(self.claims) >= _MOST_CLAIMS * (2 if path[-1] == position else 1):
            if self.permit is not None:
                return
            del self.claims[0]
        self.claims.append((tick, claim))

    def rooms(self, position: complex) -> list[tuple[complex, float]]:
        """Return the outward normal of each line to keep behind, and the distance to it."""
        rooms = [(claim.normal, claim.depth(position)) for _, claim in self.claims]
        if self.permit is not None:
            rooms.append((-self.permit.normal, -self.permit.depth(position)))
        return rooms

    @staticmethod
    def _holds(
        mine: Sequence[tuple[int, Claim]],
        theirs: Claim | None,
        path: Sequence[complex],
        radius: float,
    ) -> bool:
        for point in path:
            for _, claim in mine:
                if not claim.depth(point) >= radius:
                    return False
            if theirs is not None and not -theirs.depth(point) >= radius:
                return False
        return True
