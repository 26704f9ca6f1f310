"""A `Scenario` written back as a file that stands alone, however it was made.

Keys come from the dataclasses' fields, so a new key needs nothing here. The room and the density
lose their form when they are read, so they keep their source's text while that still holds.
"""

import math
from collections.abc import Callable, Collection, Iterator, Sized
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from coverage_control.scenario.attachments import Attachments
from coverage_control.scenario.keys.floor import WORKSPACE_KEYS
from coverage_control.scenario.keys.simulated import POSE_KEYS
from coverage_control.scenario.keys.team import CONTROL_KEYS, ROBOT_KEYS, TEAM_KEYS
from coverage_control.scenario.loader import read_data
from coverage_control.scenario.localization import default_bounds, default_localization
from coverage_control.scenario.model import FORMAT_VERSION, Errors, Fault, Order, Robot, Scenario
from coverage_control.scenario.overrides import Overrides, as_overrides
from coverage_control.scenario.platforms import ERROR_PRESETS, MODELS
from coverage_control.scenario.sections.robots import WHEEL_LIMITS
from coverage_control.scenario.yaml_text import as_yaml, plain_data

_BOUND_KEYS = (
    "localization",
    "pose_error",
    "heading_error",
    "pose_error_growth",
    "heading_error_growth",
    "latency",
    "max_acceleration",
)
"""The keys whose defaults follow the localization. The default of each depends on earlier ones."""

_MOST_SPELT_OUT = 2000
"""Robots up to which a model's values are written out. Ten times that would not load again."""


def write_resolved(scenario: Scenario, file: Path, data: str, brief: bool = False) -> None:
    """Write the scenario to `file`, and the files that it names to the folder `data` beside it.

    Unless it is `brief`, values that a robot takes from its model are written too.
    """
    files = Attachments(scenario, file.parent / data, data)
    blocks = _blocks(scenario, files, brief or len(scenario.robots) > _MOST_SPELT_OUT)
    origin = f" from {scenario.path.name}" if scenario.path else ""
    notes = [f"The scenario as it was run{origin}, with every override in it.", *files.notes]
    if any(word in scenario.control.law_name for word in ("__main__:", "<locals>")):
        notes.append(
            "Its law is in no module that can be imported. To run it, name one with --law."
        )
    head = "".join(f"# {''.join(filter(str.isprintable, note))}\n" for note in notes)
    file.write_text(head + as_yaml(blocks), encoding="utf-8")


@contextmanager
def revising(scenario: Scenario) -> Iterator[Callable[[Overrides], Scenario]]:
    """Yield a function that overrides this scenario's keys, through the checks of a file."""
    with TemporaryDirectory() as folder:
        files = Attachments(scenario, Path(folder), folder, in_memory=True)
        blocks = _blocks(scenario, files, brief=True)

        def revise(given: Overrides) -> Scenario:
            overrides = as_overrides(given)
            touched = {override.steps[0] for override in overrides}
            kept = {k: getattr(scenario, k) for k in ("workspace", "density") if k not in touched}
            revised = read_data(blocks, scenario.folder or Path(), overrides)
            return replace(revised, path=scenario.path, **kept)

        yield revise


def _blocks(scenario: Scenario, files: Attachments, brief: bool) -> dict[str, Any]:
    """Return the top-level blocks of the file, without those that would be empty."""
    team, errors, robots = _team(scenario, brief, files.notes)
    blocks = {
        "version": FORMAT_VERSION,
        "workspace": files.as_written("workspace") or _workspace(scenario, files.notes),
        "density": files.as_written("density") or files.density(),
        "control": _entries(scenario.control, CONTROL_KEYS) | team,
        "robots": robots,
        "errors": errors,
        "network": scenario.network and _entries(scenario.network),
        "faults": [_fault(fault) for fault in scenario.faults] or None,
        "people": [_entries(person) for person in scenario.people] or None,
        "orders": [_order(order) for order in scenario.orders] or None,
    }
    return {key: block for key, block in blocks.items() if block is not None}


def _team(scenario: Scenario, brief: bool, notes: list[str]) -> tuple[dict[str, Any], Any, Any]:
    """Return the keys of `control` that apply to every robot, and the blocks errors and robots."""
    source = scenario.source
    if brief and source and source.parts["robots"] is scenario.robots:
        written = plain_data({key: source.block(key) for key in ("control", "errors", "robots")})
        team = {key: value for key, value in (written["control"] or {}).items() if key in TEAM_KEYS}
        return team, written["errors"], written["robots"]
    robots = [_robot(robot, brief, notes) for robot in (*scenario.robots, *scenario.absent)]
    team = _shared_team_keys(robots)
    return team, _shared(robots, ("errors",)).get("errors"), robots


def _shared_team_keys(robots: list[dict[str, Any]]) -> dict[str, Any]:
    """Take the team's keys on which all robots agree out of their entries, and return them."""
    # One margin's default depends on the other, so the two move together or not at all.
    team = _shared(robots, ("safety_margin", "turn_margin"))
    for key in TEAM_KEYS:
        if "margin" not in key:
            team |= _shared(robots, (key,))
    return team


