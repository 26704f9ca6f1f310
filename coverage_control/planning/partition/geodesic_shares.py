"""Who owns what, by walking distance: a tile is the robot's for which d² - σ² is least."""

from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Indices, Mask, Points
from coverage_control.geometry.density import Density, evaluate
from coverage_control.geometry.floor.paths import NO_WAY, Walks
from coverage_control.geometry.floor.reach import Range
from coverage_control.geometry.floor.survey import Survey
from coverage_control.planning.partition.team import TeamState

NO_CLAIM = np.float32(NO_WAY)
"""The power of a robot at a tile that it cannot cover."""

_FAINT = 1e-30
"""The least mass of a tile over the density's peak: a trace, which no sum notices."""
_PITCH = 0.1
"""Metres between anchors at most. A robot then needs a new search about twice a second."""


class Weights(NamedTuple):
    """A density on the tiles, in multiples of `unit`: its moments about each tile's center."""

    unit: float
    mass: Floats
    first: Points
    second: Floats


def weigh(survey: Survey, density: Density) -> Weights:
    """Return a density's weights. Where it vanishes, a trace is left that rises toward its peak."""
    tiles = survey.tiles
    values = evaluate(density, tiles.dots)
    peak = float(values.max())
    values = values / peak if peak > 0 else np.ones(len(values))
    mass, off = tiles.total(values), tiles.dots - tiles.centers[tiles.tile]
    if mass.min() < _FAINT:
        away = survey.walks(tiles.centers.item(mass.argmax())).distance.astype(float)
        mass += _FAINT * np.exp(-np.minimum(20 * away / survey.area**0.5, 500))
    first = tiles.total(values * off)
    second = tiles.total(values * (off.real**2 + off.imag**2 + tiles.dot_area / 6))
    return Weights(peak * tiles.dot_area, mass, first, second)


class Claim(NamedTuple):
    """One robot's `power`, d² - σ², at every tile, and the `range` that its body keeps it to.

    `start` is a place close by in that range.
    """

    walks: Walks
    power: Floats
    start: complex
    range: Range | None


def anchor_of(team: TeamState, row: int) -> complex:
    """Return a point of a lattice that is under a robot.

    Paths are found from there, so that one search serves for all the steps until the next point.
    """
    return anchor_near(team.position.item(row), team.body.item(row))


def anchor_near(position: complex, radius: float) -> complex:
    """Return the point of that lattice which is under a disk."""
    pitch = min(max(0.7 * radius, 1e-6), _PITCH)
    return pitch * complex(round(position.real / pitch), round(position.imag / pitch))


def entry_of(survey: Survey, team: TeamState, row: int) -> tuple[complex, Range | None]:
    """Return a place close by in a robot's range, and that range; none if it fits nowhere."""
    reach = survey.reach(team.body.item(row) + team.margin.item(row))
    return reach.enter(anchor_of(team, row))


def claim_of(survey: Survey, team: TeamState, row: int) -> Claim:
    """Return a robot's claim. One that is not covering, or fits nowhere, claims nothing."""
    anchor = anchor_of(team, row)
    walks = survey.walks(anchor).moved(team.position.item(row))
    start, within = entry_of(survey, team, row) if team.covering[row] else (anchor, None)
    if within is None:
        return Claim(walks, np.full(len(walks.distance), NO_CLAIM), start, None)
    power = walks.distance**2 - np.float32(team.sensor.item(row) ** 2)
    power[within.misses] = NO_CLAIM
    return Claim(walks, np.minimum(power, NO_CLAIM, out=power), start, within)


class Share(NamedTuple):
    """One robot's part: a `fraction` of each of some `tiles`, less than 1 along its border.

    At every tile, `rival` is the least power of the other robots, and `heir` the row that has it.
    """

    tiles: Indices
    fraction: Floats
    rival: Floats
    heir: Indices


class Tiling:
    """The floor as some `rows` of a team share it. Row -1 stands for nobody."""

    def __init__(self, survey: Survey, team: TeamState, claims: dict[int, Claim]) -> None:
        self.survey, self.team, self.claims = survey, team, claims
        count = len(survey.tiles.centers)
        self.least, self._next = np.full(count, NO_CLAIM), np.full(count, NO_CLAIM)
        self.owner, self._second = np.full(count, -1), np.full(count, -1)
        for row, (_, power, _, _) in claims.items():
            wins = power < self.least
            self._second[power < self._next] = row
            np.copyto(self._second, self.owner, where=wins)
            self.owner[wins] = row
            np.minimum(self._next, np.maximum(power, self.least), out=self._next)
            np.minimum(self.least, power, out=self.least)

    def lead(self, row: int, rival: Floats) -> Floats:
        """Return a lower bound on how far inside a robot's cell each tile is, negative outside."""
        walks, power, _, _ = self.claims[row]
        return (rival - power) / (4 * walks.distance + np.float32(2 * self.survey.tiles.size))

    def share(self, row: int) -> Share:
        """Return a robot's share. A border runs through tiles, so that it moves without jumps."""
        mine = self.owner == row
        rival, heir = (
            np.where(mine, self._next, self.least),
            np.where(mine, self._second, self.owner),
        )
        half = self.survey.tiles.size / 2
        lead = self.lead(row, rival)
        tiles = ((lead > -half / 2) & (self.claims[row].power < NO_CLAIM)).nonzero()[0]
        return Share(tiles, np.minimum(0.5 + lead[tiles].astype(float) / half, 1.0), rival, heir)

    def adjoining(self, row: int, share: Share) -> Mask:
        """Return which rows, and last whether nobody, would inherit from a robot.

        For a robot with no share, it is the one that has the floor under it.
        """
        found = np.zeros(len(self.team.position) + 1, bool)
        tiles = share.tiles if len(share.tiles) else self.claims[row].walks.distance.argmin()
        found[share.heir[tiles]] = True
        return found

    def cost(self, weights: Weights) -> float:
        """Return ∫(d² - σ²)φ over all the floor that some robot can cover."""
        cost = 0.0
        for row, (walks, power, _, _) in self.claims.items():
            tiles = np.flatnonzero(self.owner == row)
            lines = walks.first[tiles] * (walks.rest[tiles] == 0)
            cost += weights.mass[tiles] @ power[tiles] + weights.second[tiles].sum()
            cost += 2 * (weights.first[tiles] * lines.conj()).real.sum()
        return float(cost * weights.unit)
