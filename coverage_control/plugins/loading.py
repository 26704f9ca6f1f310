"""Loads a class or function by its name, and words its errors for the person who wrote it.

`find_class` turns a name such as `active` or `my_laws:Patrol` into a class. `check_options` checks
the scenario's options against its constructor. If the class later raises, `blame` reduces the
traceback to one line that points into the user's own file.
"""

import difflib
import importlib
import inspect
import os
import re
import sys
import sysconfig
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

Base = TypeVar("Base")

_MODULE_AND_NAME = re.compile(r"(\w+(?:\.\w+)*):(\w+(?:\.\w+)*)")
"""Matches `module:name`. Both parts may have dots, as in `lab.laws:Outer.Inner`."""

_PACKAGE_FOLDER = str(Path(__file__).parents[1])
_LIBRARY_FOLDERS = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))

_LONGEST_MESSAGE = 300
"""Characters of an exception's text that are kept, since the text is sent in every status."""

TRACEBACK_VARIABLE = "COVERAGE_CONTROL_TRACEBACK"
"""While this environment variable is 1, `blame` prints tracebacks. Nodes and workers inherit it."""

_WHERE_MODULES_GO = "Put it beside the scenario or in the current folder, or install it."


class PluginError(ValueError):
    """A class or a function cannot be used.

    The text has no subject. The caller puts the scenario's key in front, which gives a sentence
    such as "control.law cannot be 'actve'. Did you mean active?"
    """


class _Location(NamedTuple):
    """A line of source code."""

    file: str
    line: int | None


def name_of(named: str | type) -> str:
    """Return a class as `module:Class`, and a name as it is."""
    return named if isinstance(named, str) else f"{named.__module__}:{named.__qualname__}"


def find_class(
    named: str | type, base: type[Base], built_in: Mapping[str, str], folder: Path | None = None
) -> type[Base]:
    """Return the class that a scenario names, or raise `PluginError`. This imports its module.

    Args:
        named: A key of `built_in`, a `module:Class`, or the class itself.
        base: The class that it must inherit from.
        built_in: The `module:Class` that each built-in name stands for.
        folder: The scenario's folder. A module is looked for on Python's path, then there, and then
            in the current folder.
    """
    found = _look_up(named, base, built_in, folder) if isinstance(named, str) else named
    if not _is_proper_subclass(found, base):
        name = name_of(named) if isinstance(named, str | type) else repr(named)
        raise PluginError(f"names {name}, which is no subclass of cc.{base.__name__}.")
    return found


def find_function(named: Any, folder: Path | None = None) -> Callable[..., Any]:
    """Return the function that `module:function` names, or raise `PluginError`.

    A function is returned as it is. The module is looked for as in `find_class`.
    """
    found = named
    if isinstance(named, str):
        if not _MODULE_AND_NAME.fullmatch(named):
            raise PluginError(f"cannot be {named[:60]!r}. Name a function as module:function.")
        found = _member(named, folder, inspect.isfunction)
    if not callable(found):
        raise PluginError(f"names {str(named)[:60]}, which is no function.")
    return found


def check_options(cls: type, options: Mapping[str, Any]) -> None:
    """Raise `PluginError` unless the class takes these keyword arguments. It is not called."""
    signature = inspect.signature(cls)
    try:
        signature.bind(**options)
    except TypeError as error:
        takes = ", ".join(signature.parameters) or "none"
        raise PluginError(f"do not fit {cls.__name__}: {error}. It takes: {takes}.") from None


def blame(error: BaseException, culprit: Any = None) -> str:
    """Return an exception as one line, such as "laws.py:11: ZeroDivisionError: division by zero".

    Args:
        error: The exception, with its traceback.
        culprit: The user's function that was called. Its first line is named if the traceback has
            no line of the user's, as when the package refuses what that function has returned.
    """
    if os.environ.get(TRACEBACK_VARIABLE) == "1":
        traceback.print_exception(error)
    if isinstance(error, SyntaxError) and error.filename:
        locations = [_Location(error.filename, error.lineno)]
        text = error.msg
    else:
        frames = traceback.extract_tb(error.__traceback__)
        locations = [_Location(frame.filename, frame.lineno) for frame in frames]
        text = str(error)
    location = _location_to_blame(locations, culprit)
    prefix = f"{location.file}:{location.line}: " if location else ""
    text = " ".join(text.split())[:_LONGEST_MESSAGE]
    suffix = f": {text}" if text else ""
    return f"{prefix}{type(error).__name__}{suffix}"