def _entries(record: Any, keys: Collection[str] | None = None) -> dict[str, Any]:
    """Return those fields of a dataclass that are keys, but for any that say nothing."""
    values = {f.name: getattr(record, f.name) for f in fields(record) if not keys or f.name in keys}
    return {key: value for key, value in values.items() if not _says_nothing(value)}


def _says_nothing(value: Any) -> bool:
    return value is None or (not len(value) if isinstance(value, Sized) else value == math.inf)


def _workspace(scenario: Scenario, notes: list[str]) -> dict[str, Any]:
    workspace = scenario.workspace
    if workspace.occupancy is not None:
        notes.append("The map could not be copied, so the room is the polygons traced from it.")
    if workspace.keepout:
        notes.append("The keepout mask could not be copied, so its zones are obstacles.")
    entries = _entries(replace(workspace, obstacles=workspace.closed, keepout=()), WORKSPACE_KEYS)
    if workspace.things:
        entries["unmapped"] = [*workspace.unmapped, *map(_entries, workspace.things)]
    return entries


def _robot(robot: Robot, brief: bool, notes: list[str]) -> dict[str, Any]:
    defaults = {field.name: field.default for field in fields(Robot)}
    model = vars(MODELS[robot.model]) | {"lidar": None} if robot.model in MODELS else {}
    entry = _stated_values(robot, defaults, model, brief)
    entry |= _stated_bounds(robot, defaults | model)
    if robot.lidar:
        entry["lidar"] = _entries(robot.lidar)
    if robot.battery:
        entry["battery"] = _entries(robot.battery)
    if robot.errors:
        entry["errors"] = _errors(robot.errors)
    if robot.holonomic:
        entry = {k: v for k, v in entry.items() if k not in ("reverse", *WHEEL_LIMITS)}
    if not model:
        entry.pop("model", None)
    _state_turn_margin(entry, robot, notes)
    return entry


def _stated_values(
    robot: Robot, defaults: dict[str, Any], model: dict[str, Any], brief: bool
) -> dict[str, Any]:
    """Return a robot's keys other than its error bounds. If `brief`, only those not inherited."""
    entry = {}
    for key in filter(ROBOT_KEYS.__contains__, defaults):
        value = plain_data(getattr(robot, key)) if key == "pose" else getattr(robot, key)
        inherited = value == model.get(key, defaults[key])
        stated = not brief and (key in model or key in TEAM_KEYS)
        if value is not None and (stated or not inherited) and key not in _BOUND_KEYS:
            entry[key] = value
    return entry


def _state_turn_margin(entry: dict[str, Any], robot: Robot, notes: list[str]) -> None:
    """Put the turn margin in a robot's entry, unless it is the default or would be refused."""
    entry["turn_margin"] = robot.turn_margin
    if robot.turn_margin < robot.safety_margin:
        notes.append(f"{robot.name} had a turn_margin below its safety_margin, which no file can.")
        del entry["turn_margin"]
    elif robot.safety_margin < robot.turn_margin == Robot.turn_margin:
        del entry["turn_margin"]  # So that it still follows a safety_margin that is raised.


def _stated_bounds(robot: Robot, model: dict[str, Any]) -> dict[str, Any]:
    """Return the bounds that must be written to give this robot again, and no others.

    A default that was written out would count as the user's word. It would then be trusted with
    other `errors`, or on a real robot.
    """
    stated: dict[str, Any] = {}
    if robot.localization != default_localization(robot.errors):
        stated["localization"] = robot.localization
    for key in _BOUND_KEYS[1:]:
        unstated = model | default_bounds(robot.localization, model, stated)
        if getattr(robot, key) != unstated[key]:
            stated[key] = getattr(robot, key)
    return stated


def _errors(errors: Errors) -> dict[str, Any]:
    """Return the preset of some errors, and the keys in which they differ from it."""
    preset = ERROR_PRESETS.get(errors.preset or "none") or Errors()
    changes = {key: value for key, value in vars(errors).items() if value != getattr(preset, key)}
    return {"preset": errors.preset, **changes} if errors.preset else changes


def _shared(robots: list[dict[str, Any]], keys: tuple[str, ...]) -> dict[str, Any]:
    """Take some keys out of the robots' entries and return them, if all robots agree on them."""
    values = [{key: robot[key] for key in keys if key in robot} for robot in robots]
    if not values or any(each != values[0] for each in values):
        return {}
    for robot in robots:
        for key in values[0]:
            del robot[key]
    return values[0]


def _order(order: Order) -> dict[str, Any]:
    unused = {"weight"} if order.closed else {"closed"} if order.zone else {"weight", "closed"}
    return {key: value for key, value in _entries(order).items() if key not in unused}


def _fault(fault: Fault) -> dict[str, Any]:
    entry = {"at": fault.at, "until": fault.until, fault.kind: fault.robots}
    if fault.kind in POSE_KEYS:
        entry[POSE_KEYS[fault.kind]] = fault.pose
    return {key: value for key, value in entry.items() if not _says_nothing(value)}
