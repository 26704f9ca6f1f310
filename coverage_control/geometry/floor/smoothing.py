"""Walls without the detail that is too small to change a walking distance.

Most corners of a scanned map are the steps of its pixels. Only wall is cut away, and never through,
so every place stays on the floor and on its own side of every wall. This is for measuring alone:
bodies keep to the true walls.
"""

import numpy as np

from coverage_control.arrays import Floats, Indices, Mask, Points
from coverage_control.geometry.floor.outline import Outline, spans

_ROUNDS = 12
"""Each cuts up to half of the corners that may go. After a dozen, next to none are left."""
_HAIR = 1e-6
"""Metres of wall that a cut leaves between itself and any other vertex."""


def smoothed(outline: Outline, tolerance: float) -> Outline:
    """Return the outline with bumps up to `tolerance` high cut off, and posts that thin removed."""
    outline = outline.keeping(~_posts(outline, 2 * tolerance))
    cut_back = np.zeros(len(outline.start))
    for _ in range(_ROUNDS):
        preceding, ring = outline.following.argsort(), outline.ring
        chord = outline.end - outline.start[preceding]
        local = outline.side[preceding] / chord
        height = np.abs(local - local.real.clip(0, 1)) * np.abs(chord)
        error = height + np.maximum(cut_back, cut_back[preceding])
        free = (local.imag >= 0) & (error <= tolerance) & (np.bincount(ring)[ring] > 4)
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
    """Return the pairs (shape, a point in its box). Shapes are [vertex, shape]."""
    low = shapes.real.min(axis=0) + 1j * shapes.imag.min(axis=0) - _HAIR * (1 + 1j)
    high = shapes.real.max(axis=0) + 1j * shapes.imag.max(axis=0) + _HAIR * (1 + 1j)
    # Complex numbers sort by their real part first: here that is a band, and then comes x.
    height = np.ptp(points.imag) / len(points) ** 0.5 + _HAIR
    keys = points.imag // height + 1j * points.real
    order = np.argsort(keys)
    bottom, top = ((end.imag // height).astype(int) for end in (low, high))
    shape, band = spans(bottom, top - bottom + 1)
    first, last = (keys[order].searchsorted(band + 1j * end.real[shape]) for end in (low, high))
    pair, rank = spans(first, last - first)
    shape, y = shape[pair], points.imag[order[rank]]
    inside = (y >= low.imag[shape]) & (y <= high.imag[shape])
    return shape[inside], order[rank[inside]]
