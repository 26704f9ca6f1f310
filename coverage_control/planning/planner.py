"""The pipeline from a team's poses to the commands that its robots wish for.

    partition -> law -> relocation -> nudge -> exploration -> giving way -> route

The law gives each robot a goal. Each later stage may replace the goal of the one before.
"""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from coverage_control.arrays import Floats, Indices, to_pairs
from coverage_control.geometry.density import Density
from coverage_control.planning.laws.runner import LawRunner
from coverage_control.planning.navigation.borders import NO_LIMITS, Limits
from coverage_control.planning.navigation.convex import ConvexNavigator
from coverage_control.planning.navigation.steering import Decision
from coverage_control.planning.navigation.walled import WalledNavigator
from coverage_control.planning.partition.geodesic import GeodesicPartition
from coverage_control.planning.partition.interface import Goals, Partition, Shares
from coverage_control.planning.partition.power import PowerPartition
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.relocation.nudge import Nudger
from coverage_control.planning.relocation.relocator import Relocator
from coverage_control.scenario.model import Scenario


class Stage(Protocol):
    """Something that may send robots elsewhere than their law does."""

    def advance(self, shares: Shares, goals: Goals, time: float, held: bool) -> None:
        """Do one control step's work. Robots that are `held` are not free to move."""

    def revise(self, shares: Shares, goals: Goals) -> Goals:
        """Return the goals for the next stage, and change no state."""


class Navigator(Protocol):
    """Takes robots toward any goals, within the cells that its own kind of partition gives."""

    def steer(self, shares: Any, goals: Goals, time: float, limits: Limits = NO_LIMITS) -> Decision:
        """Return what the robots of `shares` wish to do. One alone may have `limits`."""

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
    """A partition says whose ground is whose, a law and `stages` where to go, and a navigator how.

    Nothing here is trusted with safety. It may keep state, so each agent has its own.
    """

    partition: Partition
    law: LawRunner
    stages: list[Stage]
    navigator: Navigator

    def cover(self, density: Density) -> None:
        """Take a density. One that equals the last renews no place, as when a hot spot rests."""
        if density != self.partition.density:
            self.partition.density = density

    def decide(self, team: TeamState, rows: Indices | None = None, time: float = 0.0) -> Decision:
        """Run one control step of `rows`, by default all."""
        rows = np.arange(len(team.names)) if rows is None else rows
        return self.decide_on(self.partition.divide(team, rows, time), time)

    def decide_on(
        self, shares: Shares, time: float, held: bool = False, limits: Limits = NO_LIMITS
    ) -> Decision:
        """Run all of a control step that follows the partition."""
        goals = self.law.goals(shares, time)
        for stage in self.stages:
            stage.advance(shares, goals, time, held)
            goals = stage.revise(shares, goals)
        return self.navigator.steer(shares, goals, time, limits)

    def peek(self, shares: Shares, time: float = 0.0) -> Decision:
        """Return what some robots would decide, and leave their law and all stages as they are."""
        goals = self.law.peek(shares, time)
        for stage in self.stages:
            goals = stage.revise(shares, goals)
        return self.navigator.peek(shares, goals)

    def cells(self, team: TeamState, row: int, time: float = 0.0) -> Cells:
        """Return one robot's cells, to draw or to print."""
        shares = self.partition.divide(team, np.array([row]))
        decision = self.peek(shares, time)
        return Cells(
            *shares.outlines(row),
            centroid=tuple(to_pairs(decision.goal[0]).tolist()),
            target=tuple(to_pairs(decision.target[0]).tolist()),
            command=tuple(decision.command[0].tolist()),
        )


def make_partition(scenario: Scenario) -> Partition:
    """Return the partition for the scenario's room."""
    if scenario.workspace.is_convex:
        return PowerPartition(scenario)
    return GeodesicPartition(scenario)


def make_planner(scenario: Scenario) -> Planner:
    """Return the planner for the scenario's room and law."""
    law = LawRunner(scenario)
    stages: list[Stage] = []
    if law.ambition is not None:
        stages.append(Relocator(scenario, law.ambition))
        if law.ambition.nudges and not law.ambition.anywhere:
            stages.append(Nudger(scenario.control.gain))
    navigator = (ConvexNavigator if scenario.workspace.is_convex else WalledNavigator)(scenario)
    return Planner(make_partition(scenario), law, stages, navigator)
