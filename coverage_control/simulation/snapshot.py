"""The paper's quantities for a whole team at one moment, as an onlooker would work them out."""

from collections.abc import Sequence

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.geometry.density import density_at
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import Cells, make_planner
from coverage_control.scenario.model import Scenario


class Onlooker:
    """Computes cells and cost from true poses, by default the start poses."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._planner = make_planner(scenario)

    def cost(self) -> float:
        """Return the coverage cost at the start."""
        self._planner.partition.density = density_at(self._scenario.density, 0.0)
        return self._planner.partition.cost(TeamState.of(self._scenario.robots))

    def cells(
        self, poses: Floats | None = None, time: float = 0.0, live: Sequence[bool] | None = None
    ) -> list[Cells]:
        """Return each robot's cells. One that is not `live` is a body with no share."""
        team = TeamState.of(self._scenario.robots, poses)
        if live is not None and any(live):
            team = team._replace(covering=np.array(live))
        self._planner.partition.density = density_at(self._scenario.density, time)
        if poses is None:
            self._planner.decide(team)  # A law of the user's own has no goals until it is asked.
        return [self._planner.cells(team, row, time) for row in range(len(team.position))]
