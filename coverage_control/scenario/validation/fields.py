"""Typed reading of a value, from YAML or from Python, with its key and line at hand.

A reader that meets a mistake notes it and returns a placeholder, so that the reading goes on.
Checks that combine values run only on those that were read without one.
"""

import math
import os
import re
from collections.abc import Collection, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from coverage_control.scenario.source import NamedFile, stamp_of
from coverage_control.scenario.validation import limits
from coverage_control.scenario.validation.document import Node
from coverage_control.scenario.validation.problems import (
    Place,
    Problems,
    ScenarioError,
    TooManyMistakes,
    closest,
    quote,
    suggest,
)
from coverage_control.scenario.validation.shapes import Choice, Flag, Key, Whole, Words
from coverage_control.scenario.validation.shapes import Quantity as Quantity
from coverage_control.scenario.validation.text import parse_number

FLAGS = dict.fromkeys(["true", "yes", "on", "y", "1"], True) | dict.fromkeys(
    ["false", "no", "off", "n", "0"], False
)


COORDINATE = Quantity(-limits.COORDINATE, limits.COORDINATE, "metres")
ANGLE = Quantity(-limits.MAGNITUDE, unit="radians", doubt_above=6.3, mistaken_for="degrees")
SIZE = Quantity(unit="metres", doubt_above=10, mistaken_for="millimetres")
MARGIN = Quantity(unit="metres", doubt_above=2, mistaken_for="millimetres")
DISTANCE = Quantity(unit="metres", doubt_above=200, mistaken_for="millimetres")
EXTENT = Quantity(1e-6, unit="metres", doubt_above=200, mistaken_for="millimetres")
SMALL_ANGLE = Quantity(high=1, unit="radians", doubt_above=0.5, mistaken_for="degrees")
LATENCY = Quantity(high=5, unit="seconds")
TIME = Quantity(unit="seconds")
RATE = Quantity(0.1, 1000, "Hz")
POSITIVE = Quantity(1e-6)
CHANCE = Quantity(high=1)
WEIGHT = Quantity(high=1e30)


