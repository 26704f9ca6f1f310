"""Finds contacts from the true poses, also those that begin and end between two control steps.

The checker judges the controller, so it shares no geometry with the rest of the package and does
not use shapely. A mistake in either could otherwise hide itself.

Between two poses, a body is taken to follow the circular arc that joins them, which is what a
base does while it holds a command. A *pair* is two robots, or a robot and a piece of wall, and its
*gap* is the distance between their edges. Each step is checked in three stages:

1. `_watch_nearby_pairs` lists the pairs that are near enough to matter for some time to come.
2. `_lower_bounds` shows that most of those neither touched nor set a new smallest gap.
3. `_smallest_gaps` follows the remaining pairs along their arcs.

People, and things that come and go, are judged by `passing_contacts.py`.
"""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from coverage_control.arrays import Floats, Indices, Mask, Points, to_pairs, to_points
from coverage_control.scenario.model import Scenario
from coverage_control.simulation.contact_geometry import (
    PRECISION,
    Arcs,
    distance_to_segment,
    is_inside,
    offset_from_segment,
    path_distance,
)
from coverage_control.simulation.passing_contacts import PeopleChecker, ThingChecker, Touch

TOUCH = -1e-9
"""The gap in metres below which bodies are in contact. Rounding alone does not reach it."""

_WATCH_MARGIN = 1.0
"""Metres beyond the smallest gap within which pairs are watched, so that the list lasts seconds.

In a sparse team, the mean distance between nearest neighbors takes its place.
"""

_CARRY_HEIGHT = 1.0
"""Metres added to the distance of a robot that is being carried, so that it touches nothing."""

_WALL_PIECE_LENGTH = 2.0
"""Metres up to which a piece of wall may be long, so that its midpoint is near all of it."""

_MOST_WALL_CUTS = 4096
"""The most cuts that are made in the walls. A very large workspace gets longer pieces."""


@dataclass(frozen=True)
class Contact:
    """One episode of contact.

    Attributes:
        time: The end of the step in which it began.
        robot: The name of the robot.
        other: Another robot's name, "the wall", "a keepout zone", "obstacle N",
            "unmapped obstacle N" or "person N". Each kind is counted from 0, as in the scenario,
            except that the things that come and go follow the lasting unmapped obstacles.
        depth: The largest overlap, in metres.
    """

    time: float
    robot: str
    other: str
    depth: float


