"""Power diagrams: the cell of site i is where |q - p_i|² - ρ_i² is least."""

import numpy as np

from coverage_control.arrays import Floats, Indices, Points, to_pairs
from coverage_control.geometry.polygons import FAR, HalfPlanes, clip, ring_planes, widen
from coverage_control.geometry.rings import clip_ring, reaches
from coverage_control.geometry.triangulation import FRAME, Mesh, build, mend

_FIRST_GUESS = 16
_MOST_DENSE_PAIRS = 64
"""Sites up to which measuring every pair is quicker than building a k-d tree."""
_NO_WEIGHTS = np.zeros(len(FRAME))


def bisectors(sites: Points, weights: Floats, rows: Indices, others: Indices) -> HalfPlanes:
    """Return the sides of the cells of `rows` toward `others`, [k, row], about each row's site.

    `weights` are the ρ², and may have a leading axis, for several diagrams. A row among its own
    others is padding.
    """
    apart = sites[others] - sites[rows]
    distance, padding = np.abs(apart), others == rows
    distance += padding
    if not (distance != 0).all():  # Sites at one spot are parted in the order of their indices.
        same = distance == 0
        apart[same], distance[same] = np.where((others > rows)[same], 1e-9, -1e-9), 1e-9
    scale = 1 / distance
    offsets = weights.take(rows, axis=-1)[..., None, :] - weights.take(others, axis=-1)
    offsets = 0.5 * (distance + offsets * scale)
    return HalfPlanes(apart * scale - padding, np.where(padding, FAR, offsets))


def near_sides(room: Points, sides: HalfPlanes, slack: float) -> list[int]:
    """Return which of one cell's `sides` come within `slack` of it, without clipping them all.

    The cell is cut from the ring `room`. For an empty cell these are the few sides that empty it.
    """
    ring, slack, normals, offsets = room.tolist(), slack + 1e-9, *map(np.ndarray.tolist, sides)
    reach, tried = max(map(abs, ring)), []
    for index in sides.offsets.argsort().tolist():
        if offsets[index] > reach + slack:
            break
        tried.append(index)
        rest = clip_ring(ring, [(normals[index], offsets[index])])
        if not rest:
            return np.flatnonzero(_gaps_when_widened(ring_planes(room), sides) <= slack).tolist()
        if rest is not ring:
            ring, reach = rest, max(map(abs, rest))
    return [index for index in tried if reaches(ring, normals[index], offsets[index] - slack)]


def _gaps_when_widened(walls: HalfPlanes, sides: HalfPlanes) -> Floats:
    """Return how far each side is from an empty cell, once all are pushed out to leave a point."""
    used = np.zeros(len(sides.offsets), bool)
    used[np.argsort(sides.offsets)[:_FIRST_GUESS]] = True
    while True:
        normals = np.concatenate([walls.normals, sides.normals[used]])[:, None]
        offsets = np.concatenate([walls.offsets, sides.offsets[used]])[:, None]
        cell = widen(clip(normals, offsets))
        reach = (cell.corners[cell.has_edge][:, None] * sides.normals.conj()).real.max(axis=0)
        gaps = sides.offsets + (cell.offsets[0, 0] - offsets[0, 0]) - reach
        missed = np.flatnonzero((gaps < 0) & ~used)
        if not len(missed):
            return gaps
        used[missed[np.argsort(gaps[missed])[:_FIRST_GUESS]]] = True


class Adjacency:
    """Finds which cells may share an edge inside a convex `region`.

    It starts from what it found last, which makes it quicker and does not change its answers.
    """

    def __init__(self, region: Points) -> None:
        self._middle = region.mean()
        self._span = np.abs(region - self._middle).max()
        self._meshes: dict[int, Mesh] = {}

    def mesh(self, sites: Points, weights: Floats, diagram: int) -> Mesh:
        """Triangulate sites, given ρ² or that less a constant, none of it negative.

        `diagram` tells one series of calls from another. While nothing changes it is one object.
        """
        points = sites - self._middle
        frame = 4 * (max(self._span, np.abs(points).max()) + weights.max() ** 0.5) * FRAME
        points, weights = np.concatenate([points, frame]), np.concatenate([weights, _NO_WEIGHTS])
        # A new diagram of the same sites is most like the one before it.
        last = self._meshes.get(diagram) or self._meshes.get(diagram - 1)
        mesh = mend(last, points, weights) if last and last.sites == len(sites) else None
        self._meshes[diagram] = mesh = mesh or build(points, weights)
        return mesh


def close_pairs(sites: Points, distance: float) -> tuple[Indices, Indices]:
    """Return the ordered pairs of different sites that are within `distance`."""
    if len(sites) <= _MOST_DENSE_PAIRS:
        close = np.abs(sites[:, None] - sites) <= distance
        np.fill_diagonal(close, False)
        first, second = close.nonzero()
        return first, second
    from scipy.spatial import cKDTree

    pairs = cKDTree(to_pairs(sites)).query_pairs(distance, output_type="ndarray")
    return pairs.ravel(), pairs[:, ::-1].ravel()
