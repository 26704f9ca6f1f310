"""Values that take the place of a file's own, before any check reads them.

A key is a dotted path. In a list, a step is an index, a robot's name, or `all`.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from coverage_control.scenario.keys import SCENARIO_KEYS
from coverage_control.scenario.keys.team import ROBOT_KEYS
from coverage_control.scenario.validation import limits
from coverage_control.scenario.validation.document import Node, read_value
from coverage_control.scenario.validation.problems import (
    Place,
    Problems,
    ScenarioError,
    quote,
    suggest,
)
from coverage_control.scenario.validation.shapes import Block, Many
from coverage_control.scenario.yaml_text import as_line

_EVERY = ("*", "all")
_INDEX = re.compile(r"-?[0-9]{1,9}")


class Override(NamedTuple):
    """A key, its new value, and the `flag` that messages name. A `written` value is YAML text."""

    key: str
    value: Any
    flag: str
    written: bool = False

    @classmethod
    def parse(cls, text: str, flag: str = "--set") -> "Override":
        """Read `key=value`."""
        key, equals, value = text.partition("=")
        label = f"{flag} {_shown(text)}"
        if not equals:
            raise ScenarioError(f"{label}: write key=value, as in control.gain=2.")
        return cls(key.removesuffix(":").strip(), value.strip(), label, written=True)

    @classmethod
    def of_law(cls, law: str | type) -> "Override":
        """Return what `--law` stands for."""
        return cls("control.law", law, f"--law {_shown(getattr(law, '__name__', law))}")

    @property
    def text(self) -> str:
        """The value, as a command line gives it."""
        return str(self.value) if self.written else as_line(self.value)

    @property
    def steps(self) -> list[str]:
        """The parts of the key. `robots[0].pose` is `robots.0.pose`."""
        steps = re.sub(r"\[([^][]*)\]", r".\1", self.key).split(".")
        if not all(steps) or len(steps) > limits.NESTING:
            raise self.refusal("needs a key such as control.gain or robots.r1.max_speed.")
        return steps

    def refusal(self, cause: str) -> ScenarioError:
        """Return the error that blames this override."""
        return ScenarioError(Place(self.flag).says(cause))


NO_GUARDS = Override("control.guards", False, "--no-guards")

Overrides = Iterable[str | Override] | Mapping[str, Any]


def as_overrides(given: Overrides) -> list[Override]:
    """Return texts such as "control.gain=2", or a mapping's keys and values, as overrides."""
    if isinstance(given, Mapping):
        return [Override(key, value, _shown(f"{key}={value}")) for key, value in given.items()]
    items = [given] if isinstance(given, str | Override) else given
    return [Override.parse(item) if isinstance(item, str) else item for item in items]


@contextmanager
def overriding(document: Node, given: Overrides, problems: Problems) -> Iterator[Node]:
    """Yield a copy of the document with the overrides in it, later ones over earlier ones.

    A mistake found meanwhile at a line of the file may still be theirs, so its text names them.
    """
    overrides = as_overrides(given)
    for override in overrides:
        _check_home(override)
        if override.written:
            value = read_value(override.value, override.flag, problems)
        else:
            value = Node(override.value, 0, True, override.flag)
        if isinstance(document.value, Mapping):
            document = _Edit(override, value).at(document, override.steps, "")
    try:
        yield document
    except ScenarioError as error:
        flags = [override.flag for override in overrides]
        if not flags or any(f"{flag}: " in str(error) for flag in flags):
            raise
        raise ScenarioError(f"{error}\nThat is with {' '.join(flags[:10])}") from None


def _shown(text: object) -> str:
    line = "".join(letter if letter.isprintable() else " " for letter in str(text))
    return line if len(line) <= 80 else f"{line[:77]}..."


def _node(raw: Any) -> Node:
    """Return a value from Python as a node, and a node as it is."""
    return raw if isinstance(raw, Node) else Node(raw, 0, True)


