"""`Learner`: everything that an agent needs in order to cover a density that it is not told.

The agent passes its sensor's readings to `sense` and its teammates' to `hear`, and sends what
`speak` returns. In each control step it calls `update`, and covers the estimate that it gets. The
learner is also the planner's last `Stage`, where it may replace the goal by a place to explore.
"""

import cmath
import math
from collections.abc import Collection
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from coverage_control.arrays import Floats, Points
from coverage_control.geometry.density import Density, Estimate, Grid
from coverage_control.planning.estimation.exchange import Exchange
from coverage_control.planning.estimation.exploring import Explorer
from coverage_control.planning.estimation.outliers import OutlierGate
from coverage_control.planning.estimation.pixels import floor_pixels, pixels_of
from coverage_control.planning.estimation.pool import Pool
from coverage_control.planning.partition.interface import Goals, Shares
from coverage_control.plugins import registry
from coverage_control.plugins.estimator import Estimator
from coverage_control.plugins.loading import PluginError, blame, check_options, find_class
from coverage_control.scenario import Robot, Scenario, ScenarioError

Reading = float | Grid
"""The density where the robot stands, or a patch of it in the world frame, with NaN for unseen."""

_SHORTEST_FIT_PERIOD = 1.0
"""Seconds between fits at least, since they are slow. The period is the time to cross a pixel."""

_LONGEST_FIT_PERIOD = 2.0
"""Seconds between fits at most, so that a slow robot still acts on its teammates' readings."""

_LEAST_CHANGE = 0.01
"""The fraction of its peak by which an estimate must change to be replaced, so that robots rest."""

_LARGEST_READING = 1e30
"""Larger readings are refused, because messages have single precision."""

_MOST_READING_WEIGHT = 100.0
"""The most that a reading weighs, where the noisiest sensor's has 1. It bounds an exact sensor."""

_MEAN_NEGATIVE_NOISE = -math.sqrt(2 / math.pi)
"""The mean of the negative half of a normal distribution, in standard deviations."""

_SENSOR_TIMEOUT = 5.0
"""Seconds without a reading after which the sensor counts as silent: several of its periods."""

_REFUSAL_SHOWN_FOR = 5.0
"""Seconds for which the status reports a refused message: long enough for a person to read it."""

_TRACE_DENSITY = 1e-30
"""The uniform density that is covered until something is found, so that the team spreads out."""


def without_density(scenario: Scenario) -> Scenario:
    """Return the scenario as its robots may know it. With an estimator, its density is removed."""
    if scenario.control.estimator is None:
        return scenario
    return replace(scenario, density=Density(uniform=1.0))


