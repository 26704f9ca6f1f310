"""What the laws need to know of a set of robots, as arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coverage_control.arrays import Floats, Indices, Mask, Points, greatest, to_points
from coverage_control.scenario.model import Robot


class TeamState(NamedTuple):
    """Robots by row: the whole team, or one robot and the teammates that it knows.

    `body`, `sensor`, `margin` and `turn_margin` are the paper's β, σ, ε and ε′. A robot that is
    not `covering` is only an obstacle, and has no share of the room. A robot is not told its
    teammates' headings, which are then NaN. `notes` are what each last told its neighbors.
    """

    position: Points
    heading: Floats
    body: Floats
    sensor: Floats
    margin: Floats
    turn_margin: Floats
    covering: Mask
    holonomic: Mask
    reverse: Mask
    names: tuple[str, ...]
    notes: tuple[bytes, ...]

    @classmethod
    def of(cls, robots: Sequence[Robot], poses: ArrayLike | None = None) -> "TeamState":
        """Return the robots at `poses`, rows of (x, y, theta), or else at their start poses."""
        rows = np.array([robot.pose for robot in robots] if poses is None else poses, float)
        margin, turn_margin = np.array([robot.margins for robot in robots], float).T
        return cls(
            position=to_points(rows),
            heading=rows[:, 2],
            body=np.array([robot.body_radius for robot in robots], float),
            sensor=np.array([robot.sensor_radius for robot in robots], float),
            margin=margin,
            turn_margin=turn_margin,
            covering=np.ones(len(robots), bool),
            holonomic=np.array([robot.holonomic for robot in robots]),
            reverse=np.array([robot.reverse for robot in robots]),
            names=tuple(robot.name for robot in robots),
            notes=(b"",) * len(robots),
        )

    def at(self, poses: Floats) -> "TeamState":
        """Return the same robots at other poses."""
        return self._replace(position=to_points(poses), heading=poses[:, 2])

    def is_like(self, other: "TeamState", distance: float) -> bool:
        """Whether these are the same robots, none moved further than `distance`."""
        return (
            self.names == other.names
            and abs(self.position.item(0) - other.position.item(0)) <= distance
            and greatest(np.abs(self.position - other.position)) <= distance
            and all(a is b or a.tobytes() == b.tobytes() for a, b in zip(self[2:-2], other[2:-2]))
        )

    def has_company(self, row: int, gap: float) -> bool:
        """Whether a covering robot's turn margin is within `gap` of another covering one's."""
        turn = self.body + self.turn_margin
        gaps = np.abs(self.position - self.position[row]) - turn - turn[row]
        return int(np.count_nonzero((gaps < gap) & self.covering)) > 1

    def take(self, rows: Indices) -> "TeamState":
        """Return some of the robots, in the order given."""
        names, notes = (tuple(part[row] for row in rows) for part in (self.names, self.notes))
        arrays: list[Any] = [part[rows] for part in self[:-2]]
        return TeamState._make([*arrays, names, notes])

    @property
    def radii(self) -> Floats:
        """The power radii of the sensor, body and turn diagrams, [diagram, robot]."""
        return np.array([self.sensor, self.body + self.margin, self.body + self.turn_margin])
