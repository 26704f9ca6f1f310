"""Walls without the detail that is too small to change a walking distance.

Most corners of a scanned map are the steps of its pixels. Only wall is cut away, and never through,
so every place stays on the floor and on its own side of every wall. This is for measuring alone:
bodies keep to the true walls.
"""

import numpy as np

from coverage_control.arrays import Floats, Indices, Mask, Points
from coverage_control.geometry.floor.outline import Outline
from coverage_control.geometry.pairs import points_in_disks
from coverage_control.geometry.segments import nearest_on_segment

_ROUNDS = 12
"""Each cuts up to half of the corners that may go. After a dozen, next to none are left."""
_HAIR = 1e-6
"""Metres of wall that a cut leaves between itself and any other vertex."""


def smoothed(outline: Outline, tolerance: float) -> Outline:
    """Return the outline with bumps up to `tolerance` high cut off, and posts that thin removed."""
    outline = outline.keeping(~_posts(outline, 2 * tolerance))
    cut_back = np.zeros(len(outline.start))
    for _ in range(_ROUNDS):
        preceding = outline.following.argsort()
        ring = outline.ring
        # Cutting a vertex off replaces its two edges by this chord.
        chord = outline.end - outline.start[preceding]
        to_vertex = outline.side[preceding]
        height = np.abs(to_vertex - nearest_on_segment(0j, chord, to_vertex))
        juts_into_floor = (to_vertex / chord).imag >= 0
        error = height + np.maximum(cut_back, cut_back[preceding])
        free = juts_into_floor & (error <= tolerance) & (np.bincount(ring)[ring] > 4)
        ears = np.flatnonzero(free)
        free[ears] = _are_empty(outline, np.array([preceding[ears], ears, outline.following[ears]]))
        rank = np.where(free, error, np.inf).argsort(kind="stable").argsort()
        cut = free & (rank < rank[preceding]) & (rank < rank[outline.following])
        if not cut.any():
            break
        cut_back[preceding[cut]] = error[cut]
        outline, cut_back = outline.keeping(~cut), cut_back[~cut]
    return outline


def _posts(outline: Outline, width: float) -> Mask:
    """Return the vertices of obstacles that are small, and have no other vertex in their box."""
    ring, points = outline.ring, outline.start
    first = np.flatnonzero(np.diff(ring, prepend=-1))
    low, high = (
        end.reduceat(points.real, first) + 1j * end.reduceat(points.imag, first)
        for end in (np.minimum, np.maximum)
    )
    is_hole = np.diff(outline.piece[first], prepend=-1) == 0
    small = np.flatnonzero(is_hole & (np.abs(high - low) <= width))
    box, vertex = _boxed(points, np.array([low[small], high[small]]))
    return np.isin(ring, np.setdiff1d(small, small[box[ring[vertex] != small[box]]]))


def _are_empty(outline: Outline, triangles: Indices) -> Mask:
    """Return which clockwise triangles of vertices, [3, triangle], hold no other vertex."""
    corners = outline.start[triangles]
    triangle, vertex = _boxed(outline.start, corners)
    other = (triangles[:, triangle] != vertex).all(axis=0)
    triangle, vertex = triangle[other], vertex[other]
    sides = np.roll(corners, -1, axis=0) - corners
    offsets = outline.start[vertex] - corners[:, triangle]
    beyond: Floats = (offsets * (np.abs(sides) / sides)[:, triangle]).imag.max(axis=0)
    return np.bincount(triangle[beyond < _HAIR], minlength=corners.shape[1]) == 0


def _boxed(points: Points, shapes: Points) -> tuple[Indices, Indices]:
    """Return the pairs (shape, a point in its bounding box). Shapes are [vertex, shape]."""
    low = shapes.real.min(axis=0) + 1j * shapes.imag.min(axis=0) - _HAIR * (1 + 1j)
    high = shapes.real.max(axis=0) + 1j * shapes.imag.max(axis=0) + _HAIR * (1 + 1j)
    shape, index = points_in_disks((low + high) / 2, np.abs(high - low) / 2, points)
    above = points[index] - low[shape]
    below = high[shape] - points[index]
    inside = np.min([above.real, above.imag, below.real, below.imag], axis=0) >= 0
    return shape[inside], index[inside]
