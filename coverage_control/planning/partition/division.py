"""One assignment of the tiles to the robots, which is reused for several control steps.

Assigning the tiles is most of the work of a step among walls, and the result changes little until a
robot has crossed a tile. Reusing it cannot cause a contact: it affects only the goals, while body
cells are computed anew at every step.
"""

from functools import cached_property

import numpy as np

from coverage_control.arrays import Floats, Indices
from coverage_control.geometry.floor.survey import Survey
from coverage_control.geometry.polygons import HalfPlanes
from coverage_control.planning.partition.best_place import AreaToCover
from coverage_control.planning.partition.geodesic_neighbors import tiling_near
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.partition.tiling import (
    NO_CLAIM,
    Tiling,
    Weights,
    claim_of,
    entry_of,
)

_SECONDS_PER_METRE = 3.0
"""About a TurtleBot's pace. A division is reused for the time it takes to cross a tile at that."""

_SHORTEST_REUSE = 0.25
"""Seconds for which a division is reused at least, so that tiny tiles do not slow every step."""

_LONGEST_REUSE = 1.5
"""Seconds at most. That is less than the 2 s of rest after which a team counts as settled."""

UNMOVED = 0.01
"""Metres. Until some robot has moved this far, a small part of a tile, a division never expires."""


class Division:
    """Which robot owns which tile, by where the robots were at one time.

    Attributes:
        survey: The floor.
        team: The robots as they were.
        rows: The robots whose shares are wanted. The tiling may be wrong far from those.
        time: When the division was made, in seconds since the run began.
    """

    def __init__(self, survey: Survey, team: TeamState, rows: Indices, time: float) -> None:
        self.survey = survey
        self.team = team._replace(position=team.position.copy())
        self.rows = rows
        self.time = time
        self._pieces: dict[int, list[Floats]] = {}

    def can_be_reused(self, survey: Survey, team: TeamState, rows: Indices, time: float) -> bool:
        """Whether the floor and the robots are the same, and this is recent or nobody has moved."""
        lifetime = min(max(_SECONDS_PER_METRE * survey.tiles.size, _SHORTEST_REUSE), _LONGEST_REUSE)
        is_recent = 0 <= time - self.time < lifetime - 1e-6
        return (
            survey is self.survey
            and np.array_equal(rows, self.rows)
            and team.is_like(self.team, np.inf if is_recent else UNMOVED)
        )

    @cached_property
    def tiling(self) -> Tiling:
        """The owner of each tile."""
        if len(self.rows) == 1:
            return tiling_near(self.survey, self.team, self.rows.item())
        everyone = sorted({*np.flatnonzero(self.team.covering).tolist(), *self.rows.tolist()})
        claims = {row: claim_of(self.survey, self.team, row) for row in everyone}
        return Tiling(self.survey, self.team, claims)

    def depth(self, row: int) -> Floats:
        """Return about how many metres inside one robot's share each tile is; negative outside."""
        tiling = self.tiling
        depth = tiling.depth(row, tiling.share(row).rival_power)
        return np.where(tiling.claims[row].power < NO_CLAIM, depth, -np.inf)

    def pieces(self, row: int) -> list[Floats]:
        """Return the vertices of each piece of one robot's share, the largest piece first."""
        if row not in self._pieces:
            self._pieces[row] = self.survey.tiles.region(self._depth_near_border(row))
        return self._pieces[row]

    def borders(self) -> tuple[list[Floats], set[tuple[int, int]]]:
        """Return the lines between the shares of `rows`, and the pairs of rows that they part."""
        depths = {row: self._depth_near_border(row) for row in self.rows.tolist()}
        return self.survey.tiles.borders(depths)

    def _depth_near_border(self, row: int) -> Floats:
        """Neighboring depths are blended, so a very large one would push an outline away."""
        limit = 2 * self.survey.tiles.size
        return np.clip(self.depth(row), -limit, limit)

    def area_to_cover(
        self, row: int, weights: Weights, body_cell: HalfPlanes | None
    ) -> AreaToCover | None:
        """Return what one robot must cover, or `None` if there is nothing.

        That is its share. If the share is empty, it is the `body_cell` if one is given (32).
        """
        body_range = entry_of(self.survey, self.team, row)[1]
        if body_range is None:
            return None
        share = self.tiling.share(row)
        tiles = share.tiles
        fraction = share.fraction
        if not len(tiles) and body_cell is not None:
            centers = self.survey.tiles.centers - self.team.position[row]
            depth = (body_cell.offsets - (centers * body_cell.normals.conj()).real).min(axis=0)
            tiles = np.flatnonzero((depth > 0) & body_range.covers)
            fraction = np.minimum(depth[tiles] / self.survey.tiles.size, 1.0)
        if not len(tiles):
            return None
        body_radius = self.team.body.item(row)
        return AreaToCover(self.survey, weights, tiles, fraction, body_range, body_radius)
