"""A sweep's results, as rows, as a CSV and as a short table."""

import csv
import math
import re
import statistics
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coverage_control.experiments.columns import (
    CURVE,
    MEASURED,
    METRIC_FAILURE,
    varied_keys,
    varied_value,
)
from coverage_control.experiments.figure_options import FigureOptions
from coverage_control.experiments.measure import Figures
from coverage_control.experiments.plan import Trial
from coverage_control.report.table import table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TABLE = "sweep.csv"
_OPTIONAL = {
    "share_in_range": ("in range", ".1%"),
    "idleness_mean": ("idleness", ".1f"),
    "estimate_error": ("estimate error", ".1%"),
}
"""The medians that the table has only if some run has a value, each with its heading and format."""
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# What a spreadsheet would run as a formula, or turn into a number, a date or a truth value.
_NOT_LEFT_AS_TEXT = re.compile(
    rf"[^a-z_/\[{{].*|{_MONTH}[-/ .,]*\d[-/ .,\d]*|true|false|nan|inf(inity)?",
    re.IGNORECASE | re.DOTALL,
)

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Sweep:
    """The results of a sweep. `rows` are those of its CSV, and printing it gives its table.

    Attributes:
        cases: The rows by case. These also have the cost over time, and their `metric_failure`
            is a dict with a reason for each metric that has no value.
        metrics: The names of the user's own columns.
        pictures: The files to which the figure was written.
    """

    rows: list[Row]
    folder: Path
    title: str = ""
    cases: Mapping[str, list[Row]] = field(default_factory=dict, repr=False)
    metrics: tuple[str, ...] = ()
    figure_options: FigureOptions = field(default_factory=FigureOptions, repr=False)
    pictures: tuple[Path, ...] = ()

    def plot(
        self,
        columns: Iterable[str] | str = (),
        *,
        names: Mapping[Any, str] | None = None,
        title: str | None = None,
    ) -> "Figure":
        """Return the comparison figure. What is left out here is as it was given to `sweep`.

        Args:
            columns: The columns to plot, each in a chart. "cost_curve" is the cost over time.
            names: What to call laws, varied keys, their values and columns.
            title: The heading, or "" for none.
        """
        from coverage_control.experiments.comparison import plot_comparison

        return plot_comparison(self, self.figure_options.choose(columns, names, title))

    def __str__(self) -> str:
        optional = [key for key in _OPTIONAL if values_of(self.rows, key)]
        headings = [
            *("", "runs", "median cost", "over best: median", "worst", "settled", "median time"),
            *(_OPTIONAL[key][0] for key in optional),
            *("fewest working", "contacts", "failed robots"),
            *(f"mean {name}" for name in self.metrics),
        ]
        lines = [
            _table_line(label, rows, optional, self.metrics) for label, rows in self.cases.items()
        ]
        notes = [note for label, rows in self.cases.items() for note in _failure_notes(label, rows)]
        return "\n".join([table([headings, *lines]), *notes])


def _table_line(
    label: str, rows: Sequence[Row], optional: Sequence[str], metrics: Sequence[str]
) -> list[str]:
    """Return one case's cells, from its runs that ended. `optional` names further columns."""
    ended = [row for row in rows if not row["error"]]
    ratios = values_of(ended, "cost_over_best")
    settling_times = values_of(ended, "settled_at")
    return [
        label,
        str(len(ended)),
        _median(values_of(ended, "cost_final"), ".6g"),
        _median(ratios, ".3f"),
        f"{max(ratios):.3f}" if ratios else "-",
        str(len(settling_times)),
        f"{statistics.median(settling_times):.1f} s" if settling_times else "-",
        *(_median(values_of(ended, key), _OPTIONAL[key][1]) for key in optional),
        str(min(values_of(ended, "working"), default="-")),
        str(sum(values_of(ended, "collisions"))),
        str(sum(values_of(ended, "failed_laws"))),
        *(_mean(values_of(ended, name)) for name in metrics),
    ]


def _failure_notes(label: str, rows: Sequence[Row]) -> list[str]:
    """Return a line for each kind of failure that a case had, with the first one's message."""
    failures: dict[str, list[tuple[int, str]]] = {}
    for row in rows:
        reasons = {"the law failed": row["failure"], "the run did not end": row["error"]}
        reasons |= {f"{name} has no value": why for name, why in row[METRIC_FAILURE].items()}
        for what, why in reasons.items():
            if why:
                failures.setdefault(what, []).append((row["seed"], why))
    notes = []
    for what, failed in failures.items():
        seed, why = failed[0]
        where = f"{len(failed)} of {len(rows)} seeds, first on {seed}"
        notes.append(f"{label}: {what} on {where}: {why}")
    return notes


