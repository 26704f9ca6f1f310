"""A user's parameter file and remappings, for every node that a launch starts.

The file is read here and not by each node. The launch needs its frames too, and ROS would let a
section that names a node beat an argument that was typed.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from coverage_control.ros.launch.processes import Value, ros_arguments
from coverage_control.scenario import ScenarioError
from coverage_control.scenario.validation.text import read_text
from coverage_control.setup_error import SetupError

_SECTION = "ros__parameters"
_EXAMPLE = f"/**/coverage_controller: {{{_SECTION}: {{pose_timeout: 1.0}}}}"
_NAME = r"(?:~/|/)?[A-Za-z_]\w*(?:/[A-Za-z_]\w*)*"
_RULE = rf"(?:\w+:)?{_NAME}:={_NAME}"
_WILDCARDS = {"*": "/[^/]+", "**": "(?:/[^/]+)*"}
_DEEPEST = 12
"""Levels of nesting. No name has so many parts, and an alias may contain itself."""


class _Loader(yaml.SafeLoader):
    """Reads `1e-3` as a number, as ROS does."""


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), "-+.0123456789"
)


@dataclass(frozen=True)
class NodeOptions:
    """`sections` pairs each node name of the file, wildcards and all, with its parameters."""

    sections: tuple[tuple[str, Mapping[str, Value]], ...] = ()
    remappings: tuple[str, ...] = ()
    _matched: set[str] = field(default_factory=set, compare=False, repr=False)

    @classmethod
    def read(cls, params_file: str = "", remappings: str = "") -> "NodeOptions":
        """Read a file, and `from:=to` rules between spaces or commas. Either may be empty."""
        rules = tuple(remappings.replace(",", " ").split())
        for rule in rules:
            if re.search(r"\b__", rule) or not re.fullmatch(_RULE, rule, re.ASCII):
                raise SetupError(
                    f"remappings has {rule!r}. Write from:=to with the names of two topics or "
                    "services, as in cmd_vel:=cmd_vel_coverage."
                )
        return cls(_read_file(Path(params_file).expanduser()) if params_file else (), rules)

    def parameters(self, node: str, namespace: str = "") -> dict[str, Value]:
        """Return what the file gives a node. A later section beats an earlier one."""
        full_name = f"/{namespace}/{node}" if namespace else f"/{node}"
        found: dict[str, Value] = {}
        for name, values in self.sections:
            parts = (_WILDCARDS.get(p, f"/{re.escape(p)}") for p in name.split("/") if p)
            if re.fullmatch("".join(parts), full_name):
                self._matched.add(name)
                found |= values
        return found

    def arguments(
        self,
        node: str,
        given: Mapping[str, Value],
        namespace: str = "",
        defaults: Mapping[str, Value] | None = None,
        remappings: tuple[str, ...] = (),
    ) -> tuple[str, ...]:
        """Return a node's `--ros-args`: what is `given` beats the file, which beats `defaults`."""
        parameters = {**(defaults or {}), **self.parameters(node, namespace), **given}
        # Of two rules for one name, ROS takes the first.
        return ros_arguments(parameters, namespace, (*self.remappings, *remappings))

    def notes(self) -> list[str]:
        """Return a warning if the file has had nothing for any node asked about so far."""
        if self._matched or not self.sections:
            return []
        names = ", ".join(name for name, _ in self.sections)
        return [f"params_file names no node that starts here, only {names}. Write: {_EXAMPLE}"]


def _read_file(path: Path) -> tuple[tuple[str, dict[str, Value]], ...]:
    try:
        return tuple(_sections(yaml.load(read_text(path), _Loader), ()))
    except ScenarioError as error:
        raise SetupError(f"params_file: {error}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise SetupError(f"params_file: {path}: {' '.join(str(error).split())}") from None


def _sections(tree: Any, names: tuple[str, ...]) -> Iterator[tuple[str, dict[str, Value]]]:
    if not isinstance(tree, dict) or len(names) > _DEEPEST:
        where = "/".join(names) or "the file"
        raise ValueError(f"{where} is not a node with its {_SECTION}. Write: {_EXAMPLE}")
    for key, branch in tree.items():
        if key != _SECTION:
            yield from _sections(branch, (*names, str(key)))
        elif not names or not isinstance(branch, dict | None):
            raise ValueError(f"{_SECTION} must be a mapping under a node's name. Write: {_EXAMPLE}")
        else:
            yield "/".join(names), dict(_flattened(branch or {}, ()))


def _flattened(tree: dict[Any, Any], names: tuple[str, ...]) -> Iterator[tuple[str, Value]]:
    for key, value in tree.items():
        path = (*names, str(key))
        kinds = {type(item) for item in (value if isinstance(value, list) else [value])}
        if isinstance(value, dict) and len(path) < _DEEPEST:
            yield from _flattened(value, path)
        elif len(kinds) == 1 and kinds <= {str, bool, int, float}:
            yield ".".join(path), value
        elif kinds:  # An empty list, as `ros2 param dump` writes, has no type and sets nothing.
            raise ValueError(
                f"{'.'.join(path)} must be text, a number, true or false, or a list of one kind."
            )
