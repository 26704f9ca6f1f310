"""Digests that tell whether a stored result is still that of the same scenario and code."""

import contextlib
import hashlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from coverage_control.plugins.loading import name_of
from coverage_control.scenario import Scenario
from coverage_control.scenario.classes import own_classes, source_files

_ADDRESS = re.compile(r" at 0x[0-9a-f]+")


def digest(*values: Any) -> str:
    """Return a short name for some data, the same in every process."""
    total = hashlib.sha256()
    for piece in _pieces(values, ()):
        total.update(piece if isinstance(piece, bytes) else f"{piece}\0".encode(errors="replace"))
    return total.hexdigest()[:16]


def scenario_digest(scenario: Scenario) -> str:
    """Return the digest of all that a scenario says, but not of where its file is."""
    return digest({key: v for key, v in vars(scenario).items() if key not in ("path", "source")})


def code_digest(scenario: Scenario) -> str:
    """Return the digest of the law and its like: as their files read, and as Python holds them."""
    classes = own_classes(scenario)
    texts = []
    for cls in classes:
        for _, file in sorted(source_files(cls).items()):
            with contextlib.suppress(OSError):
                texts.append(file.read_bytes())
    members = [
        [getattr(each, "__code__", None), getattr(each, "__defaults__", None)]
        for cls in classes
        for base in cls.__mro__
        for each in vars(base).values()
        if isinstance(each, FunctionType)
    ]
    # A class from a notebook has no file, so its constants and those that it uses must count.
    loose = [
        {key: value for key, value in vars(cls).items() if key[:2] != "__" or key == "__init__"}
        for cls in classes
        if cls.__module__ == "__main__" and not source_files(cls).get("__main__")
    ]
    return digest(_package_digest(), texts, members, loose)


@cache
def _package_digest() -> str:
    """Return the digest of this package's source, where the built-in laws are."""
    return digest([file.read_bytes() for file in sorted(Path(__file__).parents[1].rglob("*.py"))])


def _pieces(value: Any, above: tuple[int, ...]) -> Iterator[str | bytes]:
    if isinstance(value, str | bytes | int | float | None):
        yield value if isinstance(value, bytes) else repr(value)
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield from (f"{value.dtype}{value.shape}", value.tobytes())
    elif isinstance(value, type):
        yield name_of(value)
    elif id(value) not in above:
        yield f"{type(value).__name__}("
        for part in _parts(value):
            yield from _pieces(part, (*above, id(value)))
        yield ")"


def _parts(value: Any) -> Any:
    """Return what an object is made of."""
    if is_dataclass(value):
        return [getattr(value, field.name) for field in fields(value)]
    if isinstance(value, Mapping):
        return sorted(value.items(), key=lambda item: str(item[0]))
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, CodeType):
        return value.co_code, value.co_consts, value.co_names
    if isinstance(value, FunctionType):
        used = [value.__globals__.get(name) for name in value.__code__.co_names]
        used = [each for each in used if getattr(each, "__module__", None) in (None, "__main__")]
        held = [cell.cell_contents for cell in value.__closure__ or ()]
        return value.__code__, value.__defaults__, held, used
    if isinstance(value, MethodType):
        return value.__func__, value.__self__
    if isinstance(value, partial):
        return value.func, value.args, value.keywords
    if isinstance(value, ModuleType):
        return [value.__name__]
    return _ADDRESS.sub("", repr(value)), getattr(value, "__dict__", None)
