"""Everything that a finished run leaves behind."""

from pathlib import Path
from typing import TYPE_CHECKING

from coverage_control.report.extra_files import earlier_extra_files, remove, write_extra_files
from coverage_control.report.folder import (
    ANIMATION,
    PICTURE,
    REPLAY_FILES,
    RUN_FILES,
    SUMMARY,
    TRAJECTORY,
    PathLike,
    prepare_output,
    staging,
    whole_file,
)
from coverage_control.report.stored import write_summary, write_trajectory
from coverage_control.report.terminal import ignoring_hangups, on_interrupt
from coverage_control.report.wording import exit_status, verdict

if TYPE_CHECKING:
    from coverage_control.simulation.run import Run


def write_outputs(run: "Run", folder: PathLike, animation: bool = False) -> None:
    """Write a run's files into a folder from `prepare_output`, in place of any earlier run's.

    Ctrl-C is ignored until all but the animation are whole.
    """
    folder = Path(folder)
    with on_interrupt(lambda: None):
        write_data(run, folder)
        write_picture(run, folder)
    if animation:
        from coverage_control.report import pictures

        with whole_file(folder / ANIMATION) as path:
            pictures.save_animation(run, path)


def write_data(run: "Run", folder: Path) -> dict[str, str]:
    """Write all but the pictures in place of an earlier run, and return the extra files by role."""
    with staging(folder) as stage:
        write_trajectory(run, stage / TRAJECTORY)
        files = write_extra_files(run, stage, folder)
        write_summary(run, stage / SUMMARY, files)
        replays = REPLAY_FILES if (folder / SUMMARY).exists() else ()
        for name in (*earlier_extra_files(folder), *RUN_FILES, *replays):
            remove(folder / name)
    return files


def write_picture(run: "Run", folder: Path) -> None:
    """Draw the run's picture into its folder."""
    from coverage_control.report import pictures

    with whole_file(folder / PICTURE) as path:
        pictures.save_png(pictures.plot(run), path)


def save(
    run: "Run", folder: PathLike | None = None, *, overwrite: bool = False, animation: bool = False
) -> Path:
    """Write a run's files to `folder`, by default a new one under `runs/`, and return it."""
    path = prepare_output(folder, overwrite)
    write_outputs(run, path, animation)
    return path


def conclude(run: "Run", folder: PathLike, timed: bool, animation: bool = False) -> int:
    """Write the run's files, print the verdict and where they are, and return the exit status."""
    try:
        with ignoring_hangups():
            write_outputs(run, folder, animation)
    finally:
        print(verdict(run), flush=True)
    print(f"Picture: {Path(folder) / PICTURE}", flush=True)
    if animation:
        print(f"Animation: {Path(folder) / ANIMATION}", flush=True)
    return exit_status(run, timed)
