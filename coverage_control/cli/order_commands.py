"""`send`, `release`, `zone` and `spot`: orders for a running team."""

import argparse
import math

from coverage_control.cli import options
from coverage_control.cli.team_commands import add_team_options, give, operator_of, read_team
from coverage_control.console import orders
from coverage_control.console.orders import Order
from coverage_control.setup_error import SetupError


def register(subparsers: options.Subparsers) -> None:
    """Add the subcommands."""
    summary = "take one robot to a place, while the rest cover for it"
    send = options.add_command(
        subparsers, "send", _send, summary, "r1 --to 8 4", "r1 --to 8 4 --for 120"
    )
    send.add_argument("robot", metavar="ROBOT")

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

    summary = "move the hot spot of the density, as a click in RViz does"
    spot = options.add_command(subparsers, "spot", _spot, summary, "--to 8 4", "team.yaml --to 8 4")

    for parser in (send, spot):
        add = parser.add_argument
        add("--to", nargs=2, type=_finite, metavar=("X", "Y"), required=True, help="where")
    for parser in (send, zone):
        meaning = "undo the order after so many seconds"
        parser.add_argument("--for", dest="lasts", type=options.positive, metavar="S", help=meaning)
    for parser in (send, release, zone, spot):
        add_team_options(parser)


def _finite(text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of metres")


def _send(args: argparse.Namespace) -> int:
    return _give(args, Order(orders.SEND, 0, args.robot, tuple(args.to), lasts=args.lasts))


def _release(args: argparse.Namespace) -> int:
    return _give(args, Order(orders.SEND, 0, args.robot))


def _zone(args: argparse.Namespace) -> int:
    order = orders.zone_order(args.name, args.box, args.weight or 0.0, args.closed, args.lasts)
    if args.remove == bool(args.box):
        raise SetupError("--weight and --closed need a --box, and --remove takes none.")
    return _give(args, order)


def _spot(args: argparse.Namespace) -> int:
    from coverage_control.console.hot_spot import check_hot_spot

    if args.scenario:
        check_hot_spot(read_team(args), *args.to)
    return _give(args, Order(orders.SPOT, 0, position=tuple(args.to)))


def _give(args: argparse.Namespace, order: Order) -> int:
    with operator_of(args) as operator:
        return give(operator, order)
