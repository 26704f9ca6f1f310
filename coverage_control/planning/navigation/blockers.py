"""Finds the teammates that stand in a robot's way, for the rules in `traffic.py`."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from coverage_control.planning.navigation.lane_requests import APPROACH_TOLERANCE, Lane
from coverage_control.planning.partition.team import TeamState

_PRESSING_GAP = 0.06
"""Metres between two robots' turn margins within which one can hold the other up. Robots slow down
as they approach each other, so they stall a little before the gap is zero."""


class Gap(NamedTuple):
    """The distance between the turn margins of a robot and a teammate. Negative is an overlap.

    Attributes:
        now: The gap where the robot stands.
        in_passing: The smallest gap that there would be if the robot drove along its lane.
    """

    now: float
    in_passing: float

    @property
    def is_pressing(self) -> bool:
        """Whether the two robots are close enough to hold each other up."""
        return self.now < _PRESSING_GAP

    @property
    def is_blocking(self) -> bool:
        """Whether the teammate is that close, and stands in the lane as well."""
        return self.in_passing < 0 and self.is_pressing


def gaps_ahead(team: TeamState, row: int, lane: Lane) -> dict[int, Gap]:
    """Return the gap to each working teammate that a robot's lane leads toward, by row."""
    radii = team.body + team.turn_margin
    distance_now = np.abs(team.position - team.position[row])
    distance_in_passing = lane.distance(team.position)
    is_ahead = team.covering & (distance_in_passing < distance_now - APPROACH_TOLERANCE)
    now = distance_now - radii[row] - radii
    in_passing = distance_in_passing - radii[row] - radii
    ahead = np.flatnonzero(is_ahead).tolist()
    return {other: Gap(now[other], in_passing[other]) for other in ahead}


def crowd_on_goal(team: TeamState, row: int, goal: complex, notes: list[bytes]) -> set[int]:
    """Return the rows of the teammates that rest on a robot's goal, or in a cluster round it.

    Asking these to make way is pointless: the robot could reach its goal only by driving another
    off its own. A teammate is resting if its entry in `notes`, navigation's notes, is empty.
    """
    resting = np.array([not note for note in notes]) & team.covering
    resting[row] = False
    body_radii = team.body + team.margin
    on_goal = resting & (np.abs(team.position - goal) < body_radii + body_radii[row])
    if not on_goal.any():
        return set()
    turn_radii = team.body + team.turn_margin
    distances = np.abs(team.position[:, None] - team.position)
    pressing = distances < turn_radii[:, None] + turn_radii + _PRESSING_GAP
    _, cluster = connected_components(pressing & resting & resting[:, None], directed=False)
    return set(np.flatnonzero(np.isin(cluster, cluster[on_goal])).tolist())
