"""Keeps the record of a run and decides when the team has settled."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coverage_control.arrays import Floats
from coverage_control.geometry.density import Density
from coverage_control.scenario.model import Order, Scenario
from coverage_control.simulation import in_range
from coverage_control.simulation.charge_log import ChargeLog
from coverage_control.simulation.collisions import TOUCH, CollisionChecker
from coverage_control.simulation.cost import CoverageCost
from coverage_control.simulation.density_changes import DensityChange
from coverage_control.simulation.idleness import Idleness, IdlenessMeter
from coverage_control.simulation.law_weights import LawWeights
from coverage_control.simulation.learning import LearningLog
from coverage_control.simulation.run import Run
from coverage_control.simulation.schedule import keeps_watch, last_event
from coverage_control.simulation.series import ChangeLog, Rows
from coverage_control.simulation.track import Track
from coverage_control.simulation.true_density import TrueDensity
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


class Recorder:
    """Takes true poses once a control step, and makes a `Run` of them.

    Args:
        cost: The coverage cost of some poses at a time. It is sampled at least once a second.
            One from `cost_function` is also told which robots are running.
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
        self._settles_from = math.inf if keeps_watch(scenario) else last_event(scenario)
        self._time = 0.0
        self._times = Rows()
        self._track = Track()
        self._clearances = Rows()
        self._cost_times = Rows()
        self._costs = Rows()
        team_size = len(scenario.robots)
        self._weights = ChangeLog([None] * team_size)
        self._running = ChangeLog([True] * team_size)
        has_batteries = any(robot.battery for robot in scenario.robots)
        self._charges = ChargeLog(scenario) if has_batteries else None
        self._has_sensors = any(robot.sensor_range for robot in scenario.robots)
        self._idleness: IdlenessMeter | None = None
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
        return float(self._costs.array[-1]) if self._costs else math.nan

    @property
    def costs(self) -> tuple[Floats, Floats]:
        """The times at which the cost has been sampled, and the samples."""
        return self._cost_times.array, self._costs.array

    @property
    def steps(self) -> tuple[Floats, Floats]:
        """The times of the steps so far, and the poses at each. They are not copied."""
        return self._times.array, self._track.array(len(self._times))

    def record(self, time: float, poses: Floats, statuses: Sequence[Status | None]) -> None:
        """Add one step: (x, y, theta) rows, and each robot's status or `None` if it has crashed."""
        poses = np.array(poses, dtype=float)
        if not np.isfinite(poses).all():
            raise ValueError(f"A pose at {time:g} s is not finite.")
        self.checker.observe(time, poses)
        self._statuses = tuple(statuses)
        self.roster.update(time, statuses)
        self._running.note(time, self.roster.running)
        if self._charges:
            self._charges.update(time, statuses)
        if time >= self._next_sample - 1e-6:
            self._sample_statuses(time)
        self._sample_cost(time, poses)
        self._track.append(poses)
        self._clearances.append(self.checker.clearance)
        self._time = float(time)
        self._times.append(time)
        self._track.release(self._window_start())
        rest = self._rest_start()
        if rest is None or self.settled_at is None:
            self.settled_at = rest

    def change_density(self, density: Density, cost: Callable[[Floats, float], float]) -> None:
        """Note that a click or a grid has replaced the density since the last step."""
        if self._times and self._cost_times.array[-1] < self._time:
            self._note_cost(self._time, self._last_poses)
        self._density_changes.append(DensityChange.of(self._time, density))
        self._cost = cost
        self._next_sample = -math.inf

    def change_orders(self, orders: tuple[Order, ...], cost: CoverageCost) -> None:
        """Note that the operator has added to the timeline of orders."""
        self.scenario = replace(self.scenario, orders=orders)
        self._cost = cost
        self._idleness = None

    @property
    def _last_poses(self) -> Floats:
        return self._track.since(len(self._times) - 1)[0]

    def _sample_statuses(self, time: float) -> None:
        self._weights.note(time, [status.weight if status else None for status in self._statuses])
        if self._charges:
            self._charges.sample(time)

    def _cost_of(self, poses: Floats, time: float) -> float:
        if isinstance(self._cost, CoverageCost):
            return float(self._cost(poses, time, self.roster.running))
        return float(self._cost(poses, time))

    def _note_cost(self, time: float, poses: Floats) -> None:
        self._costs.append(self._cost_of(poses, time))
        self._cost_times.append(time)

    def _sample_cost(self, time: float, poses: Floats) -> None:
        """Take the samples that are due. One that falls between two steps has poses between too."""
        if self._next_sample == -math.inf:
            self._next_sample = time
        while (due := self._next_sample) <= time + 1e-6:
            if due >= time - 1e-6:
                self._note_cost(time, poses)
            else:
                share = (time - due) / (time - self._time)
                between = poses + share * (self._last_poses - poses)
                self._note_cost(due, between)
            period = _SAMPLE_PERIOD / 2 if due < _EARLY_TIME else _SAMPLE_PERIOD
            self._next_sample = (math.floor(due / period + 1e-5) + 1) * period

    def _window_start(self) -> int:
        """Return the index of the first step that the judgement of rest looks at."""
        return int(self._times.array.searchsorted(self._time - REST_TIME + 1e-9, "right")) - 1

    def _rest_start(self) -> float | None:
        """Return when the last 2 s began, if the team was at rest throughout them."""
        time = self._time
        if time < self._settles_from or not self._all_report_settled():
            self._all_settled_since = math.inf
            return None
        self._all_settled_since = min(self._all_settled_since, time)
        if time - self._all_settled_since < REST_TIME - 1e-9:
            return None
        first = self._window_start()
        positions = self._track.since(first)[:, self.roster.active, :2]
        furthest_move = np.linalg.norm(positions - positions[0], axis=-1).max()
        return float(self._times.array[first]) if furthest_move < REST_DISTANCE else None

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
        """Return the run so far; recording may go on. Steps are not copied, so this stays quick.

        `bytes_received` counts the whole run, as the team's total or one total for each robot.
        """
        steps = len(self._times)
        if not steps:
            raise ValueError("Nothing has been recorded.")
        time = self._time
        times, poses = self.steps
        cost_times = self._cost_times.array
        costs = self._costs.array
        if cost_times[-1] < time:
            cost_times = np.append(cost_times, time)
            costs = np.append(costs, self._cost_of(poses[-1], time))
        self._sample_statuses(time)
        rate = None
        if bytes_received is not None:
            robot_seconds = poses.shape[1] * (time - float(times[0]))
            rate = float(np.sum(bytes_received)) / robot_seconds if robot_seconds else 0.0
        if share_in_range is None:
            share_in_range = self._share_in_range(time, poses[-1])
        return Run(
            scenario=self.scenario,
            times=times,
            poses=poses,
            clearances=self._clearances.array[:steps],
            cost_times=cost_times,
            costs=costs,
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
            law_weights=LawWeights(*self._weights.series),
            running=self._running.series,
            idleness=self._measure_idleness(times, poses),
            batteries=self._charges.finish() if self._charges else None,
            touched_by_people=len(self.checker.touches) if self.scenario.people else None,
        )

    def _measure_idleness(self, times: Floats, poses: Floats) -> Idleness | None:
        """Let the meter catch up. It does not look during the run, which may be in real time."""
        if not self._has_sensors:
            return None
        if self._idleness is None:
            self._idleness = IdlenessMeter(self.scenario, self._density_changes)
        return self._idleness.measure(times, poses, self._running.series)

    def _share_in_range(self, time: float, poses: Floats) -> float | None:
        """Return the share of the density that the running robots see, if any has a range."""
        if not self._has_sensors:
            return None
        density = TrueDensity(self.scenario, self._density_changes).at(time)
        scenario = replace(self.scenario, density=density)
        return in_range.share_in_range(scenario, poses, time, self.roster.running)
