"""What a program that renders needs, and what to try when it fails."""

import os

from coverage_control.ros.launch.processes import RENDER_ENGINES, SetupError

_CAUSE = "If its renderer failed, as is common in a virtual machine, under WSL or over SSH, try"
_SOFTWARE = "LIBGL_ALWAYS_SOFTWARE=1 before the command, to render without the graphics driver"

RVIZ_ADVICE = f"{_CAUSE}: (1) {_SOFTWARE}; (2) QT_QPA_PLATFORM=xcb, on Wayland; (3) rviz:=false."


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


def gazebo_advice(engine: str, without: str) -> str:
    """Return what to try when `engine` fails. `without` are the arguments that avoid it."""
    other = next(each for each in RENDER_ENGINES if each != engine)
    return (
        f"{_CAUSE}: (1) {_SOFTWARE}; (2) render_engine:={other}; (3) QT_QPA_PLATFORM=xcb, on "
        f"Wayland; (4) {without}, to do without it."
    )
