"""How much of a long run's paths a picture can show without being buried under them."""

import numpy as np

from coverage_control.arrays import Floats, to_points

_LONGEST_PATH = 3.0
"""Diagonals of the floor that a drawn path may be long. A team that settles drives less."""

_MEASURING_PERIOD = 1.0
"""Seconds between the poses by which a path is measured, so that jitter adds little to it."""


def first_step_drawn(times: Floats, poses: Floats, diagonal: float) -> int:
    """Return the step from which the paths up to the last of these steps are short enough."""
    stride = max(int(times.searchsorted(times[0] + _MEASURING_PERIOD - 1e-6)), 1)
    backward = to_points(poses[::-stride])
    longest = np.abs(np.diff(backward, axis=0)).cumsum(axis=0).max(axis=1, initial=0.0)
    strides = int(longest.searchsorted(_LONGEST_PATH * diagonal))
    return 0 if strides == len(longest) else len(times) - 1 - stride * max(strides, 1)
