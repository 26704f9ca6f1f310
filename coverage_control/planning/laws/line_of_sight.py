"""Which points a sensor of some range sees, in any room."""

from functools import lru_cache, partial

import numpy as np

from coverage_control.arrays import Mask, Points, to_points
from coverage_control.geometry.floor import outline, trapezoids, view
from coverage_control.geometry.floor.model import Ring, Workspace
from coverage_control.geometry.polygons import ring_planes

_REMEMBERED = 64
"""Views that are kept: those of a robot's teammates serve again within a step."""


class Sight:
    """The walls of a floor, as they hide it. Only a room that is not convex loads shapely."""

    def __init__(self, boundary: Ring, obstacles: tuple[Ring, ...]) -> None:
        self._planes = ring_planes(to_points(boundary)).sides()
        self._view = None
        if not Workspace(boundary, obstacles).is_convex:
            walls = outline.Outline(outline.floor_of(boundary, obstacles))
            view_from = partial(view.View, trapezoids.Trapezoids(walls))
            self._view = lru_cache(_REMEMBERED)(view_from)

    def sees(self, eye: complex, offsets: Points, reach: float) -> Mask:
        """Return which points no wall hides, of those that are about the eye within `reach`."""
        if self._view is not None:
            return self._view(eye).sees(eye + offsets)
        seen = np.ones(offsets.shape, bool)
        for normal, offset in self._planes:
            if (gap := offset - (eye * normal.conjugate()).real) < reach:
                seen &= (offsets * normal.conjugate()).real <= gap
        return seen


sight_of = lru_cache(maxsize=4)(Sight)
"""Return a floor's `Sight`, which all robots in one process share."""
