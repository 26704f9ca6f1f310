"""The box: the shape of the ground that a robot reserves for its center.

The safety argument needs every robot to reach the same verdict on whether two boxes are too close.
So a box is aligned with the axes and its sides are whole millimetres, which a message carries
exactly. Points and distances are in metres, and a point is the complex number x + iy.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

MM = 0.001
"""Metres in a millimetre."""


class Box(NamedTuple):
    """The points with west <= x <= east and south <= y <= north. The sides are in millimetres."""

    west: int
    south: int
    east: int
    north: int

    @classmethod
    def around(cls, points: Sequence[complex], slack: float = 0.0) -> "Box":
        """Return the smallest box that holds everything within `slack` metres of the points."""
        xs = [point.real for point in points]
        ys = [point.imag for point in points]
        return cls(
            math.floor((min(xs) - slack) / MM),
            math.floor((min(ys) - slack) / MM),
            math.ceil((max(xs) + slack) / MM),
            math.ceil((max(ys) + slack) / MM),
        )

    @property
    def center(self) -> complex:
        """The middle of the box, in metres."""
        return complex(self.west + self.east, self.south + self.north) * (MM / 2)

    @property
    def radius(self) -> float:
        """The distance from the center to a corner, in metres."""
        return math.hypot(self.east - self.west, self.north - self.south) * (MM / 2)

    @property
    def is_empty(self) -> bool:
        """Whether two opposite sides have changed places, so that the box holds no point."""
        return self.west > self.east or self.south > self.north

    def gap(self, other: "Box") -> float:
        """Return the distance to another box in metres, which is 0 if they meet."""
        dx = max(self.west - other.east, other.west - self.east, 0)
        dy = max(self.south - other.north, other.south - self.north, 0)
        return math.hypot(dx, dy) * MM

    def nearest(self, point: complex) -> complex:
        """Return the point of the box that is nearest to `point`."""
        x = min(max(point.real, self.west * MM), self.east * MM)
        y = min(max(point.imag, self.south * MM), self.north * MM)
        return complex(x, y)

    def furthest(self, point: complex) -> float:
        """Return the distance from a point to the furthest corner, in metres."""
        x = point.real / MM
        y = point.imag / MM
        dx = max(x - self.west, self.east - x)
        dy = max(y - self.south, self.north - y)
        return math.hypot(dx, dy) * MM

    def hull(self, other: "Box") -> "Box":
        """Return the smallest box that holds both boxes."""
        return Box(
            min(self.west, other.west),
            min(self.south, other.south),
            max(self.east, other.east),
            max(self.north, other.north),
        )

    def intersection(self, other: "Box") -> "Box":
        """Return the part that both boxes have in common."""
        return Box(
            max(self.west, other.west),
            max(self.south, other.south),
            min(self.east, other.east),
            min(self.north, other.north),
        )

    def largest_shift(self, other: "Box") -> float:
        """Return the largest distance between a side and the same side of `other`, in metres."""
        return max(abs(mine - theirs) for mine, theirs in zip(self, other)) * MM

    def clearances(self, point: complex) -> list[tuple[complex, float]]:
        """Return each side's outward normal, and the distance to that side from a point inside."""
        return [
            (-1, point.real - self.west * MM),
            (-1j, point.imag - self.south * MM),
            (1, self.east * MM - point.real),
            (1j, self.north * MM - point.imag),
        ]
