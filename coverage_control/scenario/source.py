"""What a scenario was read from, kept so that it can be written out or overridden later."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from coverage_control.scenario.validation.document import Node


class NamedFile(NamedTuple):
    """A file that was read. The file `holder` calls it `written`, which led to `path`."""

    holder: str
    written: str
    path: Path
    absolute: Path
    stamp: tuple[int, int]


def stamp_of(path: Path) -> tuple[int, int] | None:
    """Return a file's size and the time of its last change, or None if it is not there."""
    try:
        found = os.stat(path)
    except (OSError, ValueError):
        return None
    return found.st_size, found.st_mtime_ns


@dataclass(frozen=True, eq=False)
class Source:
    """The `document` with its overrides, the `files` that it names, and the `parts` that it gave.

    `dataclasses.replace` carries this along, so compare a part before trusting its text.
    """

    document: "Node"
    files: tuple[NamedFile, ...]
    parts: Mapping[str, Any]

    def block(self, key: str) -> Any:
        """Return what the document has under a key of its top level, or None."""
        return self.document.value.get(key)
