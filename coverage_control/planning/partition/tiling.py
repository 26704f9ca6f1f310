"""Assigns each tile of a floor with walls to a robot, by walking distance.

The floor is cut into a few thousand small tiles, by `geometry/floor/survey.py`. A robot's "power"
at a tile is d² - σ², where d is the length of the shortest walk from the robot to the tile. The
robot with the least power owns the tile. With no wall in between, this is the paper's rule (9).

A `Claim` holds one robot's power at every tile. A `Tiling` compares the claims, and gives each
robot its `Share`. `Weights` hold the density on the same tiles, for the cost and the centroids.
"""

from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Indices, Mask, Points
from coverage_control.geometry.density import Density, evaluate
from coverage_control.geometry.floor.paths import NO_WAY, Walks
from coverage_control.geometry.floor.reach import Range
from coverage_control.geometry.floor.survey import Survey
from coverage_control.planning.partition.team import TeamState

NO_CLAIM = np.float32(NO_WAY)
"""The power of a robot at a tile that it cannot cover. It is larger than any real power."""

NOBODY = -1
"""The row that stands for no robot, as the owner of a tile."""

_TRACE_MASS = 1e-30
"""The mass added where a density is 0, relative to its peak. It is too small to change any cost."""

_TRACE_DECAY = 20
"""Factors of e by which that trace falls across the floor: enough to draw a centroid one way."""

_MOST_TRACE_DECAY = 500
"""Factors of e by which the trace falls at most, so that it does not underflow to 0."""

_MOST_ANCHOR_SPACING = 0.1
"""Metres between anchors at most. A TurtleBot then needs a new search about twice a second."""

_ANCHOR_SPACING_IN_RADII = 0.7
"""The spacing for a small robot. Its anchor is then within half a body radius of its center."""


class Weights(NamedTuple):
    """A density on the tiles: its moments about each tile's center, in multiples of `unit`.

    Attributes:
        unit: The factor that turns the other fields into true integrals.
        mass: ∫φ over each tile.
        first: ∫(q - center)φ over each tile.
        second: ∫‖q - center‖²φ over each tile.
    """

    unit: float
    mass: Floats
    first: Points
    second: Floats


def weigh(survey: Survey, density: Density) -> Weights:
    """Integrate a density over each tile, by sampling it at the tile's dots.

    If some tile has no mass, all get a trace that rises toward the heaviest tile. A robot whose
    whole share has a density of 0 then still has a centroid, which draws it toward the mass.
    """
    tiles = survey.tiles
    values = evaluate(density, tiles.dots)
    peak = float(values.max())
    values = values / peak if peak > 0 else np.ones(len(values))
    mass = tiles.total(values)
    if mass.min() < _TRACE_MASS:
        to_heaviest = survey.walks(tiles.centers.item(mass.argmax())).distance.astype(float)
        decay = np.minimum(_TRACE_DECAY * to_heaviest / survey.area**0.5, _MOST_TRACE_DECAY)
        mass += _TRACE_MASS * np.exp(-decay)
    from_center = tiles.dots - tiles.centers[tiles.tile]
    first = tiles.total(values * from_center)
    # A dot stands for a small square, whose mean squared distance from its middle is area / 6.
    second = tiles.total(values * (from_center.real**2 + from_center.imag**2 + tiles.dot_area / 6))
    return Weights(peak * tiles.dot_area, mass, first, second)


class Claim(NamedTuple):
    """How strongly one robot claims each tile.

    Attributes:
        walks: The shortest walks from the robot to every tile.
        power: d² - σ² at every tile, or `NO_CLAIM` where the robot's body cannot get to.
        range: The connected part of the floor that the robot's body can move in. It is `None` if
            the robot claims nothing.
    """

    walks: Walks
    power: Floats
    range: Range | None


def anchor_of(team: TeamState, row: int) -> complex:
    """Return a robot's "anchor": its position, rounded to a point of a lattice under its body.

    Searches for walks start at the anchor and are cached, so one search serves for all the control
    steps until the robot reaches the next point of the lattice.
    """
    return anchor_near(team.position.item(row), team.body.item(row))


def anchor_near(position: complex, radius: float) -> complex:
    """Return the anchor that a robot with this body radius would have at `position`."""
    spacing = min(max(_ANCHOR_SPACING_IN_RADII * radius, 1e-6), _MOST_ANCHOR_SPACING)
    return spacing * complex(round(position.real / spacing), round(position.imag / spacing))


def entry_of(survey: Survey, team: TeamState, row: int) -> tuple[complex, Range | None]:
    """Return the nearest point where a robot fits with its margin, and the `Range` round it.

    The range is the connected part of the floor that the robot can move in. It is `None` if the
    robot fits nowhere.
    """
    reach = survey.reach(team.body.item(row) + team.margin.item(row))
    return reach.enter(anchor_of(team, row))


