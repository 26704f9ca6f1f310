"""What a robot has refused, and which troubles are worth a line in its log. Imports no ROS."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from coverage_control.report.wording import why
from coverage_control.status import STOPPED, WAITING, Status

START_UP = 5.0
"""Seconds in which a new node may lack its base and its pose without complaint, in a small team."""
DELAY = 1.5
"""Seconds for which a line is held back, so that the end of a simulated run logs nothing."""
REPEAT = 10.0
"""Seconds for which a trouble must have been absent before it is logged again."""
LONG_WAIT = 15.0
"""Seconds after which waiting for one thing is a trouble too."""
REFUSAL_TIME = 10.0
"""Seconds for which a refusal stays in the robot's report: longer than a command waits."""


class Refusals:
    """Why inputs were refused. A stream of bad ones gives one reason in each `REFUSAL_TIME`."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._reasons: dict[str, tuple[str, float]] = {}

    @contextmanager
    def of(self, what: str) -> Iterator[None]:
        """Turn a ValueError in the block into the refusal of `what`."""
        try:
            yield
        except ValueError as error:
            reason, now = f"refused {what}: {error}", self._clock()
            last, until = self._reasons.get(what, ("", now))
            if reason == last or now >= until:
                self._reasons[what] = reason, now + REFUSAL_TIME

    @property
    def recent(self) -> list[str]:
        """The reasons that still stand."""
        return [reason for reason, until in self._reasons.values() if self._clock() < until]


class Complaints:
    """Hands `warn` each new reason for a stop or a long wait, and each new problem."""

    def __init__(
        self,
        warn: Callable[[str], object],
        clock: Callable[[], float] = time.monotonic,
        teammates: int = 0,
    ) -> None:
        self._warn = warn
        self._clock = clock
        self._quiet_until = clock() + START_UP + teammates / 2
        self._wait = ""
        self._waiting_since = 0.0
        self._last_seen: dict[str, float] = {}
        self._pending: dict[str, float] = {}
        self._given_up: set[str] = set()

    def update(self, status: Status, given_up: bool = False) -> None:
        """Take the present status. The stop of a robot that has `given_up` is logged at once.

        That is no part of starting up or of ending, and it is not repeated until the robot moves.
        """
        now = self._clock()
        lines = list(status.problems)
        if status.state == STOPPED:
            line = f"Stopped: {why(status)}"
            if given_up:
                self._give_up(line)
            if line not in self._given_up:
                lines.append(line)
        elif status.state != WAITING:
            self._quiet_until = now
            self._given_up.clear()
        if wait := self._long_wait(status, now):
            lines.append(wait)
        if now >= self._quiet_until:
            self._schedule(lines, now)
            self._log_due_lines(now)

    def _give_up(self, line: str) -> None:
        """Log the line at once, unless it has been logged for this stop already."""
        if line in self._given_up:
            return
        self._given_up.add(line)
        if self._pending.pop(line, None) or line not in self._last_seen:
            self._warn(line)

    def _long_wait(self, status: Status, now: float) -> str:
        """Return the line for a wait for one thing that has lasted `LONG_WAIT`, or else no text."""
        wait = f"Waiting {why(status)}" if status.state == WAITING else ""
        if wait != self._wait:
            self._wait = wait
            self._waiting_since = now
        return wait if now - self._waiting_since > LONG_WAIT else ""

    def _schedule(self, lines: list[str], now: float) -> None:
        """Have each line that has been absent for `REPEAT` logged after `DELAY`."""
        self._last_seen = {
            line: seen for line, seen in self._last_seen.items() if now - seen < REPEAT
        }
        for line in lines:
            if line not in self._last_seen:
                self._pending[line] = now + DELAY
            self._last_seen[line] = now

    def _log_due_lines(self, now: float) -> None:
        for line in [line for line, due in self._pending.items() if due <= now]:
            del self._pending[line]
            self._warn(line)
