"""The planner: from the poses of a team to the velocity that each robot wishes to drive at.

One control step passes through these parts, in this order:

    partition    which part of the floor is each robot's to cover       `partition/`
    law          a goal for each robot, such as its part's centroid     `laws/`
    stages       another goal, to leave a poor optimum or to explore    `relocation/`, `estimation/`
    navigator    a route to the goal, giving way, and the velocity      `navigation/`

Nothing here is trusted with safety. The safety filter decides what reaches the wheels.

The paper's law, step by step
-----------------------------
The method is that of Arslan and Koditschek, "Voronoi-Based Coverage Control of Heterogeneous
Disk-Shaped Robots". Numbers in parentheses, here and in other docstrings, are its equations. It
assumes a convex, empty workspace Q with a density φ. Robot i is at p, and has a body radius β, a
sensor radius σ, a safety margin ε and a larger turn margin ε′. The team lowers the coverage cost

    H = Σᵢ ∫ (‖q - pᵢ‖² - σᵢ²) φ(q) dq, each integral over that robot's sensor cell     (10)

which `partition/power.py: PowerPartition.cost` computes. At every step, each robot does this:

1. It finds its three power cells (9). Each is Q, cut by one half-plane for every other robot. The
   radii σ give the sensor cell S, which it covers. The radii β + ε give the body cell B, which no
   other body enters, and the radii β + ε′ give the turn cell.
       `partition/diagrams.py: sides_of`, which calls `geometry/power.py: bisectors`

2. It takes the centroid of S as its goal: c = ∫qφ / ∫φ (6). The gradient of H points from c to p
   (11), so a move toward c lowers the cost. A robot whose S is empty takes the centroid of B (32),
   which moves it out of the others' way.
       `laws/active.py: Active.goals`, which calls `partition/power.py: PowerShares.centroids`

3. It shrinks B by β + ε on every side, which leaves the free cell F (20). No bodies touch while
   each robot's center is in its own F (21). Shrinking the turn cell by β + ε′ leaves F′.
       `navigation/convex.py: ConvexNavigator`; for display, `partition/diagrams.py: diagrams_of`

4. It takes the point of F that is nearest to c as its target (23).
       `navigation/steering.py: nearest_free_points`

5. If it is holonomic, it drives at u = k (target - p), where k is the gain (24), (33).
       `navigation/steering.py: move_to_constrained_centroid`

6. If it has a differential drive, the same function uses two targets. The robot drives toward the
   point nearest to c on its heading line within F (44). It turns toward the point nearest to c in
   T (46), which is the convex hull of p and F′ (41). Those two points give v and ω (47).
       `geometry/projection.py: line_interval` and `project_on_hull`

That is the default law, `active`. The law `constrained` leaves out (32), so that a robot with an
empty S stands still. The law `centroid` also leaves out the free cell, and drives at u = k (c - p)
with no regard for bodies (12): `navigation/steering.py: move_to_centroid`.

These functions work on arrays, for any number of robots. For a few robots, their faster twins in
`partition/scalar_cells.py` and `navigation/scalar_steering.py` run in their place. In a workspace
that is not convex and empty, `partition/geodesic.py` and `navigation/walled.py` take over, and
distance is walking distance. docs/method.md lists every departure from the paper.
"""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from coverage_control.arrays import Floats, Indices, to_pairs
from coverage_control.geometry.density import Density
from coverage_control.planning.laws.runner import LawRunner
from coverage_control.planning.navigation.borders import NO_LIMITS, Limits
from coverage_control.planning.navigation.convex import ConvexNavigator
from coverage_control.planning.navigation.decision import Decision
from coverage_control.planning.navigation.walled import WalledNavigator
from coverage_control.planning.partition.geodesic import GeodesicPartition
from coverage_control.planning.partition.interface import Goals, Partition, Shares
from coverage_control.planning.partition.power import PowerPartition
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.relocation.nudge import Nudger
from coverage_control.scenario.model import Scenario


