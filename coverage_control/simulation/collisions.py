"""Judges contact from true poses. It shares no geometry with the controller that it judges.

Between two poses a body is taken to follow the one arc of constant twist that joins them, which
is what a base does with a held command.
"""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from scipy.spatial import cKDTree

from coverage_control.arrays import (
    Floats,
    Indices,
    Mask,
    Points,
    any_set,
    greatest,
    least,
    to_pairs,
    to_points,
)
from coverage_control.scenario.model import Scenario

TOUCH = -1e-9
"""The gap below which bodies are in contact; rounding alone does not reach it."""

_PRECISION = 1e-7
"""Metres to which the least gap during a step is found: far below any margin."""
_SENSES = np.array([[-1.0], [1.0]])
"""A step is seen forward from its start, and backward from its end."""
_MOST_CHORDS = 2048
"""To an arc. That meets `_PRECISION` for half a turn over half a metre."""
_SKIN = 1.0
"""Metres beyond the least gap in which pairs are watched, so that their list lasts for seconds.

In a sparse team it is the robots' spacing.
"""


@dataclass(frozen=True)
class Contact:
    """One episode of contact, from the end of the step in which it began.

    `other` is a robot's name, "the wall", "a keepout zone", "obstacle N" or "unmapped obstacle N",
    counted from 0 as in the file. `depth` is the largest overlap.
    """

    time: float
    robot: str
    other: str
    depth: float


