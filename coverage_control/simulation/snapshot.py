"""The paper's quantities for a whole team at one moment, as an onlooker would work them out."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.geometry.density import Density, density_at
from coverage_control.planning.partition.interface import Shares
from coverage_control.planning.partition.stances import Stance
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import Cells, Planner, make_partition, make_planner
from coverage_control.scenario.model import Scenario

Claims = Sequence[float | None]


class Onlooker:
    """Computes cells and cost from true poses."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._partition = make_partition(scenario)

    @cached_property
    def _planner(self) -> Planner:
        """The planner, which loads the scenario's law. Costs and masses do without it."""
        return replace(make_planner(self._scenario), partition=self._partition)

    def cost(self) -> float:
        """Return the coverage cost at the start."""
        return self._partition.cost(self._team_at(None, 0.0, None, None))

    def cost_at(self, poses: Floats, live: Sequence[bool], density: Density) -> float:
        """Return the cost of the robots that are running, under a density of one moment."""
        team = self._team_at(poses, 0.0, live, None)
        self._partition.density = density
        return self._partition.cost(team)

    def cells(self) -> list[Cells]:
        """Return each robot's cells at the start."""
        team = self._team_at(None, 0.0, None, None)
        self._planner.decide(team)  # A law of the user's own has no goals until it is asked.
        return [self._planner.cells(team, row) for row in range(len(team.position))]

    def shares(
        self, poses: Floats, time: float, live: Sequence[bool] | None, claims: Claims | None
    ) -> Shares | None:
        """Return the shares of the robots that are running, if any is.

        Args:
            live: Which robots are running, by default all. One that is not is a body with no share.
            claims: The weights that the robots' laws have set, as in `Stance.claim`.
        """
        rows = np.arange(len(poses)) if live is None else np.flatnonzero(live)
        if not len(rows):
            return None
        return self._partition.divide(self._team_at(poses, time, live, claims), rows)

    def masses(
        self, poses: Floats, time: float, live: Sequence[bool], claims: Claims | None
    ) -> Floats:
        """Return the density's integral over each robot's share."""
        masses = np.zeros(len(poses))
        if shares := self.shares(poses, time, live, claims):
            masses[shares.rows] = [shares.mass(row) for row in shares.rows.tolist()]
        return masses

    def _team_at(
        self, poses: Floats | None, time: float, live: Sequence[bool] | None, claims: Claims | None
    ) -> TeamState:
        """Return the team, and give the partition the density of that time."""
        self._partition.density = density_at(self._scenario.density, time)
        team = TeamState.of(self._scenario.robots, poses)
        if live is not None and any(live):
            team = team._replace(covering=np.array(live))
        if claims is None:
            return team
        return team.with_stances(list(map(Stance, claims)), self._scenario.workspace.diagonal)
