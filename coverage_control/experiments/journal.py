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
    "metrics": "with other metrics, or with a metric that has been edited since",
}
"""For each part of a run's identity, how to tell the user that a stored run differs in it."""


class Journal:
    """An open journal. `done` has the figures of the runs that it holds.

    Raises `OutputError` if the file holds a run that is not among the `trials`, so that the
    results of two different sweeps are never mixed. With `overwrite`, the file is emptied first.
    """

    def __init__(self, file: IO[bytes], trials: Sequence[Trial], overwrite: bool) -> None:
        self._file = file
        self._trials = {(trial.case.label, trial.seed): trial for trial in trials}
        self._one_trial_by_case = {trial.case.label: trial for trial in trials}
        self.done: dict[Trial, Figures] = {}
        if overwrite:
            file.truncate(0)
        file.seek(0)
        lines = file.readlines()
        if lines and not lines[-1].endswith(b"\n"):  # A kill cut the last line short.
            file.write(b"\n")
        for identity, figures in filter(None, map(_entry, lines)):
            self.done[self._trial_with(identity)] = figures

    def _trial_with(self, identity: dict[str, Any]) -> Trial:
        """Return the planned trial that a stored run is the result of, or raise `OutputError`."""
        case = identity["case"]
        seed = identity["seed"]
        same_case = self._one_trial_by_case.get(case)
        wanted = same_case.identity if same_case else identity
        changes = [words for key, words in _CHANGES.items() if identity.get(key) != wanted.get(key)]
        if not changes and (case, seed) in self._trials:
            return self._trials[case, seed]
        what = changes[0] if changes else "that this sweep does not ask for"
        raise OutputError(
            f"{Path(self._file.name).parent} holds runs {what} ({case}, seed {seed}). "
            "Choose another folder, or add --overwrite to start again."
        )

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
        run = entry["run"]
        figures = entry["figures"]
        if isinstance(run["case"], str) and isinstance(run["seed"], int) and figures["curve"]:
            return run, figures
    return None
