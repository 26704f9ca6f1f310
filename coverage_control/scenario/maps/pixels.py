"""From a map's pixels to the exact outlines of its floor, in pixel units."""

import numpy as np
from scipy import ndimage
from shapely.geometry import Polygon

from coverage_control.arrays import Indices, Mask, Points
from coverage_control.geometry.floor.model import Occupancy
from coverage_control.geometry.pairs import spans

_UNKNOWN_SPECK = 0.01
"""Square metres up to which unknown space amid floor is a gap between a scanner's beams."""
_CRACK = 0.1
"""Metres of width up to which floor is a beam that leaked through a wall."""


def label_floor(occupancy: Occupancy, speckle: float) -> Indices:
    """Return a number for each connected stretch of floor, and 0 elsewhere.

    Specks with floor all round count as floor: unknown ones up to 0.01 m², and any up to `speckle`.
    """
    blobs, pixels = label(~occupancy.free, diagonal=True)
    sizes = pixels * occupancy.resolution**2 * (1 - 1e-9)
    seen = np.zeros(len(sizes), bool)
    seen[blobs[~occupancy.free & ~occupancy.unknown]] = True
    is_floor = (sizes <= speckle) | (~seen & (sizes <= _UNKNOWN_SPECK))
    for edge in (blobs[0], blobs[-1], blobs[:, 0], blobs[:, -1]):
        is_floor[edge] = False
    floor = is_floor[blobs] | occupancy.free
    del blobs
    return label(_opened(floor, int(_CRACK / occupancy.resolution / 2 + 1e-6)))[0]


def label(mask: Mask, *, diagonal: bool = False) -> tuple[Indices, Indices]:
    """Return the number of each pixel's connected part, and the pixels in each part.

    Parts are numbered from 1. Pixels outside the mask get 0, whose size is given as 0.
    """
    labels, count = ndimage.label(mask, structure=np.ones((3, 3)) if diagonal else None)
    return labels, np.bincount(labels[mask], minlength=count + 1)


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
    return len(label(~floor, diagonal=True)[1]) - 2


def outlines(labels: Indices) -> list[Polygon]:
    """Return the pixels of each part as a polygon. `labels` are `label`'s, or a mask of one."""
    padded = np.pad(labels, 1)
    lower_left, lower_right = padded[:-1, :-1], padded[:-1, 1:]
    upper_left, upper_right = padded[1:, :-1], padded[1:, 1:]
    rows, columns = np.nonzero(
        ((lower_left != lower_right) | (upper_left != upper_right))
        & ((lower_left != upper_left) | (lower_right != upper_right))
    )
    a, b, c, d = (
        part[rows, columns] for part in (lower_left, lower_right, upper_left, upper_right)
    )
    # Two rings pass where pixels meet at a corner only: the first from the west, then the other.
    pinched = ((a > 0) & (d > 0) & (b == 0) & (c == 0)) | ((b > 0) & (c > 0) & (a == 0) & (d == 0))
    point, second = spans(np.zeros(len(rows), int), 1 + pinched)
    # Those of one part go round the gaps, and those of two each round its own pixel.
    north = np.where(a > 0, a == d, b != c)[point] ^ second
    owner = np.where(pinched[point], np.where(second, (b + d)[point], (a + c)[point]), 0)
    owner = np.where(owner, owner, np.max([a, b, c, d], axis=0)[point])
    # Along a row, and along a column, the corners pair off into sides.
    upward = np.lexsort((north, rows[point], columns[point]))
    following = upward[upward.argsort() ^ 1].tolist()
    corners = np.column_stack([columns[point], rows[point]]).astype(float)
    rings: dict[int, list[Points]] = {}
    for start in range(0, len(corners), 2):
        ring, at = [], start
        while following[at] >= 0:
            ring += [at, at ^ 1]
            after = following[at ^ 1]
            following[at] = following[at ^ 1] = -1
            at = after
        if ring:
            rings.setdefault(owner.item(start), []).append(corners[ring])
    return [Polygon(shell, holes) for shell, *holes in rings.values()]


def _opened(mask: Mask, reach: int) -> Mask:
    """Return the pixels that lie in a full square of the mask, `reach` each way from a pixel."""
    side = 2 * reach + 1
    return ndimage.grey_opening(mask, size=(side, side), mode="constant")
