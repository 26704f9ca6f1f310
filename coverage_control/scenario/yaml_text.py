"""Values as YAML that reads back the same, here and in other programs."""

import os
from collections.abc import Mapping
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
import yaml

from coverage_control.plugins.loading import name_of
from coverage_control.scenario.validation.document import Node
from coverage_control.scenario.validation.text import parse_number

if TYPE_CHECKING:
    from yaml import SafeDumper as _SafeDumper
else:
    _SafeDumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)

_NO_WRAPPING = 10**9


class Bare(str):
    """Text that stood without quotes, so that its key decides whether it is a number."""


class _Dumper(_SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def text(self, text: str) -> yaml.Node:
        typed = parse_number(text) is not None or text.lower() in ("true", "false")
        return self.represent_scalar("tag:yaml.org,2002:str", text, '"' if typed else None)

    def bare(self, text: Bare) -> yaml.Node:
        tag = self.resolve(yaml.ScalarNode, text, (True, False))  # type: ignore[no-untyped-call]
        return self.represent_scalar(tag, str(text))


_Dumper.add_representer(str, _Dumper.text)
_Dumper.add_representer(Bare, _Dumper.bare)


def plain_data(value: Any) -> Any:
    """Return nodes and Python's values as lists, dicts and scalars. Anything else is its `repr`."""
    if isinstance(value, Node):
        bare = isinstance(value.value, str) and value.value and not value.quoted
        return Bare(value.value) if bare else plain_data(value.value)
    if isinstance(value, np.ndarray | np.generic):
        return plain_data(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_data(item) for item in value]
    return _plain_scalar(value)


def _plain_scalar(value: Any) -> Any:
    if isinstance(value, bool | Bare | None):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, str | os.PathLike):
        return str(value)
    return name_of(value) if isinstance(value, type) else repr(value)


def as_yaml(value: Any) -> str:
    """Return a document, with innermost lists and mappings in brackets."""
    style: dict[str, Any] = {"default_flow_style": None, "width": 100, "allow_unicode": True}
    return str(yaml.dump(plain_data(value), Dumper=_Dumper, sort_keys=False, **style))


def as_line(value: Any) -> str:
    """Return a value as `--set` takes it."""
    style: dict[str, Any] = {
        "default_flow_style": True,
        "width": _NO_WRAPPING,
        "allow_unicode": True,
    }
    return str(yaml.dump([plain_data(value)], Dumper=_Dumper, sort_keys=False, **style))[1:-2]
