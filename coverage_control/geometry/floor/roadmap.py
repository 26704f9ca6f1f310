"""A graph of the places where a disk can stand, joined by the straight moves that it can make."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import cKDTree
from shapely.geometry import MultiPolygon, Polygon
from shapely.ops import unary_union

from coverage_control.arrays import Floats, Indices, Points, to_pairs
from coverage_control.geometry.containment import contains
from coverage_control.geometry.floor.outline import Outline, Ring, offset, pieces_of
from coverage_control.geometry.floor.reach import Reach

_LONGEST_LINK = 2.3
"""Spacings. That allows a knight's move, so a walk is at most 3% longer than the straight line."""

_SLACK = 0.02
"""Metres by which a link may cut a corner, so that some link leads through every narrow door."""

_SEARCHES_KEPT = 32
"""Results of `distances` in the cache: one for each robot near, of at most 0.2 MB."""


class PlaceGraph:
    """The places that a disk can get to from any of some `starts`, and the links between them.

    Attributes:
        places: Rows of (x, y).
        spacing: Metres between the places that are not beside a wall.
    """

    def __init__(self, reach: Reach, starts: Points, spacing: float) -> None:
        self.spacing = spacing
        self._radius = reach.radius
        ranges = dict.fromkeys(reach.enter(start)[1] for start in starts.tolist())
        regions = [within.centers for within in ranges if within is not None]
        points = _places_in(Outline(regions), spacing) if regions else starts[:1]
        ends = _links_between(points, regions, spacing)

        labels = connected_components(_matrix_of(points, ends))[1]
        _, first_places = cKDTree(to_pairs(points)).query(to_pairs(starts))
        is_kept = np.isin(labels, labels[first_places])
        self._points = points[is_kept]
        self._ends = (is_kept.cumsum() - 1)[ends[:, is_kept[ends[0]]]]
        self._bare_links = _matrix_of(self._points, self._ends)
        self.places = to_pairs(self._points)
        self.places.flags.writeable = False
        self._index = cKDTree(self.places)
        self._distances = lru_cache(_SEARCHES_KEPT)(self._search)

    def nearest(self, point: ArrayLike) -> int:
        """Return the index of the place that is nearest to (x, y)."""
        return int(self._index.query(np.asarray(point, float)[:2])[1])

    def distances(self, place: int) -> Floats:
        """Return the length of the shortest walk from one place to each, or infinity."""
        return self._distances(place)

    def links(self, obstacles: Sequence[Ring] = ()) -> csr_matrix:
        """Return the lengths of the links on which the disk touches none of the `obstacles`."""
        grown = [Polygon(ring).buffer(self._radius, 3) for ring in obstacles]
        pieces = pieces_of(unary_union(grown))
        if not pieces:
            return self._bare_links.copy()
        outline = Outline(pieces)
        surroundings = MultiPolygon(pieces).buffer(_LONGEST_LINK * self.spacing, 2)
        near = np.flatnonzero(contains(surroundings, self._points)[self._ends].any(axis=0))
        start, end = self._points[self._ends[:, near]]
        blocked = near[outline.holds(start) | outline.crosses(start, end)]
        return _matrix_of(self._points, np.delete(self._ends, blocked, axis=1))

    def _search(self, place: int) -> Floats:
        distances = dijkstra(self._bare_links, indices=place)
        distances.flags.writeable = False
        return distances


def _places_in(region: Outline, spacing: float) -> Points:
    """Return the lattice points in a region, and those just outside it moved onto its edge.

    The moved points put places into passages that are narrower than the spacing.
    """
    xs, ys = (
        spacing * np.arange(math.floor(axis.min() / spacing), math.ceil(axis.max() / spacing) + 1)
        for axis in (region.start.real, region.start.imag)
    )
    lattice = (xs + 1j * ys[:, None]).ravel()
    is_inside = region.holds(lattice)
    outside = lattice[~is_inside]
    rows, _, feet = region.near(outside, 0.75 * spacing)
    rows, nearest = np.unique(rows, return_index=True)
    points = np.append(lattice[is_inside], outside[rows] + feet[nearest])
    # Of the points that nearly coincide only the first is kept, which favors the lattice.
    _, distinct = np.unique(np.round(points * 2 / spacing), return_index=True)
    return points[distinct]


def _links_between(points: Points, regions: list[Polygon], spacing: float) -> Indices:
    """Return the pairs of nearby points whose straight line stays in the regions, as [2, link]."""
    pairs = cKDTree(to_pairs(points)).query_pairs(_LONGEST_LINK * spacing, output_type="ndarray")
    ends = pairs[np.lexsort(pairs.T)].T
    # Two steps along a row of the lattice need no link of their own.
    ends = ends[:, ~np.isclose(np.abs(points[ends[0]] - points[ends[1]]), 2 * spacing)]
    widened = unary_union([piece for region in regions for piece in offset(region, _SLACK, 1)])
    start, end = points[ends]
    return ends[:, ~Outline(pieces_of(widened)).crosses(start, end)]


def _matrix_of(points: Points, ends: Indices) -> csr_matrix:
    """Return the symmetric matrix of the lengths of some links."""
    lengths = np.abs(points[ends[0]] - points[ends[1]])
    both_ways = (ends.ravel(), ends[::-1].ravel())
    return csr_matrix((np.tile(lengths, 2), both_ways), shape=(len(points), len(points)))