def _location_to_blame(locations: list[_Location], culprit: Any) -> _Location | None:
    """Return the innermost line of the user's code, or else `culprit`, or else a library's line."""
    code = getattr(culprit, "__code__", None)
    definition = _Location(code.co_filename, code.co_firstlineno) if code else None
    outside = [one for one in locations if not one.file.startswith((_PACKAGE_FOLDER, "<frozen"))]
    # The file of `culprit` is the user's own, even if it has been installed among the libraries.
    own_file = definition.file if definition else None
    for location in reversed(outside):
        if location.file == own_file or not location.file.startswith(_LIBRARY_FOLDERS):
            return location
    return definition or next(reversed(outside), None)


def _look_up(name: str, base: type, built_in: Mapping[str, str], folder: Path | None) -> Any:
    """Return whatever object a built-in name or a `module:Class` stands for."""
    full_name = built_in.get(name, name)
    if not _MODULE_AND_NAME.fullmatch(full_name):
        similar = difflib.get_close_matches(name.lower()[:100], built_in, n=1, cutoff=0.7)
        hint = f"Did you mean {similar[0]}?" if similar else f"Choose from {', '.join(built_in)}."
        raise PluginError(
            f"cannot be {name[:60]!r}. {hint} Name a class of your own as module:Class."
        )
    return _member(full_name, folder, lambda value: _is_proper_subclass(value, base))


def _member(name: str, folder: Path | None, fits: Callable[[Any], bool]) -> Any:
    """Return the object at `module:name`. If it is missing, suggest those for which `fits`."""
    module, _, path = name.partition(":")
    found = _import(module, folder)
    for attribute in path.split("."):
        if not hasattr(found, attribute):
            raise PluginError(f"names {name}, but {_describe_missing(found, attribute, fits)}")
        found = getattr(found, attribute)
    return found


def _import(module: str, folder: Path | None) -> Any:
    """Import a module, or raise `PluginError` with whether it is missing or has failed."""
    if module not in sys.modules and not module.startswith("coverage_control."):
        _extend_path_for(module, folder)
    try:
        return importlib.import_module(module)
    except (Exception, SystemExit) as error:
        # The module itself or its package may be missing, or only something that it imports.
        if isinstance(error, ModuleNotFoundError) and f"{module}.".startswith(f"{error.name}."):
            hint = "Leave out the .py." if module.endswith(".py") else _WHERE_MODULES_GO
            raise PluginError(f"names the module {module}, which was not found. {hint}") from None
        raise PluginError(f"names the module {module}, which fails: {blame(error)}") from None


def _extend_path_for(module: str, scenario_folder: Path | None) -> None:
    """Append the scenario's folder and the current one to `sys.path`, if they hold the module."""
    top_level = module.partition(".")[0]
    for folder in filter(None, (scenario_folder, Path.cwd())):
        entry = str(folder.absolute())
        holds_module = (folder / f"{top_level}.py").is_file() or (folder / top_level).is_dir()
        if holds_module and entry not in sys.path:
            sys.path.append(entry)
    importlib.invalidate_caches()


def _describe_missing(holder: Any, name: str, fits: Callable[[Any], bool]) -> str:
    """Say that a module or class has no such name, and list its members for which `fits`."""
    members = getattr(holder, "__dict__", {})
    choices = [key for key, value in members.items() if fits(value)]
    where = getattr(holder, "__file__", None) or getattr(holder, "__name__", "it")
    return f"{where} has no {name}." + (f" It has {', '.join(choices)}." if choices else "")


def _is_proper_subclass(value: Any, base: type) -> bool:
    return isinstance(value, type) and issubclass(value, base) and value is not base
