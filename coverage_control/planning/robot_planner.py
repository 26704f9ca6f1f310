"""The middle stages of a step: from a pose to the command that the robot wishes."""

from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Points
from coverage_control.geometry.polygons import HalfPlanes
from coverage_control.planning.estimation.learner import Learner
from coverage_control.planning.navigation.borders import Limits, Line
from coverage_control.planning.navigation.dead_ends import DeadEnds
from coverage_control.planning.navigation.steering import Decision
from coverage_control.planning.navigation.unmapped_obstacles import Findings
from coverage_control.planning.partition.diagrams import TURN
from coverage_control.planning.partition.interface import Shares
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import Planner
from coverage_control.safety.filter import keep_radius
from coverage_control.safety.lidar.memory import ObstacleMemory
from coverage_control.safety.lidar.scan import Scan
from coverage_control.safety.reservations.coordinator import Coordinator
from coverage_control.scenario.model import LAWS, Pose, Robot, Scenario

_ME = np.zeros(1, int)
_UNMOVED = 1e-4
"""Metres and radians of change under which the last shares serve again: far below any margin."""

_CLOSE, _SPARE = 0.15, 0.005
"""Metres of room within which a hit shapes the steering, and that are left to spare of it."""


class Plan(NamedTuple):
    """Where a robot is, as one row, what it wishes to do, and what its lidar has `seen`."""

    position: Points
    heading: Floats
    decision: Decision
    seen: HalfPlanes | None


class Planning:
    """Feeds the planner of one `robot`, whose errors may grow. `decision` is its last."""

    def __init__(
        self,
        scenario: Scenario,
        robot: Robot,
        planner: Planner,
        coordinator: Coordinator,
        learner: Learner | None,
    ) -> None:
        self.decision: Decision | None = None
        self._scenario = scenario
        self.robot = robot
        self._planner = planner
        self._coordinator = coordinator
        self._learner = learner
        self._obstacles: ObstacleMemory | None = None
        self._findings = Findings(scenario.workspace.boundary, robot)
        control = scenario.control
        self._dead_ends = DeadEnds(concedes=control.law in LAWS)
        self.tune(control.gain, robot.max_speed)
        self._shares: Shares | None = None
        self._now = 0.0
        if learner is not None:
            planner.stages.append(learner)

    @property
    def is_boxed_in(self) -> bool:
        """Whether the robot has tried several ways from where it stands, all in vain."""
        return self._dead_ends.is_boxed_in

    def tune(self, gain: float, max_speed: float) -> None:
        """Expect the headway of a robot with this gain and top speed."""
        self._dead_ends.pace = min(gain, self._scenario.control.rate / 2, 10 * max_speed)

    def plan(
        self, now: float, time: float, pose: Pose, scan: Scan | None, held: bool, parked: bool
    ) -> Plan:
        """Plan anew, `time` into the run. A robot is `held` if it may not drive."""
        self._now = now
        here = complex(pose[0], pose[1])
        team = self._coordinator.team(now, here, pose[2])
        if self._learner is not None:
            self._learner.heard = self._coordinator.heard(now)
        seen = None
        if scan is not None and self._scenario.control.minds_bodies:
            seen = self._look(team, scan)
        self._planner.partition.found = self._findings.rings + self._dead_ends.rings
        limits = Limits(self._borders(team, sees=seen is not None), self._rooms(seen))
        decision = self._planner.decide_on(self._divide(team, time), time, held, limits)
        excused = held or self._coordinator.is_kept_waiting(now)
        self._dead_ends.update(now, team, decision, parked or decision.arrived.item(0), excused)
        border = decision.hindrances[0].border if decision.hindrances else None
        self._coordinator.wish(border.normal if border else decision.target.item(0) - here)
        self.decision = decision
        return Plan(team.position[:1], team.heading[:1], decision, seen)

    def _look(self, team: TeamState, scan: Scan) -> HalfPlanes:
        """Note what the lidar has found, and return bounds for all hits."""
        if self._obstacles is None:
            self._obstacles = ObstacleMemory(self._scenario, self.robot)
        planes = self._obstacles.planes(self._now, team, scan)
        hits, still = self._obstacles.strange, ~team.covering
        # The floor has the bodies that will not move already.
        known = np.abs(hits[:, None] - team.position[still]) < (team.body + team.margin)[still]
        new, here = ~known.any(axis=1), team.position.item(0)
        self._findings.update(self._now, here, hits[new], self._obstacles.seen_at[new])
        return planes

    def _rooms(self, seen: HalfPlanes | None) -> HalfPlanes | None:
        """Return how far the filter lets the robot's center go toward the hits that are close."""
        if seen is None:
            return None
        rooms = seen.offsets[:, 0] - keep_radius(self.robot) - _SPARE
        close = rooms < _CLOSE
        return HalfPlanes(seen.normals[close], rooms[close, None].clip(0)) if close.any() else None

    def _borders(self, team: TeamState, sees: bool) -> list[Line]:
        """Return the lines that the robot's center keeps behind."""
        here, radius = team.position.item(0), team.radii.item(TURN, 0)
        return [
            Line(name, normal, (here * normal.conjugate()).real + distance - radius)
            for name, normal, distance in self._coordinator.borders(here, sees)
        ]

    def _divide(self, team: TeamState, time: float) -> Shares:
        """Return this robot's share, which is the last one if nothing has moved."""
        last, partition = self._shares, self._planner.partition
        if (
            last is None
            or last.density is not partition.density
            or last.found != partition.found
            or abs(last.team.heading.item(0) - team.heading.item(0)) >= _UNMOVED
            or not (team.is_like(last.team, _UNMOVED) and last.is_current)
        ):
            self._shares = last = partition.divide(team, _ME, time)
        elif team.notes != last.team.notes:
            last.team = last.team._replace(notes=team.notes)
        return last
