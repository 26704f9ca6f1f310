"""The nearest point of a line segment."""

import numpy as np

from coverage_control.arrays import Points


def nearest_on_segment(
    start: Points | complex, end: Points | complex, point: Points | complex
) -> Points:
    """Return the point of the segment from `start` to `end` that is nearest to `point`.

    The three arguments broadcast against each other. A segment may have no length.
    """
    side = np.subtract(end, start)
    along = (np.subtract(point, start) / np.where(side == 0, 1.0, side)).real
    return start + side * np.minimum(np.maximum(along, 0.0), 1.0)


def scalar_nearest_on_segment(start: complex, end: complex, point: complex) -> complex:
    """Return `nearest_on_segment` of plain numbers, for loops in which NumPy is 20 times slower."""
    side = end - start
    length = abs(side)
    if length == 0.0:
        return start
    direction = side / length
    along = ((point - start) * direction.conjugate()).real
    if along <= 0.0:
        return start
    return end if along >= length else start + direction * along
