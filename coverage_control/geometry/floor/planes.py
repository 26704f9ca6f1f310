"""Half-planes that separate a robot from every wall, and so bound a convex piece of free floor.

This is the local free space of Arslan and Koditschek's sensor-based reactive navigation. For each
robot, the walls are visited from the nearest to the farthest:

1. A wall that lies wholly beyond a half-plane found earlier is already shut out, and is skipped.
2. Any other wall gives a new half-plane. Its line is perpendicular to the direction from the robot
   to the wall's nearest point, and is no farther away than that point. A wall is a segment, and so
   convex, which puts all of it on the far side of that line.
3. Walls beyond a square around the robot are not visited, and the four sides of that square are
   added as half-planes in their place.

So no wall passes through the intersection of the half-planes.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np
from shapely.geometry import Polygon
from shapely.ops import unary_union

from coverage_control.arrays import Floats, Indices, Points
from coverage_control.geometry.floor.outline import Outline, Ring, pieces_of
from coverage_control.geometry.polygons import FAR, HalfPlanes

_SQUARE_NORMALS = np.array([1, 1j, -1, -1j])

_HORIZON = 2.0
"""Metres beyond a body within which walls are visited: several seconds of travel, and few walls."""
_SURROUNDINGS = 1e5
"""Metres of open floor that `planes_round` assumes around its rings: more than any workspace."""
_EXACT_CLEARANCE = 0.1
"""Metres beyond a body within which a half-plane touches its wall, so that no door is narrowed."""
_PULL_IN_SHARE = 0.1
"""The share of any further clearance by which a half-plane is moved toward the robot. That is
enough for one half-plane to shut out the many pixel steps of a wall on a map."""
_ROUNDING = 1e-9
"""Metres by which every half-plane is moved toward the robot, to allow for rounding."""
_ON_THE_WALL = 1e-12
"""Metres. From a point that is nearer to a wall, the direction to the wall is only rounding."""


def horizon(radius: Any) -> Any:
    """Return half the side of the square in which walls are visited, for one radius or an array."""
    return _HORIZON + 2 * radius


def separating_planes(outline: Outline, points: Points, radii: Floats) -> HalfPlanes:
    """Return half-planes around each point whose intersection holds no wall.

    The result is indexed [half-plane, point], and each point is the origin of its own half-planes.
    They are in the order of their walls' distances, padded with half-planes that cut nothing. The
    last four are the sides of the square.

    Args:
        outline: The walls.
        points: The centers of the robots, which must be on the floor.
        radii: The robots' radii. They set the size of the square and which half-planes may be
            moved in. They are not subtracted from the offsets.
    """
    half_sides = horizon(radii)
    rows, edges, feet = _walls_facing(outline, points, 2**0.5 * half_sides)
    starts = outline.start[edges] - points[rows]
    ends = outline.end[edges] - points[rows]
    # The walls are sorted by point, so each point takes the next `count` from this iterator.
    walls = zip(feet.tolist(), starts.tolist(), ends.tolist())
    counts = np.bincount(rows, minlength=len(points)).tolist()
    found = [_shut_out(islice(walls, count), r) for count, r in zip(counts, radii.tolist())]

    most = max(map(len, found), default=0)
    normals = np.ones((most + len(_SQUARE_NORMALS), len(points)), complex)
    offsets = np.full(normals.shape, FAR)
    for column, planes in enumerate(found):
        if planes:
            conjugate_normals, distances = zip(*planes)
            normals[: len(planes), column] = np.conj(conjugate_normals)
            offsets[: len(planes), column] = distances
    normals[most:] = _SQUARE_NORMALS[:, None]
    offsets[most:] = half_sides
    return HalfPlanes(normals, offsets)


def planes_round(rings: tuple[Ring, ...], points: Points, radii: Floats) -> HalfPlanes:
    """Return the `separating_planes` of obstacles on an open floor, without the square."""
    normals, offsets = separating_planes(_outside_of(rings), points, radii)
    return HalfPlanes(normals[: -len(_SQUARE_NORMALS)], offsets[: -len(_SQUARE_NORMALS)])


@lru_cache(maxsize=16)
def _outside_of(rings: tuple[Ring, ...]) -> Outline:
    """Return the outline of a very large floor on which the rings are the only obstacles."""
    obstacles = unary_union([Polygon(ring) for ring in rings])
    return Outline(pieces_of(obstacles.envelope.buffer(_SURROUNDINGS, 1).difference(obstacles)))


def _walls_facing(
    outline: Outline, points: Points, distances: Floats
) -> tuple[Indices, Indices, Points]:
    """Return `Outline.near` with a distance for each point, less the walls that face away.

    A wall faces away if the point is on its solid side, like the far side of a pillar. Walls that
    face the point hide it, so it needs no half-plane. Each point's nearest wall is always kept,
    even if the point has crossed it.
    """
    rows, edges, feet = outline.near(points, distances.max(initial=0.0))
    faces_point = (feet * outline.side[edges].conj()).imag < 1e-9
    is_nearest = np.ones(len(rows), bool)
    is_nearest[1:] = rows[1:] != rows[:-1]
    kept = (faces_point | is_nearest) & (np.abs(feet) < distances[rows])
    return rows[kept], edges[kept], feet[kept]


def _shut_out(
    walls: Iterable[tuple[complex, complex, complex]], radius: float
) -> list[tuple[complex, float]]:
    """Return half-planes that shut out one robot's walls, as (conjugate of the normal, offset).

    With the conjugate, the dot product of a normal and a point is `(point * conjugate).real`.

    Args:
        walls: Each wall's (nearest point, start, end) relative to the robot, the nearest first.
        radius: The robot's radius.
    """
    planes: list[tuple[complex, float]] = []
    for foot, start, end in walls:
        for conjugate, offset in planes:
            if (start * conjugate).real >= offset and (end * conjugate).real >= offset:
                break  # Both ends are beyond this half-plane, and so the whole wall is.
        else:
            planes.append(_plane_before(foot, end - start, radius))
    return planes


def _plane_before(foot: complex, side: complex, radius: float) -> tuple[complex, float]:
    """Return the half-plane for a wall with the nearest point `foot`, which runs along `side`."""
    distance = abs(foot)
    # The solid side of a wall is on its right.
    normal = foot / distance if distance > _ON_THE_WALL else -1j * side / abs(side)
    pulled_in = _ROUNDING + _PULL_IN_SHARE * max(distance - radius - _EXACT_CLEARANCE, 0.0)
    return normal.conjugate(), distance - pulled_in
