"""What a program that renders needs, and what to try when it fails."""

import os
import re
from collections.abc import Collection

from coverage_control.ros.launch.processes import RENDER_ENGINES
from coverage_control.setup_error import SetupError

_CAUSE = "If its renderer failed, as is common in a virtual machine, under WSL or over SSH, try"
_SOFTWARE = "LIBGL_ALWAYS_SOFTWARE=1 before the command, to render without the graphics driver"

RVIZ_ADVICE = f"{_CAUSE}: (1) {_SOFTWARE}; (2) QT_QPA_PLATFORM=xcb, on Wayland; (3) rviz:=false."

_COLOR = re.compile(rb"\x1b\[[\d;]*m")
_FAILURE = re.compile(
    rb"Unable to create the rendering window after|Unable to initialize renderer"
    rb"|Failed to (?:load|initialize) render-engine|throwing an instance of 'Ogre::"
    rb"|Engine \[\w+\] is not supported(?!\. Loading)"
)
"""What Gazebo and RViz print as they give a renderer up, and not while they still try."""


class RendererLog:
    """Reads a program's errors. Gazebo may stay up with a renderer that has `failed`."""

    def __init__(self) -> None:
        self.failed = False
        self._unfinished = b""

    def read(self, piece: bytes) -> bool:
        """Take the next piece of output, and return whether it is the first to tell of failure."""
        lines, _, self._unfinished = (self._unfinished + piece).rpartition(b"\n")
        if self.failed or not _FAILURE.search(_COLOR.sub(b"", lines)):
            return False
        self.failed = True
        return True


def require(program: str, instead: str) -> None:
    """Raise unless there is an X display. Ogre needs one on Wayland too."""
    if not os.getenv("DISPLAY"):
        raise SetupError(
            f"{program} needs a screen, and DISPLAY is not set. Over SSH, connect with -X. "
            f"Or {instead}."
        )


def check_gazebo(engine: str, *, window: bool, lidars: bool) -> None:
    """Raise if Gazebo would lack a screen. Only ogre2 can render a lidar without one."""
    if window:
        require("Gazebo's window", "add headless:=true rviz:=false, or sim:=builtin rviz:=false")
    elif lidars and engine == "ogre":
        require("A lidar under render_engine:=ogre", "use xvfb-run, or render_engine:=ogre2")


def gazebo_advice(tried: Collection[str], without: str) -> str:
    """Return what to try when these engines have failed. `without` are arguments that need none."""
    remedies = [
        _SOFTWARE,
        *(f"render_engine:={engine}" for engine in RENDER_ENGINES if engine not in tried),
        "QT_QPA_PLATFORM=xcb, on Wayland",
        f"{without}, to do without it",
    ]
    return f"{_CAUSE}: {'; '.join(f'({k}) {text}' for k, text in enumerate(remedies, 1))}."
