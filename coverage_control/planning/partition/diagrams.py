"""The cells of the paper's three power diagrams, as arrays of half-planes.

In a power diagram with radii ρ, a point q belongs to the robot for which ‖q - p‖² - ρ² is least
(9). So a robot's cell is the workspace, cut by one straight "bisector" for each other robot.

    diagram   ρ        its cell is
    SENSOR    σ        the floor that the robot covers
    BODY      β + ε    the floor that its body may use
    TURN      β + ε′   the floor that a differential drive may turn toward

The three bisectors between two robots are parallel, so the diagrams share their normals and differ
in their offsets. Half-planes are relative to the robot whose cell they bound.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Indices, Mask, Points
from coverage_control.geometry.polygons import FAR, HalfPlanes, Polygons, clip
from coverage_control.geometry.power import bisectors, near_sides
from coverage_control.planning.partition.team import TeamState

# Each diagram's index in `TeamState.weights`, and along the first axis of an array of offsets.
SENSOR = 0
BODY = 1
TURN = 2

SHORTEST_EDGE = 1e-9
"""Metres. Two cells with a shorter common edge meet only in a corner, and are not neighbors."""


class Block(NamedTuple):
    """Some robots whose cells are computed together, in one set of arrays.

    Attributes:
        rows: The robots.
        others: The rows that may shape each robot's cells, indexed [candidate, robot]. A robot with
            fewer candidates than the rest has its own row as padding.
        hidden: Whether the robot is known to have an empty sensor cell, even if the bisectors with
            its `others` would leave one.
    """

    rows: Indices
    others: Indices
    hidden: Mask


class Diagrams(NamedTuple):
    """The sensor cells S, the free cells F and the shrunken turn cells F′ of one block."""

    sensor: Polygons
    free: Polygons
    turn: Polygons


def all_others(rows: Indices, team_size: int) -> Indices:
    """Return every other row of the team for each of `rows`, in the layout of `Block.others`."""
    return (rows + np.arange(1, team_size)[:, None]) % team_size


def sides_of(team: TeamState, block: Block, walls: HalfPlanes) -> HalfPlanes:
    """Return the half-planes of a block's cells: first the `walls`, and then the bisectors (9).

    The normals are indexed [side, robot], and the offsets [diagram, side, robot].
    """
    rows, others, hidden = block
    normals, bisector_offsets = bisectors(team.position, team.weights, rows, others)
    if not team.covering.all():
        # A robot that is out of action takes nothing from the others' sensor cells.
        bisector_offsets[SENSOR][~team.covering[others]] = FAR
    wall_count = len(walls.normals)
    offsets = np.empty((3, wall_count + len(others), len(rows)))
    offsets[:, :wall_count] = walls.offsets
    offsets[:, wall_count:] = bisector_offsets
    offsets[SENSOR, 0][hidden] = -FAR  # One side that excludes everything makes the cell empty.
    return HalfPlanes(np.concatenate([walls.normals, normals]), offsets)


def diagrams_of(team: TeamState, rows: Indices, sides: HalfPlanes) -> Diagrams:
    """Return the sensor cells, and the body and turn cells shrunk by their own radii (20)."""
    erosion = team.radii[:, None, rows]
    erosion[SENSOR] = 0.0
    cells = clip(sides.normals, sides.offsets - erosion)
    return Diagrams(cells.family(SENSOR), cells.family(BODY), cells.family(TURN))


def rows_near_cells(
    team: TeamState, row: int, region: Points, slack: float, diagrams: Sequence[int]
) -> Indices:
    """Return the rows whose bisectors touch one robot's cells, or come within `slack` metres.

    Args:
        region: The vertices of the convex polygon that the cells are cut from, in the world frame.
        diagrams: Which of `SENSOR`, `BODY` and `TURN` to look at.
    """
    everyone = np.arange(len(team.position))[:, None]
    normals, offsets = bisectors(team.position, team.weights, np.array([row]), everyone)
    if not team.covering.all():
        offsets[SENSOR][~team.covering] = FAR
    local_region = region - team.position[row]
    # If all robots have the same sizes, the diagrams are equal, and one search serves for all.
    distinct = {offsets[diagram].tobytes(): offsets[diagram] for diagram in diagrams}
    near: set[int] = set()
    for diagram_offsets in distinct.values():
        sides = HalfPlanes(normals[:, 0], diagram_offsets[:, 0])
        near.update(near_sides(local_region, sides, slack))
    return np.array(sorted(near), int)
