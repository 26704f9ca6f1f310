"""A stored run as a `Run` again, as far as its data allow. No module that it names is run."""

import contextlib
import json
import math
import warnings
import zlib
from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.report.companions import listed
from coverage_control.report.folder import SUMMARY, TRAJECTORY, OutputError
from coverage_control.report.stored import StoredRun
from coverage_control.scenario import Scenario, ScenarioError, ScenarioWarning, find_scenario
from coverage_control.scenario.loader import load_to_look_at
from coverage_control.scenario.overrides import Overrides
from coverage_control.simulation.collisions import CollisionChecker, Contact
from coverage_control.simulation.density_changes import DensityChange
from coverage_control.simulation.engine import cost_function
from coverage_control.simulation.run import Run
from coverage_control.simulation.working import is_working
from coverage_control.status import Status

_SAME_COST = 0.03
"""The share by which two releases may differ on one cost, since they tile a room differently."""
_COST_SAMPLES = 60
"""How many costs are worked out for a run that stored none: enough for a smooth curve."""


def rebuild(
    stored: StoredRun,
    folder: Path,
    warn: Callable[[str], None],
    given: str | None = None,
    overrides: Overrides = (),
) -> Run | None:
    """Return the run with its scenario, or None, after a warning, if that is lost.

    The scenario is the one `given`, else the folder's own, else the file that the run was made
    from, if that still fits the run.
    """
    if not (np.isfinite(stored.poses).all() and np.isfinite(stored.times).all()):
        raise OutputError(f"Cannot read {folder / TRAJECTORY}: it has a number that is not finite.")
    try:
        if given is not None:
            return _run(stored, folder, _load(given, stored, overrides))
        causes = []
        for path, trusted in _candidates(stored, folder):
            try:
                scenario = _load(path, stored, ())
                if trusted or _fits(stored, scenario):
                    break
                causes.append(f"{path} has changed since the run.")
            except ScenarioError as error:
                causes.append(str(error).partition("\n")[0])
        else:
            cause = causes[0] if causes else "This run does not hold its scenario."
            warn(
                f"{cause} Only the paths are drawn. If you have the scenario, add --scenario FILE."
            )
            return None
        return _run(stored, folder, _load(path, stored, overrides) if overrides else scenario)
    except ScenarioError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise OutputError(f"Cannot read {folder / SUMMARY}: {cause}.") from error


def _candidates(stored: StoredRun, folder: Path) -> Iterator[tuple[Path, bool]]:
    """Yield where the scenario may be, and whether it is surely the run's own there."""
    if own := listed(stored.summary).get("scenario"):
        yield folder / own, True
    if isinstance(origin := stored.summary.get("scenario"), str) and origin:
        name = Path(origin).name
        yield from ((path, False) for path in (Path(origin), folder / name))
        with contextlib.suppress(ScenarioError):
            yield find_scenario(name), False


def _load(path: str | Path, stored: StoredRun, overrides: Overrides) -> Scenario:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ScenarioWarning)
        scenario = load_to_look_at(path, overrides)
    if scenario.names != stored.names:
        raise ScenarioError(f"{path} has other robots than the run: {', '.join(stored.names[:8])}.")
    return scenario


def _fits(stored: StoredRun, scenario: Scenario) -> bool:
    """Whether the scenario gives the costs that the run began and ended with."""
    cost = cost_function(scenario)
    ends = [(0, stored.summary["cost_initial"]), (-1, stored.summary["cost_final"])]
    known = [(step, value) for step, value in ends if value is not None]
    slack = _SAME_COST / 10 * max((abs(value) for _, value in known), default=0.0)
    return all(
        math.isclose(cost(stored.poses[at], stored.times[at]), c, rel_tol=_SAME_COST, abs_tol=slack)
        for at, c in known
    )


def _run(stored: StoredRun, folder: Path, scenario: Scenario) -> Run:
    summary = stored.summary
    checker, clearances = CollisionChecker(scenario), []
    for time, poses in zip(stored.times, stored.poses):
        checker.observe(time, poses)
        clearances.append(checker.clearance)
    keys = [field.name for field in fields(Contact)]
    contacts = [Contact(**{k: each[k] for k in keys if k in each}) for each in summary["contacts"]]
    if any(c.robot not in stored.names or not c.time <= stored.times[-1] + 1e-6 for c in contacts):
        raise ValueError("its contacts are not those of the trajectory")
    if len(summary["robots"]) != len(stored.names):
        raise ValueError("its robots are not those of the trajectory")
    origin, settled = summary.get("scenario"), summary["settled_at"]
    cost_times, costs = _costs(stored, scenario)
    statuses = tuple(
        None if each["state"] == "crashed" else Status(each["state"], each["reason"])
        for each in summary["robots"]
    )
    if "not_working" in summary:
        working = tuple(name not in summary["not_working"] for name in stored.names)
    else:  # The folder of an earlier release has only the statuses.
        working = tuple(map(is_working, statuses))
    return Run(
        scenario=replace(scenario, path=Path(origin) if origin else None),
        times=stored.times,
        poses=stored.poses,
        clearances=np.array(clearances),
        cost_times=cost_times,
        costs=costs,
        min_clearance=float(summary["min_clearance"]),
        contacts=tuple(replace(c, time=min(c.time, stored.times[-1])) for c in contacts),
        statuses=statuses,
        is_working=working,
        settled_at=None if settled is None else float(settled),
        interrupted=bool(summary.get("interrupted")),
        extra={key: summary[key] for key in ("law", "guards") if key in summary},
        density_changes=_density_changes(stored, folder, scenario),
    )


def _density_changes(
    stored: StoredRun, folder: Path, scenario: Scenario
) -> tuple[DensityChange, ...]:
    name = listed(stored.summary).get("density_changes")
    if name is None:
        return ()
    try:
        with (folder / name).open(encoding="utf-8") as file:
            changes = [DensityChange(**json.loads(line)) for line in file if line.strip()]
        for change in changes:
            change.density(scenario)  # A damaged change must fail here, and not in a picture.
        return tuple(change._replace(time=float(change.time)) for change in changes)
    except (OSError, ValueError, TypeError, KeyError, AttributeError, zlib.error) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise OutputError(f"Cannot read {folder / name}: {cause}.") from error


def _costs(stored: StoredRun, scenario: Scenario) -> tuple[Floats, Floats]:
    if len(stored.costs):
        return stored.cost_times, stored.costs
    # Squares put more samples early, where the cost falls fastest.
    places = np.linspace(0, 1, _COST_SAMPLES) ** 2 * (len(stored.times) - 1)
    steps, cost = np.unique(places.round().astype(int)), cost_function(scenario)
    costs = [cost(stored.poses[step], stored.times.item(step)) for step in steps]
    return stored.times[steps], np.array(costs)
