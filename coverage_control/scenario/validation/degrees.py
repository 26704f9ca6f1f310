"""Longitude and latitude that were written where metres belong."""

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.scenario.model import Ring

ADVICE = "longitude and latitude. Positions are in metres: project them first, such as to UTM."

_WIDEST = 0.2
"""Degrees across the largest site: some 20 km. Hardly any room is as few metres across."""
_NEAR_ZERO = 1.0
"""Metres from the origin within which small numbers are no surprise. In degrees it is open sea."""
_PROJECTED = 100_000.0
"""Metres from the origin beyond which a room is in a projection. UTM's eastings start above it."""


def look_like_degrees(points: Floats) -> bool:
    """Whether some (x, y) rows are different places of one site, in degrees in either order."""
    is_small = 0 < np.ptp(points, axis=0).max() < _WIDEST
    return bool(is_small and _are_on_the_globe(points) and np.abs(points).max() > _NEAR_ZERO)


def hint(points: Floats, boundary: Ring) -> str:
    """Return a sentence to add to a message about points outside a room, if degrees explain it."""
    is_projected = np.abs(boundary).max(initial=0.0) > _PROJECTED
    if look_like_degrees(points) or (is_projected and _are_on_the_globe(points)):
        return f" The numbers look like {ADVICE}"
    return ""


def _are_on_the_globe(points: Floats) -> bool:
    smaller, larger = sorted(np.abs(points).max(axis=0))
    return bool(smaller <= 90 and larger <= 180)
