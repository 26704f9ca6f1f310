"""The reservation table of `coordination: local`, which keeps a robot's boxes within its horizon.

Under `local` a robot asks only those teammates to acknowledge a new box that could reach it. It
learns who they are from their horizons. This module carries out the step of the safety argument
that makes a horizon true: a robot never asks for a box outside a horizon that it has announced.
See the section on `local` in docs/coordination.md.

Terms, beside those of table.py:
    horizon: A circle round the sender's position, announced in every message. The sender promises
        that all its boxes will lie inside it for the next `HEARING_SECONDS` seconds. By then every
        robot that is near is assumed to have heard a newer one.
    reach: The radius of a horizon.
"""

from collections import deque
from typing import NamedTuple

from coverage_control.safety.reservations.box import Box
from coverage_control.safety.reservations.hearing_distance import HEARING_SECONDS
from coverage_control.safety.reservations.table import ReservationTable
from coverage_control.safety.reservations.wire import PARKED, REMOVED, Record


class Horizon(NamedTuple):
    """A horizon of this robot, and the time at which it was announced."""

    announced_at: float
    center: complex
    reach: float


class HorizonTable(ReservationTable):
    """The robots that this one has heard of, and the horizons that it has announced.

    Attributes:
        horizons: This robot's horizons that still bind it, oldest first.
        max_reach: The largest reach that this robot may announce, in metres. Two robots whose
            horizons are no larger are near enough to hear each other before they can touch.
        running: This robot, and those that it has heard directly in the last `HEARING_SECONDS`
            seconds.
        fallen: The robots that went silent where they should have been heard. They are taken to
            have stopped in their last box, and stay obstacles.
        departed: The robots that drove out of radio range. Their last box is no obstacle.

    A robot stays fallen or departed until it is heard, or a newer record of it arrives.
    """

    def __init__(self, name: str, capacity: int, max_reach: float) -> None:
        self.horizons: deque[Horizon] = deque()
        self.max_reach = max_reach
        self.running: set[str] = {name}
        self.fallen: set[str] = set()
        self.departed: set[str] = set()
        super().__init__(name, [name], capacity)

    def announce(self, now: float, position: complex, reach: float) -> None:
        """Note a horizon that is being sent, and drop those that no longer bind this robot."""
        self.horizons.append(Horizon(now, position, reach))
        while self.horizons[0].announced_at < now - HEARING_SECONDS:
            self.horizons.popleft()

    def allows(self, box: Box) -> bool:
        """Whether a box lies inside all of this robot's horizons, and will fit in its next ones.

        The newest horizon alone is not enough, since a teammate may have heard only an older one.
        The robot may drive to a corner of the box, and its horizon from there must still hold the
        opposite corner. So the diagonal must not exceed the largest reach.
        """
        box_center = box.center
        box_radius = box.radius
        for _, center, reach in self.horizons:
            # There are some 30 horizons, and this cheap test settles nearly all of them.
            surely_inside = abs(box_center - center) + box_radius <= reach
            if not surely_inside and box.furthest(center) > reach:
                return False
        return 2 * box_radius <= self.max_reach

    def is_unresponsive(self, record: Record) -> bool:
        """Whether a record's robot is parked or is not being heard."""
        return record.kind == PARKED or record.name not in self.running

    def grounds(self, name: str) -> tuple[Record, ...]:
        """Return a robot's newest record, or nothing if it has been removed or has departed."""
        record = self.latest.get(name)
        if record is None or record.kind == REMOVED or name in self.departed:
            return ()
        return (record,)

    def depart(self, name: str) -> None:
        """Note that a robot has driven out of radio range, which frees its last box."""
        self.departed.add(name)
        self._index(name)

    def revive(self, name: str) -> None:
        """Note a sign of life from a robot, which is then neither fallen nor departed."""
        self.fallen.discard(name)
        if name in self.departed:
            self.departed.remove(name)
            self._index(name)

    def _store(self, known: Record | None, record: Record) -> None:
        self.revive(record.name)
        super()._store(known, record)
