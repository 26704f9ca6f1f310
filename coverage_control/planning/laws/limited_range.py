"""The `limited_range` law: maximize how much of the density is within range of some sensor.

Cortés, Martínez and Bullo (Spatially-distributed coverage optimization and control with
limited-range interactions, 2005) give the gradient of that for one robot. It is the density times
the outward normal, integrated along those arcs of the range's circle that no teammate covers. Here
an arc must also be in sight.

Each robot keeps a goal, its "place", and improves it in two ways:

- Four times a second it moves the place one step up that gradient.
- The gradient knows nothing beyond the circle. So once a second the robot also tries a few other
  points of its share, and jumps to one at which it would add clearly more.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from shapely.geometry import Polygon

from coverage_control.arrays import Floats, Indices, Points, to_points
from coverage_control.geometry.density import Density, evaluate
from coverage_control.planning.laws.batch import BatchLaw
from coverage_control.planning.laws.line_of_sight import Sight, sight_of
from coverage_control.planning.partition.interface import Goals, Shares
from coverage_control.planning.partition.places import Commitment
from coverage_control.planning.partition.sample_points import on_floor, points_of_share
from coverage_control.planning.partition.team import TeamState
from coverage_control.scenario.model import Scenario


def _sunflower(count: int) -> Points:
    """Return points that fill the unit disk evenly, on a spiral that turns by the golden angle."""
    index = np.arange(count) + 0.5
    return np.sqrt(index / count) * np.exp(1j * math.pi * (3 - 5**0.5) * index)


_DISK = _sunflower(160)
"""Sample points for the integral over a sensor's disk, for a range of 1."""

_CIRCLE = np.exp(2j * math.pi * np.arange(128) / 128)
"""Sample points for the integral along the disk's rim."""

_DISK_AND_CIRCLE = np.concatenate([_DISK, _CIRCLE])

_BLUR = 0.1
"""The width, in ranges, over which a teammate's cover fades out: two spacings of `_CIRCLE`.

With a sharp edge, the gradient would jump whenever one sample point crossed it.
"""

_CLIMB_PERIOD = 0.25
"""Seconds between steps up the gradient. A robot drives only a small part of its range in that."""

_STEP_PER_SLOPE = 0.5
"""The length of a step, in ranges, where a move by one range would double the mass in range."""

_LONGEST_STEP = 0.5
"""Ranges. The gradient is measured on the rim, and says little about a longer step."""

_STEP_DEAD_ZONE = 0.02
"""Ranges that are taken off every step, so that the climb ends where the slope is slight."""

_STEP_FRACTIONS = (1.0, 0.4)
"""The fractions of a step that are tried in turn, since a full one may overshoot."""

_LEAST_CLIMB_GAIN = 0.003
"""The fraction by which a step must raise the mass in range at first. See `Commitment`."""

_JUMP_PERIOD = 1.0
"""Seconds between tries of other points. That is the slower search: a dozen integrals."""

_JUMP_CANDIDATES = 12
"""Points that are tried each time, besides the one with the highest uncovered density."""

_LEAST_LATTICE_POINTS = 2500
"""Points of the lattice that candidates come from: 50 along each side of the workspace."""

_LATTICE_POINTS_PER_ROBOT = 50
"""Points of that lattice for each robot of a large team, so that every share has a choice."""

_LEAST_JUMP_GAIN = 0.1
"""The fraction by which a jump must raise the mass in range. It grows with each, so jumps end."""

_LEAST_JUMP_MASS = 0.001
"""The fraction of all the density that a jump must add besides. A team that sees it all rests."""

_NOTICED_MOVE = 0.05
"""Metres beyond its safety margin that a robot must move to count as moved, and not as noise."""

_AWAKE_TIME = 1.5
"""Seconds for which a robot goes on searching after the last change: over one `_JUMP_PERIOD`.

Then it stops. Otherwise noise in the poses would now and then send a settled robot off again.
"""


