"""`send`, `release` and `zone`: orders for a running team."""

import argparse
import math

from coverage_control.cli import options
from coverage_control.cli.team_commands import add_team_options, operator_of, report_confirmations
from coverage_control.ros.io import orders
from coverage_control.ros.launch.processes import SetupError
from coverage_control.scenario.zones import NAME


def register(subparsers: options.Subparsers) -> None:
    """Add the subcommands."""
    summary = "take one robot to a place, while the rest cover for it"
    send = options.add_command(
        subparsers, "send", _send, summary, "r1 --to 8 4", "r1 --to 8 4 --for 120"
    )
    send.add_argument("robot", metavar="ROBOT")
    send.add_argument(
        "--to", nargs=2, type=_finite, metavar=("X", "Y"), required=True, help="where"
    )

    release = options.add_command(subparsers, "release", _release, "bring a sent robot back", "r1")
    release.add_argument("robot", metavar="ROBOT")

    zone = options.add_command(
        subparsers,
        "zone",
        _zone,
        "add weight to an area, close it, or undo that",
        "ward --box 5 3 9 6 --weight 10",
        "spill --box 2 4 3 5 --closed",
        "spill --remove",
    )
    zone.add_argument("name", metavar="NAME")
    corners = ("X0", "Y0", "X1", "Y1")
    zone.add_argument("--box", nargs=4, type=_finite, metavar=corners, help="two opposite corners")
    add = zone.add_mutually_exclusive_group(required=True).add_argument
    add("--weight", type=options.positive, metavar="W", help="add this to the density there")
    add("--closed", action="store_true", help="keep robots out")
    add("--remove", action="store_true", help="undo the zone of this name")

    for parser in (send, zone):
        meaning = "undo the order after so many seconds"
        parser.add_argument("--for", dest="lasts", type=options.positive, metavar="S", help=meaning)
    for parser in (send, release, zone):
        add_team_options(parser)


def _finite(text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of metres")


def _send(args: argparse.Namespace) -> int:
    x, y = args.to
    order = orders.Order(orders.SEND, 0, args.robot, (x, y), lasts=args.lasts)
    return _give(args, order, f"that {args.robot} is sent to ({x:g}, {y:g})")


def _release(args: argparse.Namespace) -> int:
    return _give(args, orders.Order(orders.SEND, 0, args.robot), f"that {args.robot} is released")


def _zone(args: argparse.Namespace) -> int:
    if not NAME.fullmatch(args.name):
        raise SetupError("A zone's name has up to 32 letters, digits and _.- only.")
    if args.remove == bool(args.box):
        raise SetupError("--weight and --closed need a --box, and --remove takes none.")
    vertices: tuple[tuple[float, float], ...] = ()
    if args.box:
        west, east = sorted(args.box[::2])
        south, north = sorted(args.box[1::2])
        if west == east or south == north:
            raise SetupError("--box has no area. Give two opposite corners, as X0 Y0 X1 Y1.")
        vertices = ((west, south), (east, south), (east, north), (west, north))
    order = orders.Order(
        orders.ZONE,
        0,
        zone=args.name,
        vertices=vertices,
        weight=args.weight or 0.0,
        closed=args.closed,
        lasts=args.lasts,
    )
    outcome = "removed" if args.remove else "closed" if args.closed else "weighted"
    return _give(args, order, f"that the zone {args.name} is {outcome}")


def _give(args: argparse.Namespace, order: orders.Order, what: str) -> int:
    with operator_of(args) as operator:
        return report_confirmations(operator.direct(order), what)
