"""The record of what a team has learned: one robot's estimates, and how wrong all of them were."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from shapely.geometry import MultiPolygon

from coverage_control.arrays import Floats, Points
from coverage_control.geometry.containment import contains
from coverage_control.geometry.density import Density, Grid, density_at, evaluate
from coverage_control.geometry.floor.outline import floor_of
from coverage_control.planning.estimation.pixels import pixels_of
from coverage_control.scenario.model import Scenario
from coverage_control.simulation.unreachable import unreachable

_MOST_SAMPLES = 160
"""Samples that are kept, twice an animation's frames. Beyond that every other one is dropped."""


class Learning(NamedTuple):
    """Samples at `times`. `estimates` are those of the first running robot, in `names`.

    `errors` are the share of the density that a robot has in the wrong place, as the team's mean:
    half the integral of the difference, once truth and estimate each have a mass of 1.
    """

    times: Floats
    errors: Floats
    names: tuple[str, ...]
    estimates: tuple[Grid, ...]


class LearningLog:
    """Samples the robots' estimates against the truth, on the floor that they can get to."""

    def __init__(self, scenario: Scenario) -> None:
        self._pixels = pixels_of(scenario.workspace.boundary)
        self._points = _reachable(scenario, self._pixels.centers.ravel())
        self._samples: list[tuple[float, float, str, Grid]] = []
        self._period = 1.0
        self._latest: tuple[float, Density, list[tuple[str, Density]]] | None = None

    def note(self, time: float, truth: Density, estimates: Iterable[tuple[str, Density]]) -> None:
        """Take the named estimates of one control step. `truth` may have hot spots that move."""
        if not (named := list(estimates)):
            return
        self._latest = time, truth, named
        if not self._samples or time >= self._samples[-1][0] + self._period - 1e-9:
            if len(self._samples) >= _MOST_SAMPLES:
                self._samples = self._samples[::2]
                self._period *= 2
            self._samples.append(self._sample(time, truth, named))

    def finish(self) -> Learning | None:
        """Return the record so far, which ends with the last step, if there is any."""
        if self._latest is None:
            return None
        samples = [sample for sample in self._samples if sample[0] < self._latest[0]]
        times, errors, names, estimates = zip(*samples, self._sample(*self._latest))
        return Learning(np.array(times), np.array(errors), names, estimates)

    def _sample(
        self, time: float, truth: Density, named: list[tuple[str, Density]]
    ) -> tuple[float, float, str, Grid]:
        true = self._normalized(density_at(truth, time))
        errors = [np.abs(self._normalized(estimate) - true).sum() / 2 for _, estimate in named]
        name, first = named[0]
        shown = self._pixels.grid(evaluate(first, self._pixels.centers).astype(np.float32))
        return time, float(np.mean(errors)), name, shown

    def _normalized(self, density: Density) -> Floats:
        """Return a density's values, scaled to a sum of 1. One with no mass counts as even."""
        values = evaluate(density, self._points)
        total = values.sum()
        return values / total if total > 0 else values + 1 / len(values)


def _reachable(scenario: Scenario, points: Points) -> Points:
    """Return the points that are on floor which some robot can get to, or all if none is."""
    workspace = scenario.workspace
    # A piece with a hole may surround floor that can be reached, so it is left in.
    walled_off = [rings[0].tolist() for rings in unreachable(scenario).pieces if len(rings) == 1]
    floor = MultiPolygon(floor_of(workspace.boundary, [*workspace.closed, *walled_off]))
    on_floor = contains(floor, points)
    return points[on_floor] if on_floor.any() else points
