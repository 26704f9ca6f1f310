"""What every partition offers to the rest of planning, whatever the shape of the workspace.

A `Partition` lives as long as its planner. At each control step it is given a `TeamState`, and
returns `Shares`: the parts of the floor that some robots are to cover. A law turns those into
`Goals`. `power.py` and `geodesic.py` hold the two implementations.

A "row" is a robot's index in the `TeamState`. Results for several `rows` are in the order of those.
"""

from functools import lru_cache
from itertools import compress
from typing import NamedTuple, Protocol

import numpy as np

from coverage_control.arrays import Floats, Indices, Mask, Points
from coverage_control.geometry.density import Density
from coverage_control.geometry.floor.model import Ring
from coverage_control.planning.partition.team import TeamState


class Goals(NamedTuple):
    """Where some robots want to go. Each field has one entry for each robot.

    Attributes:
        points: The goals, in the world frame.
        straight: Whether the robot drives at its goal by the paper's law alone, which is so for a
            centroid in a convex, empty workspace. For any other goal the navigator finds a route,
            and teammates give way.
        shared: Whether the law took the goal from the robot's share, as it does a centroid. Only
            such a goal may be replaced by a later stage. A goal that a user's law made up is kept.
        busy: Whether the robot has more to do, so that it is not settled even at its goal.
        notes: The bytes that the robot sends to its neighbors. Empty if no robot has any.
        purposes: Why the robot is on its way, for its status, such as "to explore". May be empty.
        direct: Whether the goal stands for a velocity, so that no route leads round a wall to it.
        headings: Where the robot faces once it is there, or NaN. Like `direct`, it may be `None`.
    """

    points: Points
    straight: Mask
    shared: Mask
    busy: Mask
    notes: tuple[bytes, ...] = ()
    purposes: tuple[str, ...] = ()
    direct: Mask | None = None
    headings: Floats | None = None

    @classmethod
    def of_shares(cls, points: Points, straight: bool = True) -> "Goals":
        """Return goals that were taken from the robots' shares, such as their centroids."""
        count = len(points)
        return cls(
            points,
            straight=_constant_mask(count, straight),
            shared=_constant_mask(count, True),
            busy=_constant_mask(count, False),
        )

    def sent(self, places: Points) -> "Goals":
        """Return these goals with some robots sent to other `places`, which makes them busy.

        A robot whose entry in `places` is NaN keeps its goal.
        """
        redirected = ~np.isnan(places)
        return self._replace(
            points=np.where(redirected, places, self.points),
            straight=self.straight & ~redirected,
            busy=self.busy | redirected,
        )

    def take(self, chosen: Mask) -> "Goals":
        """Return the goals of some of the robots."""
        return Goals(
            points=self.points[chosen],
            straight=self.straight[chosen],
            shared=self.shared[chosen],
            busy=self.busy[chosen],
            notes=tuple(compress(self.notes, chosen)),
            purposes=tuple(compress(self.purposes, chosen)),
            direct=None if self.direct is None else self.direct[chosen],
            headings=None if self.headings is None else self.headings[chosen],
        )


@lru_cache(maxsize=32)
def _constant_mask(count: int, value: bool) -> Mask:
    """Return a mask of one value. It is read-only, because all control steps share it."""
    mask = np.full(count, value)
    mask.flags.writeable = False
    return mask


class Outlines(NamedTuple):
    """One robot's cells for display. Each polygon is a (k, 2) array of vertices in the world frame.

    Attributes:
        sensor: The pieces of its share: one in a convex workspace, and none if the share is empty.
        body: Its body cell.
        free: Its free cell.
        neighbors: The rows of the robots whose sensor cell or body cell borders its own.
        occupancy_defect: Whether the robot stands outside its own sensor cell.
    """

    sensor: list[Floats]
    body: Floats
    free: Floats
    neighbors: list[int]
    occupancy_defect: bool


class Shares(Protocol):
    """The shares of some robots at one moment. Each result is computed when it is asked for.

    Attributes:
        team: All the robots that the floor is shared among.
        rows: The robots whose shares these are. An agent asks only for its own, row 0.
        density: The density that they cover.
        found_obstacles: The outlines of obstacles that are not on the map. See `Partition`.
    """

    team: TeamState
    rows: Indices
    density: Density
    found_obstacles: tuple[Ring, ...]

    @property
    def is_current(self) -> bool:
        """Whether these shares may be reused for as long as no robot moves.

        That is false if they were computed from older positions than those in `team`.
        """

    def cell(self, row: int) -> list[Floats]:
        """Return the vertices of each piece of one robot's share, the largest piece first."""

    def centroids(self, active: bool = True) -> Goals:
        """Return the point from which each share is covered best: its centroid, if no wall is near.

        Args:
            active: What a robot with an empty share does. If true it covers its body cell, as
                under the paper's active law (32). If false its goal is where it stands.
        """

    def mass(self, row: int) -> float:
        """Return the density's integral over the share of one of `rows`."""

    def outlines(self, row: int) -> Outlines:
        """Return one robot's cells, to draw."""

    def neighbors(self, row: int) -> Indices:
        """Return the rows of the robots that shape one robot's cells."""


class Partition(Protocol):
    """A rule for sharing out the floor. The caller may replace both attributes between steps.

    Attributes:
        density: The density to cover.
        found_obstacles: The outlines of obstacles that are not on the map: what the robot's lidar
            has found, and spots that it has closed because it could not get through.
    """

    density: Density
    found_obstacles: tuple[Ring, ...]

    def divide(self, team: TeamState, rows: Indices, time: float | None = None) -> Shares:
        """Return the shares of the robots in `rows`.

        A control step passes its `time`. With no `time` the shares are for display or for scoring,
        and the call has no effect on later control steps.
        """

    def cost(self, team: TeamState) -> float:
        """Return the coverage cost of the whole team."""

    def neighbors(self, team: TeamState, row: int, slack: float) -> Indices:
        """Return the rows that shape one robot's cells, or would if `slack` metres nearer."""
