"""A sweep's results, as rows, as a CSV and as a short table."""

import csv
import math
import re
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coverage_control.experiments.measure import Figures
from coverage_control.experiments.plan import Trial
from coverage_control.report.table import table
from coverage_control.scenario.validation.text import parse_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TABLE = "sweep.csv"
PICTURE = "sweep.png"
_FIGURES = (
    "cost_initial",
    "cost_final",
    "cost_over_best",
    "cost_mean",
    "converged",
    "settled_at",
    "time",
    "working",
    "cut_off_area",
    "collisions",
    "min_clearance",
    "distance",
    "share_in_range",
    "estimate_error",
    "bytes_received_per_robot_per_second",
    "failed_laws",
    "failure",
    "error",
    "cpu_seconds",
)
_SHARES = {"share_in_range": "in range", "estimate_error": "estimate error"}
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# What a spreadsheet would run as a formula, or turn into a number, a date or a truth value.
_NOT_LEFT_AS_TEXT = re.compile(
    rf"[^a-z_/\[{{].*|{_MONTH}[-/ .,]*\d[-/ .,\d]*|true|false|nan|inf(inity)?",
    re.IGNORECASE | re.DOTALL,
)
_NAMES = ("name", "file", "column", "map", "keepout")

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Sweep:
    """The results of a sweep. `rows` are those of its CSV, and printing it gives its table."""

    rows: list[Row]
    folder: Path
    title: str = ""
    cases: Mapping[str, list[Row]] = field(default_factory=dict, repr=False)

    def plot(self) -> "Figure":
        """Return the comparison plot."""
        from coverage_control.experiments.comparison import plot_comparison

        return plot_comparison(self.title, self.cases)

    def __str__(self) -> str:
        shares = [key for key in _SHARES if values_of(self.rows, key)]
        headings = [
            *("", "runs", "median cost", "over best: median", "worst", "settled", "median time"),
            *(_SHARES[key] for key in shares),
            *("fewest working", "contacts", "failed robots"),
        ]
        lines = [_table_line(label, rows, shares) for label, rows in self.cases.items()]
        notes = [note for label, rows in self.cases.items() for note in _failure_notes(label, rows)]
        return "\n".join([table([headings, *lines]), *notes])


def _table_line(label: str, rows: Sequence[Row], shares: Sequence[str]) -> list[str]:
    """Return one case's cells, from its runs that ended. `shares` are the optional columns."""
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
        *(_median(values_of(ended, key), ".1%") for key in shares),
        str(min(values_of(ended, "working"), default="-")),
        str(sum(values_of(ended, "collisions"))),
        str(sum(values_of(ended, "failed_laws"))),
    ]


def _failure_notes(label: str, rows: Sequence[Row]) -> list[str]:
    """Return a line for each kind of failure that a case had, with the first one's message."""
    notes = []
    for key, what in (("failure", "the law failed"), ("error", "the run did not end")):
        failed = [row for row in rows if row[key]]
        if failed:
            where = f"{len(failed)} of {len(rows)} seeds, first on {failed[0]['seed']}"
            notes.append(f"{label}: {what} on {where}: {failed[0][key]}")
    return notes


def values_of(rows: Sequence[Row], key: str) -> list[Any]:
    """Return a column, without what is missing or not finite."""
    return [row[key] for row in rows if row[key] is not None and math.isfinite(row[key])]


def _median(values: Sequence[float], form: str) -> str:
    return format(statistics.median(values), form) if values else "-"


def over_best(cost: Any, best: float) -> Any:
    """Return cost / best. Sensor radii can make costs negative; then it is 1 + excess / |best|."""
    return 1 + (cost - best) / (abs(best) or 1.0)


def gather(
    trials: Sequence[Trial], done: Mapping[Trial, Figures], file: str, name: str, folder: Path
) -> Sweep:
    """Return the finished runs as a `Sweep`, in the order of the plan.

    Args:
        trials: All planned runs.
        done: The figures of those that have finished.
        file: The scenario, as the command that repeats a run names it.
        name: The scenario, as the plot's title names it.
        folder: Where the sweep's files are.
    """
    best_costs = _best_costs(done)
    varied_keys = list(dict.fromkeys(key for trial in trials for key in trial.case.values))
    rows = []
    cases: dict[str, list[Row]] = {trial.case.label: [] for trial in trials}
    for trial in trials:
        if trial not in done:
            continue
        best = best_costs.get((trial.case.task, trial.seed))
        row = _row(trial, done[trial], varied_keys, best)
        row["command"] = trial.command(file)
        rows.append(row)
        cases[trial.case.label].append(row | {"curve": done[trial].get("curve"), "best": best})
    starts = "random starts" if trials[0].starts == "random" else "the scenario's starts"
    return Sweep(rows, folder, f"{name}, from {starts}", cases)


def _best_costs(done: Mapping[Trial, Figures]) -> dict[tuple[str, int], float]:
    """Return the lowest final cost that any case has reached, for each task and seed."""
    best: dict[tuple[str, int], float] = {}
    for trial, figures in done.items():
        cost: float = figures.get("cost_final", math.nan)
        if math.isfinite(cost):
            key = (trial.case.task, trial.seed)
            best[key] = min(cost, best.get(key, cost))
    return best


def _row(trial: Trial, figures: Figures, varied_keys: Sequence[str], best: float | None) -> Row:
    row: Row = {"law": trial.scenario.control.law_name}
    row |= {key: _typed(key, trial.case.values.get(key)) for key in varied_keys}
    row["seed"] = trial.seed
    row |= {key: figures.get(key) for key in _FIGURES}
    if best is not None and row["cost_final"] is not None:
        row["cost_over_best"] = over_best(row["cost_final"], best)
    return row


def _typed(key: str, text: str | None) -> Any:
    """Return a varied value as a number or a truth value, if it is one and not a name."""
    if text is None or key.endswith(_NAMES):
        return text
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    number = parse_number(text)
    if number is None:
        return text
    return int(text) if text.isdecimal() else number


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
    return key if re.fullmatch(r"[\w.*\[\]]+", key) else '"' + key.replace('"', '""') + '"'
