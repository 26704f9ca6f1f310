"""What a law is shown of one robot's share, in plain tuples."""

from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from coverage_control.arrays import Floats
from coverage_control.geometry.density.total import evaluate, uncertainty
from coverage_control.planning.partition.interface import Goals, Shares
from coverage_control.plugins.law import Neighbor, Pose, Position
from coverage_control.scenario.model import Robot


class SeenBy:
    """`Seen` for the robot at `index` of some shares. Only what a law reads is worked out."""

    def __init__(self, shares: Shares, index: int, robot: Robot, time: float) -> None:
        self.shares, self.robot, self.time = shares, robot, time
        self.picked: dict[tuple[float, float], tuple[bool, bool]] = {}
        self._index, self._row = index, shares.rows.item(index)

    @cached_property
    def pose(self) -> Pose:
        """Where it believes that it is."""
        team = self.shares.team
        return Pose(*_position(team.position.item(self._row)), team.heading.item(self._row))

    @cached_property
    def neighbors(self) -> tuple[Neighbor, ...]:
        """The teammates that shape its cells, the nearest first."""
        team, rows = self.shares.team, self.shares.neighbors(self._row)
        rows = rows[np.abs(team.position[rows] - team.position[self._row]).argsort(kind="stable")]
        return tuple(
            Neighbor(
                team.names[row],
                _position(team.position.item(row)),
                team.body.item(row),
                team.sensor.item(row),
                team.covering.item(row),
            )
            for row in rows.tolist()
        )

    @cached_property
    def cell(self) -> tuple[Position, ...]:
        """The corners of its share of the floor, or of the largest piece of it."""
        rings = self.shares.cell(self._row)
        return _corners(rings[0].astype(float).tobytes()) if rings else ()

    @cached_property
    def centroid(self) -> Position:
        """The best place for its share: in an empty convex room, the share's centroid."""
        return self.pick(self.shares.centroids())

    def density(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return the density as this robot knows it."""
        return evaluate(self.shares.density, np.asarray(x, float) + 1j * np.asarray(y, float))

    def uncertainty(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return the standard deviation of that density."""
        return uncertainty(self.shares.density, np.asarray(x, float) + 1j * np.asarray(y, float))

    def pick(self, goals: Goals) -> Position:
        """Return this robot's point of a built-in law's goals, and keep its flags in `picked`.

        So a law that hands the point back drives exactly as the built-in one does.
        """
        point = _position(goals.points.item(self._index))
        self.picked[point] = goals.straight.item(self._index), goals.shared.item(self._index)
        return point


@lru_cache(maxsize=256)
def _corners(ring: bytes) -> tuple[Position, ...]:
    """Return a ring's corners. Among walls it has hundreds, and stays for many steps."""
    return tuple(map(Position._make, np.frombuffer(ring).reshape(-1, 2).tolist()))


def _position(point: complex) -> Position:
    return Position(point.real, point.imag)
