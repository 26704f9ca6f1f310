"""What to start, as plain data that `swarm` and the launch files both run. Imports no ROS."""

import json
import math
import os
import re
import shutil
import signal
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from coverage_control.scenario.model import Scenario
from coverage_control.setup_error import SetupError, choose

SIMULATORS = ("gazebo", "builtin", "none")
POSE_SOURCES = ("world", "odom", "pose", "tf")
GOAL_POSE = "goal_pose"
OUTPUTS = ("cmd_vel", GOAL_POSE)
CMD_VEL_TYPES = ("auto", "twist", "twist_stamped")
BASES = ("ideal", "turtlebot3", "turtlebot3_humble", "turtlebot4", "turtlebot4_humble")
RENDER_ENGINES = ("ogre2", "ogre")
GAZEBO_FAULTS = ("freeze", "no_pose", "jump", "stall")
"""The faults that a Gazebo run acts out. No robot is carried there."""
SCAN_MODES = ("auto", "require", "ignore")

PATIENCE = 10.0
"""Seconds that a process gets to end when asked."""
WRITING_TIME = 300.0
"""The same for the process that writes the outputs."""

Value = str | bool | int | float | list[str] | list[bool] | list[int] | list[float]


class Interrupt:
    """Turns true on SIGINT, SIGTERM or SIGHUP. It leaves time for a last message."""

    def __init__(self) -> None:
        self._raised = False
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, self._raise)

    def _raise(self, *_: object) -> None:
        self._raised = True

    def __bool__(self) -> bool:
        return self._raised


@dataclass(frozen=True)
class Process:
    """One process of a run.

    The run ends when the process that `decides` ends, and takes its exit status. It also ends,
    as a failure, when a `vital` one does. One that `is_errand` is meant to end early. The
    run goes on whatever becomes of one that `is_onlooker`.
    `environment` is added to the launcher's own.
    One that renders has `advice` on what to try if it fails, and may have a `fallback` to start
    in its place, with its environment, if it says that its renderer has failed.
    """

    name: str
    command: tuple[str, ...]
    environment: Mapping[str, str] = field(default_factory=dict)
    decides: bool = False
    vital: bool = False
    is_errand: bool = False
    is_onlooker: bool = False
    advice: str = ""
    fallback: "Process | None" = None

    def ends_run(self, status: int) -> bool:
        """Return whether this exit ends the run. An error does; a kill is for the team to bear."""
        return self.decides or self.vital or (status > 0 and not self.is_onlooker)

    @property
    def tethered_command(self) -> tuple[str, ...]:
        """The command, made to get SIGTERM when its parent dies, where the system can do so."""
        setpriv = shutil.which("setpriv")
        return (setpriv, "--pdeathsig", "TERM", "--", *self.command) if setpriv else self.command


@dataclass(frozen=True, kw_only=True)
class Launch:
    """What the user asked of a team's run. docs/launch.md explains each field.

    `view` has the options of the command `view`, if that is to run too.
    """

    scenario: Path
    sim: str = "builtin"
    rviz: bool = False
    headless: bool = True
    duration: float | None = None
    out: Path | None = None
    overwrite: bool = False
    animation: bool = False
    guards: bool = True
    robots: tuple[str, ...] | None = None
    speed: float | None = None
    base: str = "ideal"
    domain: int | None = None
    localhost: bool | None = None
    overrides: tuple[str, ...] = ()
    absent: tuple[str, ...] = ()
    parked: tuple[str, ...] = ()
    seed: int = 0
    follow_clicks: bool | None = None
    render_engine: str = ""
    models: str = ""
    world: str = ""
    params_file: str = ""
    remappings: str = ""
    view: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        choose("sim", self.sim, SIMULATORS)
        choose("base", self.base, BASES)
        if self.render_engine:
            choose("render_engine", self.render_engine, RENDER_ENGINES)
        for name, value in (("duration", self.duration), ("speed", self.speed)):
            if value is not None and not 0 < value < math.inf:
                raise SetupError(f"{name} is {value}. Use a number above 0.")
        if self.domain is not None and not 0 <= self.domain <= 232:
            raise SetupError(f"domain is {self.domain}. Use a number from 0 to 232.")
        if not 0 <= self.seed < 2**63:
            raise SetupError(f"seed is {self.seed}. Use a whole number from 0 to {2**63 - 1}.")

    @property
    def use_sim_time(self) -> bool:
        """Whether nodes follow /clock."""
        return self.sim == "gazebo" or self.speed is not None

    @property
    def is_whole(self) -> bool:
        """Whether the simulator and every robot start here."""
        return self.sim != "none" and self.robots is None

    @property
    def on_loopback(self) -> bool:
        """Whether DDS keeps to this machine, as it does unless part of the run is elsewhere."""
        return self.is_whole if self.localhost is None else self.localhost

    @property
    def stays(self) -> bool:
        """Whether someone is watching, so that a run with no duration lasts until Ctrl-C."""
        return self.rviz or (self.sim == "gazebo" and not self.headless)

    @property
    def pose_source(self) -> str:
        """Where the controllers take their poses from, unless the parameter file says."""
        return "world" if self.base == "ideal" else "odom"

    @property
    def base_parameters(self) -> dict[str, Value]:
        """The parameters of the node that plays the robots' bases."""
        return {"base": self.base, **({"seed": self.seed} if self.seed else {})}

    @property
    def shared_parameters(self) -> dict[str, Value]:
        """The parameters on which all the nodes that read the scenario must agree."""
        clicks = {} if self.follow_clicks is None else {"follow_clicks": self.follow_clicks}
        return {**scenario_parameters(self.scenario, self.overrides), **clicks}

    @property
    def run_parameters(self) -> dict[str, Value]:
        """The parameters of the node that scores the run, which `scoring.Scorer` reads."""
        return {
            **self.shared_parameters,
            "duration": self.duration or 0.0,
            "out": str(self.out or ""),
            "overwrite": self.overwrite,
            "animation": self.animation,
            "stay": self.stays,
            "guards": self.guards,
        }


