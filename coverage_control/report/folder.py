"""The output folder: checked before a run, and never left with half a file."""

import contextlib
import itertools
import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

TRAJECTORY = "trajectory.csv"
SUMMARY = "summary.json"
PICTURE = "coverage.png"
ANIMATION = "coverage.gif"
RUN_FILES = (TRAJECTORY, SUMMARY, PICTURE, ANIMATION)
REPLAY_FILES = ("replay.png", "replay.gif")

PathLike = str | os.PathLike[str]


class OutputError(Exception):
    """Outputs cannot be written or read. The text is the whole message for the user."""


def prepare_output(
    folder: PathLike | None = None, overwrite: bool = False, names: tuple[str, ...] = RUN_FILES
) -> Path:
    """Return a folder that can take the files `names`; by default a new one under `runs/`.

    Nothing is removed here, so a run that fails leaves an earlier one as it was.
    """
    path = Path("runs" if folder is None else os.path.expanduser(folder))
    try:
        if os.path.lexists(path) and not path.is_dir():
            raise OutputError(f"{path} is not a folder. Choose another with --out.")
        path.mkdir(parents=True, exist_ok=True)
        if folder is None:
            path = _dated_folder(path)
        tempfile.TemporaryFile(dir=path).close()
    except OSError as error:
        raise OutputError(
            f"Cannot write to {path}: {error.strerror}. Choose another folder with --out."
        ) from error
    _check_names_are_free(path, names, overwrite)
    return path


def _check_names_are_free(folder: Path, names: tuple[str, ...], overwrite: bool) -> None:
    """Raise `OutputError` if one of these files cannot be written, or may not be replaced."""
    taken = [name for name in names if os.path.lexists(folder / name)]
    for name in taken:
        if (folder / name).is_dir():
            raise OutputError(f"{folder / name} is a folder, where a file must be written.")
    if taken and not overwrite:
        raise OutputError(
            f"{folder} already holds {', '.join(taken)} from an earlier run. "
            "Choose another folder, or add --overwrite."
        )


def _dated_folder(parent: Path) -> Path:
    """Make a folder named after the date and time, and numbered if that name is taken."""
    stamp = time.strftime("%Y%m%d-%H%M%S")
    for count in itertools.count(1):
        path = parent / (stamp if count == 1 else f"{stamp}-{count}")
        with contextlib.suppress(FileExistsError):
            path.mkdir()
            break
    return path


@contextlib.contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a scratch path to write, which takes the place of `path` once it is complete."""
    scratch = path.with_name(f".{path.stem}.{os.getpid()}{path.suffix}")
    try:
        try:
            yield scratch
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror or error}.") from error


@contextlib.contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder, whose files move into `folder` once all of them are complete."""
    try:
        with tempfile.TemporaryDirectory(prefix=".", dir=folder) as scratch:
            yield Path(scratch)
            # Whoever waits for the summary must find the rest there.
            for path in sorted(Path(scratch).iterdir(), key=lambda path: path.name == SUMMARY):
                path.replace(folder / path.name)
    except OSError as error:
        raise OutputError(f"Cannot write to {folder}: {error.strerror or error}.") from error
