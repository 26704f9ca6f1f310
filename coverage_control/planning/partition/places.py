"""A robot's goal among walls: the best place for its share, until one is clearly better.

The cost's gradient flips at a door or at a wall's end, so a robot that followed it would never
rest. docs/rooms.md says why a team that goes to places does.
"""

from dataclasses import dataclass

from coverage_control.arrays import Floats, Indices
from coverage_control.geometry.floor.reach import Range
from coverage_control.geometry.floor.survey import Survey
from coverage_control.planning.partition.geodesic_shares import Weights, anchor_near

_MARGIN = 0.0004
"""The share of its cost that a new place must save at first: a step of 2% of the share's radius."""

_STIFFER = 1.5
"""The factor by which that margin grows whenever a robot turns back."""

_LEAST_STEP = 0.025
"""Metres. A robot that has parked would not wake for a shorter way."""

_STEPS = 4
"""Steps down the gradient in one search. In sight of its whole share, a robot needs only one."""

_SHORTER = (1.0, 0.5, 0.2, 0.07)
"""The shares of a step that are tried in turn. A full step overshoots where a path bends."""


class Commitment:
    """A `place` that a robot keeps to. It changes its mind less readily each time it turns back.

    So it cannot go back and forth for ever, whatever makes each place look better from the other.
    """

    def __init__(self, place: complex, margin: float = _MARGIN) -> None:
        self.place = place
        self.margin = margin
        self._last_move = 0j

    def offer(self, place: complex, gain: float) -> None:
        """Adopt a place if its `gain`, as a share of the present value, beats the margin."""
        move = place - self.place
        if gain > self.margin and abs(move) > _LEAST_STEP:
            if (move * self._last_move.conjugate()).real < 0:
                self.margin *= _STIFFER
            self.place = place
            self._last_move = move


@dataclass(frozen=True)
class Area:
    """What one robot must cover: a `fraction` of each of some `tiles`.

    Its body keeps it `within` a range, and has the given `radius`.
    """

    survey: Survey
    weights: Weights
    tiles: Indices
    fraction: Floats
    within: Range
    radius: float

    def appraise(self, place: complex) -> tuple[float, complex]:
        """Return the mean squared walk from a place to the area, and the way down its gradient.

        That way leads to the centroid with all paths pulled straight: the paper's centroid, if no
        wall is in between.
        """
        tiles, weights = self.tiles, self.weights
        walks = self.survey.walks(anchor_near(place, self.radius)).to(tiles).moved(place)
        mass = weights.mass[tiles] * self.fraction
        in_sight = weights.first[tiles] * self.fraction * (walks.rest == 0)
        squares = mass @ walks.distance.astype(float) ** 2 + weights.second[tiles] @ self.fraction
        squares += 2 * (in_sight @ walks.first.conj()).real
        pull = mass @ walks.unfolded(slice(None)) + in_sight.sum()
        return float(squares / mass.sum()), complex(pull / mass.sum())

    def best_place(self, starts: list[complex], margin: float) -> tuple[complex, float]:
        """Return the best place downhill from any of some `starts`, and its gain over the first.

        The search ends when a step could not gain the `margin`.
        """
        appraised = [(*self.appraise(start), start) for start in starts]
        cost, pull, place = min(appraised, key=lambda each: each[0])
        for _ in range(_STEPS):
            step = self._step(place, pull, cost, margin)
            if step is None:
                break
            cost, pull, place = step
        return place, 1 - cost / appraised[0][0]

    def _step(
        self, place: complex, pull: complex, cost: float, margin: float
    ) -> tuple[float, complex, complex] | None:
        for share in _SHORTER:
            if share * abs(pull) ** 2 <= margin * cost:
                break
            tried = self.within.nearest(place + share * pull)
            if abs(tried - place) > _LEAST_STEP / 10:
                lower, next_pull = self.appraise(tried)
                if lower < cost:
                    return lower, next_pull, tried
        return None
