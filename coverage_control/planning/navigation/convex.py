"""Navigation in an empty convex workspace, which is the paper's setting.

Most robots here simply follow the paper's safe law, straight toward their goals. But that law
never goes round anything, and never gives way. So in each step the robots for which it would fail
are picked out, and are steered by a `WalledNavigator` instead.
"""

from typing import Any, TypeVar

import numpy as np

from coverage_control.arrays import Indices, Mask, Points
from coverage_control.geometry.polygons import clip_around
from coverage_control.geometry.segments import nearest_on_segment
from coverage_control.planning.navigation.borders import NO_LIMITS, Limits
from coverage_control.planning.navigation.decision import Decision, Hindrance
from coverage_control.planning.navigation.lane_requests import requests_a_lane
from coverage_control.planning.navigation.scalar_steering import steer_each
from coverage_control.planning.navigation.steering import (
    Steering,
    move_to_centroid,
    move_to_constrained_centroid,
)
from coverage_control.planning.navigation.walled import WalledNavigator
from coverage_control.planning.partition.diagrams import BODY, TURN
from coverage_control.planning.partition.interface import Goals, Shares
from coverage_control.planning.partition.notes import joined, split_note
from coverage_control.planning.partition.power import Part, PowerShares
from coverage_control.planning.partition.team import TeamState
from coverage_control.scenario.model import Scenario

_T = TypeVar("_T")

_MEETING_GAP = 1.5
"""Metres between two robots' turn margins within which they are about to meet. It is wide enough
for the rules of giving way to apply well before either is held up."""

_LANE_RANGE = 5.0
"""Metres from a robot that requests a lane within which others must heed the request. That is the
3 m of the longest lane, and 2 m for robots that are about to enter it."""

_WEDGED_DISTANCE = 0.35
"""Metres from its target beyond which a robot that the law holds still is wedged, as between two
walls. One that merely leans on a neighbor stops much nearer to its target."""


class ConvexNavigator:
    """The `Navigator` for an empty convex workspace."""

    def __init__(self, scenario: Scenario) -> None:
        self._gain = scenario.control.gain
        self._minds_bodies = scenario.control.minds_bodies
        self._walled = WalledNavigator(scenario)
        # A team at rest has the same shares and goals in every step, and so the same decision.
        self._cached_shares: PowerShares | None = None
        self._cached_decision: Decision | None = None

    def steer(self, shares: Any, goals: Goals, time: float, limits: Limits = NO_LIMITS) -> Decision:
        """Return what the robots of `shares` wish to do. `limits` are for a single robot."""
        if not isinstance(shares, PowerShares):
            # A robot that will not move, or a thing that the lidar found, divides the workspace.
            return self._walled.steer(shares, goals, time, limits)
        decision = self._decide_by_law(shares, goals)
        routed = _needs_route(shares, goals, decision) & self._minds_bodies
        if any(border.excess(goals.points.item(0)) > 0 for border in limits.borders):
            routed[0] = True
        if not routed.any():
            return decision
        routed_shares: Any = shares.walled(routed)
        routed_decision = self._walled.steer(routed_shares, goals.take(routed), time, limits)
        return _replace_robots(decision, routed, routed_decision)

    def peek(self, shares: Any, goals: Goals) -> Decision:
        """Return what the robots would do if nobody had to give way. No later step is affected."""
        if not isinstance(shares, PowerShares):
            return self._walled.peek(shares, goals)
        return self._decide_by_law(shares, goals)

    def _decide_by_law(self, shares: PowerShares, goals: Goals) -> Decision:
        """Return the decision of the paper's law alone."""
        decision = self._cached_decision
        if (
            decision is None
            or shares is not self._cached_shares
            or not np.array_equal(decision.goal, goals.points)
        ):
            position = shares.team.position[shares.rows]
            steering = self._apply_law(shares, goals.points - position)
            decision = steering.to_decision(position, goals.points)
            self._cached_shares = shares
            self._cached_decision = decision
        notes = tuple(joined(b"", law_note) for law_note in goals.notes)
        return decision._replace(busy=goals.busy, notes=notes, purposes=goals.purposes)

    def _apply_law(self, shares: PowerShares, goals: Points) -> Steering:
        """Steer toward `goals`, which are relative to each robot."""
        if not self._minds_bodies:
            return move_to_centroid(shares.team, shares.rows, goals, self._gain)
        if shares.scalar_cells is not None:
            cells = [(own.workspace, own.free, own.turn) for own in shares.scalar_cells]
            steering = steer_each(shares.team, shares.rows, goals, cells, self._gain)
            if steering is not None:
                return steering
        return self._apply_law_on_arrays(shares, goals)

    def _apply_law_on_arrays(self, shares: PowerShares, goals: Points) -> Steering:
        """Steer each of the parts in which the cells of a large team are computed."""
        if len(shares.parts) == 1:
            return self._steer_part(shares.team, shares.parts[0], goals)
        count = len(shares.rows)
        steering = Steering(
            target=np.empty(count, complex),
            command=np.empty((count, 2)),
            turn_distance=np.empty(count),
            arrived=np.empty(count, bool),
        )
        for part in shares.parts:
            part_steering = self._steer_part(shares.team, part, goals[part.at])
            for field, values in zip(steering, part_steering):
                field[part.at] = values
        return steering

    def _steer_part(self, team: TeamState, part: Part, goals: Points) -> Steering:
        rows = part.block.rows
        # Shrinking the body and turn diagrams by each robot's radius gives F and F′ (20).
        shrunk = part.sides.offsets[BODY:] - team.radii[BODY:, None].take(rows, axis=2)
        cells = clip_around(part.sides.normals, shrunk, goals)
        free = cells.family(0)
        turn = cells.family(1)
        return move_to_constrained_centroid(team, rows, goals, free, turn, self._gain)


