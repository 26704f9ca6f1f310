"""A team with perfect knowledge, stepped as one array with no messages."""

import numpy as np

from coverage_control.arrays import Floats, greatest
from coverage_control.geometry.density import Density
from coverage_control.geometry.power import close_pairs
from coverage_control.planning.navigation.progress import statuses_of
from coverage_control.planning.navigation.steering import Decision
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import make_planner
from coverage_control.safety.bounds import Bounds
from coverage_control.safety.filter import SafetyFilter
from coverage_control.safety.path import Fan
from coverage_control.scenario.model import Scenario
from coverage_control.status import STOPPED, Status


class BatchTeam:
    """Runs the agents' stages for all robots at once. Separating lines need no negotiation here."""

    bytes_received = None

    def __init__(self, scenario: Scenario) -> None:
        self._planner, self._guarded = make_planner(scenario), scenario.control.guarded
        self._team = TeamState.of(scenario.robots)
        self._safety = SafetyFilter(scenario.robots, scenario, hold=0.0)

    def set_density(self, density: Density) -> None:
        """Cover another density from now on."""
        self._planner.cover(density)

    def step(self, now: float, poses: Floats) -> tuple[Floats, list[Status | None]]:
        """Return each robot's (vx, vy, omega) in its own frame, and its status."""
        team, safety = self._team.at(poses), self._safety
        decision = self._planner.decide(team, time=now)
        if failures := self._planner.law.failures:
            working = np.array([name not in failures for name in team.names])
            self._team = self._team._replace(covering=working)
            decision = decision._replace(command=decision.command * working[:, None])
        if decision.notes or any(team.notes):
            self._team = self._team._replace(notes=decision.notes or (b"",) * len(team.names))
        motion = safety.shape(decision, team.heading)
        if self._guarded:
            path = safety.path(motion, team.heading)
            bounds = [self._separations(team, path), safety.wall_bounds(team.position)]
            motion = safety.confine(motion, team.heading, bounds, path)
        return safety.commit(motion), self._statuses(decision)

    def _statuses(self, decision: Decision) -> list[Status | None]:
        statuses: list[Status | None] = [*statuses_of(decision, self._safety.parked)]
        for name, reason in self._planner.law.failures.items():
            statuses[self._team.names.index(name)] = Status(STOPPED, reason, covering=False)
        return statuses

    def _separations(self, team: TeamState, path: Fan) -> Bounds:
        """Split the gap of each pair that could meet, leaving both room to stop."""
        safety, position = self._safety, team.position
        reach = np.atleast_1d(path.length)
        me, other = close_pairs(position, 2 * greatest(safety.radius + reach))
        if not len(me):
            return Bounds(me, position[:0], reach[:0])
        apart = position[other] - position[me]
        distance = np.maximum(np.abs(apart), 1e-9)
        normal = apart / distance
        gap = distance - safety.radius[me] - safety.radius[other]
        braking = safety.braking(team.heading)
        mine, theirs = braking.reach(np.append(me, other), np.append(normal, -normal)).reshape(
            2, -1
        )
        return Bounds(me, normal, np.minimum(np.maximum(gap / 2, mine), gap - theirs))
