"""The `errors` key, which gives simulated robots the senses and the wheels of real ones."""

from dataclasses import replace

from coverage_control.scenario.keys.common import POSE
from coverage_control.scenario.keys.simulated import ERROR_KEYS
from coverage_control.scenario.model import Errors
from coverage_control.scenario.platforms import ERROR_PRESETS
from coverage_control.scenario.validation.fields import Field


def read_errors(field: Field, inherited: Errors | None) -> Errors | None:
    """Read a preset's name, or a mapping that changes a preset or else the `inherited` errors."""
    if not field.written:
        return inherited
    if not field.is_mapping:
        return ERROR_PRESETS[field.choice(ERROR_PRESETS, "none")]
    section = field.section(ERROR_KEYS)
    values = section.scalars()
    base = ERROR_PRESETS.get(values.pop("preset", ""), inherited) or Errors()
    offsets = [name for name, key in ERROR_KEYS.items() if key.shape is POSE and name in section]
    values |= {name: section[name].pose() for name in offsets}
    return replace(base, **values)
