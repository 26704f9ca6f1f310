"""The three stages between a team's poses and the commands that its robots wish for."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from coverage_control.arrays import Floats, Indices, to_pairs
from coverage_control.laws.runner import LawRunner
from coverage_control.navigation.convex import ConvexNavigator
from coverage_control.navigation.steering import Decision
from coverage_control.partition.interface import Goals, Partition
from coverage_control.partition.power import PowerPartition
from coverage_control.partition.team import TeamState
from coverage_control.scenario.model import Scenario


class Navigator(Protocol):
    """Takes robots toward any goals, within the cells that its own kind of partition gives."""

    def steer(self, shares: Any, goals: Goals, time: float) -> Decision:
        """Return what the robots of `shares` wish to do, to get to their goals."""

    def peek(self, shares: Any, goals: Goals) -> Decision:
        """Return the same for an onlooker, as if nobody had to give way, and change no state."""


@dataclass(frozen=True, eq=False)
class Cells:
    """One robot's `Outlines`, and what its law makes of them. `centroid` is the law's goal."""

    sensor: list[Floats]
    body: Floats
    free: Floats
    neighbors: list[int]
    occupancy_defect: bool
    centroid: tuple[float, float]
    target: tuple[float, float]
    command: tuple[float, float]


@dataclass
class Planner:
    """A partition says whose ground is whose, a law where to go, and a navigator how.

    Nothing here is trusted with safety. It may keep state, so each agent has its own.
    """

    partition: Partition
    law: LawRunner
    navigator: Navigator

    def decide(self, team: TeamState, rows: Indices | None = None, time: float = 0.0) -> Decision:
        """Run one control step of `rows`, by default all."""
        shares = self.partition.divide(team, np.arange(len(team.names)) if rows is None else rows)
        return self.navigator.steer(shares, self.law.goals(shares, time), time)

    def peek(self, team: TeamState, row: int, time: float = 0.0) -> Decision:
        """Return what one robot would decide, and leave its law as it is."""
        shares = self.partition.divide(team, np.array([row]))
        return self.navigator.peek(shares, self.law.peek(shares, time))

    def cells(self, team: TeamState, row: int, time: float = 0.0) -> Cells:
        """Return one robot's cells, to draw or to print."""
        decision = self.peek(team, row, time)
        return Cells(
            *self.partition.divide(team, np.array([row])).outlines(row),
            centroid=tuple(to_pairs(decision.goal[0]).tolist()),
            target=tuple(to_pairs(decision.target[0]).tolist()),
            command=tuple(decision.command[0].tolist()),
        )


def make_partition(scenario: Scenario) -> Partition:
    """Return the partition for the scenario's room."""
    if scenario.workspace.is_convex:
        return PowerPartition(scenario)
    from coverage_control.partition.geodesic import GeodesicPartition  # loads shapely and scipy

    return GeodesicPartition(scenario)


def make_planner(scenario: Scenario) -> Planner:
    """Return the planner for the scenario's room and law."""
    law = LawRunner(scenario)
    if scenario.workspace.is_convex:
        return Planner(make_partition(scenario), law, ConvexNavigator(scenario))
    from coverage_control.navigation.walled import WalledNavigator

    return Planner(make_partition(scenario), law, WalledNavigator(scenario))
