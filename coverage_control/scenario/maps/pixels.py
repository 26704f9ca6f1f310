"""From a map's pixels to the exact outline of one stretch of floor, in pixel units."""

import numpy as np
from scipy import ndimage
from shapely.geometry import Polygon, box
from shapely.ops import unary_union

from coverage_control.arrays import Indices, Mask, Points
from coverage_control.scenario.maps.occupancy import Occupancy

_UNKNOWN_SPECK = 0.01  # m²: the gaps between a scanner's beams
_CRACK = 0.1  # m: floor no wider than this is a beam that leaked through a wall


def label_floor(occupancy: Occupancy, speckle: float) -> Indices:
    """Return a number for each connected stretch of floor, and 0 elsewhere.

    Specks with floor all round count as floor: unknown ones up to 0.01 m², and any up to `speckle`.
    """
    area = occupancy.resolution**2
    blobs, count = ndimage.label(~occupancy.free, structure=np.ones((3, 3)))
    sizes = np.bincount(blobs[~occupancy.free], minlength=count + 1) * area * (1 - 1e-9)
    seen = np.zeros(count + 1, bool)
    seen[blobs[~occupancy.free & ~occupancy.unknown]] = True
    is_floor = (sizes <= speckle) | (~seen & (sizes <= _UNKNOWN_SPECK))
    for edge in (blobs[0], blobs[-1], blobs[:, 0], blobs[:, -1]):
        is_floor[edge] = False
    floor = is_floor[blobs] | occupancy.free
    del blobs
    width = 2 * int(_CRACK / occupancy.resolution / 2 + 1e-6) + 1
    floor = ndimage.minimum_filter(floor, width, mode="constant")
    floor = ndimage.maximum_filter(floor, width, mode="constant")
    labels: Indices = ndimage.label(floor)[0]
    return labels


def labels_at(labels: Indices, points: Points) -> Indices:
    """Return the label under each point, and -1 off the image."""
    rows, columns = np.floor(points.imag).astype(int), np.floor(points.real).astype(int)
    on = (rows >= 0) & (rows < labels.shape[0]) & (columns >= 0) & (columns < labels.shape[1])
    return np.where(on, labels[rows * on, columns * on], -1)


def count_corners(floor: Mask) -> int:
    """Return about how many vertices the exact outline has."""
    return int(np.count_nonzero(floor[1:, 1:] ^ floor[1:, :-1] ^ floor[:-1, 1:] ^ floor[:-1, :-1]))


def count_holes(floor: Mask) -> int:
    """Return about how many obstacles stand free on the floor."""
    return int(ndimage.label(~floor, structure=np.ones((3, 3)))[1]) - 1


def outline(floor: Mask) -> Polygon:
    """Return the union of the pixels of one connected stretch of floor."""
    rows, columns = np.nonzero(np.diff(floor, axis=1, prepend=False, append=False))
    row, left, right = rows[::2], columns[::2], columns[1::2]
    # Equal runs in consecutive rows make one box.
    order = np.lexsort((row, right, left))
    row, left, right = row[order], left[order], right[order]
    breaks = (np.diff(row) != 1) | (np.diff(left) != 0) | (np.diff(right) != 0)
    first, last = np.flatnonzero(np.r_[True, breaks]), np.flatnonzero(np.r_[breaks, True])
    corners = np.stack([left[first], row[first], right[first], row[last] + 1], axis=1)
    return unary_union([box(*corner) for corner in corners.tolist()])
