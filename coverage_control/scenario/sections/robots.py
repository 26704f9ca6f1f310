"""The `control` and `robots` blocks: each robot with its model and the team's defaults."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from coverage_control.plugins import registry
from coverage_control.plugins.law import Law
from coverage_control.scenario.model import COORDINATIONS, DRIVES, PRESENCES, Control, Lidar, Robot
from coverage_control.scenario.platforms import MODELS
from coverage_control.scenario.sections.errors import read_errors
from coverage_control.scenario.sections.plugins import read_estimator, read_plugin
from coverage_control.scenario.validation import fields, limits
from coverage_control.scenario.validation.fields import Field, Quantity, Section
from coverage_control.scenario.validation.problems import quote

_SPEED = Quantity(1e-6, math.inf, "metres a second", 20, "millimetres a second")
_TEAM_NUMBERS = {
    "safety_margin": fields.MARGIN,
    "turn_margin": fields.MARGIN,
    "pose_error": fields.MARGIN,
    "heading_error": fields.SMALL_ANGLE,
    "latency": fields.LATENCY,
}
_CONTROL_NUMBERS = {"gain": fields.POSITIVE, "rate": fields.RATE}
_ROBOT_NUMBERS = {
    "body_radius": fields.SIZE,
    "sensor_radius": fields.DISTANCE,
    "sensor_range": fields.EXTENT,
    "sensor_noise": fields.WEIGHT,
    "sensor_full_scale": replace(fields.WEIGHT, low=1e-30),
    "max_speed": _SPEED,
    "max_turn_rate": Quantity(1e-6, math.inf, "radians a second", 20, "degrees a second"),
    "max_acceleration": Quantity(1e-6, math.inf, "m/s²", 100, "mm/s²"),
    "max_wheel_speed": _SPEED,
    "wheel_separation": fields.SIZE,
    "wheel_radius": fields.MARGIN,
    "command_step": Quantity(high=1),
    "mass": fields.POSITIVE,
} | _TEAM_NUMBERS
_LIDAR_NUMBERS = {
    "x": replace(fields.MARGIN, low=-limits.MAGNITUDE),
    "yaw": fields.ANGLE,
    "range_min": fields.SIZE,
    "range_max": fields.EXTENT,
    "rate": fields.RATE,
}
CONTROL_KEYS = (
    "law",
    "law_options",
    *_CONTROL_NUMBERS,
    *_TEAM_NUMBERS,
    "guards",
    "coordination",
    "estimator",
    "estimator_options",
)
ROBOT_KEYS = (
    "name",
    "pose",
    "model",
    "drive",
    "reverse",
    "lidar",
    "errors",
    "presence",
    *_ROBOT_NUMBERS,
)
TEAM_KEYS = tuple(_TEAM_NUMBERS)
LIDAR_KEYS = (*_LIDAR_NUMBERS, "beams", "reversed")

_NAME = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*_?")
_TURN_MARGIN_LEAD = Robot.turn_margin - Robot.safety_margin


def read_control(field: Field, folder: Path) -> tuple[Control, dict[str, Any]]:
    """Return the law's settings, and the values that the block sets for every robot."""
    section = field.section(CONTROL_KEYS)
    law, law_options = read_plugin(section, "law", Law, registry.LAWS, "active", folder)
    estimator, estimator_options = read_estimator(section, folder)
    control = Control(
        estimator=estimator,
        estimator_options=estimator_options,
        law=law,
        law_options=law_options,
        coordination=section["coordination"].choice(COORDINATIONS, Control.coordination),
        guards=section["guards"].flag(Control.guards),
        **section.numbers(_CONTROL_NUMBERS),
    )
    team = section.numbers(_TEAM_NUMBERS)
    _order_margins(section, team)
    return control, team


def read_robots(field: Field, team: dict[str, Any]) -> list[tuple[Robot, Field]]:
    """Return each robot, with the entry that it came from."""
    if not field.given or (field.is_list and len(field.value) == 0):
        field.error("is missing or empty. Add one: - {name: r1, pose: [1, 1, 0], model: burger}")
    robots = []
    first: dict[str, str] = {}
    for entry in field.items(limits.ROBOTS):
        if not entry.is_mapping:
            entry.expected("a mapping with name, pose, and model or body_radius")
            continue
        section = entry.section(ROBOT_KEYS)
        robot = _read_robot(section, team)
        if robot.name and first.setdefault(robot.name, entry.key) != entry.key:
            section["name"].error(
                f"repeats {quote(robot.name)}, the name of {first[robot.name]}. Rename one."
            )
        robots.append((robot, entry))
    return robots


def _read_robot(section: Section, team: dict[str, Any]) -> Robot:
    model = section["model"].choice(MODELS, "")
    values: dict[str, Any] = dict(vars(MODELS[model])) if model else {"body_radius": math.nan}
    values |= team | section.numbers(_ROBOT_NUMBERS)
    if not section["model"].written and "body_radius" not in section:
        section.field.error(f"needs a body_radius, or a model: {', '.join(MODELS)}.")
    _order_margins(section, values)
    values["lidar"] = _read_lidar(section["lidar"], values.get("lidar", Lidar()))
    values["errors"] = read_errors(section["errors"], team.get("errors"))
    values["presence"] = section["presence"].choice(PRESENCES, Robot.presence)
    values["reverse"] = section["reverse"].flag(values.get("reverse", Robot.reverse))
    robot = Robot(
        name=_read_name(section["name"]),
        pose=section["pose"].pose(),
        model=model or None,
        drive=section["drive"].choice(DRIVES, Robot.drive),
        **values,
    )
    return _fit_drive(section, robot)


def _fit_drive(section: Section, robot: Robot) -> Robot:
    """Check the keys that describe a pair of wheels."""
    if robot.holonomic:
        if "max_wheel_speed" in section or ("reverse" in section and not robot.reverse):
            section.field.warn("is holonomic, so reverse and max_wheel_speed are ignored.")
        return replace(robot, reverse=True, max_wheel_speed=math.inf)
    if robot.max_wheel_speed < math.inf and robot.wheel_separation == 0:
        section["max_wheel_speed"].error("needs a wheel_separation above 0. Add one.")
    elif "max_wheel_speed" not in section and robot.max_speed > robot.max_wheel_speed:
        section["max_speed"].warn(
            f"is more than the {robot.max_wheel_speed:g} m/s that a {robot.model}'s wheels give. "
            "To go faster in simulation, raise max_wheel_speed too."
        )
    return robot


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


def _read_lidar(field: Field, mounting: Lidar) -> Lidar | None:
    if not field.is_mapping:
        return mounting if field.flag(False) else None
    section = field.section(LIDAR_KEYS)
    beams = section["beams"].integer(Quantity(4, 10_000), mounting.beams)
    backward = section["reversed"].flag(mounting.reversed)
    lidar = replace(mounting, beams=beams, reversed=backward, **section.numbers(_LIDAR_NUMBERS))
    if lidar.range_max <= lidar.range_min:
        field.error(f"needs a range_max above its range_min of {lidar.range_min:g}.")
    return lidar
