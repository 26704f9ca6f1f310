"""Simulated sensors of the true density, for a team that has to learn it."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from coverage_control.arrays import Floats, Mask, Points
from coverage_control.geometry.density import Density, Grid, evaluate
from coverage_control.planning.estimation.learner import Reading
from coverage_control.planning.estimation.pixels import pixels_of
from coverage_control.planning.laws.line_of_sight import sight_of
from coverage_control.scenario.model import Scenario

PERIOD = 0.2
"""Seconds between a sensor's readings."""

_SAMPLES = (2, 48)
"""Samples along a sensor's range, at least and at most. In between: one for each pooled pixel."""


class DensitySensors:
    """Every robot's sensor. It reports no value below 0, whatever its noise."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._robots, room = scenario.robots, scenario.workspace
        self._random = np.random.default_rng([seed % 2**63, 1])
        resolution = scenario.control.estimator_options.get("resolution")
        named = scenario.control.estimator == "gp"
        self._pixels = pixels_of(room.boundary, resolution if named else None)
        self._due = -math.inf
        self._corner = self._pixels.centers.item(0) - self._pixels.size * (0.5 + 0.5j)
        self._sight = sight_of(room.boundary, room.obstacles + room.unmapped)

    def read(self, now: float, poses: Floats, truth: Density) -> Iterator[tuple[str, Reading]]:
        """Yield each robot's name and its reading from its true pose, if readings are due."""
        if self._due - PERIOD <= now + 1e-9 < self._due:
            return
        self._due = now + PERIOD
        eyes = [complex(x, y) for x, y, _ in poses.tolist()]
        windows = [self._window(eye, r.sensor_range) for eye, r in zip(eyes, self._robots)]
        points = np.concatenate([points[seen] for points, seen, _ in windows])
        counts = [int(np.count_nonzero(seen)) for _, seen, _ in windows]
        noise = np.repeat([robot.sensor_noise for robot in self._robots], counts)
        values = evaluate(truth, points) + noise * self._random.standard_normal(len(points))
        values, first = np.maximum(values, 0.0), 0
        for row, (points, seen, pitch) in enumerate(windows):
            own, first = values[first : first + counts[row]], first + counts[row]
            if not pitch:
                yield self._robots[row].name, own.item()
                continue
            patch, corner = np.full(seen.shape, np.nan), points.item(0) - pitch * (0.5 + 0.5j)
            patch[seen] = own
            yield self._robots[row].name, Grid(patch, pitch, (corner.real, corner.imag, 0.0))

    def _window(self, eye: complex, reach: float | None) -> tuple[Points, Mask, float]:
        """Return a square of points about a sensor, which of them it sees, and their spacing."""
        if not reach:
            return np.array([eye]), np.ones(1, bool), 0.0
        size = self._pixels.size
        reach = min(reach, size * math.hypot(*self._pixels.shape))
        pitch = max(size / math.ceil(_SAMPLES[0] * size / reach), reach / _SAMPLES[1])
        local = (eye - self._corner) / pitch
        middle = complex(math.floor(local.real) + 0.5, math.floor(local.imag) + 0.5)
        offsets = pitch * (_square(int(reach / pitch + 0.5)) + (middle - local))
        seen = np.abs(offsets) <= reach
        seen[seen] = self._sight.sees(eye, offsets[seen], reach)
        return eye + offsets, seen, pitch


@cache
def _square(half: int) -> Points:
    steps = np.arange(-half, half + 1)
    return steps + 1j * steps[:, None]
