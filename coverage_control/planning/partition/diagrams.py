"""The paper's three power diagrams, for any rows of a team."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Indices, Mask, Points, all_set
from coverage_control.geometry.polygons import (
    FAR,
    HalfPlanes,
    Polygons,
    clip,
)
from coverage_control.geometry.power import bisectors, near_sides
from coverage_control.planning.partition.team import TeamState

SENSOR, BODY, TURN = 0, 1, 2
"""The diagrams, in the order of `TeamState.radii`."""


class Block(NamedTuple):
    """Some `rows`, and for each the `others`, [k, row], that may shape its cells.

    A `hidden` row is known to have an empty sensor cell, whatever its others say.
    """

    rows: Indices
    others: Indices
    hidden: Mask


class Diagrams(NamedTuple):
    """The sensor cells S, the free cells F and the turn cells F′ of one block."""

    sensor: Polygons
    free: Polygons
    turn: Polygons


def sides_of(team: TeamState, block: Block, walls: HalfPlanes) -> HalfPlanes:
    """Return the walls and then the bisectors of each diagram's cells, [diagram, side, row]."""
    rows, others, hidden = block
    normals, offsets = bisectors(team.position, team.radii, rows, others)
    if not all_set(team.covering):
        offsets[SENSOR][~team.covering[others]] = FAR
    count = len(walls.normals)
    stacked = np.empty((3, count + len(others), len(rows)))
    stacked[:, :count], stacked[:, count:] = walls.offsets, offsets
    stacked[SENSOR, 0][hidden] = -FAR
    return HalfPlanes(np.concatenate([walls.normals, normals]), stacked)


def diagrams_of(team: TeamState, rows: Indices, sides: HalfPlanes) -> Diagrams:
    """Clip the sensor cells, and the body and turn cells eroded by their radii (20)."""
    erosion = team.radii[:, None, rows]
    erosion[SENSOR] = 0.0
    cells = clip(sides.normals, sides.offsets - erosion)
    return Diagrams(cells.family(SENSOR), cells.family(BODY), cells.family(TURN))


def nearby(
    team: TeamState, row: int, region: Points, slack: float, diagrams: Sequence[int]
) -> Indices:
    """Return the rows whose bisectors come within `slack` of one row's cells in `diagrams`."""
    everyone = np.arange(len(team.position))[:, None]
    normals, offsets = bisectors(team.position, team.radii, np.array([row]), everyone)
    if not all_set(team.covering):
        offsets[SENSOR][~team.covering] = FAR
    room = region - team.position[row]
    near: set[int] = set()
    # Among equal robots the diagrams are one and the same.
    for own in {offsets[diagram].tobytes(): offsets[diagram] for diagram in diagrams}.values():
        near.update(near_sides(room, HalfPlanes(normals[:, 0], own[:, 0]), slack))
    return np.array(sorted(near), int)
