"""Gazebo's and RViz's entries in a run's list of processes."""

import os
from pathlib import Path

import numpy as np
import yaml

from coverage_control.gazebo.programs import find_gazebo, isolation
from coverage_control.gazebo.world import BRIDGE_FILE, WORLD_FILE, write_world
from coverage_control.ros.launch.processes import (
    Launch,
    Process,
    SetupError,
    node_command,
    ros_arguments,
)
from coverage_control.scenario import Scenario, config_dir

RVIZ_FILE = "coverage.rviz"


def ros_program(package: str, name: str) -> str | None:
    """Return the path of what `ros2 run PACKAGE NAME` would run, if it is installed."""
    for prefix in filter(None, os.getenv("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        path = Path(prefix, "lib", package, name)
        if path.is_file():
            return str(path)
    return None


def _install(package: str) -> str:
    return f"sudo apt install ros-{os.getenv('ROS_DISTRO') or '$ROS_DISTRO'}-{package}"


def _require_screen(program: str) -> None:
    if not (os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY")):
        raise SetupError(
            f"{program} needs a screen, and DISPLAY is not set. "
            "Add headless:=true rviz:=false, or use sim:=builtin rviz:=false."
        )


def gazebo_processes(launch: Launch, scenario: Scenario, folder: Path) -> list[Process]:
    """Write the world into `folder`, and return Gazebo, its bridge and the judge."""
    gazebo, bridge = find_gazebo(), ros_program("ros_gz_bridge", "parameter_bridge")
    if gazebo is None or bridge is None:
        raise SetupError(
            f"{'ros_gz_bridge' if gazebo else 'Gazebo'} is not installed, or its set-up file is "
            f"not sourced. Install it with `{_install('ros-gz')}`, or add sim:=builtin to use the "
            "built-in simulator."
        )
    if not launch.headless:
        _require_screen("Gazebo's window")
    write_world(scenario, folder, launch.speed or 1.0)
    apart = isolation(launch.domain or 0)
    server = gazebo.server(folder / WORLD_FILE, headless=launch.headless)
    bridging = (bridge, *ros_arguments({"config_file": str(folder / BRIDGE_FILE)}))
    return [
        Process("gazebo", server, apart, vital=True),
        *([] if launch.headless else [Process("gazebo_window", gazebo.window(), apart)]),
        Process("bridge", bridging, apart, vital=True),
        Process(
            "judge", node_command("gazebo_checker", launch.run_parameters), apart, decides=True
        ),
    ]


def rviz_processes(launch: Launch, scenario: Scenario, folder: Path) -> list[Process]:
    """Write a configuration that frames the room into `folder`; return RViz and the room's node."""
    rviz = ros_program("rviz2", "rviz2")
    if rviz is None:
        raise SetupError(
            "RViz 2 is not installed, or its set-up file is not sourced. Install it with "
            f"`{_install('rviz2')}`, or add rviz:=false. With sim:=builtin rviz:=false, neither "
            "Gazebo nor RViz is needed."
        )
    _require_screen("RViz")
    path = folder / RVIZ_FILE
    path.write_text(yaml.safe_dump(rviz_config(scenario), sort_keys=False), encoding="utf-8")
    time = {"use_sim_time": launch.use_sim_time}
    return [
        Process("rviz", (rviz, "-d", str(path), *ros_arguments(time))),
        Process("room", node_command("room", {"scenario": str(launch.scenario), **time})),
    ]


def rviz_config(scenario: Scenario) -> dict:
    """Return the shipped configuration, with the whole room in view and a queue for the team."""
    config: dict = yaml.safe_load((config_dir() / RVIZ_FILE).read_text(encoding="utf-8"))
    corners = np.array(scenario.workspace.boundary)
    x, y = ((corners.min(axis=0) + corners.max(axis=0)) / 2).tolist()
    distance = 1.35 * float(np.ptp(corners, axis=0).max())
    manager = config["Visualization Manager"]
    queue = next(each for each in manager["Displays"] if each["Name"] == "Robots")["Topic"]
    queue["Depth"] = max(queue["Depth"], len(scenario.robots))
    manager["Views"]["Current"] |= {
        "Focal Point": {"X": x, "Y": y, "Z": 0},
        "Distance": distance,
        "Near Clip Distance": distance / 100,
    }
    return config
