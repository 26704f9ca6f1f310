"""What a robot must keep behind: walls, and the lines that coordination has agreed on."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Indices, Points, to_points
from coverage_control.scenario.model import Workspace

_NEAR = 2.0
"""Metres within which a corner counts. Walls are not looked at any further off either."""


class Bounds(NamedTuple):
    """A flat list of limits: robot `owner` may move at most `room` along the unit `normal`.

    The normal may be turned by up to `spread`.
    """

    owner: Indices
    normal: Points
    room: Floats
    spread: Floats | None = None

    @classmethod
    def joined(cls, parts: Sequence["Bounds"]) -> "Bounds":
        """Return several lists as one."""
        owner, normal, room = (np.concatenate(column) for column in list(zip(*parts))[:3])
        if all(part.spread is None for part in parts):
            return cls(owner, normal, room)
        spreads = [np.zeros(len(p.room)) if p.spread is None else p.spread for p in parts]
        return cls(owner, normal, room, np.concatenate(spreads))

    def take(self, chosen: Indices) -> "Bounds":
        """Return some of the limits."""
        spread = None if self.spread is None else self.spread[chosen]
        return Bounds(self.owner[chosen], self.normal[chosen], self.room[chosen], spread)


def corner_bounds(
    room: Workspace, rows: Indices, position: Points, radius: Floats, error: Floats
) -> Bounds:
    """Return bounds that keep `rows` off the corners that jut into the floor.

    Sliding along a straight wall brings a robot no nearer to it, wherever the robot truly is. But
    the direction to a corner depends on that, so it is in doubt by as much as the `error` allows.
    """
    lines = _jutting(room) - position[rows, None]
    index, corner = (np.abs(lines) < _NEAR + radius[rows, None]).nonzero()
    owner, lines = rows[index], lines[index, corner]
    distance = np.maximum(np.abs(lines), 1e-9)
    spread = np.arcsin(np.minimum(error[owner] / distance, 1.0))
    return Bounds(owner, lines / distance, distance - radius[owner], spread)


@lru_cache(maxsize=4)
def _jutting(room: Workspace) -> Points:
    found = []
    for ring in (room.boundary, *(ring[::-1] for ring in room.closed)):
        corners = to_points(ring)
        before, after = corners - np.roll(corners, 1), np.roll(corners, -1) - corners
        found.append(corners[(after * before.conj()).imag < 0])
    return np.concatenate(found)