class Learner:
    """Collects one robot's readings, shares them, fits an estimate, and sends the robot exploring.

    Args:
        nonce: A number that differs between robots, so that they send their pixels in other orders.

    Attributes:
        estimate: The density as the robot knows it now.
        failure: Why the estimator has failed, or `None`. After a failure it is not called again,
            and the last estimate stays.
        heard: The names of the teammates whose messages are arriving. The caller keeps it current.
    """

    def __init__(self, scenario: Scenario, robot: Robot, nonce: int) -> None:
        self.failure: str | None = None
        self.heard: Collection[str] = ()
        self._robot = robot
        self._boundary = scenario.workspace.boundary
        self._estimator = self._make_estimator(scenario)
        memory = self._estimator.memory
        pixels = pixels_of(self._boundary, self._estimator.resolution)
        self._pixels = pixels
        self._on_floor = floor_pixels(scenario.workspace, pixels).reshape(pixels.shape)

        worst_noise = max(other.sensor_noise for other in scenario.robots)
        weight = _reading_weight(robot.sensor_noise, worst_noise)
        self._pool = Pool(pixels, worst_noise, memory)
        self._gate = OutlierGate(self._pool, robot.sensor_noise, weight)
        self._exchange = Exchange(self._pool, nonce)
        self._explorer = Explorer(scenario.workspace, robot, pixels, memory)

        # Readings of the robot's own position. They wait for `update`, which knows that position.
        self._point_readings: list[float] = []
        self._has_new_reading = False
        self._refusal = ""
        crossing_time = pixels.size / robot.max_speed
        self._fit_period = float(np.clip(crossing_time, _SHORTEST_FIT_PERIOD, _LONGEST_FIT_PERIOD))

        # Times, each of which is minus infinity until the event has happened.
        self._now = -math.inf
        self._started_at = -math.inf
        self._read_at = -math.inf
        self._fitted_at = -math.inf
        self._refused_at = -math.inf

        # The results of the last fit. `Explorer.learn` explains the first two.
        self._doubt = np.zeros(pixels.shape)
        self._scale = 1.0
        self.estimate = self._as_estimate(np.zeros(pixels.shape), np.ones(pixels.shape))

    def problems(self) -> tuple[str, ...]:
        """Return warnings for the robot's status: a recent refusal, and a silent sensor."""
        problems = []
        if self._now - self._refused_at < _REFUSAL_SHOWN_FOR:
            problems.append(self._refusal)
        if self._now - max(self._read_at, self._started_at) > _SENSOR_TIMEOUT:
            problems.append("no reading of the density comes in")
        return tuple(problems)

    def sense(self, reading: Reading) -> None:
        """Take a reading from the robot's own sensor, or raise `ValueError` with what is wrong."""
        if isinstance(reading, Grid):
            self._add(*_seen_pixels(reading))
        elif 0 <= reading <= _LARGEST_READING:
            self._point_readings.append(reading)
        else:
            raise ValueError(f"it is {reading:g}, and a density is finite and not negative")

    def hear(self, sender: str, data: bytes) -> None:
        """Take the readings in a teammate's message. Invalid ones are reported in `problems`."""
        try:
            self._exchange.read(data)
        except ValueError as error:
            self._refusal = f"refused the readings of {sender}: {error}"
            self._refused_at = self._now

    def speak(self) -> bytes:
        """Return the readings for the robot's next message.

        Nothing is sent while the first readings await their check for outliers, because a value
        that has been sent cannot be taken back. A sensor that falls silent ends that wait.
        """
        if self._gate.has_unchecked_values and self._now - self._read_at < _SENSOR_TIMEOUT:
            return b""
        return self._exchange.write()

    def update(self, now: float, position: complex | None) -> Estimate:
        """Run one control step, and return the estimate. It is the same object until it changes.

        If the robot's `position` is `None`, the point readings since the last step are dropped.
        """
        if self._started_at == -math.inf:
            self._started_at = now
        else:
            self._fade(max(now - self._now, 0.0))
        self._now = now
        if self._point_readings and position is not None:
            self._add(np.full(len(self._point_readings), position), np.array(self._point_readings))
        self._point_readings.clear()
        if self._has_new_reading:
            self._read_at = now
            self._has_new_reading = False
        if now >= self._fitted_at + self._fit_period - 1e-9 and self.failure is None:
            if self._pool.changed or self._fitted_at == -math.inf:
                self._fit()
            self._fitted_at = now
            self._explorer.learn(self._doubt, self.estimate.grids[0].values, self._scale)
        return self.estimate

    def advance(self, shares: Shares, goals: Goals, time: float, held: bool) -> None:
        """Choose a place to explore, as a `Stage` of the planner.

        The robot does not explore if its sensor is silent, or if a user's law has made up its goal.
        """
        if not goals.shared.item(0) or self._now - self._read_at > _SENSOR_TIMEOUT:
            self._explorer.target = None
        elif held:
            self._explorer.wait(self._now)
        else:
            self._explorer.choose(self._now, shares, goals.points.item(0), self.heard)

    def revise(self, shares: Shares, goals: Goals) -> Goals:
        """Return the place to explore as the goal, if there is one."""
        if self._explorer.target is None:
            return goals
        return goals.sent(np.array([self._explorer.target]))._replace(purposes=("to explore",))

    def _make_estimator(self, scenario: Scenario) -> Estimator:
        """Build the scenario's estimator. If that fails, set `failure` and return a stand-in."""
        estimator_class = _estimator_class(scenario)
        try:
            estimator = estimator_class(**deepcopy(dict(scenario.control.estimator_options)))
            estimator.check()
        except (Exception, SystemExit) as error:
            self.failure = f"its estimator failed: {blame(error, estimator_class.__init__)}"
            return Estimator()
        return estimator

    def _fade(self, seconds: float) -> None:
        fraction = self._pool.fraction_kept(seconds)
        if fraction < 1:
            self._pool.fade(fraction)
            self._exchange.fade(fraction)

    def _add(self, points: Points, values: Floats) -> None:
        # A sensor reports 0 where noise would take it below 0. Such a value is replaced by the mean
        # of what it stands for. Otherwise an empty floor would average 0.4 standard deviations.
        values = np.where(values > 0, values, _MEAN_NEGATIVE_NOISE * self._robot.sensor_noise)
        self._gate.add(self._pixels.at(points), values)
        self._has_new_reading = True

    def _fit(self) -> None:
        """Call the estimator, and replace the estimate if the result differs clearly."""
        readings = self._pool.readings()
        self._pool.changed = False
        try:
            mean, std = _checked_answer(self._estimator.estimate(readings), self._pixels.shape)
        except (Exception, SystemExit) as error:
            self.failure = f"its estimator failed: {blame(error, type(self._estimator).estimate)}"
            return
        mean *= self._on_floor
        self._scale = readings.scale
        self._doubt = std / (self._scale * self._estimator.tolerance)
        old_mean = self.estimate.grids[0].values
        old_std = self.estimate.uncertainty.values
        if _differs_clearly(mean, old_mean) or _differs_clearly(std, old_std):
            self.estimate = self._as_estimate(mean, std)

    def _as_estimate(self, mean: Floats, std: Floats) -> Estimate:
        return Estimate(
            uniform=0.0 if mean.any() else _TRACE_DENSITY,
            grids=(self._pixels.grid(mean),),
            floor=self._boundary,
            uncertainty=self._pixels.grid(std),
        )


