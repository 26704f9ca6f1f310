"""`status`, `stop`, `start` and `excuse`, and how any command talks to a running team."""

import argparse
import json
import math
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coverage_control.cli import audience, options
from coverage_control.console.orders import EXCUSE, START, STOP, Order
from coverage_control.console.reports import SILENT, robot_state, zone_state, zones_of
from coverage_control.report.table import table
from coverage_control.ros.launch.processes import robot_names
from coverage_control.ros.runtime.topics import OPERATOR_NODE
from coverage_control.scenario import Scenario
from coverage_control.setup_error import SetupError, choose

if TYPE_CHECKING:
    from coverage_control.console.operator import Answer, Operator

_SLOW_DISCOVERY = 7.0
"""Seconds in which DDS finds another host even if two greetings, 3 s apart, are lost."""
_NOBODY = (
    "No robot answered. Likely causes: no node is running; another ROS_DOMAIN_ID or discovery "
    "server; a firewall between here and the robots."
)


def register(subparsers: options.Subparsers) -> None:
    """Add the subcommands."""
    commands = {
        "status": (_status, "show what each running robot is doing, and why", "", "--json"),
        "stop": (_stop, "halt the running team, and say who confirmed", "", "team.yaml"),
        "start": (_start, "release a halted team, and say who confirmed", "", "--confirm r2"),
        "excuse": (
            _excuse,
            "give your word that a robot is switched off, so that the team goes on without it",
            "r3 --at 1.5 2",
            "r3 --removed",
        ),
    }
    for name, (run, summary, *examples) in commands.items():
        parser = options.add_command(subparsers, name, run, summary, *examples)
        if name == "status":
            parser.add_argument("--json", action="store_true", help="print JSON, for programs")
        if name == "start":
            parser.add_argument(
                "--confirm",
                action="append",
                default=[],
                metavar="ROBOT",
                help="also give your word that this robot's pose is right; may be repeated",
            )
        if name == "excuse":
            parser.add_argument("robot", metavar="ROBOT")
            where = parser.add_mutually_exclusive_group(required=True)
            where.add_argument(
                "--at", nargs=2, type=float, metavar=("X", "Y"), help="where it stands"
            )
            where.add_argument("--removed", action="store_true", help="it is off the floor")
        add_team_options(parser)


def add_team_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that `operator_of` reads."""
    parser.add_argument(
        "scenario", metavar="SCENARIO", nargs="?", help="says which robots to expect"
    )
    options.add_overrides(parser)
    add_reach_options(parser, "for robots that do not answer")


def add_reach_options(parser: argparse.ArgumentParser, waiting: str) -> None:
    """Add the options that say which robots to reach, where, and how long to wait for them."""
    add_presence(parser)
    audience.add_option(parser)
    parser.add_argument(
        "--timeout",
        type=options.positive,
        default=8.0,
        metavar="S",
        help=f"how long to wait {waiting} (default: 8)",
    )


def add_presence(parser: argparse.ArgumentParser) -> None:
    """Add `--absent` and `--parked`, each as a list of names."""
    for presence, meaning in (
        ("absent", "are not on the floor"),
        ("parked", "stand switched off at their poses"),
    ):
        parser.add_argument(
            f"--{presence}",
            action="extend",
            type=lambda text: robot_names(text) or (),
            default=[],
            metavar="A,B",
            help=f"these robots {meaning}",
        )


def read_team(args: argparse.Namespace) -> Scenario:
    """Return the scenario of a command that has `--set`, `--absent` and `--parked`."""
    from coverage_control.ros.launch.team import load_team

    return load_team(Path(args.scenario), args.overrides, args.absent, args.parked)[0]


@contextmanager
def operator_of(args: argparse.Namespace) -> Iterator["Operator"]:
    """Yield the operator's connection to the team that the arguments address."""
    from coverage_control.console.operator import ROLL_CALL, Operator
    from coverage_control.ros.operator.channel import TopicChannel
    from coverage_control.ros.runtime.core import open_node

    names = _expected_robots(args)
    # Simulated robots may answer first, and must not confirm for real ones of the same names.
    mixed = args.no_localhost and audience.simulation_runs()
    roll_call = _SLOW_DISCOVERY if mixed else ROLL_CALL
    arguments = ["operator", *args.ros_args]
    with audience.addressed(args), open_node(OPERATOR_NODE, arguments) as node:
        yield Operator(TopicChannel(node), args.timeout, names, roll_call)


