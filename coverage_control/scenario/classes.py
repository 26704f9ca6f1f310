"""The classes that a scenario names, and the files of the user's own that they are made of."""

import ast
import contextlib
import importlib.util
import sys
import sysconfig
from dataclasses import fields
from pathlib import Path

from coverage_control.plugins.loading import PluginError, find_class
from coverage_control.scenario.model import Scenario

_PACKAGE = __name__.partition(".")[0]


def own_classes(scenario: Scenario) -> list[type]:
    """Return those of the law and its like that are not built in. Naming one imports it."""
    control, found = scenario.control, []
    for key in (field.name for field in fields(control)):
        named = getattr(control, key) if hasattr(control, f"{key}_options") else None
        if isinstance(named, type) or ":" in (named or ""):
            with contextlib.suppress(PluginError):
                found.append(find_class(named or "", object, {}, scenario.folder))
    return found


def source_files(cls: type) -> dict[str, Path]:
    """Return the files, by module, of a class, its bases, and all but libraries that they use."""
    own = cls.__module__.partition(".")[0]
    files: dict[str, Path] = {}
    waiting = [base.__module__ for base in cls.__mro__]
    while waiting:
        name = waiting.pop()
        top, file = name.partition(".")[0], _file_of(name)
        if name in files or top == _PACKAGE or not file.endswith(".py"):
            continue
        if top == own or not _is_library(file):
            files[name] = Path(file)
            waiting += _imports(files[name], name)
    return files


def _is_library(file: str) -> bool:
    installed = {"site-packages", "dist-packages"}.intersection(Path(file).parts)
    return bool(installed) or file.startswith(sysconfig.get_path("stdlib"))


def _file_of(module: str) -> str:
    """Return a module's file. One that a function will import later is found, and not run."""
    if module in sys.modules:
        return getattr(sys.modules[module], "__file__", None) or ""
    if "." in module and not hasattr(sys.modules.get(module.rpartition(".")[0]), "__path__"):
        return ""
    with contextlib.suppress(ImportError, ValueError):
        return getattr(importlib.util.find_spec(module), "origin", None) or ""
    return ""


def _imports(file: Path, module: str) -> list[str]:
    """Return every name that an import in a file might stand for."""
    package = module if file.stem == "__init__" else module.rpartition(".")[0]
    names: list[str] = []
    with contextlib.suppress(OSError, SyntaxError, ValueError, ImportError):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                home = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                names += [home, *(f"{home}.{alias.name}" for alias in node.names)]
    return names
