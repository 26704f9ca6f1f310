"""YAML as a tree that knows its lines.

Scalars stay text until a key asks for a number, so `1e-3` is a number and a robot may be called
`no`. The tree is built from the parser's events, which lets a limit stop the reading early.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from coverage_control.scenario.validation import limits
from coverage_control.scenario.validation.problems import Place, Problems, ScenarioError, quote
from coverage_control.scenario.validation.text import read_text

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = frozenset(["~", "null", "Null", "NULL"])
_PLAIN_TAG = re.compile(r"!|tag:yaml.org,2002:(str|int|float|bool|null|seq|map|python/tuple)")
_TOO_DEEP = f"is nested past the limit of {limits.NESTING} levels."


class Node(NamedTuple):
    """Text, None, a list of nodes or a dict of them, and the line of its key.

    A value from outside the file has the `flag` that gave it, and no line. One that is `spare`
    is an option of a class that an override has replaced.
    """

    value: Any
    line: int
    quoted: bool = False
    flag: str = ""
    spare: bool = False


def read_document(path: Path, problems: Problems) -> Node:
    """Return the one YAML document of a file. Bad syntax ends the reading."""
    root = _parse(read_text(path), Place(str(path), 1), problems)
    if not root.value:
        raise ScenarioError(Place(str(path), 1).says("the file is empty."))
    return root


def read_value(text: str, flag: str, problems: Problems) -> Node:
    """Return the YAML value that a flag gives."""
    return _parse(f"{text}\n", Place(flag), problems)._replace(line=0, flag=flag)


def _parse(text: str, start: Place, problems: Problems) -> Node:
    builder = _Builder(yaml.parse(text, Loader=_LOADER), start, problems)
    try:
        return builder.document()
    except yaml.MarkedYAMLError as error:
        raise builder.refuse(*_explain(error, text.split("\n"))) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, max(text.find(chr(max(error.character, 0))), 0)) + 1
        cause = f"holds the control character U+{error.character:04X}. Delete it."
        raise builder.refuse(line, cause) from None


def _explain(error: yaml.MarkedYAMLError, lines: list[str]) -> tuple[int, str]:
    """Return the line of a syntax error, and its likeliest cause."""
    row = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    opened = error.context_mark.line if error.context_mark else row
    problem = error.problem or ""
    if re.match(r"[ -]*\t", lines[row]) or "'\\t'" in problem:
        return row + 1, "has a tab, which YAML does not allow here. Use spaces."
    if lines[row].lstrip().startswith("```"):
        return row + 1, "has a code fence, copied along with the text. Delete the ``` lines."
    if "nesting" in problem:  # newer parsers look ahead, and meet a limit of their own first
        return row + 1, _TOO_DEEP
    row, remedy = _remedy(error.context or "", problem, row, opened)
    return row + 1, f"is not valid YAML: {problem}. {remedy}"


def _remedy(context: str, problem: str, row: int, opened: int) -> tuple[int, str]:
    """Return the row to blame for a syntax error, counted from 0, and what to do there.

    Args:
        context: What PyYAML says it was parsing.
        problem: What PyYAML says it found.
        row: Where it found that.
        opened: Where the thing that it was parsing begins.
    """
    if "flow" in context:
        return row, f"Check the commas and the closing bracket of what opens on line {opened + 1}."
    if "escape" in problem or "hex" in problem:
        return row, "Write a path with forward slashes."
    if "quoted" in context:
        return opened, "Close the quotes."
    if "simple key" in context:
        return opened, "Write key: value, with a space after the colon."
    return row, "Check the indentation, and the space after each colon, here and just above."


class _Builder:
    """Turns events into nodes, and counts what aliases would expand to."""

    def __init__(self, events: Iterator[Any], start: Place, problems: Problems) -> None:
        self._events = events
        self._file, self._numbered = start.file, bool(start.line)
        self._problems = problems
        self._anchors: dict[str, tuple[Node, int]] = {}
        self._values = 0
        self._aliases = 0

    def refuse(self, line: int, cause: str) -> ScenarioError:
        return ScenarioError(Place(self._file, line * self._numbered).says(cause))

    def document(self) -> Node:
        root = Node("", 1)
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self._node(next(self._events), 0)
                if node.value and root.value:
                    raise self.refuse(node.line, "a second document starts here. Remove the ---.")
                root = root if root.value else node
        return root

    def _node(self, event: Any, depth: int) -> Node:
        line = (event.start_mark.line + 1) * self._numbered
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event.anchor or "", line)
        before = self._values
        self._count(1, line)
        if event.tag and not _PLAIN_TAG.fullmatch(event.tag):
            raise self.refuse(line, f"has the tag {quote(event.tag)}. Write plain values only.")
        node = Node(self._value(event, depth, line), line, bool(getattr(event, "style", None)))
        if event.anchor:
            self._anchors[event.anchor] = (node, self._values - before)
        return node

    def _value(self, event: Any, depth: int, line: int) -> Any:
        """Return the text, list or mapping that begins with an event."""
        if isinstance(event, yaml.ScalarEvent):
            return None if not event.style and event.value in _NULLS else event.value
        if depth >= limits.NESTING:
            raise self.refuse(line, _TOO_DEEP)
        if isinstance(event, yaml.SequenceStartEvent):
            return list(self._children(depth))
        return self._mapping(self._children(depth))

    def _children(self, depth: int) -> Iterator[Node]:
        for event in self._events:
            if isinstance(event, yaml.CollectionEndEvent):
                return
            yield self._node(event, depth + 1)

    def _mapping(self, children: Iterator[Node]) -> dict[str, Node]:
        own: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        for key, child in zip(children, children):
            if not isinstance(key.value, str):
                cause = "has a key that is not a word. Look for a stray colon or bracket."
                raise self.refuse(key.line, cause)
            if key.value == "<<":
                for source in child.value if isinstance(child.value, list) else [child]:
                    if not isinstance(source.value, dict):
                        raise self.refuse(key.line, "<< can only merge mappings.")
                    merged = source.value | merged
            elif key.value in own:
                self._problems.error(
                    Place(self._file, key.line),
                    f"the key {quote(key.value)} is repeated; it is also on line "
                    f"{own[key.value].line}. Keep one, or begin a new list entry with a dash.",
                )
            else:
                own[key.value] = child._replace(line=key.line)
        return merged | own

    def _alias(self, anchor: str, line: int) -> Node:
        if anchor not in self._anchors:
            raise self.refuse(line, f"*{anchor} names no complete &{anchor} above it.")
        self._aliases += 1
        if self._aliases > limits.ALIASES:
            raise self.refuse(line, f"is past the limit of {limits.ALIASES:,} aliases.")
        node, size = self._anchors[anchor]
        self._count(size, line)
        return node._replace(line=line)

    def _count(self, values: int, line: int) -> None:
        self._values += values
        if self._values > limits.VALUES:
            cause = f"is past the limit of {limits.VALUES:,} values, with aliases written out."
            raise self.refuse(line, cause)
