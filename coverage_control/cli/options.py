"""Arguments that several subcommands share."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from coverage_control.experiments.starts import STARTS
from coverage_control.scenario import LAWS, Scenario, load_scenario
from coverage_control.scenario.overrides import Override

Subparsers = Any


def add_command(
    subparsers: Subparsers,
    name: str,
    run: Callable[[argparse.Namespace], int],
    summary: str,
    *examples: str,
) -> argparse.ArgumentParser:
    """Add a subcommand whose help ends with examples, each given as its arguments."""
    lines = "".join(f"\n  coverage_control {name} {example}".rstrip() for example in examples)
    parser = subparsers.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog=f"examples:{lines}" if examples else None,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.set_defaults(run=run)
    return parser


def positive(text: str) -> float:
    """Read a finite number above zero."""
    try:
        if 0 < (value := float(text)) < math.inf:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")


def whole(text: str) -> int:
    """Read a whole number that is not negative."""
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 0 or more")
    return int(text)


def add_scenario(parser: argparse.ArgumentParser, required: bool = True) -> None:
    """Add `scenario` and `--set`, which `load_scenario(args.scenario, args.overrides)` reads."""
    parser.add_argument(
        "scenario",
        nargs=None if required else "?",
        metavar="SCENARIO",
        help="a file, or a name from `coverage_control list`",
    )
    add_overrides(parser)


def add_overrides(parser: argparse.ArgumentParser) -> None:
    """Add `--set`, as the list of texts `overrides`."""
    parser.add_argument(
        "--set",
        dest="overrides",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override a key of the scenario, as in control.gain=2, robots.r1.max_speed=0.1 or "
        "robots.all.lidar=true; may be repeated",
    )


def add_law(parser: argparse.ArgumentParser) -> None:
    """Add `--law`, which `read_scenario` reads."""
    meaning = f"in place of the scenario's: {', '.join(LAWS)} or module:Class"
    parser.add_argument("--law", metavar="LAW", help=meaning)


def read_scenario(args: argparse.Namespace, *more: Override) -> Scenario:
    """Load `scenario` with `--set` and `--law`."""
    law = [] if args.law is None else [Override.of_law(args.law)]
    return load_scenario(args.scenario, [*args.overrides, *law, *more])


def add_output(parser: argparse.ArgumentParser, default: str = "a new folder in runs/") -> None:
    """Add `--out` and `--overwrite`."""
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help=f"where to write (default: {default})"
    )
    parser.add_argument(
        "--overwrite", action="store_true", help="replace an earlier run's files in that folder"
    )


def add_starts(parser: argparse.ArgumentParser, default: str) -> None:
    """Add `--starts`."""
    parser.add_argument(
        "--starts",
        type=str.lower,
        choices=STARTS,
        default=default,
        help=f"draw start poses from the seed, or keep the file's (default: {default})",
    )


def add_duration(parser: argparse.ArgumentParser) -> None:
    """Add `--duration`."""
    parser.add_argument(
        "--duration",
        type=positive,
        metavar="S",
        help="run for exactly this many seconds (default: until the team settles)",
    )


def add_run_options(parser: argparse.ArgumentParser) -> None:
    """Add `--duration`, `--out`, `--overwrite`, `--animation` and `--traceback`."""
    add_duration(parser)
    add_output(parser)
    parser.add_argument("--animation", action="store_true", help="also write coverage.gif")
    add_traceback(parser)


def add_traceback(parser: argparse.ArgumentParser) -> None:
    """Add `--traceback`, which `main` acts on."""
    meaning = "print the whole traceback when a law or an estimator of your own fails"
    parser.add_argument("--traceback", action="store_true", help=meaning)