def claim_of(survey: Survey, team: TeamState, row: int) -> Claim:
    """Return a robot's claim. One that is not covering, or fits nowhere, claims nothing."""
    walks = survey.walks(anchor_of(team, row)).moved(team.position.item(row))
    body_range = entry_of(survey, team, row)[1] if team.covering[row] else None
    if body_range is None:
        return Claim(walks, np.full(len(walks.distance), NO_CLAIM), None)
    power = walks.distance**2 - np.float32(team.weight.item(row))
    power[body_range.misses] = NO_CLAIM
    return Claim(walks, np.minimum(power, NO_CLAIM, out=power), body_range)


class Share(NamedTuple):
    """One robot's part of the floor.

    Attributes:
        tiles: The tiles that it owns, wholly or in part.
        fraction: How much of each of those it owns. That is below 1 along the share's border.
        rival_power: For every tile of the floor, the least power among the other robots.
        rival_row: The robot that has that power, and would own the tile without this one.
    """

    tiles: Indices
    fraction: Floats
    rival_power: Floats
    rival_row: Indices


class Tiling:
    """The owner of every tile, among the robots whose `claims` are given by row.

    Attributes:
        owner: The row with the least power at each tile, or `NOBODY`.
    """

    def __init__(self, survey: Survey, team: TeamState, claims: dict[int, Claim]) -> None:
        self.survey = survey
        self.team = team
        self.claims = claims
        tile_count = len(survey.tiles.centers)
        self.owner = np.full(tile_count, NOBODY)
        self._owner_power = np.full(tile_count, NO_CLAIM)
        self._runner_up = np.full(tile_count, NOBODY)
        self._runner_up_power = np.full(tile_count, NO_CLAIM)
        for row, claim in claims.items():
            self._enter_claim(row, claim.power)

    def depth(self, row: int, rival_power: Floats) -> Floats:
        """Return how many metres inside a robot's share each tile is, at least; negative outside.

        Near the border, each of the two powers changes by about 2d for a metre. So their difference
        cannot fall to 0 in less than that difference over 4d.
        """
        claim = self.claims[row]
        steepest_slope = 4 * claim.walks.distance + np.float32(2 * self.survey.tiles.size)
        return (rival_power - claim.power) / steepest_slope

    def share(self, row: int) -> Share:
        """Return a robot's share. Border tiles are split, so that it changes without jumps."""
        owned = self.owner == row
        rival_power = np.where(owned, self._runner_up_power, self._owner_power)
        rival_row = np.where(owned, self._runner_up, self.owner)
        # The fraction rises from 0 to 1 across a band of this width, which the border runs through.
        band = self.survey.tiles.size / 2
        depth = self.depth(row, rival_power)
        tiles = ((depth > -band / 2) & (self.claims[row].power < NO_CLAIM)).nonzero()[0]
        fraction = np.minimum(0.5 + depth[tiles].astype(float) / band, 1.0)
        return Share(tiles, fraction, rival_power, rival_row)

    def heirs(self, row: int, share: Share) -> Mask:
        """Return, by row, which robots would take over some of a robot's share if it left.

        For a robot with no share, that is the owner of the tile under it.
        """
        tiles = share.tiles if len(share.tiles) else self.claims[row].walks.distance.argmin()
        is_heir = np.zeros(len(self.team.position) + 1, bool)  # The last entry is for `NOBODY`.
        is_heir[share.rival_row[tiles]] = True
        return is_heir[:-1]

    def cost(self, weights: Weights) -> float:
        """Return the coverage cost ∫(d² - σ²)φ, over all the floor that some robot can cover.

        A tile costs its mass times the power at its center, plus terms for how the mass is spread
        within it. The term of the first moment is added only for tiles in the owner's sight.
        """
        cost = 0.0
        for row, claim in self.claims.items():
            tiles = np.flatnonzero(self.owner == row)
            sight_lines = claim.walks.first[tiles] * (claim.walks.rest[tiles] == 0)
            cost += weights.mass[tiles] @ claim.power[tiles] + weights.second[tiles].sum()
            cost += 2 * (weights.first[tiles] * sight_lines.conj()).real.sum()
        return float(cost * weights.unit)

    def _enter_claim(self, row: int, power: Floats) -> None:
        """Update each tile's owner and runner-up with one more robot's power."""
        wins = power < self._owner_power
        self._runner_up[power < self._runner_up_power] = row
        np.copyto(self._runner_up, self.owner, where=wins)
        self.owner[wins] = row
        loser_power = np.maximum(power, self._owner_power)
        np.minimum(self._runner_up_power, loser_power, out=self._runner_up_power)
        np.minimum(self._owner_power, power, out=self._owner_power)
