"""ROBOTIS's own Gazebo models of the TurtleBot 3, fitted to be one of several in a world."""

import os
from copy import deepcopy
from pathlib import Path
from xml.etree.ElementTree import Element

from coverage_control.gazebo.resources import ResourceError, Resources
from coverage_control.gazebo.robots import gz_topic, report_true_pose, start_of, wheel_reports
from coverage_control.gazebo.sdf import replace_children
from coverage_control.scenario.model import Robot

_FOLDERS = {"burger": "turtlebot3_burger", "waffle_pi": "turtlebot3_waffle_pi"}
"""The maker's folder for each of our models that it has."""

_WHEELS_BELOW_ORIGIN = 0.01
"""Metres. A model that starts with its wheels in the floor is thrown out of it."""


def has_maker_model(robot: Robot) -> bool:
    """Whether the maker has a model of this robot. One that was made holonomic is not theirs."""
    return robot.model in _FOLDERS and not robot.holonomic


def find_models(name: str) -> Path:
    """Return the folder of models that a path, or the name of an installed ROS package, means."""
    prefixes = filter(None, os.getenv("AMENT_PREFIX_PATH", "").split(os.pathsep))
    places = [Path(name).expanduser(), *(Path(prefix, "share", name) for prefix in prefixes)]
    for folder in (folder for place in places for folder in (place / "models", place)):
        if folder.is_dir():
            return folder.absolute()
    raise ResourceError(
        f"The models {name} were not found: that is neither a folder nor an installed ROS package. "
        "Give the folder `models` of ROBOTIS's turtlebot3_gazebo, or install that package."
    )


class MakerModels:
    """The models in one folder."""

    def __init__(self, folder: Path, resources: Resources) -> None:
        self._folder = folder
        self._resources = resources
        self._read: dict[str, Element] = {}
        resources.look_in([folder])

    def model_of(self, robot: Robot, rate: float) -> Element:
        """Return a robot's model at its start, with topics of its own, reporting at `rate`."""
        model = deepcopy(self._original(_FOLDERS[robot.model or ""]))
        model.set("name", robot.name)
        x, y, heading = start_of(robot)
        replace_children(model, pose=(x, y, _WHEELS_BELOW_ORIGIN, 0, 0, heading))
        # The maker gives every copy the same topics, such as cmd_vel and scan.
        for element in model.iter():
            if element.tag.endswith("topic"):
                element.text = gz_topic(robot, (element.text or "").strip().strip("/"))
        for sensor in model.iter("sensor"):  # Gazebo 9 warns of these, and our node names frames.
            sensor[:] = [element for element in sensor if element.tag != "gz_frame_id"]
        replace_children(_drive_of(model), **wheel_reports(robot, rate))
        report_true_pose(model, robot, rate)
        return model

    def _original(self, name: str) -> Element:
        if name not in self._read:
            path = self._folder / name / "model.sdf"
            if not path.is_file():
                raise ResourceError(f"The model {name} was not found: there is no {path}.")
            model = self._resources.read(path).find("model")
            if model is None or not _drives_of(model):
                raise ResourceError(
                    f"{path} has no model with Gazebo's DiffDrive system. If it is for Gazebo "
                    "Classic, use the models of turtlebot3_simulations for Jazzy or later."
                )
            self._read[name] = model
        return self._read[name]


def _drives_of(model: Element) -> list[Element]:
    return [
        each for each in model.findall("plugin") if each.get("name", "").endswith("::DiffDrive")
    ]


def _drive_of(model: Element) -> Element:
    return _drives_of(model)[0]
