"""The subcommands that start nodes: `swarm` and `robot`."""

import argparse
import importlib
import os
from pathlib import Path

from coverage_control.cli import options, order_commands, team_commands, view_command
from coverage_control.cli.team_commands import add_presence
from coverage_control.ros.launch.processes import (
    BASES,
    RENDER_ENGINES,
    Launch,
    robot_names,
    ros_arguments,
)
from coverage_control.scenario.model import LAWS

_ROS_PACKAGES = (
    *("rclpy", "diagnostic_msgs", "nav_msgs"),
    *("sensor_msgs", "std_srvs", "visualization_msgs"),
)


def register(subparsers: options.Subparsers) -> None:
    """Add the subcommands."""
    _register_swarm(subparsers)
    robot = options.add_command(
        subparsers,
        "robot",
        _robot,
        "run one robot's node",
        "--ros-args -r __ns:=/r1 -p scenario:=team.yaml",
        "--set control.gain=2 --ros-args -r __ns:=/r1 -p scenario:=team.yaml",
    )
    options.add_overrides(robot)
    team_commands.register(subparsers)
    order_commands.register(subparsers)


def _register_swarm(subparsers: options.Subparsers) -> None:
    parser = options.add_command(
        subparsers,
        "swarm",
        _swarm,
        "run one ROS 2 process for each robot, in the built-in simulator or in Gazebo",
        "demo --view",
        "team.yaml --duration 60 --out results",
        "team.yaml --absent r3 --set control.gain=2",
        "fifty.yaml --speed 0.2",
        "turtlebots --sim gazebo",
    )
    options.add_scenario(parser)
    options.add_run_options(parser)
    add = parser.add_argument
    add("--sim", choices=("builtin", "gazebo"), default="builtin", help="the simulator")
    add("--headless", action="store_true", help="run Gazebo with no window, as with no screen")
    add("--render-engine", choices=RENDER_ENGINES, default="", help="Gazebo's renderer")
    add("--models", default="", metavar="FOLDER", help="use ROBOTIS's own TurtleBot 3s in Gazebo")
    add("--world", default="", metavar="FILE", help="an SDF world or model, for Gazebo's walls")
    add("--speed", type=options.positive, metavar="X", help="use /clock, at X times real time")
    add("--base", choices=BASES, default="ideal", help="whose driver the simulator imitates")
    add("--law", help=f"in place of the scenario's: {', '.join(LAWS)} or module:Class")
    add("--seed", type=options.whole, default=0, metavar="N", help="seeds the simulated errors")
    add("--no-guards", action="store_true", help="turn the safety filter off: robots may collide")
    add_presence(parser)
    add("--params-file", default="", metavar="FILE", help="a ROS parameter file for the nodes")
    add("--remap", action="append", default=[], metavar="FROM:=TO", help="remap a topic")
    add(
        "--clicks",
        action=argparse.BooleanOptionalAction,
        help="also follow /clicked_point, or no click at all (default: /coverage/clicked_point)",
    )
    add("--robots", default="", metavar="A,B", help="start only these here, or `none`")
    add("--no-simulator", action="store_true", help="another host runs the simulator")
    add(
        "--domain",
        type=options.whole,
        metavar="N",
        help="the ROS domain (default: ROS_DOMAIN_ID, else the first without a team)",
    )
    add(
        "--localhost",
        action=argparse.BooleanOptionalAction,
        help="keep DDS to this machine, away from real robots (default: if the whole run is here)",
    )
    view_command.add_view(parser, "also serve a browser page that shows and steers the team")


def _swarm(args: argparse.Namespace) -> int:
    from coverage_control.ros.launch import loopback, swarm

    launch = Launch(
        scenario=Path(args.scenario),
        sim="none" if args.no_simulator else args.sim,
        headless=args.headless or not os.getenv("DISPLAY"),
        render_engine=args.render_engine,
        models=args.models,
        world=args.world,
        duration=args.duration,
        out=args.out,
        overwrite=args.overwrite,
        animation=args.animation,
        guards=not args.no_guards,
        robots=robot_names(args.robots),
        speed=args.speed,
        base=args.base,
        domain=args.domain,
        localhost=args.localhost,
        overrides=(*args.overrides, *([] if args.law is None else [f"control.law={args.law}"])),
        absent=tuple(args.absent),
        parked=tuple(args.parked),
        seed=args.seed,
        follow_clicks=args.clicks,
        params_file=args.params_file,
        remappings=" ".join(args.remap),
        view=view_command.page_arguments(args) if view_command.wants_view(args) else None,
    )
    if launch.on_loopback:
        loopback.require_known_middleware()  # Importing rclpy ends the process if it is missing.
    # Say once that ROS is missing, and not once for each process.
    for package in _ROS_PACKAGES:
        importlib.import_module(package)
    return swarm.run(launch)


def _robot(args: argparse.Namespace) -> int:
    from coverage_control.ros.nodes import robot

    overrides = ros_arguments({"set": args.overrides}) if args.overrides else ()
    return robot.main(["robot", *args.ros_args, *overrides])
