"""Gazebo's command line, which is `gz sim` from Harmonic on and `ign gazebo` on Fortress."""

import os
import pkgutil
import re
import shutil
import subprocess
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

WORLD_NAME = "coverage"


@dataclass(frozen=True)
class Gazebo:
    """An installed Gazebo: its program, that program's verb, and its messages' package."""

    program: str
    verb: str
    messages: str

    def server(self, world: Path, engine: str, *, headless: bool, seed: int = 0) -> tuple[str, ...]:
        """Return the command that loads a world, paused. `engine` renders its lidars.

        `seed` decides their noise. Gazebo takes 31 bits of it, and Fortress none.
        """
        options = ["--render-engine-server", engine, *["--headless-rendering"] * headless]
        if seed and self.verb == "sim":
            options += ["--seed", str(seed % 2**31)]
        return (self.program, self.verb, "-s", *options, str(world))

    def window(self, engine: str) -> tuple[str, ...]:
        """Return the command that shows a running server."""
        return (self.program, self.verb, "-g", "--render-engine-gui", engine)

    def control(self, request: str) -> tuple[str, ...]:
        """Return the command that sends the world a request such as "pause: false"."""
        return self._call(f"/world/{WORLD_NAME}/control", "WorldControl", request)

    def move_camera(self, request: str) -> tuple[str, ...]:
        """Return the command that gives the window's camera a pose."""
        return self._call("/gui/move_to/pose", "GUICamera", request)

    def _call(self, service: str, kind: str, request: str) -> tuple[str, ...]:
        return (
            *(self.program, "service", "-s", service),
            *("--reqtype", f"{self.messages}.{kind}"),
            *("--reptype", f"{self.messages}.Boolean"),
            *("--timeout", "3000", "--req", request),
        )


def find_gazebo() -> Gazebo | None:
    """Return the Gazebo on the PATH. Gazebo Classic has a `gz` too, but no `gz sim`."""
    known = [("gz", "sim", "gz.msgs"), ("ign", "gazebo", "ignition.msgs")]
    for name, verb, messages in reversed(known) if os.getenv("ROS_DISTRO") == "humble" else known:
        if program := shutil.which(name):
            try:
                answer = subprocess.run(
                    [program, verb, "--versions"], capture_output=True, timeout=30, check=False
                )
            except (OSError, subprocess.TimeoutExpired):
                continue
            if answer.stdout.strip()[:1].isdigit():
                return Gazebo(program, verb, messages)
    return None


def find_bindings() -> tuple[str, str] | None:
    """Return the names of the Python packages of Gazebo's transport and messages, if installed.

    Up to Gazebo 9 they end in a version, such as `gz.transport14` and `gz.msgs11`.
    """
    spec = find_spec("gz")
    folders = list(spec.submodule_search_locations or ()) if spec else []
    names = sorted(module.name for module in pkgutil.iter_modules(folders))
    transport = [name for name in names if re.fullmatch(r"transport\d*", name)]
    messages = [name for name in names if re.fullmatch(r"msgs\d*", name)]
    return (f"gz.{transport[-1]}", f"gz.{messages[-1]}") if transport and messages else None


def isolation(domain: int) -> dict[str, str]:
    """Return the environment that keeps Gazebo to this machine and to one ROS domain.

    Gazebo knows nothing of ROS_DOMAIN_ID. What the user has set already stays.
    """
    defaults = {"PARTITION": f"coverage_{domain}", "IP": "127.0.0.1"}
    return {
        f"{prefix}_{key}": os.getenv(f"GZ_{key}") or os.getenv(f"IGN_{key}") or default
        for key, default in defaults.items()
        for prefix in ("GZ", "IGN")
    }