class Field:
    """One value of a scenario. Its `value` is None where the key is absent, null or `blank`.

    A blank block is empty, but a blank number or word is a mistake: it was meant to be filled in.
    """

    __slots__ = ("blank", "file", "key", "line", "problems", "value")

    def __init__(self, raw: Any, key: str, file: str, line: int, problems: Problems) -> None:
        self.value, self.line = raw[:2] if isinstance(raw, Node) else (raw, line)
        self.blank = isinstance(self.value, str) and not self.value
        if self.blank:
            self.value = None
        self.key = key
        self.file = raw.flag or file if isinstance(raw, Node) else file
        self.problems = problems

    @property
    def given(self) -> bool:
        """Whether there is a value."""
        return self.value is not None

    @property
    def written(self) -> bool:
        """Whether there is a value, or a blank for one."""
        return self.given or self.blank

    @property
    def is_list(self) -> bool:
        """Whether the value is a list, a tuple or an array."""
        return isinstance(self.value, list | tuple) or getattr(self.value, "ndim", 0) > 0

    @property
    def is_mapping(self) -> bool:
        """Whether the value has keys."""
        return isinstance(self.value, Mapping)

    def error(self, cause: str) -> None:
        """Note a mistake. `cause` continues a sentence that starts with the key."""
        self.problems.error(Place(self.file, self.line), f"{self.key or 'the top level'} {cause}")

    def warn(self, cause: str) -> None:
        """Note a doubt, in the same form as a mistake."""
        self.problems.warn(Place(self.file, self.line), f"{self.key} {cause}")

    def blame(self, error: ScenarioError) -> None:
        """Note why the file that this value names cannot be read."""
        if isinstance(error, TooManyMistakes):
            raise error
        self.error(f"cannot be used: {error}")

    def expected(self, what: str, hint: str = "") -> None:
        """Note that the value is missing, or is not `what`."""
        if not self.given:
            self.error(f"is {'empty' if self.blank else 'missing'}. It must be {what}.")
            return
        if self.is_list:
            found = f"a list of {len(self.value)}"
        else:
            found = "a mapping" if self.is_mapping else quote(self.value)
        self.error(f"must be {what}, not {found}. {hint}".strip())

    def child(self, raw: Any, step: str) -> "Field":
        """Return a value that lies `step` below this one."""
        return Field(raw, (self.key + step).lstrip("."), self.file, self.line, self.problems)

    def section(self, keys: Collection[str], *, strict: bool = True) -> "Section":
        """Read a mapping with these keys. A misspelled key still stands for the closest one."""
        found: dict[str, Any] = {}
        if self.given and not self.is_mapping:
            self.expected(f"a mapping with keys such as {', '.join(list(keys)[:3])}")
        for key, raw in self.value.items() if self.is_mapping else ():
            if key in keys:
                found[key] = raw
            elif strict:
                word = str(key)
                self.child(raw, "").error(f"has the unknown key {quote(word)}. {_hint(word, keys)}")
                close = closest(word, keys)
                if close and close not in self.value and ":" not in word:
                    found[close] = raw
        return Section(self, found, keys)

    def warn_of_near_misses(self, keys: Collection[str]) -> None:
        """In a mapping that may have other keys, doubt those that resemble an absent one."""
        absent = [key for key in keys if key not in self.value]
        for key, raw in self.value.items():
            if key not in keys and (close := closest(key, absent)):
                self.child(raw, key).warn(f"is ignored. Did you mean {close}?")

    def items(self, limit: int = limits.VALUES) -> list["Field"]:
        """Read a list. An absent one is empty."""
        if not self.is_list:
            if self.given:
                self.expected("a list", "Put it in [ ], or begin each entry with a dash.")
            return []
        if len(self.value) > limit:
            self.error(f"has {len(self.value):,} entries; the limit is {limit:,}.")
            return []
        return [self.child(raw, f"[{index}]") for index, raw in enumerate(self.value)]

    def one_or_more(self) -> list["Field"]:
        """Read a list, or a single entry in place of one."""
        return [self] if self.given and not self.is_list else self.items()

    def number(self, quantity: Quantity, default: float | None = None) -> float:
        """Read a number in range. With no default it is required. The placeholder is NaN."""
        if not self.written and default is not None:
            return default
        number = _as_number(self.value)
        if number is None:
            self.expected("a number", _number_hint(self.value, quantity))
        elif number == math.inf and quantity.high == math.inf:
            return number
        elif not math.isfinite(number):
            self.expected("a finite number")
        elif not quantity.low <= number <= quantity.high:
            self.error(_out_of_range(number, quantity))
        else:
            if abs(number) > quantity.doubt_above:
                self.warn(
                    f"is {number:g}, which looks like {quantity.mistaken_for}. "
                    f"It is read as {quantity.unit}."
                )
            return number
        return math.nan

    def integer(self, quantity: Quantity, default: int) -> int:
        """Read a whole number in range."""
        number = float(self.number(quantity, default))
        if number.is_integer():
            return int(number)
        if not math.isnan(number):
            self.expected("a whole number")
        return default

    def point(self) -> tuple[float, float]:
        """Read [x, y]."""
        x, y = self.numbers("[x, y]", COORDINATE, COORDINATE)
        return x, y

    def pose(self) -> tuple[float, float, float]:
        """Read [x, y, angle], or [x, y] for an angle of 0."""
        if self.is_list and len(self.value) == 2:
            return (*self.point(), 0.0)
        x, y, angle = self.numbers("[x, y, angle]", COORDINATE, COORDINATE, ANGLE)
        return x, y, angle

    def numbers(self, form: str, *quantities: Quantity) -> list[float]:
        """Read a list of one number for each quantity."""
        if self.is_list and len(self.value) == len(quantities):
            return [item.number(quantity) for item, quantity in zip(self.items(), quantities)]
        self.expected(form, "Use square brackets, commas between numbers, and decimal points.")
        return [math.nan] * len(quantities)

    def text(self, what: str) -> str:
        """Read required text, which is `what`. The placeholder is empty."""
        if isinstance(self.value, str | os.PathLike) and (text := str(self.value).strip()):
            return text
        self.expected(what)
        return ""

    def path(self, folder: Path) -> Path | None:
        """Read the name of a file, relative to `folder`. A flag may name one from where it ran."""
        if not (name := self.text("the name of a file").replace("\\", "/")):
            return None
        path = Path(os.path.expanduser(name) if name[:2] == "~/" else name)
        from_flag = self.file and not self.line
        if not from_flag or os.path.exists(folder / path) or not os.path.exists(path):
            path = folder / path
        return self.leads_to(path)

    def leads_to(self, path: Path) -> Path:
        """Note that this value stands for that file, so that a run's folder gets a copy of it."""
        if stamp := stamp_of(path):
            written = str(self.value).strip()
            self.problems.files.append(NamedFile(self.file, written, path, path.absolute(), stamp))
        return path

    def flag(self, default: bool) -> bool:
        """Read true or false."""
        if not self.written:
            return default
        word = "" if self.is_list or self.is_mapping else str(self.value).strip().lower()
        if word not in FLAGS:
            self.expected("true or false")
        return FLAGS.get(word, default)

    def plain(self) -> Any:
        """Read a value of any shape. A file's numbers and truth values are typed, unless quoted."""
        return _plain(self.value)

    def choice(self, options: Collection[str], default: str) -> str:
        """Read one of these words, in any case and with any separator."""
        word = self.text(f"one of {', '.join(options)}") if self.written else ""
        for option in options if word else ():
            if re.sub(r"[-_ ]", "", word.lower()) == option.replace("_", ""):
                return option
        if word:
            self.error(f"cannot be {quote(word)}. {suggest(word, options)}")
        return default


