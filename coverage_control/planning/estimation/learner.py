"""All that an agent asks of estimation."""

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
"""The density where a robot stands, or a patch of it in the world, with NaN for not seen."""

_PERIODS = (1.0, 2.0)
"""Seconds between estimates, at least and at most. In between: the time to cross a pixel."""
_CHANGE = 0.01
"""The change, over its peak, at which an estimate is replaced. Less would never let it rest."""
_LARGEST = 1e30
"""The largest reading. The wire has single precision."""
_MOST_WEIGHT = 100.0
"""How many readings of the team's noisiest sensor one reading can be worth."""
_BELOW_ZERO = -math.sqrt(2 / math.pi)
"""The mean of the negative half of the noise, in deviations. A sensor reports that half as 0."""
_REMEMBERED = 5.0
"""Seconds for which a refusal is reported, and for which a sensor counts as working."""
_TRACE = 1e-30
"""The even density that is covered while nothing has been found."""


def blinded(scenario: Scenario) -> Scenario:
    """Return the scenario as its robots may know it: with an estimator, without its density."""
    if scenario.control.estimator is None:
        return scenario
    return replace(scenario, density=Density(uniform=1.0))


class Learner:
    """Pools one robot's readings, shares them, keeps its `estimate`, and takes it exploring.

    After a `failure` of the estimator, which is then not called again, the last estimate stays.
    `heard` names the teammates whose messages come in.
    """

    def __init__(self, scenario: Scenario, robot: Robot, nonce: int) -> None:
        self.failure: str | None = None
        self.heard: Collection[str] = ()
        self._estimator = estimator = self._make(scenario)
        self._robot, self._floor = robot, scenario.workspace.boundary
        self._pixels = pixels = pixels_of(self._floor, estimator.resolution)
        self._on_floor = floor_pixels(scenario.workspace, pixels).reshape(pixels.shape)
        noise = max(other.sensor_noise for other in scenario.robots)
        own = max(robot.sensor_noise, noise / math.sqrt(_MOST_WEIGHT))
        weight = (noise / own) ** 2 if own else 1.0
        self.pool = Pool(pixels, noise, estimator.memory)
        self._gate = OutlierGate(self.pool, robot.sensor_noise, weight)
        self._exchange = Exchange(self.pool, nonce)
        self._explorer = Explorer(scenario.workspace, robot, pixels, estimator.memory)
        self._period = float(np.clip(pixels.size / robot.max_speed, *_PERIODS))
        self._standing: list[float] = []
        self._now = self._began = self._read_at = self._fit_at = -math.inf
        self._sensed = False
        self._refusal = "", -math.inf
        self._doubt, self._scale = np.zeros(pixels.shape), 1.0
        self.estimate = self._estimate(np.zeros(pixels.shape), np.ones(pixels.shape))

    def problems(self) -> tuple[str, ...]:
        """Return what has been refused lately, and whether the sensor is silent."""
        text, at = self._refusal
        found = (text,) if self._now - at < _REMEMBERED else ()
        silent = self._now - max(self._read_at, self._began) > _REMEMBERED
        return (*found, "no reading of the density comes in") if silent else found

    def sense(self, reading: Reading) -> None:
        """Take in a reading of the robot's own, or raise `ValueError` with why it is refused."""
        if isinstance(reading, Grid):
            self._add(*_seen_in(reading))
        elif 0 <= reading <= _LARGEST:
            self._standing.append(reading)
        else:
            raise ValueError(f"it is {reading:g}, and a density is finite and not negative")

    def hear(self, sender: str, data: bytes) -> None:
        """Take in what a teammate has learned."""
        try:
            self._exchange.read(data)
        except ValueError as error:
            self._refusal = f"refused the readings of {sender}: {error}", self._now

    def speak(self) -> bytes:
        """Return what the next message tells the teammates. It waits for doubtful readings."""
        if self._gate.is_unsure and self._now - self._read_at < _REMEMBERED:
            return b""
        return self._exchange.write()

    def update(self, now: float, position: complex | None) -> Estimate:
        """Run one control step, and return the estimate: the same object until it changes."""
        if self._began == -math.inf:
            self._began = now
        elif (share := self.pool.fading(max(now - self._now, 0.0))) < 1:
            self.pool.fade(share)
            self._exchange.fade(share)
        if self._standing and position is not None:
            self._add(np.full(len(self._standing), position), np.array(self._standing))
        self._standing.clear()
        self._now, self._read_at = now, now if self._sensed else self._read_at
        self._sensed = False
        if now >= self._fit_at + self._period - 1e-9 and self.failure is None:
            if self.pool.changed or self._fit_at == -math.inf:
                self._fit()
            self._fit_at = now
            self._explorer.learn(self._doubt, self.estimate.grids[0].values, self._scale)
        return self.estimate

    def advance(self, shares: Shares, goals: Goals, time: float, held: bool) -> None:
        """Choose a place to explore, as a `Stage`. A user's law that leads keeps the lead."""
        if not goals.shared.item(0) or self._now - self._read_at > _REMEMBERED:
            self._explorer.target = None
        elif held:
            self._explorer.wait(self._now)
        else:
            self._explorer.choose(self._now, shares, goals.points.item(0), self.heard)

    def revise(self, shares: Shares, goals: Goals) -> Goals:
        """Return the same goal, or the place to explore."""
        if self._explorer.target is None:
            return goals
        return goals.sent(np.array([self._explorer.target]))._replace(purposes=("to explore",))

    def _add(self, points: Points, values: Floats) -> None:
        # Without this, clipped noise would look like a density of 0.4 deviations everywhere.
        values = np.where(values > 0, values, _BELOW_ZERO * self._robot.sensor_noise)
        self._gate.add(self._pixels.at(points), values)
        self._sensed = True

    def _make(self, scenario: Scenario) -> Estimator:
        control, key = scenario.control, "estimator"
        assert control.estimator is not None
        try:
            found = find_class(control.estimator, Estimator, registry.ESTIMATORS, scenario.folder)
            key = "estimator_options"
            check_options(found, control.estimator_options)
        except PluginError as error:
            raise ScenarioError(f"control.{key} {error}") from None
        try:
            estimator = found(**deepcopy(dict(control.estimator_options)))
            estimator.check()
        except (Exception, SystemExit) as error:
            self.failure = f"its estimator failed: {blame(error, found.__init__)}"
            return Estimator()
        return estimator

    def _fit(self) -> None:
        readings, self.pool.changed = self.pool.readings(), False
        try:
            mean, std = _checked(self._estimator.estimate(readings), self._pixels.shape)
        except (Exception, SystemExit) as error:
            self.failure = f"its estimator failed: {blame(error, type(self._estimator).estimate)}"
            return
        mean *= self._on_floor
        self._scale = readings.scale
        self._doubt = std / (self._scale * self._estimator.tolerance)
        kept = self.estimate.grids[0].values, self.estimate.uncertainty.values
        if any(
            np.abs(new - old).max() > _CHANGE * new.max() for new, old in zip((mean, std), kept)
        ):
            self.estimate = self._estimate(mean, std)

    def _estimate(self, mean: Floats, std: Floats) -> Estimate:
        return Estimate(
            uniform=0.0 if mean.any() else _TRACE,
            grids=(self._pixels.grid(mean),),
            floor=self._floor,
            uncertainty=self._pixels.grid(std),
        )


