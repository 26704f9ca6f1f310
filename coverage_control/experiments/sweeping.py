"""`sweep`: plan the runs, skip those that the folder holds, do the rest, and write the results."""

import contextlib
import math
import os
import re
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

from coverage_control.experiments import plan, workers
from coverage_control.experiments.fingerprint import digest
from coverage_control.experiments.journal import JOURNAL, open_journal
from coverage_control.experiments.results import PICTURE, TABLE, Sweep, gather, write_csv
from coverage_control.experiments.starts import STARTS
from coverage_control.report.folder import PathLike, prepare_output, whole_file
from coverage_control.report.terminal import on_interrupt
from coverage_control.scenario import Scenario, ScenarioError, find_scenario, load_scenario
from coverage_control.scenario.overrides import Override, Overrides, as_overrides
from coverage_control.scenario.resolved import revising, write_resolved

_SCENARIO, _SCENARIO_FILES = "sweep_scenario.yaml", "sweep_scenario_files"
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
    out: PathLike | None = None,
    overwrite: bool = False,
    executor: Executor | None = None,
    jobs: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    """Run every law with every combination of the `vary` values, on every seed.

    Results go to `out`, by default a folder in `runs/` named after the sweep, and runs that are
    there already are not repeated. The rest go to `executor`, or else to `jobs` processes, by
    default one a core. `progress(done, total)` is called at the start and after each run.
    """
    _check_arguments(duration, starts, jobs)
    varied = _varied(vary or {})
    named = [laws] if isinstance(laws, str | type) else list(laws)
    named += [each.value for each in varied.pop("control.law", [])]
    chosen = _seeds(seeds)
    plan.check_size(len(chosen) * max(len(named), 1) * math.prod(map(len, varied.values())))
    asked = [Override.of_law(law) for law in named], as_overrides(overrides), [*varied.values()]
    if isinstance(scenario, Scenario):
        name = scenario.path.stem if scenario.path else "scenario"
        with revising(scenario) as revise:
            cases = plan.plan_cases(revise, scenario.folder, *asked)
    else:
        path = find_scenario(scenario)
        name, file = path.stem, plan.shown_path(scenario, path)
        cases = plan.plan_cases(partial(load_scenario, path), path.parent, *asked)
    duration = None if duration is None else float(duration)
    trials = list(plan.plan_trials(cases, chosen, starts, duration))
    folder = Path(os.path.expanduser(_default_folder(name, trials) if out is None else out))
    prepare_output(folder, overwrite or os.path.isfile(folder / JOURNAL), (TABLE, PICTURE))
    with open_journal(folder, trials, overwrite) as journal:
        for old in (TABLE, PICTURE) if overwrite else ():
            (folder / old).unlink(missing_ok=True)
        if isinstance(scenario, Scenario):
            file = os.path.abspath(folder / _SCENARIO)
            with whole_file(folder / _SCENARIO) as scratch:
                write_resolved(scenario, scratch, _SCENARIO_FILES, brief=True)
        so_far = partial(gather, trials, journal.done, file, name, folder)
        left = [trial for trial in trials if trial not in journal.done]
        if executor is None:
            results = workers.on_processes(left, jobs or workers.cores())
        else:
            results = workers.on_executor(left, executor)
        report = progress or (lambda done, total: None)
        due = 0.0
        try:
            report(len(journal.done), len(trials))
            with contextlib.closing(results):
                for trial, figures in results:
                    journal.add(trial, figures)
                    if (began := time.monotonic()) >= due:
                        _write(so_far(), picture=False)
                        due = began + (time.monotonic() - began) / _WRITING_SHARE
                    report(len(journal.done), len(trials))
        finally:
            with on_interrupt(lambda: None):
                outcome = so_far()
                _write(outcome, picture=True)
    return outcome


def _check_arguments(duration: float | None, starts: str, jobs: int | None) -> None:
    if duration is not None and not 0 <= duration < math.inf:
        raise ValueError(f"duration must be a number of seconds, not {duration}.")
    if starts not in STARTS:
        raise ValueError(f"starts must be {' or '.join(STARTS)}, not {starts!r}.")
    if jobs is not None and jobs < 1:
        raise ValueError(f"jobs must be 1 or more, not {jobs}.")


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


def _write(outcome: Sweep, picture: bool) -> None:
    if outcome.rows:
        with whole_file(outcome.folder / TABLE) as path:
            write_csv(outcome.rows, path)
    if outcome.rows and picture:
        from coverage_control.report.pictures import save_png

        with whole_file(outcome.folder / PICTURE) as path:
            save_png(outcome.plot(), path)
