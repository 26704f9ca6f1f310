"""The coverage cost of a team's true poses."""

import math
from collections.abc import Sequence

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import make_partition
from coverage_control.scenario.model import Scenario
from coverage_control.simulation.schedule import live_at
from coverage_control.simulation.true_density import TrueDensity


class CoverageCost:
    """The coverage cost as a function of the team's poses and the time.

    A robot that is parked, or has crashed by that time, is an obstacle and covers nothing. If that
    is true of every robot, the cost is computed as if all of them covered.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._partition = make_partition(scenario)
        self._team = TeamState.of(scenario.robots)
        self._density = TrueDensity(scenario)

    def __call__(self, poses: Floats, time: float, running: Sequence[bool] | None = None) -> float:
        """Return the cost.

        Args:
            running: Which robots run. Without it, only the crashes among the scenario's faults are
                known, and not a flat battery or a node that has died.
        """
        # The initial cost is that of the team as it was set up, before even a fault at time 0.
        covering = np.array(live_at(self._scenario, time if time > 0 else -math.inf))
        if running is not None and time > 0:
            covering &= np.array(running)
        if not covering.any():
            covering[:] = True
        self._partition.density = self._density.at(time)
        return self._partition.cost(self._team.at(poses.copy())._replace(covering=covering))


def cost_function(scenario: Scenario) -> CoverageCost:
    """Return the coverage cost as a function of the team's poses and the time."""
    return CoverageCost(scenario)
