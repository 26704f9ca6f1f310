"""Runs a scenario in one process, with no ROS.

In each control period the team decides on commands, the simulated robots carry them out, and the
recorder checks the true poses for contact. The team runs planners, which are not trusted, so it
gets copies of the poses and of the density's arrays. Whatever it writes to them can neither move
a robot nor change the record.
"""

import math
import os
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.geometry.density import Density, density_at
from coverage_control.scenario import as_scenario
from coverage_control.scenario.model import Order, Scenario
from coverage_control.scenario.zones import with_order
from coverage_control.simulation.agent_team import AgentTeam
from coverage_control.simulation.batch import BatchTeam
from coverage_control.simulation.cost import cost_function
from coverage_control.simulation.imperfect import Robots
from coverage_control.simulation.recorder import Recorder
from coverage_control.simulation.run import Run
from coverage_control.simulation.schedule import time_limit
from coverage_control.status import BY_OPERATOR, Status

_ROUNDING = 1e-9
"""Seconds by which two times may differ and still be the same. Sums of periods are not exact."""

_LARGE_BLOCK = 30_000_000
"""Bytes: just under the largest block by which glibc adapts."""


class Simulation:
    """A run in progress. The same scenario and seed give the same run.

    Attributes:
        scenario: The scenario that is being run. If it is replaced by one with another density,
            the team covers that density from the next control step on.
        seed: Decides all that is random, such as the radio's losses and the robots' errors.
        time: The simulated seconds since the start.
        team: What decides the commands. If the scenario `needs_agents`, each robot has an agent
            and they talk over a simulated radio. Otherwise all are stepped as one batch, with
            perfect knowledge.
        statuses: Each robot's status at the last control step, or `None` if it is not running.
        recorder: The record of the run so far, with the collision checker.
    """

    def __init__(self, scenario: Scenario | str | os.PathLike[str], seed: int = 0) -> None:
        self.scenario = scenario = as_scenario(scenario)
        self.seed = seed
        self.time = 0.0
        self._completed_periods = 0
        # Once glibc has had a large block back, it keeps freed memory. Otherwise it maps the same
        # pages anew at every step, which takes half of the time of a team of a thousand.
        np.empty(_LARGE_BLOCK, np.uint8)
        self._robots = Robots(scenario, seed)
        team_scenario = replace(scenario, density=_copy_density(scenario.density))
        self._density = scenario.density
        self._team_density = team_scenario.density
        self.team: BatchTeam | AgentTeam
        if needs_agents(scenario):
            self.team = AgentTeam(team_scenario, seed, self._robots)
        else:
            self.team = BatchTeam(team_scenario)
        self.recorder = Recorder(scenario, cost_function(scenario))
        self.statuses: list[Status | None] = []
        self._control_step()

    @property
    def poses(self) -> Floats:
        """The true (x, y, theta) of each robot, in the order of the scenario."""
        return self._robots.poses

    @property
    def settled(self) -> bool:
        """Whether the team has settled, after its last fault."""
        return self.recorder.settled

    @property
    def over(self) -> bool:
        """Whether the team has settled, or else no robot works and none is due to return."""
        return self.settled or self.recorder.roster.all_out

    def step(self, until: float = math.inf) -> None:
        """Advance to the next control step, or only to the time `until` if that comes first."""
        next_step_at = (self._completed_periods + 1) / self.scenario.control.rate
        end = min(next_step_at, max(until, self.time))
        self._robots.advance(self.time, end - self.time)
        self.recorder.checker.lift(self._robots.aloft)
        self.time = end
        if next_step_at - end < _ROUNDING:
            self._completed_periods += 1
            self._control_step()
        else:
            self.recorder.record(self.time, self.poses, self.statuses)

    def start_agents(self) -> AgentTeam:
        """Return the team as agents, which can be sent to places and keep to zones.

        A batch first brakes to rest, since an agent that starts takes its robot to be standing. The
        agents then begin where the robots are, each with a new instance of the law.
        """
        if isinstance(self.team, BatchTeam):
            halted_for = self.team.halted_for
            self.team.halt(BY_OPERATOR)
            self.step()
            self.step()
            while self._robots.bodies.velocities.any():
                self.step()
            robots = zip(self.scenario.robots, self.poses.tolist())
            standing = tuple(replace(robot, pose=tuple(pose)) for robot, pose in robots)
            scenario = replace(self.scenario, robots=standing, density=self._team_density)
            self.team = AgentTeam(scenario, self.seed, self._robots)
            self.team.halt(halted_for)
            self.step()
        return self.team

    def change_density(self, density: Density) -> None:
        """Cover another density from now on, and score the run by that."""
        self.scenario = replace(self.scenario, density=density)
        self.recorder.change_density(self.scenario.density, cost_function(self.scenario))

    def note_order(self, order: Order) -> None:
        """Add an order that the team has taken just now to the record's timeline."""
        self.scenario = replace(self.scenario, orders=with_order(self.scenario.orders, order))
        self.recorder.change_orders(self.scenario.orders, cost_function(self.scenario))

    def result(self, interrupted: bool = False) -> Run:
        """Return the run so far."""
        return self.recorder.finish(
            self.team.bytes_received, seed=self.seed, interrupted=interrupted
        )

    def _control_step(self) -> None:
        """Let the team decide, pass its commands to the robots, and record this moment."""
        if self.scenario.density is not self._density:
            self._density = self.scenario.density
            self._team_density = _copy_density(self._density)
        self.team.set_density(density_at(self._team_density, self.time))
        commands, self.statuses = self.team.step(self.time, self.poses.copy())
        self._robots.command(slice(None), commands, self.time)
        self.recorder.record(self.time, self.poses, self.statuses)
        if self.recorder.learning and isinstance(self.team, AgentTeam):
            self.recorder.learning.note(self.time, self._density, self.team.estimates())


def simulate(
    scenario: Scenario | str | os.PathLike[str],
    duration: float | None = None,
    seed: int = 0,
    progress: Callable[[Simulation], None] | None = None,
) -> Run:
    """Run a scenario and return its record.

    Args:
        scenario: A scenario, its path, or the name of a bundled one.
        duration: The seconds to simulate. With `None`, the run ends when the team has settled,
            when no robot works and none is due to return, or at the scenario's `time_limit`.
        seed: Decides all that is random, such as the radio's losses and the robots' errors.
        progress: Called with the simulation once every simulated second.
    """
    if duration is not None and not 0 <= duration < math.inf:
        raise ValueError(f"duration must be a number of seconds, not {duration}.")
    simulation = Simulation(scenario, seed)
    end = time_limit(simulation.scenario) if duration is None else duration
    reported_second = -1
    while simulation.time < end - _ROUNDING:
        if duration is None and simulation.over:
            break
        if progress is not None and int(simulation.time) > reported_second:
            reported_second = int(simulation.time)
            progress(simulation)
        simulation.step(end)
    return simulation.result()


def needs_agents(scenario: Scenario) -> bool:
    """Return whether the scenario has something that only one agent for each robot can simulate.

    The batch assumes that every robot runs, and knows all poses and the density exactly.
    """
    return bool(
        scenario.network
        or scenario.faults
        or scenario.orders
        or scenario.control.estimator
        or scenario.control.coordination == "local"
        or any(
            robot.lidar or robot.errors or robot.drifts or robot.battery
            for robot in scenario.robots
        )
        or any(robot.presence == "parked" for robot in scenario.robots)
    )


def _copy_density(density: Density) -> Density:
    """Return the density with its own copies of the terms that hold arrays."""
    return replace(density, grids=deepcopy(density.grids), events=deepcopy(density.events))
