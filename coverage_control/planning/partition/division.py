"""The floor as it was last shared out among a team, and the places that follow from that."""

from functools import cached_property
from itertools import compress

import numpy as np

from coverage_control.arrays import Floats, Indices, Points
from coverage_control.geometry.floor.survey import Survey
from coverage_control.geometry.polygons import HalfPlanes
from coverage_control.planning.partition.geodesic_neighbors import tiling_near
from coverage_control.planning.partition.geodesic_shares import (
    NO_CLAIM,
    Tiling,
    Weights,
    claim_of,
    entry_of,
)
from coverage_control.planning.partition.places import Area, Commitment
from coverage_control.planning.partition.team import TeamState

_SECONDS_A_METRE, _SHORTEST, _LONGEST = 3.0, 0.25, 1.5
"""A division serves for the time that a TurtleBot needs to cross a tile, within these seconds.

The longest is shorter than the rest by which a team counts as settled.
"""

UNMOVED = 0.01
"""Metres that a robot may move before the floor is worth sharing out again at all."""


class Division:
    """Who owns which tile, as far as that matters to `rows`, by where the `team` was at `time`.

    Sharing out the floor is most of a step's work, so one division serves for several steps.
    """

    def __init__(self, survey: Survey, team: TeamState, rows: Indices, time: float) -> None:
        self.survey = survey
        self.team = team._replace(position=team.position.copy())
        self.rows = rows
        self.time = time
        self._pieces: dict[int, list[Floats]] = {}

    def serves(self, survey: Survey, team: TeamState, rows: Indices, time: float) -> bool:
        """Whether this is recent enough for the same robots on the same floor."""
        period = min(max(_SECONDS_A_METRE * survey.tiles.size, _SHORTEST), _LONGEST)
        leeway = np.inf if 0 <= time - self.time < period - 1e-6 else UNMOVED
        same = survey is self.survey and np.array_equal(rows, self.rows)
        return same and team.is_like(self.team, leeway)

    @cached_property
    def tiling(self) -> Tiling:
        """The owner of each tile."""
        team, rows = self.team, self.rows
        if len(rows) == 1:
            return tiling_near(self.survey, team, rows.item())
        everyone = sorted({*np.flatnonzero(team.covering).tolist(), *rows.tolist()})
        claims = {row: claim_of(self.survey, team, row) for row in everyone}
        return Tiling(self.survey, team, claims)

    def lead(self, row: int) -> Floats:
        """Return about how far inside one robot's share each tile is, negative outside."""
        tiling = self.tiling
        lead = tiling.lead(row, tiling.share(row).rival)
        return np.where(tiling.claims[row].power < NO_CLAIM, lead, -np.inf)

    def pieces(self, row: int) -> list[Floats]:
        """Return the corners of each piece of one robot's share, the largest piece first."""
        if row not in self._pieces:
            tiles = self.survey.tiles
            self._pieces[row] = tiles.region(
                np.clip(self.lead(row), -2 * tiles.size, 2 * tiles.size)
            )
        return self._pieces[row]

    def area(self, row: int, weights: Weights, body_cell: HalfPlanes | None) -> Area | None:
        """Return what one robot must cover: its share, or else the `body_cell` about it (32)."""
        team, tiles = self.team, self.survey.tiles
        share, within = self.tiling.share(row), entry_of(self.survey, team, row)[1]
        chosen, fraction = share.tiles, share.fraction
        if within is None:
            return None
        if not len(chosen) and body_cell is not None:
            lines = tiles.centers - team.position[row]
            depth = (body_cell.offsets - (lines * body_cell.normals.conj()).real).min(axis=0)
            chosen = np.flatnonzero((depth > 0) & within.covers)
            fraction = np.minimum(depth[chosen] / tiles.size, 1.0)
        if not len(chosen):
            return None
        return Area(self.survey, weights, chosen, fraction, within, team.body.item(row))


class Places:
    """The places to which some robots are committed.

    A new density renews them at once, and so does a teammate that drops out or returns.
    """

    def __init__(self) -> None:
        self._commitments: dict[str, Commitment] = {}
        self._occasions: dict[str, tuple[Weights, set[str]]] = {}
        self._last: tuple[Division, Weights, bool, Points] | None = None

    def of(
        self, division: Division, weights: Weights, cells: HalfPlanes | None, commits: bool
    ) -> Points:
        """Return the place of each row of a division. An onlooker `commits` nobody to them.

        A robot with no share covers its body cell, if `cells` has those as [side, row].
        """
        last, active = self._last, cells is not None
        if last and last[0] is division and last[1] is weights and last[2] == active:
            return last[3]
        places = division.team.position[division.rows]
        for index, row in enumerate(division.rows.tolist()):
            cell = cells and HalfPlanes(cells.normals[:, [index]], cells.offsets[:, [index]])
            if (area := division.area(row, weights, cell)) is not None:
                places[index] = self._place(division.team, row, area, commits)
        if commits:
            self._last = division, weights, active, places
        return places

    def renew(self, name: str) -> None:
        """Have a robot look for its place afresh, from where it stands."""
        self._commitments.pop(name, None)
        self._last = None

    def _place(self, team: TeamState, row: int, area: Area, commits: bool) -> complex:
        name, here = team.names[row], area.within.nearest(team.position.item(row))
        commitment = self._commitments.get(name)
        out = set(compress(team.names, ~team.covering))
        weights, was_out = self._occasions.get(name, (None, out))
        if commitment and weights is area.weights and out == was_out:
            if commits:
                commitment.place = area.within.nearest(commitment.place)  # The floor may change.
                # Where the robot stands is a second start: something may have led it elsewhere.
                starts = [commitment.place]
                starts += [here] if abs(here - commitment.place) > area.radius else []
                commitment.offer(*area.best_place(starts, commitment.margin))
            return commitment.place
        starts = [here] if commitment is None else [area.within.nearest(commitment.place), here]
        renewed = Commitment(area.best_place(starts, 1e-6)[0])
        if commits:
            self._commitments[name] = renewed
            self._occasions[name] = area.weights, out
        return renewed.place
