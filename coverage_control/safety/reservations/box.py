"""Axis-aligned boxes in whole millimetres, so that every robot judges them alike."""

import math
import operator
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
        west = east = points[0].real
        south = north = points[0].imag
        for point in points[1:]:
            x, y = point.real, point.imag
            if x < west:
                west = x
            elif x > east:
                east = x
            if y < south:
                south = y
            elif y > north:
                north = y
        return cls(
            math.floor((west - slack) / MM),
            math.floor((south - slack) / MM),
            math.ceil((east + slack) / MM),
            math.ceil((north + slack) / MM),
        )

    @property
    def center(self) -> complex:
        """The middle, in metres."""
        west, south, east, north = self
        return complex(west + east, south + north) * (MM / 2)

    @property
    def radius(self) -> float:
        """The distance from the middle to a corner, in metres."""
        west, south, east, north = self
        return math.hypot(east - west, north - south) * (MM / 2)

    @property
    def is_empty(self) -> bool:
        """Whether two opposite sides have changed places."""
        return self.west > self.east or self.south > self.north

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
        (west, south, east, north), x, y = self, point.real / MM, point.imag / MM
        across = x - west if x + x > west + east else east - x
        return math.hypot(across, y - south if y + y > south + north else north - y) * MM

    def hull(self, other: "Box") -> "Box":
        """Return the smallest box that holds another as well."""
        return Box(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))

    def differs(self, other: "Box") -> float:
        """Return how far any side is from the same side of another box, in metres."""
        return max(map(abs, map(operator.sub, self, other))) * MM

    def within(self, other: "Box") -> "Box":
        """Return the part that lies in another box."""
        (west, south, east, north), (left, bottom, right, top) = self, other
        return Box(max(west, left), max(south, bottom), min(east, right), min(north, top))

    def rooms(self, point: complex) -> list[tuple[complex, float]]:
        """Return each side's outward normal, and the distance to it from a point inside."""
        return [
            (-1, point.real - self.west * MM),
            (-1j, point.imag - self.south * MM),
            (1, self.east * MM - point.real),
            (1j, self.north * MM - point.imag),
        ]
