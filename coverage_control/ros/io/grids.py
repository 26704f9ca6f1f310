"""Between `OccupancyGrid` messages and arrays whose row 0 is at the bottom."""

import array
import math
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid
from numpy.typing import ArrayLike, NDArray

from coverage_control.ros.runtime import cdr
from coverage_control.scenario.model import Pose

UNKNOWN, FULL = -1, 100
MAX_PIXELS = 4_000_000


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
    if values.size and not (0 < info.resolution < math.inf and math.isfinite(sum(origin))):
        raise ValueError("its resolution or origin is not a proper number")
    return values.reshape(info.height, info.width), float(info.resolution), origin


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
