"""`paper`: the two five-panel experiments of Arslan and Koditschek, and one in three dimensions."""

import argparse
from dataclasses import replace
from itertools import product
from pathlib import Path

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
_SPHERES_FILE = "spheres.png"
_BOX = (10.0, 8.0, 7.0)
"""The sides of the spheres' room, in metres."""
_HOT_SPOT = (7.0, 5.0, 4.5)
"""The center of the spheres' density, in metres. It is far from where they start."""
# Each sphere's start, body radius and sensor radius, in metres.
_SPHERES = (
    ((1.0, 1.2, 1.0), 0.8, 2.2),
    ((3.6, 1.6, 1.3), 1.1, 1.5),
    ((1.2, 6.5, 4.6), 0.9, 2.0),
    ((6.2, 1.0, 0.8), 0.55, 1.8),
    ((1.0, 1.2, 4.4), 0.65, 2.0),
    ((8.8, 1.2, 1.0), 0.75, 1.6),
    ((4.2, 2.0, 4.2), 0.5, 0.0),
)
_SPHERES_PERIOD = 0.2
"""The spheres' step, in seconds. It is short enough for their paths to look smooth."""
_SPHERES_LONGEST = 30.0
"""The spheres' longest run, in seconds. They have all but settled by then."""


def register(subparsers: Subparsers) -> None:
    """Add the subcommand."""
    summary = "redraw the paper's two five-panel experiments, and one with spheres"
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
    folder = prepare_output(args.out, args.overwrite, (*files, _SPHERES_FILE))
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
    _draw_spheres(folder / _SPHERES_FILE, min(args.duration, _SPHERES_LONGEST))
    return 0


def _draw_spheres(file: Path, duration: float) -> None:
    """Run unequal spheres toward a hot spot, with and without avoidance, and save the picture."""
    import numpy as np

    from coverage_control import nd
    from coverage_control.report.pictures import save_png
    from coverage_control.report.spheres import outcome_of, plot_spheres

    start, body_radii, sensor_radii = zip(*_SPHERES)
    team = nd.Team(
        corners=list(product(*[(0.0, side) for side in _BOX])),
        body_radii=body_radii,
        sensor_radii=sensor_radii,
        density=lambda points: np.exp(-((points - _HOT_SPOT) ** 2).sum(axis=1) / 2),
    )
    tracks = {}
    for law in ("centroid", "active"):
        tracks[law] = team.run(start, duration, law, _SPHERES_PERIOD)
        print(f"spheres, {law}: {outcome_of(team, tracks[law])}", flush=True)
    with whole_file(file) as path:
        save_png(plot_spheres("Unequal spheres in a box, round a hot spot", team, tracks), path)
    print(f"Picture: {file}", flush=True)
