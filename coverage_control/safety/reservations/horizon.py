"""A reservation table for `coordination: local`: the robots heard of, and this one's horizon."""

from collections import deque

from coverage_control.safety.reservations.box import Box
from coverage_control.safety.reservations.hearing_distance import WITHIN
from coverage_control.safety.reservations.table import ReservationTable
from coverage_control.safety.reservations.wire import PARKED, REMOVED, Record


class HorizonTable(ReservationTable):
    """Each message has a horizon: a disk that holds its sender's boxes for `WITHIN` seconds.

    `horizons` are this robot's that still bind it, as time, center and reach. A robot that has
    `fallen` went silent where it should have been heard, and one that has `departed` drove out of
    range. Either holds until the robot is heard or has a newer record.
    """

    def __init__(self, name: str, most: int, most_reach: float) -> None:
        self.horizons: deque[tuple[float, complex, float]] = deque()
        self.fallen: set[str] = set()
        self.departed: set[str] = set()
        self.running: set[str] = {name}
        self.most_reach = most_reach
        super().__init__(name, [name], most)

    def announce(self, now: float, position: complex, reach: float) -> None:
        """Be bound by a further horizon, and no longer by those that have lapsed."""
        self.horizons.append((now, position, reach))
        while self.horizons[0][0] < now - WITHIN:
            self.horizons.popleft()

    def allows(self, box: Box) -> bool:
        """Whether a box is inside every horizon, and small enough for any that it may lead to."""
        center, radius = box.center, box.radius
        for _, position, reach in self.horizons:
            if abs(center - position) + radius > reach and box.furthest(position) > reach:
                return False
        return 2 * radius <= self.most_reach

    def is_still(self, record: Record) -> bool:
        """Whether a record's robot is not being heard."""
        return record.kind == PARKED or record.name not in self.running

    def grounds(self, name: str) -> tuple[Record, ...]:
        """Return where a robot may be, by its newest record alone, unless it has driven away."""
        record = None if name in self.departed else self.latest.get(name)
        return () if record is None or record.kind == REMOVED else (record,)

    def depart(self, name: str) -> None:
        """Note that a robot has driven out of range."""
        self.departed.add(name)
        self._index(name)

    def revive(self, name: str) -> None:
        """Note that a robot has shown a sign of life."""
        self.fallen.discard(name)
        if name in self.departed:
            self.departed.remove(name)
            self._index(name)

    def _replace(self, known: Record | None, record: Record) -> None:
        self.revive(record.name)
        super()._replace(known, record)
