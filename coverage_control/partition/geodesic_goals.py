"""What a robot makes for among walls: its share's centroid, or the way to a better place."""

from itertools import pairwise

import numpy as np

from coverage_control.arrays import Floats, Indices
from coverage_control.geometry.polygons import HalfPlanes
from coverage_control.partition.geodesic_shares import Tiling, Weights
from coverage_control.partition.interface import Goals
from coverage_control.partition.relocation import errand_of
from coverage_control.partition.team import TeamState
from coverage_control.workspace.planes import horizon
from coverage_control.workspace.reach import Range
from coverage_control.workspace.tiles import Tiles

_LOOK_AHEAD, _COURSE = 0.5, 1.0
_STALE_SHARE, _STALE_MOST = 0.12, 0.04
_REMEMBERED = 1024


def centroids_of(
    tiling: Tiling, rows: Indices, weights: Weights, cells: HalfPlanes, active: bool
) -> Goals:
    """Return the goals of `rows`, whose body `cells` are [side, row]."""
    position = tiling.team.position[rows]
    goals, courses = np.zeros((2, len(rows)), complex)
    for index, row in enumerate(rows.tolist()):
        share, goal = tiling.share(row), 0j
        if within := tiling.claims[row].range:
            within.prepare()
        if not len(share.tiles) and not active:
            continue
        errand = errand_of(tiling, row, share, weights)
        urge = errand.urge if errand else 0.0
        if urge < 1 and len(share.tiles):
            goal = tiling.centroid(row, share, weights)
        elif urge < 1:
            cell = HalfPlanes(cells.normals[:, index, None], cells.offsets[:, index, None])
            goal = _active_centroid(tiling.survey.tiles, weights, position.item(index), cell)
        if errand and urge:
            walks, _, start, within = tiling.claims[row]
            assert within is not None
            waypoint, course = set_out(within, walks.source, start, errand.goal)
            goal, courses[index] = goal + urge * (waypoint - goal), urge * course
        goals[index] = goal
    return Goals(position + goals, courses, np.ones(len(rows), bool))


def _active_centroid(
    tiles: Tiles, weights: Weights, position: complex, cell: HalfPlanes
) -> complex:
    """Return the centroid of the body cell, which an unassigned robot covers [Acell]."""
    lines = tiles.centers - position
    depth: Floats = (cell.offsets - (lines * cell.normals.conj()).real).min(axis=0)
    fraction = np.clip(depth / tiles.size, 0.0, 1.0)
    mass = weights.mass @ fraction
    return complex((lines * weights.mass + weights.first) @ fraction / mass) if mass else 0j


def set_out(
    within: Range, position: complex, start: complex, goal: complex
) -> tuple[complex, complex]:
    """Return a point, about a robot, on the first leg of its body's way to a goal, and its course.

    The course is the direction to a point further on, which is much the same for all at one door.
    """
    way = within.way(start, goal)
    legs = [end - start for start, end in pairwise(way)]
    first = abs(legs[0]) + 1e-12
    length = min(max(first, _LOOK_AHEAD), sum(map(abs, legs)), horizon(0.0))
    course, left = 0j, _COURSE
    for leg in legs:
        course += leg * min(left / (abs(leg) + 1e-12), 1.0)
        left = max(left - abs(leg), 0.0)
    waypoint = start - position + legs[0] * length / first
    return waypoint, course / (abs(course) + 1e-12)


class RecentGoals:
    """Goals that serve again until some robot has moved a small part of the longest way to go.

    Sharing out the floor is most of a step's work. Safety does not rest on the goals: the free
    cells are found anew at every step.
    """

    def __init__(self) -> None:
        self._kept: dict[tuple[bytes, bool], tuple[TeamState, float, Goals]] = {}

    def recall(self, team: TeamState, rows: Indices, active: bool) -> Goals | None:
        """Return goals that were found for nearly this team."""
        kept = self._kept.get((rows.tobytes(), active))
        return kept[2] if kept and team.is_like(kept[0], kept[1]) else None

    def keep(self, team: TeamState, rows: Indices, active: bool, goals: Goals) -> None:
        """Remember a team's goals."""
        if len(self._kept) * len(rows) >= _REMEMBERED:
            self._kept.clear()
        longest = np.abs(goals.points - team.position[rows]).max(initial=0.0)
        team = team._replace(position=team.position.copy())
        self._kept[rows.tobytes(), active] = team, min(_STALE_SHARE * longest, _STALE_MOST), goals
