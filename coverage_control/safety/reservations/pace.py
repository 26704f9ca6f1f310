"""How often a robot talks. Only progress depends on it.

A robot normally sends ten messages a second. Under `coordination: local`, one that no teammate
could soon reach sends only two, together with its discovery requests. That is the slow pace.
"""

import math
from collections.abc import Mapping

from coverage_control.safety.reservations import wire

FULL_PERIOD = 0.1
"""Seconds between messages at the full pace. A grant then takes a few tenths of a second."""

SLOW_PERIOD = 0.5
"""Seconds between messages at the slow pace, and between discovery requests under `local`.

Several may be lost within the 3 s in which `local` assumes that near robots hear each other.
"""

QUIET = 1.0
"""Seconds without a message after which a neighbor at the full pace is waited for."""

_QUIET_WHEN_SLOW = 1.25
"""The same for one at the slow pace: past one lost message, and within the 2 s of a verdict."""

_EAGER = 1.0
"""Seconds after its start for which a robot talks at every step, so that the team forms quickly."""

_SPARE_SHARE = 0.03
"""The share of its horizon that a slow robot reserves all round, so that it can turn unasked."""


class MessagePace:
    """Decides when one robot's next message and next discovery request are due.

    Args:
        control_period: The seconds between the robot's control steps.
    """

    def __init__(self, control_period: float) -> None:
        self._tolerance = control_period / 4  # A step may come a little early.
        self._is_slow = False
        self._started_at = math.inf
        self._due_at = math.inf
        self._requested_at = -math.inf

    @property
    def period(self) -> float:
        """The seconds between messages, unless the robot is in a hurry."""
        return SLOW_PERIOD if self._is_slow else FULL_PERIOD

    @property
    def announcement(self) -> dict[int, bytes]:
        """The attachment that tells the listeners at which pace the next message comes."""
        return {wire.SLOW: b"\1" if self._is_slow else b""}

    @staticmethod
    def patience_with(attachments: Mapping[int, bytes]) -> float:
        """Return the seconds after which the sender of a message is waited for."""
        return _QUIET_WHEN_SLOW if wire.SLOW in attachments else QUIET

    def start(self, now: float) -> None:
        """Let the robot talk from now on. It is silent until then."""
        if now < self._started_at:
            self._started_at = self._due_at = now

    def is_due(self, now: float) -> bool:
        """Whether the robot sends a message at this step."""
        return now >= self._due_at - self._tolerance

    def choose(self, is_alone: bool, has_news: bool) -> None:
        """Go slowly while no teammate could soon reach the robot, and none would get news."""
        self._is_slow = is_alone and not has_news

    def spare_ground(self, horizon: float) -> float:
        """Return the metres that the robot reserves all round, beyond its need."""
        return _SPARE_SHARE * horizon if self._is_slow else 0.0

    def hurry(self, now: float) -> None:
        """Send the next message at the full pace, because the robot needs a larger reservation."""
        if now >= self._started_at:
            self._due_at = min(self._due_at, now + FULL_PERIOD)

    def note_message(self, now: float) -> None:
        """Note that a message has been sent. At the slow pace, the next goes with a request."""
        if now - self._started_at <= _EAGER:
            self._due_at = now
        else:
            self._due_at = (self._requested_at if self._is_slow else now) + self.period

    def take_request(self, now: float, interval: float) -> bool:
        """Return whether `interval` has passed since the last request. If so, one is sent now."""
        if now - self._requested_at < interval:
            return False
        self._requested_at = now
        return True

    def request_at_once(self) -> None:
        """Allow a discovery request with the next message."""
        self._requested_at = -math.inf
