"""trajectory.csv and summary.json, written and read back. docs/commands.md has their formats."""

import csv
import json
import math
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.plugins.loading import name_of
from coverage_control.report.extra_files import listed_files
from coverage_control.report.folder import SUMMARY, TRAJECTORY, OutputError, PathLike
from coverage_control.report.wording import headline

if TYPE_CHECKING:
    from coverage_control.simulation.run import Run

VERSION = 1
_COLUMNS = ["time", "robot", "x", "y", "theta"]
_BELIEVED = "believed_poses"

_TIME_ROUNDING = 1e-4
"""Seconds by which a row's time may differ from the summary's, since rows have ten digits."""


@dataclass(frozen=True, eq=False)
class StoredRun:
    """A run as read from its folder. `poses[step, robot]` is (x, y, theta) at `times[step]`.

    `costs` are sampled at `cost_times`. Both are empty for a run that did not store them.
    """

    summary: dict[str, Any]
    names: tuple[str, ...]
    times: Floats
    poses: Floats
    cost_times: Floats = field(default_factory=lambda: np.empty(0))
    costs: Floats = field(default_factory=lambda: np.empty(0))


def summary_of(run: "Run") -> dict[str, Any]:
    """Return what summary.json holds."""
    scenario = run.scenario
    return {
        "version": VERSION,
        "verdict": headline(run),
        "converged": run.converged,
        "time": round(run.time, 9),
        "settled_at": None if run.settled_at is None else round(run.settled_at, 9),
        "interrupted": run.interrupted,
        "cost_initial": _finite_or_none(run.cost_initial),
        "cost_final": _finite_or_none(run.cost_final),
        "cost_mean": _finite_or_none(run.cost_mean),
        "collisions": run.collisions,
        "min_clearance": run.min_clearance,
        "working": run.working,
        "not_working": [name for name, works in zip(scenario.names, run.is_working) if not works],
        "cut_off_area": run.cut_off_area,
        "unreachable_area": run.unreachable.area,
        **_optional_figures(run),
        "scenario": scenario.path and str(scenario.path),
        "law": scenario.control.law_name,
        "guards": scenario.control.guarded,
        **run.extra,
        "contacts": [asdict(contact) for contact in run.contacts],
        "robots": [_robot_entry(run, row) for row in range(len(scenario.robots))],
    }


def _optional_figures(run: "Run") -> dict[str, Any]:
    """Return the entries that a summary has only if they apply to its run."""
    estimator = run.scenario.control.estimator
    figures = {
        "bytes_received_per_robot_per_second": run.bytes_received_per_robot_per_second,
        "share_in_range": run.share_in_range,
        "idleness_mean": run.idleness_mean,
        "idleness_99": run.idleness_99,
        "seen_share": run.seen_share,
        "touched_by_people": run.touched_by_people,
        "most_away_to_charge": run.most_away_to_charge,
        "ran_flat": list(run.ran_flat) if run.batteries else None,
        _BELIEVED: run.believed or None,
        "estimator": name_of(estimator) if estimator else None,
        "estimate_error": float(run.learning.errors[-1]) if run.learning else None,
        "seed": run.seed,
        "density_replaced_at": run.density_changes[-1].time if run.density_changes else None,
    }
    return {key: value for key, value in figures.items() if value is not None}


def _robot_entry(run: "Run", row: int) -> dict[str, Any]:
    status = run.statuses[row]
    return {
        "name": run.scenario.robots[row].name,
        "pose": run.poses[-1, row].tolist(),
        "mass": _finite_or_none(run.masses.item(row)),
        "state": status.state if status else "crashed",
        "reason": status.reason if status else "",
        "waiting_for": list(status.waiting_for) if status else [],
        **_battery_figures(run, row),
    }


def _battery_figures(run: "Run", row: int) -> dict[str, float | None]:
    if run.batteries is None or run.scenario.robots[row].battery is None:
        return {}
    return {
        "charge": _finite_or_none(run.batteries.charge.values.item(-1, row)),
        "least_charge": _finite_or_none(run.batteries.least.item(row)),
    }


def _finite_or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None


def write_summary(run: "Run", path: Path, files: Mapping[str, str]) -> None:
    """Write the run's figures as JSON, with the names of its other `files`."""
    path.write_text(
        json.dumps(summary_of(run) | {"files": files}, indent=2) + "\n", encoding="utf-8"
    )


