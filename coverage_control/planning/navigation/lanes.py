"""The stretch of floor that a robot asks its neighbors to clear, and how that travels in a note."""

import struct
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Points

_LENGTH = 3.0
"""Metres of its way that a robot claims: past a door and those who queue at it."""
_MOST_POINTS, _DETAIL = 8, 0.1
"""A lane's points, and the metres within which bends count as one: two lanes fit in a note."""
_HEADER = struct.Struct("<IIbBI?B")
_LARGEST = 1e5
"""Metres that no true position reaches: the wire's own limit."""


class Rank(NamedTuple):
    """Who goes first: the least.

    The robot `root` drew the `ticket`. Its rank has been handed on `depth` times, as far as
    `owner`. `turn` falls by one whenever a robot that has nowhere to go takes the lead.
    """

    ticket: int
    root: int
    turn: int
    depth: int
    owner: int


class Lane(NamedTuple):
    """The first `points` of a robot's way, which are `whole` if they reach its goal."""

    rank: Rank
    points: tuple[complex, ...]
    whole: bool

    @classmethod
    def along(cls, rank: Rank, way: list[complex]) -> "Lane":
        """Return the lane along a way."""
        points, left = [way[0]], _LENGTH
        for index, point in enumerate(way[1:], 2):
            leg = abs(point - points[-1])
            if leg > left or len(points) == _MOST_POINTS - 1:
                end = points[-1] + (point - points[-1]) * min(left / (leg + 1e-12), 1.0)
                return cls(rank, (*points, end), False)
            if leg > _DETAIL or index == len(way):
                points.append(point)
                left -= leg
        return cls(rank, tuple(points), True)

    def distance(self, point: complex) -> float:
        """Return how far a point is from the lane's middle line."""
        least = abs(point - self.points[0])
        for start, end in pairwise(self.points):
            along = min(max(((point - start) / (end - start + 1e-12)).real, 0.0), 1.0)
            least = min(least, abs(start + (end - start) * along - point))
        return least

    def distances(self, points: Points) -> Floats:
        """Return `distance` for an array."""
        least = np.abs(points - self.points[0])
        for start, end in pairwise(self.points):
            along = np.clip(((points - start) / (end - start + 1e-12)).real, 0.0, 1.0)
            least = np.minimum(least, np.abs(start + (end - start) * along - points))
        return least

    def meets(self, point: complex, width: float) -> bool:
        """Whether the lane leads nearer to a point than it starts, and to within `width`."""
        return self.distance(point) < min(width, abs(point - self.points[0]) - 1e-3)


def encode(lanes: list[Lane], origin: complex) -> bytes:
    """Return the note of a robot that is under way. One that is content sends none."""
    return b"\x01" + b"".join(
        _HEADER.pack(*rank, whole, len(points))
        + (np.array(points) - origin).astype("<c8").tobytes()
        for rank, points, whole in lanes
    )


def claims_a_lane(note: bytes) -> bool:
    """Whether a note says more than that its robot is under way."""
    return len(note) > 1


@lru_cache(maxsize=256)
def decode(note: bytes, origin: complex) -> tuple[Lane, ...]:
    """Return the lanes of a note, and none of a malformed one."""
    lanes, at = [], 1
    try:
        while at < len(note):
            *rank, whole, count = _HEADER.unpack_from(note, at)
            points = np.frombuffer(note, "<c8", count, at + _HEADER.size).tolist()
            if not count or not all(abs(point) < _LARGEST for point in points):
                return ()
            lanes.append(Lane(Rank(*rank), tuple(point + origin for point in points), whole))
            at += _HEADER.size + 8 * count
    except (struct.error, ValueError):
        return ()
    return tuple(lanes)
