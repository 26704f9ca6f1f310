"""The map, a running team and its scans in RViz, on a laptop. It starts no controller."""

from contextlib import AbstractContextManager

from launch.launch_description import LaunchDescription

from coverage_control.ros.launch.actions import Arguments, describe
from coverage_control.ros.launch.hardware import assemble_watch
from coverage_control.ros.launch.team import Team

ARGUMENTS = {
    "scenario": (None, "The team's scenario file, or the name of a bundled one."),
    "robot": ("", "Whose pose RViz's 2D Pose Estimate sets at first. By default the first's."),
    "rviz": ("true", "false starts only the node that draws, for a bag or another RViz."),
    "map_frame": ("", "The world's frame. By default map."),
    "use_sim_time": ("", "Whether to follow /clock. By default false."),
}


def _start(given: Arguments) -> AbstractContextManager[Team]:
    request = given.request(map_frame=given.text("map_frame"))
    return assemble_watch(request, given.text("robot") or None, given.flag("rviz") is not False)


def generate_launch_description() -> LaunchDescription:
    """Return the launch."""
    return describe(ARGUMENTS, _start)