class CollisionChecker:
    """Watches a run. `clearance` is the smallest gap now, and `min_clearance` the smallest ever.

    A physics engine lets no bodies overlap, so its judge passes a small positive `touch`.
    """

    def __init__(self, scenario: Scenario, touch: float = TOUCH) -> None:
        room = scenario.workspace
        self.contacts: list[Contact] = []
        self.clearance = self.min_clearance = float("inf")
        self._touch = touch
        self._radius = np.array([robot.body_radius for robot in scenario.robots])
        rings = (room.boundary, *room.obstacles, *room.unmapped, *room.keepout)
        self._rings = [to_points(ring) for ring in rings]
        self._names = [
            *scenario.names,
            "the wall",
            *(f"obstacle {index}" for index in range(len(room.obstacles))),
            *(f"unmapped obstacle {index}" for index in range(len(room.unmapped))),
            *["a keepout zone"] * len(room.keepout),
        ]
        self._wall_from, self._wall_to, self._wall_ring = _short_walls(self._rings)
        self._wall_tree = cKDTree(to_pairs((self._wall_from + self._wall_to) / 2))
        self._open: dict[tuple[int, int], int] = {}
        self._last: tuple[Points, Floats] | None = None
        self._last_lines: Points = np.empty(0, complex)
        self._aloft: Mask = np.zeros(len(self._radius), bool)

    def lift(self, aloft: Mask) -> None:
        """Say which robots are being carried. They pass a metre above everything."""
        if self._last is not None and any_set(aloft != self._aloft):
            self._aloft = aloft.copy()
            self._watch(self._last[0], 0.0)

    def observe(self, time: float, poses: Floats) -> None:
        """Judge the motion from the last poses to these, rows of (x, y, theta)."""
        end, heading = to_points(poses), poses[:, 2].copy()
        first = self._last is None
        start, last_heading = self._last or (end, heading)
        self._last = end, heading
        turn = (heading - last_heading + np.pi) % (2 * np.pi) - np.pi
        half = np.abs(turn) / 2 + 1e-100
        length = np.abs(end - start) * (half / np.sin(half))

        if first:
            self._watch(start, greatest(length))
        lines = self._lines(end)
        gaps = np.abs(lines) - self._bulk
        drift = greatest(np.abs(start - self._anchor) + length)
        if self._reach - 2 * drift < max(least(gaps), self._touch, 0.0):
            self._watch(start, greatest(length))
            lines = self._lines(end)
            gaps = np.abs(lines) - self._bulk

        self.clearance = least(gaps)
        self.min_clearance = min(self.min_clearance, self.clearance)
        floor = self._floor(np.array([self._last_lines, lines]), end - start, length * half)
        doubt = (floor < max(self.min_clearance - _PRECISION, self._touch)).nonzero()[0]
        self._last_lines = lines
        if first:
            self._find_strays(time, end)
        if len(doubt) or self._open:
            swept = np.minimum(self._sweep(doubt, start, end, turn, length), gaps[doubt])
            self.min_clearance = float(swept.min(initial=self.min_clearance))
            self._book(time, end, doubt, swept, gaps[doubt])

    def _watch(self, points: Points, stride: float) -> None:
        """List the robot-robot and robot-wall pairs that can matter in the coming steps."""
        radius, places = self._radius, to_pairs(points)
        tree = cKDTree(places)
        nearest = (self._wall_tree.query(places)[0] - radius).min()
        skin = _SKIN
        if len(points) > 1:
            spacing = tree.query(places, k=2)[0][:, 1]
            nearest, skin = min(nearest, (spacing - radius).min()), max(skin, spacing.mean())
        self._anchor = points
        self._reach = max(nearest, self._touch, 0.0) + 4 * stride + skin

        # Each pair is found by its larger body, so one giant does not widen every search.
        robot, mate = _within(tree, places, 2 * radius + self._reach)
        keep = (radius[robot] > radius[mate]) | ((radius[robot] == radius[mate]) & (robot < mate))
        robot, self._mate = robot[keep], mate[keep]
        half_wall = np.abs(self._wall_to - self._wall_from).max() / 2
        walled, self._wall = _within(self._wall_tree, places, radius + self._reach + half_wall)
        self._robot = np.concatenate([robot, walled])
        self._other = np.concatenate([self._mate, len(points) + self._wall_ring[self._wall]])
        self._bulk = np.concatenate([radius[robot] + radius[self._mate], radius[walled]])
        self._bulk[self._aloft[self._robot] | np.append(self._aloft[self._mate], walled < 0)] = -1.0
        self._near_walls = self._wall_from[self._wall], self._wall_to[self._wall]
        self._last_lines = self._lines(points)

    def _lines(self, points: Points) -> Points:
        """Return the shortest line to each pair's robot: from its mate, and then from its wall."""
        own, split = points[self._robot], len(self._mate)
        apart = own[:split] - points[self._mate]
        return np.concatenate([apart, _line_from(own[split:], *self._near_walls)])

    def _floor(self, lines: Points, move: Points, bend: Floats) -> Floats:
        """Return what each pair's gap stayed above, given its `lines` before and after a step.

        Seen from either end, a gap falls by no more than the chords lead along its line, and the
        arcs `bend`. That clears nearly every pair, and also one that is closing or parting.
        """
        relative, bent, split = move[self._robot], bend[self._robot], len(self._mate)
        relative[:split] -= move[self._mate]
        bent[:split] += bend[self._mate]
        distance = np.abs(lines)
        closing = (lines * relative.conj()).real * _SENSES / (distance + 1e-300)
        floors = distance - np.maximum(closing + bent, 0.0)
        return np.maximum(floors[0], floors[1]) - self._bulk

    def _sweep(
        self, pairs: Indices, start: Points, end: Points, turn: Floats, length: Floats
    ) -> Floats:
        """Return the least gap of these pairs during the step, cutting arcs into chords."""
        split = len(self._mate)
        robot, is_wall = self._robot[pairs], pairs >= split
        mate, wall = self._mate[pairs[~is_wall]], self._wall[pairs[is_wall] - split]
        # An arc strays from its chord by at most length * turn / 8; n chords, by n² times less.
        bulge = length * np.abs(turn) / 8
        worst = max(bulge[robot].max(initial=0.0), bulge[mate].max(initial=0.0))
        chords = min(int(np.sqrt(2 * worst / _PRECISION)) + 1, _MOST_CHORDS)
        part = np.linspace(0.0, 1.0, chords + 1)[:, None]

        def path(rows: Indices) -> Points:
            half = turn[rows] / 2
            share = part * np.sinc(part * half / np.pi) / np.sinc(half / np.pi)
            return start[rows] + (end - start)[rows] * share * np.exp(1j * half * (part - 1))

        swept = np.empty(len(pairs))
        if len(mate):
            offset = path(robot[~is_wall]) - path(mate)
            swept[~is_wall] = _distance(np.zeros(1), offset[:-1], offset[1:]).min(axis=0)
        if len(wall):
            track, a, b = path(robot[is_wall]), self._wall_from[wall], self._wall_to[wall]
            p, q = track[:-1], track[1:]
            crossed = _straddles(a, b, p, q) & _straddles(p, q, a, b)
            corners = np.minimum(_distance(a, p, q), _distance(b, p, q)) * ~crossed
            swept[is_wall] = np.minimum(corners.min(axis=0), _distance(track, a, b).min(axis=0))
        return swept - self._bulk[pairs]

    def _book(self, time: float, end: Points, pairs: Indices, swept: Floats, now: Floats) -> None:
        """Open, deepen and close episodes of contact."""
        hit, count = swept < self._touch, len(end)
        lasting = set()
        for pair, gap, gap_now in zip(pairs[hit], swept[hit], now[hit]):
            low, high = sorted((int(self._robot[pair]), int(self._other[pair])))
            self._note(time, low, high, -float(gap))
            if gap_now < self._touch:
                lasting.add((low, high))
        self._open = {
            (robot, other): index
            for (robot, other), index in self._open.items()
            if (robot, other) in lasting
            or (other >= count and self._beyond(other - count, end[[robot]])[0])
        }

    def _note(self, time: float, robot: int, other: int, depth: float) -> None:
        index = self._open.setdefault((robot, other), len(self.contacts))
        if index == len(self.contacts):
            self.contacts.append(Contact(time, self._names[robot], self._names[other], depth))
        elif depth > self.contacts[index].depth:
            self.contacts[index] = replace(self.contacts[index], depth=depth)

    def _find_strays(self, time: float, points: Points) -> None:
        """Book the robots that start wholly outside the room or inside an obstacle."""
        for ring in range(len(self._rings)):
            for robot in np.flatnonzero(self._beyond(ring, points)):
                self._note(time, int(robot), len(points) + ring, float(self._radius[robot]))
                self.min_clearance = min(self.min_clearance, -float(self._radius[robot]))

    def _beyond(self, ring: int, points: Points) -> Mask:
        """Return which points are on the wrong side of a ring, by the even-odd rule."""
        a = self._rings[ring][:, None]
        b = np.roll(a, -1, axis=0)
        side, row = ((a.imag > points.imag) != (b.imag > points.imag)).nonzero()
        a, b, point = a[side, 0], b[side, 0], points[row]
        x = a.real + (point.imag - a.imag) * (b.real - a.real) / (b.imag - a.imag)
        inside = np.bincount(row[point.real < x], minlength=len(points)) % 2 == 1
        return inside if ring else ~inside


