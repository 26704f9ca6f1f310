"""`list`, `new` and `schema`: scenarios to start from, and help in writing them."""

import argparse
import contextlib
import json
import os
import shlex
from pathlib import Path

from coverage_control.cli.options import Subparsers, add_command, positive, whole
from coverage_control.report.folder import OutputError, whole_file
from coverage_control.report.table import table
from coverage_control.scenario import MODELS, bundled_scenarios, config_dir, describe_scenario
from coverage_control.scenario.bundled import SCHEMA_LINE
from coverage_control.scenario.localization import BOUNDS
from coverage_control.scenario.validation.problems import suggest

_SCHEMA = "coverage_control.schema.json"


def register(subparsers: Subparsers) -> None:
    """Add the subcommands."""
    add_command(subparsers, "list", _list, "show the bundled scenarios", "")
    parser = add_command(
        subparsers,
        "new",
        _new,
        "write a commented scenario with valid start poses",
        "team.yaml --size 5 4 --robots 3",
        "lab.yaml --map maps/lab.yaml --robots 6 --model turtlebot4 --localization amcl",
        "lab.yaml --map maps/lab.yaml --keepout maps/mask.yaml --model burger,turtlebot4",
    )
    parser.add_argument(
        "file", nargs="?", type=Path, metavar="FILE", help="where to write (default: print it)"
    )
    workspace = parser.add_mutually_exclusive_group()
    workspace.add_argument(
        "--size", nargs=2, type=positive, metavar=("X", "Y"), help="a rectangular room, in metres"
    )
    workspace.add_argument("--map", type=Path, metavar="YAML", help="a Nav2 map of the room")
    parser.add_argument("--keepout", type=Path, metavar="MASK", help="a Nav2 keepout mask's YAML")
    parser.add_argument(
        "--robots",
        type=whole,
        metavar="N",
        help="(default: 4, or one for each model if that is more)",
    )
    parser.add_argument(
        "--model",
        type=_models,
        default="burger",
        metavar="MODEL[,MODEL...]",
        help=f"{', '.join(MODELS)}; the robots take several in turn (default: burger)",
    )
    parser.add_argument(
        "--localization",
        type=str.lower,
        choices=list(BOUNDS),
        help="what gives the robots their poses, which chooses their error bounds",
    )
    parser.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")
    summary = "print the JSON Schema with which editors complete and check a scenario"
    add_command(subparsers, "schema", _schema, summary, f"> {_SCHEMA}")


def _models(text: str) -> list[str]:
    names = [name.strip().lower() for name in text.split(",")]
    for name in names:
        if name not in MODELS:
            raise argparse.ArgumentTypeError(f"{name!r} is no model. {suggest(name, MODELS)}")
    return names


def _list(args: argparse.Namespace) -> int:
    print(table([(name, describe_scenario(path)) for name, path in bundled_scenarios().items()]))
    print(f"\nThe files are in {config_dir()}")
    return 0


def _new(args: argparse.Namespace) -> int:
    from coverage_control.scenario.template import new_scenario_text

    file: Path | None = args.file
    text = new_scenario_text(
        robots=max(4, len(args.model)) if args.robots is None else args.robots,
        model=",".join(args.model),
        localization=args.localization,
        size=args.size and tuple(args.size),
        map_file=args.map,
        keepout=args.keepout,
        folder=file.parent if file else Path(),
    )
    if file is None:
        print(f"{SCHEMA_LINE}{_cached_schema()}\n{text}", end="")
        return 0
    _check_destination(file, args)
    with whole_file(file) as scratch:
        scratch.write_text(f"{SCHEMA_LINE}{_SCHEMA}\n{text}", encoding="utf-8")
    _write_schema(file.parent)
    print(f"Wrote {file}. Try it with: coverage_control simulate {shlex.quote(str(file))}")
    return 0


def _check_destination(file: Path, args: argparse.Namespace) -> None:
    """Raise `OutputError` unless the new scenario may be written to `file`."""
    try:
        if file.is_dir():
            raise OutputError(f"{file} is a folder. Name a file, such as {file / 'team.yaml'}.")
        if not file.exists():
            return
        for kind, source in (("map", args.map), ("mask", args.keepout)):
            if source and file.samefile(source):
                raise OutputError(
                    f"{file} is the {kind} itself. Choose another name for the scenario."
                )
        if not args.overwrite:
            raise OutputError(f"{file} exists. Choose another name, or add --overwrite.")
    except OSError as error:
        raise OutputError(f"Cannot write {file}: {error.strerror}.") from error


def _schema(args: argparse.Namespace) -> int:
    print(_schema_text(), end="")
    return 0


def _schema_text() -> str:
    from coverage_control.scenario.schema import json_schema

    return json.dumps(json_schema(), indent=1) + "\n"


def _write_schema(folder: Path) -> None:
    """Write this release's schema to a folder, unless its name is taken by something else."""
    from coverage_control.scenario.schema import TITLE

    path = folder / _SCHEMA
    with contextlib.suppress(OSError):
        if os.path.lexists(path) and TITLE.encode() not in path.read_bytes()[:200]:
            return
    with whole_file(path) as scratch:
        scratch.write_text(_schema_text(), encoding="utf-8")


def _cached_schema() -> str:
    """Return where a printed scenario finds the schema, since its own folder is not known."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    try:
        folder = cache.absolute() / "coverage_control"
        folder.mkdir(parents=True, exist_ok=True)
        _write_schema(folder)
    except (OSError, OutputError):
        return _SCHEMA
    return (folder / _SCHEMA).as_uri()
