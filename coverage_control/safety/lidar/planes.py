"""Half-planes that separate a robot from obstacles that are known only as points.

This is the local free space of Arslan and Koditschek's sensor-based navigation.
"""

import numpy as np

from coverage_control.arrays import Points
from coverage_control.geometry.polygons import HalfPlanes

_SETBACK = 0.005
"""Metres by which every plane stands before its hit, for a corner that lies between two beams."""

_SETBACK_PER_METRE = 0.03
"""More of that for each metre of range: enough for beams that are 1.5° apart.

It also lets one plane hide a whole flat wall, and keeps any two normals 14° apart.
"""


def planes_before(position: complex, hits: Points) -> HalfPlanes:
    """Return at most 26 half-planes about `position`, [plane, 1], that shut out every hit.

    The nearest hit gives a plane that faces it. That plane hides other hits, and the nearest of
    the rest gives the next one.
    """
    normals: list[complex] = []
    offsets: list[float] = []
    remaining = hits - position
    remaining = remaining[np.argsort(np.abs(remaining))]
    while len(remaining):
        nearest = complex(remaining[0]) or 1e-12
        normal = nearest / abs(nearest)
        offset = abs(nearest) * (1 - _SETBACK_PER_METRE) - _SETBACK
        normals.append(normal)
        offsets.append(offset)
        remaining = remaining[(remaining * normal.conjugate()).real < offset]
    return HalfPlanes(np.array(normals, complex)[:, None], np.array(offsets, float)[:, None])
