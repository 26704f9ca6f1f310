"""Keeps a robot's path up to date with its share, and improves it while the share stays the same.

A path that changes makes some floor wait longer for one lap. So the old path is mended if
possible, and a new draft replaces it only if that is clearly better.
"""

import math
from typing import NamedTuple

import numpy as np

from coverage_control.planning.laws.patrolling.claims import Access
from coverage_control.planning.laws.patrolling.drafts import completed, draft
from coverage_control.planning.laws.patrolling.ground import Ground, Surveyor
from coverage_control.planning.laws.patrolling.revisits import heat_of, with_revisits
from coverage_control.planning.laws.patrolling.tightening import cost, missed, tightened
from coverage_control.planning.laws.patrolling.work import Array, Work
from coverage_control.plugins.law import Floor

_DRAFTS = 3
"""Drafts that are tried for one share, one at each planning: lanes along x, along y, and none."""

_NEW_SHARE = 0.15
"""The part of a share's area that must have changed for further drafts to be tried."""

_CLEARLY_BETTER = 0.95
"""The cost of a draft, over that of the mended path, under which the draft is taken."""

_MOST_MISSED = 0.004
"""The part of a share that its path may leave unseen, in nooks that would cost long detours."""

_CARES = (1.0, 3.0, 20.0)
"""Factors on the price of a miss, which are tried in turn until a path misses little enough."""

_SWEEP_AREA = 30.0
"""Squared ranges of floor from which a share is swept, so that lanes are the first draft."""

_DENSITY_CHANGE = 0.1
"""The part of a share's mass that must have moved for its path to be outdated."""


class Plan(NamedTuple):
    """A closed path as complex numbers, and the density of the floor that it visits only once."""

    positions: Array
    base_density: float


class PathPlanner:
    """Plans the paths of one robot, whose sensor sees the points within `reach`."""

    def __init__(self, floor: Floor, reach: float) -> None:
        self._floor = floor
        self._surveyor = Surveyor(floor, reach)
        self._drafts_tried = 0
        self._drafted_for: Array = np.zeros(len(floor.points), bool)
        # What the last paths were planned for, and their places on the roadmap:
        self._is_own: Array | None = None
        self._density: Array = np.ones(len(floor.points))
        self._places: Array = np.zeros(0, int)
        self._link_counts: Array = np.zeros(0, int)
        self._paths: dict[str, Array] = {}

    @property
    def can_improve(self) -> bool:
        """Whether there are drafts left to try."""
        return self._drafts_tried < _DRAFTS

    def is_outdated(self, access: Access, is_own: Array, density: Array) -> bool:
        """Return whether the share, its density or the obstacles in it have changed."""
        if self._is_own is None or not np.array_equal(is_own, self._is_own):
            return True
        masses = self._floor.areas[is_own] * self._density[is_own]
        moved = np.abs(self._floor.areas[is_own] * density[is_own] - masses).sum()
        link_counts = np.diff(access.links.indptr)[self._places]
        return moved > _DENSITY_CHANGE * masses.sum() or (link_counts != self._link_counts).any()

    def plan(self, access: Access, home: int, is_own: Array, density: Array) -> Work[Plan]:
        """Return the plan for a share, given the density at every point of the floor."""
        self._is_own = is_own
        self._density = density
        areas = self._floor.areas
        if areas[is_own != self._drafted_for].sum() > _NEW_SHARE * areas[is_own].sum():
            self._drafted_for = is_own
            self._drafts_tried = 0
        ground = yield from self._surveyor.ground(access, home, np.flatnonzero(is_own))
        self._places = ground.roadmap_places
        self._link_counts = np.diff(access.links.indptr)[self._places]
        if not len(ground.floor_points):
            self._drafts_tried = _DRAFTS
            return Plan(access.places[[home]], 1.0)

        areas = areas[ground.floor_points]
        density = density[ground.floor_points]
        heat = heat_of(areas, density)
        # All floor is to be seen, and where the density is above the mean even more surely.
        worth = areas * np.maximum(density / np.average(density, weights=areas), 1.0)
        path = yield from self._path("main", ground, worth, areas.sum(), access.places[home])
        if heat.most_visits > 1 and len(path) > 1:
            hot_worth = areas * heat.is_hot
            hot_area = hot_worth.sum()
            hot_path = yield from self._path(
                "hot", ground, hot_worth, hot_area, access.places[home]
            )
            path = yield from with_revisits(ground, worth / worth.sum(), path, hot_path, heat)
        self._drafts_tried += 1
        return Plan(ground.places[path], heat.base_density)

    def _path(
        self, name: str, ground: Ground, worth: Array, area: float, home: complex
    ) -> Work[list[int]]:
        """Return the best path that sees the points with some `worth`, and keep it by name."""
        worth = worth / worth.sum()
        sees_enough = np.flatnonzero(np.diff(ground.views.indptr) >= np.count_nonzero(worth))
        sees_all = sees_enough[ground.views[sees_enough] @ worth > 1 - 1e-9]
        yield 0.5 + len(sees_enough) / 1000
        if len(sees_all):
            path = [sees_all.item(np.abs(ground.places[sees_all] - home).argmin())]
        else:
            path = yield from self._mended(name, ground, worth)
            if not path or self.can_improve:
                rough = yield from draft(ground, worth, self._lane_direction(ground, area))
                new = yield from _finished(ground, worth, rough)
                limit = _CLEARLY_BETTER * cost(ground, worth, path) if path else math.inf
                path = new if cost(ground, worth, new) < limit else path
        self._paths[name] = ground.roadmap_places[path]
        return path

    def _mended(self, name: str, ground: Ground, worth: Array) -> Work[list[int]]:
        """Return the last path, fitted to the present ground. It is empty if none of it is left."""
        last = self._paths.get(name, np.zeros(0, int))
        stops = ground.roadmap_places.searchsorted(last[np.isin(last, ground.roadmap_places)])
        if not len(stops):
            return []
        path = yield from ground.path_through(stops.tolist())
        if missed(ground, worth, path) > _MOST_MISSED:
            path = yield from completed(ground, worth, path)
        return (yield from _finished(ground, worth, path))

    def _lane_direction(self, ground: Ground, area: float) -> complex | None:
        """Return the direction of the lanes in the next draft. The likeliest to win comes first."""
        inside = ground.places[ground.is_inside]
        lengthwise = 1 if np.ptp(inside.real) >= np.ptp(inside.imag) else 1j
        crosswise = 1j if lengthwise == 1 else 1
        is_swept = area > _SWEEP_AREA * ground.reach**2
        directions = (lengthwise, crosswise, None) if is_swept else (None, lengthwise, crosswise)
        return directions[self._drafts_tried % _DRAFTS]


def _finished(ground: Ground, worth: Array, path: list[int]) -> Work[list[int]]:
    """Return a path as tight as it can be while it misses little."""
    for care in _CARES:
        path = yield from tightened(ground, worth, path, care)
        if missed(ground, worth, path) <= _MOST_MISSED:
            break
        path = yield from completed(ground, worth, path)
    if len(path) == 1:  # A robot may stand still only where it sees everything.
        path = yield from completed(ground, worth, path, may_miss=0.0)
    return path
