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
"""The memory address in an object's default `repr`, which differs from process to process."""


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
    """Return the digest of the code that a run depends on: this package and the user's classes.

    Those count both as their files read and as Python holds them. The two differ if a file has
    been edited since it was imported.
    """
    classes = own_classes(scenario)
    texts = [text for cls in classes for text in _source_texts(cls)]
    methods = [method for cls in classes for method in _compiled_methods(cls)]
    attributes = [_attributes(cls) for cls in classes if _has_no_file(cls)]
    return digest(_package_digest(), texts, methods, attributes)


def _source_texts(cls: type) -> list[bytes]:
    texts = []
    for _, file in sorted(source_files(cls).items()):
        with contextlib.suppress(OSError):
            texts.append(file.read_bytes())
    return texts


def _compiled_methods(cls: type) -> list[list[Any]]:
    """Return the code and the default arguments of each method of a class and of its bases."""
    return [
        [member.__code__, member.__defaults__]
        for base in cls.__mro__
        for member in vars(base).values()
        if isinstance(member, FunctionType)
    ]


def _has_no_file(cls: type) -> bool:
    """Return whether a class was typed into a notebook or a prompt."""
    return cls.__module__ == "__main__" and not source_files(cls).get("__main__")


def _attributes(cls: type) -> dict[str, Any]:
    """Return a class's constants and methods, without those that Python adds to every class."""
    return {
        name: value
        for name, value in vars(cls).items()
        if name == "__init__" or not name.startswith("__")
    }


@cache
def _package_digest() -> str:
    """Return the digest of this package's source, where the built-in laws are."""
    return digest([file.read_bytes() for file in sorted(Path(__file__).parents[1].rglob("*.py"))])


def _pieces(value: Any, ancestors: tuple[int, ...]) -> Iterator[str | bytes]:
    """Yield a value as text and bytes, with all that it contains.

    `ancestors` are the ids of the objects that contain it, so that a cycle is followed only once.
    """
    if isinstance(value, str | bytes | int | float | None):
        yield value if isinstance(value, bytes) else repr(value)
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield from (f"{value.dtype}{value.shape}", value.tobytes())
    elif isinstance(value, type):
        yield name_of(value)
    elif id(value) not in ancestors:
        yield f"{type(value).__name__}("
        for part in _parts(value):
            yield from _pieces(part, (*ancestors, id(value)))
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
    if isinstance(value, CodeType | FunctionType | MethodType | partial):
        return _parts_of_code(value)
    if isinstance(value, ModuleType):
        return [value.__name__]
    return _ADDRESS.sub("", repr(value)), getattr(value, "__dict__", None)


def _parts_of_code(value: CodeType | FunctionType | MethodType | partial) -> tuple[Any, ...]:
    """Return what decides the behavior of a function or the like."""
    if isinstance(value, CodeType):
        return value.co_code, value.co_consts, value.co_names
    if isinstance(value, MethodType):
        return value.__func__, value.__self__
    if isinstance(value, partial):
        return value.func, value.args, value.keywords
    # Of the globals that it uses, plain data and the user's own definitions count, not libraries.
    used = [value.__globals__.get(name) for name in value.__code__.co_names]
    own = [each for each in used if getattr(each, "__module__", None) in (None, "__main__")]
    captured = [cell.cell_contents for cell in value.__closure__ or ()]
    return value.__code__, value.__defaults__, captured, own
