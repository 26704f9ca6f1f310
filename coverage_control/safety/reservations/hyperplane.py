"""The separating hyperplane: a line between two robots that are too close for boxes to part them.

This module carries out the step of the safety argument that keeps partners apart. The two robots
move their line as they drive, and it holds whichever of their messages are lost or late. See
"Separating hyperplanes" in docs/coordination.md.

Terms:
    claim: A half-plane that a robot claims for itself against one neighbor. Every message carries
        the sender's newest claim, and acknowledges the newest message that it has received.
    permit: The neighbor's claim that a robot goes by. It came in a message that acknowledged one
        of the robot's own claims, and it permits the robot to use the ground outside it.
    braking path: Points whose hull holds all that the robot's center may still cover if it stops
        now. The first is its position. A robot at rest has the same first and last point.

The rule is that a robot keeps its disk outside its permit, and inside all its own claims from the
one that the permit acknowledged. Take the permits of two robots A and B, and say that B's was sent
no earlier than A's. B's permit is a claim of A, which B stays outside. A has not been released from
it: that would take an acknowledgement of a later claim, and A's permit was sent too early to hold
one. So A is inside that claim and B is outside it.
"""

import cmath
from collections.abc import Sequence
from typing import NamedTuple

from coverage_control.safety.reservations.wire import to_float32

_MAX_CLAIMS = 16
"""The most claims that a moving robot obeys at once. Each is one more bound for the filter."""

_MAX_CLAIMS_AT_REST = 2 * _MAX_CLAIMS
"""The limit for a robot at rest. It is higher, so that one which had to stop can say where."""

_LEAST_SHIFT = 0.002
"""Metres by which the line must move at the robot for a new claim to be worth making."""

_LEAST_TURN = 0.004
"""Radians by which it must turn otherwise. That moves it by 2 mm at half a metre's distance."""

_LEAST_FACING = 0.5
"""The cosine of the largest angle, 60°, at which the neighbor's claim still faces this robot."""


class Claim(NamedTuple):
    """The half-plane of the points x with x · normal <= offset. `angle` is that of `normal`."""

    angle: float
    normal: complex
    offset: float

    @classmethod
    def of(cls, angle: float, offset: float) -> "Claim":
        """Return the claim with the two numbers that a message carries."""
        return cls(angle, cmath.rect(1.0, angle), offset)

    def depth(self, point: complex) -> float:
        """Return how far inside the half-plane a point is. It is negative outside."""
        return self.offset - (point * self.normal.conjugate()).real


def dot(first: complex, second: complex) -> float:
    """Return the dot product of two vectors that are written as complex numbers."""
    return (first * second.conjugate()).real