def values_of(rows: Sequence[Row], key: str) -> list[Any]:
    """Return a column, without what is missing or not finite."""
    return [row[key] for row in rows if row[key] is not None and math.isfinite(row[key])]


def _median(values: Sequence[float], form: str) -> str:
    return format(statistics.median(values), form) if values else "-"


def _mean(values: Sequence[float]) -> str:
    return f"{statistics.mean(values):.6g}" if values else "-"


def over_best(cost: Any, best: float) -> Any:
    """Return cost / best. Sensor radii can make costs negative; then it is 1 + excess / |best|."""
    return 1 + (cost - best) / (abs(best) or 1.0)


def gather(
    trials: Sequence[Trial],
    done: Mapping[Trial, Figures],
    file: str,
    name: str,
    folder: Path,
    figure_options: FigureOptions,
) -> Sweep:
    """Return the finished runs as a `Sweep`, in the order of the plan.

    Args:
        trials: All planned runs.
        done: The figures of those that have finished.
        file: The scenario, as the command that repeats a run names it.
        name: The scenario, as the plot's title names it.
        folder: Where the sweep's files are.
        figure_options: What the user has chosen for the figure.
    """
    best_costs = _best_costs(done)
    keys = varied_keys([trial.case for trial in trials])
    rows = []
    cases: dict[str, list[Row]] = {trial.case.label: [] for trial in trials}
    for trial in trials:
        if trial not in done:
            continue
        best = best_costs.get((trial.case.task, trial.seed))
        row = _row(trial, done[trial], keys, best)
        row["command"] = trial.command(file)
        rows.append(row)
        costs = done[trial].get("curve")
        curve = {"costs": costs, "best": best} if costs and best is not None else None
        failures = done[trial].get("metric_failures", {})
        cases[trial.case.label].append(row | {CURVE: curve, METRIC_FAILURE: failures})
    starts = "random starts" if trials[0].starts == "random" else "the scenario's starts"
    metrics = tuple(metric.name for metric in trials[0].metrics)
    return Sweep(rows, folder, f"{name}, from {starts}", cases, metrics, figure_options)


def _best_costs(done: Mapping[Trial, Figures]) -> dict[tuple[str, int], float]:
    """Return the lowest final cost that any case has reached, for each task and seed."""
    best: dict[tuple[str, int], float] = {}
    for trial, figures in done.items():
        cost: float = figures.get("cost_final", math.nan)
        if math.isfinite(cost):
            key = (trial.case.task, trial.seed)
            best[key] = min(cost, best.get(key, cost))
    return best


def _row(trial: Trial, figures: Figures, keys: Sequence[str], best: float | None) -> Row:
    row: Row = {"law": trial.scenario.control.law_name}
    row |= {key: varied_value(trial.case, key) for key in keys}
    row["seed"] = trial.seed
    row |= {key: figures.get(key) for key in MEASURED}
    if best is not None and row["cost_final"] is not None:
        row["cost_over_best"] = over_best(row["cost_final"], best)
    if trial.metrics:
        values = figures.get("metrics", {})
        failures = figures.get("metric_failures", {})
        row |= {metric.name: values.get(metric.name) for metric in trial.metrics}
        row[METRIC_FAILURE] = "; ".join(f"{name}: {why}" for name, why in failures.items())
    return row


def write_csv(rows: Sequence[Row], path: Path) -> None:
    """Write the rows. Text that a spreadsheet would not leave alone begins with an apostrophe."""

    def cell(value: Any) -> Any:
        return (
            f"'{value}" if isinstance(value, str) and _NOT_LEFT_AS_TEXT.fullmatch(value) else value
        )

    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        file.write(",".join(_heading(key) for key in rows[0]) + "\n")
        # Quotes keep a semicolon inside its cell, where a spreadsheet splits at those too.
        writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
        writer.writerows(map(cell, row.values()) for row in rows)


def _heading(key: str) -> str:
    """Return a column's name as a cell. A metric's name may be any text, such as `=ratio`."""
    begins_with_other_letter = key[0].isalpha() and not key[0].isascii()
    if _NOT_LEFT_AS_TEXT.fullmatch(key) and not begins_with_other_letter:
        key = f"'{key}"
    return key if re.fullmatch(r"[\w.*\[\]]+", key) else '"' + key.replace('"', '""') + '"'
