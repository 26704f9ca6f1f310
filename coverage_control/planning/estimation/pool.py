"""A robot's readings and its teammates', as one mean and one weight for each pixel.

A robot adds its own readings to a pixel. What it hears of a pixel is never added: it replaces what
is there if it weighs more. So no reading is in a mean twice, by whatever ways it has come, and
memory does not grow with the run or the team.
"""

import math

import numpy as np

from coverage_control.arrays import Floats, Indices
from coverage_control.planning.estimation.pixels import Pixels
from coverage_control.plugins.estimator import Readings

LIGHTEST, HEAVIEST = 2.0**-16, 2.0**15
"""The range of a weight that is not 0. The wire has one byte for its logarithm."""

_FADED = math.log(1000)
"""How far a weight's logarithm falls in an estimator's `memory`."""

_SMALLEST = 1e-30
"""A scale below which all readings are taken for 0. The wire has single precision."""


class Pool:
    """`value` and `weight` by pixel number. A weight of 1 is one reading with that `noise`."""

    def __init__(self, pixels: Pixels, noise: float, memory: float) -> None:
        self.pixels, self._noise, self._memory = pixels, noise, memory
        self.value, self.weight = np.zeros((2, pixels.count))
        self.changed = False

    def add(self, numbers: Indices, values: Floats, weight: float) -> None:
        """Add new readings of one weight. Those in pixel -1 are left out."""
        size = self.pixels.count + 1
        counts = np.bincount(numbers + 1, minlength=size)[1:]
        read = (counts > 0).nonzero()[0]
        counts, sums = counts[read], np.bincount(numbers + 1, values, size)[read + 1]
        total = self.weight[read] + weight * counts
        self.value[read] += weight * (sums - counts * self.value[read]) / total
        self.weight[read] = np.minimum(total, HEAVIEST)
        self.changed |= len(read) > 0

    def merge(self, numbers: Indices, values: Floats, weights: Floats) -> None:
        """Take a teammate's means for the pixels where they weigh more."""
        better = (weights > self.weight[numbers]).nonzero()[0]
        if len(better):
            self.value[numbers[better]] = values[better]
            self.weight[numbers[better]] = weights[better]
            self.changed = True

    def forget(self, numbers: list[int]) -> None:
        """Make some pixels unread."""
        self.value[numbers] = self.weight[numbers] = 0.0
        self.changed |= bool(numbers)

    def fading(self, seconds: float) -> float:
        """Return the share of its weight that a reading keeps over some time."""
        return math.exp(-_FADED * seconds / self._memory)

    def fade(self, share: float) -> None:
        """Leave each reading a share of its weight."""
        self.weight = np.maximum(self.weight * share, LIGHTEST * (self.weight > 0))
        self.changed = True

    def readings(self) -> Readings:
        """Return a copy of it all for an estimator."""
        means, centers = self.value[self.weight > 0], self.pixels.centers
        scale = max(math.sqrt(means @ means / max(len(means), 1)), self._noise)
        value, weight = (part.reshape(centers.shape).copy() for part in (self.value, self.weight))
        return Readings(
            centers.real, centers.imag, value, weight, self._noise, max(scale, _SMALLEST)
        )
