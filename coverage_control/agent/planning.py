"""The middle stages of a step: from a pose to the command that the robot wishes."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Points
from coverage_control.coordination.borders import Limit
from coverage_control.coordination.coordinator import Coordinator
from coverage_control.coordination.protocol import TALK_PERIOD
from coverage_control.estimation.learner import Learner
from coverage_control.geometry.polygons import HalfPlanes
from coverage_control.lidar.scan import Scan
from coverage_control.lidar.sight import joined, keeps_clear, steer
from coverage_control.navigation.plain import steer_straight
from coverage_control.navigation.planner import Planner
from coverage_control.navigation.steering import ARRIVED, Decision
from coverage_control.partition.diagrams import TURN
from coverage_control.partition.interface import Shares
from coverage_control.partition.team import TeamState
from coverage_control.scenario.model import Pose, Robot, Scenario
from coverage_control.workspace.walls import walls_of

if TYPE_CHECKING:
    from coverage_control.lidar.memory import ObstacleMemory

_ME = np.zeros(1, int)
_UNMOVED = 1e-4
"""Metres and radians of change under which the last shares serve again: far below any margin."""


class Plan(NamedTuple):
    """Where a robot is, as one row, what it wishes to do, and what its lidar has `seen`.

    It is `held_by` a border if it would like to go further.
    """

    position: Points
    heading: Floats
    decision: Decision
    seen: HalfPlanes | None
    held_by: Limit | None = None


class Planning:
    """One robot's partition, law and navigation. `decision` is the last that they came to."""

    def __init__(
        self,
        scenario: Scenario,
        robot: Robot,
        planner: Planner,
        coordinator: Coordinator,
        learner: Learner | None,
    ) -> None:
        self.decision: Decision | None = None
        self._scenario, self._robot, self._planner = scenario, robot, planner
        self._coordinator, self._learner = coordinator, learner
        self._may_keep_course = robot.holonomic and planner.law.is_built_in
        self._obstacles: ObstacleMemory | None = None
        self._walls = walls_of(scenario.workspace)
        self._shares: Shares | None = None

    def plan(self, now: float, time: float, pose: Pose, scan: Scan | None, hindered: bool) -> Plan:
        """Plan anew, `time` into the run. A robot is `hindered` if it may not drive."""
        planner, coordinator = self._planner, self._coordinator
        team = coordinator.team(now, complex(pose[0], pose[1]), pose[2])
        shares = self._divide(team)
        goals = planner.law.goals(shares, time)
        if self._learner:
            goals = self._learner.steer(shares, goals, hindered, lambda: coordinator.heard(now))
        decision, seen = planner.navigator.steer(shares, goals, time), None
        if scan is not None and self._scenario.control.minds_bodies:
            decision, seen = self._remembered().revise(now, team, decision, scan)
        here = team.position.item(0)
        borders = coordinator.borders(here, decision.target.item(0) - here, sees=seen is not None)
        self.decision, held_by = self._within(borders, team, decision)
        return Plan(team.position[:1], team.heading[:1], self.decision, seen, held_by)

    def keep_course(self, pose: Pose) -> Plan | None:
        """Steer at the last goal, if that serves until the next message.

        It does for a slow talker under a built-in law, while the density stays the same and nothing
        is in the way. A differential drive leaves the straight way, and needs its cells for that.
        """
        last, shares, planner = self.decision, self._shares, self._planner
        if self._coordinator.period <= TALK_PERIOD or not self._may_keep_course:
            return None
        same = shares is not None and shares.density is planner.partition.density
        if not (same and last and last.is_straight):
            return None
        here = complex(pose[0], pose[1])
        decision = steer_straight(last.goal, here, self._scenario.control.gain)
        return Plan(np.array([here]), np.array(pose[2:]), decision, None)

    def _within(
        self, borders: list[Limit], team: TeamState, decision: Decision
    ) -> tuple[Decision, Limit | None]:
        """Return a decision that stops short of the borders, and the one that is in its way."""
        if not borders:
            return decision, None
        _, normals, distances = zip(*borders)
        planes = HalfPlanes(np.array(normals)[:, None], np.array(distances)[:, None])
        if keeps_clear(team, decision, planes):
            return decision, None
        walls = self._walls.about(team.position[:1], team.radii[TURN, :1])
        target, gain = decision.target.item(0), self._scenario.control.gain
        revised = steer(team, decision, joined(walls, planes), target, gain)
        if abs(revised.target.item(0) - target) < ARRIVED:
            return revised, None
        way = target - team.position.item(0)
        return revised, min(borders, key=lambda b: b.distance - (way * b.normal.conjugate()).real)

    def _divide(self, team: TeamState) -> Shares:
        """Return this robot's share, which is the last one if nothing has moved."""
        last, partition = self._shares, self._planner.partition
        if (
            last is None
            or last.density is not partition.density
            or abs(last.team.heading.item(0) - team.heading.item(0)) >= _UNMOVED
            or not team.is_like(last.team, _UNMOVED)
        ):
            self._shares = last = partition.divide(team, _ME)
        elif team.notes != last.team.notes:
            last.team = last.team._replace(notes=team.notes)
        return last

    def _remembered(self) -> "ObstacleMemory":
        if self._obstacles is None:
            from coverage_control.lidar.memory import ObstacleMemory

            self._obstacles = ObstacleMemory(self._scenario, self._robot, self._planner)
        return self._obstacles
