"""The grid of square pixels in which a team averages its readings.

The grid depends only on the workspace's boundary and on the resolution. So all robots build the
same one, and a message can name a place by the number of its pixel.
"""

import math
import zlib
from functools import lru_cache

import numpy as np

from coverage_control.arrays import Floats, Indices, Mask, Points, to_points
from coverage_control.geometry.density import Grid
from coverage_control.geometry.floor.model import Ring, Workspace
from coverage_control.planning.partition.sample_points import on_floor

PIXELS_ACROSS = 64
"""Pixels along a side of a square workspace by default: 20 kB, which a radio sends in seconds."""

_MOST_PIXELS_ALONG = 8 * PIXELS_ACROSS
"""Pixels along a long, thin workspace by default. A fit takes the cube of that number in time."""

_MOST_PIXELS = 60_000
"""Pixels at most, whatever resolution is asked for. A pixel's number has 16 bits in a message."""

_COARSENING = 1.05
"""The factor by which pixels grow until they are few enough. It is small, to lose little detail."""


class Pixels:
    """Square pixels over a workspace's bounding box, numbered row by row from the lower left.

    Attributes:
        size: The side of a pixel, in metres.
        shape: The number of rows and of columns.
        count: The number of pixels.
        centers: The pixels' centers, indexed [row, column].
        digest: A checksum of the grid. Robots with the same one number their pixels alike.
    """

    def __init__(self, boundary: Ring, resolution: float | None) -> None:
        vertices = to_points(boundary)
        width = float(np.ptp(vertices.real))
        height = float(np.ptp(vertices.imag))
        self.size = _pixel_size(width, height, resolution)
        rows = max(math.ceil(height / self.size - 1e-6), 1)
        columns = max(math.ceil(width / self.size - 1e-6), 1)
        self.shape = (rows, columns)
        self.count = rows * columns
        self._lower_left = complex(vertices.real.min(), vertices.imag.min())
        in_pixels = np.arange(columns) + 0.5 + 1j * (np.arange(rows)[:, None] + 0.5)
        self.centers: Points = self._lower_left + self.size * in_pixels
        self.centers.flags.writeable = False
        self.digest = zlib.crc32(f"{self.shape} {self.size:.4g}".encode())

    def at(self, points: Points) -> Indices:
        """Return the number of the pixel that holds each point, or -1 for a point off the grid."""
        rows, columns = self.shape
        in_pixels = (points - self._lower_left) / self.size
        x = in_pixels.real
        y = in_pixels.imag
        on_grid = (x >= 0) & (x < columns) & (y >= 0) & (y < rows)
        return np.where(on_grid, np.floor(y) * columns + np.floor(x), -1).astype(int)

    def grid(self, values: Floats) -> Grid:
        """Return one value for each pixel as a `Grid`, which can be a term of a `Density`."""
        origin = (self._lower_left.real, self._lower_left.imag, 0.0)
        return Grid(values.reshape(self.shape), self.size, origin)


def _pixel_size(width: float, height: float, resolution: float | None) -> float:
    """Return the `resolution` or else the default, enlarged if it would make too many pixels."""
    longest_side = max(width, height)
    default = max(math.sqrt(width * height) / PIXELS_ACROSS, longest_side / _MOST_PIXELS_ALONG)
    size = min(resolution or default, longest_side)
    while (width / size + 1) * (height / size + 1) > _MOST_PIXELS:
        size *= _COARSENING
    return size


@lru_cache(maxsize=4)
def pixels_of(boundary: Ring, resolution: float | None = None) -> Pixels:
    """Return a workspace's pixels, which all robots in one process share."""
    return Pixels(boundary, resolution)


@lru_cache(maxsize=4)
def floor_pixels(workspace: Workspace, pixels: Pixels) -> Mask:
    """Return, by number, the pixels whose center is on the floor, or that a wall runs through."""
    # The extra entry at the end takes the marks for pixel -1, which is off the grid.
    has_floor = np.append(on_floor(workspace, pixels.centers.ravel()), False)
    for ring in (workspace.boundary, *workspace.closed):
        has_floor[pixels.at(_points_along(ring, pixels.size / 4))] = True
    return has_floor[:-1]


def _points_along(ring: Ring, spacing: float) -> Points:
    """Return points along a ring, `spacing` metres apart, or farther if there would be too many."""
    vertices = to_points((*ring, ring[0]))
    vertex_distances = np.append(0.0, np.abs(np.diff(vertices)).cumsum())
    perimeter = vertex_distances[-1]
    distances = np.arange(0.0, perimeter, max(spacing, perimeter / _MOST_PIXELS))
    return np.interp(distances, vertex_distances, vertices)
