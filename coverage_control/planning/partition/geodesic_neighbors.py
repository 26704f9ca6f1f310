"""The few robots that one must hear to decide as if it heard them all."""

import numpy as np

from coverage_control.geometry.floor.survey import Survey
from coverage_control.planning.partition.geodesic_shares import NO_CLAIM, Share, Tiling, claim_of
from coverage_control.planning.partition.team import TeamState

_BATCH = 16
"""Robots that are measured at a time: enough to surround nearly any cell."""


def tiling_near(survey: Survey, team: TeamState, row: int) -> Tiling:
    """Return a tiling that is right about one robot's cell and who borders it.

    No walk is shorter than the straight line, so most of a large team can be left out unmeasured.
    """
    claims = {row: claim_of(survey, team, row)}
    rest = np.abs(team.position - team.position[row]).argsort(kind="stable")
    rest = doubtful = rest[(rest != row) & team.covering[rest]]
    while True:
        claims.update({j: claim_of(survey, team, j) for j in doubtful[:_BATCH].tolist()})
        tiling = Tiling(survey, team, claims)
        rest = np.array([j for j in rest.tolist() if j not in claims], int)
        if not len(rest):
            return tiling
        share = tiling.share(row)
        tiles = share.tiles
        lines = np.abs(survey.tiles.centers[tiles] - team.position[rest, None])
        doubtful = rest[(lines**2 - team.sensor[rest, None] ** 2 < share.rival[tiles]).any(axis=1)]
        if not len(doubtful):
            return tiling


def bordering(tiling: Tiling, row: int, share: Share, slack: float) -> set[int]:
    """Return the rows that border a robot's share, or would if they came `slack` nearer."""
    found = set(np.flatnonzero(tiling.adjoining(row, share)[:-1]).tolist())
    if slack > 0:
        tiles, rival = share.tiles, share.rival[share.tiles]
        for other, (walks, power, _, _) in tiling.claims.items():
            nearer = power[tiles] - 2 * slack * walks.distance[tiles]
            if other != row and ((nearer < rival) & (power[tiles] < NO_CLAIM)).any():
                found.add(other)
    return found
