"""What happened in a finished run, whichever world it took place in."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.scenario.model import Scenario
from coverage_control.simulation.charge_log import Batteries
from coverage_control.simulation.collisions import Contact
from coverage_control.simulation.cut_off import cut_off
from coverage_control.simulation.density_changes import DensityChange
from coverage_control.simulation.idleness import Idleness
from coverage_control.simulation.law_weights import LawWeights
from coverage_control.simulation.learning import Learning
from coverage_control.simulation.schedule import keeps_watch
from coverage_control.simulation.series import Series
from coverage_control.simulation.snapshot import Onlooker
from coverage_control.simulation.true_density import TrueDensity
from coverage_control.simulation.unreachable import Unreachable, unreachable
from coverage_control.status import Status


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A run's record.

    Attributes:
        scenario: The scenario that was run.
        times: The time of each step, in seconds.
        poses: The true (x, y, theta), as [step, robot].
        clearances: The smallest gap at each step, between two robots or a robot and a wall.
        cost_times: The times at which the coverage cost was sampled.
        costs: The coverage cost at those times.
        min_clearance: The smallest gap of the run, counting the motion between steps too.
        contacts: The episodes of contact.
        statuses: Each robot's last status, or `None` if it had crashed.
        settled_at: When the team's final rest began, or `None` if it did not settle.
        is_working: For each robot, whether it could still move at the end.
        bytes_received_per_robot_per_second: The mean traffic, if the robots exchanged messages.
        share_in_range: The share of the density within some robot's `sensor_range` at the end.
        seed: The seed of the simulation, if there was one.
        interrupted: Whether the user ended the run early.
        extra: Further entries for the summary.
        learning: For a team with an estimator, its estimates and their error over time.
        density_changes: The grids and clicks that replaced the scenario's density, in order.
        law_weights: The power weights that the robots' laws have set, if any.
        running: 1 while a robot ran, and 0 while it did not. All ran before the first sample.
        idleness: How long the floor waited to be seen, if a robot has a `sensor_range`.
        batteries: Each robot's charge and who was away to charge, if a robot has a battery.
        touched_by_people: How often a walking person touched a robot, if there are people.
        believed: Whether the poses are those that the robots reported, and not the true ones.
    """

    scenario: Scenario
    times: Floats
    poses: Floats
    clearances: Floats
    cost_times: Floats
    costs: Floats
    min_clearance: float
    contacts: tuple[Contact, ...]
    statuses: tuple[Status | None, ...]
    settled_at: float | None
    is_working: tuple[bool, ...]
    bytes_received_per_robot_per_second: float | None = None
    share_in_range: float | None = None
    seed: int | None = None
    interrupted: bool = False
    extra: Mapping[str, Any] = field(default_factory=dict)
    learning: Learning | None = None
    density_changes: tuple[DensityChange, ...] = ()
    law_weights: LawWeights = field(default_factory=LawWeights)
    running: Series = field(default_factory=Series)
    idleness: Idleness | None = None
    batteries: Batteries | None = None
    touched_by_people: int | None = None
    believed: bool = False

    def __repr__(self) -> str:
        """Return one line, since a notebook prints a cell's last value."""
        outcome = "settled" if self.converged else "not settled"
        return (
            f"<Run of {len(self.scenario.robots)} robots under {self.scenario.control.law_name}: "
            f"{outcome} after {self.time:.1f} s, cost {self.cost_initial:.5g} -> "
            f"{self.cost_final:.5g}, {self.collisions} collisions>"
        )

    @property
    def converged(self) -> bool:
        """Whether the team had settled when the run ended."""
        return self.settled_at is not None

    @property
    def keeps_watch(self) -> bool:
        """Whether the team was meant to go round for ever, and not to settle."""
        return keeps_watch(self.scenario)

    @property
    def time(self) -> float:
        """How long the run lasted."""
        return float(self.times[-1])

    @property
    def cost_initial(self) -> float:
        """The coverage cost at the start."""
        return float(self.costs[0])

    @property
    def cost_final(self) -> float:
        """The coverage cost at the end."""
        return float(self.costs[-1])

    @property
    def cost_mean(self) -> float:
        """The coverage cost, averaged over the run's time."""
        span = float(self.cost_times[-1] - self.cost_times[0])
        area = float(np.diff(self.cost_times) @ (self.costs[1:] + self.costs[:-1])) / 2
        return area / span if span else self.cost_final

    @property
    def idleness_mean(self) -> float | None:
        """The seconds since a place was seen: a mean by the density, over the second half."""
        return self.idleness.mean if self.idleness else None

    @property
    def idleness_99(self) -> float | None:
        """The wait in seconds that 99% of the floor stayed under, in the second half."""
        return self.idleness.percentile_99 if self.idleness else None

    @property
    def seen_share(self) -> float | None:
        """The share of the floor that was seen at all."""
        return self.idleness.seen_share if self.idleness else None

    @property
    def most_away_to_charge(self) -> int | None:
        """The most robots that were away to charge at one time."""
        return self.batteries.most_away if self.batteries else None

    @property
    def least_charge(self) -> float | None:
        """The least charge that any robot had, from 0 to 1."""
        if self.batteries is None or np.isnan(self.batteries.least).all():
            return None
        return float(np.nanmin(self.batteries.least))

    @property
    def ran_flat(self) -> dict[str, float]:
        """The names of the robots whose batteries ran flat, and when each did."""
        flat_since = self.batteries.flat_since() if self.batteries else {}
        return {self.scenario.names[row]: time for row, time in flat_since.items()}

    def running_at(self, time: float) -> list[bool]:
        """Return, for each robot, whether it was running at a time."""
        running = self.running.at(time)
        return [True] * len(self.scenario.robots) if running is None else (running > 0).tolist()

    @cached_property
    def masses(self) -> Floats:
        """The density's integral over each robot's last share. One that does not work has none."""
        density = TrueDensity(self.scenario, self.density_changes).at(self.time)
        onlooker = Onlooker(replace(self.scenario, density=density))
        claims = self.law_weights.at(self.time)
        return onlooker.masses(self.poses[-1], self.time, self.is_working, claims)

    @property
    def working(self) -> int:
        """How many robots could still move at the end."""
        return sum(self.is_working)

    @cached_property
    def cut_off(self) -> Unreachable:
        """The floor that working robots could reach at the start, and none can at the end."""
        return cut_off(self.scenario, self.poses[-1], np.array(self.is_working), self.time)

    @property
    def cut_off_area(self) -> float:
        """The area of that floor, in square metres."""
        return self.cut_off.area

    @cached_property
    def unreachable(self) -> Unreachable:
        """The floor that no robot could get to, which the costs leave out."""
        return unreachable(self.scenario)

    @property
    def collisions(self) -> int:
        """The number of episodes of contact."""
        return len(self.contacts)
