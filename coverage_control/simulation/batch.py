"""A team with perfect knowledge, stepped as one array with no messages."""

from dataclasses import replace

from coverage_control.agent.failures import report_planner_failure
from coverage_control.arrays import Floats
from coverage_control.geometry.density import Density
from coverage_control.planning.team_planner import TeamPlanner
from coverage_control.safety.batch import BatchSupervisor
from coverage_control.safety.wish import Wish
from coverage_control.scenario.model import Scenario
from coverage_control.status import STOPPED, Status


class BatchTeam:
    """Does for all robots at once what an `Agent` does for one: plan, and then supervise."""

    bytes_received = None

    def __init__(self, scenario: Scenario) -> None:
        self._planner = TeamPlanner(scenario)
        self._supervisor = BatchSupervisor(scenario)
        self._planner_failure: str | None = None
        self.halted_for: str | None = None

    @property
    def goals(self) -> list[tuple[float, float] | None]:
        """Where each robot is heading for."""
        return [(goal.real, goal.imag) for goal in self._planner.goals.tolist()]

    def halt(self, reason: str | None) -> None:
        """Stop every robot for a reason, or let them go on with `None`."""
        self.halted_for = reason

    def set_density(self, density: Density) -> None:
        """Cover another density from now on."""
        self._planner.set_density(density)

    def step(self, now: float, poses: Floats) -> tuple[Floats, list[Status | None]]:
        """Return each robot's (vx, vy, omega) in its own frame, and its status."""
        wish, statuses = self._plan(now, poses.copy())
        if (reason := self.halted_for) is not None:
            wish = None
            statuses = [
                replace(status, state=STOPPED, reason=reason, waiting_for=())
                if status.covering
                else status
                for status in statuses
            ]
        return self._supervisor.command(poses, wish), [*statuses]

    def _plan(self, now: float, poses: Floats) -> tuple[Wish | None, list[Status]]:
        """Return the planner's answer. One that has raised is not asked again."""
        if self._planner_failure is None:
            try:
                return self._planner.plan(now, poses)
            except Exception as error:
                self._planner_failure = report_planner_failure(error)
        return None, [Status(STOPPED, self._planner_failure, covering=False)] * len(poses)
