"""The planner of a whole simulated team that knows everything at once, on arrays."""

from dataclasses import replace

import numpy as np

from coverage_control.arrays import Floats, Points
from coverage_control.geometry.density import Density
from coverage_control.planning.navigation.statuses import statuses_of
from coverage_control.planning.pacing import Pacing
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import make_planner
from coverage_control.safety.wish import Wish
from coverage_control.scenario.model import Scenario
from coverage_control.status import STOPPED, Status


class TeamPlanner:
    """Runs the stages of `RobotPlanner` for all robots together.

    Attributes:
        goals: Where the last step sent each robot.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.goals: Points = np.zeros(0, complex)
        self._planner = make_planner(scenario)
        self._pacing = Pacing(scenario.robots, scenario.control)
        self._team = TeamState.of(scenario.robots)
        self._diagonal = scenario.workspace.diagonal

    def set_density(self, density: Density) -> None:
        """Cover another density from now on."""
        self._planner.cover(density)

    def plan(self, time: float, poses: Floats) -> tuple[Wish, list[Status]]:
        """Return the wishes and the statuses of the robots at `poses`, rows of (x, y, theta)."""
        team = self._team.at(poses)
        decision = self._planner.decide(team, time=time)
        self.goals = decision.goal
        failures = self._planner.law.failures
        if failures:
            working = np.array([name not in failures for name in team.names])
            self._team = self._team._replace(covering=working)
            decision = decision._replace(command=decision.command * working[:, None])
        self._team = self._team._replace(notes=decision.notes or (b"",) * len(team.names))
        wish = self._pacing.wish(decision, team.heading)
        statuses = statuses_of(decision, self._pacing.resting, self._pacing.facing.is_turning)
        if self._planner.law.has_stances:
            stances = list(map(self._planner.law.stance_of, team.names))
            self._team = self._team.with_stances(stances, self._diagonal)
            statuses = [replace(one, weight=stance.claim) for one, stance in zip(statuses, stances)]
        for name, reason in failures.items():
            statuses[team.names.index(name)] = Status(STOPPED, reason, covering=False)
        return wish, statuses
