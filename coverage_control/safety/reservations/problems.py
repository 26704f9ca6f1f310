"""What a robot has lately refused, and whether that is a reason to stand still."""

import math

_REMEMBERED = 5.0
"""Seconds for which a problem counts: long enough for `status` to catch it."""

_MOST_PROBLEMS = 8
"""Problems kept at once, so that a flood of bad messages cannot swell the status."""


class Problems:
    """Texts for the operator.

    A *clash* is a problem that makes driving unsafe: a robot is running that this one cannot agree
    with, such as one of another release or a second one of the same name.
    """

    def __init__(self) -> None:
        self._noted_at: dict[str, float] = {}
        self._clash = ""
        self._clash_at = -math.inf

    def note(self, text: str, now: float) -> None:
        """Note a problem, as the newest."""
        self._noted_at.pop(text, None)
        self._noted_at[text] = now
        if len(self._noted_at) > _MOST_PROBLEMS:
            del self._noted_at[next(iter(self._noted_at))]

    def note_clash(self, text: str, now: float) -> None:
        """Note a reason to stand still."""
        self._clash = text
        self._clash_at = now

    def recent(self, now: float) -> tuple[str, ...]:
        """Return the problems of the last few seconds."""
        return tuple(text for text, at in self._noted_at.items() if now - at < _REMEMBERED)

    def clash(self, now: float) -> str:
        """Return the clash of the last few seconds, or an empty text."""
        return self._clash if now - self._clash_at < _REMEMBERED else ""
