"""The power weights that the robots' laws have set during a run, sampled over time."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.status import Status


class LawWeights(NamedTuple):
    """`values[sample, robot]` holds from `times[sample]` on. Both are empty if no law set any.

    A value is NaN where the file's `sensor_radius` holds, and -inf for a robot that has left its
    share to the others.
    """

    times: Floats = np.empty(0)
    values: Floats = np.empty((0, 0))

    def at(self, time: float) -> list[float | None] | None:
        """Return each robot's `Stance.claim` at a time, or `None` if no law had set a weight."""
        sample = int(np.searchsorted(self.times, time + 1e-6)) - 1
        if sample < 0:
            return None
        return [None if math.isnan(value) else value for value in self.values[sample].tolist()]


class WeightLog:
    """Keeps a sample whenever it is given weights that have changed."""

    def __init__(self) -> None:
        self._samples: dict[float, list[float | None]] = {}

    def note(self, time: float, statuses: Sequence[Status | None]) -> None:
        """Take the statuses at a time."""
        weights = [status.weight if status else None for status in statuses]
        if weights != next(reversed(self._samples.values()), [None] * len(weights)):
            self._samples[time] = weights

    def finish(self, time: float, statuses: Sequence[Status | None]) -> LawWeights:
        """Return the samples so far, and a last one of these statuses, which is not kept."""
        log = WeightLog()
        log._samples = dict(self._samples)
        log.note(time, statuses)
        if not log._samples:
            return LawWeights()
        return LawWeights(np.array([*log._samples]), np.array([*log._samples.values()], float))
