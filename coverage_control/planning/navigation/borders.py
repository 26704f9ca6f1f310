"""Limits that only one robot knows of, and how its route is kept within them.

A teammate that is out of radio range could be anywhere on its side of a line that the two agreed
on earlier: their border. The safety filter stops a robot at that line in any case. Ending the route
there too lets the robot come to rest, where it would otherwise keep pushing against the filter.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from coverage_control.geometry.polygons import HalfPlanes

_PROJECTION_ROUNDS = 5
"""How often a point is projected onto each border in turn. Few robots have more than one border in
the way, and for one border a single round is exact."""

_CROSSING_TOLERANCE = 1e-3
"""Metres by which a route may overstep a border. A route that ends on the line does not cross it,
whatever the rounding."""


class Line(NamedTuple):
    """A border. The robot's center must stay where x · `normal` <= `offset`.

    `name` is the teammate on the other side.
    """

    name: str
    normal: complex
    offset: float

    def excess(self, point: complex) -> float:
        """Return how far a point is beyond the line, which is negative on the robot's own side."""
        return (point * self.normal.conjugate()).real - self.offset


class Limits(NamedTuple):
    """Limits on one robot's motion. They apply only when a navigator steers that robot alone.

    Attributes:
        borders: The lines that the robot must not cross, in the world frame.
        seen: How far its center may move toward each nearby lidar hit, relative to the robot.
    """

    borders: Sequence[Line] = ()
    seen: HalfPlanes | None = None


NO_LIMITS = Limits()


def project_behind(borders: Sequence[Line], point: complex) -> complex:
    """Return approximately the nearest point that is on the robot's side of all borders."""
    for _ in range(_PROJECTION_ROUNDS):
        for border in borders:
            point -= border.normal * max(border.excess(point), 0.0)
    return point


def cut_at_border(
    borders: Sequence[Line], route: list[complex]
) -> tuple[list[complex], Line | None]:
    """Return a route up to the first border that it crosses, and that border, if there is one.

    A robot that is beyond a border already may drive back, but no further out.
    """
    for index, (start, end) in enumerate(pairwise(route), 1):
        crossings = []
        for border in borders:
            start_excess = border.excess(start)
            end_excess = border.excess(end)
            if end_excess > max(start_excess, 0.0) + _CROSSING_TOLERANCE:
                fraction = max(-start_excess, 0.0) / (end_excess - start_excess)
                crossings.append((fraction, border))
        if crossings:
            fraction, border = min(crossings, key=lambda crossing: crossing[0])
            return [*route[:index], start + fraction * (end - start)], border
    return route, None
