"""What the user asks of a sweep's figure. It is checked before any run, without matplotlib."""

import difflib
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from coverage_control.experiments.columns import column_is_numeric
from coverage_control.experiments.plan import Case
from coverage_control.plugins.loading import name_of
from coverage_control.scenario import ScenarioError, ScenarioWarning

FORMATS = ("png", "pdf", "svg")


@dataclass(frozen=True)
class FigureOptions:
    """The choices for one sweep's figure.

    Attributes:
        is_numeric: For each of the sweep's columns, whether it can be plotted.
        settings: For each case's label, its `law` and its value of each varied key.
        columns: The columns to plot. With none, the figure chooses.
        names: What to call laws, varied keys, their values and columns.
        title: The heading, or None for one that describes the sweep.
    """

    is_numeric: Mapping[str, bool] = field(default_factory=dict)
    settings: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    columns: tuple[str, ...] = ()
    names: Mapping[str, str] = field(default_factory=dict)
    title: str | None = None

    @classmethod
    def of_sweep(cls, cases: Sequence[Case], metrics: Sequence[str]) -> "FigureOptions":
        """Return the default options for these cases, and for metrics of these names."""
        settings = {
            case.label: {"law": case.scenario.control.law_name, **case.values} for case in cases
        }
        return cls(column_is_numeric(cases, metrics), settings)

    def choose(
        self, columns: Iterable[str] | str, names: Mapping[Any, str] | None, title: str | None
    ) -> "FigureOptions":
        """Return these options with the user's choices. What the user leaves out stays as it is."""
        chosen = _without_repeats(columns)
        for column in chosen:
            self._check_column(column)
        new_names = {
            name_of(old) if isinstance(old, type) else str(old): str(new)
            for old, new in (names or {}).items()
        }
        self._warn_of_unused(new_names)
        return replace(
            self,
            columns=chosen or self.columns,
            names={**self.names, **new_names},
            title=self.title if title is None else title,
        )

    def _check_column(self, column: str) -> None:
        if self.is_numeric.get(column):
            return
        choices = [key for key, is_numeric in self.is_numeric.items() if is_numeric]
        if column in self.is_numeric:
            reason = "it holds text, not numbers."
        else:
            reason = f"there is no such column.{_hint(str(column), choices)}"
        raise ScenarioError(f"Cannot plot {column!r}: {reason} Choose from {', '.join(choices)}.")

    def _warn_of_unused(self, names: Iterable[str]) -> None:
        """Warn of a misspelt name. It is no error, so that one dict can serve several sweeps."""
        values = [value for setting in self.settings.values() for value in setting.values()]
        known = {*self.is_numeric, *values}
        for name in names:
            if name not in known:
                message = f"No law, varied key, value or column is called {name!r}."
                warnings.warn(message + _hint(name, known), ScenarioWarning, stacklevel=4)


def picture_files(formats: Iterable[str] | str) -> list[str]:
    """Return the names of the figure's files: the PNG, and one for each of the `formats`."""
    endings = [str(each).lower().lstrip(".") for each in _without_repeats(formats)]
    for ending in endings:
        if ending not in FORMATS:
            raise ScenarioError(
                f"Cannot write the figure as {ending!r}. Choose from {', '.join(FORMATS)}."
            )
    return [f"sweep.{ending}" for ending in _without_repeats(["png", *endings])]


def _without_repeats(words: Iterable[str] | str) -> tuple[str, ...]:
    return (words,) if isinstance(words, str) else tuple(dict.fromkeys(words))


def _hint(word: str, choices: Iterable[str]) -> str:
    similar = difflib.get_close_matches(word, list(choices), n=1)
    return f" Did you mean {similar[0]}?" if similar else ""
