"""Bodies that will not move, in a room that is otherwise convex and empty."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Indices, all_set
from coverage_control.geometry.polygons import HalfPlanes
from coverage_control.planning.partition.team import TeamState

_CORNER = 1.5
"""A body that shuts off a square corner is at most √2 times its radius and a gap from it."""


class Island(NamedTuple):
    """The `rows` of bodies with no way between them.

    One that `bars` the room reaches from wall to wall, with more than a corner on either side.
    """

    rows: Indices
    bars: bool


def islands_of(team: TeamState, boundary: HalfPlanes) -> list[Island]:
    """Return the robots that are not covering, grouped as the widest of the others finds them."""
    if all_set(team.covering) or not team.covering.any():
        return []
    still, radii = np.flatnonzero(~team.covering), team.body + team.margin
    width = 2 * radii[team.covering].max()
    position, radii = team.position[still], radii[still]
    joined = np.abs(position[:, None] - position) < radii[:, None] + radii + width
    label = np.arange(len(still))
    while ((least := np.where(joined, label, len(still)).min(axis=1)) != label).any():
        label = least
    to_walls = boundary.offsets - (position[:, None] * boundary.normals.conj()).real
    shut = to_walls < (radii + width)[:, None]
    islands = []
    for members in (label == one for one in np.unique(label)):
        walls = shut[members].any(axis=0).nonzero()[0]
        reach = _CORNER * (radii[members] + width)
        bars = any(
            (np.abs(_corner(boundary, *pair) - position[members]) > reach).all()
            for pair in combinations(walls.tolist(), 2)
        )
        islands.append(Island(still[members], bars))
    return islands


def _corner(boundary: HalfPlanes, one: int, other: int) -> complex:
    """Return where the lines of two walls meet, which is far off if they are parallel."""
    normals, offsets = boundary.normals[[one, other]], boundary.offsets[[one, other]]
    sine = (normals[0].conjugate() * normals[1]).imag
    if abs(sine) < 1e-9:
        return complex(np.inf)
    return complex(1j * (offsets[1] * normals[0] - offsets[0] * normals[1]) / sine)
