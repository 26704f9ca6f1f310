"""Keeps a robot's way on its own side of the borders with teammates that are out of reach."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from coverage_control.geometry.polygons import HalfPlanes

_ROUNDS = 5
"""How often a goal is pushed behind each line in turn. Few robots have more than one in the way."""


class Line(NamedTuple):
    """A robot's center keeps to x · `normal` <= `offset`, for the sake of the teammate `name`."""

    name: str
    normal: complex
    offset: float

    def excess(self, point: complex) -> float:
        """Return how far beyond the line a point is."""
        return (point * self.normal.conjugate()).real - self.offset


class Limits(NamedTuple):
    """What only one robot knows: its `borders`, and the room up to what its lidar has `seen`."""

    borders: Sequence[Line] = ()
    seen: HalfPlanes | None = None


NO_LIMITS = Limits()


def behind(lines: Sequence[Line], point: complex) -> complex:
    """Return about the nearest point that is beyond none of some lines."""
    for line in list(lines) * _ROUNDS:
        point -= line.normal * max(line.excess(point), 0.0)
    return point


def cut(lines: Sequence[Line], way: list[complex]) -> tuple[list[complex], Line | None]:
    """Return a way up to the first line that it crosses, and that line."""
    for index, (start, end) in enumerate(pairwise(way), 1):
        crossings = []
        for line in lines:
            before, after = line.excess(start), line.excess(end)
            if after > max(before, 0.0) + 1e-3:
                crossings.append((max(-before, 0.0) / (after - before), line))
        if crossings:
            share, line = min(crossings, key=lambda crossing: crossing[0])
            return [*way[:index], start + share * (end - start)], line
    return way, None
