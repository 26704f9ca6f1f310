"""Adds further visits to the part of a share where the density is high.

The mean idleness is least if each point is visited at a rate that follows the square root of its
density. So the path is reshaped into a flower of up to four *petals*. Each petal is a closed path
that sees all the *hot* points, and a part of the rest of the share.
"""

import math
from typing import NamedTuple

import numpy as np

from coverage_control.planning.laws.patrolling.ground import Ground
from coverage_control.planning.laws.patrolling.tightening import tightened
from coverage_control.planning.laws.patrolling.work import Array, Work

MOST_VISITS = 4
"""Visits to the hot points in one lap at most, so that the rest of the floor is not neglected."""

_LEAST_CONTRAST = 2.0
"""The ratio of densities from which a second visit is made. Its square root is about 1.5."""

_LEAST_HOT_MASS = 0.15
"""The part of a share's mass that must be hot, so that no robot crosses its share for a sliver."""

_CARE = 3.0
"""A factor on the price of a miss, for each petal. Nothing mends a petal that misses too much."""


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
    ground: Ground, worth: Array, path: list[int], hot_path: list[int], heat: Heat
) -> Work[list[int]]:
    """Return the flower with as many petals as give the least mean idleness."""
    # The main path is cut where it passes the hot points, and at even distances from there.
    hot_seen = ground.views[path] @ heat.is_hot.astype(float)
    angle = np.angle(hot_seen @ np.exp(1j * math.tau * _phases(ground, path)))
    start = int(_phases(ground, path).searchsorted(angle / math.tau % 1)) % len(path)
    path = path[start:] + path[:start]

    best = path
    least_idleness = math.inf
    for count in range(2, heat.most_visits + 1):
        flower = yield from _flower(ground, worth, path, hot_path, heat.is_hot, count)
        idleness = ground.steps(flower).sum() * (1 - heat.hot_mass + heat.hot_mass / count)
        if idleness < least_idleness:
            best = flower
            least_idleness = idleness
    return best


def _flower(
    ground: Ground, worth: Array, path: list[int], hot_path: list[int], is_hot: Array, count: int
) -> Work[list[int]]:
    """Return a path of `count` petals. Each sees the hot points, and all together the others."""
    arcs = np.split(path, _phases(ground, path).searchsorted(np.arange(1, count) / count))
    petals = []
    for arc in filter(len, arcs):
        round_the_heat = _starting_near(ground, hot_path, arc[-1])
        petals.append((yield from ground.path_through(round_the_heat + arc.tolist())))
    stops = []
    for index, petal in enumerate(petals):
        others = [place for other in petals if other is not petal for place in other]
        is_left_to_it = is_hot | (ground.sightings(others) == 0)
        petals[index] = yield from tightened(ground, worth * is_left_to_it, petal, _CARE * count)
        stops += _starting_near(ground, petals[index], hot_path[0])
    return (yield from ground.path_through(stops))


def _phases(ground: Ground, path: list[int]) -> Array:
    """Return how far along a path each of its places is, from 0 to 1."""
    steps = ground.steps(path)
    return (steps.cumsum() - steps) / steps.sum()


def _starting_near(ground: Ground, path: list[int], place: int) -> list[int]:
    """Return the same closed path, listed from where it is nearest to a place."""
    start = int(np.abs(ground.places[path] - ground.places[place]).argmin())
    return path[start:] + path[:start]
