"""The CSV files beside a run's trajectory. Each has the column `time`, and then numbers."""

import csv
import math
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from coverage_control.arrays import Floats

if TYPE_CHECKING:
    from coverage_control.simulation.run import Run

TABLES = ("cost", "weights", "running", "charge", "away", "clearance")
"""The name of each table, which is also the stem of its file."""

_MOST_STEPS_TO_CHECK_AGAIN = 10_000
"""Steps up to which clearances are not stored, since `replay` works them out in two seconds."""


class Table(NamedTuple):
    """`values[row, column]` at `times[row]`. `form` is the format of a value."""

    columns: tuple[str, ...]
    times: Floats
    values: Floats
    form: str = ""


def tables_of(run: "Run") -> dict[str, Table]:
    """Return the tables that a run has rows for, by name."""
    names = run.scenario.names
    tables = {
        "cost": Table(("cost",), run.cost_times, run.costs[:, None]),
        "weights": Table(names, *run.law_weights),
        "running": Table(names, *run.running, ".0f"),
    }
    if run.batteries:
        tables["charge"] = Table(names, *run.batteries.charge, ".6g")
        tables["away"] = Table(names, *run.batteries.away, ".0f")
    if run.believed or len(run.times) > _MOST_STEPS_TO_CHECK_AGAIN:
        tables["clearance"] = Table(("clearance",), run.times, run.clearances[:, None], ".6g")
    return {name: table for name, table in tables.items() if len(table.times)}


def write_table(table: Table, path: Path, first_row: int = 0) -> None:
    """Write a table, or add its rows from `first_row` on to the file. NaN is an empty cell."""
    with path.open("a" if first_row else "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        if not first_row:
            writer.writerow(["time", *table.columns])
        for time, row in zip(table.times[first_row:], table.values[first_row:]):
            cells = ["" if math.isnan(cell) else format(cell, table.form) for cell in row.tolist()]
            writer.writerow([f"{time:.10g}", *cells])
