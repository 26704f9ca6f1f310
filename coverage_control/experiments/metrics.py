"""The user's own metrics: functions that take a `Run` and return a number for its row."""

import inspect
import math
import reprlib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from coverage_control.experiments.fingerprint import function_digest
from coverage_control.plugins.loading import PluginError, blame, find_function
from coverage_control.scenario import ScenarioError

if TYPE_CHECKING:
    from coverage_control.simulation.run import Run

MetricFunction = Callable[["Run"], Any]


@dataclass(frozen=True)
class Metric:
    """One column of the user's own. `code` is a digest of all that its function is made of."""

    name: str
    function: MetricFunction
    code: str

    def evaluate(self, run: "Run") -> tuple[float | None, str]:
        """Return the run's value and an empty text, or None and the reason why it has no value."""
        # The function gets its own arrays, so that `run.poses -= start` spoils no other metric.
        arrays: dict[str, Any] = {
            key: value.copy() for key, value in vars(run).items() if isinstance(value, np.ndarray)
        }
        try:
            return _as_number(self.function(replace(run, **arrays)))
        except (Exception, SystemExit) as error:
            return None, blame(error, self.function)


def _as_number(value: Any) -> tuple[float | None, str]:
    """Return a function's result as a plain finite number, or None and what is wrong with it."""
    if isinstance(value, np.ndarray):
        if value.ndim:
            return None, f"it returned an array of shape {value.shape}, not one number"
        value = value[()]
    if not isinstance(value, Real | Decimal | np.bool_):
        return None, f"it returned {reprlib.repr(value)}, not a number"
    number = float(value)
    if not math.isfinite(number):
        return None, f"it returned {number}"
    return (int(number) if isinstance(value, Integral | np.bool_) else number), ""


def plan_metrics(
    functions: Mapping[str, MetricFunction | str], folder: Path | None, taken: Collection[str]
) -> tuple[Metric, ...]:
    """Return the metrics, or raise `ScenarioError` if one could not work on any run.

    Args:
        functions: For each column's name, a function or its `module:function`.
        folder: The scenario's folder, where a module may be.
        taken: The names that the sweep's other columns have.
    """
    if not isinstance(functions, Mapping):
        raise ScenarioError('metrics must give each function a name, as in {"name": function}.')
    metrics = []
    for name, named in functions.items():
        _check_name(name, taken)
        try:
            function = find_function(named, folder)
        except PluginError as error:
            raise ScenarioError(f"The metric {name} {error}") from None
        _check_signature(name, function)
        metrics.append(Metric(name, function, function_digest(function)))
    return tuple(metrics)


def _check_name(name: Any, taken: Collection[str]) -> None:
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise ScenarioError(f"A metric's name must be one line of text, not {name!r}.")
    if name in taken:
        raise ScenarioError(
            f"A metric cannot be called {name}, because the sweep has that column already. "
            f"Give it another name, as in --metric my_{name}=module:function."
        )


def _check_signature(name: str, function: MetricFunction) -> None:
    try:
        inspect.signature(function).bind("run")
    except TypeError as error:
        raise ScenarioError(
            f"The metric {name} must take one argument, the run: {error}."
        ) from None
    except ValueError:
        pass  # A compiled function may not tell its signature.
