"""Which of many points lie in a shape."""

from typing import Any

import numpy as np

from coverage_control.arrays import Mask, Points

try:
    from shapely import contains_xy
except ImportError:  # Ubuntu 22.04 has shapely 1.8, where the function has another name.
    from shapely.vectorized import contains as contains_xy


def contains(shape: Any, points: Points) -> Mask:
    """Return which points lie strictly inside a shapely geometry."""
    return np.asarray(contains_xy(shape, np.real(points), np.imag(points)))
