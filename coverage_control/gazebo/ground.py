"""The room from above as colored triangles, for Gazebo. RViz has the same shades."""

from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.gazebo.triangles import triangulate
from coverage_control.geometry.density import Density, density_at
from coverage_control.scenario.model import Ring, Workspace
from coverage_control.scene import colors
from coverage_control.scene.colors import Color
from coverage_control.scene.rasters import density_raster

SOLID = colors.from_hex(colors.SOLID)
UNMAPPED = (0.62, 0.45, 0.3)
KEEPOUT = (0.93, 0.62, 0.62)
OUTSIDE = (0.85, 0.86, 0.88)

_PIXELS = 160
"""Along the room's longer side. With `_SHADES`, it keeps the mesh to a few thousand triangles."""
_SHADES = 24


class Paint(NamedTuple):
    """Triangles, (n, 3, 2), of one color."""

    color: Color
    triangles: Floats


def shades(room: Workspace, density: Density, time: float = 0.0) -> list[Paint]:
    """Return the rectangle round the room, shaded by the density. An even one is white."""
    raster = density_raster(room, density_at(density, time), _PIXELS)
    values, (left, right, bottom, top) = raster
    x = np.linspace(left, right, values.shape[1] + 1)
    y = np.linspace(bottom, top, values.shape[0] + 1)
    levels = np.zeros(values.shape, dtype=int)
    if not raster.is_even:
        levels = np.rint(values / values.max() * _SHADES).astype(int)

    # Each run of equal pixels in a row is one rectangle.
    steps = np.diff(levels, axis=1, prepend=-1, append=-1) != 0
    row, first = np.nonzero(steps[:, :-1])
    last = np.nonzero(steps[:, 1:])[1] + 1
    columns = np.column_stack([first, last, last, first, last, first])
    rows = row[:, None] + np.array([0, 0, 1, 0, 1, 1])
    rectangles = np.stack([x[columns], y[rows]], axis=-1)
    level = levels[row, first]
    return [
        Paint(
            colors.along(colors.HEAT, shade / _SHADES), rectangles[level == shade].reshape(-1, 3, 2)
        )
        for shade in np.unique(level)
    ]


def surroundings(room: Workspace) -> Paint:
    """Return what lies outside the boundary, out to a little beyond the shades."""
    pad = 0.01 * np.ptp(room.boundary, axis=0).max()
    left, bottom = np.min(room.boundary, axis=0) - pad
    right, top = np.max(room.boundary, axis=0) + pad
    frame = [(left, bottom), (right, bottom), (right, top), (left, top)]
    return Paint(OUTSIDE, triangulate([frame, room.boundary]))


def obstacles(room: Workspace) -> tuple[Paint, Paint]:
    """Return the mapped obstacles and the unmapped ones."""
    return _painted(SOLID, room.walls[1:]), _painted(UNMAPPED, room.unmapped)


def keepout(room: Workspace) -> Paint:
    """Return the keepout zones, which are only paint on the floor."""
    return _painted(KEEPOUT, room.keepout)


def _painted(color: Color, rings: tuple[Ring, ...]) -> Paint:
    triangles = (triangulate([ring]) for ring in rings)
    return Paint(color, np.concatenate([np.empty((0, 3, 2)), *triangles]))
