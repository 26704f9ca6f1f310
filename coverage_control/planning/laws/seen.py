"""The `seen` object that a user's law is given: one robot's view, in tuples and floats.

`plugins/law.py: Seen` documents its attributes, and it has no other public ones. In particular it
does not show the planner's `Shares`, whose arrays the rest of the control step goes on to use. The
package's own code reaches those through the two functions below the class.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coverage_control.arrays import Floats, Points
from coverage_control.geometry.density.total import evaluate, uncertainty
from coverage_control.geometry.floor.things import ring_round
from coverage_control.planning.laws.sampled_floor import Floors
from coverage_control.planning.partition.interface import Goals, Shares
from coverage_control.planning.partition.team import TeamState
from coverage_control.plugins.law import Floor, Neighbor, Obstacle, Pose, Position
from coverage_control.scenario.model import Robot


class GoalFlags(NamedTuple):
    """One robot's entries of `Goals.straight` and `Goals.shared`."""

    straight: bool
    shared: bool


_MADE_UP_GOAL = GoalFlags(straight=False, shared=False)
"""The flags of a goal that a user's law chose itself. It gets a route, and no stage replaces it."""


class SeenByRobot:
    """`Seen` for the robot in `shares.rows[index]`. Only what the law reads is computed."""

    def __init__(
        self, shares: Shares, index: int, robot: Robot, time: float, period: float, floors: Floors
    ) -> None:
        self.robot = robot
        self.time = time
        self.period = period
        self.charge = 1.0
        self._shares = shares
        self._floors = floors
        self._index = index
        self._row = shares.rows.item(index)
        self._shown_goals: dict[tuple[float, float], GoalFlags] = {}

    @cached_property
    def pose(self) -> Pose:
        """Where the robot believes that it is."""
        team = self._shares.team
        x, y = _position(team.position.item(self._row))
        return Pose(x, y, team.heading.item(self._row))

    @cached_property
    def neighbors(self) -> tuple[Neighbor, ...]:
        """The teammates that shape the robot's cells, the nearest first."""
        team = self._shares.team
        rows = self._shares.neighbors(self._row)
        distances = np.abs(team.position[rows] - team.position[self._row])
        return tuple(
            _neighbor(team, row) for row in rows[distances.argsort(kind="stable")].tolist()
        )

    @cached_property
    def cell(self) -> tuple[Position, ...]:
        """The vertices of the robot's share of the floor, or of the largest piece of that."""
        pieces = self._shares.cell(self._row)
        return _vertices(pieces[0].astype(float).tobytes()) if pieces else ()

    @cached_property
    def centroid(self) -> Position:
        """The goal that the default law would give the robot."""
        return self._show_goal(self._shares.centroids())

    @cached_property
    def mass(self) -> float:
        """The integral of the density over the robot's share."""
        return self._shares.mass(self._row)

    @property
    def floor(self) -> Floor:
        """The map, sampled finely enough for this robot's sensor."""
        return self._floors.of(self.robot)

    @cached_property
    def obstacles(self) -> tuple[Obstacle, ...]:
        """What has been found in the way, and the teammates that are out of action."""
        team = self._shares.team
        bodies = (
            ring_round(team.position.item(row), team.body.item(row) + team.margin.item(row))
            for row in np.flatnonzero(~team.covering).tolist()
            if row != self._row
        )
        return (*self._shares.found_obstacles, *bodies)

    def density(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return the density at some points, as this robot knows it."""
        return evaluate(self._shares.density, _points(x, y))

    def uncertainty(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return the standard deviation of that density."""
        return uncertainty(self._shares.density, _points(x, y))

    def _show_goal(self, goals: Goals) -> Position:
        """Return this robot's point of a built-in law's goals, and remember its flags."""
        point = _position(goals.points.item(self._index))
        self._shown_goals[point] = GoalFlags(
            straight=goals.straight.item(self._index), shared=goals.shared.item(self._index)
        )
        return point


def goal_under(batch_law: Callable[[Shares, float], Goals], seen: SeenByRobot) -> Position:
    """Return the goal that the method `goals` of a built-in law gives the robot of `seen`."""
    return seen._show_goal(batch_law(seen._shares, seen.time))


def flags_of(goal: tuple[float, float], seen: SeenByRobot) -> GoalFlags:
    """Return the flags for the goal that a user's law has returned.

    If the law hands back a built-in law's goal, such as `seen.centroid`, that goal keeps its flags.
    The robot then drives exactly as it would under the built-in law.
    """
    return seen._shown_goals.get(goal, _MADE_UP_GOAL)


def _neighbor(team: TeamState, row: int) -> Neighbor:
    stance = team.stances[row]
    sensor_radius = team.sensor.item(row)
    return Neighbor(
        name=team.names[row],
        position=_position(team.position.item(row)),
        body_radius=team.body.item(row),
        sensor_radius=sensor_radius,
        covering=team.covering.item(row) and stance.covering,
        weight=sensor_radius**2 if stance.weight is None else stance.weight,
        said=stance.said,
    )


@lru_cache(maxsize=256)
def _vertices(coordinates: bytes) -> tuple[Position, ...]:
    """Return the bytes of a (k, 2) array as positions.

    This is cached, since a share among walls has hundreds of vertices and lasts for many steps.
    """
    return tuple(map(Position._make, np.frombuffer(coordinates).reshape(-1, 2).tolist()))


def _position(point: complex) -> Position:
    return Position(point.real, point.imag)


def _points(x: ArrayLike, y: ArrayLike) -> Points:
    return np.asarray(x, float) + 1j * np.asarray(y, float)
