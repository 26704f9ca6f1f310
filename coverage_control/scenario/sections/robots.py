"""The `control` and `robots` blocks: each robot with its model and the team's defaults."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from coverage_control.plugins import registry
from coverage_control.plugins.law import Law
from coverage_control.scenario.keys.shift import BATTERY_KEYS
from coverage_control.scenario.keys.team import CONTROL_KEYS, LIDAR_KEYS, ROBOT_KEYS, TEAM_KEYS
from coverage_control.scenario.localization import default_bounds, default_localization
from coverage_control.scenario.model import Battery, Control, Lidar, Robot
from coverage_control.scenario.platforms import MODELS
from coverage_control.scenario.sections.errors import read_errors
from coverage_control.scenario.sections.plugins import read_estimator, read_plugin
from coverage_control.scenario.validation import limits
from coverage_control.scenario.validation.fields import Field, Section
from coverage_control.scenario.validation.problems import quote

WHEEL_LIMITS = ("max_wheel_speed", "max_wheel_acceleration")

_NAME = re.compile(ROBOT_KEYS["name"].shape.pattern)
_TURN_MARGIN_LEAD = Robot.turn_margin - Robot.safety_margin


def read_control(field: Field, folder: Path) -> tuple[Control, dict[str, Any]]:
    """Return the law's settings, and the values that the block sets for every robot."""
    section = field.section(CONTROL_KEYS)
    law, law_options = read_plugin(section, "law", Law, registry.LAWS, "active", folder)
    estimator, estimator_options = read_estimator(section, folder)
    values = section.scalars()
    team = {key: values.pop(key) for key in TEAM_KEYS if key in values}
    control = Control(
        law=law,
        law_options=law_options,
        estimator=estimator,
        estimator_options=estimator_options,
        **values,
    )
    _order_margins(section, team)
    return control, team


def read_robots(
    field: Field, team: dict[str, Any], pose_source: str | None
) -> list[tuple[Robot, Field]]:
    """Return each robot, with the entry that it came from. Real robots have a `pose_source`."""
    if not field.given or (field.is_list and len(field.value) == 0):
        field.error("is missing or empty. Add one: - {name: r1, pose: [1, 1, 0], model: burger}")
    robots = []
    first: dict[str, str] = {}
    for entry in field.items(limits.ROBOTS):
        if not entry.is_mapping:
            entry.expected("a mapping with name, pose, and model or body_radius")
            continue
        section = entry.section(ROBOT_KEYS)
        robot = _read_robot(section, team, pose_source)
        if robot.name and first.setdefault(robot.name, entry.key) != entry.key:
            section["name"].error(
                f"repeats {quote(robot.name)}, the name of {first[robot.name]}. Rename one."
            )
        robots.append((robot, entry))
    return robots


def _read_robot(section: Section, team: dict[str, Any], pose_source: str | None) -> Robot:
    own = section.scalars()
    model = own.get("model")
    values: dict[str, Any] = dict(vars(MODELS[model])) if model else {"body_radius": math.nan}
    stated = team | own
    stated["errors"] = read_errors(section["errors"], team.get("errors"))
    stated.setdefault("localization", default_localization(stated["errors"], pose_source))
    values |= default_bounds(stated["localization"], values, stated, real=pose_source is not None)
    values |= stated
    if not section["model"].written and "body_radius" not in section:
        section.field.error(f"needs a body_radius, or a model: {', '.join(MODELS)}.")
    _order_margins(section, values)
    values["lidar"] = _read_lidar(section["lidar"], values.get("lidar", Lidar()))
    values["battery"] = _read_battery(section["battery"])
    robot = Robot(name=_read_name(section["name"]), pose=section["pose"].pose(), **values)
    if robot.holonomic:
        return _without_wheels(section, robot)
    _check_wheels(section, robot)
    return robot


def _without_wheels(section: Section, robot: Robot) -> Robot:
    """Return a holonomic robot without the limits that only a pair of wheels has."""
    limited = any(key in section for key in WHEEL_LIMITS)
    if limited or ("reverse" in section and not robot.reverse):
        section.field.warn("is holonomic, so reverse and the wheels' limits are ignored.")
    return replace(robot, reverse=True, max_wheel_speed=math.inf, max_wheel_acceleration=math.inf)


def _check_wheels(section: Section, robot: Robot) -> None:
    """Check the keys that describe a pair of wheels."""
    finite = [key for key in WHEEL_LIMITS if getattr(robot, key) < math.inf]
    if finite and robot.wheel_separation == 0:
        section[finite[0]].error("needs a wheel_separation above 0. Add one.")
    elif "max_wheel_speed" not in section and robot.max_speed > robot.max_wheel_speed:
        section["max_speed"].warn(
            f"is more than the {robot.max_wheel_speed:g} m/s that a {robot.model}'s wheels give. "
            "To go faster in simulation, raise max_wheel_speed too."
        )


def _order_margins(section: Section, values: dict[str, Any]) -> None:
    """Keep an inherited turn margin above the safety margin, and refuse a written one below it."""
    safety = values.get("safety_margin", Robot.safety_margin)
    turn = values.get("turn_margin", Robot.turn_margin)
    if "turn_margin" in section:
        if turn < safety:
            section["turn_margin"].error(
                f"is {turn:g}, below the safety_margin of {safety:g}. Raise it, or leave it out."
            )
    elif "safety_margin" in section and turn <= safety:
        values["turn_margin"] = safety + _TURN_MARGIN_LEAD


def _read_name(field: Field) -> str:
    name = field.text("a name such as r1")
    if len(name) > limits.NAME_LENGTH:
        field.error(f"has {len(name)} characters; the limit is {limits.NAME_LENGTH}.")
    elif name and not _NAME.fullmatch(name):
        fixed = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
        field.error(
            f"{quote(name)} is not a ROS name: use letters, digits and single underscores, and "
            f"start with a letter. Try {fixed if fixed[:1].isalpha() else 'r' + fixed}."
        )
    return name[: limits.NAME_LENGTH + 1]


def _read_battery(field: Field) -> Battery | None:
    if not field.given:
        return None
    section = field.section(BATTERY_KEYS)
    return Battery(*map(section.read, BATTERY_KEYS))


def _read_lidar(field: Field, mounting: Lidar) -> Lidar | None:
    if not field.is_mapping:
        return mounting if field.flag(False) else None
    lidar = replace(mounting, **field.section(LIDAR_KEYS).scalars())
    if lidar.range_max <= lidar.range_min:
        field.error(f"needs a range_max above its range_min of {lidar.range_min:g}.")
    return lidar
