"""The `errors` key, which gives simulated robots the senses and the wheels of real ones."""

from dataclasses import replace

from coverage_control.scenario.model import Errors
from coverage_control.scenario.platforms import ERROR_PRESETS
from coverage_control.scenario.validation import fields
from coverage_control.scenario.validation.fields import Field, Quantity

_NUMBERS = {
    "noise": fields.MARGIN,
    "heading_noise": fields.SMALL_ANGLE,
    "wander": fields.MARGIN,
    "heading_wander": fields.SMALL_ANGLE,
    "drift": Quantity(high=1),
    "heading_drift": fields.SMALL_ANGLE,
    "pose_latency": fields.LATENCY,
    "command_latency": fields.LATENCY,
    "motor_lag": fields.LATENCY,
    "command_timeout": fields.LATENCY,
}
_OFFSETS = ("bias", "misplaced")
ERROR_KEYS = ("preset", *_NUMBERS, *_OFFSETS, "odometry")


def read_errors(field: Field, inherited: Errors | None) -> Errors | None:
    """Read a preset's name, or a mapping that changes a preset or else the `inherited` errors."""
    if not field.written:
        return inherited
    if not field.is_mapping:
        return ERROR_PRESETS[field.choice(ERROR_PRESETS, "none")]
    section = field.section(ERROR_KEYS)
    base = ERROR_PRESETS.get(section["preset"].choice(ERROR_PRESETS, ""), inherited) or Errors()
    values = section.numbers(_NUMBERS)
    values.update({key: section[key].pose() for key in _OFFSETS if key in section})
    return replace(base, odometry=section["odometry"].flag(base.odometry), **values)
