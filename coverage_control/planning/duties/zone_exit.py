"""Leads a robot out of a zone that has been closed round it, by the shortest walk."""

import numpy as np
from shapely.geometry import Point, Polygon
from shapely.ops import unary_union

from coverage_control.planning.partition.geodesic import survey_for
from coverage_control.scenario.model import Ring, Robot, Scenario

_BEYOND = 0.1
"""Metres beyond its margin at which a robot leaves a zone, so that it is surely out on arrival."""

_POCKET = 0.1
"""The share of the largest open floor under which another is a pocket, which would trap a robot."""


class ZoneExit:
    """Tells one robot which closed zones are obstacles to it, and where it leaves the others.

    Attributes:
        exit: Where the robot must drive to, while it is in a zone. With no way out, it is `None`.
        obstacles: The closed zones, but for those that the robot has to drive through to get out.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.exit: complex | None = None
        self.obstacles: tuple[Ring, ...] = ()
        self._scenario = scenario
        self._zones: tuple[Ring, ...] = ()
        self._closed = Polygon()
        self._is_inside = False

    def update(self, zones: tuple[Ring, ...], robot: Robot, position: complex) -> None:
        """Take in the closed zones, and where the robot is."""
        is_new = zones != self._zones
        if is_new:
            self._zones = zones
            self._closed = unary_union([Polygon(ring) for ring in zones])
        was_inside = self._is_inside
        radius = robot.body_radius + robot.margins[0]
        clearance = radius if was_inside else robot.body_radius
        here = Point(position.real, position.imag)
        self._is_inside = bool(zones) and self._closed.distance(here) < clearance
        if not self._is_inside:
            self.exit = None
            self.obstacles = self._zones
        elif is_new or not was_inside:
            self.exit = self._nearest_exit(position, radius)
            self.obstacles = ()

    def _nearest_exit(self, position: complex, radius: float) -> complex | None:
        survey = survey_for(self._scenario)
        own_range = survey.reach(radius).enter(position)[1]
        if own_range is None:
            return None
        among = survey.around((), self._zones).reach(radius + _BEYOND)
        floors = [among.range(part).admits & own_range.admits for part in range(len(among.parts))]
        largest = max((floor.sum() for floor in floors), default=0)
        if not largest:
            return None
        is_open = np.any([floor for floor in floors if floor.sum() >= _POCKET * largest], axis=0)
        distances = np.where(is_open, survey.walks(position).distance, np.inf)
        return complex(survey.tiles.centers[distances.argmin()])
