"""What a key may hold. A plain number's shape is its `Quantity`."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from coverage_control.scenario.validation import limits


@dataclass(frozen=True)
class Quantity:
    """The legal range of a number, and the size past which its unit is in doubt."""

    low: float = 0.0
    high: float = limits.MAGNITUDE
    unit: str = ""
    doubt_above: float = math.inf
    mistaken_for: str = ""


class Whole(NamedTuple):
    """A whole number."""

    quantity: Quantity


class Flag(NamedTuple):
    """True or false."""


class Choice(NamedTuple):
    """One of some words, or with `or_class` also a `module:Class`."""

    options: Collection[str]
    or_class: bool = False


class Text(NamedTuple):
    """A word, or the name of a file."""

    pattern: str = ""
    longest: int = 0


class Row(NamedTuple):
    """A list with a shape for each place. The last few may be `optional`."""

    parts: tuple[Any, ...]
    optional: int = 0


class Many(NamedTuple):
    """A list of `least` or more entries. With `or_one`, an entry may stand in place of the list."""

    entry: Any
    least: int = 0
    or_one: bool = False


class Options(NamedTuple):
    """A mapping with any keys."""


class Words(str):
    """A default that is no one value, as the manual puts it."""


REQUIRED = Words("required")


class Key(NamedTuple):
    """A key's shape, what it means, and its default. With no shape, only Python can give it."""

    shape: Any
    meaning: str
    default: Any = None


class Block(NamedTuple):
    """A mapping with known keys.

    It needs exactly one key from each group in `one_of`, and at least one from each in `any_of`.
    A single value may stand for it: that of its key `short`, or else a `Flag` if it is a `switch`.
    """

    keys: Mapping[str, Key]
    one_of: tuple[tuple[str, ...], ...] = ()
    any_of: tuple[tuple[str, ...], ...] = ()
    short: str = ""
    switch: bool = False
