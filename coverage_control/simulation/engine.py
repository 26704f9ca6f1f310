"""Runs a scenario in one process, with no ROS."""

import math
from collections.abc import Callable

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.geometry.density import density_at
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import make_partition
from coverage_control.scenario.model import Scenario
from coverage_control.simulation.agent_team import TalkingTeam
from coverage_control.simulation.batch import BatchTeam
from coverage_control.simulation.imperfect import Robots
from coverage_control.simulation.recorder import Recorder, last_event, live_at
from coverage_control.simulation.run import Run
from coverage_control.status import Status

_LARGE_BLOCK = 30_000_000


def cost_function(scenario: Scenario) -> Callable[[Floats, float], float]:
    """Return the coverage cost as a function of the team's poses and the time.

    A robot that is parked or has crashed by then is only a body, and covers nothing.
    """
    partition, team = make_partition(scenario), TeamState.of(scenario.robots)

    def cost(poses: Floats, time: float) -> float:
        covering = np.array(live_at(scenario, time if time > 0 else -math.inf))
        partition.density = density_at(scenario.density, time)
        return partition.cost(team.at(poses)._replace(covering=covering | (not covering.any())))

    return cost


def time_limit(scenario: Scenario) -> float:
    """Return how long a team gets to settle: long enough to cross its room several times."""
    xs, ys = zip(*scenario.workspace.boundary)
    across = math.hypot(max(xs) - min(xs), max(ys) - min(ys))
    crossing = across / min(robot.max_speed for robot in scenario.robots)
    gain = min(scenario.control.gain, scenario.control.rate / 2, 1.0)  # As the filter allows it.
    patience = (180 + 2 * len(scenario.robots)) / gain
    crossings = 4 + (16 / len(scenario.robots) + 2 if scenario.control.estimator else 0)
    return float(math.ceil(last_event(scenario) + patience + crossings * crossing))


def needs_agents(scenario: Scenario) -> bool:
    """Whether anything in a scenario keeps its robots from knowing all at once, and exactly."""
    senses = any(robot.lidar or robot.errors or robot.drifts for robot in scenario.robots)
    parked = any(robot.presence == "parked" for robot in scenario.robots)
    talks = scenario.network or scenario.control.coordination == "local"
    return bool(senses or parked or talks or scenario.faults or scenario.control.estimator)


class Simulation:
    """A run in progress. The same scenario and seed give the same run.

    Robots talk over a simulated radio if the scenario `needs_agents`. Otherwise they are
    stepped as one batch with perfect knowledge.
    """

    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        self.scenario, self.seed = scenario, seed
        self.time = 0.0
        self._steps = 0
        # Once glibc has had a large block back, it keeps freed memory instead of mapping the
        # same pages anew at every step, which takes a fifth of a large team's time.
        np.empty(_LARGE_BLOCK, np.uint8)
        self._robots = Robots(scenario, seed)
        self.team: BatchTeam | TalkingTeam
        if needs_agents(scenario):
            self.team = TalkingTeam(scenario, seed, self._robots)
        else:
            self.team = BatchTeam(scenario)
        self.recorder = Recorder(scenario, cost_function(scenario))
        self.statuses: list[Status | None] = []
        self._decide()

    @property
    def poses(self) -> Floats:
        """The true (x, y, theta) of each robot, in file order."""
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
        """Advance by one control period, or only to `until` if that comes first."""
        tick = (self._steps + 1) / self.scenario.control.rate
        end = min(tick, max(until, self.time))
        self._robots.advance(self.time, end - self.time)
        self.recorder.checker.lift(self._robots.aloft)
        self.time = end
        if tick - end < 1e-9:
            self._steps += 1
            self._decide()
        else:
            self.recorder.record(self.time, self.poses, self.statuses)

    def result(self, interrupted: bool = False) -> Run:
        """Return the run so far."""
        return self.recorder.finish(
            self.team.bytes_received, seed=self.seed, interrupted=interrupted
        )

    def _decide(self) -> None:
        self.team.set_density(density_at(self.scenario.density, self.time))
        twists, self.statuses = self.team.step(self.time, self.poses)
        self._robots.command(slice(None), twists, self.time)
        self.recorder.record(self.time, self.poses, self.statuses)
        if self.recorder.learning and isinstance(self.team, TalkingTeam):
            self.recorder.learning.note(self.time, self.scenario.density, self.team.estimates())


def simulate(
    scenario: Scenario,
    duration: float | None = None,
    seed: int = 0,
    progress: Callable[[Simulation], None] | None = None,
) -> Run:
    """Run for `duration` seconds, or else until the team settles or its time limit passes.

    With no `duration`, the run also ends once no robot works and none is due to return.
    `progress` is called once a simulated second.
    """
    if duration is not None and not 0 <= duration < math.inf:
        raise ValueError(f"duration must be a number of seconds, not {duration}.")
    simulation = Simulation(scenario, seed)
    end = time_limit(scenario) if duration is None else duration
    shown = -1
    while simulation.time < end - 1e-9 and not (duration is None and simulation.over):
        if progress is not None and int(simulation.time) > shown:
            shown = int(simulation.time)
            progress(simulation)
        simulation.step(end)
    return simulation.result()
