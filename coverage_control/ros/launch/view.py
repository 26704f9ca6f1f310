"""RViz, and the node that draws for it what no robot draws: the room and the scans."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from coverage_control.ros.launch import screen
from coverage_control.ros.launch.node_options import NodeOptions
from coverage_control.ros.launch.processes import (
    Process,
    Value,
    install_command,
    node_program,
    ros_program,
)
from coverage_control.ros.runtime import topics
from coverage_control.scenario import Scenario, config_dir
from coverage_control.setup_error import SetupError

RVIZ_FILE = "coverage.rviz"


def room_process(parameters: Mapping[str, Value], options: NodeOptions) -> Process:
    """Return the node that draws the room and the scans. It sends nothing until watched."""
    arguments = options.arguments(topics.ROOM_NODE, parameters)
    return Process("room", (*node_program("room"), *arguments))


def view_processes(
    scenario: Scenario,
    parameters: Mapping[str, Value],
    folder: Path,
    options: NodeOptions,
    robot: str | None = None,
) -> list[Process]:
    """Write a configuration into `folder`, and return RViz and the node that draws for it."""
    rviz = ros_program("rviz2", "rviz2")
    if rviz is None:
        raise SetupError(
            "RViz 2 is not installed, or its set-up file is not sourced. Install it with "
            f"`{install_command('rviz2')}`, or add rviz:=false. With sim:=builtin rviz:=false, "
            "neither Gazebo nor RViz is needed."
        )
    screen.require("RViz", "add rviz:=false")
    frame = {**options.parameters(topics.ROOM_NODE), **parameters}.get("map_frame")
    config = rviz_config(scenario, str(frame or topics.WORLD_FRAME), robot)
    path = folder / RVIZ_FILE
    path.write_text(yaml.safe_dump(config, sort_keys=False), encoding="utf-8")
    arguments = options.arguments("rviz", {"use_sim_time": parameters.get("use_sim_time", False)})
    return [
        Process("rviz", (rviz, "-d", str(path), *arguments), advice=screen.RVIZ_ADVICE),
        room_process(parameters, options),
    ]


def rviz_config(
    scenario: Scenario, frame: str = topics.WORLD_FRAME, robot: str | None = None
) -> dict[str, Any]:
    """Return the shipped configuration with the whole room in view, and a queue for the team.

    The tool that sets a pose, and the display of a learned density, are those of `robot`, by
    default the first one present.
    """
    present = [each.name for each in scenario.robots if each.presence == "present"]
    robot = robot or (present or scenario.names)[0]
    text = (config_dir() / RVIZ_FILE).read_text(encoding="utf-8")
    config: dict[str, Any] = yaml.safe_load(text.replace("Value: /r1/", f"Value: /{robot}/"))
    corners = np.array(scenario.workspace.boundary)
    x, y = ((corners.min(axis=0) + corners.max(axis=0)) / 2).tolist()
    distance = 1.35 * float(np.ptp(corners, axis=0).max())
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = frame
    displays = {each["Name"]: each for each in manager["Displays"]}
    queue = displays["Robots"]["Topic"]
    queue["Depth"] = max(queue["Depth"], len(scenario.robots))
    for name, shown in (
        ("Map", scenario.workspace.occupancy is not None),
        ("Estimate", scenario.control.estimator is not None),
    ):
        displays[name] |= {"Enabled": shown, "Value": shown}
    manager["Views"]["Current"] |= {
        "Focal Point": {"X": x, "Y": y, "Z": 0},
        "Distance": distance,
        "Near Clip Distance": distance / 100,
    }
    return config
