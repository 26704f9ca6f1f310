"""How one robot follows an order: it drives to the site, waits there, and returns to its law."""

import math
from enum import Enum, auto

from coverage_control.planning.partition.geodesic import GeodesicShares
from coverage_control.planning.partition.interface import Shares
from coverage_control.planning.partition.ways import length_of
from coverage_control.planning.relocation.note_format import Order

_PATIENCE = 30.0
"""Seconds without headway after which an order is given up: longer than most queues at a door."""

_MIN_DURATION = 3.0
"""Seconds for which a robot keeps to its order at least. One that is at its site already needs
that long to hear that others are travelling."""


class TripPhase(Enum):
    """How far a robot has got with its order."""

    DRIVING = auto()
    """It is on its way to the site."""

    WAITING = auto()
    """It stays at the site until the others have reached theirs. Its law would draw it toward the
    floor that they have yet to take over."""

    OVER = auto()
    """It follows its law again."""


class Trip:
    """One robot's progress under one order, which it takes up at `time`.

    Attributes:
        order: The order that it follows.
        phase: How far it has got.
    """

    def __init__(self, order: Order, shares: Shares, time: float) -> None:
        self.order = order
        self.phase = TripPhase.DRIVING
        self._began_at = time
        self._density = shares.density
        self._least_distance = math.inf
        self._headway_time = time

    def update(self, shares: Shares, row: int, team_has_open_orders: bool, time: float) -> None:
        """Move on to the next phase if that is due. The robot is `row` of the shares' team."""
        if self.phase is TripPhase.DRIVING:
            self._track_headway(shares, row, time)
        elif self.phase is TripPhase.WAITING:
            all_have_arrived = not team_has_open_orders and time - self._began_at > _MIN_DURATION
            if all_have_arrived or shares.density is not self._density:
                self.phase = TripPhase.OVER
                if isinstance(shares, GeodesicShares):
                    shares.renew_place(row)  # Or the law would send it back to its old place.

    def excuse_delay(self, time: float) -> None:
        """Do not count the time until now against the robot, which was not allowed to drive."""
        self._headway_time = time

    def cancel(self) -> None:
        """End the trip wherever the robot is."""
        self.phase = TripPhase.OVER

    def _track_headway(self, shares: Shares, row: int, time: float) -> None:
        """Notice that the robot is within a diameter of its site, or that it gets no nearer."""
        team = shares.team
        if isinstance(shares, GeodesicShares):
            distance = length_of(shares.way_to(row, self.order.site))
        else:
            distance = abs(self.order.site - team.position.item(row))
        radius = team.body.item(row) + team.margin.item(row)
        if distance < self._least_distance - radius / 2:
            self._least_distance = distance
            self._headway_time = time
        if time - self._headway_time > _PATIENCE:
            self.phase = TripPhase.OVER
        elif distance <= 2 * radius:
            self.phase = TripPhase.WAITING
