"""Rough paths that see a share, which `tightening.py` then shortens.

`worth` says how much it matters to see each point of the ground. It adds up to 1.
"""

import math

import numpy as np

from coverage_control.planning.laws.patrolling.ground import Ground, way_back
from coverage_control.planning.laws.patrolling.ordering import short_order
from coverage_control.planning.laws.patrolling.work import Array, Work

_MAY_MISS = 0.001
"""The worth that a draft may leave unseen. The last slivers would each need a detour."""

_SEARCH_LIMIT = 60
"""Spacings up to which walks between stops are measured. A good tour has few longer legs."""

_POINTS_AT_ONCE = 2000
"""Points whose viewers are added up in one piece of work, which then takes a few megabytes."""

_STOPS_IN_A_PITCH = 1.7
"""Stops along a lane, for each distance between lanes. A short tour then follows the lanes."""


def draft(ground: Ground, worth: Array, lanes: complex | None) -> Work[list[int]]:
    """Return a new path. It begins with parallel lanes along the direction `lanes`, if given."""
    stops, lane_places = ([], []) if lanes is None else _lanes(ground, worth, lanes)
    stops += yield from viewpoints(ground, worth, lane_places, _MAY_MISS)
    limit = _SEARCH_LIMIT * ground.spacing
    distances = np.zeros((len(stops), len(stops)), np.float32)
    for row, stop in enumerate(stops):
        walks, _ = yield from ground.walks(stop, limit)
        guesses = limit + np.abs(ground.places[stops] - ground.places[stop])
        later = np.minimum(walks[stops], guesses)[row:]
        distances[row, row:] = later
        distances[row:, row] = later
    order = yield from short_order(distances)
    path = yield from ground.path_through([stops[index] for index in order])
    return (yield from completed(ground, worth, path))


def completed(
    ground: Ground, worth: Array, path: list[int], may_miss: float = _MAY_MISS
) -> Work[list[int]]:
    """Return a path with detours to viewpoints for the points that it does not see yet."""
    for viewpoint in (yield from viewpoints(ground, worth, path, may_miss)):
        distances, previous = yield from ground.walks(viewpoint)
        index = int(distances[path].argmin())
        way_out = way_back(previous, path[index])
        path = path[:index] + way_out[:-1] + way_out[::-1] + path[index + 1 :]
    return path


def viewpoints(ground: Ground, worth: Array, given: list[int], may_miss: float) -> Work[list[int]]:
    """Return places that see what the `given` ones do not. Each sees the most of what is left."""
    unseen = np.where(ground.sightings(given) > 0, 0.0, worth)
    wanted = np.flatnonzero(unseen)
    gains = np.zeros(len(ground.places))
    for first in range(0, len(wanted), _POINTS_AT_ONCE):
        some = wanted[first : first + _POINTS_AT_ONCE]
        gains += unseen[some] @ ground.viewers[some]
        yield 0.2 + len(some) / 1000
    chosen = []
    while unseen.sum() > may_miss and gains.max() > 1e-12:
        chosen.append(int(gains.argmax()))
        view = ground.view(chosen[-1])
        gains -= unseen[view] @ ground.viewers[view]
        unseen[view] = 0.0
        yield 0.3
    return chosen


def _lanes(ground: Ground, worth: Array, direction: complex) -> tuple[list[int], list[int]]:
    """Return the stops of lanes whose strips just meet, and all the places on those lanes.

    The direction is 1 for lanes along x, or 1j for lanes along y.
    """
    half_width = math.sqrt(max(ground.reach**2 - (ground.spacing / 2) ** 2, 0.0))
    pitch = max(math.floor(2 * half_width / ground.spacing), 1)
    turned = ground.places / direction / ground.spacing
    rows = np.round(turned.imag).astype(int)
    columns = np.round(turned.real).astype(int)
    sees_some = ground.views @ (worth > 0)
    is_usable = ground.is_inside & sees_some & (np.abs(turned.imag - rows) < 0.01)
    if not is_usable.any():
        return [], []
    lowest = rows[is_usable].min()
    span = rows[is_usable].max() - lowest
    first_row = lowest + span % pitch // 2
    is_on_lane = is_usable & ((rows - first_row) % pitch == 0)
    is_stop = is_on_lane & (columns % max(round(pitch / _STOPS_IN_A_PITCH), 1) == 0)
    if not is_stop.any():
        return [], []
    return np.flatnonzero(is_stop).tolist(), np.flatnonzero(is_on_lane).tolist()
