"""The `limited_range` law: raise the share of the density that is within some sensor's range.

Cortés, Martínez and Bullo (Spatially-distributed coverage optimization and control with
limited-range interactions, 2005) give its gradient for one robot: the density times the outward
normal, integrated along the arcs of its range's circle that no teammate covers. Here an arc must
also be in sight. The gradient knows nothing beyond that circle, so once a second a robot also
tries a few places of its own share, and goes to one where it would add clearly more.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coverage_control.arrays import Floats, Points, to_points
from coverage_control.density import Density, evaluate
from coverage_control.laws.batch import BatchLaw
from coverage_control.laws.ground import inside, own_ground
from coverage_control.laws.line_of_sight import sight_of
from coverage_control.partition.interface import Goals, Shares
from coverage_control.scenario.model import Scenario

_SUNFLOWER = np.arange(160) + 0.5
_DISK = np.sqrt(_SUNFLOWER / len(_SUNFLOWER)) * np.exp(1j * math.pi * (3 - 5**0.5) * _SUNFLOWER)
_CIRCLE = np.exp(2j * math.pi * np.arange(128) / 128)
_DISK_AND_CIRCLE = np.concatenate([_DISK, _CIRCLE])

_EDGE = 0.1
"""The width, in ranges, over which a teammate's cover ends: two points of the circle apart."""
_STEP, _LONGEST, _SHORTEST = 0.5, 0.5, 0.02
"""The way to the goal, in ranges: at a relative gradient of 1, at most, and where it ends."""
_PERIOD, _TRIED, _LATTICE = 1.0, 12, 2500
"""Seconds between looks at other places, how many are tried, and of how many in a convex room."""
_BETTER = 0.1
"""How much more a place must add. It rises by as much with each move, so that the moves end."""


@dataclass
class _Search:
    """One robot's look for a better place, and the `moves` that it has made under one `density`."""

    density: Density
    moves: int = 0
    due: float = -math.inf
    target: complex | None = None


class LimitedRange(BatchLaw):
    """Climb the density in range. A robot with no `sensor_range` makes for its centroid."""

    def prepare(self, scenario: Scenario) -> None:
        """Take the room and the sensors' ranges."""
        self._room = room = scenario.workspace
        self._ranges = {robot.name: robot.sensor_range or 0.0 for robot in scenario.robots}
        self._sight = sight_of(room.boundary, room.obstacles)
        self._searches: dict[str, _Search] = {}

    def goals(self, shares: Shares, time: float) -> Goals:
        """Return the goals of all rows of `shares`."""
        team, rows = shares.team, shares.rows.tolist()
        ranges = np.array([self._ranges.get(name, 0.0) for name in team.names]) * team.covering
        found = [self._goal(shares, row, ranges, time) if ranges[row] else None for row in rows]
        goals = shares.centroids() if None in found else Goals.direct(team.position[rows])
        points, routed = goals.points.copy(), goals.routed.copy()
        for index, goal in enumerate(found):
            if goal is not None:
                points[index], routed[index] = goal
        return goals._replace(points=points, routed=routed)

    def _goal(
        self, shares: Shares, row: int, ranges: Floats, time: float
    ) -> tuple[complex, bool] | None:
        """Return a goal and whether the way to it is straight, or `None` with nothing to go by."""
        team, reach = shares.team, ranges.item(row)
        here = team.position.item(row)
        values = self._added(shares, row, ranges, here, _DISK_AND_CIRCLE)
        mean, rim = values[: len(_DISK)].mean(), values[len(_DISK) :]
        search = self._searches.setdefault(team.names[row], _Search(shares.density))
        if search.density is not shares.density:
            search.density, search.moves = shares.density, 0
        if (
            search.target is not None
            and abs(search.target - here) < team.radii[-1, row] + reach / 4
        ):
            search.target = None
        if time >= search.due:
            search.due = time + _PERIOD
            self._look(shares, row, ranges, search, mean)
        if search.target is not None:
            return search.target, False
        if not (level := max(mean, rim.mean() / 2)) > 0:
            return None
        # The range times the gradient, over the mass in range.
        slope = complex(2 * (rim * _CIRCLE).mean() / level)
        length = min(max(_STEP * abs(slope) - _SHORTEST, 0.0), _LONGEST)
        return here + (reach * length * slope / abs(slope) if length else 0), True

    def _look(self, shares: Shares, row: int, ranges: Floats, search: _Search, now: float) -> None:
        """Keep, drop or find a target, for a robot that is worth `now` where it stands."""

        def worth(place: complex) -> float:
            return float(self._added(shares, row, ranges, place, _DISK).mean())

        if search.target is not None and worth(search.target) > now:
            return
        search.target, points = None, own_ground(shares, row, self._lattice)[0]
        if not len(points):
            return
        open_mass = self._uncovered(shares, row, ranges, points, evaluate(shares.density, points))
        running = open_mass.cumsum()
        picks = running.searchsorted(running[-1] * (np.arange(_TRIED) + 0.5) / _TRIED)
        tried = points[np.unique([open_mass.argmax(), *picks])].tolist()
        worths = [worth(place) for place in tried]
        if max(worths) > (1 + _BETTER * (1 + search.moves)) * now:
            search.target, search.moves = tried[int(np.argmax(worths))], search.moves + 1

    def _added(
        self, shares: Shares, row: int, ranges: Floats, eye: complex, pattern: Points
    ) -> Floats:
        """Return the density that one robot alone would see from `eye`, at points in range."""
        offsets = ranges[row] * pattern
        values = evaluate(shares.density, eye + offsets)
        values *= self._sight.sees(eye, offsets, ranges[row])
        return self._uncovered(shares, row, ranges, eye + offsets, values)

    def _uncovered(
        self, shares: Shares, row: int, ranges: Floats, points: Points, values: Floats
    ) -> Floats:
        """Return the values at some points, less what the robot's teammates cover."""
        position, middle = shares.team.position, points.mean()
        extent = np.abs(points - middle).max()
        near = (ranges > 0) & (np.abs(position - middle) < extent + (1 + _EDGE) * ranges)
        near[row] = False
        for eye, reach in zip(position[near].tolist(), ranges[near].tolist()):
            offsets = points - eye
            cover = np.clip(0.5 + (1 - np.abs(offsets) / reach) / _EDGE, 0.0, 1.0)
            values = values * (1 - cover * self._sight.sees(eye, offsets, reach))
        return values

    @cached_property
    def _lattice(self) -> Points:
        corners = to_points(self._room.boundary)
        count = max(_LATTICE, 50 * len(self._ranges))
        steps = (np.arange(math.isqrt(count)) + 0.5) / math.isqrt(count)
        x, y = (part.min() + np.ptp(part) * steps for part in (corners.real, corners.imag))
        points = (x + 1j * y[:, None]).ravel()
        return points[inside(self._room, points)]