def _short_walls(rings: list[Points]) -> tuple[Points, Points, Indices]:
    """Cut the rings into pieces short enough to be found by their midpoints."""
    start = np.concatenate(rings)
    side = np.concatenate([np.roll(ring, -1) - ring for ring in rings])
    ring = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    pieces = (np.abs(side) / max(2.0, np.abs(side).sum() / 4096)).astype(int) + 1
    owner = np.repeat(np.arange(len(side)), pieces)
    place = np.arange(len(owner)) - (np.cumsum(pieces) - pieces)[owner]
    step = (side / pieces)[owner]
    return start[owner] + place * step, start[owner] + (place + 1) * step, ring[owner]


def _within(tree: cKDTree, places: Floats, radii: Floats) -> tuple[Indices, Indices]:
    """Return the index pairs (place, point of the tree) that lie within each place's radius."""
    found = tree.query_ball_point(places, radii)
    rows = np.repeat(np.arange(len(places)), [len(hits) for hits in found])
    return rows, np.fromiter(chain.from_iterable(found), dtype=int, count=len(rows))


def _line_from(point: Points, a: Points, b: Points) -> Points:
    """Return the shortest lines from segments to points."""
    side, offset = b - a, point - a
    along = (offset * side.conj()).real / (side.real**2 + side.imag**2 + 1e-300)
    return offset - np.minimum(np.maximum(along, 0.0), 1.0) * side


def _distance(point: Points, a: Points, b: Points) -> Floats:
    return np.abs(_line_from(point, a, b))


def _straddles(a: Points, b: Points, p: Points, q: Points) -> Mask:
    """Return whether p and q lie strictly on opposite sides of the line through a and b."""
    side = (b - a).conj()
    return ((p - a) * side).imag * ((q - a) * side).imag < 0
