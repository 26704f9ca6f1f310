"""Axis-aligned boxes in whole millimetres, so that every robot judges them alike."""

import math
from collections.abc import Sequence
from typing import NamedTuple

MM = 0.001


class Box(NamedTuple):
    """The points with west <= x <= east and south <= y <= north."""

    west: int
    south: int
    east: int
    north: int

    @classmethod
    def around(cls, points: Sequence[complex], slack: float = 0.0) -> "Box":
        """Return the smallest box that holds everything within `slack` metres of the points."""
        xs, ys = [point.real for point in points], [point.imag for point in points]
        return cls(
            math.floor((min(xs) - slack) / MM),
            math.floor((min(ys) - slack) / MM),
            math.ceil((max(xs) + slack) / MM),
            math.ceil((max(ys) + slack) / MM),
        )

    @property
    def center(self) -> complex:
        """The middle, in metres."""
        return complex(self.west + self.east, self.south + self.north) * (MM / 2)

    @property
    def radius(self) -> float:
        """The distance from the middle to a corner, in metres."""
        return math.hypot(self.east - self.west, self.north - self.south) * (MM / 2)

    def gap(self, other: "Box") -> float:
        """Return the distance to another box in metres, 0 if they meet."""
        (west, south, east, north), (left, bottom, right, top) = self, other
        across = west - right if west > right else left - east if left > east else 0
        up = south - top if south > top else bottom - north if bottom > north else 0
        return math.hypot(across, up) * MM

    def nearest(self, point: complex) -> complex:
        """Return the point of the box that is nearest to another."""
        x = min(max(point.real, self.west * MM), self.east * MM)
        return complex(x, min(max(point.imag, self.south * MM), self.north * MM))

    def furthest(self, point: complex) -> float:
        """Return the distance from a point to the furthest corner, in metres."""
        x, y = point.real / MM, point.imag / MM
        return (
            math.hypot(max(x - self.west, self.east - x), max(y - self.south, self.north - y)) * MM
        )

    def hull(self, other: "Box") -> "Box":
        """Return the smallest box that holds another as well."""
        return Box(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))

    def differs(self, other: "Box") -> float:
        """Return how far any side is from the same side of another box, in metres."""
        return max(abs(mine - theirs) for mine, theirs in zip(self, other)) * MM

    def within(self, other: "Box") -> "Box":
        """Return the part that lies in another box."""
        return Box(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def rooms(self, point: complex) -> list[tuple[complex, float]]:
        """Return each side's outward normal, and the distance to it from a point inside."""
        return [
            (-1, point.real - self.west * MM),
            (-1j, point.imag - self.south * MM),
            (1, self.east * MM - point.real),
            (1j, self.north * MM - point.imag),
        ]
