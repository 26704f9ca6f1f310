"""`replay`: a stored run, drawn and animated again."""

import argparse
import os
import sys
import warnings
from pathlib import Path

from coverage_control.cli import options
from coverage_control.cli.view_command import add_view, served, wants_view
from coverage_control.report import prepare_output, read_outputs
from coverage_control.report.folder import REPLAY_FILES, SUMMARY, whole_file
from coverage_control.report.wording import headline
from coverage_control.scenario import ScenarioError, ScenarioWarning


def register(subparsers: options.Subparsers) -> None:
    """Add the subcommand."""
    parser = options.add_command(
        subparsers,
        "replay",
        _replay,
        "redraw and animate a stored run, without running it again",
        "runs/20260101-120000",
        "runs/20260101-120000 --view",
        "old_run --scenario team.yaml --out pictures",
    )
    parser.add_argument("folder", type=Path, metavar="RUN", help="a run's folder, or a file in it")
    parser.add_argument(
        "--scenario", metavar="SCENARIO", help="the run's scenario, if it is not found by itself"
    )
    options.add_overrides(parser)
    parser.add_argument(
        "--animation",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="write replay.gif as well as replay.png",
    )
    options.add_output(parser, "the run's folder")
    add_view(parser, "play the run on a browser page until Ctrl-C, and write nothing")


def _replay(args: argparse.Namespace) -> int:
    from coverage_control.report import paths_only, pictures
    from coverage_control.report.replay import rebuild

    given = Path(os.path.expanduser(args.folder))
    folder = given.parent if os.path.isfile(given) else given
    if wants_view(args):
        return _replay_in_view(folder, args)
    if not os.path.isfile(folder / SUMMARY):
        read_outputs(folder)  # This says why it is no run, before any folder is made.
    names = REPLAY_FILES[: 1 + args.animation]
    out = prepare_output(args.out or folder, args.overwrite, names)
    stored = read_outputs(folder)

    def warn(cause: str) -> None:
        advice = "Only the paths are drawn. If you have the scenario, add --scenario FILE."
        warnings.warn(ScenarioWarning(f"{cause} {advice}"), stacklevel=1)

    run = rebuild(stored, folder, warn, args.scenario, args.overrides)
    if run is None and args.overrides:
        raise ScenarioError("--set has no scenario to change. Name it with --scenario FILE.")
    if run is not None:
        print(headline(run), flush=True)
    with whole_file(out / names[0]) as path:
        pictures.save_png(pictures.plot(run) if run else paths_only.plot_paths(stored), path)
    print(f"Picture: {out / names[0]}", flush=True)
    if args.animation:
        with whole_file(out / names[1]) as path:
            if run:
                pictures.save_animation(run, path)
            else:
                paths_only.save_animation(stored, path)
        print(f"Animation: {out / names[1]}")
    return 0


def _replay_in_view(folder: Path, args: argparse.Namespace) -> int:
    from coverage_control.report.replay import rebuild
    from coverage_control.viewer.replayed import ReplayedRun

    causes: list[str] = []
    run = rebuild(read_outputs(folder), folder, causes.append, args.scenario, args.overrides)
    if run is None:
        raise ScenarioError(f"{causes[0]} The page needs it: add --scenario FILE.")
    print(headline(run), file=sys.stderr)
    with served(args) as page:
        page.show(ReplayedRun(run))
    return 0
