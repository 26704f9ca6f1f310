"""The JSON Schema of a scenario, for editors, and the tables of its manual: both from `keys`.

The schema takes every spelling that the checks take. It leaves to them whatever needs geometry, a
file, or a comparison of two values.
"""

import math
import re
from collections.abc import Mapping
from typing import Any

from coverage_control.scenario.keys import SCENARIO_KEYS
from coverage_control.scenario.validation import shapes
from coverage_control.scenario.validation.fields import FLAGS
from coverage_control.scenario.validation.shapes import REQUIRED, Key, Words

TITLE = "coverage_control scenario"
# A number may be quoted, and YAML 1.1 reads 1e-3 as text.
_NUMERAL = r"^\s*[-+−]?((\d+(_\d+)*(\.\d*)?|\.\d+)([eE][-+−]?\d+)?|\.?[iI][nN][fF](inity)?)\s*$"
_CLASS = r"^\w+(\.\w+)*:\w+(\.\w+)*$"

Schema = dict[str, Any]


def json_schema() -> Schema:
    """Return the schema, in draft 7, which the YAML language server knows best."""
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": TITLE}
    units = "A room, what matters in it, and a team. Units are metres, seconds and radians."
    return {**head, "description": units, **_mapping(shapes.Block(SCENARIO_KEYS))}


def markdown_table(keys: Mapping[str, Key]) -> str:
    """Return some keys as a table of the manual."""
    rows = [f"| `{name}` | {_default(key.default)} | {key.meaning} |" for name, key in keys.items()]
    return "\n".join(["| key | default | meaning |", "|---|---|---|", *rows]).replace("|  |", "| |")


def _default(value: Any) -> str:
    if isinstance(value, str):
        return value if isinstance(value, Words) else f"`{value}`"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return "no limit" if value == math.inf else f"{value:g}"
    return "none"


def _schema(shape: Any) -> Schema:
    match shape:
        case shapes.Row(parts, optional):
            sizes = {"minItems": len(parts) - optional, "maxItems": len(parts)}
            return {"type": "array", "items": [_schema(part) for part in parts], **sizes}
        case shapes.Many(entry, least, or_one):
            many = {"type": "array", "items": _schema(entry), "minItems": least}
            return _either(many, _schema(entry)) if or_one else many
        case shapes.Block(keys, short=short, switch=switch) if short or switch:
            return _either(_mapping(shape), _schema(keys[short].shape if short else shapes.Flag()))
        case shapes.Block():
            return _mapping(shape)
        case shapes.Options():
            return {"type": "object"}
    return _scalar_schema(shape)


def _scalar_schema(shape: Any) -> Schema:
    """Return the schema of a number, a truth value or a word."""
    match shape:
        case shapes.Quantity(low=low, high=high):
            bounds = {"minimum": low} | ({"maximum": high} if high < math.inf else {})
            return {"type": ["number", "string"], **bounds, "pattern": _NUMERAL}
        case shapes.Whole(quantity):
            return _schema(quantity) | {"type": ["integer", "string"]}
        case shapes.Flag():
            return _either({"type": "boolean"}, _in_any_case(FLAGS), _bit())
        case shapes.Choice(options, or_class):
            own = [{"type": "string", "pattern": _CLASS}] * or_class
            return _either({"enum": list(options)}, _in_any_case(options), *own)
        case shapes.Text(pattern, longest) if pattern:
            # YAML takes a bare `no` for a truth value, and the checks take it for a name.
            return {"type": ["string", "boolean"], "pattern": f"^{pattern}$", "maxLength": longest}
        case shapes.Text():
            return {"type": ["string", "boolean", "number"], "minLength": 1}
    raise TypeError(f"{shape!r} is no shape")


def _mapping(block: shapes.Block) -> Schema:
    def given(name: str) -> Schema:
        return {"required": [name], "properties": {name: {"not": {"type": "null"}}}}

    keys = {name: key for name, key in block.keys.items() if key.shape is not None}
    rules = [{"oneOf": [*map(given, group)]} for group in block.one_of]
    rules += [{"anyOf": [*map(given, group)]} for group in block.any_of]
    needs = {"required": [name for name, key in keys.items() if key.default is REQUIRED]}
    return {
        "type": "object",
        "properties": {name: _property(key) for name, key in keys.items()},
        "additionalProperties": False,
        **{word: items for word, items in (needs | {"allOf": rules}).items() if items},
    }


def _property(key: Key) -> Schema:
    schema, default = _schema(key.shape), key.default
    meaning = re.sub(r"\[([^][]+)\]\([^()]+\)", r"\1", key.meaning)
    unit = getattr(key.shape, "unit", "")
    about: Schema = {"description": meaning + f" ({unit})" * (bool(unit) and "/s" not in meaning)}
    if default is REQUIRED:
        return about | schema
    if isinstance(default, Words) or default == math.inf:
        about["description"] += f". Default: {_default(default)}" * bool(default)
    elif default not in (None, ()):
        about["default"] = list(default) if isinstance(default, tuple) else default
    if "anyOf" in schema:  # Null stands for the default.
        return about | _either(schema, {"type": "null"})
    kinds = schema["type"] if isinstance(schema["type"], list) else [schema["type"]]
    return about | schema | {"type": [*kinds, "null"]}


def _either(*schemas: Schema) -> Schema:
    return {"anyOf": [each for schema in schemas for each in schema.get("anyOf", [schema])]}


def _bit() -> Schema:
    return {"type": "integer", "minimum": 0, "maximum": 1}


def _in_any_case(words: Any) -> Schema:
    """Match words in any case and with any separator. The schema's patterns have no flags."""
    spelt = [re.sub("[a-z]", lambda at: f"[{at[0]}{at[0].upper()}]", word) for word in words]
    return {"type": "string", "pattern": f"^({'|'.join(spelt).replace('_', '[-_ ]?')})$"}
