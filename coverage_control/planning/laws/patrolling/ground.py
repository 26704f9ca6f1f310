"""The part of the roadmap round one share, and which of the share's points each place sees.

A `Ground` numbers its places and its points from 0, and every path in planning uses those numbers.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix, vstack
from scipy.sparse.csgraph import dijkstra

from coverage_control.planning.laws.patrolling.claims import Access
from coverage_control.planning.laws.patrolling.work import Array, Work, search_effort
from coverage_control.plugins.law import Floor

_MARGIN = 4
"""Spacings of the roadmap by which a loop may leave its share, to cut a corner or to look in."""

_VIEW_EFFORTS = (0.05, 0.0015)
"""The effort of finding what is seen from one place: a fixed part, and one for each point seen."""

_PLACES_AT_ONCE = 300
"""Places whose views are gathered in one piece of work, which then takes about a millisecond."""


@dataclass(frozen=True)
class Ground:
    """What a loop is planned on.

    Attributes:
        roadmap_places: The index in the roadmap of each place, in rising order.
        places: Their positions, as complex numbers.
        floor_points: The index in the floor of each point. Some place has each of them in sight.
        is_inside: Which places are in the share itself, and not in the margin round it.
        links: The lengths of the links between places, as a sparse matrix.
        views: Which points each place sees, as a sparse matrix [place, point].
        viewers: The same as [point, place].
        spacing: Metres between neighboring places.
        reach: Metres within which a point counts as seen.
    """

    roadmap_places: Array
    places: Array
    floor_points: Array
    is_inside: Array
    links: Any
    views: Any
    viewers: Any
    spacing: float
    reach: float

    def walks(self, start: int, limit: float = np.inf) -> Work[tuple[Array, Array]]:
        """Return the distance from `start` to each place within `limit`, and the place before."""
        distances, previous = dijkstra(
            self.links, indices=start, limit=limit, return_predecessors=True
        )
        yield search_effort(int(np.count_nonzero(distances < np.inf)) + len(distances) // 8)
        return distances, previous

    def way(self, start: int, end: int) -> Work[list[int]]:
        """Return the places of the shortest walk from `start` to `end`, without `end` itself."""
        straight = abs(self.places[end] - self.places[start])
        distances, previous = yield from self.walks(end, 2 * straight + self.spacing)
        if distances[start] == np.inf:
            _, previous = yield from self.walks(end)
        return way_back(previous, start)[:-1]

    def path_through(self, stops: list[int]) -> Work[list[int]]:
        """Return the path that visits some places in turn, and leads back to the first."""
        path = []
        for start, end in zip(stops, stops[1:] + stops[:1]):
            is_linked = end in self.links.indices[slice(*self.links.indptr[start : start + 2])]
            path += [start] if is_linked else (yield from self.way(start, end))
        return path or stops[:1]

    def steps(self, path: list[int]) -> Array:
        """Return the distance from each place of a path to the next."""
        positions = self.places[path]
        return np.abs(np.roll(positions, -1) - positions)

    def view(self, place: int) -> Array:
        """Return the points that one place sees."""
        return self.views.indices[self.views.indptr[place] : self.views.indptr[place + 1]]

    def sightings(self, places: list[int]) -> Array:
        """Return how many of some places see each point."""
        seen = np.concatenate([np.zeros(0, int), *map(self.view, places)])
        return np.bincount(seen, minlength=self.views.shape[1])


def way_back(previous: Array, place: int) -> list[int]:
    """Return the places from `place` back to the start of a search, both included."""
    way = [place]
    while previous[way[-1]] >= 0:
        way.append(previous.item(way[-1]))
    return way


class Surveyor:
    """Makes the grounds of one robot. It remembers the view from each place that it has needed."""

    def __init__(self, floor: Floor, reach: float) -> None:
        self._floor = floor
        self._reach = reach
        self._views: dict[int, Array] = {}

    def ground(self, access: Access, home: int, points: Array) -> Work[Ground]:
        """Return the ground for some points of the floor, whose lookouts `home` has a way to."""
        lookouts = np.union1d(access.lookouts[points], [home])
        places = yield from _places_round(access, home, lookouts)
        # Keeping only this ground's views bounds the memory, however the share wanders.
        known = self._views
        self._views = {}
        for place in places.tolist():
            if place not in known:
                known[place] = self._floor.visible(access.roadmap.places[place], self._reach)
                yield _VIEW_EFFORTS[0] + _VIEW_EFFORTS[1] * len(known[place])
            self._views[place] = known[place]

        viewers = (yield from self._view_matrix(places, points)).T.tocsr()
        yield viewers.nnz / 50_000
        is_in_sight = np.diff(viewers.indptr) > 0
        viewers = viewers[np.flatnonzero(is_in_sight)]
        views = viewers.T.tocsr()
        yield viewers.nnz / 50_000
        return Ground(
            roadmap_places=places,
            places=access.places[places],
            floor_points=points[is_in_sight],
            is_inside=np.isin(places, lookouts),
            links=access.links[places][:, places],
            views=views,
            viewers=viewers,
            spacing=access.roadmap.spacing,
            reach=self._reach,
        )

    def _view_matrix(self, places: Array, points: Array) -> Work[csr_matrix]:
        """Return which of some points each of some places sees."""
        blocks = []
        for first in range(0, len(places), _PLACES_AT_ONCE):
            views = [self._views[place] for place in places[first : first + _PLACES_AT_ONCE]]
            columns = np.concatenate(views)
            row_starts = np.cumsum([0, *map(len, views)])
            shape = (len(views), len(self._floor.points))
            block = csr_matrix((np.ones(len(columns), bool), columns, row_starts), shape=shape)
            blocks.append(block[:, points])
            yield 1.0
        return vstack(blocks, format="csr")


def _places_round(access: Access, home: int, lookouts: Array) -> Work[Array]:
    """Return the places near some lookouts or near the walks to them, which are all connected."""
    _, previous = dijkstra(access.links, indices=home, return_predecessors=True)
    yield search_effort(len(previous))
    is_on_a_walk = np.zeros(len(previous), bool)
    newest = lookouts
    while len(newest):
        is_on_a_walk[newest] = True
        newest = previous[newest]
        newest = newest[(newest >= 0) & ~is_on_a_walk[np.maximum(newest, 0)]]
    limit = _MARGIN * access.roadmap.spacing
    sources = np.flatnonzero(is_on_a_walk)
    distances = dijkstra(access.links, indices=sources, limit=limit, min_only=True)
    yield search_effort(len(sources))
    return np.flatnonzero(distances < np.inf)
