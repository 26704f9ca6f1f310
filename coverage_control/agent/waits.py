"""Tells when a robot has waited for its team for so long that it should give up its share."""

import math

from coverage_control.scenario.model import Pose
from coverage_control.status import MOVING, STUCK, WAITING, Status

_IN_VAIN = 30.0
"""Seconds of waiting: far longer than any grant takes, or than a team needs to start."""

_HEADWAY = 0.05
"""Metres, beyond its pose's error, that a robot must get for its wait to be over."""


class Waits:
    """Times a wait for the word of teammates. Creeping at the edge of its room does not end one."""

    def __init__(self) -> None:
        self._since = math.inf
        self._place = 0j

    def note(
        self, now: float, status: Status, unanswered: bool, pose: Pose | None, pose_error: float
    ) -> None:
        """Take in one step's status, and whether a request for room is long `unanswered`."""
        waits = status.state == WAITING and status.reason != STUCK and bool(status.waiting_for)
        place = complex(*pose[:2]) if pose else self._place
        has_moved = abs(place - self._place) > _HEADWAY + pose_error
        if has_moved or not (waits or (unanswered and status.state == MOVING)):
            self._since = math.inf
        if waits and self._since == math.inf:
            self._since, self._place = now, place

    def in_vain(self, now: float) -> bool:
        """Whether the wait has lasted too long."""
        return now - self._since > _IN_VAIN
