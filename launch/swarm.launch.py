"""The whole team, or this host's part of it, with a simulator and RViz."""

import atexit
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from launch.actions import LogInfo
from launch.launch_description import LaunchDescription

from coverage_control.ros.launch.actions import Arguments, actions, describe
from coverage_control.ros.launch.processes import Launch, robot_names
from coverage_control.ros.launch.team import assemble

ARGUMENTS = {
    "scenario": ("turtlebots", "A scenario file, or the name of a bundled one."),
    "sim": ("gazebo", "gazebo, builtin, or none where another host runs the simulator."),
    "rviz": ("", "Whether to open RViz. By default, whenever Gazebo's window opens."),
    "headless": ("false", "Whether to run Gazebo with no window."),
    "duration": ("", "Seconds to run. By default until settled, or until Ctrl-C with a window."),
    "out": ("", "The folder for the trajectory, the summary and the picture."),
    "overwrite": ("false", "Whether an earlier run's files in that folder may be replaced."),
    "guards": ("true", "false shows what the guards prevent: robots may collide."),
    "robots": ("", "The robots to start here, as r1,r2 or none. By default all."),
    "speed": ("", "Run on the simulator's /clock, at up to so many times real time."),
    "base": ("ideal", "Whose driver the built-in simulator imitates, such as turtlebot3."),
    "domain": ("", "The ROS domain. By default ROS_DOMAIN_ID, else the first without a team."),
    "localhost": ("", "Whether DDS keeps to this machine. By default, if the whole run is here."),
}


def _start(given: Arguments) -> list[Any]:
    sim, headless, rviz = given.text("sim"), bool(given.flag("headless")), given.flag("rviz")
    launch = Launch(
        scenario=Path(given.text("scenario")),
        sim=sim,
        rviz=sim == "gazebo" and not headless if rviz is None else rviz,
        headless=headless,
        duration=given.number("duration", float),
        out=Path(given.text("out")) if given.text("out") else None,
        overwrite=bool(given.flag("overwrite")),
        guards=given.flag("guards") is not False,
        robots=robot_names(given.text("robots")),
        speed=given.number("speed", float),
        base=given.text("base"),
        domain=given.number("domain", int),
        localhost=given.flag("localhost"),
    )
    stack = ExitStack()
    atexit.register(stack.close)
    team = stack.enter_context(assemble(launch))
    return [*(LogInfo(msg=note) for note in team.notes), *actions(team.processes)]


def generate_launch_description() -> LaunchDescription:
    """Return the launch."""
    return describe(ARGUMENTS, _start)
