"""One real robot's controller and its watchdog, on the robot's own computer."""

from dataclasses import replace
from typing import Any

from launch.launch_description import LaunchDescription

from coverage_control.ros.launch.actions import Arguments, actions, describe
from coverage_control.ros.launch.processes import (
    CMD_VEL_TYPES,
    POSE_SOURCES,
    SCAN_MODES,
    Value,
    choose,
)
from coverage_control.ros.launch.team import robot_processes
from coverage_control.scenario import find_scenario, load_scenario

ARGUMENTS = {
    "name": (None, "The robot's name in the scenario, which is also its base's namespace."),
    "scenario": (None, "A scenario file, or the name of a bundled one."),
    "pose_source": ("world", "world, odom, pose or tf."),
    "map_frame": ("map", "The world's frame."),
    "base_frame": ("", "The robot's frame. By default NAME/base_footprint."),
    "tf_topic": ("/tf", "Where transforms come from. Use tf for a TurtleBot 4."),
    "cmd_vel_type": ("auto", "auto, twist or twist_stamped."),
    "scan": ("auto", "auto, require or ignore."),
    "pose_timeout": ("", "Seconds after which a pose is stale."),
    "scan_timeout": ("", "Seconds after which a scan is stale."),
    "use_sim_time": ("false", "Whether to follow /clock."),
}
CHOICES = {"pose_source": POSE_SOURCES, "cmd_vel_type": CMD_VEL_TYPES, "scan": SCAN_MODES}


def _start(given: Arguments) -> list[Any]:
    path = find_scenario(given.text("scenario")).resolve()
    name = choose("name", given.text("name"), load_scenario(path).names)
    parameters: dict[str, Value] = {
        "scenario": str(path),
        "use_sim_time": bool(given.flag("use_sim_time")),
        **{key: choose(key, given.text(key), valid) for key, valid in CHOICES.items()},
        **{key: given.text(key) for key in ("map_frame", "base_frame", "tf_topic")},
    }
    for key in ("pose_timeout", "scan_timeout"):
        if (seconds := given.number(key, float)) is not None:
            parameters[key] = seconds
    watchdog, controller = robot_processes([name], parameters)
    # A dead controller leaves the watchdog up, to stop the base. A dead watchdog ends both.
    return actions([replace(watchdog, vital=True), controller])


def generate_launch_description() -> LaunchDescription:
    """Return the launch."""
    return describe(ARGUMENTS, _start)