class CollisionChecker:
    """Watches a run for contacts.

    Args:
        touch: The gap below which bodies are in contact. A physics engine never lets bodies
            overlap, so a run in one needs a small positive value.

    Attributes:
        contacts: The episodes of contact so far.
        touches: The episodes in which a walking person has touched a robot. They are no contacts.
        clearance: The smallest gap at the newest poses. People, and things that come and go, count
            only during a contact.
        min_clearance: The smallest gap at any time so far, also between steps. The gap to a person
            who stands, or to a thing that comes and goes, counts while a robot narrows it.
    """

    def __init__(self, scenario: Scenario, touch: float = TOUCH) -> None:
        self.contacts: list[Contact] = []
        self.touches: list[Touch] = []
        self.clearance = float("inf")
        self.min_clearance = float("inf")
        self._touch = touch
        self._radius = np.array([robot.body_radius for robot in scenario.robots])
        self._aloft: Mask = np.zeros(len(self._radius), bool)

        workspace = scenario.workspace
        rings = (workspace.boundary, *workspace.obstacles, *workspace.unmapped, *workspace.keepout)
        self._rings = [to_points(ring) for ring in rings]
        # Whatever can be touched has a number: first the robots, and then the rings.
        self._names = [
            *scenario.names,
            "the wall",
            *(f"obstacle {index}" for index in range(len(workspace.obstacles))),
            *(f"unmapped obstacle {index}" for index in range(len(workspace.unmapped))),
            *["a keepout zone"] * len(workspace.keepout),
        ]
        self._wall_start, self._wall_end, self._wall_ring = _wall_pieces(self._rings)
        self._wall_midpoints = KDTree(to_pairs((self._wall_start + self._wall_end) / 2))

        # For the numbers of two things that still touch, the index of their episode in `contacts`.
        self._ongoing: dict[tuple[int, int], int] = {}
        self._last: tuple[Points, Floats] | None = None

        self._passing: list[PeopleChecker | ThingChecker] = []
        if scenario.people:
            self._passing.append(PeopleChecker(scenario, touch, self.touches))
        if workspace.things:
            self._passing.append(ThingChecker(scenario, touch))
        # Like `_ongoing`, for a robot's number and the name of a person or a thing.
        self._ongoing_passing: dict[tuple[int, str], int] = {}

    def lift(self, aloft: Mask) -> None:
        """Note which robots are being carried. They pass above everything."""
        if self._last is not None and (aloft != self._aloft).any():
            self._aloft = aloft.copy()
            positions, _ = self._last
            self._watch_nearby_pairs(positions, 0.0)

    def observe(self, time: float, poses: Floats) -> None:
        """Check the motion from the last poses to these, which are rows of (x, y, theta)."""
        end = to_points(poses)
        heading = poses[:, 2].copy()
        is_first = self._last is None
        start, last_heading = self._last or (end, heading)
        self._last = (end, heading)
        arcs = Arcs(start, end, turn=(heading - last_heading + np.pi) % (2 * np.pi) - np.pi)

        if is_first or self._may_miss_a_pair(arcs):
            self._watch_nearby_pairs(start, arcs.length.max())
        gaps = self._gaps(end)
        self.clearance = float(gaps.min())
        self.min_clearance = min(self.min_clearance, self.clearance)

        gap_of_interest = max(self.min_clearance - PRECISION, self._touch)
        doubtful = np.flatnonzero(self._lower_bounds(arcs) < gap_of_interest)
        if is_first:
            self._note_starts_off_the_floor(time, end)
        if len(doubtful) or self._ongoing:
            smallest = np.minimum(self._smallest_gaps(doubtful, arcs), gaps[doubtful])
            self.min_clearance = float(smallest.min(initial=self.min_clearance))
            self._update_episodes(time, end, doubtful, smallest, gaps[doubtful])
        if self._passing:
            self._judge_passing(time, arcs)

    def _judge_passing(self, time: float, arcs: Arcs) -> None:
        """Take in the robots' approaches to people, and to things that come and go."""
        gap_of_interest = max(self.min_clearance, self._touch)
        ongoing = {}
        for checker in self._passing:
            for approach in checker.observe(time, arcs, self._aloft, gap_of_interest):
                robot, other, smallest_gap, final_gap = approach
                self.min_clearance = min(self.min_clearance, smallest_gap)
                if smallest_gap >= self._touch:
                    continue
                index = self._ongoing_passing.get((robot, other), len(self.contacts))
                self._extend_episode(index, Contact(time, self._names[robot], other, -smallest_gap))
                if final_gap < self._touch:
                    ongoing[robot, other] = index
                    self.clearance = min(self.clearance, final_gap)
        self._ongoing_passing = ongoing

    def _watch_nearby_pairs(self, positions: Points, step_length: float) -> None:
        """List the pairs whose gap at these positions is within `_watched_gap`.

        In all arrays with an entry for each pair, the pairs of two robots come first, and the
        pairs of a robot and a piece of wall follow.
        """
        radius = self._radius
        centers = to_pairs(positions)
        tree = KDTree(centers)
        # The smallest gap is no larger than this, so the pair that has it will be on the list.
        nearest = (self._wall_midpoints.query(centers)[0] - radius).min()
        margin = _WATCH_MARGIN
        if len(positions) > 1:
            spacing = tree.query(centers, k=2)[0][:, 1]
            nearest = min(nearest, (spacing - radius).min())
            margin = max(margin, spacing.mean())
        self._watched_from = positions
        self._watched_gap = max(nearest, self._touch, 0.0) + 4 * step_length + margin

        # Each pair is found by its larger body, so one large robot does not widen every search.
        robot, teammate = _within(tree, centers, 2 * radius + self._watched_gap)
        is_tie = radius[robot] == radius[teammate]
        keep = (radius[robot] > radius[teammate]) | (is_tie & (robot < teammate))
        robot = robot[keep]
        teammate = teammate[keep]
        half_wall = np.abs(self._wall_end - self._wall_start).max() / 2
        wall_reach = radius + self._watched_gap + half_wall
        robot_by_wall, wall = _within(self._wall_midpoints, centers, wall_reach)

        self._pair_teammate = teammate
        self._pair_wall = wall
        self._pair_robot = np.concatenate([robot, robot_by_wall])
        self._pair_other = np.concatenate([teammate, len(positions) + self._wall_ring[wall]])
        self._pair_radii = np.concatenate([radius[robot] + radius[teammate], radius[robot_by_wall]])
        is_carried = self._aloft[self._pair_robot]
        is_carried[: len(teammate)] |= self._aloft[teammate]
        self._pair_radii[is_carried] = -_CARRY_HEIGHT

    def _may_miss_a_pair(self, arcs: Arcs) -> bool:
        """Return whether a pair that is not watched may have touched, or have the smallest gap."""
        furthest_move = (np.abs(arcs.start - self._watched_from) + arcs.length).max()
        smallest_unwatched_gap = self._watched_gap - 2 * furthest_move
        return bool(smallest_unwatched_gap < max(self._gaps(arcs.end).min(), self._touch, 0.0))

    def _offsets(self, positions: Points) -> Points:
        """Return, for each pair, the vector to its robot from the teammate or from the wall."""
        own = positions[self._pair_robot]
        robot_pairs = len(self._pair_teammate)
        from_teammates = own[:robot_pairs] - positions[self._pair_teammate]
        from_walls = offset_from_segment(
            own[robot_pairs:], self._wall_start[self._pair_wall], self._wall_end[self._pair_wall]
        )
        return np.concatenate([from_teammates, from_walls])

    def _gaps(self, positions: Points) -> Floats:
        return np.abs(self._offsets(positions)) - self._pair_radii

    def _lower_bounds(self, arcs: Arcs) -> Floats:
        """Return, for each pair, a value that its gap stayed above throughout the step.

        From its value at the start, a distance can fall by no more than the straight moves lead
        along the line between the two, plus what the arcs deviate from those moves. The same
        holds backward in time from the end of the step, and the better of the two bounds counts.
        """
        robot_pairs = len(self._pair_teammate)
        move = arcs.end - arcs.start
        relative_move = move[self._pair_robot]
        relative_move[:robot_pairs] -= move[self._pair_teammate]
        deviation = arcs.length * np.abs(arcs.turn) / 2
        pair_deviation = deviation[self._pair_robot]
        pair_deviation[:robot_pairs] += deviation[self._pair_teammate]

        def bound(offset: Points, relative_move: Points) -> Floats:
            distance = np.abs(offset)
            approach = -(offset * relative_move.conj()).real / (distance + 1e-300)
            return distance - np.maximum(approach + pair_deviation, 0.0)

        forward = bound(self._offsets(arcs.start), relative_move)
        backward = bound(self._offsets(arcs.end), -relative_move)
        return np.maximum(forward, backward) - self._pair_radii

    def _smallest_gaps(self, pairs: Indices, arcs: Arcs) -> Floats:
        """Return the smallest gap of some pairs during the step, by cutting arcs into chords."""
        robot_pairs = len(self._pair_teammate)
        is_wall = pairs >= robot_pairs
        robot = self._pair_robot[pairs]
        teammate = self._pair_teammate[pairs[~is_wall]]
        wall = self._pair_wall[pairs[is_wall] - robot_pairs]
        fractions = arcs.cuts(np.concatenate([robot, teammate]))

        distances = np.empty(len(pairs))
        if len(teammate):
            relative = arcs.points(robot[~is_wall], fractions) - arcs.points(teammate, fractions)
            to_chords = distance_to_segment(np.zeros(1), relative[:-1], relative[1:])
            distances[~is_wall] = to_chords.min(axis=0)
        if len(wall):
            paths = arcs.points(robot[is_wall], fractions)
            distances[is_wall] = path_distance(paths, self._wall_start[wall], self._wall_end[wall])
        return distances - self._pair_radii[pairs]

    def _update_episodes(
        self, time: float, positions: Points, pairs: Indices, smallest: Floats, final: Floats
    ) -> None:
        """Begin, deepen and end episodes, from some pairs' `smallest` and `final` gaps in a step.

        A robot that has passed right through a wall stays in contact until it is back.
        """
        touched = smallest < self._touch
        still_touching = set()
        for pair, smallest_gap, final_gap in zip(pairs[touched], smallest[touched], final[touched]):
            robot, other = sorted((int(self._pair_robot[pair]), int(self._pair_other[pair])))
            self._note_contact(time, robot, other, -float(smallest_gap))
            if final_gap < self._touch:
                still_touching.add((robot, other))
        for robot, other in set(self._ongoing) - still_touching:
            ring = other - len(positions)
            if ring < 0 or not self._is_off_the_floor(ring, positions[[robot]])[0]:
                del self._ongoing[robot, other]

    def _note_contact(self, time: float, robot: int, other: int, depth: float) -> None:
        index = self._ongoing.setdefault((robot, other), len(self.contacts))
        self._extend_episode(index, Contact(time, self._names[robot], self._names[other], depth))

    def _extend_episode(self, index: int, contact: Contact) -> None:
        """Add one step's contact to the episode at `index` of `contacts`, which may be new."""
        if index == len(self.contacts):
            self.contacts.append(contact)
        elif contact.depth > self.contacts[index].depth:
            self.contacts[index] = replace(self.contacts[index], depth=contact.depth)

    def _note_starts_off_the_floor(self, time: float, positions: Points) -> None:
        """Note a contact for each robot that starts outside the boundary or in an obstacle."""
        for ring in range(len(self._rings)):
            for robot in np.flatnonzero(self._is_off_the_floor(ring, positions)):
                depth = float(self._radius[robot])
                self._note_contact(time, int(robot), len(positions) + ring, depth)
                self.min_clearance = min(self.min_clearance, -depth)

    def _is_off_the_floor(self, ring: int, points: Points) -> Mask:
        """Return which points are outside ring 0, the boundary, or inside any other ring."""
        inside = is_inside(self._rings[ring], points)
        return ~inside if ring == 0 else inside


def _wall_pieces(rings: list[Points]) -> tuple[Points, Points, Indices]:
    """Cut the sides of the rings into short pieces. Return the start, end and ring of each."""
    corners = np.concatenate(rings)
    sides = np.concatenate([np.roll(ring, -1) - ring for ring in rings])
    ring_of_side = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    longest_piece = max(_WALL_PIECE_LENGTH, np.abs(sides).sum() / _MOST_WALL_CUTS)
    counts = (np.abs(sides) / longest_piece).astype(int) + 1
    side = np.repeat(np.arange(len(sides)), counts)
    index_in_side = np.arange(len(side)) - (np.cumsum(counts) - counts)[side]
    piece = (sides / counts)[side]
    start = corners[side] + index_in_side * piece
    end = corners[side] + (index_in_side + 1) * piece
    return start, end, ring_of_side[side]


def _within(tree: KDTree, centers: Floats, radii: Floats) -> tuple[Indices, Indices]:
    """Return the indices (center, point) for each of the tree's points within a center's radius."""
    found = tree.query_ball_point(centers, radii)
    rows = np.repeat(np.arange(len(centers)), [len(hits) for hits in found])
    return rows, np.fromiter(chain.from_iterable(found), dtype=int, count=len(rows))
