"""trajectory.csv and summary.json, written and read back. docs/commands.md has their formats."""

import csv
import io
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
from coverage_control.report.companions import listed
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
    optional = {
        "bytes_received_per_robot_per_second": run.bytes_received_per_robot_per_second,
        "share_in_range": run.share_in_range,
        "estimator": scenario.control.estimator and name_of(scenario.control.estimator),
        "estimate_error": run.learning and float(run.learning.errors[-1]),
        "seed": run.seed,
        "density_replaced_at": run.density_changes[-1].time if run.density_changes else None,
    }
    return {
        "version": VERSION,
        "verdict": headline(run),
        "converged": run.converged,
        "time": round(run.time, 9),
        "settled_at": None if run.settled_at is None else round(run.settled_at, 9),
        "interrupted": run.interrupted,
        "cost_initial": _number(run.cost_initial),
        "cost_final": _number(run.cost_final),
        "cost_mean": _number(run.cost_mean),
        "collisions": run.collisions,
        "min_clearance": run.min_clearance,
        "working": run.working,
        "not_working": [name for name, works in zip(scenario.names, run.is_working) if not works],
        "cut_off_area": run.cut_off_area,
        "unreachable_area": run.unreachable.area,
        **{key: value for key, value in optional.items() if value is not None},
        "scenario": scenario.path and str(scenario.path),
        "law": scenario.control.law_name,
        "guards": scenario.control.guarded,
        **run.extra,
        "contacts": [asdict(contact) for contact in run.contacts],
        "robots": [
            {
                "name": name,
                "pose": pose,
                "state": status.state if status else "crashed",
                "reason": status.reason if status else "",
                "waiting_for": list(status.waiting_for) if status else [],
            }
            for name, pose, status in zip(scenario.names, run.poses[-1].tolist(), run.statuses)
        ],
    }


def _number(value: float) -> float | None:
    return value if math.isfinite(value) else None


def write_summary(run: "Run", path: Path, files: Mapping[str, str]) -> None:
    """Write the run's figures as JSON, with the names of its other `files`."""
    path.write_text(
        json.dumps(summary_of(run) | {"files": files}, indent=2) + "\n", encoding="utf-8"
    )


def write_trajectory(run: "Run", path: Path) -> None:
    """Write every robot's pose at every step as CSV."""
    # One format for a whole step is several times faster than a CSV writer's row at a time.
    step = io.StringIO()
    csv.writer(step, lineterminator="\n").writerows(
        ("%.10g", name.replace("%", "%%"), "%.9f", "%.9f", "%.9f") for name in run.scenario.names
    )
    template, values = step.getvalue(), np.empty((run.poses.shape[1], 4))
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(_COLUMNS) + "\n")
        for time, poses in zip(run.times, run.poses):
            values[:, 0], values[:, 1:] = time, poses
            file.write(template % tuple(values.ravel().tolist()))


def read_outputs(folder: PathLike) -> StoredRun:
    """Read the run that was written to `folder`."""
    path = Path(folder) / SUMMARY
    try:
        summary = json.loads(path.read_text(encoding="utf-8-sig"))
        version = summary.get("version") if isinstance(summary, dict) else None
        if version != VERSION:
            raise ValueError(f"its version is {version}, and this release reads {VERSION}")
        path = Path(folder) / TRAJECTORY
        owners, values = [], []
        with _rows(path, _COLUMNS) as rows:
            for time, name, x, y, theta in rows:
                owners.append(name)
                values.append((float(time), float(x), float(y), float(theta)))
        names = list(dict.fromkeys(owners))
        if not names or owners != names * (len(owners) // len(names)):
            raise ValueError("it does not have one row for each robot at each step")
        costs = np.empty((0, 2))
        if (kept := listed(summary).get("cost")) and (path := Path(folder) / kept).exists():
            with _rows(path, ["time", "cost"]) as rows:
                costs = np.array([(float(time), float(cost)) for time, cost in rows]).reshape(-1, 2)
    except (OSError, ValueError, csv.Error) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise OutputError(f"Cannot read {path}: {cause}.") from error
    table = np.array(values).reshape(-1, len(names), 4)
    return StoredRun(summary, tuple(names), table[:, 0, 0], table[:, :, 1:], *costs.T)


@contextmanager
def _rows(path: Path, columns: list[str]) -> Iterator[Iterator[list[str]]]:
    """Yield these leading columns of each row that is not blank. A bad row is named by its line."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows, width = csv.reader(file), len(columns)
        if next(rows, [])[:width] != columns:
            raise ValueError(f"it does not start with {','.join(columns)}")
        try:
            yield ((row + [""] * width)[:width] for row in rows if any(map(str.strip, row)))
        except UnicodeError:
            raise
        except ValueError as error:
            raise ValueError(f"line {rows.line_num} lacks a number ({error})") from error
