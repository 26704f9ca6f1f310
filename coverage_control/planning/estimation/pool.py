"""Everything that one robot knows of the density, as one mean and one weight for each pixel.

The robot's own readings are averaged into their pixels. A teammate's mean is never averaged in: it
replaces the robot's own if it has more weight. So a reading that arrives by several routes is still
counted only once, and memory does not grow with the length of the run or the size of the team.
"""

import math

import numpy as np

from coverage_control.arrays import Floats, Indices
from coverage_control.planning.estimation.pixels import Pixels
from coverage_control.plugins.estimator import Readings

LIGHTEST = 2.0**-16
"""The least weight of a pixel with a reading. A message has one byte for a weight's logarithm."""

HEAVIEST = 2.0**15
"""The greatest weight, which is near the top of what that byte can hold."""

_DECAY_PER_MEMORY = math.log(1000)
"""How far a weight's logarithm falls in `Estimator.memory` seconds: to a thousandth."""

_LEAST_SCALE = 1e-30
"""The least `Readings.scale`, which estimators divide by. Messages have single precision."""


class Pool:
    """The readings that one robot has made or heard of.

    Args:
        pixels: The grid.
        noise: The standard deviation of a reading that has a weight of 1.
        memory: Seconds in which a weight fades to a thousandth. It may be infinite.

    Attributes:
        value: The mean of the readings, by pixel number.
        weight: How many readings each mean is worth, or 0 for a pixel that is unread.
        changed: Set by every change. The owner clears it when it has fitted an estimate.
    """

    def __init__(self, pixels: Pixels, noise: float, memory: float) -> None:
        self.pixels = pixels
        self.value = np.zeros(pixels.count)
        self.weight = np.zeros(pixels.count)
        self.changed = False
        self._noise = noise
        self._memory = memory

    def add(self, numbers: Indices, values: Floats, weight: float) -> None:
        """Average new readings, each of one `weight`, into the pixels with these `numbers`.

        A number may occur several times. Readings off the grid, with the number -1, are dropped.
        """
        # `bincount` takes no -1, so those readings go into a bin 0 of their own.
        bins = numbers + 1
        bin_count = self.pixels.count + 1
        all_counts = np.bincount(bins, minlength=bin_count)[1:]
        read = (all_counts > 0).nonzero()[0]
        counts = all_counts[read]
        sums = np.bincount(bins, values, bin_count)[read + 1]
        new_weights = self.weight[read] + weight * counts
        self.value[read] += weight * (sums - counts * self.value[read]) / new_weights
        self.weight[read] = np.minimum(new_weights, HEAVIEST)
        self.changed |= len(read) > 0

    def merge(self, numbers: Indices, values: Floats, weights: Floats) -> None:
        """Adopt a teammate's means for the pixels where they have more weight than this pool's."""
        heavier = (weights > self.weight[numbers]).nonzero()[0]
        if len(heavier):
            self.value[numbers[heavier]] = values[heavier]
            self.weight[numbers[heavier]] = weights[heavier]
            self.changed = True

    def forget(self, numbers: list[int]) -> None:
        """Make some pixels unread."""
        self.value[numbers] = 0.0
        self.weight[numbers] = 0.0
        self.changed |= bool(numbers)

    def fraction_kept(self, seconds: float) -> float:
        """Return the fraction of its weight that a reading still has after some time."""
        return math.exp(-_DECAY_PER_MEMORY * seconds / self._memory)

    def fade(self, fraction: float) -> None:
        """Multiply all weights by a fraction. A pixel that has been read never becomes unread."""
        self.weight = np.maximum(self.weight * fraction, LIGHTEST * (self.weight > 0))
        self.changed = True

    def readings(self) -> Readings:
        """Return a copy of the pool, for an estimator."""
        means = self.value[self.weight > 0]
        root_mean_square = math.sqrt(means @ means / max(len(means), 1))
        return Readings(
            x=self.pixels.centers.real,
            y=self.pixels.centers.imag,
            value=self.value.reshape(self.pixels.shape).copy(),
            weight=self.weight.reshape(self.pixels.shape).copy(),
            noise=self._noise,
            scale=max(root_mean_square, self._noise, _LEAST_SCALE),
        )