def _seen_in(patch: Grid) -> tuple[Points, Floats]:
    """Return the centers and the values of a patch's pixels that are seen, or raise."""
    values, (x, y, yaw) = np.asarray(patch.values, float), patch.origin
    if values.ndim != 2:
        raise ValueError(f"its values have the shape {values.shape}, and not rows and columns")
    if not (0 < patch.resolution < _LARGEST and abs(x) + abs(y) + abs(yaw) < _LARGEST):
        raise ValueError("its resolution or origin is not a proper number")
    rows, columns = (values == values).nonzero()
    values = values[rows, columns]
    if len(values) and not 0 <= values.min() <= values.max() <= _LARGEST:
        raise ValueError("it has a value that is negative or not finite")
    pixel = cmath.rect(patch.resolution, yaw)
    return complex(x, y) + pixel * (columns + 0.5 + 1j * (rows + 0.5)), values


def _checked(answer: Any, shape: tuple[int, int]) -> tuple[Floats, Floats]:
    """Return an estimator's answer as two arrays of a shape, with nothing below 0, or raise."""
    if not (isinstance(answer, tuple | list) and len(answer) == 2):
        raise ValueError(f"estimate must return (mean, std), not a {type(answer).__name__}")
    mean, std = (np.asarray(part, float) for part in answer)
    for name, part in (("mean", mean), ("std", std)):
        if part.shape not in ((), shape):
            raise ValueError(f"the {name} must have the shape {shape}, not {part.shape}")
        if not np.isfinite(part).all():
            raise ValueError(f"the {name} must be finite at every pixel")
    return np.maximum(mean, np.zeros(shape)), np.maximum(std, np.zeros(shape))
