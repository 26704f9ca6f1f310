"""The keys that name a class, and the keyword arguments that go with them."""

import inspect
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from coverage_control.plugins.estimator import Estimator
from coverage_control.plugins.loading import PluginError, check_options, find_class
from coverage_control.plugins.registry import ESTIMATORS
from coverage_control.scenario.validation.document import Node
from coverage_control.scenario.validation.fields import Field, Section


def read_plugin(
    section: Section, key: str, base: type, built_in: Mapping[str, str], default: str, folder: Path
) -> tuple[str | type, dict[str, Any]]:
    """Return the class that `key` names, as written, and the options under `<key>_options`.

    Options written for a class that an override replaced go only to a user's class that names them.
    """
    field = section[key]
    extra = section[f"{key}_options"]
    named = field.value if isinstance(field.value, type) else _read_name(field, built_in, default)
    if not field.problems.trusted and named not in built_in:
        return default, {}
    options = _read_options(extra)
    if not named or (named in built_in and not options):
        return named, options
    blamed = field
    try:
        found: type = find_class(named, base, built_in, folder)
        takes = () if named in built_in else inspect.signature(found).parameters
        options = _without_spare(options, extra, takes)
        blamed = extra
        check_options(found, options)
    except PluginError as error:
        blamed.error(str(error))
    return named, options


def _read_options(field: Field) -> dict[str, Any]:
    if field.given and not field.is_mapping:
        field.expected("a mapping of keyword arguments, such as {period: 30}")
    return field.plain() if field.is_mapping else {}


def _without_spare(options: dict[str, Any], field: Field, takes: Collection[str]) -> dict[str, Any]:
    """Drop the options that were written for a replaced class, unless the new one `takes` them."""
    return {k: v for k, v in options.items() if k in takes or not _is_spare(field, k)}


def _is_spare(options: Field, name: str) -> bool:
    return isinstance(options.value[name], Node) and options.value[name].spare


def read_estimator(section: Section, folder: Path) -> tuple[str | type | None, dict[str, Any]]:
    """Return the estimator, if there is one, and its options. A built-in one checks them now."""
    named, options = read_plugin(section, "estimator", Estimator, ESTIMATORS, "", folder)
    if options and not named:
        section["estimator_options"].error("has no estimator to go to. Add estimator: gp.")
    elif options and named in ESTIMATORS:
        try:
            find_class(named, Estimator, ESTIMATORS)(**options).check()
        except TypeError:
            pass  # An unknown option, which has been reported.
        except ValueError as error:
            section["estimator_options"].error(f"are wrong: {error}.")
    return named or None, options


def _read_name(field: Field, built_in: Mapping[str, str], default: str) -> str:
    if not field.written:
        return default
    return spelled(field.text(f"one of {', '.join(built_in)}, or module:Class"), built_in)


def spelled(word: str, built_in: Mapping[str, str]) -> str:
    """Return `module:Class` as it is, and the built-in name in any case and with any separator."""
    spellings = {name.replace("_", ""): name for name in built_in}
    return spellings.get(re.sub(r"[-_ ]", "", word.lower()), word)