def _block_at(key: str) -> Block | None:
    """Return the shape of the mapping, or of each mapping, that a dotted key holds."""
    shape: Any = Block(SCENARIO_KEYS)
    for step in key.split("."):
        if isinstance(shape, Block) and not _INDEX.fullmatch(step):
            shape = shape.keys[step].shape if step in shape.keys else None
        shape = shape.entry if isinstance(shape, Many) else shape
    return shape if isinstance(shape, Block) else None


def _check_home(override: Override) -> None:
    """Say where a key belongs, if it is given without its block."""
    first = override.steps[0]
    homes = [top for top in SCENARIO_KEYS if (block := _block_at(top)) and first in block.keys]
    if homes and first not in SCENARIO_KEYS:
        keys = [f"{top}{'.all' * (top == 'robots')}.{override.key}" for top in homes]
        raise override.refusal(f"a key starts with its block. Did you mean {' or '.join(keys)}?")


def _word(node: Node) -> str:
    """Return a class's name, or a built-in one in a single spelling."""
    text = str(node.value)
    return text if ":" in text else re.sub(r"[-_ ]", "", text.lower())


class _Edit:
    """Puts one value into a tree. What it passes through is copied, since aliases share nodes."""

    def __init__(self, override: Override, value: Node) -> None:
        self._override, self._value = override, value

    def at(self, node: Node, steps: list[str], key: str) -> Node:
        """Return `node`, whose own key is `key`, with the value at `steps` below it."""
        if not steps:
            return self._value
        value, step = node.value, steps[0]
        if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
            return node._replace(value=self._in_list([_node(raw) for raw in value], steps, key))
        absent = value is None or value == ""
        if absent:
            node = Node({}, 0, flag=self._override.flag)
        if key and (step in _EVERY or _INDEX.fullmatch(step)):
            # One entry may stand in place of a list of one.
            return node._replace(value=self._in_list([] if absent else [node], steps, key))
        entries = dict(node.value) if isinstance(node.value, Mapping) else self._long(node, key)
        old = _node(entries.get(step))
        entries[step] = self.at(old, steps[1:], f"{key}.{step}".lstrip("."))
        options = _node(entries.get(f"{step}_options"))
        if isinstance(options.value, Mapping) and _word(old) != _word(entries[step]):
            nodes = {name: _node(raw) for name, raw in options.value.items()}
            spared = {name: each._replace(spare=not each.flag) for name, each in nodes.items()}
            entries[f"{step}_options"] = options if options.flag else options._replace(value=spared)
        return node._replace(value=entries)

    def _long(self, node: Node, key: str) -> dict[str, Node]:
        """Return the mapping that a single word stands for."""
        block = _block_at(key)
        if block is None or not (block.short or block.switch):
            raise self._override.refusal(f"{key} is one value, and has no keys.")
        return {block.short: node} if block.short else {}

    def _in_list(self, items: list[Node], steps: list[str], key: str) -> list[Node]:
        step, rest = steps[0], steps[1:]
        names = [
            _node(item.value.get("name")).value if isinstance(item.value, Mapping) else None
            for item in items
        ]
        rows: Iterable[int] = range(len(items))
        if step in names:
            rows = [names.index(step)]
        elif _INDEX.fullmatch(step):
            if not -len(items) <= int(step) <= len(items):
                cause = f"{key} has no entry {step}: it has {len(items)}, counted from 0."
                raise self._override.refusal(cause)
            if int(step) == len(items):
                items.append(Node(None, 0))
            rows = [int(step) % len(items)]
        elif not items:
            raise self._override.refusal(f"{key} has no entries.")
        elif step in _EVERY:
            pass
        elif step in ROBOT_KEYS or key != "robots":
            rest = steps
        else:
            known = [name for name in names if isinstance(name, str)]
            hint = suggest(step, ["all", *known, *(() if rest else ROBOT_KEYS)])
            raise self._override.refusal(f"robots has no {quote(step)}. {hint}")
        for row in rows:
            items[row] = self.at(items[row], rest, f"{key}.{row}")
        removes = not rest and self._value.value is None
        return [item for item in items if not (removes and item is self._value)]
