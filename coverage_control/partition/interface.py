"""What a partition answers, whatever the shape of its room."""

from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from coverage_control.arrays import Floats, Indices, Mask, Points
from coverage_control.density import Density
from coverage_control.partition.team import TeamState


class Goals(NamedTuple):
    """Where some robots want to go, as `points` in the world.

    A `routed` point is a direction to set off in, as a centroid is. To any other a way round the
    walls must be found. A `busy` robot is not settled even at its goal, for its law has more in
    mind. `notes` are what each robot's law tells its neighbors, if anything.
    """

    points: Points
    routed: Mask
    busy: Mask | None = None
    notes: tuple[bytes, ...] = ()

    @classmethod
    def direct(cls, points: Points) -> "Goals":
        """Return goals to make straight for."""
        return cls(points, _everyone(len(points)))


@lru_cache(maxsize=16)
def _everyone(count: int) -> Mask:
    mask = np.ones(count, bool)
    mask.flags.writeable = False
    return mask


class Outlines(NamedTuple):
    """One robot's cells as (k, 2) vertex arrays in the world.

    `sensor` has one ring in a convex room and none when the cell is empty. `neighbors` are the
    rows that share an edge with the sensor cell or the body cell.
    """

    sensor: list[Floats]
    body: Floats
    free: Floats
    neighbors: list[int]
    occupancy_defect: bool


class Shares(Protocol):
    """The shares of some `rows` of a team, under a density. Each is worked out when asked for."""

    team: TeamState
    rows: Indices
    density: Density

    def centroids(self, active: bool = True) -> Goals:
        """Return the centroids. A robot with no share has its body cell's if `active`."""

    def outlines(self, row: int) -> Outlines:
        """Return one robot's cells, to draw or to show to a law."""

    def neighbors(self, row: int) -> Indices:
        """Return the rows that shape one robot's cells."""


class Partition(Protocol):
    """A way to share out a room. It holds only caches and the density, which may be replaced."""

    density: Density

    def divide(self, team: TeamState, rows: Indices) -> Shares:
        """Return the shares of `rows`."""

    def cost(self, team: TeamState) -> float:
        """Return the coverage cost of the whole team."""

    def neighbors(self, team: TeamState, row: int, slack: float) -> Indices:
        """Return the rows that shape one robot's cells, or come within `slack` of doing so."""
