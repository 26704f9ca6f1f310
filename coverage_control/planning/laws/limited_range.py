"""The `limited_range` law: raise the share of the density that is within some sensor's range.

Cortés, Martínez and Bullo (Spatially-distributed coverage optimization and control with
limited-range interactions, 2005) give its gradient for one robot: the density times the outward
normal, integrated along the arcs of its range's circle that no teammate covers. Here an arc must
also be in sight. The gradient knows nothing beyond that circle, so once a second a robot also
tries a few places of its own share, and goes to one where it would add clearly more.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from shapely.geometry import Polygon

from coverage_control.arrays import Floats, Points, to_points
from coverage_control.geometry.density import Density, evaluate
from coverage_control.planning.laws.batch import BatchLaw
from coverage_control.planning.laws.ground import inside, own_ground
from coverage_control.planning.laws.line_of_sight import sight_of
from coverage_control.planning.partition.interface import Goals, Shares
from coverage_control.planning.partition.places import Commitment
from coverage_control.planning.partition.team import TeamState
from coverage_control.scenario.model import Scenario

_SUNFLOWER = np.arange(160) + 0.5
_DISK = np.sqrt(_SUNFLOWER / len(_SUNFLOWER)) * np.exp(1j * math.pi * (3 - 5**0.5) * _SUNFLOWER)
_CIRCLE = np.exp(2j * math.pi * np.arange(128) / 128)
_DISK_AND_CIRCLE = np.concatenate([_DISK, _CIRCLE])

_EDGE = 0.1
"""The width, in ranges, over which a teammate's cover ends: two points of the circle apart."""
_STEP, _LONGEST, _SHORTEST = 0.5, 0.5, 0.02
"""A step up the gradient, in ranges: at a relative gradient of 1, at most, and where it ends."""
_CLIMB_PERIOD, _MARGIN = 0.25, 0.003
"""Seconds between such steps, and how much more in range one must bring at first."""
_LOOK_PERIOD, _TRIED, _LATTICE = 1.0, 12, 2500
"""Seconds between looks at other places, how many are tried, and of how many in a convex room."""
_BETTER = 0.1
"""How much more such a place must add. It rises by as much with each move, so the moves end."""
_LEAST = 0.001
"""The share of all the density that it must add besides. A team that sees it all then rests."""
_STIRRED, _AWAKE = 0.05, 1.5
"""After a robot has moved by these metres beyond its margin, searches go on for these seconds.

Then they stop, or a pose's noise would now and then send a robot off after the team has settled.
"""


@dataclass
class _Search:
    """One robot's place, and the `moves` to far places that it has made under one `density`.

    It `has_mass` if there is anything in range from that place. It was last `stirred_at` that
    time, by a change of the density, of its place, or of the `positions` of the robots.
    """

    density: Density
    commitment: Commitment
    moves: int = 0
    has_mass: bool = False
    climb_at: float = -math.inf
    look_at: float = -math.inf
    stirred_at: float = -math.inf
    positions: dict[str, complex] = field(default_factory=dict)

    def watch(self, team: TeamState, time: float) -> None:
        """Note whether a robot has moved, come or dropped out."""
        for name, position, margin, covering in zip(
            team.names, team.position.tolist(), team.margin.tolist(), team.covering.tolist()
        ):
            known = self.positions.get(name, math.inf)
            if covering and abs(position - known) > _STIRRED + margin:
                self.positions[name], self.stirred_at = position, time
            elif not covering and self.positions.pop(name, None) is not None:
                self.stirred_at = time


