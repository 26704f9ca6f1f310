"""From a name to a class, and from that class's exception to one line for its author."""

import difflib
import importlib
import inspect
import re
import sys
import sysconfig
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

Base = TypeVar("Base")

_REFERENCE = re.compile(r"(\w+(?:\.\w+)*):(\w+(?:\.\w+)*)")
_PACKAGE = str(Path(__file__).parents[1])
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_LONGEST_LINE = 300
"""Characters of an exception's text that are kept. It travels in every status."""


class PluginError(ValueError):
    """A class cannot be used. The text continues a sentence that starts with the scenario's key."""


def name_of(named: str | type) -> str:
    """Return a built-in name as it is, and a class as `module:Class`."""
    return named if isinstance(named, str) else f"{named.__module__}:{named.__qualname__}"


def find_class(
    named: str | type, base: type[Base], built_in: Mapping[str, str], folder: Path | None = None
) -> type[Base]:
    """Return the subclass of `base` that a built-in name or a `module:Class` stands for.

    The module is looked for on Python's path, then in `folder`, then in the current folder.
    """
    found: Any = named
    if isinstance(named, str):
        match = _REFERENCE.fullmatch(built_in.get(named, named))
        if match is None:
            close = difflib.get_close_matches(named.lower()[:100], built_in, 1, 0.7)
            hint = f"Did you mean {close[0]}?" if close else f"Choose from {', '.join(built_in)}."
            raise PluginError(
                f"cannot be {named[:60]!r}. {hint} Name a class of your own as module:Class."
            )
        found = _import(match[1], folder)
        for part in match[2].split("."):
            if not hasattr(found, part):
                raise PluginError(f"names {named}, but {_lacks(found, part, base)}")
            found = getattr(found, part)
    if not (isinstance(found, type) and issubclass(found, base)) or found is base:
        name = name_of(named) if isinstance(named, str | type) else repr(named)
        raise PluginError(f"names {name}, which is no subclass of cc.{base.__name__}.")
    return found


def check_options(cls: type, options: Mapping[str, Any]) -> None:
    """Raise unless the class takes these keyword arguments. Nothing of it is called."""
    signature = inspect.signature(cls)
    try:
        signature.bind(**options)
    except TypeError as error:
        takes = ", ".join(signature.parameters) or "none"
        raise PluginError(f"do not fit {cls.__name__}: {error}. It takes: {takes}.") from None


def blame(error: BaseException, culprit: Any = None) -> str:
    """Return an exception in one line, at the user's own file and line.

    If it was not raised in the user's code, the place is that of the function `culprit`.
    """
    frames = [(f.filename, f.lineno) for f in traceback.extract_tb(error.__traceback__)]
    text = str(error)
    if isinstance(error, SyntaxError) and error.filename:
        frames, text = [(error.filename, error.lineno)], error.msg
    frames = [frame for frame in frames if not frame[0].startswith((_PACKAGE, "<frozen"))]
    code = getattr(culprit, "__code__", None)
    home = [(code.co_filename, code.co_firstlineno)] if code else []
    own = [f for f in frames if not f[0].startswith(_LIBRARIES) or (home and f[0] == home[0][0])]
    place = "".join(f"{file}:{line}: " for file, line in (own or home or frames)[-1:])
    text = " ".join(text.split())[:_LONGEST_LINE]
    return f"{place}{type(error).__name__}{': ' * bool(text)}{text}"


def _import(module: str, folder: Path | None) -> Any:
    if module not in sys.modules and not module.startswith("coverage_control."):
        top = module.partition(".")[0]
        for place in filter(None, (folder, Path.cwd())):
            home = str(place.absolute())
            if home not in sys.path and ((place / f"{top}.py").is_file() or (place / top).is_dir()):
                sys.path.append(home)
        importlib.invalidate_caches()
    try:
        return importlib.import_module(module)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{module}.".startswith(f"{error.name}."):
            hint = "Leave out the .py." if module.endswith(".py") else _WHERE
            raise PluginError(f"names the module {module}, which was not found. {hint}") from None
        raise PluginError(f"names the module {module}, which fails: {blame(error)}") from None


_WHERE = "Put it beside the scenario or in the current folder, or install it."


def _lacks(holder: Any, name: str, base: type) -> str:
    """Say that a module has no such name, and which classes it has."""
    values = getattr(holder, "__dict__", {}).items()
    fits = [k for k, v in values if isinstance(v, type) and issubclass(v, base) and v is not base]
    where = getattr(holder, "__file__", None) or getattr(holder, "__name__", "it")
    return f"{where} has no {name}." + (f" It has {', '.join(fits)}." if fits else "")
