"""A better place than the gradient can find: round a corner, or in the next room.

Walls give the cost deep local minima. A room with one robot in it never draws a second through its
door, for the first is nearer to all of it. So a robot also asks where, in its own cell or a
neighbor's, it would lower the cost most if the others stayed. If that is much, it goes there.
"""

from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Indices, Mask
from coverage_control.partition.geodesic_shares import Share, Tiling, Weights

_NEGLIGIBLE = 1e-12
WORTH, _URGENT = 0.1, 0.25
"""The savings, over a robot's own ∫d²φ, at which an errand begins to count and counts fully."""


class Errand(NamedTuple):
    """The `goal` that saves most, the tiles `taken` from there, and the relative `saving`."""

    goal: complex
    saving: float
    taken: Indices

    @property
    def urge(self) -> float:
        """How much of the robot's aim the errand makes up, from 0 to 1."""
        return min(max((self.saving - WORTH) / (_URGENT - WORTH), 0.0), 1.0)


def errand_of(tiling: Tiling, row: int, share: Share, weights: Weights) -> Errand | None:
    """Return the best place for a robot, if there is one that is better than where it is."""
    survey, (walks, power, _, within) = tiling.survey, tiling.claims[row]
    if within is None:
        return None
    nearby = tiling.outlook(row, share, weights)
    goal = _best_spot(tiling, row, share, weights, nearby[survey.spots])
    if goal is None:
        return None
    there = survey.walks(goal).distance ** 2 - np.float32(tiling.team.sensor[row] ** 2)
    taken = (nearby & (there < share.rival)).nonzero()[0]
    change = (np.minimum(share.rival, power) - np.minimum(share.rival, there)) * nearby
    # Less than a move of one tile could save may be an artifact of the tiles.
    blur = survey.tiles.size**2 * weights.mass[taken].sum()
    saving = change @ weights.mass - blur
    if saving <= 0:
        return None
    own = (weights.mass[share.tiles] * share.fraction) @ walks.distance[share.tiles] ** 2
    return Errand(goal, float(saving / (own + blur)), taken)


def _best_spot(
    tiling: Tiling, row: int, share: Share, weights: Weights, counted: Mask
) -> complex | None:
    """Return the free spot that saves most on those `counted`, the nearer of two alike."""
    survey, team = tiling.survey, tiling.team
    walks, power, _, within = tiling.claims[row]
    assert within is not None
    spots = (counted & within.admits[survey.spots]).nonzero()[0]
    if not len(spots):
        return None
    tiles, mass = survey.spots[spots], weights.spot_mass * counted
    mass = mass / mass.max()
    mass = np.where(mass > _NEGLIGIBLE, mass, 0.0).astype(np.float32)
    lift = np.float32(team.sensor.item(row) ** 2)
    rival = share.rival[survey.spots] + lift
    squares = survey.spot_squares[spots]
    np.minimum(squares, rival, out=squares)
    savings = np.minimum(rival, power[survey.spots] + lift) @ mass - squares @ mass
    scores = savings / (survey.area**0.5 + walks.distance[tiles])
    radii = team.body + team.margin
    while scores[best := scores.argmax()] > 0:
        point = survey.tiles.centers.item(tiles[best])
        gaps = np.abs(team.position - point) - radii
        gaps[row] = np.inf
        if gaps.min() >= radii[row]:
            return complex(point)
        scores[best] = 0.0
    return None