@dataclass
class _Search:
    """The state of one robot's search for its place.

    Attributes:
        density: The density that the search is for.
        commitment: The place.
        jumps: How often the place has jumped under this density.
        has_mass: Whether a sensor at the place would add anything.
        next_climb: When the next step up the gradient is due.
        next_jump: When other points are next tried.
        changed_at: When the density, the place or some robot's position last changed.
        positions: Where each covering robot was when it last counted as moved.
    """

    density: Density
    commitment: Commitment
    jumps: int = 0
    has_mass: bool = False
    next_climb: float = -math.inf
    next_jump: float = -math.inf
    changed_at: float = -math.inf
    positions: dict[str, complex] = field(default_factory=dict)

    def notice_density(self, density: Density, time: float) -> None:
        """If the density is new, start the search again from the present place."""
        if density is not self.density:
            self.density = density
            self.commitment = Commitment(self.commitment.place, _LEAST_CLIMB_GAIN)
            self.jumps = 0
            self.next_climb = -math.inf
            self.changed_at = time

    def notice_moves(self, team: TeamState, time: float) -> None:
        """Record whether a robot has moved, joined or dropped out."""
        for name, position, margin, covering in zip(
            team.names, team.position.tolist(), team.margin.tolist(), team.covering.tolist()
        ):
            last_position = self.positions.get(name, math.inf)
            if covering and abs(position - last_position) > _NOTICED_MOVE + margin:
                self.positions[name] = position
                self.changed_at = time
            elif not covering and name in self.positions:
                del self.positions[name]
                self.changed_at = time


class _Sensor:
    """Measures what one robot's sensor would add to its teammates', if it stood at some point.

    Args:
        ranges: The sensor range of every row of the team, or 0 for a robot that senses nothing.
    """

    def __init__(self, shares: Shares, row: int, ranges: Floats, sight: Sight) -> None:
        self.range = ranges.item(row)
        self._density = shares.density
        self._positions = shares.team.position
        self._row = row
        self._ranges = ranges
        self._sight = sight

    def mean_added(self, place: complex) -> float:
        """Return the mass that the sensor would add at a place, divided by the area of its disk."""
        return float(self.added_density(place, _DISK).mean())

    def added_density(self, place: complex, pattern: Points) -> Floats:
        """Return the density that only this sensor would see, at `place + range * pattern`."""
        offsets = self.range * pattern
        values = evaluate(self._density, place + offsets)
        values *= self._sight.sees(place, offsets, self.range)
        return self.not_covered_by_teammates(place + offsets, values)

    def not_covered_by_teammates(self, points: Points, values: Floats) -> Floats:
        """Return the `values` at some points, faded to 0 where a teammate's sensor sees them."""
        middle = points.mean()
        extent = np.abs(points - middle).max()
        may_reach = np.abs(self._positions - middle) < extent + (1 + _BLUR) * self._ranges
        near = (self._ranges > 0) & may_reach
        near[self._row] = False
        for eye, reach in zip(self._positions[near].tolist(), self._ranges[near].tolist()):
            offsets = points - eye
            cover = np.clip(0.5 + (1 - np.abs(offsets) / reach) / _BLUR, 0.0, 1.0)
            values = values * (1 - cover * self._sight.sees(eye, offsets, reach))
        return values