class Stage(Protocol):
    """A step after the law that may replace a robot's goal: relocation, a nudge or exploration."""

    def advance(self, shares: Shares, goals: Goals, time: float, held: bool) -> None:
        """Update the stage's state, once in each control step.

        `held` is true while the robots may not drive, so that standing still is no sign of a jam.
        """

    def revise(self, shares: Shares, goals: Goals) -> Goals:
        """Return the goals with this stage's replacements. This must not change any state."""


class Navigator(Protocol):
    """Turns goals into wished velocities. Each kind of partition has its own kind of navigator."""

    def steer(self, shares: Any, goals: Goals, time: float, limits: Limits = NO_LIMITS) -> Decision:
        """Return what the robots of `shares` wish to do in this control step.

        `limits` are further lines to stay behind. They apply only if `shares` is for one robot.
        """

    def peek(self, shares: Any, goals: Goals) -> Decision:
        """Return a decision for display, as if nobody had to give way, and change no state."""


@dataclass(frozen=True, eq=False)
class Cells:
    """One robot's cells and what its law makes of them, to draw or to print.

    Attributes:
        sensor: The vertices of each piece of its share of the floor, as (k, 2) arrays.
        body: The vertices of its body cell.
        free: The vertices of its free cell.
        neighbors: The rows of the robots whose sensor cell or body cell borders its own.
        occupancy_defect: Whether the robot stands outside its own sensor cell.
        centroid: Its goal. Under the paper's laws that is the centroid of its cell.
        target: The point of its free cell that it drives toward now.
        command: (v, omega), or (vx, vy) if it is holonomic, before any limit or the safety filter.
    """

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
    """Runs the partition, the law, the stages and the navigator, in that order.

    These parts keep state between steps, so each agent has a planner of its own. In a simulation
    with no agents, one planner decides for the whole team.
    """

    partition: Partition
    law: LawRunner
    stages: list[Stage]
    navigator: Navigator

    def cover(self, density: Density) -> None:
        """Set the density to cover.

        An equal density is ignored. The partition takes any new object for a change, and would
        search again for every robot's goal, as when a moving hot spot has come to rest.
        """
        if density != self.partition.density:
            self.partition.density = density

    def decide(self, team: TeamState, rows: Indices | None = None, time: float = 0.0) -> Decision:
        """Run one control step for the robots in `rows` of the team, by default for all."""
        if rows is None:
            rows = np.arange(len(team.names))
        return self.decide_on(self.partition.divide(team, rows, time), time)

    def decide_on(
        self, shares: Shares, time: float, held: bool = False, limits: Limits = NO_LIMITS
    ) -> Decision:
        """Run one control step on shares that the caller already has.

        Args:
            shares: The partition's answer for the robots to decide for.
            time: Seconds since the run began.
            held: Whether the robots may not drive at present.
            limits: Further lines that a single robot must stay behind.
        """
        goals = self.law.goals(shares, time)
        for stage in self.stages:
            stage.advance(shares, goals, time, held)
            goals = stage.revise(shares, goals)
        return self.navigator.steer(shares, goals, time, limits)._replace(heading=goals.headings)

    def peek(self, shares: Shares, time: float = 0.0) -> Decision:
        """Return a decision for display. No user's law is called, and no stage is advanced."""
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
    """Return power cells for a convex, empty workspace, and else shares by walking distance."""
    if scenario.workspace.is_convex:
        return PowerPartition(scenario)
    return GeodesicPartition(scenario)


def make_planner(scenario: Scenario) -> Planner:
    """Return the planner for a scenario's workspace and law.

    It has no stage for exploration. An agent that learns the density appends that one itself.
    """
    law = LawRunner(scenario)
    stages: list[Stage] = []
    if law.ambition is not None:
        # This loads SciPy's optimizers, which the nodes of other laws need not hold in memory.
        from coverage_control.planning.relocation.relocator import Relocator

        stages.append(Relocator(scenario, law.ambition))
        if law.ambition.nudges and not law.ambition.anywhere:
            stages.append(Nudger(scenario.control.gain))
    navigator_class = ConvexNavigator if scenario.workspace.is_convex else WalledNavigator
    navigator = navigator_class(scenario)
    return Planner(make_partition(scenario), law, stages, navigator)
