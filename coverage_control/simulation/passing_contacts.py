"""The collision checker's part for people, and for things that come and go.

No software can keep a person from walking into a robot, or a door from shutting just in front of
one. So one rule says which contacts a robot answers for:

    A person or a thing is *solid* for a robot once it has been still, and clear of that robot, for
    the robot's `stopping_time`. Touching what is solid is a collision.

Any other contact with a person is a `Touch`. It stays one until the two have parted, even if the
person stops meanwhile. Any other contact with a thing counts for nothing: the thing stays away
until no robot is in its place, as `passing.things_at` shows it to the lidars.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Mask, to_points
from coverage_control.scenario.model import Person, Ring, Robot, Scenario
from coverage_control.simulation.contact_geometry import Arcs, distance_to_segment, gaps_to_ring
from coverage_control.simulation.passing import position_at, rows_passed, standing_since

_MOVING_SPEED = 0.02
"""Metres a second above which a robot counts as moving: a tenth of a TurtleBot's top speed."""

_ASSUMED_TOP_SPEED = 2.0
"""Metres a second from which a robot with no `max_speed` has to brake: fast, for indoors."""

_NARROWING = 1e-9
"""Metres by which a gap must shrink in a step for the robot to have narrowed it: above rounding."""


@dataclass(frozen=True)
class Touch:
    """One episode in which a person touched a robot, while walking or just after.

    Attributes:
        time: The end of the step in which it began.
        robot: The name of the robot.
        person: The person's place in the scenario's list, counted from 0.
        was_moving: Whether the robot drove at over 2 cm/s in that step. Turning does not count.
    """

    time: float
    robot: str
    person: int
    was_moving: bool


class Approach(NamedTuple):
    """A step in which the robot of a row got nearer to something solid, or was in collision."""

    robot: int
    other: str
    smallest_gap: float
    final_gap: float


def stopping_time(robot: Robot, control_rate: float) -> float:
    """Return the seconds that a robot may need to see something new, and to come to rest.

    It waits for its next scan and its next control step. The command that it gave before may then
    last until the base's timeout, and the robot brakes from its top speed.
    """
    period = 1 / control_rate
    seeing = period + (1 / robot.lidar.rate if robot.lidar else 0.0)
    last_command = max(period, robot.errors.command_timeout if robot.errors else 0.0)
    speed = robot.max_speed if math.isfinite(robot.max_speed) else _ASSUMED_TOP_SPEED
    # In a tight turn, the outer wheel has to brake from twice the robot's speed.
    braking = max(speed / robot.max_acceleration, 2 * speed / robot.max_wheel_acceleration)
    # A lagging motor takes longer than its latency to come to rest.
    return seeing + last_command + 2 * robot.latency + braking


class PeopleChecker:
    """Judges the robots against the people, and appends each new touch to `touches`."""

    def __init__(self, scenario: Scenario, touch: float, touches: list[Touch]) -> None:
        self._people = scenario.people
        self._names = scenario.names
        self._touch = touch
        self._touches = touches
        self._stopping_times = _stopping_times(scenario)
        self._last_time: float | None = None
        # These have an entry for each [robot, person].
        robot_radii = np.array([robot.body_radius for robot in scenario.robots])
        self._radii = robot_radii[:, None] + [person.radius for person in self._people]
        self._touched_at = np.full(self._radii.shape, -math.inf)
        # For each (robot, person) that still touch, whether that is a collision.
        self._ongoing: dict[tuple[int, int], bool] = {}

    def observe(self, time: float, arcs: Arcs, aloft: Mask, of_interest: float) -> list[Approach]:
        """Judge the step that ends at `time`. Gaps above `of_interest` may be left out."""
        began = time if self._last_time is None else self._last_time
        self._last_time = time
        walks = [_walk(person, began, time) for person in self._people]
        ends = np.array([walk[-1][1] for walk in walks])
        walked = [sum(abs(b - a) for (_, a), (_, b) in pairwise(walk)) for walk in walks]
        final_gaps = np.abs(arcs.end[:, None] - ends) - self._radii
        lower_bounds = final_gaps - arcs.length[:, None] - walked

        approaches = []
        ongoing = {}
        for row, index in np.argwhere(lower_bounds < of_interest).tolist():
            distances = _distances_along(arcs, row, walks[index])
            first_gap, smallest_gap = np.subtract(distances, self._radii[row, index]).tolist()
            final_gap = final_gaps.item(row, index)
            is_solid = self._ongoing.get((row, index), self._is_solid(row, index, began, time))
            is_solid = is_solid and not aloft[row]
            is_touching = smallest_gap < self._touch
            if is_solid and (is_touching or smallest_gap < first_gap - _NARROWING):
                smallest_gap = min(smallest_gap, final_gap)
                approaches.append(Approach(row, f"person {index}", smallest_gap, final_gap))
            if not is_touching:
                continue
            self._touched_at[row, index] = time
            if not (is_solid or aloft[row] or (row, index) in self._ongoing):
                was_moving = arcs.length.item(row) > _MOVING_SPEED * (time - began)
                self._touches.append(Touch(time, self._names[row], index, was_moving))
            if final_gap < self._touch:
                ongoing[row, index] = is_solid
        self._ongoing = ongoing
        return approaches

    def _is_solid(self, row: int, index: int, began: float, time: float) -> bool:
        """Return whether a person was solid for a robot throughout the step from `began`."""
        # A person who sets off at the very end of the step has stood throughout it.
        still_since = standing_since(self._people[index], math.nextafter(time, -math.inf))
        clear_since = max(still_since, self._touched_at.item(row, index))
        return began - clear_since >= self._stopping_times.item(row)