def robot_names(text: str) -> tuple[str, ...] | None:
    """Return the names in `r1,r2`, none for `none`, and None, meaning all, for no text."""
    names = tuple(dict.fromkeys(text.replace(",", " ").split()))
    return () if names == ("none",) else names or None


def presence_overrides(
    names: Sequence[str], absent: Sequence[str], parked: Sequence[str]
) -> tuple[str, ...]:
    """Return the overrides that `absent` and `parked` stand for, in a team of these `names`."""
    if both := [name for name in absent if name in parked]:
        raise SetupError(f"{both[0]} is both absent and parked. Choose one.")
    return tuple(
        f"robots.{choose(f'A name in {presence}', name, names)}.presence={presence}"
        for presence, chosen in (("absent", absent), ("parked", parked))
        for name in chosen
    )


def split_overrides(text: str) -> tuple[str, ...]:
    """Return each `key=value` of a launch argument. A value may hold spaces and commas."""
    return tuple(filter(None, re.split(r"[\s,;]+(?=[A-Za-z][\w.*\[\]-]*=)", text.strip())))


def scenario_parameters(path: Path, overrides: Sequence[str]) -> dict[str, Value]:
    """Return the parameters by which a node loads a scenario."""
    return {"scenario": str(path), **({"set": list(overrides)} if overrides else {})}


def ros_program(package: str, name: str) -> str | None:
    """Return the path of what `ros2 run PACKAGE NAME` would run, if it is installed."""
    for prefix in filter(None, os.getenv("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        path = Path(prefix, "lib", package, name)
        if path.is_file():
            return str(path)
    return None


def install_command(*packages: str) -> str:
    """Return the command that installs these ROS packages."""
    prefix = f"ros-{os.getenv('ROS_DISTRO') or '$ROS_DISTRO'}-"
    return " ".join(["sudo apt install", *(prefix + name.replace("_", "-") for name in packages)])


def has_paths(scenario: Scenario) -> bool:
    """Return whether hot spots move, so that the team needs one idea of the time."""
    return any(spot.path for spot in scenario.density.gaussians)


def ros_arguments(
    parameters: Mapping[str, Value], namespace: str = "", remappings: Sequence[str] = ()
) -> tuple[str, ...]:
    """Return a node's `--ros-args`. Values are quoted, so that any name or path stays text."""
    arguments = ["--ros-args"]
    if namespace:
        arguments += ["-r", f"__ns:=/{namespace}"]
    for rule in remappings:
        arguments += ["-r", rule]
    for name, value in parameters.items():
        arguments += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    return tuple(arguments)


def node_program(module: str) -> tuple[str, ...]:
    """Return the program that runs `coverage_control.ros.nodes.<module>` as a node."""
    return (sys.executable, "-m", f"coverage_control.ros.nodes.{module}")


def node_command(
    module: str, parameters: Mapping[str, Value], namespace: str = ""
) -> tuple[str, ...]:
    """Return the command that runs one of the package's nodes with just these parameters."""
    return (*node_program(module), *ros_arguments(parameters, namespace))
