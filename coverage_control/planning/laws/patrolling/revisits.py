"""Adds further visits to the part of a share where the density is high.

The mean idleness is least if each point is visited at a rate that follows the square root of its
density. So the *hot* points get a small path of their own, and the robot leaves its main path for
that one up to three times in a lap.
"""

import math
from typing import NamedTuple

import numpy as np

from coverage_control.planning.laws.patrolling.ground import Ground, way_back
from coverage_control.planning.laws.patrolling.work import Array, Work

MOST_VISITS = 4
"""Visits to the hot points in one lap at most, so that the rest of the floor is not neglected."""

_LEAST_CONTRAST = 2.0
"""The ratio of densities from which a second visit is made. Its square root is about 1.5."""

_LEAST_HOT_MASS = 0.15
"""The part of a share's mass that must be hot, so that no robot crosses its share for a sliver."""

_LEEWAY = 0.2
"""The part of the time between two visits by which one is moved, to leave the path nearer by."""


class Heat(NamedTuple):
    """How the density varies over a share.

    Attributes:
        is_hot: Which points get further visits.
        hot_mass: The part of the mass that those have.
        most_visits: The visits in a lap that their density warrants. It is 1 if none are hot.
        base_density: The mean density of the other points.
    """

    is_hot: Array
    hot_mass: float
    most_visits: int
    base_density: float


def heat_of(areas: Array, density: Array) -> Heat:
    """Split some points into hot ones and others, given their density, which is above 0."""
    masses = areas * density
    is_hot = density > math.sqrt(density.min() * density.max()) * (1 + 1e-9)
    hot_mass = masses[is_hot].sum() / masses.sum()
    if hot_mass >= _LEAST_HOT_MASS:
        base_density = masses[~is_hot].sum() / areas[~is_hot].sum()
        contrast = masses[is_hot].sum() / areas[is_hot].sum() / base_density
        if contrast >= _LEAST_CONTRAST - 1e-9:
            visits = min(max(round(math.sqrt(contrast)), 2), MOST_VISITS)
            return Heat(is_hot, hot_mass, visits, base_density)
    return Heat(np.zeros(len(areas), bool), 0.0, 1, masses.sum() / areas.sum())


def with_revisits(
    ground: Ground, path: list[int], hot_path: list[int], heat: Heat
) -> Work[list[int]]:
    """Return the path with as many trips round `hot_path` as give the least mean idleness."""
    # The main path passes the hot points once by itself. The further visits count from there.
    hot_seen = ground.views[path] @ heat.is_hot.astype(float)
    steps = ground.steps(path)
    along = steps.cumsum() - steps
    angle = np.angle(hot_seen @ np.exp(2j * np.pi * along / steps.sum()))
    start = int(along.searchsorted(angle % math.tau / math.tau * steps.sum())) % len(path)
    path = path[start:] + path[:start]

    best = path
    least_idleness = math.inf
    for visits in range(2, heat.most_visits + 1):
        longer = yield from _with_trips(ground, path, hot_path, visits)
        idleness = ground.steps(longer).sum() * (1 - heat.hot_mass + heat.hot_mass / visits)
        if idleness < least_idleness:
            best = longer
            least_idleness = idleness
    return best


def _with_trips(
    ground: Ground, path: list[int], hot_path: list[int], visits: int
) -> Work[list[int]]:
    """Return a path that begins at the hot points, with evenly spaced trips back to them."""
    steps = ground.steps(path)
    phases = (steps.cumsum() - steps) / steps.sum() * visits
    distances, _ = yield from ground.walks(hot_path[0])
    longer = list(path)
    for visit in range(visits - 1, 0, -1):
        lateness = np.abs(phases - visit)
        is_timely = lateness <= max(_LEEWAY, lateness.min())
        index = int(np.where(is_timely, distances[path], np.inf).argmin())
        from_path, previous = yield from ground.walks(path[index])
        entry = int(from_path[hot_path].argmin())
        way_home = way_back(previous, hot_path[entry])
        round_trip = hot_path[entry:] + hot_path[:entry] if len(hot_path) > 1 else []
        longer[index:index] = way_home[:0:-1] + round_trip + way_home[:-1]
    return longer