class _PresentThing:
    """A thing whose time has come, and since when no robot has been in its place."""

    def __init__(self, name: str, ring: Ring, at: float, until: float) -> None:
        self.name = name
        self.corners = to_points(ring)
        self.center = self.corners.mean()
        self.radius = np.abs(self.corners - self.center).max()
        self.until = until
        self.comes_later = at > 0
        self.clear_since = at if self.comes_later else -math.inf
        self.colliding: set[int] = set()


class ThingChecker:
    """Judges the robots against the things that come and go. It looks only at those of the moment.

    A thing that goes during a step is not judged in that step.
    """

    def __init__(self, scenario: Scenario, touch: float) -> None:
        workspace = scenario.workspace
        numbered = enumerate(workspace.things, start=len(workspace.unmapped))
        self._to_come = deque(sorted(numbered, key=lambda entry: entry[1].at))
        self._present: list[_PresentThing] = []
        self._touch = touch
        self._radii = np.array([robot.body_radius for robot in scenario.robots])
        self._stopping_times = _stopping_times(scenario)
        self._last_time: float | None = None

    def observe(self, time: float, arcs: Arcs, aloft: Mask, of_interest: float) -> list[Approach]:
        """Judge the step that ends at `time`. Gaps above `of_interest` may be left out."""
        began = time if self._last_time is None else self._last_time
        self._last_time = time
        while self._to_come and self._to_come[0][1].at <= time:
            number, thing = self._to_come.popleft()
            name = f"unmapped obstacle {number}"
            self._present.append(_PresentThing(name, thing.vertices, thing.at, thing.until))
        self._present = [thing for thing in self._present if time < thing.until]

        reach = self._radii + arcs.length + of_interest
        approaches: list[Approach] = []
        for present in self._present:
            is_near = np.abs(arcs.end - present.center) < reach + present.radius
            if is_near.any():
                approaches += self._judge(present, is_near, began, time, arcs, aloft)
        return approaches

    def _judge(
        self,
        thing: _PresentThing,
        is_near: Mask,
        began: float,
        time: float,
        arcs: Arcs,
        aloft: Mask,
    ) -> Iterator[Approach]:
        """Yield the near robots' approaches to one thing, and note whether one is in its place."""
        rows = np.flatnonzero(is_near)
        paths = arcs.points(rows, arcs.cuts(rows))
        first, smallest, final = (
            gaps_to_ring(points, self._radii[rows], thing.corners).tolist()
            for points in (paths[[0, 0]], paths, paths[[-1, -1]])
        )
        colliding = set()
        for row, first_gap, smallest_gap, final_gap in zip(rows.tolist(), first, smallest, final):
            has_had_time = began - thing.clear_since >= self._stopping_times[row]
            is_solid = (has_had_time or row in thing.colliding) and not aloft[row]
            if is_solid and smallest_gap < max(first_gap - _NARROWING, self._touch):
                yield Approach(row, thing.name, smallest_gap, final_gap)
            if is_solid and final_gap < self._touch:
                colliding.add(row)
        thing.colliding = colliding
        if thing.comes_later and min(smallest) < self._touch:
            thing.clear_since = time


def _stopping_times(scenario: Scenario) -> Floats:
    return np.array([stopping_time(robot, scenario.control.rate) for robot in scenario.robots])


def _walk(person: Person, began: float, time: float) -> list[tuple[float, complex]]:
    """Return the corners of a person's way in one step: each a fraction of it, and a position."""
    rows = person.path[rows_passed(person, began) : rows_passed(person, time)]
    corners = [((at - began) / (time - began), complex(x, y)) for at, x, y in rows if at < time]
    return [(0.0, position_at(person, began)), *corners, (1.0, position_at(person, time))]


def _distances_along(
    arcs: Arcs, row: int, walk: list[tuple[float, complex]]
) -> tuple[float, float]:
    """Return the first and the smallest distance between a robot's center and a person's."""
    rows = np.array([row])
    corner_fractions, corners = zip(*walk)
    fractions = np.union1d(arcs.cuts(rows), corner_fractions)
    apart = arcs.points(rows, fractions)[:, 0] - np.interp(fractions, corner_fractions, corners)
    smallest = distance_to_segment(np.zeros(1), apart[:-1], apart[1:]).min()
    return abs(apart.item(0)), float(smallest)
