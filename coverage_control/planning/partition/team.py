"""`TeamState`: the positions and sizes of some robots as arrays, which is planning's input."""

import math
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coverage_control.arrays import Floats, Indices, Mask, Points, to_points
from coverage_control.planning.partition.stances import NO_STANCE, Stance, power_weights
from coverage_control.scenario.model import Robot

_traits_of = attrgetter(
    "body", "weight", "margin", "turn_margin", "covering", "holonomic", "reverse"
)
"""Return the arrays of a `TeamState` that stay the same when its robots move."""


class TeamState(NamedTuple):
    """Some robots at one moment. Each field has one entry for each robot, at the robot's "row".

    It holds either a whole simulated team, or an agent in row 0 and the teammates that it knows of.

    Attributes:
        position: The centers, as complex numbers x + iy in metres.
        heading: In radians. An agent is not told its teammates' headings, which are then NaN.
        body: The body radius, the paper's β.
        sensor: The sensor radius σ. It is not a range, but gives the robot its `weight`.
        weight: What shapes the shares: a larger one wins more floor. It is σ², unless some robot's
            law has set a weight. Only the differences between robots mean anything then.
        margin: The safety margin ε, which is kept clear round the body.
        turn_margin: The larger margin ε′. A differential drive turns toward points that keep it.
        covering: False for a robot that is out of action. It has no share, and is only an obstacle.
        holonomic: Whether the robot can drive sideways.
        reverse: Whether the robot may drive backward.
        names: The robots' names.
        notes: The bytes that each robot's planner last sent to its neighbors. See `notes.py`.
        stances: What each robot's law last declared. See `stances.py`.
    """

    position: Points
    heading: Floats
    body: Floats
    sensor: Floats
    weight: Floats
    margin: Floats
    turn_margin: Floats
    covering: Mask
    holonomic: Mask
    reverse: Mask
    names: tuple[str, ...]
    notes: tuple[bytes, ...]
    stances: tuple[Stance, ...]

    @classmethod
    def of(cls, robots: Sequence[Robot], poses: ArrayLike | None = None) -> "TeamState":
        """Return the robots at `poses`, rows of (x, y, theta), or else at their start poses."""
        pose_table = np.array([robot.pose for robot in robots] if poses is None else poses, float)
        margin, turn_margin = np.array([robot.margins for robot in robots], float).T
        sensor = np.array([robot.sensor_radius for robot in robots], float)
        return cls(
            position=to_points(pose_table),
            heading=pose_table[:, 2],
            body=np.array([robot.body_radius for robot in robots], float),
            sensor=sensor,
            weight=sensor**2,
            margin=margin,
            turn_margin=turn_margin,
            covering=np.ones(len(robots), bool),
            holonomic=np.array([robot.holonomic for robot in robots]),
            reverse=np.array([robot.reverse for robot in robots]),
            names=tuple(robot.name for robot in robots),
            notes=(b"",) * len(robots),
            stances=(NO_STANCE,) * len(robots),
        )

    def at(self, poses: Floats) -> "TeamState":
        """Return the same robots at other poses."""
        return self._replace(position=to_points(poses), heading=poses[:, 2])

    def with_stances(self, stances: Sequence[Stance], diagonal: float) -> "TeamState":
        """Return the same robots with other stances, in a workspace with that `diagonal`."""
        claims = [stance.claim for stance in stances]
        if claims.count(None) == len(claims):
            return self._replace(stances=tuple(stances), weight=self.sensor**2)
        # The weight of a robot that is out of action must not count as the largest.
        claims = [claim if works else -math.inf for claim, works in zip(claims, self.covering)]
        weight = power_weights(self.sensor, claims, diagonal)
        return self._replace(stances=tuple(stances), weight=weight)

    def is_like(self, other: "TeamState", distance: float) -> bool:
        """Whether `other` has the same robots, none of them moved by more than `distance`.

        Headings, notes and stances are not compared. Agents ask at every step, so cheap tests come
        first.
        """
        return (
            self.names == other.names
            and abs(self.position.item(0) - other.position.item(0)) <= distance
            and np.abs(self.position - other.position).max() <= distance
            and all(
                ours is theirs or ours.tobytes() == theirs.tobytes()
                for ours, theirs in zip(_traits_of(self), _traits_of(other))
            )
        )

    def has_company(self, row: int, gap: float) -> bool:
        """Whether a covering robot has a covering teammate within `gap` metres.

        The gap is measured between the two bodies, each grown by its turn margin.
        """
        turn_radius = self.body + self.turn_margin
        gaps = np.abs(self.position - self.position[row]) - turn_radius - turn_radius[row]
        return int(np.count_nonzero((gaps < gap) & self.covering)) > 1  # It counts itself too.

    def take(self, rows: Indices) -> "TeamState":
        """Return some of the robots, in the order given."""
        return TeamState._make(
            field[rows] if isinstance(field, np.ndarray) else tuple(field[row] for row in rows)
            for field in self
        )

    @property
    def radii(self) -> Floats:
        """The radii of the three power diagrams, σ, β + ε and β + ε′, indexed [diagram, robot]."""
        return np.array([self.sensor, self.body + self.margin, self.body + self.turn_margin])

    @property
    def weights(self) -> Floats:
        """The weights of the three power diagrams: `weight`, and the other two radii squared."""
        weights = self.radii**2
        weights[0] = self.weight
        return weights
