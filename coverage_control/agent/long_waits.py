"""Tells when a robot has waited for so long that it should give up its share of the floor."""

import math

from coverage_control.scenario.model import Pose
from coverage_control.status import MOVING, STUCK, WAITING, Status

_IN_VAIN = 30.0
"""Seconds of waiting: far longer than any grant takes, or than a team needs to start."""

_HEADWAY = 0.05
"""Metres, beyond its pose's error, that a robot must get for its wait to be over."""


class LongWaits:
    """Times a wait for teammates or for ground. Creeping at the edge of a box does not end one."""

    def __init__(self) -> None:
        self._since = math.inf
        self._place = 0j

    def note(
        self, now: float, status: Status, is_held: bool, pose: Pose | None, pose_error: float
    ) -> None:
        """Take in one step's status. A robot `is_held` if it gets no answer, or finds no way."""
        waits_for_teammates = status.state == WAITING and bool(status.waiting_for)
        waits_for_ground = is_held and status.state in (MOVING, WAITING)
        is_in_jam = waits_for_teammates and status.reason == STUCK  # Giving way will clear that.
        waits = (waits_for_teammates or waits_for_ground) and not is_in_jam
        place = complex(*pose[:2]) if pose else self._place
        has_moved = abs(place - self._place) > _HEADWAY + pose_error
        if has_moved or not waits:
            self._since = math.inf
        if waits and self._since == math.inf:
            self._since = now
            self._place = place

    def is_in_vain(self, now: float) -> bool:
        """Whether the wait has lasted too long."""
        return now - self._since > _IN_VAIN
