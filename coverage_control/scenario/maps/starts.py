"""Where a new team starts among walls or keepout zones: together, where it has the most room."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Points
from coverage_control.geometry.floor.outline import Outline, floor_of, offset
from coverage_control.geometry.floor.reach import Range, Reach, roomy
from coverage_control.scenario.maps.free_space import lesser_floors
from coverage_control.scenario.model import Workspace
from coverage_control.scenario.sections.workspace import TOLERANCE
from coverage_control.scenario.validation.fields import Field
from coverage_control.scenario.validation.placement import nearest_origin
from coverage_control.scenario.validation.problems import Problems

_CHOICE, _LEAST_CHOICE = 4, 500
"""Places to choose from, for each robot and besides: enough that most may lie behind a wall."""


class _Part(NamedTuple):
    area: float
    room: Workspace
    within: Range | None


def start_together(
    room: Workspace,
    count: int,
    radius: float,
    clear: float,
    with_zones: Callable[[Workspace], Workspace],
) -> tuple[Workspace, Points]:
    """Return the best room on `room`'s map for disks of `radius`, and up to `count` places.

    The places are `clear` of the walls, and a short drive from the one that is nearest the origin.
    `with_zones` adds the keepout zones to any other room that is traced from the map.
    """
    best, ignored = _largest_part(room, radius), Field(None, "", "", 0, Problems())
    if room.occupancy is not None:
        for other in lesser_floors(ignored, room.occupancy, best.area, TOLERANCE):
            best = max(best, _largest_part(with_zones(other), radius), key=lambda part: part.area)
    _, room, within = best
    if within is None:
        return room, np.zeros(0, complex)
    walls, centers = Outline(floor_of(room.boundary, room.closed)), Outline([within.centers])

    def fit(spots: Points) -> Points:
        spots = spots[centers.holds(spots)]
        return np.delete(spots, walls.near(spots, clear - 0.01)[0])

    places = nearest_origin(room, _CHOICE * count + _LEAST_CHOICE, clear, fit)
    ways = (within.way(place, places.item(0)) for place in places.tolist())
    lengths = [sum(abs(b - a) for a, b in pairwise(way)) for way in ways]
    return room, places[np.argsort(np.round(lengths, 6), kind="stable")[:count]]


def _largest_part(room: Workspace, radius: float) -> _Part:
    """Return the range in which a disk sweeps the most floor."""
    floor = floor_of(room.boundary, room.closed) if room.boundary else []
    reach = Reach(floor, roomy(radius), np.zeros(0, complex))
    areas = [offset(part, radius, 2)[0].area for part in reach.parts]
    return _Part(max(areas, default=0.0), room, reach.range(np.argmax(areas)) if areas else None)
