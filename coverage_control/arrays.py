"""Names for the array types in use. A point of the plane is the complex number x + iy."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[Any]
Points = NDArray[Any]
Indices = NDArray[Any]
Mask = NDArray[Any]


def to_points(pairs: ArrayLike) -> Points:
    """Return rows that start with (x, y) as complex numbers."""
    rows = np.asarray(pairs, dtype=float)
    return rows[..., 0] + 1j * rows[..., 1]


def to_pairs(points: ArrayLike) -> Floats:
    """Return complex numbers as (x, y) rows."""
    values = np.asarray(points)
    return np.stack([values.real, values.imag], axis=-1)
