"""`doctor`: check a live set-up."""

import argparse
from pathlib import Path

from coverage_control.cli import audience
from coverage_control.cli.options import Subparsers, add_command, add_scenario, positive
from coverage_control.cli.team_commands import add_presence
from coverage_control.ros.launch.node_options import NodeOptions
from coverage_control.ros.launch.processes import POSE_SOURCES
from coverage_control.setup_error import choose

_SETTINGS = {
    "map_frame": "the world's frame (default: map)",
    "base_frame": "the robots' frame (default: {name}/base_footprint)",
    "tf_topic": "where transforms come from (default: /tf)",
}


def register(subparsers: Subparsers) -> None:
    """Add the subcommand."""
    parser = add_command(
        subparsers,
        "doctor",
        _doctor,
        "check a live set-up without moving it, and say how to fix what is wrong",
        "lab.yaml",
        "lab.yaml --pose-source odom",
        "lab.yaml --robot tb1 --pose-source tf --base-frame base_link --tf-topic tf",
    )
    add_scenario(parser)
    add_presence(parser)
    audience.add_option(parser)
    parser.add_argument(
        "--robot", action="append", metavar="NAME", help="check only this one; may be repeated"
    )
    parser.add_argument(
        "--pose-source",
        choices=POSE_SOURCES,
        help="as for robot.launch.py (default: what a running controller uses; else tf beside an "
        "AMCL, and world without)",
    )
    for name, meaning in _SETTINGS.items():
        parser.add_argument("--" + name.replace("_", "-"), metavar="NAME", help=meaning)
    parser.add_argument(
        "--remap",
        action="append",
        default=[],
        metavar="FROM:=TO",
        help="a topic that the launch will remap (default: what a running controller uses)",
    )
    parser.add_argument(
        "--listen",
        type=positive,
        default=3.0,
        metavar="S",
        help="seconds to wait for more of the graph, and then to listen (default: 3)",
    )


def _doctor(args: argparse.Namespace) -> int:
    from coverage_control.ros.launch.team import load_team

    scenario, overrides = load_team(Path(args.scenario), args.overrides, args.absent, args.parked)
    present = [robot.name for robot in scenario.robots if robot.presence == "present"]
    names = [choose("--robot", name, scenario.names) for name in args.robot or present]
    settings = {key: value for key in ("pose_source", *_SETTINGS) if (value := getattr(args, key))}
    remappings = NodeOptions.read(remappings=" ".join(args.remap)).remappings
    from coverage_control.ros.operator import doctor

    with audience.addressed(args):
        return doctor.run(scenario, overrides, names, settings, remappings, args.listen)
