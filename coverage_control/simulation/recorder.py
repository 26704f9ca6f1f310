"""Keeps the record of a run and decides when the team has settled."""

import math
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coverage_control.arrays import Floats
from coverage_control.geometry.density import Density
from coverage_control.scenario.model import Scenario
from coverage_control.simulation import in_range
from coverage_control.simulation.collisions import TOUCH, CollisionChecker
from coverage_control.simulation.density_changes import DensityChange, density_in_force
from coverage_control.simulation.law_weights import WeightLog
from coverage_control.simulation.learning import LearningLog
from coverage_control.simulation.run import Run
from coverage_control.simulation.track import Track
from coverage_control.simulation.working import Roster
from coverage_control.status import SETTLED, Status

REST_TIME = 2.0
"""Seconds for which all robots must rest before the team has settled, so a pause does not count."""

REST_DISTANCE = 0.02
"""Metres that a resting robot may move in that time, since noise in its pose makes it creep."""

_SAMPLE_PERIOD = 1.0
"""Seconds between samples of the cost. One sample takes about as long as one control step."""

_EARLY_TIME = 10.0
"""Seconds for which the cost is sampled twice as often, because it falls fastest at first."""


def last_event(scenario: Scenario) -> float:
    """Return when every fault has happened and healed, and every hot spot has come to rest."""
    times = [fault.until if math.isfinite(fault.until) else fault.at for fault in scenario.faults]
    times += [spot.path[-1][0] for spot in scenario.density.gaussians if spot.path]
    return max(times, default=0.0)


def live_at(scenario: Scenario, time: float) -> list[bool]:
    """Return, for each robot, whether the scenario's faults leave it running at `time`."""
    live = {robot.name: robot.presence == "present" for robot in scenario.robots}
    for fault in sorted(scenario.faults, key=lambda fault: fault.at):
        if fault.kind in ("crash", "restart") and fault.at <= time:
            live.update(dict.fromkeys(fault.robots, fault.kind == "restart"))
    return list(live.values())


