"""Keeps a sensor's glitches, such as a reading of 65535, out of the pool.

A pixel's mean would take thousands of good readings to recover from one such value. Until then it
would look like a hot spot, and hold a robot.
"""

from collections import deque

import numpy as np

from coverage_control.arrays import Floats, Indices
from coverage_control.planning.estimation.pool import Pool

_OUTLIER_RATIO = 100.0
"""A value is an outlier if it is this many times larger than everything that is believed.

A smaller glitch does little harm. It draws a robot to its pixel, whose readings soon outweigh it.
"""

_CONFIRMATIONS = 4
"""Recent values that must reach a new level before it is believed. Three glitches are too few."""

_RECENT_READINGS = 8
"""Readings that count as recent. Half of them must agree, if each is a single value."""


class OutlierGate:
    """Passes one sensor's readings on to a pool. A reading is one value, or a patch of many.

    There is nothing to compare the very first values with. They are added on trust, and are taken
    out again if the next ones show them to be outliers.

    Args:
        pool: Where the readings go.
        noise: The sensor's standard deviation.
        weight: The weight in the pool of each of its values.
    """

    def __init__(self, pool: Pool, noise: float, weight: float) -> None:
        self._pool = pool
        self._noise = noise
        self._weight = weight
        # The few highest values of each recent reading, in rising order.
        self._recent_peaks: deque[Floats] = deque(maxlen=_RECENT_READINGS)
        self._unchecked_pixels: list[int] = []

    @property
    def has_unchecked_values(self) -> bool:
        """Whether the pool holds values that were added on trust."""
        return bool(self._unchecked_pixels)

    def add(self, numbers: Indices, values: Floats) -> None:
        """Add one reading without its outliers. `numbers` are the pixels of its values."""
        if not len(values):
            return
        last_peak = self._recent_peaks[-1][-1] if self._recent_peaks else 0.0
        self._recent_peaks.append(np.sort(values)[-_CONFIRMATIONS:])
        recent = np.sort(np.concatenate(self._recent_peaks))
        if len(recent) < _CONFIRMATIONS:
            self._unchecked_pixels += numbers.tolist()
            self._pool.add(numbers, values, self._weight)
            return
        confirmed_level = max(recent[-_CONFIRMATIONS], self._noise, 0.0)
        self._check_first_values(confirmed_level)
        believed = values <= _OUTLIER_RATIO * max(confirmed_level, self._pool.value.max())
        # A robot that drives up a steep slope reads ever higher values, and those are real.
        believed |= (last_peak < values) & (values <= _OUTLIER_RATIO * last_peak)
        self._pool.add(numbers[believed], values[believed], self._weight)

    def _check_first_values(self, confirmed_level: float) -> None:
        """Take the values that were added on trust out of the pool again, if they are outliers."""
        limit = _OUTLIER_RATIO * confirmed_level
        outliers = [pixel for pixel in self._unchecked_pixels if self._pool.value[pixel] > limit]
        self._pool.forget(outliers)
        self._unchecked_pixels = []
