"""What a robot makes for among walls: its share's centroid, and the way to any other goal."""

from itertools import pairwise

import numpy as np

from coverage_control.arrays import Floats, Indices
from coverage_control.geometry.polygons import HalfPlanes
from coverage_control.partition.geodesic_shares import Tiling, Weights, entry_of
from coverage_control.partition.interface import Goals
from coverage_control.partition.team import TeamState
from coverage_control.workspace.survey import Survey
from coverage_control.workspace.tiles import Tiles

_STALE_SHARE, _STALE_MOST = 0.12, 0.04
"""Goals serve for this share of the longest way to go, and these metres at most: four steps."""
_REACHED = 0.05
"""Metres from the nearest place for a body within which a goal is as good as on it."""
_REMEMBERED = 1024
"""Goals that are kept, which bounds the memory of an onlooker that asks robot by robot."""


def centroids_of(
    tiling: Tiling, rows: Indices, weights: Weights, cells: HalfPlanes, active: bool
) -> Goals:
    """Return the goals of `rows`, whose body `cells` are [side, row]."""
    position = tiling.team.position[rows]
    goals = np.zeros(len(rows), complex)
    for index, row in enumerate(rows.tolist()):
        share = tiling.share(row)
        if len(share.tiles):
            goals[index] = tiling.centroid(row, share, weights)
        elif active:
            cell = HalfPlanes(cells.normals[:, index, None], cells.offsets[:, index, None])
            goals[index] = _active_centroid(
                tiling.survey.tiles, weights, position.item(index), cell
            )
    return Goals.direct(position + goals)


def _active_centroid(
    tiles: Tiles, weights: Weights, position: complex, cell: HalfPlanes
) -> complex:
    """Return the centroid of the body cell, which an unassigned robot covers (32)."""
    lines = tiles.centers - position
    depth: Floats = (cell.offsets - (lines * cell.normals.conj()).real).min(axis=0)
    fraction = np.clip(depth / tiles.size, 0.0, 1.0)
    mass = weights.mass @ fraction
    return complex((lines * weights.mass + weights.first) @ fraction / mass) if mass else 0j


def way_to(survey: Survey, team: TeamState, row: int, goal: complex) -> list[complex]:
    """Return a robot's position, and the bends of its body's way to the place nearest a goal."""
    here, within = team.position.item(row), entry_of(survey, team, row)[1]
    if within is None:
        return [here, goal]
    end = within.nearest(goal)
    if (short := abs(end - goal)) > _REACHED:
        # Of two places that are about as near, it keeps to its own side, and does not dither.
        end = within.nearest(goal + (here - goal) * min(0.5 * short / abs(here - goal + 1e-12), 1))
    return [here, *within.way(within.nearest(here), end)[1:]]


def length_of(way: list[complex]) -> float:
    """Return the length of a way."""
    return sum(abs(end - start) for start, end in pairwise(way))


def point_along(way: list[complex], length: float) -> complex:
    """Return the point at some length along a way, or its end."""
    for start, end in pairwise(way):
        if (leg := abs(end - start)) > length:
            return start + (end - start) * length / leg
        length -= leg
    return way[-1]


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
