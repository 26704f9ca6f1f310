"""Writes the folder of a run while that run goes on.

Rows are only ever added to the files, and reach the disk before the summary that counts them
replaces the last one. A reader stops at the summary's `time`. So whenever the computer dies, the
folder holds a whole run up to its last checkpoint.
"""

import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from coverage_control.report.extra_files import free_name, write_density_changes
from coverage_control.report.folder import SUMMARY, TRAJECTORY, whole_file
from coverage_control.report.outputs import write_data
from coverage_control.report.stored import write_summary, write_trajectory
from coverage_control.report.tables import tables_of, write_table

if TYPE_CHECKING:
    from coverage_control.simulation.run import Run


class Checkpoints:
    """Keeps a folder from `prepare_output` up to date with a run that grows."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files: dict[str, str] = {}
        self._steps_written = 0
        self._changes_written = 0
        self._written_until: dict[str, float] = {}

    def write(self, run: "Run") -> None:
        """Add what is new in the run. The first call replaces any earlier run's files."""
        tables = tables_of(run)
        if not self._files:
            self._files = write_data(run, self._folder)
            _flush_to_disk(self._paths(SUMMARY))
        else:
            with whole_file(self._folder / SUMMARY) as summary:
                write_trajectory(run, self._folder / TRAJECTORY, self._steps_written)
                for name, table in tables.items():
                    until = self._written_until.get(name, -math.inf)
                    first_row = int(table.times.searchsorted(until, "right"))
                    write_table(table, self._path(name, ".csv"), first_row)
                if run.density_changes:
                    path = self._path("density_changes", ".jsonl")
                    write_density_changes(run, path, self._changes_written)
                write_summary(run, summary, self._files)
                _flush_to_disk(self._paths(summary.name))
        self._steps_written = len(run.times)
        self._changes_written = len(run.density_changes)
        self._written_until = {name: table.times[-1] for name, table in tables.items()}

    def _path(self, role: str, suffix: str) -> Path:
        """Return where a file is. One that the run did not have so far gets a free name."""
        if role not in self._files:
            self._files[role] = free_name(self._folder, role, suffix)
        return self._folder / self._files[role]

    def _paths(self, summary: str) -> list[Path]:
        return [self._folder / name for name in (TRAJECTORY, *self._files.values(), summary)]


def _flush_to_disk(paths: Iterable[Path]) -> None:
    """Wait until these files, and those in these folders, would survive a loss of power."""
    for path in paths:
        if path.is_dir():
            _flush_to_disk(path.iterdir())
        else:
            with path.open("rb") as file:
                os.fsync(file.fileno())
