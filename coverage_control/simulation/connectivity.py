"""Whether a radio's range can hold a team together, as `coordination: majority` needs."""

import math

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist

from coverage_control.arrays import Indices, Points, to_pairs
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import make_partition
from coverage_control.scenario.model import Scenario

_LLOYD_ITERATIONS = 60
"""Enough to spread ten robots from one end of a corridor to within a few percent of the result."""


def range_warning(scenario: Scenario) -> str | None:
    """Return a warning if the range is too short, at the start or once the team has spread out."""
    radio_range = scenario.network.range if scenario.network else math.inf
    if math.isinf(radio_range) or scenario.control.coordination != "majority":
        return None
    is_present = np.array([robot.presence == "present" for robot in scenario.robots])
    rows = np.flatnonzero(is_present)
    team = TeamState.of(scenario.robots)._replace(covering=is_present)
    needed = longest_link(team.position[rows])
    when = "at its start"
    if needed <= radio_range:
        needed = longest_link(_spread_out(scenario, team, rows))
        when = "once it has spread out"
    if needed <= radio_range:
        return None
    return (
        f"network.range is {radio_range:g} m, but the team needs about {needed:.3g} m to hold "
        f"together {when}. Robots that are cut off will stop. Set control.coordination to local."
    )


def longest_link(points: Points) -> float:
    """Return the shortest range at which all points reach each other, with others as relays.

    That is the distance at which single-linkage clustering joins its last two clusters.
    """
    if len(points) < 2:
        return 0.0
    merge_distances = linkage(pdist(to_pairs(points)), method="single")[:, 2]
    return float(merge_distances.max())


def _spread_out(scenario: Scenario, team: TeamState, rows: Indices) -> Points:
    """Return roughly where the robots in `rows` end up, by moving them to their centroids."""
    partition = make_partition(scenario)
    for _ in range(_LLOYD_ITERATIONS):
        position = team.position.copy()
        position[rows] = partition.divide(team, rows).centroids().points
        team = team._replace(position=position)
    return team.position[rows]
