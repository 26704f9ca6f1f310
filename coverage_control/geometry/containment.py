"""Which of many points lie in a shape."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry
from shapely.prepared import PreparedGeometry, prep

from coverage_control.arrays import Mask, Points


def contains(shape: BaseGeometry | PreparedGeometry, points: Points) -> Mask:
    """Return which points lie strictly inside a shapely geometry.

    To ask about one shape many times, pass `shapely.prepared.prep(shape)`, which is indexed once.
    """
    prepared = shape if isinstance(shape, PreparedGeometry) else prep(shape)
    if hasattr(shapely, "contains_xy"):
        return np.asarray(shapely.contains_xy(prepared.context, np.real(points), np.imag(points)))
    # Ubuntu 22.04 has shapely 1.8, where the function has another name.
    from shapely import vectorized

    return np.asarray(vectorized.contains(prepared, np.real(points), np.imag(points)))
