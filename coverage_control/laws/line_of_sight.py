"""Which points a sensor of some range sees, in any room."""

import numpy as np

from coverage_control.arrays import Mask, Points, to_points
from coverage_control.geometry.polygons import ring_planes
from coverage_control.workspace.model import Ring, Workspace


class Sight:
    """The walls of a floor, as they hide it. Only a room that is not convex loads shapely."""

    def __init__(self, boundary: Ring, obstacles: tuple[Ring, ...]) -> None:
        self._planes = list(zip(*(part.tolist() for part in ring_planes(to_points(boundary)))))
        self._outline = None
        if not Workspace(boundary, obstacles).is_convex:
            from coverage_control.workspace import outline, view

            self._outline = outline.Outline(outline.floor_of(boundary, obstacles))
            self._view = view.View

    def sees(self, eye: complex, offsets: Points, reach: float) -> Mask:
        """Return which points no wall hides. They are given about the eye, and within `reach`."""
        if self._outline is not None:
            near = (np.abs(self._outline.feet(eye)) <= reach).nonzero()[0]
            return self._view(self._outline, eye, near).sees(offsets)
        seen = np.ones(offsets.shape, bool)
        for normal, offset in self._planes:
            if (gap := offset - (eye * normal.conjugate()).real) < reach:
                seen &= (offsets * normal.conjugate()).real <= gap
        return seen
