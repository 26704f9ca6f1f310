"""Which power cells are adjacent: the regular triangulation of the sites, kept as they move.

It is the lower hull of the sites lifted to x² + y² - ρ². Building that hull is dear, so the last
triangulation is mended by flipping edges instead. One whose triangles are all anticlockwise, and
whose lifted edges are all convex, is the right one, however it was come by.

Half-edge 3t + k runs from corner k of triangle t to its next corner.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Indices, Points

FRAME = np.array([1, 1j, -1, -1j])
"""Directions of four distant extra sites, which own nothing and keep the outline fixed."""

_MOST_ROUNDS = 16
_MOST_HIDDEN = 256
_PREVIOUS = np.array([2, -1, -1])
_NEXT, _LAST = np.array([[1, 2, 0], [2, 0, 1]])


class Quads(NamedTuple):
    """Edges a → b, with c on the left and d on the right, by column.

    `both` are the two half-edges, `before` those that precede them, and `sites` a, b, c and d.
    """

    both: Indices
    before: Indices
    sites: Indices


@dataclass(frozen=True, eq=False)
class Mesh:
    """Each half-edge's `tail` site, and its `twin` in the next triangle; itself on the outline.

    `sites` does not count the frame.
    """

    sites: int
    tail: Indices
    twin: Indices

    @property
    def head(self) -> Indices:
        """The site at which each half-edge ends."""
        return self.tail.reshape(-1, 3).take((1, 2, 0), axis=1).ravel()

    @cached_property
    def pairs(self) -> tuple[Indices, Indices]:
        """Ordered pairs of adjacent sites. One that touches the frame is paired with itself."""
        real = self.tail < self.sites
        tail, head = self.tail[real], self.head[real]
        return tail, np.where(head < self.sites, head, tail)

    @cached_property
    def hidden(self) -> Indices:
        """The sites that are in no triangle, because their cells are empty."""
        return (np.bincount(self.tail) == 0).nonzero()[0]

    @cached_property
    def inner(self) -> Quads:
        """All edges but the outline."""
        return self.quads((np.arange(len(self.twin)) < self.twin).nonzero()[0])

    def quads(self, edges: Indices) -> Quads:
        """Return what lies around some half-edges."""
        both = np.array([edges, self.twin[edges]])
        before = both + _PREVIOUS[both % 3]
        return Quads(both, before, self.tail[np.concatenate([both, before])])


def build(points: Points, weights: Floats) -> Mesh:
    """Triangulate points of which the last four are the frame. Hidden ones are left out."""
    from scipy.spatial import ConvexHull

    height = (points.real**2 + points.imag**2 - weights) / abs(points[-1])
    hull = ConvexHull(np.column_stack([points.real, points.imag, 4 * height]))
    corners = hull.simplices.astype(np.int64)
    corners = corners[corners.min(axis=1) < len(points) - len(FRAME)]
    clockwise = _areas(points, corners) < 0
    corners[clockwise] = corners[clockwise, ::-1]
    mesh = Mesh(len(points) - len(FRAME), corners.ravel(), np.arange(corners.size))
    head = mesh.head
    keys = np.minimum(mesh.tail, head) * len(points) + np.maximum(mesh.tail, head)
    order = keys.argsort()
    same = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
    mesh.twin[order[same]], mesh.twin[order[same + 1]] = order[same + 1], order[same]
    return mesh


def mend(mesh: Mesh, points: Points, weights: Floats) -> Mesh | None:
    """Return the triangulation of moved or reweighted sites, unless flips cannot reach it.

    It is the same object if no edge had to flip.
    """
    if len(mesh.hidden) > _MOST_HIDDEN:
        return None
    both, before, sites = mesh.inner
    for flipped in range(_MOST_ROUNDS):
        place, weight = points[sites], weights[sites]
        spokes = place[:3] - place[3]
        mirrored = spokes.conj()
        lifts = (spokes * mirrored).real - (weight[:3] - weight[3])
        areas = (mirrored.take(_NEXT, axis=0) * spokes.take(_LAST, axis=0)).imag
        terms = lifts * areas
        excess = terms[0] + terms[1] + terms[2]
        wrong = (excess > 0).nonzero()[0]
        if len(wrong):
            wrong = (excess > 1e-13 * np.abs(terms).sum(axis=0)).nonzero()[0]
        if not len(wrong):
            if flipped:
                turned = _areas(points, mesh.tail.reshape(-1, 3)).min() <= 0
            else:
                turned = areas[2].max() >= 0 or (areas[0] + areas[1] + areas[2]).min() <= 0
            return None if turned or not _stay_hidden(mesh, points, weights) else mesh
        # Flip those whose two triangles make a convex shape, but no triangle twice in a round.
        flips = wrong[np.minimum(areas[0], areas[1])[wrong] > 0]
        if not len(flips):
            return None
        claims, triangles = np.empty(len(mesh.tail) // 3, np.int64), both[:, flips] // 3
        claims[triangles.T] = flips[:, None]
        flips = flips[np.logical_and(*(claims[triangles] == flips))]
        mesh, moved = _flip(mesh, both[:, flips], before[:, flips])
        doubtful = np.concatenate(
            [moved[both[0, wrong]], (3 * triangles.reshape(-1, 1) + (0, 1, 2)).ravel()]
        )
        marked = np.zeros(len(mesh.twin), bool)
        marked[doubtful] = marked[mesh.twin[doubtful]] = True
        edges = marked.nonzero()[0]
        both, before, sites = mesh.quads(edges[edges < mesh.twin[edges]])
    return None


def _stay_hidden(mesh: Mesh, points: Points, weights: Floats) -> bool:
    """Whether the sites that are left out are sure to have empty cells still."""
    hidden = mesh.hidden
    if not len(hidden):
        return True
    # A hidden site is one that is lifted above the plane of every triangle.
    lifts, corners = (points * points.conj()).real - weights, mesh.tail.reshape(-1, 3).T
    place, lift = points[corners], lifts[corners]
    sides, rises = place[1:] - place[0], lift[1:] - lift[0]
    slope = 1j * (rises[1] * sides[0] - rises[0] * sides[1]) / (sides[0].conj() * sides[1]).imag
    heights = points[hidden, None].view(float) @ slope[:, None].view(float).T
    heights += lift[0] - (slope * place[0].conj()).real
    return (heights < lifts[hidden, None]).all()


def _flip(mesh: Mesh, both: Indices, before: Indices) -> tuple[Mesh, Indices]:
    """Turn triangles abc and bad into dbc and cad. Return also where each half-edge has gone."""
    tail, twin, moved = mesh.tail.copy(), np.empty_like(mesh.twin), np.arange(len(mesh.twin))
    tail[both] = mesh.tail[before[::-1]]
    moved[before[::-1]], moved[both] = both, before
    twin[moved] = moved[mesh.twin]
    return Mesh(mesh.sites, tail, twin), moved


def _areas(points: Points, corners: Indices) -> Floats:
    """Return twice the signed area of each triangle."""
    a, b, c = points[corners.T]
    return ((b - a).conj() * (c - a)).imag