def _estimator_class(scenario: Scenario) -> type[Estimator]:
    """Return the class that a scenario names as its estimator, or raise `ScenarioError`."""
    control = scenario.control
    assert control.estimator is not None
    try:
        found = find_class(control.estimator, Estimator, registry.ESTIMATORS, scenario.folder)
    except PluginError as error:
        raise ScenarioError(f"control.estimator {error}") from None
    try:
        check_options(found, control.estimator_options)
    except PluginError as error:
        raise ScenarioError(f"control.estimator_options {error}") from None
    return found


def _reading_weight(noise: float, worst_noise: float) -> float:
    """Return the weight of a reading by its inverse variance. The team's noisiest sensor has 1."""
    noise = max(noise, worst_noise / math.sqrt(_MOST_READING_WEIGHT))
    return (worst_noise / noise) ** 2 if noise else 1.0


def _differs_clearly(new: Floats, old: Floats) -> bool:
    return bool(np.abs(new - old).max() > _LEAST_CHANGE * new.max())


def _seen_pixels(patch: Grid) -> tuple[Points, Floats]:
    """Return the centers and values of a patch's pixels that are not NaN, or raise `ValueError`."""
    values = np.asarray(patch.values, float)
    x, y, yaw = patch.origin
    if values.ndim != 2:
        raise ValueError(f"its values have the shape {values.shape}, and not rows and columns")
    origin_is_valid = abs(x) + abs(y) + abs(yaw) < _LARGEST_READING
    if not (0 < patch.resolution < _LARGEST_READING and origin_is_valid):
        raise ValueError("its resolution or origin is not a proper number")
    rows, columns = (~np.isnan(values)).nonzero()
    values = values[rows, columns]
    if len(values) and not 0 <= values.min() <= values.max() <= _LARGEST_READING:
        raise ValueError("it has a value that is negative or not finite")
    pixel_to_world = cmath.rect(patch.resolution, yaw)
    return complex(x, y) + pixel_to_world * (columns + 0.5 + 1j * (rows + 0.5)), values


def _checked_answer(answer: Any, shape: tuple[int, int]) -> tuple[Floats, Floats]:
    """Return an estimator's answer as two full arrays with nothing below 0, or raise."""
    if not (isinstance(answer, tuple | list) and len(answer) == 2):
        raise ValueError(f"estimate must return (mean, std), not a {type(answer).__name__}")
    mean, std = (np.asarray(part, float) for part in answer)
    for name, part in (("mean", mean), ("std", std)):
        if part.shape not in ((), shape):
            raise ValueError(f"the {name} must have the shape {shape}, not {part.shape}")
        if not np.isfinite(part).all():
            raise ValueError(f"the {name} must be finite at every pixel")
    zeros = np.zeros(shape)
    return np.maximum(mean, zeros), np.maximum(std, zeros)
