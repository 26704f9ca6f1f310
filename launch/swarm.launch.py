"""The whole team, or this host's part of it, with a simulator and RViz."""

from contextlib import AbstractContextManager
from pathlib import Path

from launch.launch_description import LaunchDescription

from coverage_control.ros.launch.actions import Arguments, describe
from coverage_control.ros.launch.processes import Launch, robot_names, split_overrides
from coverage_control.ros.launch.team import Team, assemble

ARGUMENTS = {
    "scenario": ("turtlebots", "A scenario file, or the name of a bundled one."),
    "sim": ("gazebo", "gazebo, builtin, or none where another host runs the simulator."),
    "rviz": ("", "Whether to open RViz. By default, whenever Gazebo's window opens."),
    "headless": ("false", "Whether to run Gazebo with no window."),
    "render_engine": ("", "ogre2 or ogre. By default ogre2, and ogre for a window that fails."),
    "duration": ("", "Seconds to run. By default until settled, or until Ctrl-C with a window."),
    "out": ("", "The folder for the trajectory, the summary and the picture."),
    "overwrite": ("false", "Whether an earlier run's files in that folder may be replaced."),
    "guards": ("true", "false turns the safety filter off: robots may collide."),
    "robots": (
        "",
        "The robots to start here, as r1,r2 or none. A part opens the run to the network.",
    ),
    "speed": ("", "Run on the simulator's /clock, at up to so many times real time."),
    "base": ("ideal", "Whose driver the simulated bases imitate, such as turtlebot3."),
    "models": ("", "A folder of ROBOTIS's Gazebo models, or turtlebot3_gazebo if installed."),
    "world": ("", "An SDF world or model that replaces the generated walls in Gazebo."),
    "seed": ("0", "Seeds the simulated errors."),
    "domain": ("", "The ROS domain. By default ROS_DOMAIN_ID, else the first without a team."),
    "localhost": ("", "Whether to keep to this machine. By default, if the whole run is here."),
}


def _start(given: Arguments) -> AbstractContextManager[Team]:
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
        overrides=split_overrides(given.text("set")),
        absent=given.names("absent"),
        parked=given.names("parked"),
        seed=given.number("seed", int) or 0,
        follow_clicks=given.flag("follow_clicks"),
        render_engine=given.text("render_engine"),
        models=given.text("models"),
        world=given.text("world"),
        params_file=given.text("params_file"),
        remappings=given.text("remappings"),
    )
    return assemble(launch)


def generate_launch_description() -> LaunchDescription:
    """Return the launch."""
    return describe(ARGUMENTS, _start)