class Section:
    """A mapping whose keys have been checked. Given their table, it reads them by their shapes."""

    def __init__(self, field: Field, found: dict[str, Any], keys: Collection[str]) -> None:
        self.field = field
        self._found = found
        self._keys: Mapping[str, Key] = keys if isinstance(keys, Mapping) else {}

    def __contains__(self, key: str) -> bool:
        return key in self._found and self[key].given

    def __getitem__(self, key: str) -> Field:
        return self.field.child(self._found.get(key), f".{key}")

    def read(self, key: str, default: Any = None) -> Any:
        """Read a number, a truth value or a choice. One with no default is required."""
        shape, _, usual = self._keys[key]
        if default is None and not isinstance(usual, Words):
            default = usual
        if isinstance(shape, Quantity):
            return self[key].number(shape, default)
        if isinstance(shape, Whole):
            return self[key].integer(shape.quantity, default)
        if isinstance(shape, Flag):
            return self[key].flag(default)
        return self[key].choice(shape.options, default)

    def scalars(self) -> dict[str, Any]:
        """Read every number, truth value and plain choice that is written."""
        shapes = {key: self._keys[key].shape for key in self._found if self[key].written}
        return {
            key: self.read(key)
            for key, shape in shapes.items()
            if isinstance(shape, Quantity | Whole | Flag)
            or (isinstance(shape, Choice) and not shape.or_class)
        }


def _plain(value: Any) -> Any:
    if isinstance(value, Node):
        is_bare = isinstance(value.value, str) and not value.quoted
        return _typed(value.value) if is_bare else _plain(value.value)
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list) else value


def _typed(text: str) -> bool | int | float | str:
    """Return unquoted text as the truth value or number that it spells, or else as it is."""
    if text.lower() in ("true", "false"):
        return FLAGS[text.lower()]
    number = parse_number(text)
    if number is None:
        return text
    return int(text) if re.fullmatch(r"[-+]?\d+", text) else number


def _out_of_range(number: float, quantity: Quantity) -> str:
    """Return what to say about a number that is outside the range of its quantity."""
    if number < quantity.low:
        bound = "positive" if number <= 0 < quantity.low else f"at least {quantity.low:g}"
        rule = "must not be negative" if quantity.low == 0 else f"must be {bound}"
        return f"{rule}, but is {number:g}."
    is_percent = quantity is CHANCE and number <= 100
    hint = f" For {number:g}%, write {number / 100:g}." if is_percent else ""
    return f"must be at most {quantity.high:g}, but is {number:g}.{hint}"


def _as_number(value: Any) -> float | None:
    if isinstance(value, str):
        return parse_number(value)
    if isinstance(value, bool | np.bool_) or not isinstance(value, Real):
        return None
    try:
        return float(value)
    except OverflowError:
        return math.nan


def _number_hint(value: Any, quantity: Quantity) -> str:
    text = value.strip()[:40] if isinstance(value, str) else ""
    if re.fullmatch(r"-?\d+,\d+", text):
        return f"Write a decimal point: {text.replace(',', '.')}."
    if quantity is CHANCE and text.endswith("%"):
        return "Write a share between 0 and 1."
    return f"Write a bare number of {quantity.unit}." if text and quantity.unit else ""


def _hint(key: str, known: Collection[str]) -> str:
    if key.isdigit():
        return "Is that a decimal comma? Write a decimal point."
    return "Put a space after the colon." if ":" in key else suggest(key, known)
