"""Which points a sensor can see past the walls.

The `limited_range` law plans with this, and the simulator's density sensors read with it.
"""

from functools import lru_cache, partial

import numpy as np
from shapely.geometry import Polygon

from coverage_control.arrays import Mask, Points, to_points
from coverage_control.geometry.containment import contains
from coverage_control.geometry.floor import outline, trapezoids, view
from coverage_control.geometry.floor.model import Ring, Workspace
from coverage_control.geometry.polygons import ring_planes

_VIEWS_KEPT = 64
"""Views in the cache. A robot asks for the view of each near teammate many times in one step."""


class Sight:
    """Answers what can be seen from where, on one floor."""

    def __init__(self, boundary: Ring, obstacles: tuple[Ring, ...]) -> None:
        self._boundary = Polygon(boundary)
        self._boundary_sides = ring_planes(to_points(boundary)).sides()
        self._view_from = None
        if not Workspace(boundary, obstacles).is_convex:
            walls = outline.Outline(outline.floor_of(boundary, obstacles))
            view_from = partial(view.View, trapezoids.Trapezoids(walls))
            self._view_from = lru_cache(_VIEWS_KEPT)(view_from)

    def sees(self, eye: complex, offsets: Points, reach: float) -> Mask:
        """Return which of the points `eye + offsets` no wall hides from a sensor at `eye`.

        The result holds only for points within `reach` metres of the sensor. It is not a test of
        that range, which is the caller's job.
        """
        if self._view_from is not None:
            return self._view_from(eye).sees(eye + offsets)
        # In a convex, empty workspace, every point of the floor is in sight.
        to_wall = min(
            offset - (eye * normal.conjugate()).real for normal, offset in self._boundary_sides
        )
        if to_wall >= reach:
            return np.ones(offsets.shape, bool)
        return contains(self._boundary, eye + offsets)


sight_of = lru_cache(maxsize=4)(Sight)
"""Return a floor's `Sight`, which all robots in one process share."""
