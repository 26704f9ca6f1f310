"""`list` and `new`: scenarios to start from."""

import argparse
import shlex
from pathlib import Path

from coverage_control.cli.options import Subparsers, add_command, positive, whole
from coverage_control.report.folder import OutputError, whole_file
from coverage_control.report.table import table
from coverage_control.scenario import MODELS, bundled_scenarios, config_dir, describe_scenario


def register(subparsers: Subparsers) -> None:
    """Add the subcommands."""
    add_command(subparsers, "list", _list, "show the bundled scenarios", "")
    parser = add_command(
        subparsers,
        "new",
        _new,
        "write a commented scenario with valid start poses",
        "team.yaml --size 5 4 --robots 3",
        "lab.yaml --map maps/lab.yaml --robots 6 --model turtlebot4",
    )
    parser.add_argument(
        "file", nargs="?", type=Path, metavar="FILE", help="where to write (default: print it)"
    )
    room = parser.add_mutually_exclusive_group()
    room.add_argument(
        "--size", nargs=2, type=positive, metavar=("X", "Y"), help="a rectangular room, in metres"
    )
    room.add_argument("--map", type=Path, metavar="YAML", help="a Nav2 map of the room")
    parser.add_argument("--robots", type=whole, default=4, metavar="N", help="(default: 4)")
    parser.add_argument(
        "--model", type=str.lower, choices=list(MODELS), default="burger", help="(default: burger)"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")


def _list(args: argparse.Namespace) -> int:
    print(table([(name, describe_scenario(path)) for name, path in bundled_scenarios().items()]))
    print(f"\nThe files are in {config_dir()}")
    return 0


def _new(args: argparse.Namespace) -> int:
    from coverage_control.scenario.template import new_scenario_text

    file: Path | None = args.file
    text = new_scenario_text(
        robots=args.robots,
        model=args.model,
        size=args.size and tuple(args.size),
        map_file=args.map,
        folder=file.parent if file else Path(),
    )
    if file is None:
        print(text, end="")
        return 0
    try:
        if file.is_dir():
            raise OutputError(f"{file} is a folder. Name a file, such as {file / 'team.yaml'}.")
        if args.map and file.exists() and file.samefile(args.map):
            raise OutputError(f"{file} is the map itself. Choose another name for the scenario.")
        if file.exists() and not args.overwrite:
            raise OutputError(f"{file} exists. Choose another name, or add --overwrite.")
    except OSError as error:
        raise OutputError(f"Cannot write {file}: {error.strerror}.") from error
    with whole_file(file) as scratch:
        scratch.write_text(text, encoding="utf-8")
    print(f"Wrote {file}. Try it with: coverage_control simulate {shlex.quote(str(file))}")
    return 0