class LimitedRange(BatchLaw):
    """Climb the density in range. A robot with no `sensor_range` makes for its centroid."""

    def prepare(self, scenario: Scenario) -> None:
        """Take the room and the sensors' ranges."""
        self._room = room = scenario.workspace
        self._ranges = {robot.name: robot.sensor_range or 0.0 for robot in scenario.robots}
        self._sight = sight_of(room.boundary, room.obstacles)
        self._area = Polygon(room.boundary).area
        self._searches: dict[str, _Search] = {}

    def goals(self, shares: Shares, time: float) -> Goals:
        """Return the goals of all rows of `shares`."""
        team, rows = shares.team, shares.rows.tolist()
        ranges = np.array([self._ranges.get(name, 0.0) for name in team.names]) * team.covering
        found = [self._place(shares, row, ranges, time) if ranges[row] else np.nan for row in rows]
        places = np.array(found, complex)
        if not np.isnan(places).any():
            return Goals.of_shares(places, straight=False)
        goals = shares.centroids()
        return goals.sent(places)._replace(busy=goals.busy)

    def _place(self, shares: Shares, row: int, ranges: Floats, time: float) -> complex:
        """Return a robot's place, or NaN if it has nothing in range to go by."""
        name, here = shares.team.names[row], shares.team.position.item(row)
        search = self._searches.setdefault(name, _Search(shares.density, Commitment(here, _MARGIN)))
        if search.density is not shares.density:
            search.density, search.moves, search.climb_at = shares.density, 0, -math.inf
            search.commitment = Commitment(search.commitment.place, _MARGIN)
            search.stirred_at = time
        search.watch(shares.team, time)
        place, due = search.commitment.place, min(time, search.stirred_at + _AWAKE)
        if due >= search.climb_at:
            search.climb_at = time + _CLIMB_PERIOD
            if not search.has_mass:
                search.commitment.place = here
            self._climb(shares, row, ranges, search)
        if due >= search.look_at:
            search.look_at = time + _LOOK_PERIOD
            self._look(shares, row, ranges, search)
        if search.has_mass and search.commitment.place != place:
            search.stirred_at = time
        return search.commitment.place if search.has_mass else complex(np.nan)

    def _climb(self, shares: Shares, row: int, ranges: Floats, search: _Search) -> None:
        """Move a robot's place one step up the gradient, if that brings clearly more in range."""
        place, reach = search.commitment.place, ranges.item(row)
        values = self._added(shares, row, ranges, place, _DISK_AND_CIRCLE)
        worth, rim = values[: len(_DISK)].mean(), values[len(_DISK) :]
        level = max(worth, rim.mean() / 2)
        search.has_mass = bool(level > 0)
        # The range times the gradient, over the mass in range.
        slope = complex(2 * (rim * _CIRCLE).mean() / level) if search.has_mass else 0j
        length = min(_STEP * abs(slope) - _SHORTEST, _LONGEST)
        for share in (1.0, 0.4) if length > 0 else ():
            step = share * reach * length * slope / abs(slope)
            if self._sight.sees(place, np.array([step]), reach).item():
                gain = (self._worth(shares, row, ranges, place + step) - worth) / level
                search.commitment.offer(place + step, gain)
                if search.commitment.place != place:
                    return

    def _look(self, shares: Shares, row: int, ranges: Floats, search: _Search) -> None:
        """Try a few places of a robot's share, and adopt one where it would add clearly more."""
        points = own_ground(shares, row, self._lattice)[0]
        if not len(points):
            return
        open_mass = self._uncovered(shares, row, ranges, points, evaluate(shares.density, points))
        running = open_mass.cumsum()
        picks = running.searchsorted(running[-1] * (np.arange(_TRIED) + 0.5) / _TRIED)
        tried = points[np.unique([open_mass.argmax(), *picks])].tolist()
        worths = [self._worth(shares, row, ranges, place) for place in tried]
        now = self._worth(shares, row, ranges, search.commitment.place)
        everything = evaluate(shares.density, self._lattice).mean() * self._area
        least = _LEAST * everything / (math.pi * ranges.item(row) ** 2)
        if max(worths) > (1 + _BETTER * (1 + search.moves)) * now + least:
            search.commitment = Commitment(tried[int(np.argmax(worths))], _MARGIN)
            search.moves += 1
            search.has_mass = True

    def _worth(self, shares: Shares, row: int, ranges: Floats, place: complex) -> float:
        return float(self._added(shares, row, ranges, place, _DISK).mean())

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
