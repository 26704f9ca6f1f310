"""What happened in a finished run, whichever world it took place in."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from coverage_control.arrays import Floats
from coverage_control.scenario.model import Scenario
from coverage_control.simulation.collisions import Contact
from coverage_control.simulation.learning import Learning
from coverage_control.simulation.unreachable import Unreachable, unreachable
from coverage_control.status import Status


@dataclass(frozen=True, eq=False)
class Run:
    """A run's record.

    `poses[step, robot]` is the true (x, y, theta) at `times[step]`, and `clearances[step]` the
    smallest gap then; `min_clearance` also counts the motion between steps. `costs` are sampled at
    `cost_times`. `statuses` are the last ones, `None` for a crashed robot. `settled_at` is when
    the team's final rest began, if it has settled. `share_in_range` is the share of the density
    within some robot's `sensor_range`, and `extra` holds further entries for the summary.
    `learning` has the estimates of a team with an estimator, and their error over time.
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
    bytes_received_per_robot_per_second: float | None = None
    share_in_range: float | None = None
    seed: int | None = None
    interrupted: bool = False
    extra: Mapping[str, Any] = field(default_factory=dict)
    learning: Learning | None = None

    @property
    def converged(self) -> bool:
        """Whether the team had settled when the run ended."""
        return self.settled_at is not None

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

    @cached_property
    def unreachable(self) -> Unreachable:
        """The floor that no robot could get to, which the costs leave out."""
        return unreachable(self.scenario)

    @property
    def collisions(self) -> int:
        """The number of episodes of contact."""
        return len(self.contacts)
