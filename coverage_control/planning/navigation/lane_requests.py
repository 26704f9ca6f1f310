"""How a robot asks its neighbors to get out of its way.

A *lane* is the first few metres of a robot's route. A robot that is held up sends its lane to its
neighbors, with a *rank* that says whose request goes first. `traffic.py` has the rules. This file
has the data, and its encoding as navigation's part of a robot's note:

    no bytes              the robot is where it wants to be, and asks for nothing
    one byte              it is under way, and asks for nothing
    one byte, then lanes  each lane is a `_LANE_HEADER`, and then its points as float32 pairs

Points are sent relative to an origin that the whole team knows, a corner of the workspace. So
single precision is enough, however far the workspace is from (0, 0).
"""

import struct
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Points
from coverage_control.geometry.segments import nearest_on_segment

APPROACH_TOLERANCE = 1e-3
"""Metres by which a lane must get nearer to a point to count as leading toward it. This keeps
rounding from deciding about a point beside or behind the lane's start."""

_LANE_LENGTH = 3.0
"""Metres of its route that a robot requests: enough to reach past a door and the queue at it."""

_MAX_POINTS = 8
"""The most points in a lane. Two lanes of this size fit in the 255 bytes that a note allows."""

_MIN_LEG = 0.1
"""Metres within which two bends of a route count as one, so that a curve takes few points."""

_MAX_COORDINATE = 1e5
"""Metres from the origin at which a received point is corrupt. Messages have the same limit."""

_UNDER_WAY = b"\x01"

_LANE_HEADER = struct.Struct("<IIbBI?B")
"""The five fields of the rank, `reaches_goal`, and the number of points."""

_POINT = np.dtype("<c8")


class Rank(NamedTuple):
    """The priority of a request. Ranks compare as tuples, and the smallest goes first.

    Attributes:
        ticket: A queue number, which a robot draws when it is held up. Earlier ones are smaller.
        holder: The key of the robot that drew the ticket. It decides between equal numbers.
        takeover: 0 at first. A robot that cannot get out of the way lowers it by one, and so goes
            before all other requests under this ticket.
        depth: How often the rank has been inherited: 0 for the holder, 1 for a robot that makes
            way for the holder, 2 for one that makes way for that robot, and so on.
        sender: The key of the robot that makes this request. It decides any remaining tie.
    """

    ticket: int
    holder: int
    takeover: int
    depth: int
    sender: int

    def has_same_ticket(self, other: "Rank") -> bool:
        """Return whether both ranks stem from the same robot's ticket."""
        return self.ticket == other.ticket and self.holder == other.holder


class Lane(NamedTuple):
    """The start of a robot's route, which it asks its neighbors to clear.

    Attributes:
        rank: The priority of the request.
        points: The lane's center line, which starts at the robot.
        reaches_goal: Whether the lane is the whole route, so that the robot will stop at its end.
    """

    rank: Rank
    points: tuple[complex, ...]
    reaches_goal: bool

    @classmethod
    def along(cls, rank: Rank, route: list[complex]) -> "Lane":
        """Return the lane that follows a route, for as far as a lane's length and points allow."""
        points = [route[0]]
        length_left = _LANE_LENGTH
        for index in range(1, len(route)):
            step = route[index] - points[-1]
            leg = abs(step)
            if leg > length_left or len(points) == _MAX_POINTS - 1:
                end = points[-1] + step * min(length_left / (leg + 1e-12), 1.0)
                return cls(rank, (*points, end), reaches_goal=False)
            if leg > _MIN_LEG or index == len(route) - 1:
                points.append(route[index])
                length_left -= leg
        return cls(rank, tuple(points), reaches_goal=True)

    def distance(self, points: Points | complex) -> Floats:
        """Return how far a point, or each of an array of points, is from the center line."""
        # With the start repeated, a lane of a single point has a segment too.
        corners = np.array((self.points[0], *self.points))
        column = np.asarray(points)[..., None]
        return np.abs(nearest_on_segment(corners[:-1], corners[1:], column) - column).min(axis=-1)

    def runs_into(self, point: complex, clearance: float) -> bool:
        """Return whether the lane leads toward a point, and passes it closer than `clearance`.

        A lane that only leads away from a point does not run into it, however close it starts.
        """
        from_start = abs(point - self.points[0])
        if from_start > _LANE_LENGTH + clearance:
            return False  # Most lanes that a robot hears of are too far away to need measuring.
        return bool(self.distance(point) < min(clearance, from_start - APPROACH_TOLERANCE))


class Request(NamedTuple):
    """A teammate's lane, as one robot has received it.

    Attributes:
        lane: The lane that the teammate wants cleared.
        row: The teammate's row.
        clearance: How far the receiving robot's center must be from the lane's center line for the
            teammate to pass: the sum of their radii and turn margins.
    """

    lane: Lane
    row: int
    clearance: float

    def is_blocked_by(self, position: complex) -> bool:
        """Return whether the receiving robot would be in the teammate's way at a position."""
        return self.lane.runs_into(position, self.clearance)


def encode_lanes(lanes: list[Lane], origin: complex) -> bytes:
    """Return the note of a robot that is under way, and requests none, one or two lanes."""
    parts = [_UNDER_WAY]
    for lane in lanes:
        parts.append(_LANE_HEADER.pack(*lane.rank, lane.reaches_goal, len(lane.points)))
        parts.append((np.array(lane.points) - origin).astype(_POINT).tobytes())
    return b"".join(parts)


def requests_a_lane(note: bytes) -> bool:
    """Return whether a note says more than that its sender is under way."""
    return len(note) > len(_UNDER_WAY)


@lru_cache(maxsize=256)
def decode_lanes(note: bytes, origin: complex) -> tuple[Lane, ...]:
    """Return the lanes in a note. A note that is malformed anywhere has none."""
    lanes = []
    offset = len(_UNDER_WAY)
    while offset < len(note):
        try:
            *rank, reaches_goal, count = _LANE_HEADER.unpack_from(note, offset)
            points = np.frombuffer(note, _POINT, count, offset + _LANE_HEADER.size).tolist()
        except (struct.error, ValueError):
            return ()
        if not points or not all(abs(point) < _MAX_COORDINATE for point in points):
            return ()
        lanes.append(Lane(Rank(*rank), tuple(point + origin for point in points), reaches_goal))
        offset += _LANE_HEADER.size + count * _POINT.itemsize
    return tuple(lanes)
