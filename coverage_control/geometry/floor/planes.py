"""Half-planes that part a point from every wall, and so bound a convex piece of free floor.

This is the local free space of Arslan and Koditschek's sensor-based reactive navigation.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np
from shapely.geometry import Polygon
from shapely.ops import unary_union

from coverage_control.arrays import Floats, Points
from coverage_control.geometry.floor.outline import Outline, Ring, pieces_of
from coverage_control.geometry.polygons import FAR, HalfPlanes

_BOX = np.array([1, 1j, -1, -1j])
_DIAGONAL = 2**0.5
_HORIZON = 2.0
"""Metres beyond a body in which walls count: several seconds of travel, and few walls."""
_EVERYWHERE = 1e5
"""Metres. No room is as wide."""
_EXACT = 0.1
"""Metres beyond a body within which a plane lies on its wall, so that no door is narrowed."""
_GIVEN_UP = 0.1
"""The share of the further distance by which a plane is drawn in: enough to hide a pixel's step."""


def horizon(radius: Any) -> Any:
    """Return half the side of the square, about a disk of some radius, in which walls count."""
    return _HORIZON + 2 * radius


def separating_planes(outline: Outline, points: Points, radii: Floats) -> HalfPlanes:
    """Return half-planes, [plane, point], about each point, whose intersection holds no wall.

    The nearest wall that is left gives the next plane, so the order is by distance. A plane well
    beyond the point's radius is drawn in a little, so that one does for many short walls. The last
    four are a box, beyond which no wall was looked at.
    """
    half = horizon(radii)
    rows, edges, feet = outline.near(points, _DIAGONAL * half.max(initial=0.0))
    # A wall that faces away is behind one that does not.
    kept = (feet * outline.side[edges].conj()).imag < 1e-9
    kept[1:] |= rows[1:] != rows[:-1]
    kept[:1] = True
    kept &= np.abs(feet) < _DIAGONAL * half[rows]
    rows, edges = rows[kept], edges[kept]
    parts = feet[kept], outline.start[edges] - points[rows], outline.end[edges] - points[rows]
    walls = zip(*(part.tolist() for part in parts))
    counts = np.bincount(rows, minlength=len(points)).tolist()
    found = [_planes(islice(walls, count), r) for count, r in zip(counts, radii.tolist())]
    most = max(map(len, found), default=0)
    normals = np.ones((most + len(_BOX), len(points)), complex)
    offsets = np.full(normals.shape, FAR)
    for row, planes in enumerate(found):
        if planes:
            axes, offsets[: len(planes), row] = zip(*planes)
            normals[: len(planes), row] = np.conj(axes)
    normals[most:], offsets[most:] = _BOX[:, None], half
    return HalfPlanes(normals, offsets)


def planes_round(rings: tuple[Ring, ...], points: Points, radii: Floats) -> HalfPlanes:
    """Return half-planes about each point that shut out what some rings enclose."""
    normals, offsets = separating_planes(_outside_of(rings), points, radii)
    return HalfPlanes(normals[: -len(_BOX)], offsets[: -len(_BOX)])


@lru_cache(maxsize=16)
def _outside_of(rings: tuple[Ring, ...]) -> Outline:
    things = unary_union([Polygon(ring) for ring in rings])
    return Outline(pieces_of(things.envelope.buffer(_EVERYWHERE, 1).difference(things)))


def _planes(walls: Iterable[tuple[complex, ...]], radius: float) -> list[tuple[complex, float]]:
    """Return (conjugate normal, offset) for the edges, nearest first, that no earlier one hides."""
    planes: list[tuple[complex, float]] = []
    for foot, start, end in walls:
        for axis, offset in planes:
            if (start * axis).real >= offset and (end * axis).real >= offset:
                break
        else:
            gap = abs(foot)
            normal = foot / gap if gap > 1e-12 else -1j * (end - start) / abs(end - start)
            given_up = 1e-9 + _GIVEN_UP * max(gap - radius - _EXACT, 0.0)
            planes.append((normal.conjugate(), gap - given_up))
    return planes