def _needs_route(shares: Shares, goals: Goals, decision: Decision) -> Mask:
    """Return the robots for which the paper's law is not enough.

    Such a robot is wedged, or has to pass a robot that will not move, or may have to give way.
    Robots that drive at their centroids do not give way to each other: a crowd of them round a hot
    spot is a settled team.
    """
    team = shares.team
    rows = shares.rows
    position = team.position[rows]
    needs_route = decision.arrived & (np.abs(decision.target - position) > _WEDGED_DISTANCE)
    if not team.covering.all():
        needs_route |= _passes_still_robot(shares, goals.points)
    if not goals.straight.all():
        has_other_goal = ~goals.straight
        needs_route[has_other_goal] |= _is_about_to_meet(team, rows[has_other_goal])
    if any(team.notes):
        requesting = [requests_a_lane(split_note(note)[0]) for note in team.notes]
        distances = np.abs(team.position[requesting, None] - position)
        needs_route |= (distances < _LANE_RANGE).any(axis=0)
    return needs_route & team.covering[rows]


def _passes_still_robot(shares: Shares, goals: Points) -> Mask:
    """Return the robots whose straight line to the goal is blocked by one that will not move."""
    team = shares.team
    still = ~team.covering
    radii = team.radii[TURN]
    bodies = team.position[still, None]
    distances = np.abs(nearest_on_segment(team.position[shares.rows], goals, bodies) - bodies)
    return (distances < radii[still, None] + radii[shares.rows]).any(axis=0)


def _is_about_to_meet(team: TeamState, rows: Indices) -> Mask:
    """Return which of `rows` have a teammate within `_MEETING_GAP`."""
    radii = team.radii[TURN]
    gaps = np.abs(team.position[:, None] - team.position[rows]) - radii[:, None] - radii[rows]
    return (gaps < _MEETING_GAP).sum(axis=0) > 1  # Each robot counts itself.


def _replace_robots(decision: Decision, chosen: Mask, replacement: Decision) -> Decision:
    """Return a decision in which the `chosen` robots have the entries of `replacement`."""
    return Decision(
        goal=_replace_in_array(decision.goal, chosen, replacement.goal),
        target=_replace_in_array(decision.target, chosen, replacement.target),
        command=_replace_in_array(decision.command, chosen, replacement.command),
        turn_distance=_replace_in_array(decision.turn_distance, chosen, replacement.turn_distance),
        arrived=_replace_in_array(decision.arrived, chosen, replacement.arrived),
        busy=_replace_in_array(decision.busy, chosen, replacement.busy),
        notes=_replace_in_tuple(decision.notes, chosen, replacement.notes, b""),
        purposes=_replace_in_tuple(decision.purposes, chosen, replacement.purposes, ""),
        hindrances=_replace_in_tuple(
            decision.hindrances, chosen, replacement.hindrances, Hindrance()
        ),
    )


def _replace_in_array(values: Any, chosen: Mask, replacements: Any) -> Any:
    values = values.copy()
    values[chosen] = replacements
    return values


def _replace_in_tuple(
    values: tuple[_T, ...], chosen: Mask, replacements: tuple[_T, ...], blank: _T
) -> tuple[_T, ...]:
    """Replace the `chosen` values. An empty tuple stands for a `blank` for every robot."""
    blanks = (blank,) * len(chosen)
    remaining = iter(replacements or blanks)
    return tuple(
        next(remaining) if is_chosen else value
        for value, is_chosen in zip(values or blanks, chosen)
    )
