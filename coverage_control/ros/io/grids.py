"""Between `OccupancyGrid` messages and arrays whose row 0 is at the bottom."""

import array
import cmath
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid
from numpy.typing import ArrayLike, NDArray

from coverage_control.arrays import Floats, to_points
from coverage_control.ros.runtime import cdr
from coverage_control.scenario.model import Pose

UNKNOWN, FULL = -1, 100
MAX_PIXELS = 4_000_000
_LONGEST = 1e8
"""Metres. No place on Earth is so far from an origin, and more would drown a room in rounding."""


def check_frame(message: Any, frame: str) -> None:
    """Raise ValueError if a message names a frame that is not the world's."""
    if message.header.frame_id not in ("", frame):
        raise ValueError(f"it is in frame {message.header.frame_id}, not {frame}")


def read_grid(message: OccupancyGrid) -> tuple[NDArray[np.int8], float, Pose]:
    """Return a grid's pixels, resolution and origin, or raise ValueError."""
    info, at, q = message.info, message.info.origin.position, message.info.origin.orientation
    values = np.asarray(message.data, dtype=np.int8)
    if values.size != info.width * info.height:
        raise ValueError(f"it is {info.width} by {info.height} but has {values.size} values")
    if values.size > MAX_PIXELS:
        raise ValueError(f"it has more than {MAX_PIXELS} pixels")
    origin = (at.x, at.y, cdr.yaw(q.x, q.y, q.z, q.w) if q.z or q.w else 0.0)
    placed = abs(at.x) + abs(at.y) < _LONGEST and math.isfinite(origin[2])
    if values.size and not (placed and 1 / _LONGEST < info.resolution < _LONGEST):
        raise ValueError("its resolution or origin is not a proper number")
    return values.reshape(info.height, info.width), float(info.resolution), origin


def cropped(
    pixels: NDArray[np.int8], resolution: float, origin: Pose, ring: Sequence[tuple[float, float]]
) -> tuple[NDArray[np.int8], Pose]:
    """Return the rows and columns that may overlap a polygon, and their origin."""
    corners = (to_points(ring) - complex(*origin[:2])) * cmath.rect(1.0, -origin[2])
    spans = []
    for metres, count in zip((corners.imag, corners.real), pixels.shape):
        inside = np.clip(metres, 0.0, count * resolution) / resolution
        spans.append(slice(math.floor(inside.min()), math.ceil(inside.max())))
    rows, columns = spans
    return pixels[rows, columns], _moved(origin, resolution * complex(columns.start, rows.start))


def averaged(pixels: NDArray[np.int8], resolution: float, side: int) -> tuple[Floats, float]:
    """Return the means of square blocks, at most `side` each way, and their resolution.

    A block that juts over the edge counts zeros there, so the integral stays the same.
    """
    block = math.ceil(max(pixels.shape) / side)
    sums = pixels.astype(float)
    for axis, count in enumerate(pixels.shape):
        sums = np.add.reduceat(sums, np.arange(0, count, block), axis)
    return sums / block**2, resolution * block


def thinned(
    pixels: NDArray[np.int8], resolution: float, origin: Pose, side: int
) -> tuple[NDArray[np.int8], float, Pose]:
    """Return evenly spaced pixels, at most `side` each way, as a grid that keeps their centers."""
    step = math.ceil(max(pixels.shape) / side)
    shift = -resolution * (step - 1) / 2
    return pixels[::step, ::step], resolution * step, _moved(origin, complex(shift, shift))


def _moved(origin: Pose, offset: complex) -> Pose:
    """Return a grid's origin, moved by so many metres along the grid's own axes."""
    at = complex(*origin[:2]) + offset * cmath.rect(1.0, origin[2])
    return at.real, at.imag, origin[2]


def write_grid(pixels: ArrayLike, resolution: float, origin: Pose, frame: str) -> OccupancyGrid:
    """Return pixels from -1 to 100 as a message."""
    values, message = np.rint(pixels).astype(np.int8), OccupancyGrid()
    message.header.frame_id, info = frame, message.info
    info.height, info.width = values.shape
    info.resolution = float(resolution)
    at, q = info.origin.position, info.origin.orientation
    at.x, at.y = float(origin[0]), float(origin[1])
    q.z, q.w = math.sin(origin[2] / 2), math.cos(origin[2] / 2)
    message.data = array.array("b", values.tobytes())
    return message