def write_trajectory(run: "Run", path: Path, first_step: int = 0) -> None:
    """Write every robot's pose at every step as CSV, or add the steps from `first_step` on."""
    names = run.scenario.names
    with path.open("a" if first_step else "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        if not first_step:
            writer.writerow(_COLUMNS)
        for time, poses in zip(run.times[first_step:], run.poses[first_step:]):
            stamp = f"{time:.10g}"
            for name, (x, y, theta) in zip(names, poses.tolist()):
                writer.writerow((stamp, name, f"{x:.9f}", f"{y:.9f}", f"{theta:.9f}"))


def read_outputs(folder: PathLike) -> StoredRun:
    """Read the run that was written to `folder`."""
    folder = Path(folder)
    summary = _read_summary(folder / SUMMARY)
    names, times, poses = _read_trajectory(folder / TRAJECTORY, summary)
    cost_file = listed_files(summary).get("cost")
    if cost_file is None or not (folder / cost_file).exists():
        return StoredRun(summary, names, times, poses)
    cost_times, costs = read_table(folder / cost_file, ["cost"], summary, blank="")
    return StoredRun(summary, names, times, poses, cost_times, costs[:, 0])


def is_recording(summary: Mapping[str, Any]) -> bool:
    """Return whether `record` wrote a run. Its files may then end in the middle of a line."""
    return bool(summary.get(_BELIEVED))


def whole_lines(lines: Iterable[str], summary: Mapping[str, Any]) -> Iterable[str]:
    """Return a file's lines. Those of a recording end where its computer stopped writing."""
    if not is_recording(summary):
        return lines
    return takewhile(lambda line: line.endswith("\n") and "\0" not in line, lines)


def _read_summary(path: Path) -> dict[str, Any]:
    with _reading(path):
        summary = json.loads(path.read_text(encoding="utf-8-sig"))
        version = summary.get("version") if isinstance(summary, dict) else None
        if version != VERSION:
            raise ValueError(f"its version is {version}, and this release reads {VERSION}")
    return summary


def _read_trajectory(
    path: Path, summary: Mapping[str, Any]
) -> tuple[tuple[str, ...], Floats, Floats]:
    """Return the robots' names, the time of each step, and the poses as [step, robot]."""
    # A shift has millions of rows, which take a tenth of the memory in these arrays as in lists.
    numbers: dict[str, int] = {}
    robots = array("i")
    times = array("d")
    poses = array("d")
    with _reading(path):
        with _rows(path, _COLUMNS, summary) as rows:
            for time, name, x, y, theta in rows:
                robots.append(numbers.setdefault(name, len(numbers)))
                times.append(float(time))
                poses.extend((float(x), float(y), float(theta)))
        team_size = len(numbers)
        steps, spare_rows = divmod(len(robots), team_size or 1)
        count = steps * team_size
        order = np.asarray(robots)[:count].reshape(steps, team_size)
        is_cut_short = spare_rows and not is_recording(summary)
        if not steps or is_cut_short or (order != np.arange(team_size)).any():
            raise ValueError("it does not have one row for each robot at each step")
    step_times = np.asarray(times)[:count:team_size].copy()
    return tuple(numbers), step_times, np.asarray(poses)[: 3 * count].reshape(steps, team_size, 3)


def read_table(
    path: Path, columns: Sequence[str], summary: Mapping[str, Any], blank: str = "nan"
) -> tuple[Floats, Floats]:
    """Return the times and the `values[row, column]` of one of a run's tables.

    An empty cell is read as the text `blank`.
    """
    cells = array("d")
    with _reading(path):
        with _rows(path, ["time", *columns], summary) as rows:
            for row in rows:
                cells.extend([float(text or blank) for text in row])
        table = np.asarray(cells).reshape(-1, 1 + len(columns))
        if blank and (table == math.inf).any():
            raise ValueError("it has an infinite value")
    return table[:, 0], table[:, 1:]


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Turn a failure to read or to parse a file into an `OutputError` that names it."""
    try:
        yield
    except (OSError, ValueError, csv.Error) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise OutputError(f"Cannot read {path}: {cause}.") from error


@contextmanager
def _rows(
    path: Path, columns: list[str], summary: Mapping[str, Any]
) -> Iterator[Iterator[list[str]]]:
    """Yield these leading columns of each row that is not blank. A bad row is named by its line.

    A recording's rows end at the time of its summary, which is its last whole checkpoint.
    """
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = csv.reader(whole_lines(file, summary))
        width = len(columns)
        if next(rows, [])[:width] != columns:
            raise ValueError(f"it does not start with {','.join(columns)}")
        filled: Iterator[list[str]]
        filled = ((row + [""] * width)[:width] for row in rows if any(map(str.strip, row)))
        end = summary.get("time")
        if is_recording(summary) and isinstance(end, int | float):
            filled = takewhile(lambda row: float(row[0]) <= end + _TIME_ROUNDING, filled)
        try:
            yield filled
        except UnicodeError:
            raise
        except ValueError as error:
            raise ValueError(f"line {rows.line_num} lacks a number ({error})") from error
