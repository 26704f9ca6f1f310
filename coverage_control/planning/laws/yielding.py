"""The `yielding` law: `active`, with robots that make way for each other.

Under the paper's laws a robot at its centroid is a wall to the rest. Here two robots that are
about to meet both move their goals apart, the one with the weaker sensor further. So a robot with
far to go presses through, and the team sheds most jams. Only the goal changes: free cells and the
safety filter keep bodies apart as before.
"""

import numpy as np

from coverage_control.arrays import Points
from coverage_control.geometry.power import close_pairs
from coverage_control.planning.laws.batch import Ambition, BatchLaw
from coverage_control.planning.partition.interface import Goals, Shares
from coverage_control.planning.partition.team import TeamState

_REACH = 0.1
"""How far outside their turn margins two robots begin to give way, over the sum of their radii."""


class Yielding(BatchLaw):
    """Make for the centroid, shifted away from teammates that are about to be met."""

    ambition = Ambition()

    def goals(self, shares: Shares, time: float) -> Goals:
        """Return the goals of all rows of `shares`."""
        goals, shift = shares.centroids(), shifts(shares.team)[shares.rows]
        return goals._replace(points=goals.points + shift) if shift.any() else goals


def shifts(team: TeamState) -> Points:
    """Return how far each robot moves its goal: by both radii β + ε, if its equal touches it."""
    _, body, turn = team.radii
    me, other = close_pairs(team.position, 2 * (turn + _REACH * body).max())
    me, other = me[team.covering[other]], other[team.covering[other]]
    away = team.position[me] - team.position[other]
    distance, touch = np.maximum(np.abs(away), 1e-9), body[me] + body[other]
    begin = turn[me] + turn[other] + _REACH * touch
    depth = np.clip((begin - distance) / (begin - touch), 0.0, 1.0)
    # The body's part decides between robots that have no sensor radius.
    rank = (team.sensor**2 + 0.3 * body**2) ** 2
    length = 2 * rank[other] / (rank[me] + rank[other]) * touch * depth**2
    total = np.zeros(len(body), complex)
    np.add.at(total, me, length * away / distance)
    return total
