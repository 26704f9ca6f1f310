"""`simulate`: a whole run in one process, with no ROS."""

import argparse
from typing import TYPE_CHECKING

from coverage_control.cli.options import (
    Subparsers,
    add_command,
    add_law,
    add_run_options,
    add_scenario,
    add_starts,
    read_scenario,
    whole,
)
from coverage_control.cli.view_command import add_view, served, wants_view
from coverage_control.experiments.measure import seeded
from coverage_control.experiments.starts import Starts
from coverage_control.report import Progress, conclude, prepare_output
from coverage_control.report.terminal import ignoring_hangups, on_interrupt
from coverage_control.scenario import Scenario
from coverage_control.scenario.overrides import NO_GUARDS

if TYPE_CHECKING:
    from coverage_control.simulation.engine import Simulation
    from coverage_control.simulation.run import Run


class _Interrupted(Exception):
    """Carries the run so far out of the simulator, from between two steps."""

    def __init__(self, run: "Run") -> None:
        self.run = run


def register(subparsers: Subparsers) -> None:
    """Add the subcommand."""
    parser = add_command(
        subparsers,
        "simulate",
        _simulate,
        "run a scenario in one process with no ROS, as fast as it can",
        "demo",
        "shift --view",
        "team.yaml --duration 60 --out results/first --animation",
        "faults --seed 7 --no-guards",
        "team.yaml --law my_laws:Patrol --set control.law_options.period=20",
    )
    add_scenario(parser)
    add_run_options(parser)
    parser.add_argument(
        "--seed",
        type=whole,
        default=0,
        metavar="N",
        help="seeds the simulated radio and errors (default: 0)",
    )
    add_starts(parser, "file")
    add_law(parser)
    parser.add_argument(
        "--no-guards",
        action="store_true",
        help="switch the safety filter off, to see what it prevents",
    )
    add_view(parser, "run in real time until Ctrl-C, on a browser page that takes orders")


def _simulate(args: argparse.Namespace) -> int:
    scenario = read_scenario(args, NO_GUARDS) if args.no_guards else read_scenario(args)
    if args.starts == "random":
        scenario = Starts(scenario).drawn(args.seed)
    if wants_view(args):
        return _simulate_in_view(scenario, args)
    folder = prepare_output(args.out, args.overwrite)
    with ignoring_hangups():
        run = _watch(scenario, args.duration, args.seed)
        return conclude(run, folder, args.duration is not None, args.animation)


def _simulate_in_view(scenario: Scenario, args: argparse.Namespace) -> int:
    """Simulate on the page until Ctrl-C. After a `--duration`, the page plays the finished run."""
    from coverage_control.simulation.engine import Simulation
    from coverage_control.viewer.replayed import ReplayedRun
    from coverage_control.viewer.simulated import SimulatedTeam

    with served(args) as page:
        folder = prepare_output(args.out, args.overwrite)
        with seeded(args.seed):
            simulation = Simulation(scenario, args.seed)
            team = SimulatedTeam(simulation, args.duration)
            page.show(team, lambda: team.is_over)
        run = simulation.result(interrupted=not team.is_over)
        status = conclude(run, folder, args.duration is not None, args.animation)
        if not page.is_interrupted:
            page.show(ReplayedRun(run, run.time))
    return status


def _watch(scenario: Scenario, duration: float | None, seed: int) -> "Run":
    """Simulate with a progress line. Ctrl-C ends the run early, and a second one abandons it."""
    from coverage_control.simulation.engine import simulate

    progress = Progress()
    stopping = False

    def stop() -> None:
        nonlocal stopping
        if stopping:
            raise KeyboardInterrupt
        stopping = True

    def report(simulation: "Simulation") -> None:
        if stopping:
            raise _Interrupted(simulation.result(interrupted=True))
        recorder = simulation.recorder
        clearance = recorder.checker.min_clearance
        progress.show(simulation.time, recorder.cost, clearance, simulation.statuses)

    try:
        with on_interrupt(stop), seeded(seed):
            return simulate(scenario, duration, seed, report)
    except _Interrupted as early:
        return early.run
    finally:
        progress.close()
