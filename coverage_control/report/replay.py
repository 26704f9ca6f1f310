"""Turns a stored run into a `Run` again, as far as its files allow, so that it can be drawn.

The user's own law is never imported, so replaying a folder from someone else runs none of its code.
"""

import contextlib
import json
import math
import warnings
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.report.extra_files import listed_files
from coverage_control.report.folder import SUMMARY, TRAJECTORY, OutputError
from coverage_control.report.stored import StoredRun, is_recording, read_table, whole_lines
from coverage_control.scenario import Scenario, ScenarioError, ScenarioWarning, find_scenario
from coverage_control.scenario.loader import load_to_look_at
from coverage_control.scenario.overrides import Overrides
from coverage_control.simulation.charge_log import Batteries
from coverage_control.simulation.collisions import CollisionChecker, Contact
from coverage_control.simulation.cost import cost_function
from coverage_control.simulation.density_changes import DensityChange
from coverage_control.simulation.idleness import IdlenessMeter
from coverage_control.simulation.law_weights import LawWeights
from coverage_control.simulation.run import Run
from coverage_control.simulation.schedule import live_at
from coverage_control.simulation.series import ChangeLog, Series
from coverage_control.simulation.working import is_working
from coverage_control.status import Status

_SAME_COST = 0.03
"""The share by which two releases may differ on one cost, as they tile a floor differently."""

_COST_SAMPLES = 60
"""How many costs are worked out for a run that stored none: enough for a smooth curve."""


def rebuild(
    stored: StoredRun,
    folder: Path,
    warn: Callable[[str], None],
    given: str | None = None,
    overrides: Overrides = (),
) -> Run | None:
    """Return the run with its scenario. If the scenario is lost, `warn` of why and return `None`.

    The scenario is the one `given`, else the folder's own, else the file that the run was made
    from, if that still fits the run.
    """
    if not (np.isfinite(stored.poses).all() and np.isfinite(stored.times).all()):
        raise OutputError(f"Cannot read {folder / TRAJECTORY}: it has a number that is not finite.")
    try:
        if given is None:
            scenario = _search_for_scenario(stored, folder, warn, overrides)
        else:
            scenario = _load(given, stored, overrides)
        return None if scenario is None else _as_run(stored, folder, scenario)
    except ScenarioError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise OutputError(f"Cannot read {folder / SUMMARY}: {cause}.") from error


def _search_for_scenario(
    stored: StoredRun, folder: Path, warn: Callable[[str], None], overrides: Overrides
) -> Scenario | None:
    """Return the first candidate that is the run's scenario, or `warn` of why there is none."""
    causes = []
    for path, is_certain in _candidates(stored, folder):
        try:
            scenario = _load(path, stored, ())
            matches = is_certain or _gives_the_stored_costs(stored, scenario)
        except ScenarioError as error:
            causes.append(str(error).partition("\n")[0])
            continue
        if matches:
            return _load(path, stored, overrides) if overrides else scenario
        causes.append(f"{path} has changed since the run.")
    warn(causes[0] if causes else "This run does not hold its scenario.")
    return None


def _candidates(stored: StoredRun, folder: Path) -> Iterator[tuple[Path, bool]]:
    """Yield each path where the scenario may be, and whether it is certainly the run's own."""
    if own_copy := listed_files(stored.summary).get("scenario"):
        yield folder / own_copy, True
    origin = stored.summary.get("scenario")
    if isinstance(origin, str) and origin:
        name = Path(origin).name
        yield Path(origin), False
        yield folder / name, False
        with contextlib.suppress(ScenarioError):
            yield find_scenario(name), False


def _load(path: str | Path, stored: StoredRun, overrides: Overrides) -> Scenario:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ScenarioWarning)
        scenario = load_to_look_at(path, overrides)
    if scenario.names != stored.names:
        raise ScenarioError(f"{path} has other robots than the run: {', '.join(stored.names[:8])}.")
    return scenario


def _gives_the_stored_costs(stored: StoredRun, scenario: Scenario) -> bool:
    """Return whether the scenario gives the costs that the run began and ended with."""
    cost = cost_function(scenario)
    ends = [(0, stored.summary["cost_initial"]), (-1, stored.summary["cost_final"])]
    known = [(step, value) for step, value in ends if value is not None]
    # A cost near zero is compared on the scale of the larger one.
    tolerance = _SAME_COST / 10 * max((abs(value) for _, value in known), default=0.0)
    for step, value in known:
        computed = cost(stored.poses[step], stored.times[step])
        if not math.isclose(computed, value, rel_tol=_SAME_COST, abs_tol=tolerance):
            return False
    return True


