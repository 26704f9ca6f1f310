"""Simulated sensors of the true density, for a team that has to learn it."""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Mask, Points
from coverage_control.geometry.density import Density, Grid, evaluate
from coverage_control.planning.estimation.learner import Reading
from coverage_control.planning.estimation.pixels import pixels_of
from coverage_control.planning.laws.line_of_sight import sight_of
from coverage_control.scenario.model import Ring, Scenario
from coverage_control.simulation.passing import things_at

PERIOD = 0.2
"""Seconds between a sensor's readings."""

_FEWEST_SAMPLES = 2
"""Samples along a sensor's range, even if that range is shorter than the estimator's pixels."""

_MOST_SAMPLES = 48
"""Samples along a sensor's range, at most. It keeps a reading under 10,000 values."""


class _Window(NamedTuple):
    """A square of `points` round a sensor, which of them it has `seen`, and their `spacing`.

    A sensor with no range has the one point where it stands, and a spacing of 0.
    """

    points: Points
    seen: Mask
    spacing: float

    def reading(self, values: Floats) -> Reading:
        """Return the reading that has these values at the points that are seen."""
        if not self.spacing:
            return values.item()
        patch = np.full(self.seen.shape, np.nan)
        patch[self.seen] = values
        corner = self.points.item(0) - self.spacing * (0.5 + 0.5j)
        return Grid(patch, self.spacing, (corner.real, corner.imag, 0.0))


class DensitySensors:
    """Every robot's sensor. It reports no value below 0, whatever its noise."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        workspace = scenario.workspace
        control = scenario.control
        self._scenario = scenario
        self._robots = scenario.robots
        self._random = np.random.default_rng([seed % 2**63, 1])
        # The options of a user's estimator may give "resolution" another meaning.
        options = control.estimator_options if control.estimator == "gp" else {}
        self._pixels = pixels_of(workspace.boundary, options.get("resolution"))
        self._corner = self._pixels.centers.item(0) - self._pixels.size * (0.5 + 0.5j)
        self._look_past(())
        self._next_reading_at = -math.inf

    def read(self, now: float, poses: Floats, truth: Density) -> Iterator[tuple[str, Reading]]:
        """Yield each robot's name and its reading from its true pose, if readings are due."""
        if self._next_reading_at - PERIOD <= now + 1e-9 < self._next_reading_at:
            return
        self._next_reading_at = now + PERIOD
        if (things := things_at(self._scenario, poses, now)) != self._things:
            self._look_past(things)
        windows = [
            self._window(complex(x, y), robot.sensor_range)
            for (x, y, _), robot in zip(poses.tolist(), self._robots)
        ]
        points = np.concatenate([window.points[window.seen] for window in windows])
        counts = [np.count_nonzero(window.seen) for window in windows]
        noise = np.repeat([robot.sensor_noise for robot in self._robots], counts)
        values = evaluate(truth, points) + noise * self._random.standard_normal(len(points))
        values_by_robot = np.split(np.maximum(values, 0.0), np.cumsum(counts)[:-1])
        for robot, window, own_values in zip(self._robots, windows, values_by_robot):
            yield robot.name, window.reading(own_values)

    def _look_past(self, things: tuple[Ring, ...]) -> None:
        """Let these things block the sensors' sight from now on, besides all that lasts."""
        workspace = self._scenario.workspace
        lasting = workspace.obstacles + workspace.unmapped
        self._things = things
        self._sight = sight_of(workspace.boundary, lasting + things)

    def _window(self, sensor: complex, reach: float | None) -> _Window:
        """Return the points that a sensor samples: as a rule, the estimator's pixel centers."""
        if not reach:
            return _Window(np.array([sensor]), np.ones(1, bool), 0.0)
        pixel = self._pixels.size
        reach = min(reach, pixel * math.hypot(*self._pixels.shape))
        spacing = max(pixel / math.ceil(_FEWEST_SAMPLES * pixel / reach), reach / _MOST_SAMPLES)
        on_lattice = (sensor - self._corner) / spacing
        middle = complex(math.floor(on_lattice.real) + 0.5, math.floor(on_lattice.imag) + 0.5)
        offsets = spacing * (_square(int(reach / spacing + 0.5)) + (middle - on_lattice))
        seen = np.abs(offsets) <= reach
        seen[seen] = self._sight.sees(sensor, offsets[seen], reach)
        return _Window(sensor + offsets, seen, spacing)


@cache
def _square(half_width: int) -> Points:
    """Return the points with whole coordinates up to `half_width` from 0, as [row, column]."""
    steps = np.arange(-half_width, half_width + 1)
    return steps + 1j * steps[:, None]
