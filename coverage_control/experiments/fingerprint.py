"""Digests that tell whether a stored result is still that of the same scenario and code."""

import contextlib
import dis
import hashlib
import re
import sys
from collections.abc import Callable, Iterator, Mapping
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


def function_digest(function: Callable[..., Any]) -> str:
    """Return the digest of a function, of the values that it uses, and of the user's modules.

    The text of the running script does not count, only what the function uses of it. So a script
    can change its seeds or its figure, and still resume its sweep.
    """
    used = _used_by(function)
    classes = [each for each in used if isinstance(each, type)]
    attributes = [_attributes(cls) for cls in classes if cls.__module__ == "__main__"]
    # `source_files` follows a class and its bases, so empty classes stand in for the modules.
    modules = sorted({_module_of(each) for each in used})
    bases = tuple(type("Module", (), {"__module__": module}) for module in modules)
    stand_in = type("Function", bases, {"__module__": _module_of(function)})
    return digest(function, attributes, _source_texts(stand_in, without="__main__"))


def _used_by(function: Callable[..., Any]) -> list[Any]:
    """Return a function and all the objects that it refers to, directly or through others."""
    found: dict[int, Any] = {}
    waiting: list[Any] = [function]
    while waiting:
        value = waiting.pop()
        if id(value) in found or isinstance(value, str | bytes | int | float | np.ndarray | None):
            continue
        found[id(value)] = value
        if not isinstance(value, type):
            waiting += [type(value), *_parts(value)]
        elif value.__module__ == "__main__":
            waiting += [*value.__bases__, *_attributes(value).values()]
    return list(found.values())


def _module_of(value: Any) -> str:
    if isinstance(value, ModuleType):
        return value.__name__
    return str(getattr(value, "__module__", None) or "builtins")


def _source_texts(cls: type, without: str = "") -> list[bytes]:
    texts = []
    for module, file in sorted(source_files(cls).items()):
        if module != without:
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
        if name in ("__init__", "__call__") or not name.startswith("__")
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
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if isinstance(value, property):
        return [value.fget]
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
    used = [value.__globals__.get(name) for name in _globals_in(value.__code__)]
    captured = []
    for cell in value.__closure__ or ():
        with contextlib.suppress(ValueError):  # The variable has no value yet.
            captured.append(cell.cell_contents)
    defaults = (value.__defaults__, value.__kwdefaults__)
    return value.__code__, defaults, captured, [_own_part(each) for each in used]


def _globals_in(code: CodeType) -> list[str]:
    """Return the globals that code reads, also inside its comprehensions and inner functions."""
    steps = dis.get_instructions(code)
    names = [step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
    inner = [each for each in code.co_consts if isinstance(each, CodeType)]
    return names + [name for each in inner for name in _globals_in(each)]


def _own_part(value: Any) -> Any:
    """Return what counts of a global that a function uses.

    Plain data and a script's own definitions count whole. Of anything else only the module, the
    `repr` and the plain attributes count, since a library's object may refer to all of the library.
    """
    if getattr(value, "__module__", None) in (None, "__main__"):
        return value
    if isinstance(value, partial | MethodType | Mapping) or is_dataclass(value):
        return value
    attributes = {
        name: part
        for name, part in getattr(value, "__dict__", {}).items()
        if isinstance(part, str | int | float | tuple | np.ndarray)
    }
    return sys.modules.get(_module_of(value)), _ADDRESS.sub("", repr(value)), attributes
