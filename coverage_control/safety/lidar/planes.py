"""Half-planes that separate a robot from obstacles that are known only as points.

This is the local free space of Arslan and Koditschek's sensor-based navigation.
"""

import numpy as np

from coverage_control.arrays import Points
from coverage_control.geometry.polygons import HalfPlanes

_GIVE, _GIVE_PER_METRE = 0.005, 0.03
"""How far a plane stands before its point: enough for a corner between beams 1.5° apart.

It also lets one plane hide a whole flat wall, and keeps any two normals 14° apart.
"""


def sight_planes(position: complex, points: Points) -> HalfPlanes:
    """Return at most 26 half-planes about `position`, [plane, 1], that shut out every point."""
    normals, offsets = [], []
    left = points - position
    left = left[np.argsort(np.abs(left))]
    while len(left):
        nearest = complex(left[0]) or 1e-12
        normals.append(nearest / abs(nearest))
        offsets.append(abs(nearest) * (1 - _GIVE_PER_METRE) - _GIVE)
        left = left[(left * normals[-1].conjugate()).real < offsets[-1]]
    return HalfPlanes(np.array(normals, complex)[:, None], np.array(offsets, float)[:, None])
