"""The finished runs of a sweep, a line each, from which it resumes."""

import contextlib
import errno
import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any

from coverage_control.experiments.measure import Figures
from coverage_control.experiments.plan import Trial
from coverage_control.report.folder import OutputError

JOURNAL = ".sweep.jsonl"
_CHANGES = {
    "starts": "with other --starts",
    "duration": "with another --duration",
    "code": "of a law that has been edited since, or of another version of this package",
    "scenario": "of another scenario, or of this one before it was edited",
}


class Journal:
    """An open journal. `done` has the figures of the runs that it holds."""

    def __init__(self, file: IO[bytes], trials: Sequence[Trial], overwrite: bool) -> None:
        self._file = file
        self.done: dict[Trial, Figures] = {}
        if overwrite:
            file.truncate(0)
        file.seek(0)
        lines = file.readlines()
        if lines and not lines[-1].endswith(b"\n"):  # A kill cut the last line short.
            file.write(b"\n")
        planned = {(trial.case.label, trial.seed): trial for trial in trials}
        cases = {trial.case.label: trial for trial in trials}
        for entry in filter(None, map(_entry, lines)):
            run, figures = entry
            wanted = cases[run["case"]].identity if run["case"] in cases else run
            changed = [words for key, words in _CHANGES.items() if run.get(key) != wanted.get(key)]
            if changed or (run["case"], run["seed"]) not in planned:
                what = changed[0] if changed else "that this sweep does not ask for"
                raise OutputError(
                    f"{Path(file.name).parent} holds runs {what} ({run['case']}, seed "
                    f"{run['seed']}). Choose another folder, or add --overwrite to start again."
                )
            self.done[planned[run["case"], run["seed"]]] = figures

    def add(self, trial: Trial, figures: Figures) -> None:
        """Take a result. One that is an error is not stored, so the next sweep tries it again."""
        self.done[trial] = figures
        if "error" not in figures:
            line = json.dumps({"run": trial.identity, "figures": figures})
            try:
                self._file.write(f"{line}\n".encode())
            except OSError as error:
                raise OutputError(f"Cannot write {self._file.name}: {error.strerror}.") from error


@contextlib.contextmanager
def open_journal(folder: Path, trials: Sequence[Trial], overwrite: bool) -> Iterator[Journal]:
    """Yield the folder's journal, which no other sweep may use meanwhile."""
    with contextlib.ExitStack() as stack:
        try:
            file = stack.enter_context((folder / JOURNAL).open("a+b", buffering=0))
            if _is_taken(file):
                raise OutputError(f"Another sweep is writing to {folder}. Wait, or use --out.")
            journal = Journal(file, trials, overwrite)
        except OSError as error:
            raise OutputError(f"Cannot use {folder / JOURNAL}: {error.strerror}.") from error
        yield journal


def _is_taken(file: IO[bytes]) -> bool:
    """Lock the file. Where the system has no locks, go on without."""
    try:
        os.lseek(file.fileno(), 0, os.SEEK_SET)
        os.lockf(file.fileno(), os.F_TLOCK, 0)
    except (AttributeError, OSError) as error:
        return getattr(error, "errno", None) in (errno.EACCES, errno.EAGAIN)
    return False


def _entry(line: bytes) -> tuple[dict[str, Any], Figures] | None:
    """Return a line's run and figures, or None if it is damaged: that run is done again."""
    with contextlib.suppress(ValueError, TypeError, KeyError):
        entry = json.loads(line)
        run, figures = entry["run"], entry["figures"]
        if isinstance(run["case"], str) and isinstance(run["seed"], int) and figures["curve"]:
            return run, figures
    return None