def _expected_robots(args: argparse.Namespace) -> list[str]:
    """Return the robots that should answer, which only a scenario can tell.

    Raises `SetupError` if the arguments name a robot that the scenario does not have.
    """
    if not args.scenario:
        if any((args.overrides, args.absent, args.parked)):
            raise SetupError("--set, --absent and --parked change a scenario. Name one.")
        return []
    scenario = read_team(args)
    present = [robot.name for robot in scenario.robots if robot.presence == "present"]
    if args.command in ("excuse", "send", "release"):
        choose("ROBOT", args.robot, [robot.name for robot in (*scenario.robots, *scenario.absent)])
    if args.command == "start":
        for name in args.confirm:
            choose("--confirm", name, present)
    return present


def _status_row(robot: dict[str, Any]) -> list[str]:
    if robot["state"] == SILENT:
        return [robot["name"], "no report", "-", "-", "-", ""]
    charge = "" if robot["charge"] is None else f"charge {robot['charge']:.0%}"
    at = [f"{value:.2f}" for value in robot["pose"][:2]] if robot["pose"] else ["-", "-"]
    notes = "; ".join(filter(None, [robot["reason"], charge]))
    return [robot["name"], robot["state"], *at, ",".join(robot["hears"]) or "-", notes]


def _status(args: argparse.Namespace) -> int:
    with operator_of(args) as operator:
        answer = operator.status()
    names = [*answer.confirmed, *answer.missing]
    robots = [robot_state(name, answer.reports.get(name)) for name in names]
    zones = list(map(zone_state, zones_of(answer.reports.values())))
    if args.json:
        state = {"version": 1, "robots": robots, "zones": zones, "unnamed": answer.unnamed}
        print(json.dumps(state))
        with redirect_stdout(sys.stderr):
            return _report_unanswered(answer)
    if robots:
        print(table([["robot", "state", "x", "y", "hears", "why"], *map(_status_row, robots)]))
    if zones:
        print(f"Zones: {', '.join(zone['name'] for zone in zones)}")
    return _report_unanswered(answer)


def give(operator: "Operator", order: Order) -> int:
    """Give an order, say who has confirmed it, and return the exit status."""
    return report_confirmations(operator.give(order), order.outcome)


def _report_unanswered(answer: "Answer") -> int:
    """Say if nobody answered, or if unnamed robots did not, and return the exit status."""
    if not answer.reports:
        print(_NOBODY)
    if answer.unnamed:
        print(f"{answer.unnamed} more did not answer. Give the scenario to see who.")
    return int(not answer.complete)


def report_confirmations(answer: "Answer", what: str) -> int:
    """Say who has and who has not confirmed `what`, and return the exit status."""
    print(f"Confirmed {what}: {', '.join(answer.confirmed) or 'nobody'}")
    if answer.missing:
        print(f"NOT confirmed: {', '.join(answer.missing)}")
    for name in answer.missing:
        for problem in answer.reports[name].status.problems if name in answer.reports else ():
            print(f"  {name}: {problem}")
    return _report_unanswered(answer)


def _stop(args: argparse.Namespace) -> int:
    if not audience.is_simulated(args):
        return _halt(args)
    # A simulated team must not keep a stop from real robots. A process can be on loopback or on
    # the network, and not on both, so a second one sends that stop.
    command = [sys.executable, "-m", "coverage_control", "stop", "--no-localhost"]
    command += ["--timeout", str(args.timeout), *args.ros_args]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as other:
        status = _halt(args)
        answer = other.communicate()[0]
    if _NOBODY in answer:
        return status
    print(f"The stop also went out by this shell's own discovery settings:\n{answer}", end="")
    return status or int(other.returncode != 0)


def _halt(args: argparse.Namespace) -> int:
    with operator_of(args) as operator:
        return give(operator, Order(STOP, 0))


def _start(args: argparse.Namespace) -> int:
    with operator_of(args) as operator:
        refusals = operator.confirm(args.confirm) if args.confirm else {}
        for name, refusal in refusals.items():
            if refusal is None:
                print(f"{name} took your word that its pose is right.")
            else:
                print(f"{name} did NOT take your word on its pose: {refusal}.")
        return give(operator, Order(START, 0)) or int(any(refusals.values()))


def _excuse(args: argparse.Namespace) -> int:
    if args.at and not all(map(math.isfinite, args.at)):
        raise SetupError("--at takes two finite numbers, in metres.")
    with operator_of(args) as operator:
        answer = operator.excuse(args.robot, (args.at[0], args.at[1]) if args.at else None)
    return report_confirmations(answer, Order(EXCUSE, 0, args.robot).outcome)
