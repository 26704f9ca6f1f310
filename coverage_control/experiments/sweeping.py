"""`sweep`: plan the runs, skip those that the folder holds, do the rest, and write the results."""

import contextlib
import math
import os
import re
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

from coverage_control.experiments import plan, workers
from coverage_control.experiments.columns import column_is_numeric
from coverage_control.experiments.figure_options import FORMATS, FigureOptions, picture_files
from coverage_control.experiments.fingerprint import digest
from coverage_control.experiments.journal import JOURNAL, Journal, open_journal
from coverage_control.experiments.metrics import MetricFunction, plan_metrics
from coverage_control.experiments.results import TABLE, Sweep, gather, write_csv
from coverage_control.experiments.starts import STARTS
from coverage_control.report.folder import PathLike, prepare_output, whole_file
from coverage_control.report.terminal import on_interrupt
from coverage_control.scenario import (
    Scenario,
    ScenarioError,
    ScenarioWarning,
    find_scenario,
    load_scenario,
)
from coverage_control.scenario.overrides import Override, Overrides, as_overrides
from coverage_control.scenario.resolved import revising, write_resolved

_SCENARIO = "sweep_scenario.yaml"
_SCENARIO_FILES = "sweep_scenario_files"

_WRITING_SHARE = 0.05
"""The share of a sweep's time that may go into keeping its CSV up to date."""


def sweep(
    scenario: Scenario | PathLike,
    laws: Iterable[str | type] | str | type = (),
    seeds: int | Iterable[int] = 10,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    overrides: Overrides = (),
    duration: float | None = None,
    starts: str = "random",
    metrics: Mapping[str, MetricFunction | str] | None = None,
    plot: Iterable[str] | str = (),
    names: Mapping[Any, str] | None = None,
    title: str | None = None,
    formats: Iterable[str] | str = (),
    out: PathLike | None = None,
    overwrite: bool = False,
    executor: Executor | None = None,
    jobs: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    """Run every law with every combination of the `vary` values, on every seed.

    Args:
        scenario: A scenario, its file, or the name of a bundled one.
        laws: Built-in names, `module:Class` names or classes. By default, the scenario's law.
        seeds: How many seeds, counting from 0, or the seeds themselves.
        vary: For some keys of the scenario, the values to try.
        overrides: Changes to the scenario that all runs share.
        duration: The seconds of each run. By default, a run lasts until its team has settled.
        starts: "random" draws the start poses from the seed, and "file" keeps the scenario's.
        metrics: Further columns. Each has a name, and a function or its `module:function`. The
            function takes a `Run` and returns a number.
        plot: The columns that the figure shows. "cost_curve" is the cost over time.
        names: What the figure calls laws, varied keys, their values and columns.
        title: The figure's heading, or "" for none.
        formats: "pdf" or "svg" or both, to write the figure so as well as in PNG.
        out: The folder for the results; by default one in `runs/` that is named after the sweep.
            Runs that it already holds are not repeated.
        overwrite: Whether to discard the runs that the folder holds, and start again.
        executor: Where to do the runs. By default they are done in `jobs` new processes.
        jobs: How many processes; by default one for each core.
        progress: Called as `progress(done, total)` at the start and after each run.
    """
    _check_arguments(duration, starts, jobs)
    varied = _varied(vary or {})
    all_laws = _laws(laws, varied.pop("control.law", []))
    all_seeds = _seeds(seeds)
    plan.check_size(len(all_seeds) * max(len(all_laws), 1) * math.prod(map(len, varied.values())))
    name, cases = _plan_cases(scenario, all_laws, as_overrides(overrides), list(varied.values()))
    duration = None if duration is None else float(duration)
    all_metrics = plan_metrics(metrics or {}, cases[0].scenario.folder, column_is_numeric(cases))
    figure_options = FigureOptions.of_sweep(cases, list(metrics or {})).choose(plot, names, title)
    pictures = picture_files(formats)
    trials = list(plan.plan_trials(cases, all_seeds, starts, duration, all_metrics))

    folder = Path(os.path.expanduser(_default_folder(name, trials) if out is None else out))
    is_resumed = os.path.isfile(folder / JOURNAL)
    prepare_output(folder, overwrite or is_resumed, (TABLE, *pictures))
    with open_journal(folder, trials, overwrite) as journal:
        if overwrite:
            for output in (TABLE, *pictures):
                (folder / output).unlink(missing_ok=True)
        file = _scenario_file(scenario, folder)
        results_so_far = partial(gather, trials, journal.done, file, name, folder, figure_options)
        try:
            results = _missing_results(trials, journal, executor, jobs)
            _collect(results, journal, results_so_far, len(trials), progress)
        finally:
            # Even an interrupted sweep leaves its table and its picture, and they are whole.
            with on_interrupt(lambda: None):
                outcome = results_so_far()
                _write_table(outcome)
                written = _write_pictures(outcome, pictures)
    _warn_of_old_pictures(folder, written)
    return replace(outcome, pictures=written)


def _plan_cases(
    scenario: Scenario | PathLike,
    laws: Sequence[Override],
    fixed: Sequence[Override],
    varied: Sequence[Sequence[Override]],
) -> tuple[str, list[plan.Case]]:
    """Return a name for the scenario, and the sweep's cases."""
    if isinstance(scenario, Scenario):
        name = scenario.path.stem if scenario.path else "scenario"
        with revising(scenario) as load:
            return name, plan.plan_cases(load, scenario.folder, laws, fixed, varied)
    path = find_scenario(scenario)
    load = partial(load_scenario, path)
    return path.stem, plan.plan_cases(load, path.parent, laws, fixed, varied)


def _scenario_file(scenario: Scenario | PathLike, folder: Path) -> str:
    """Return how the command that repeats a run names the scenario.

    A scenario that was given as an object is first written to the sweep's `folder`.
    """
    if not isinstance(scenario, Scenario):
        return plan.shown_path(scenario, find_scenario(scenario))
    with whole_file(folder / _SCENARIO) as scratch:
        write_resolved(scenario, scratch, _SCENARIO_FILES, brief=True)
    return os.path.abspath(folder / _SCENARIO)


def _missing_results(
    trials: Sequence[plan.Trial], journal: Journal, executor: Executor | None, jobs: int | None
) -> workers.Results:
    """Return a generator that does the runs which the journal lacks, and yields their results."""
    missing = [trial for trial in trials if trial not in journal.done]
    if executor is None:
        return workers.on_processes(missing, jobs or workers.cores())
    return workers.on_executor(missing, executor)


def _collect(
    results: workers.Results,
    journal: Journal,
    results_so_far: Callable[[], Sweep],
    total: int,
    progress: Callable[[int, int], None] | None,
) -> None:
    """Add each result to the journal as it comes in, and rewrite the table from time to time."""
    if progress is not None:
        progress(len(journal.done), total)
    next_table_at = 0.0
    with contextlib.closing(results):
        for trial, figures in results:
            journal.add(trial, figures)
            now = time.monotonic()
            if now >= next_table_at:
                _write_table(results_so_far())
                writing_time = time.monotonic() - now
                next_table_at = now + writing_time / _WRITING_SHARE
            if progress is not None:
                progress(len(journal.done), total)


def _check_arguments(duration: float | None, starts: str, jobs: int | None) -> None:
    if duration is not None and not 0 <= duration < math.inf:
        raise ValueError(f"duration must be a number of seconds, not {duration}.")
    if starts not in STARTS:
        raise ValueError(f"starts must be {' or '.join(STARTS)}, not {starts!r}.")
    if jobs is not None and jobs < 1:
        raise ValueError(f"jobs must be 1 or more, not {jobs}.")


def _laws(laws: Iterable[str | type] | str | type, varied: Sequence[Override]) -> list[Override]:
    """Return an override for each of the `laws`, and for each `varied` value of `control.law`."""
    named = [laws] if isinstance(laws, str | type) else list(laws)
    named += [override.value for override in varied]
    return [Override.of_law(law) for law in named]


def _seeds(seeds: int | Iterable[int]) -> list[int]:
    if isinstance(seeds, Iterable):
        listed = list(seeds)
        if not all(isinstance(seed, Integral) and seed >= 0 for seed in listed):
            raise ValueError(f"seeds must be a count, or whole numbers from 0 up, not {seeds!r}.")
        return list(dict.fromkeys(map(int, listed)))
    plan.check_size(seeds)
    return list(range(seeds))


def _varied(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Override]]:
    varied = {}
    for key, values in vary.items():
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            raise ScenarioError(f"vary[{key!r}] must be a list of values, not {values!r}.")
        varied[key] = [
            value if isinstance(value, Override) else as_overrides({key: value})[0]
            for value in values
        ]
        if not varied[key]:
            raise ScenarioError(f"vary[{key!r}] has no values.")
    return varied


