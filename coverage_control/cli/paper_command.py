"""`paper`: the two five-panel experiments of Arslan and Koditschek."""

import argparse
from dataclasses import replace

from coverage_control.cli.options import (
    Subparsers,
    add_command,
    add_output,
    add_overrides,
    positive,
)
from coverage_control.report.folder import prepare_output, whole_file
from coverage_control.report.wording import contacts_of
from coverage_control.scenario import bundled_scenarios, load_scenario

# A bundled scenario, its figure's title, and the law of the last, differential-drive panel.
_EXPERIMENTS = (
    ("concentrated", "Avoiding collisions round a concentrated density", "constrained"),
    ("unassigned", "Unequal robots, some with no sensor cell", "active"),
)


def register(subparsers: Subparsers) -> None:
    """Add the subcommand."""
    summary = "redraw the paper's two five-panel experiments"
    parser = add_command(subparsers, "paper", _paper, summary, "--out figures")
    add_overrides(parser)
    add_output(parser)
    parser.add_argument(
        "--duration", type=positive, default=60.0, metavar="S", help="of each run (default: 60)"
    )


def _paper(args: argparse.Namespace) -> int:
    from coverage_control.report.pictures import plot_panels, save_png
    from coverage_control.simulation.engine import simulate

    files = tuple(f"{name}.png" for name, _, _ in _EXPERIMENTS)
    bundled = bundled_scenarios()
    scenarios = [load_scenario(bundled[name], args.overrides) for name, _, _ in _EXPERIMENTS]
    folder = prepare_output(args.out, args.overwrite, files)
    for (name, title, last_law), file, scenario in zip(_EXPERIMENTS, files, scenarios):
        panels = [(law, "holonomic") for law in ("centroid", "constrained", "active")]
        runs = {}
        for law, drive in [*panels, (last_law, "differential")]:
            robots = tuple(replace(robot, drive=drive) for robot in scenario.robots)
            variant = replace(scenario, robots=robots, control=replace(scenario.control, law=law))
            label = f"{law}, {drive}"
            run = simulate(variant, args.duration)
            runs[label] = run
            print(f"{name}, {label}: cost {run.cost_final:.6g}, {contacts_of(run)}", flush=True)
        with whole_file(folder / file) as path:
            save_png(plot_panels(title, runs), path)
        print(f"Picture: {folder / file}", flush=True)
    return 0
