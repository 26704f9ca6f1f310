"""Values that take the place of a file's own, before any check reads them.

A key is a dotted path. In a list, a step is an index, a robot's name, or `all`.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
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


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0


def _name_of(item: Node) -> Any:
    """Return the `name` of an entry in a list, or None if it has none."""
    return _node(item.value.get("name")).value if isinstance(item.value, Mapping) else None


def _as_spare(options: Node) -> Node:
    """Mark the options that the file gave to a class which an override has now replaced."""
    if options.flag:
        return options
    nodes = {name: _node(raw) for name, raw in options.value.items()}
    spare = {name: node._replace(spare=not node.flag) for name, node in nodes.items()}
    return options._replace(value=spare)


class _Edit:
    """Puts one value into a tree. What it passes through is copied, since aliases share nodes."""

    def __init__(self, override: Override, value: Node) -> None:
        self._override, self._value = override, value

    def at(self, node: Node, steps: list[str], key: str) -> Node:
        """Return `node`, whose own key is `key`, with the value at `steps` below it."""
        if not steps:
            return self._value
        value = node.value
        step = steps[0]
        if _is_list(value):
            return node._replace(value=self._in_list(list(map(_node, value)), steps, key))
        absent = value is None or value == ""
        if absent:
            node = Node({}, 0, flag=self._override.flag)
        if key and (step in _EVERY or _INDEX.fullmatch(step)):
            # One entry may stand in place of a list of one.
            return node._replace(value=self._in_list([] if absent else [node], steps, key))
        return node._replace(value=self._in_mapping(node, steps, key))

    def _in_mapping(self, node: Node, steps: list[str], key: str) -> dict[str, Any]:
        """Return the entries of a mapping, with the value at `steps` below it."""
        step = steps[0]
        entries = dict(node.value) if isinstance(node.value, Mapping) else self._long(node, key)
        old = _node(entries.get(step))
        entries[step] = self.at(old, steps[1:], f"{key}.{step}".lstrip("."))
        options = _node(entries.get(f"{step}_options"))
        if isinstance(options.value, Mapping) and _word(old) != _word(entries[step]):
            entries[f"{step}_options"] = _as_spare(options)
        return entries

    def _long(self, node: Node, key: str) -> dict[str, Node]:
        """Return the mapping that a single word stands for."""
        block = _block_at(key)
        if block is None or not (block.short or block.switch):
            raise self._override.refusal(f"{key} is one value, and has no keys.")
        return {block.short: node} if block.short else {}

    def _in_list(self, items: list[Node], steps: list[str], key: str) -> list[Node]:
        """Return the entries of a list, with the value at `steps` below it. Null removes one."""
        rows, rest = self._chosen_rows(items, steps, key)
        if len(items) in rows:  # The index just past the end adds an entry.
            items.append(Node(None, 0))
        for row in rows:
            items[row] = self.at(items[row], rest, f"{key}.{row}")
        removes = not rest and self._value.value is None
        return [item for item in items if not (removes and item is self._value)]

    def _chosen_rows(
        self, items: list[Node], steps: list[str], key: str
    ) -> tuple[Sequence[int], list[str]]:
        """Return the rows of a list that the first step stands for, and the steps that remain."""
        step, *rest = steps
        names = list(map(_name_of, items))
        if step in names:
            return [names.index(step)], rest
        if _INDEX.fullmatch(step):
            return [self._row_at(step, len(items), key)], rest
        if not items:
            raise self._override.refusal(f"{key} has no entries.")
        if step in _EVERY:
            return range(len(items)), rest
        if step in ROBOT_KEYS or key != "robots":  # robots.max_speed means robots.all.max_speed.
            return range(len(items)), steps
        known = [name for name in names if isinstance(name, str)]
        hint = suggest(step, ["all", *known, *(() if rest else ROBOT_KEYS)])
        raise self._override.refusal(f"robots has no {quote(step)}. {hint}")

    def _row_at(self, step: str, count: int, key: str) -> int:
        """Return the row for an index, which counts from the end if it is negative."""
        index = int(step)
        if not -count <= index <= count:
            cause = f"{key} has no entry {step}: it has {count}, counted from 0."
            raise self._override.refusal(cause)
        return index + count if index < 0 else index
