"""Searches for the point from which one robot covers its share best, among walls.

With no wall in the way that point is the share's centroid. Among walls there is no formula for it,
so it is found by gradient descent on the mean squared walking distance to the share.
"""

from dataclasses import dataclass
from typing import NamedTuple

from coverage_control.arrays import Floats, Indices
from coverage_control.geometry.floor.reach import Range
from coverage_control.geometry.floor.survey import Survey
from coverage_control.planning.partition.tiling import Weights, anchor_near

_MOST_STEPS = 4
"""Steps down the gradient in one search. A robot in sight of its whole share needs only one."""

_STEP_FRACTIONS = (1.0, 0.5, 0.2, 0.07)
"""The fractions of a full step that are tried in turn. A full one overshoots where a walk bends."""

_SHORTEST_STEP = 0.0025
"""Metres. A shorter step is not worth evaluating: it is a tenth of the least move of a goal."""


class _Candidate(NamedTuple):
    """A point that the robot might stand at.

    Attributes:
        place: The point.
        cost: The mean squared walking distance from there to the area, weighted by the density.
        full_step: The step down the cost's gradient. It ends where the centroid would be if all
            walks were pulled straight, which is the true centroid if none of them bends.
    """

    place: complex
    cost: float
    full_step: complex


@dataclass(frozen=True)
class AreaToCover:
    """The floor that one robot must cover, and where that robot can stand.

    Attributes:
        survey: The floor.
        weights: The density on all its tiles.
        tiles: The tiles to cover.
        fraction: How much of each of those is the robot's.
        body_range: The connected part of the floor that the robot can move in.
        body_radius: The robot's radius.
    """

    survey: Survey
    weights: Weights
    tiles: Indices
    fraction: Floats
    body_range: Range
    body_radius: float

    def best_place(self, starts: list[complex], least_gain: float) -> tuple[complex, float]:
        """Descend from the best of some `starts`, until a step could not save `least_gain`.

        Returns:
            The place found, and its gain over the first start. A gain is a fraction of the cost.
        """
        candidates = [self._evaluate(start) for start in starts]
        best = min(candidates, key=lambda candidate: candidate.cost)
        for _ in range(_MOST_STEPS):
            better = self._step_from(best, least_gain)
            if better is None:
                break
            best = better
        return best.place, 1 - best.cost / candidates[0].cost

    def _evaluate(self, place: complex) -> _Candidate:
        """Return the cost at a place. Its terms are those of `Tiling.cost`."""
        tiles = self.tiles
        weights = self.weights
        walks = self.survey.walks(anchor_near(place, self.body_radius)).to(tiles).moved(place)
        mass = weights.mass[tiles] * self.fraction
        moments_in_sight = weights.first[tiles] * self.fraction * (walks.rest == 0)
        squares = mass @ walks.distance.astype(float) ** 2 + weights.second[tiles] @ self.fraction
        squares += 2 * (moments_in_sight @ walks.first.conj()).real
        moment = mass @ walks.unfolded(slice(None)) + moments_in_sight.sum()
        return _Candidate(place, float(squares / mass.sum()), complex(moment / mass.sum()))

    def _step_from(self, start: _Candidate, least_gain: float) -> _Candidate | None:
        """Return a cheaper place down the gradient, or `None` if no step finds one."""
        for fraction in _STEP_FRACTIONS:
            expected_saving = fraction * abs(start.full_step) ** 2
            if expected_saving <= least_gain * start.cost:
                break
            place = self.body_range.nearest(start.place + fraction * start.full_step)
            if abs(place - start.place) > _SHORTEST_STEP:
                candidate = self._evaluate(place)
                if candidate.cost < start.cost:
                    return candidate
        return None
