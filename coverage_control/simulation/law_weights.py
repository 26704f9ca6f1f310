"""The power weights that the robots' laws have set during a run, sampled over time."""

import math
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.simulation.series import Series


class LawWeights(NamedTuple):
    """`values[sample, robot]` holds from `times[sample]` on. Both are empty if no law set any.

    A value is NaN where the file's `sensor_radius` holds, and -inf for a robot that has left its
    share to the others.
    """

    times: Floats = np.empty(0)
    values: Floats = np.empty((0, 0))

    def at(self, time: float) -> list[float | None] | None:
        """Return each robot's `Stance.claim` at a time, or `None` if no law had set a weight."""
        weights = Series(*self).at(time)
        if weights is None:
            return None
        return [None if math.isnan(weight) else weight for weight in weights.tolist()]
