"""A line that shows how a run is going."""

import shutil
import sys
from collections import Counter
from collections.abc import Sequence
from time import monotonic
from typing import TextIO

from coverage_control.report.wording import law_failure
from coverage_control.status import Status


class Progress:
    """Rewrites one line on a terminal. A file or a pipe gets a new line every few seconds."""

    def __init__(self, stream: TextIO | None = None) -> None:
        self._stream = stream or sys.stderr
        self._live = self._stream.isatty()
        self._due = 0.0
        self._failure = ""

    def show(
        self, time: float, cost: float, clearance: float, statuses: Sequence[Status | None]
    ) -> None:
        """Show the run's state, unless it was shown a moment ago.

        On a terminal, the first failure of a law gets a line at once: the verdict may be far off.
        """
        if monotonic() < self._due:
            return
        if self._live and not self._failure:
            self._failure = next(filter(None, map(law_failure, statuses)), "")
            if self._failure:
                self._write(f"\r\x1b[KA robot's law failed: {self._failure}\n")
        states = Counter(status.state if status else "crashed" for status in statuses)
        team = ", ".join(f"{count} {state}" for state, count in sorted(states.items()))
        self.say(f"{time:6.1f} s   cost {cost:<10.6g} clearance {clearance:.3f} m   {team}")

    def say(self, line: str, urgent: bool = False) -> None:
        """Show a line, unless one was shown a moment ago and this one is not `urgent`."""
        if monotonic() < self._due and not urgent:
            return
        self._due = monotonic() + (0.1 if self._live else 3.0)
        width = shutil.get_terminal_size().columns - 1
        self._write(f"\r{line[:width]}\x1b[K" if self._live else f"{line}\n")

    def close(self) -> None:
        """Clear the line, to make way for the verdict."""
        if self._live:
            self._write("\r\x1b[K")

    def _write(self, text: str) -> None:
        self._stream.write(text)
        self._stream.flush()
