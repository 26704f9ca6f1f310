"""Whether a radio's range can hold a team together, as `coordination: majority` needs."""

import math

import numpy as np

from coverage_control.arrays import Points
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import make_partition
from coverage_control.scenario.model import Scenario

_ROUNDS = 60
"""Jumps to the centroids. That spreads a huddle of ten along a corridor to within a few percent."""


def range_warning(scenario: Scenario) -> str | None:
    """Return why the range is too short, at the start or once the team has spread, if it is."""
    reach = scenario.network.range if scenario.network else math.inf
    if math.isinf(reach) or scenario.control.coordination != "majority":
        return None
    partition, team = make_partition(scenario), TeamState.of(scenario.robots)
    rows = np.flatnonzero([robot.presence == "present" for robot in scenario.robots])
    team = team._replace(covering=np.isin(np.arange(len(team.names)), rows))
    needed, when = longest_link(team.position[rows]), "at its start"
    if needed <= reach:
        for _ in range(_ROUNDS):
            position = team.position.copy()
            position[rows] = partition.divide(team, rows).centroids().points
            team = team._replace(position=position)
        needed, when = longest_link(team.position[rows]), "once it has spread out"
    if needed <= reach:
        return None
    return (
        f"network.range is {reach:g} m, but the team needs about {needed:.3g} m to hold together "
        f"{when}. Robots that are cut off will stop. Set control.coordination to local."
    )


def longest_link(points: Points) -> float:
    """Return the least range at which all points reach each other by relays: Prim's algorithm."""
    longest, rest = 0.0, points[1:]
    distances = np.abs(rest - points[:1])
    while len(rest):
        nearest = int(distances.argmin())
        longest = max(longest, float(distances[nearest]))
        distances = np.delete(np.minimum(distances, np.abs(rest - rest[nearest])), nearest)
        rest = np.delete(rest, nearest)
    return longest
