"""Times how long each place waits, while it follows a team's poses."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from shapely.geometry import Polygon

from coverage_control.arrays import Floats, Indices, Mask, to_points
from coverage_control.geometry.containment import contains
from coverage_control.geometry.density import Density, evaluate
from coverage_control.scenario.model import Ring, Scenario
from coverage_control.scenario.zones import closed_zones, orders_at
from coverage_control.simulation.density_changes import DensityChange
from coverage_control.simulation.idleness.sight import Sight
from coverage_control.simulation.idleness.waits import LongestWaits
from coverage_control.simulation.series import Rows, Series
from coverage_control.simulation.true_density import TrueDensity

_LOOK_PERIOD = 1.0
"""Seconds between looks at the team, at most. A wait is measured to within that."""

_STRIDE_IN_SPACINGS = 2.0
"""Spacings of the lattice that a robot may drive between looks, so that its views join up."""

_STRIDE_IN_RANGES = 0.1
"""The share of the shortest range that it may drive, if that is more. It misses 0.1% of a lane."""

_ROUNDING = 1e-4
"""Seconds by which a stored time may be off, so that a replay looks at the same steps."""


class Idleness(NamedTuple):
    """How long the floor waited to be seen, in seconds.

    Attributes:
        mean: The mean over the floor, weighted by the density, and over the run's second half.
        percentile_99: The wait that 99% of the floor stayed under in the second half.
        seen_share: The share of the floor that was seen at all.
        times: When the team was looked at.
        means: The weighted mean over the floor at those times.
        longest: Each place's longest wait in the second half, as an image with row 0 at the
            bottom. It is NaN where the floor does not count.
        never_seen: Which pixels of that image count, and were never seen.
        extent: The left, right, bottom and top of that image, in metres.
    """

    mean: float
    percentile_99: float
    seen_share: float
    times: Floats
    means: Floats
    longest: Floats
    never_seen: Mask
    extent: tuple[float, float, float, float]


class IdlenessMeter:
    """Measures idleness. Some robot of the scenario must have a `sensor_range`.

    A place is *shut* while it lies in a closed zone or under a timed thing. Its clock then
    stands still, and it is left out of the mean.

    Args:
        changes: The grids and clicks that replaced the density. More may be appended.
    """

    def __init__(self, scenario: Scenario, changes: Sequence[DensityChange] = ()) -> None:
        self._scenario = scenario
        self._sight = Sight(scenario)
        self._places = self._sight.places
        self._true_density = TrueDensity(scenario, changes)
        shortest = min(robot.sensor_range for robot in scenario.robots if robot.sensor_range)
        self._stride = max(_STRIDE_IN_SPACINGS * self._places.spacing, _STRIDE_IN_RANGES * shortest)

        count = len(self._places.points)
        self._waiting_since = np.zeros(count)
        self._shut_since = np.full(count, np.inf)
        self._ever_seen = np.zeros(count, bool)
        self._ended_waits = LongestWaits(count)
        self._times = Rows()
        self._means = Rows()

        # How things stood at the last look.
        self._step = -1
        self._seen: Indices = np.zeros(0, int)
        self._shut: Indices = np.zeros(0, int)
        self._shut_rings: tuple[Ring, ...] = ()
        self._density: Density | None = None
        self._weights = np.zeros(count)

    def measure(self, times: Floats, poses: Floats, running: Series) -> Idleness | None:
        """Return the idleness of a run, or `None` if no floor counts.

        Call it again when the run has grown, and only the new steps are looked at.

        Args:
            running: Which robots ran when. All did before its first sample.
        """
        while (step := self._next_step(times, poses)) is not None:
            time = float(times[step])
            runs = running.at(time)
            looking = np.ones(poses.shape[1], bool) if runs is None else runs > 0
            self._look(time, self._sight.seen(to_points(poses[step]), looking, time))
            self._step = step
        return self._result(float(times[0]), float(times[-1]))

    def _next_step(self, times: Floats, poses: Floats) -> int | None:
        """Return the first step at which the next look is due, if the run has come that far."""
        last = self._step
        if last < 0:
            return 0
        due = max(int(times.searchsorted(times[last] + _LOOK_PERIOD - _ROUNDING)), last + 1)
        moves = np.abs(to_points(poses[last:due]) - to_points(poses[last])).max(axis=1)
        too_far = np.flatnonzero(moves > self._stride)
        step = last + int(too_far[0]) if len(too_far) else due
        return step if step < len(times) else None

    def _look(self, time: float, seen: Indices) -> None:
        """Note what is seen now. What came into view or left it did so halfway between looks."""
        since = self._waiting_since
        if not self._times:
            since[:] = time
        before = self._times.array[-1] if self._times else time
        halfway = (before + time) / 2
        since[self._shut] += time - before
        since[self._seen] = halfway
        waits = halfway - since[seen]
        self._ended_waits.add(seen[waits > 0], waits[waits > 0], halfway)
        since[seen] = time
        self._ever_seen[seen] = True
        self._seen = seen
        self._weigh(time)
        self._times.append(time)
        self._means.append(self._weights @ (time - since))

    def _weigh(self, time: float) -> None:
        """Bring the shut places and the weights of the mean up to date."""
        scenario = self._scenario
        things = scenario.workspace.unmapped_at(time)[len(scenario.workspace.unmapped) :]
        rings = (*things, *closed_zones(orders_at(scenario.orders, time)))
        # Hot spots move in whole seconds here, since the density is slow to evaluate everywhere.
        density = self._true_density.at(time // 1)
        if rings == self._shut_rings and density == self._density:
            return
        points = self._places.points
        if rings != self._shut_rings:
            is_shut = np.zeros(len(points), bool)
            for ring in rings:
                is_shut |= contains(Polygon(ring), points)
            self._shut = np.flatnonzero(is_shut)
            self._shut_since = np.where(is_shut, np.minimum(self._shut_since, time), np.inf)
        self._shut_rings = rings
        self._density = density
        weights = evaluate(density, points)
        weights[self._shut] = 0.0
        self._weights = weights / (weights.sum() or 1.0)

    def _result(self, start: float, end: float) -> Idleness | None:
        """Return the figures at the time `end`, as if nothing had moved since the last look."""
        half_time = (start + end) / 2
        counts = self._shut_since > half_time
        if not counts.any():
            return None
        waiting = end - self._waiting_since
        waiting[self._shut] -= end - self._times.array[-1]
        waiting[self._seen] = 0.0
        longest = np.maximum(self._ended_waits.since(half_time), waiting)
        times = np.append(self._times.array, end)
        means = np.append(self._means.array, self._weights @ waiting)

        places = self._places
        return Idleness(
            mean=_mean_from(half_time, times, means),
            percentile_99=float(np.percentile(longest[counts], 99)),
            seen_share=float(self._ever_seen[counts].mean()),
            times=times,
            means=means,
            longest=places.image(np.where(counts, longest, np.nan)),
            never_seen=places.image(counts & ~self._ever_seen) == 1,
            extent=places.extent,
        )


def _mean_from(start: float, times: Floats, values: Floats) -> float:
    """Return the mean of a curve from the time `start` to its end."""
    if times[-1] <= start:
        return float(values[-1])
    later = times > start
    values = np.append(np.interp(start, times, values), values[later])
    times = np.append(start, times[later])
    return float(np.diff(times) @ (values[1:] + values[:-1]) / 2 / (times[-1] - start))