class Hyperplane:
    """One robot's side of its hyperplane with one neighbor.

    Attributes:
        permit: The neighbor's claim that this robot stays outside. While it is `None`, nothing has
            been agreed, and the robot must not name the neighbor as a partner.
        claims: This robot's claims that it stays inside, oldest first. Each comes with the tick of
            the first message that carried it.
    """

    def __init__(self) -> None:
        self.permit: Claim | None = None
        self.claims: list[tuple[int, Claim]] = []
        self._heard_claim: Claim | None = None
        self._acknowledged_tick: int | None = None

    def hear(self, acknowledged: int, theirs: Claim) -> None:
        """Note the neighbor's claim, from a message that acknowledged the tick `acknowledged`.

        It binds this robot only once `renew` has made it the permit.
        """
        self._acknowledged_tick = acknowledged
        self._heard_claim = theirs

    def renew(self, path: Sequence[complex], radius: float, binding: bool) -> None:
        """Make the claim heard last the permit, and drop the claims older than it acknowledged.

        The robot does so only if it can obey the result by braking. Otherwise it would take on a
        bound that it is about to cross. The old permit and claims then stay, and they are safe.

        Args:
            path: The robot's braking path.
            radius: The radius of its disk.
            binding: Whether the robot has promised to keep behind this hyperplane. If not, it may
                have driven across the line, and the hyperplane is then begun again.
        """
        if not binding:
            self._drop_what_is_crossed(path, radius)
        if self._acknowledged_tick is None:
            return
        # The acknowledged message carried the last claim that had been made by its tick.
        made_by_then = sum(tick <= self._acknowledged_tick for tick, _ in self.claims)
        if made_by_then == 0:
            return
        remaining = self.claims[made_by_then - 1 :]
        if self._can_obey(remaining, self._heard_claim, path, radius):
            self.permit = self._heard_claim
            self.claims = remaining
            self._acknowledged_tick = None

    def make_claim(
        self, tick: int, path: Sequence[complex], radius: float, other: complex, share: float
    ) -> None:
        """Make a new claim, unless it is much like the last one or too many are unacknowledged.

        Args:
            tick: The tick of the first message that will carry the claim.
            path: The robot's braking path. The claim holds the disk all along it, whatever `share`
                is, because a claim binds its author at once.
            radius: The radius of its disk.
            other: The neighbor's position. The line is square to the direction to it.
            share: How many metres toward the neighbor the line should lie.
        """
        position = path[0]
        claim = self._claim_toward(other, share, path, radius)
        if self.claims and _are_alike(self.claims[-1][1], claim, position):
            return
        at_rest = path[-1] == position
        if len(self.claims) >= (_MAX_CLAIMS_AT_REST if at_rest else _MAX_CLAIMS):
            if self.permit is not None:
                return  # The neighbor may be going by any of them, so none may be dropped.
            del self.claims[0]
        self.claims.append((tick, claim))

    def clearances(self, position: complex) -> list[tuple[complex, float]]:
        """Return the outward normal of each line to keep behind, and the distance to that line.

        The distance is from the center, so the caller must subtract the radius of the disk. Every
        claim is listed, since the robot cannot know which of them is the neighbor's permit.
        """
        lines = [(claim.normal, claim.depth(position)) for _, claim in self.claims]
        if self.permit is not None:
            lines.append((-self.permit.normal, -self.permit.depth(position)))
        return lines

    def _drop_what_is_crossed(self, path: Sequence[complex], radius: float) -> None:
        """Give up the permit if the robot has crossed any line, and all claims if the newest."""
        if self.claims and not self._can_obey(self.claims[-1:], None, path, radius):
            self.permit = None
            self.claims = []
        if self.permit is not None and not self._can_obey(self.claims, self.permit, path, radius):
            self.permit = None

    def _claim_toward(
        self, other: complex, share: float, path: Sequence[complex], radius: float
    ) -> Claim:
        """Return the claim that `make_claim` describes, rounded as the neighbor will receive it."""
        position = path[0]
        angle = to_float32(cmath.phase(other - position))
        normal = cmath.rect(1.0, angle)
        if self._heard_claim is not None:
            facing = -dot(self._heard_claim.normal, normal)
            if facing > _LEAST_FACING:
                # Stop at the neighbor's line. This robot may not use the ground beyond it, and a
                # neighbor that stands there could not accept the claim as its permit.
                share = min(share, -self._heard_claim.depth(position) / facing)
        wished_offset = dot(position, normal) + share
        least_offset = max(dot(point, normal) for point in path) + radius
        return Claim(angle, normal, to_float32(max(wished_offset, least_offset)))

    @staticmethod
    def _can_obey(
        claims: Sequence[tuple[int, Claim]],
        permit: Claim | None,
        path: Sequence[complex],
        radius: float,
    ) -> bool:
        """Whether a disk stays inside the claims and outside the permit, all along a path."""
        # Each test is written as `not ... >=`, so that a NaN fails it.
        for point in path:
            for _, claim in claims:
                if not claim.depth(point) >= radius:
                    return False
            if permit is not None and not -permit.depth(point) >= radius:
                return False
        return True


def _are_alike(first: Claim, second: Claim, position: complex) -> bool:
    """Whether two claims leave a robot at `position` practically the same ground."""
    shift = abs(first.depth(position) - second.depth(position))
    return shift < _LEAST_SHIFT and abs(first.normal - second.normal) < _LEAST_TURN
