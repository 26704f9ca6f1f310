"""Shapes that several blocks use, and defaults taken from a dataclass."""

from coverage_control.scenario.validation.fields import ANGLE, COORDINATE
from coverage_control.scenario.validation.shapes import Key, Many, Row

POINT = Row((COORDINATE, COORDINATE))
POSE = Row((COORDINATE, COORDINATE, ANGLE), optional=1)
POLYGON = Many(POINT, 3)


def keys_of(record: type, **keys: Key) -> dict[str, Key]:
    """Return the keys, each with the default of the record's field unless it has one of its own."""
    return {
        name: key._replace(default=getattr(record, name, None)) if key.default is None else key
        for name, key in keys.items()
    }
