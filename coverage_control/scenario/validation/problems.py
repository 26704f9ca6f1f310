"""Mistakes in input, gathered so that all of them are reported at once."""

import difflib
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

from coverage_control.scenario.source import NamedFile
from coverage_control.scenario.validation import limits


class ScenarioError(ValueError):
    """Bad input. The text is the whole message, one mistake a line."""


class TooManyMistakes(ScenarioError):
    """The reading stopped early. The text holds the mistakes found until then."""


class ScenarioWarning(UserWarning):
    """Input that is legal, but probably not what was meant."""


@dataclass(frozen=True)
class Place:
    """A file and a line in it. Data built in Python has neither."""

    file: str = ""
    line: int = 0

    def says(self, text: str) -> str:
        """Return `text` behind this place, as compilers write it."""
        if not self.file:
            return text
        return f"{self.file}:{self.line}: {text}" if self.line else f"{self.file}: {text}"


class Problems:
    """The mistakes and doubts found so far. Its length is the number of mistakes.

    Every reader has it at hand, so it also lists the `files` that were named, and says whether the
    input is `trusted` to name a module.
    """

    def __init__(self, trusted: bool = True) -> None:
        self.trusted = trusted
        self.files: list[NamedFile] = []
        self._errors: list[tuple[Place, str]] = []
        self._doubts: list[tuple[Place, str]] = []

    def __len__(self) -> int:
        return len(self._errors)

    def error(self, place: Place, text: str) -> None:
        """Note a mistake. Past the number that is reported, stop the reading."""
        if len(self._errors) >= limits.REPORTED:
            raise TooManyMistakes(f"{self._report()}\nThere are more mistakes. Fix these first.")
        self._errors.append((place, text))

    def warn(self, place: Place, text: str) -> None:
        """Note a doubt."""
        if len(self._doubts) < limits.REPORTED:
            self._doubts.append((place, text))

    def finish(self) -> None:
        """Raise every mistake, or else issue the warnings."""
        if self._errors:
            raise ScenarioError(self._report())
        for place, text in self._doubts:
            warnings.warn(ScenarioWarning(place.says(text)), stacklevel=5)

    def _report(self) -> str:
        # A doubt about units often explains the mistakes that follow from it.
        found = self._errors + [(place, f"warning: {text}") for place, text in self._doubts]
        found.sort(key=lambda entry: (entry[0].file, entry[0].line))
        return "\n".join(dict.fromkeys(place.says(text) for place, text in found))


def quote(value: object) -> str:
    """Return a value as short, printable text in quotes."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def closest(word: str, known: Iterable[str]) -> str | None:
    """Return the known word that `word` probably stands for."""
    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower()[:100], by_lower, n=1, cutoff=0.7)
    return by_lower[close[0]] if close else None


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a sentence that names the closest known word, or else lists them."""
    names = list(known)
    if close := closest(word, names):
        return f"Did you mean {close}?"
    return f"Choose from {', '.join(names[:25])}{', ...' if len(names) > 25 else ''}."
