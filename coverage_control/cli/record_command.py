"""`record`: a running team's outputs, written as it goes."""

import argparse
import sys

from coverage_control.cli import audience, options
from coverage_control.cli.team_commands import add_reach_options, read_team
from coverage_control.report import exit_status, prepare_output, verdict
from coverage_control.report.checkpoints import Checkpoints
from coverage_control.report.folder import PICTURE
from coverage_control.report.outputs import write_picture
from coverage_control.report.terminal import on_interrupt
from coverage_control.report.wording import FAILED, INTERRUPTED

_NOBODY = (
    "No robot of this scenario reported, so nothing was written. Likely causes: no node is "
    "running; another ROS_DOMAIN_ID or discovery server; a firewall between here and the robots."
)


def register(subparsers: options.Subparsers) -> None:
    """Add the subcommand."""
    parser = options.add_command(
        subparsers,
        "record",
        _record,
        "write a running team's outputs as it goes, from the poses that its robots believe",
        "team.yaml --out monday",
        "team.yaml --out monday --duration 28800 --overwrite",
    )
    options.add_scenario(parser)
    parser.add_argument(
        "--duration",
        type=options.positive,
        metavar="S",
        help="record for this many seconds (default: until Ctrl-C)",
    )
    options.add_output(parser)
    add_reach_options(parser, "for all robots before recording begins")


def _record(args: argparse.Namespace) -> int:
    from coverage_control.ros.nodes.recording import Recording
    from coverage_control.ros.runtime.core import open_node

    scenario = read_team(args)
    folder = prepare_output(args.out, args.overwrite)
    checkpoints = Checkpoints(folder)
    interrupts: list[bool] = []

    def stopped() -> bool:
        return bool(interrupts)

    with on_interrupt(lambda: interrupts.append(True)):
        arguments = ["record", *args.ros_args]
        with audience.addressed(args), open_node("coverage_recorder", arguments) as node:
            recording = Recording(node, scenario)
            has_team = recording.wait_for_team(args.timeout, stopped)
            if stopped():
                print("Interrupted before the recording began: nothing was written.")
                return INTERRUPTED
            if not has_team:
                print(_NOBODY)
                return FAILED
            if recording.missing:
                print(f"No pose or no report yet: {', '.join(recording.missing)}", file=sys.stderr)
            print(f"Recording into {folder}. Ctrl-C ends it.", file=sys.stderr)
            run = recording.follow(args.duration, stopped, checkpoints.write)
            checkpoints.write(run)
        print(verdict(run), flush=True)
        write_picture(run, folder)
    print(f"Picture: {folder / PICTURE}")
    return exit_status(run, timed=True)
