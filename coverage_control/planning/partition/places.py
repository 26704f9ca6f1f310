"""Keeps each robot's goal among walls, its "place", fixed until another is clearly better.

The cost's gradient flips at a door or at the end of a wall, so a robot that followed it would never
rest. Instead a robot commits to a place, and changes it only for a saving that is worth it.
`best_place.py` finds the candidates. docs/rooms.md argues why such a team comes to rest.
"""

from itertools import compress
from typing import NamedTuple

from coverage_control.arrays import Points
from coverage_control.geometry.polygons import HalfPlanes
from coverage_control.planning.partition.best_place import AreaToCover
from coverage_control.planning.partition.division import Division
from coverage_control.planning.partition.stances import weigh_alike
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.partition.tiling import Weights

_FIRST_LEAST_GAIN = 0.0004
"""The fraction of the cost that a new place must save at first: a move of 2% of a cell's radius."""

_GROWTH_ON_REVERSAL = 1.5
"""The factor by which that fraction grows when a robot turns back. After 20 turns it exceeds 1."""

_LEAST_MOVE = 0.025
"""Metres by which a place moves at least. A resting robot would not start for a shorter way."""

_LEAST_GAIN_OF_FRESH_SEARCH = 1e-6
"""The saving at which a search ends when there is no commitment: any saving beyond rounding."""

_NEW_WEIGHT = 0.5
"""Square metres of a law's weight that end a commitment. They move a border by about a tile."""


class Commitment:
    """A place that a robot keeps to, until it is offered one that is better by `least_gain`.

    That threshold grows each time the robot turns back. So the robot cannot go back and forth for
    ever, even if each of two places looks better from the other.
    """

    def __init__(self, place: complex, least_gain: float = _FIRST_LEAST_GAIN) -> None:
        self.place = place
        self.least_gain = least_gain
        self._last_move = 0j

    def offer(self, place: complex, gain: float) -> None:
        """Adopt a place if its `gain`, as a fraction of the present place's value, is enough."""
        move = place - self.place
        if gain > self.least_gain and abs(move) > _LEAST_MOVE:
            turns_back = (move * self._last_move.conjugate()).real < 0
            if turns_back:
                self.least_gain *= _GROWTH_ON_REVERSAL
            self.place = place
            self._last_move = move


class _Record(NamedTuple):
    """A robot's commitment, with the density, robots out of action and laws' weights of then."""

    commitment: Commitment
    weights: Weights
    not_covering: set[str]
    claims: dict[str, float | None]

    def is_outdated_by(self, new: "_Record") -> bool:
        """Whether the shares have changed by more than robots that move would change them."""
        if self.weights is not new.weights or self.not_covering != new.not_covering:
            return True
        return self.claims != new.claims and not all(
            weigh_alike(claim, new.claims.get(name, claim), _NEW_WEIGHT)
            for name, claim in self.claims.items()
        )


class _Answer(NamedTuple):
    """The last result of `Places.of`, with the arguments that it holds for."""

    division: Division
    weights: Weights
    has_body_cells: bool
    places: Points


class Places:
    """The commitments of the robots that one planner decides for.

    A commitment ends when the density changes, when a teammate drops out or returns, or when a law
    changes a robot's weight.
    """

    def __init__(self) -> None:
        self._records: dict[str, _Record] = {}
        self._last: _Answer | None = None

    def of(
        self, division: Division, weights: Weights, body_cells: HalfPlanes | None, commit: bool
    ) -> Points:
        """Return the place of each robot in `division.rows`.

        Args:
            division: The robots' shares.
            weights: The density.
            body_cells: What robots with no share cover instead, indexed [side, robot]. With `None`,
                such a robot stays where it is.
            commit: True in a control step. False for display, which changes no commitment.
        """
        last = self._last
        if (
            last is not None
            and last.division is division
            and last.weights is weights
            and last.has_body_cells == (body_cells is not None)
        ):
            return last.places
        places = division.team.position[division.rows]
        for index, row in enumerate(division.rows.tolist()):
            area = division.area_to_cover(row, weights, _one_cell(body_cells, index))
            if area is not None:
                places[index] = self._place(division.team, row, area, commit)
        if commit:
            self._last = _Answer(division, weights, body_cells is not None, places)
        return places

    def renew(self, name: str) -> None:
        """End a robot's commitment, so that it searches for a place from where it stands."""
        self._records.pop(name, None)
        self._last = None

    def _place(self, team: TeamState, row: int, area: AreaToCover, commit: bool) -> complex:
        name = team.names[row]
        here = area.body_range.nearest(team.position.item(row))
        not_covering = set(compress(team.names, ~team.covering))
        claims = {other: stance.claim for other, stance in zip(team.names, team.stances)}
        present = _Record(Commitment(here), area.weights, not_covering, claims)
        record = self._records.get(name)
        if record is None:
            starts = [here]
        elif record.is_outdated_by(present):
            starts = [area.body_range.nearest(record.commitment.place), here]
        else:
            if commit:
                _reconsider(record.commitment, area, here)
            return record.commitment.place
        place, _ = area.best_place(starts, _LEAST_GAIN_OF_FRESH_SEARCH)
        if commit:
            self._records[name] = present._replace(commitment=Commitment(place))
        return place


def _reconsider(commitment: Commitment, area: AreaToCover, here: complex) -> None:
    """Search for a better place than the one that a robot is committed to, and offer it."""
    # An obstacle may have appeared on the place since it was chosen.
    commitment.place = area.body_range.nearest(commitment.place)
    starts = [commitment.place]
    if abs(here - commitment.place) > area.body_radius:
        starts.append(here)  # Giving way or exploring may have led the robot to a better spot.
    place, gain = area.best_place(starts, commitment.least_gain)
    commitment.offer(place, gain)


def _one_cell(cells: HalfPlanes | None, index: int) -> HalfPlanes | None:
    if cells is None:
        return None
    return HalfPlanes(cells.normals[:, [index]], cells.offsets[:, [index]])