class Recorder:
    """Takes true poses once a control step, and makes a `Run` of them.

    Args:
        cost: The coverage cost of some poses at a time. It is sampled at least once a second.
        touch: The gap below which the collision checker counts a contact.

    Attributes:
        checker: The collision checker, which sees every step.
        roster: Which robots still work.
        settled_at: When the team's present rest began, or `None` if it has not settled.
        learning: The log of the robots' estimates, if the team has an estimator.
    """

    def __init__(
        self,
        scenario: Scenario,
        cost: Callable[[Floats, float], float],
        touch: float = TOUCH,
    ) -> None:
        self.scenario = scenario
        self.checker = CollisionChecker(scenario, touch)
        self.roster = Roster(scenario)
        self.settled_at: float | None = None
        self.learning = LearningLog(scenario) if scenario.control.estimator else None
        self._cost = cost
        self._last_event = last_event(scenario)
        self._times: list[float] = []
        self._track = Track()
        self._clearances: list[float] = []
        self._costs: dict[float, float] = {}
        self._weights = WeightLog()
        self._next_sample = -math.inf
        self._density_changes: list[DensityChange] = []
        self._statuses: tuple[Status | None, ...] = ()
        self._all_settled_since = math.inf

    @property
    def settled(self) -> bool:
        """Whether, for 2 s after the last event, all live robots were settled within 2 cm."""
        return self.settled_at is not None

    @property
    def cost(self) -> float:
        """The newest sample of the cost."""
        return next(reversed(self._costs.values()), math.nan)

    def record(self, time: float, poses: Floats, statuses: Sequence[Status | None]) -> None:
        """Add one step: (x, y, theta) rows, and each robot's status or `None` if it has crashed."""
        poses = np.array(poses, dtype=float)
        if not np.isfinite(poses).all():
            raise ValueError(f"A pose at {time:g} s is not finite.")
        self.checker.observe(time, poses)
        if time >= self._next_sample - 1e-6:
            self._weights.note(time, statuses)
        self._sample_cost(time, poses)
        self.roster.update(time, statuses)
        self._track.append(poses)
        self._clearances.append(self.checker.clearance)
        self._statuses = tuple(statuses)
        self._times.append(time)
        self._track.release(self._window_start())
        rest = self._rest_start()
        if rest is None or self.settled_at is None:
            self.settled_at = rest

    def change_density(self, density: Density, cost: Callable[[Floats, float], float]) -> None:
        """Note that a click or a grid has replaced the density since the last step."""
        time = self._times[-1] if self._times else 0.0
        if self._times and time not in self._costs:
            self._costs[time] = float(self._cost(self._last_poses, time))
        self._density_changes.append(DensityChange.of(time, density))
        self._cost = cost
        self._next_sample = -math.inf

    @property
    def _last_poses(self) -> Floats:
        return self._track.since(len(self._times) - 1)[0]

    def _sample_cost(self, time: float, poses: Floats) -> None:
        """Take the samples that are due. One that falls between two steps has poses between too."""
        if self._next_sample == -math.inf:
            self._next_sample = time
        while (due := self._next_sample) <= time + 1e-6:
            if due >= time - 1e-6:
                self._costs[time] = float(self._cost(poses, time))
            else:
                share = (time - due) / (time - self._times[-1])
                between = poses + share * (self._last_poses - poses)
                self._costs[due] = float(self._cost(between, due))
            period = _SAMPLE_PERIOD / 2 if due < _EARLY_TIME else _SAMPLE_PERIOD
            self._next_sample = (math.floor(due / period + 1e-5) + 1) * period

    def _window_start(self) -> int:
        """Return the index of the first step that the judgement of rest looks at."""
        return bisect_right(self._times, self._times[-1] - REST_TIME + 1e-9) - 1

    def _rest_start(self) -> float | None:
        """Return when the last 2 s began, if the team was at rest throughout them."""
        time = self._times[-1]
        if not self._all_report_settled() or time < self._last_event:
            self._all_settled_since = math.inf
            return None
        self._all_settled_since = min(self._all_settled_since, time)
        if time - self._all_settled_since < REST_TIME - 1e-9:
            return None
        first = self._window_start()
        positions = np.array(self._track.since(first))[:, self.roster.active, :2]
        furthest_move = np.linalg.norm(positions - positions[0], axis=-1).max()
        return self._times[first] if furthest_move < REST_DISTANCE else None

    def _all_report_settled(self) -> bool:
        """Return whether every active robot says that it has settled, and none is due to return."""
        roster = self.roster
        states = {
            status.state
            for status, active in zip(self._statuses, roster.active)
            if status and active
        }
        return states == {SETTLED} and any(roster.working) and not roster.expects_a_return

    def finish(
        self,
        bytes_received: ArrayLike | None = None,
        *,
        share_in_range: float | None = None,
        seed: int | None = None,
        interrupted: bool = False,
        extra: Mapping[str, Any] | None = None,
    ) -> Run:
        """Return the run so far; recording may go on.

        `bytes_received` counts the whole run, as the team's total or one total for each robot.
        """
        steps = len(self._times)
        if not steps:
            raise ValueError("Nothing has been recorded.")
        time = self._times[-1]
        poses = self._track.array(steps)
        costs = dict(self._costs)
        if time not in costs:
            costs[time] = float(self._cost(poses[-1], time))
        rate = None
        if bytes_received is not None:
            robot_seconds = poses.shape[1] * (time - self._times[0])
            rate = float(np.sum(bytes_received)) / robot_seconds if robot_seconds else 0.0
        if share_in_range is None:
            share_in_range = self._share_in_range(time, poses[-1])
        return Run(
            scenario=self.scenario,
            times=np.array(self._times),
            poses=poses,
            clearances=np.array(self._clearances[:steps]),
            cost_times=np.array(list(costs)),
            costs=np.array(list(costs.values())),
            min_clearance=self.checker.min_clearance,
            contacts=tuple(self.checker.contacts),
            statuses=self._statuses,
            settled_at=self.settled_at,
            is_working=tuple(self.roster.working),
            bytes_received_per_robot_per_second=rate,
            share_in_range=share_in_range,
            seed=seed,
            interrupted=interrupted,
            extra=dict(extra or {}),
            learning=self.learning.finish() if self.learning else None,
            density_changes=tuple(self._density_changes),
            law_weights=self._weights.finish(time, self._statuses),
        )

    def _share_in_range(self, time: float, poses: Floats) -> float | None:
        """Return the share of the density that the running robots see, if any has a range."""
        if not any(robot.sensor_range for robot in self.scenario.robots):
            return None
        live = [status is not None for status in self._statuses]
        density = density_in_force(self.scenario, self._density_changes, time)
        return in_range.share_in_range(replace(self.scenario, density=density), poses, time, live)
