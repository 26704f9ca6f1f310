"""One-to-many relations as two flat arrays of indices, on which NumPy can work at once."""

from itertools import chain

import numpy as np
from scipy.spatial import cKDTree

from coverage_control.arrays import Floats, Indices, Points, to_pairs


def spans(first: Indices, counts: Indices) -> tuple[Indices, Indices]:
    """Return the pairs (k, first[k] + j) for all j below counts[k].

    For example, `first` [5, 0] and `counts` [2, 1] give the arrays [0, 0, 1] and [5, 6, 0].
    """
    owner = np.arange(len(counts)).repeat(counts)
    return owner, np.arange(len(owner)) + (first - counts.cumsum() + counts)[owner]


def points_in_disks(centers: Points, radii: Floats, points: Points) -> tuple[Indices, Indices]:
    """Return the pairs (disk, a point that lies in it), sorted by disk."""
    if not len(centers) or not len(points):
        return np.zeros(0, int), np.zeros(0, int)
    found = cKDTree(to_pairs(points)).query_ball_point(to_pairs(centers), radii)
    disks = np.arange(len(centers)).repeat([len(inside) for inside in found])
    return disks, np.fromiter(chain.from_iterable(found), int, len(disks))