def _as_run(stored: StoredRun, folder: Path, scenario: Scenario) -> Run:
    """Return the stored figures as a `Run`, and compute those that were not stored."""
    summary = stored.summary
    contacts = _contacts(stored)
    statuses = _statuses(stored)
    origin = summary.get("scenario")
    settled_at = summary["settled_at"]
    cost_times, costs = _costs(stored, scenario)
    if "not_working" in summary:
        working = tuple(name not in summary["not_working"] for name in stored.names)
    else:  # The folder of an earlier release has only the statuses.
        working = tuple(map(is_working, statuses))
    changes = _density_changes(stored, folder, scenario)
    running = _table(stored, folder, "running") or _running_by_faults(stored, scenario, statuses)
    idleness = None
    if any(robot.sensor_range for robot in scenario.robots):
        idleness = IdlenessMeter(scenario, changes).measure(stored.times, stored.poses, running)
    return Run(
        scenario=replace(scenario, path=Path(origin) if origin else None),
        times=stored.times,
        poses=stored.poses,
        clearances=_clearances(stored, folder, scenario),
        cost_times=cost_times,
        costs=costs,
        min_clearance=float(summary["min_clearance"]),
        contacts=contacts,
        statuses=statuses,
        is_working=working,
        settled_at=None if settled_at is None else float(settled_at),
        interrupted=bool(summary.get("interrupted")),
        extra={key: summary[key] for key in ("law", "guards") if key in summary},
        density_changes=changes,
        law_weights=LawWeights(*(_table(stored, folder, "weights") or Series())),
        running=running,
        idleness=idleness,
        batteries=_batteries(stored, folder),
        touched_by_people=summary.get("touched_by_people"),
        believed=is_recording(summary),
    )


def _table(
    stored: StoredRun, folder: Path, role: str, columns: Sequence[str] = ()
) -> Series | None:
    """Return one of the run's tables, if it has it. By default it has a column for each robot."""
    name = listed_files(stored.summary).get(role)
    if name is None:
        return None
    times, values = read_table(folder / name, columns or stored.names, stored.summary)
    return Series(times, values) if len(times) else None


def _running_by_faults(
    stored: StoredRun, scenario: Scenario, statuses: Sequence[Status | None]
) -> Series:
    """Return who ran when, for a run that did not store that."""
    end = float(stored.times[-1])
    log = ChangeLog([True] * len(statuses))
    for time in sorted({0.0, *(fault.at for fault in scenario.faults if fault.at < end)}):
        log.note(time, live_at(scenario, time))
    log.note(end, [status is not None for status in statuses])
    return log.series


def _batteries(stored: StoredRun, folder: Path) -> Batteries | None:
    charge = _table(stored, folder, "charge")
    away = _table(stored, folder, "away")
    if charge is None or away is None:
        return None
    least = [entry.get("least_charge") for entry in stored.summary["robots"]]
    return Batteries(charge, away, np.array(least, float))


def _contacts(stored: StoredRun) -> tuple[Contact, ...]:
    end = stored.times[-1]
    keys = [field.name for field in fields(Contact)]
    contacts = []
    for entry in stored.summary["contacts"]:
        contact = Contact(**{key: entry[key] for key in keys if key in entry})
        if not (contact.robot in stored.names and contact.time <= end + 1e-6):
            raise ValueError("its contacts are not those of the trajectory")
        # The trajectory's times are rounded, so a contact in the last step may seem to be later.
        contacts.append(replace(contact, time=min(contact.time, end)))
    return tuple(contacts)


def _statuses(stored: StoredRun) -> tuple[Status | None, ...]:
    entries = stored.summary["robots"]
    if len(entries) != len(stored.names):
        raise ValueError("its robots are not those of the trajectory")
    return tuple(
        None if entry["state"] == "crashed" else Status(entry["state"], entry["reason"])
        for entry in entries
    )


def _clearances(stored: StoredRun, folder: Path, scenario: Scenario) -> Floats:
    if table := _table(stored, folder, "clearance", ["clearance"]):
        return np.interp(stored.times, table.times, table.values[:, 0])
    checker = CollisionChecker(scenario)
    clearances = []
    for time, poses in zip(stored.times, stored.poses):
        checker.observe(time, poses)
        clearances.append(checker.clearance)
    return np.array(clearances)


def _density_changes(
    stored: StoredRun, folder: Path, scenario: Scenario
) -> tuple[DensityChange, ...]:
    name = listed_files(stored.summary).get("density_changes")
    if name is None:
        return ()
    try:
        with (folder / name).open(encoding="utf-8") as file:
            lines = whole_lines(file, stored.summary)
            changes = [DensityChange(**json.loads(line)) for line in lines if line.strip()]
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
    steps = np.unique(places.round().astype(int))
    cost = cost_function(scenario)
    costs = [cost(stored.poses[step], stored.times.item(step)) for step in steps]
    return stored.times[steps], np.array(costs)
