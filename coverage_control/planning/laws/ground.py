"""The places that a robot is the nearest to, for whoever must choose among them."""

import numpy as np

from coverage_control.arrays import Floats, Mask, Points, to_points
from coverage_control.geometry.floor.model import Workspace
from coverage_control.geometry.floor.outline import Outline, floor_of
from coverage_control.geometry.polygons import ring_planes
from coverage_control.planning.partition.interface import Shares


def inside(room: Workspace, points: Points) -> Mask:
    """Return which of a flat array of points are on the floor that is to be covered."""
    if not room.is_convex:
        return Outline(floor_of(room.boundary, room.closed)).holds(points)
    found = np.ones(points.shape, bool)
    for normal, offset in zip(*ring_planes(to_points(room.boundary))):
        found &= (points * normal.conjugate()).real < offset
    return found


def own_ground(shares: Shares, row: int, points: Points) -> tuple[Points, Floats]:
    """Return one robot's places and how far it has to go to each.

    In a convex room they are those of `points` that no teammate is nearer to. Among walls they are
    the centers of its share's tiles, which it is sure to have a way to.
    """
    if (tiling := getattr(shares, "tiling", None)) is not None:
        tiles = (tiling.owner == row).nonzero()[0]
        return tiling.survey.tiles.centers[tiles], tiling.claims[row].walks.distance[tiles]
    team = shares.team
    here, others = team.position.item(row), team.position[team.covering]
    lines, apart = points - here, others - here
    for other in apart[np.abs(apart).argsort()].tolist():
        if len(lines) and abs(other) > 2 * np.abs(lines).max():
            break
        mine = (lines * other.conjugate()).real <= 0.5 * abs(other) ** 2
        points, lines = points[mine], lines[mine]
    return points, np.abs(lines)
