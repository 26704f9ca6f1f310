"""What a partition answers, whatever the shape of its room."""

from functools import lru_cache
from itertools import compress
from typing import NamedTuple, Protocol

import numpy as np

from coverage_control.arrays import Floats, Indices, Mask, Points
from coverage_control.geometry.density import Density
from coverage_control.geometry.floor.model import Ring
from coverage_control.planning.partition.team import TeamState


class Goals(NamedTuple):
    """Where some robots want to go, as `points` in the world.

    A robot makes `straight` for its point only by the paper's law, in an empty convex room. To any
    other goal a way is found, and teammates give way. A goal is `shared` while it is the place that
    the robot's share gives it: only then may later stages send the robot elsewhere. A `busy` robot
    is not settled even at its goal. `notes` are what each tells its neighbors, and `purposes` why
    each is on its way. Either may be left empty.
    """

    points: Points
    straight: Mask
    shared: Mask
    busy: Mask
    notes: tuple[bytes, ...] = ()
    purposes: tuple[str, ...] = ()

    @classmethod
    def of_shares(cls, points: Points, straight: bool = True) -> "Goals":
        """Return the goals that the robots' shares give them."""
        count = len(points)
        return cls(points, _filled(count, straight), _filled(count, True), _filled(count, False))

    def sent(self, places: Points) -> "Goals":
        """Return these goals, with the robots for which `places` is not NaN sent there instead."""
        away = ~np.isnan(places)
        points = np.where(away, places, self.points)
        return self._replace(points=points, straight=self.straight & ~away, busy=self.busy | away)

    def take(self, chosen: Mask) -> "Goals":
        """Return the goals of some of the robots."""
        points, straight, shared, busy = (column[chosen] for column in self[:4])
        notes = tuple(compress(self.notes, chosen))
        return Goals(points, straight, shared, busy, notes, tuple(compress(self.purposes, chosen)))


@lru_cache(maxsize=32)
def _filled(count: int, value: bool) -> Mask:
    mask = np.full(count, value)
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
    found: tuple[Ring, ...]

    @property
    def is_current(self) -> bool:
        """Whether these would be the shares at any later time, if nobody moved."""

    def cell(self, row: int) -> list[Floats]:
        """Return the corners of each piece of one robot's share, the largest piece first."""

    def centroids(self, active: bool = True) -> Goals:
        """Return the best place for each share. With none, an `active` robot has its body cell."""

    def outlines(self, row: int) -> Outlines:
        """Return one robot's cells, to draw."""

    def neighbors(self, row: int) -> Indices:
        """Return the rows that shape one robot's cells."""


class Partition(Protocol):
    """A way to share out a room. Its density, and what a lidar has `found`, may be replaced."""

    density: Density
    found: tuple[Ring, ...]

    def divide(self, team: TeamState, rows: Indices, time: float | None = None) -> Shares:
        """Return the shares of `rows` at a control step, or with no `time` for an onlooker."""

    def cost(self, team: TeamState) -> float:
        """Return the coverage cost of the whole team."""

    def neighbors(self, team: TeamState, row: int, slack: float) -> Indices:
        """Return the rows that shape one robot's cells, or come within `slack` of doing so."""
