"""trajectory.csv and summary.json, written and read back. docs/commands.md has their formats."""

import csv
import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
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
    }


def _finite_or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None


def write_summary(run: "Run", path: Path, files: Mapping[str, str]) -> None:
    """Write the run's figures as JSON, with the names of its other `files`."""
    path.write_text(
        json.dumps(summary_of(run) | {"files": files}, indent=2) + "\n", encoding="utf-8"
    )


def write_trajectory(run: "Run", path: Path) -> None:
    """Write every robot's pose at every step as CSV."""
    names = run.scenario.names
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_COLUMNS)
        for time, poses in zip(run.times.tolist(), run.poses):
            stamp = f"{time:.10g}"
            for name, (x, y, theta) in zip(names, poses.tolist()):
                writer.writerow((stamp, name, f"{x:.9f}", f"{y:.9f}", f"{theta:.9f}"))


def read_outputs(folder: PathLike) -> StoredRun:
    """Read the run that was written to `folder`."""
    folder = Path(folder)
    summary = _read_summary(folder / SUMMARY)
    names, times, poses = _read_trajectory(folder / TRAJECTORY)
    cost_file = listed_files(summary).get("cost")
    if cost_file is None:
        return StoredRun(summary, names, times, poses)
    return StoredRun(summary, names, times, poses, *_read_costs(folder / cost_file))


def _read_summary(path: Path) -> dict[str, Any]:
    with _reading(path):
        summary = json.loads(path.read_text(encoding="utf-8-sig"))
        version = summary.get("version") if isinstance(summary, dict) else None
        if version != VERSION:
            raise ValueError(f"its version is {version}, and this release reads {VERSION}")
    return summary


def _read_trajectory(path: Path) -> tuple[tuple[str, ...], Floats, Floats]:
    """Return the robots' names, the time of each step, and the poses as [step, robot]."""
    row_names = []
    row_values = []
    with _reading(path):
        with _rows(path, _COLUMNS) as rows:
            for time, name, x, y, theta in rows:
                row_names.append(name)
                row_values.append((float(time), float(x), float(y), float(theta)))
        names = list(dict.fromkeys(row_names))
        if not names or row_names != names * (len(row_names) // len(names)):
            raise ValueError("it does not have one row for each robot at each step")
    table = np.array(row_values).reshape(-1, len(names), 4)
    return tuple(names), table[:, 0, 0], table[:, :, 1:]


def read_weights(path: Path, names: tuple[str, ...]) -> tuple[Floats, Floats]:
    """Return the times and the values of a run's `law_weights`."""
    with _reading(path), _rows(path, ["time", *names]) as rows:
        table = np.array([[float(text or "nan") for text in row] for row in rows])
        if (table == math.inf).any():
            raise ValueError("it has an infinite weight")
    table = table.reshape(-1, 1 + len(names))
    return table[:, 0], table[:, 1:]


def _read_costs(path: Path) -> tuple[Floats, Floats]:
    """Return the times and the values of the cost's samples. Both are empty if the file is gone."""
    samples = []
    with _reading(path):
        if path.exists():
            with _rows(path, ["time", "cost"]) as rows:
                samples = [(float(time), float(cost)) for time, cost in rows]
    times, costs = np.array(samples).reshape(-1, 2).T
    return times, costs


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Turn a failure to read or to parse a file into an `OutputError` that names it."""
    try:
        yield
    except (OSError, ValueError, csv.Error) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise OutputError(f"Cannot read {path}: {cause}.") from error


@contextmanager
def _rows(path: Path, columns: list[str]) -> Iterator[Iterator[list[str]]]:
    """Yield these leading columns of each row that is not blank. A bad row is named by its line."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = csv.reader(file)
        width = len(columns)
        if next(rows, [])[:width] != columns:
            raise ValueError(f"it does not start with {','.join(columns)}")
        try:
            yield ((row + [""] * width)[:width] for row in rows if any(map(str.strip, row)))
        except UnicodeError:
            raise
        except ValueError as error:
            raise ValueError(f"line {rows.line_num} lacks a number ({error})") from error
