"""A whole scenario, from a file or from Python data, through one set of checks."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from coverage_control.scenario.bundled import find_scenario
from coverage_control.scenario.keys import SCENARIO_KEYS
from coverage_control.scenario.model import (
    FORMAT_VERSION,
    Control,
    Order,
    Person,
    Robot,
    Scenario,
    Workspace,
)
from coverage_control.scenario.overrides import Overrides, overriding
from coverage_control.scenario.sections.densities import read_density
from coverage_control.scenario.sections.errors import read_errors
from coverage_control.scenario.sections.faults import read_faults, read_network
from coverage_control.scenario.sections.robots import read_control, read_robots
from coverage_control.scenario.sections.workspace import read_workspace
from coverage_control.scenario.source import Source
from coverage_control.scenario.validation.document import Node, read_document
from coverage_control.scenario.validation.fields import Field, Quantity, Section
from coverage_control.scenario.validation.placement import Bodies
from coverage_control.scenario.validation.problems import Problems


def load_scenario(scenario: str | os.PathLike[str], overrides: Overrides = ()) -> Scenario:
    """Read a scenario from a path, or by its bundled name.

    `overrides` are texts such as "control.gain=2", or a mapping from such keys to values.
    Raises `ScenarioError` with every mistake found, and issues a `ScenarioWarning` for each doubt.
    """
    return _load(find_scenario(scenario), overrides, Problems())


def as_scenario(scenario: Scenario | str | os.PathLike[str]) -> Scenario:
    """Return a scenario as it is, or else the one at a path or with a bundled name."""
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)


def load_for_hardware(
    scenario: str | os.PathLike[str], overrides: Overrides, pose_source: str
) -> Scenario:
    """Read a scenario for real robots, whose `pose_source` chooses the default bounds."""
    return _load(find_scenario(scenario), overrides, Problems(), pose_source)


def load_to_look_at(scenario: str | os.PathLike[str], overrides: Overrides = ()) -> Scenario:
    """Read a scenario without importing any module that it names. Defaults stand in for those."""
    return _load(find_scenario(scenario), overrides, Problems(trusted=False))


def scenario_from_dict(data: Mapping[str, Any], folder: str | os.PathLike[str] = ".") -> Scenario:
    """Build a scenario from the keys of a file, with the same checks.

    Lists may be tuples or arrays, and `density.functions` may hold vectorized functions of x and y.
    The names of maps and data files are relative to `folder`.
    """
    return read_data(data, Path(folder))


def read_data(data: Mapping[str, Any], folder: Path, overrides: Overrides = ()) -> Scenario:
    """Build a scenario from the keys of a file, with overrides."""
    problems = Problems()
    with overriding(Node(data, 0), overrides, problems) as document:
        return _read(Field(document, "", "", 0, problems), folder, None)


def _load(
    path: Path, overrides: Overrides, problems: Problems, pose_source: str | None = None
) -> Scenario:
    with overriding(read_document(path, problems), overrides, problems) as document:
        root = Field(document, "", str(path), 1, problems)
        return _read(root, path.parent, Path(os.path.abspath(path)), pose_source)


def _read(root: Field, folder: Path, path: Path | None, pose_source: str | None = None) -> Scenario:
    _check_format(root)
    section = root.section(SCENARIO_KEYS)
    control, team = read_control(section["control"], folder)
    team["errors"] = read_errors(section["errors"], None)
    entries = read_robots(section["robots"], team, pose_source)
    robots = tuple(robot for robot, _ in entries)
    if robots and all(robot.presence != "present" for robot in robots):
        section["robots"].error("has no robot that is present. Set one's presence to present.")
    everyone = entries
    entries = [entry for entry in entries if entry[0].presence != "absent"]
    bodies = Bodies(entries)
    workspace = read_workspace(section["workspace"], folder, bodies)
    density = read_density(section["density"], folder, workspace.boundary)
    network = read_network(section["network"])
    faults = read_faults(section["faults"], dict.fromkeys(robot.name for robot, _ in entries))
    bodies.check_apart()
    _check_ranges(control, everyone)
    people, orders = _read_shift(section, [robot for robot, _ in entries], workspace)
    root.problems.finish()
    scenario = Scenario(
        workspace, robots, density, control, network, faults, path, people=people, orders=orders
    )
    document = Node(root.value if path else _copied(root.value), 0)
    files = tuple(dict.fromkeys(root.problems.files))
    return replace(scenario, source=Source(document, files, dict(vars(scenario))))


def _check_ranges(control: Control, entries: list[tuple[Robot, Field]]) -> None:
    """Refuse a patrolling robot whose sensor has no range."""
    for robot, entry in entries if control.law == "patrolling" else ():
        if robot.sensor_range is None:
            entry.error(
                f"({robot.name}) has no sensor_range, and the law patrolling plans its loop by "
                "what it can see. Add one, such as sensor_range: 3.5."
            )


def _read_shift(
    section: Section, robots: list[Robot], workspace: Workspace
) -> tuple[tuple[Person, ...], tuple[Order, ...]]:
    """Return the people and the orders, and check the chargers."""
    if not ("people" in section or "orders" in section or any(one.battery for one in robots)):
        return (), ()
    from coverage_control.scenario.sections import shift  # It loads shapely.

    shift.check_chargers(
        section["workspace"].section(["chargers"], strict=False)["chargers"], robots, workspace
    )
    people = shift.read_people(section["people"], robots)
    return people, shift.read_orders(section["orders"], robots, workspace)


def _copied(data: Any) -> Any:
    """Return Python's data apart from the caller's, who may go on to change them."""
    if isinstance(data, Mapping):
        return {key: _copied(item) for key, item in data.items()}
    if type(data) in (list, tuple):
        return [_copied(item) for item in data]
    return data.copy() if isinstance(data, np.ndarray) else data


def _check_format(root: Field) -> None:
    """Stop at a file of another kind or a later version, whose keys would all look wrong."""
    head = root.section(("version", "image", "resolution"), strict=False)
    version = head["version"].integer(Quantity(1), FORMAT_VERSION)
    if version > FORMAT_VERSION:
        head["version"].error(
            f"is {version}, but this release reads up to {FORMAT_VERSION}. "
            "Upgrade coverage_control."
        )
    elif "image" in head and "resolution" in head:
        root.error("is that of a Nav2 map. Name this file in a scenario, as workspace.map.")
    elif root.is_mapping:
        return
    elif not root.given:
        root.expected("a mapping with workspace and robots")
    root.problems.finish()
