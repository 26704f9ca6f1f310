"""The `yielding` law: `active`, with robots that make way for each other.

Under the paper's laws, a robot that rests at its centroid blocks the others like a wall. Under this
law, two robots that are about to meet move their goals apart, and the one with the smaller sensor
radius moves its goal farther. So a robot with far to go pushes through, and most jams dissolve.
Only the goals change. The free cells and the safety filter keep the bodies apart as before.
"""

import numpy as np

from coverage_control.arrays import Points
from coverage_control.geometry.power import close_pairs
from coverage_control.planning.laws.batch import Ambition, BatchLaw
from coverage_control.planning.partition.interface import Goals, Shares
from coverage_control.planning.partition.team import TeamState

_LEAD = 0.1
"""The gap between two turn margins at which robots begin to yield, over the sum of their radii.

It is small, so that robots which are not about to meet keep the goals of `active`.
"""

_BODY_PRIORITY = 0.3
"""What a squared body radius counts for in a robot's priority, against a squared sensor radius.

It is below 1 so that sensors decide first, and above 0 for robots that have no sensor radius.
"""


class Yielding(BatchLaw):
    """Drive to the centroid, shifted away from the teammates that are about to be met."""

    ambition = Ambition()

    def goals(self, shares: Shares, time: float) -> Goals:
        """Return the shifted centroids."""
        goals = shares.centroids()
        shift = goal_shifts(shares.team)[shares.rows]
        return goals._replace(points=goals.points + shift) if shift.any() else goals


def goal_shifts(team: TeamState) -> Points:
    """Return the vector by which each robot of the team moves its goal.

    Each close teammate adds a push away from itself, which grows from 0 as the two approach. When
    two equal robots' safety margins touch, each is pushed by the sum of their radii β + ε.
    """
    _, body_radius, turn_radius = team.radii
    robot, other = close_pairs(team.position, 2 * (turn_radius + _LEAD * body_radius).max())
    other_covers = team.covering[other]
    robot = robot[other_covers]
    other = other[other_covers]

    away = team.position[robot] - team.position[other]
    distance = np.maximum(np.abs(away), 1e-9)
    touching_distance = body_radius[robot] + body_radius[other]
    onset_distance = turn_radius[robot] + turn_radius[other] + _LEAD * touching_distance
    closeness = (onset_distance - distance) / (onset_distance - touching_distance)
    closeness = np.clip(closeness, 0.0, 1.0)

    priority = (team.sensor**2 + _BODY_PRIORITY * body_radius**2) ** 2
    own_part = priority[other] / (priority[robot] + priority[other])
    push = 2 * own_part * touching_distance * closeness**2
    shifts = np.zeros(len(team.position), complex)
    np.add.at(shifts, robot, push * away / distance)
    return shifts