def _default_folder(name: str, trials: Sequence[plan.Trial]) -> Path:
    """Return a folder that the same sweep finds again, and that any other does not."""
    name = re.sub(r"[^\w-]+", "_", name)[:40]
    return Path("runs", f"sweep-{name}-{digest([trial.identity for trial in trials])[:8]}")


def _write_table(outcome: Sweep) -> None:
    if outcome.rows:
        with whole_file(outcome.folder / TABLE) as path:
            write_csv(outcome.rows, path)


def _write_pictures(outcome: Sweep, files: Sequence[str]) -> tuple[Path, ...]:
    """Write the figure to these files, and return their paths. There may be nothing to plot."""
    if not outcome.rows:
        return ()
    try:
        figure = outcome.plot()
    except ScenarioError as error:
        warnings.warn(str(error), ScenarioWarning, stacklevel=3)
        return ()
    paths = tuple(outcome.folder / file for file in files)
    for path in paths:
        with whole_file(path) as scratch:
            figure.savefig(scratch)
    return paths


def _warn_of_old_pictures(folder: Path, written: Sequence[Path]) -> None:
    """Point out a figure that was not drawn again, since it may show other runs than the table."""
    for path in (folder / file for file in picture_files(FORMATS)):
        if path.exists() and path not in written:
            message = f"{path} is from an earlier sweep, and was not drawn again."
            warnings.warn(message, ScenarioWarning, stacklevel=3)
