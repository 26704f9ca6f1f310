"""Values over the floor, to be shown as shades under the shapes."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from coverage_control.arrays import Floats, Mask
from coverage_control.geometry.density import Density, Grid, evaluate
from coverage_control.scenario.model import Workspace

Extent = tuple[float, float, float, float]
"""The left, right, bottom and top, in metres."""

_PIXELS = 400
"""Of a density along the workspace's longer side: about one for two of a picture's."""


class Raster(NamedTuple):
    """Pixels with row 0 at the bottom. NaN is not shown."""

    values: Floats
    extent: Extent

    @property
    def is_even(self) -> bool:
        """Whether all values are the same, so that there is nothing to shade."""
        return not np.nanmax(self.values) > np.nanmin(self.values)


def density_raster(workspace: Workspace, density: Density, pixels: int = _PIXELS) -> Raster:
    """Return a density over the box round the workspace, with so many pixels on its longer side."""
    low = np.min(workspace.boundary, axis=0)
    size = np.ptp(workspace.boundary, axis=0)
    counts = np.ceil(pixels * size / size.max()).astype(int)
    x, y = (low[axis] + (np.arange(n) + 0.5) * size[axis] / n for axis, n in enumerate(counts))
    (left, bottom), (right, top) = low.tolist(), (low + size).tolist()
    return Raster(evaluate(density, x + 1j * y[:, None]), (left, right, bottom, top))


def grid_raster(grid: Grid) -> Raster:
    """Return the pixels of a grid that is not turned, such as a robot's estimate."""
    rows, columns = grid.values.shape
    left, bottom, _ = grid.origin
    extent = (left, left + columns * grid.resolution, bottom, bottom + rows * grid.resolution)
    return Raster(grid.values, extent)


def up_to_walls(values: Floats, is_floor: Mask) -> Floats:
    """Return an image in which each pixel beside the floor has its neighbor's value.

    The floor's own pixels stop short of the walls. Those further off become NaN.
    """
    distance, nearest = ndimage.distance_transform_edt(~is_floor, return_indices=True)
    return np.where(distance < 1.5, values[tuple(nearest)], np.nan)
