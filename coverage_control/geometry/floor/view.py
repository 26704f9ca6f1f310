"""What can be seen from one point."""

import numpy as np

from coverage_control.arrays import Indices, Mask, Points
from coverage_control.geometry.floor.trapezoids import TURN, Trapezoids


class View:
    """The nearest wall in each direction from `eye`, and the `vertices` that are in sight.

    An eye that is off the floor is put on it. Between two bearings the nearest wall is one line,
    {q : q · pole = 1} about the eye.
    """

    def __init__(self, cells: Trapezoids, eye: complex) -> None:
        outline, cell = cells.outline, cells.cell_of(eye)
        if cell is None:
            eye = outline.enter(eye)[0]
            cell = cells.cell_of(eye)
        self._eye, self._blind = eye, cell is None
        bearings, walls, vertices = ([0.0], [0], []) if cell is None else cells.look(eye, cell)
        self.vertices: Indices = np.array(vertices, int)
        self._cuts, edges = np.array(bearings[:-1]), np.array(walls)
        side = outline.side[edges].conj()
        turning = ((eye - outline.start[edges]) * side).imag
        self._poles = 1j * side / np.maximum(turning, 1e-100)

    def sees(self, points: Points) -> Mask:
        """Return which points no wall hides."""
        if self._blind:
            return np.zeros(points.shape, bool)
        offsets = points - self._eye
        turned = offsets * (-1j * TURN)
        sector = self._cuts.searchsorted(np.arctan2(turned.imag, turned.real))
        return (offsets * self._poles[sector]).real <= 1.0
