"""The square pixels in which a team pools its readings. They depend on the room alone."""

import math
import zlib
from functools import lru_cache

import numpy as np

from coverage_control.arrays import Floats, Indices, Mask, Points, to_points
from coverage_control.geometry.density import Grid
from coverage_control.geometry.floor.model import Ring, Workspace
from coverage_control.planning.laws.ground import inside

ACROSS = 64
"""Pixels along the side of a square room by default: 20 kB, which a radio passes on in seconds."""

_MOST = 60_000
"""Pixels that a finer resolution may make. A pixel's number has 16 bits on the wire."""


class Pixels:
    """Pixels of one `size` over a room's bounding box, numbered row by row from the lower left.

    Robots whose `digest` agrees mean the same place by the same number.
    """

    def __init__(self, boundary: Ring, resolution: float | None) -> None:
        corners = to_points(boundary)
        width, height = float(np.ptp(corners.real)), float(np.ptp(corners.imag))
        usual = max(math.sqrt(width * height) / ACROSS, max(width, height) / (8 * ACROSS))
        self.size = min(resolution or usual, max(width, height))
        while (width / self.size + 1) * (height / self.size + 1) > _MOST:
            self.size *= 1.05
        rows, columns = (max(math.ceil(side / self.size - 1e-6), 1) for side in (height, width))
        self.shape, self.count = (rows, columns), rows * columns
        self._corner = complex(corners.real.min(), corners.imag.min())
        steps = np.arange(columns) + 0.5 + 1j * (np.arange(rows)[:, None] + 0.5)
        self.centers: Points = self._corner + self.size * steps
        self.centers.flags.writeable = False
        self.digest = zlib.crc32(f"{self.shape} {self.size:.4g}".encode())

    def at(self, points: Points) -> Indices:
        """Return the number of the pixel that holds each point, or -1 outside them all."""
        local, (rows, columns) = (points - self._corner) / self.size, self.shape
        x, y = local.real, local.imag
        inside = (x >= 0) & (x < columns) & (y >= 0) & (y < rows)
        return np.where(inside, np.floor(y) * columns + np.floor(x), -1).astype(int)

    def grid(self, values: Floats) -> Grid:
        """Return a value for each pixel as a term of a density."""
        origin = (self._corner.real, self._corner.imag, 0.0)
        return Grid(values.reshape(self.shape), self.size, origin)


@lru_cache(maxsize=4)
def pixels_of(boundary: Ring, resolution: float | None = None) -> Pixels:
    """Return a room's pixels, which all robots in one process share."""
    return Pixels(boundary, resolution)


@lru_cache(maxsize=4)
def floor_pixels(room: Workspace, pixels: Pixels) -> Mask:
    """Return, by number, which pixels have some floor in them: at their center, or by a wall."""
    found = np.append(inside(room, pixels.centers.ravel()), False)
    for ring in map(to_points, (room.boundary, *room.closed)):
        corners = np.append(ring, ring[0])
        along = np.append(0.0, np.abs(np.diff(corners)).cumsum())
        steps = np.arange(0.0, along[-1], max(pixels.size / 4, along[-1] / _MOST))
        found[pixels.at(np.interp(steps, along, corners))] = True
    return found[:-1]
