"""Brings the room into view in Gazebo's window, whose camera starts out looking at the origin.

A world can set the camera only by replacing every panel of the user's window. So this module, run
with a command for arguments, asks the window until it answers.
"""

import math
import signal
import subprocess
import sys
import time
from collections.abc import Sequence

import numpy as np

from coverage_control.geometry.floor.model import Workspace

PITCH = 1.15
"""Radians below level: enough to see behind the walls, and still see the robots' sides."""
DISTANCE = 0.8
"""In lengths of the room's longer side. The window's field of view is a right angle wide."""
PATIENCE = 120.0
"""Seconds for which the window may take to open."""


def overview(room: Workspace) -> str:
    """Return the request that shows the whole room, with x to the right as in RViz."""
    low, high = np.min(room.boundary, axis=0), np.max(room.boundary, axis=0)
    (x, y), distance = (low + high) / 2, DISTANCE * (high - low).max()
    y, z = y - distance * math.cos(PITCH), distance * math.sin(PITCH)
    # A quarter turn to the left, and then the pitch.
    sin, cos = math.sin(PITCH / 2) / math.sqrt(2), math.cos(PITCH / 2) / math.sqrt(2)
    return (
        f"pose: {{position: {{x: {x:.3f}, y: {y:.3f}, z: {z:.3f}}}, "
        f"orientation: {{x: {-sin:.6f}, y: {sin:.6f}, z: {cos:.6f}, w: {cos:.6f}}}}}"
    )


def insist(command: Sequence[str]) -> None:
    """Repeat a call of one of Gazebo's services until it is granted, or patience runs out."""
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        if b"true" in subprocess.run(command, capture_output=True, check=False).stdout:
            return
        time.sleep(1.0)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    insist(sys.argv[1:])
