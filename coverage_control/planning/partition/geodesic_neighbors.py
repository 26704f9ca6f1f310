"""Finds the few robots that matter to one robot's share among walls.

An agent needs only its own share. So it need not search for the walks of the whole team, which is
slow, and it need listen only to the robots that border that share.
"""

import numpy as np

from coverage_control.geometry.floor.survey import Survey
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.partition.tiling import NO_CLAIM, Share, Tiling, claim_of

_CLAIMS_PER_ROUND = 16
"""Teammates whose claims are added at a time. That many surround nearly any share in one round."""


def tiling_near(survey: Survey, team: TeamState, row: int) -> Tiling:
    """Return a tiling that is right about one robot's share and its neighbors, but not elsewhere.

    It starts with the nearest teammates. No walk is shorter than the straight line, so a teammate
    that would not matter even by the straight line is left out without a search.
    """
    claims = {row: claim_of(survey, team, row)}
    by_distance = np.abs(team.position - team.position[row]).argsort(kind="stable")
    left_out = by_distance[(by_distance != row) & team.covering[by_distance]]
    candidates = left_out
    while True:
        for other in candidates[:_CLAIMS_PER_ROUND].tolist():
            claims[other] = claim_of(survey, team, other)
        tiling = Tiling(survey, team, claims)
        left_out = np.array([other for other in left_out.tolist() if other not in claims], int)
        if not len(left_out):
            return tiling
        share = tiling.share(row)
        straight = np.abs(survey.tiles.centers[share.tiles] - team.position[left_out, None])
        least_power = straight**2 - team.weight[left_out, None]
        candidates = left_out[(least_power < share.rival_power[share.tiles]).any(axis=1)]
        if not len(candidates):
            return tiling


def bordering_rows(tiling: Tiling, row: int, slack: float = 0.0) -> set[int]:
    """Return the rows that border a robot's share, or would if they came `slack` metres nearer."""
    share = tiling.share(row)
    rows = set(np.flatnonzero(tiling.heirs(row, share)).tolist())
    if slack > 0:
        rows.update(_nearly_bordering(tiling, share, slack) - {row})
    return rows


def _nearly_bordering(tiling: Tiling, share: Share, slack: float) -> set[int]:
    """Return the rows that would be the strongest rival for a tile, if `slack` metres nearer."""
    rival_power = share.rival_power[share.tiles]
    rows = set()
    for row, claim in tiling.claims.items():
        power = claim.power[share.tiles]
        # (d - slack)² is at least d² - 2 d slack.
        power_if_nearer = power - 2 * slack * claim.walks.distance[share.tiles]
        if ((power_if_nearer < rival_power) & (power < NO_CLAIM)).any():
            rows.add(row)
    return rows