class LimitedRange(BatchLaw):
    """Drive to where the sensor adds the most density to what the team has in range.

    A robot drives to its centroid instead if it has no `sensor_range`, or finds nothing to add.
    """

    def prepare(self, scenario: Scenario) -> None:
        """Read the workspace and the sensors' ranges."""
        workspace = scenario.workspace
        self._workspace = workspace
        self._ranges = {robot.name: robot.sensor_range or 0.0 for robot in scenario.robots}
        self._sight = sight_of(workspace.boundary, workspace.obstacles)
        self._area = Polygon(workspace.boundary).area
        self._searches: dict[str, _Search] = {}

    def goals(self, shares: Shares, time: float) -> Goals:
        """Advance each robot's search, and return the places."""
        team = shares.team
        ranges = np.array([self._ranges.get(name, 0.0) for name in team.names]) * team.covering
        places = np.full(len(shares.rows), np.nan, complex)
        for index, row in enumerate(shares.rows.tolist()):
            if ranges[row]:
                places[index] = self._place(shares, row, ranges, time)
        if not np.isnan(places).any():
            return Goals.of_shares(places, straight=False)
        centroids = shares.centroids()
        # A place is the law's own goal and no errand, so it does not make the robot busy.
        return centroids.sent(places)._replace(busy=centroids.busy)

    def _place(self, shares: Shares, row: int, ranges: Floats, time: float) -> complex:
        """Advance one robot's search. Return its place, or NaN if it would add nothing there."""
        name = shares.team.names[row]
        here = shares.team.position.item(row)
        if name not in self._searches:
            self._searches[name] = _Search(shares.density, Commitment(here, _LEAST_CLIMB_GAIN))
        search = self._searches[name]
        search.notice_density(shares.density, time)
        search.notice_moves(shares.team, time)

        sensor = _Sensor(shares, row, ranges, self._sight)
        old_place = search.commitment.place
        # This clock stops a while after the last change, so that no further search falls due.
        clock = min(time, search.changed_at + _AWAKE_TIME)
        if clock >= search.next_climb:
            search.next_climb = time + _CLIMB_PERIOD
            if not search.has_mass:
                search.commitment.place = here
            self._climb(search, sensor)
        if clock >= search.next_jump:
            search.next_jump = time + _JUMP_PERIOD
            self._try_jump(search, sensor, points_of_share(shares, row, self._lattice)[0])

        if not search.has_mass:
            return complex(np.nan)
        if search.commitment.place != old_place:
            search.changed_at = time
        return search.commitment.place

    def _climb(self, search: _Search, sensor: _Sensor) -> None:
        """Move the place one step up the gradient, if that brings clearly more into range."""
        place = search.commitment.place
        values = sensor.added_density(place, _DISK_AND_CIRCLE)
        on_disk = values[: len(_DISK)].mean()
        on_rim = values[len(_DISK) :]
        # Gains are relative to this. The rim counts too, for a mass that is only just in range.
        level = max(on_disk, on_rim.mean() / 2)
        search.has_mass = bool(level > 0)
        if not search.has_mass:
            return
        # The gradient of the mass in range, times the range, divided by that mass.
        slope = complex(2 * (on_rim * _CIRCLE).mean() / level)
        length = min(_STEP_PER_SLOPE * abs(slope) - _STEP_DEAD_ZONE, _LONGEST_STEP)
        if length <= 0:
            return
        for fraction in _STEP_FRACTIONS:
            step = fraction * sensor.range * length * slope / abs(slope)
            if self._sight.sees(place, np.array([step]), sensor.range).item():
                gain = (sensor.mean_added(place + step) - on_disk) / level
                search.commitment.offer(place + step, gain)
                if search.commitment.place != place:
                    return

    def _try_jump(self, search: _Search, sensor: _Sensor, share_points: Points) -> None:
        """Try a few points of the robot's share, and adopt one where it would add clearly more."""
        if not len(share_points):
            return
        values = evaluate(search.density, share_points)
        uncovered = sensor.not_covered_by_teammates(share_points, values)
        candidates = share_points[_sample_by_weight(uncovered)].tolist()
        added = [sensor.mean_added(candidate) for candidate in candidates]

        added_now = sensor.mean_added(search.commitment.place)
        total_mass = evaluate(search.density, self._lattice).mean() * self._area
        least_addition = _LEAST_JUMP_MASS * total_mass / (math.pi * sensor.range**2)
        if max(added) > (1 + _LEAST_JUMP_GAIN * (1 + search.jumps)) * added_now + least_addition:
            search.commitment = Commitment(candidates[int(np.argmax(added))], _LEAST_CLIMB_GAIN)
            search.jumps += 1
            search.has_mass = True

    @cached_property
    def _lattice(self) -> Points:
        """Evenly spaced points over the whole floor."""
        vertices = to_points(self._workspace.boundary)
        count = max(_LEAST_LATTICE_POINTS, _LATTICE_POINTS_PER_ROBOT * len(self._ranges))
        per_side = math.isqrt(count)
        fractions = (np.arange(per_side) + 0.5) / per_side
        x = vertices.real.min() + np.ptp(vertices.real) * fractions
        y = vertices.imag.min() + np.ptp(vertices.imag) * fractions
        points = (x + 1j * y[:, None]).ravel()
        return points[on_floor(self._workspace, points)]


def _sample_by_weight(weights: Floats) -> Indices:
    """Return the index of the largest weight, and indices at even quantiles of the weights' sum."""
    running_sum = weights.cumsum()
    quantiles = running_sum[-1] * (np.arange(_JUMP_CANDIDATES) + 0.5) / _JUMP_CANDIDATES
    return np.unique([weights.argmax(), *running_sum.searchsorted(quantiles)])
