"""The terms that come from data, made ready once: patches, grids, events and functions."""

import threading
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from coverage_control.arrays import Floats, Points, to_points
from coverage_control.geometry.density.moments import Moments, total
from coverage_control.geometry.density.sampling import (
    Window,
    events_grid,
    function_grid,
    function_values,
    window_of,
)
from coverage_control.geometry.density.strips import Outlines, Raster
from coverage_control.geometry.density.terms import Density, Grid, Patch
from coverage_control.geometry.polygons import Edges

_TILES = 32
_MOST_KEPT = 3


class Data:
    """Values and moments of those terms, and where a robot with none of them should go."""

    def __init__(self, density: Density) -> None:
        self._density = density
        self._window = window_of(to_points(density.floor)) if density.floor else None
        grids = [*density.grids, *(events_grid(term, self._window) for term in density.events)]
        self._layers: list[Raster | Outlines] = [Raster(grid) for grid in grids]
        if density.patches:
            self._layers.append(Outlines(density.patches))

    def values(self, points: Points) -> Floats:
        """Return the terms' sum at a flat array of points."""
        parts = [layer.values(points) for layer in self._layers]
        parts += [function_values(function, points) for function in self._density.functions]
        return np.sum(parts, axis=0)

    def moments(self, edges: Edges, second: bool) -> list[Moments]:
        """Return each term's moments over each polygon."""
        if self._window is None:
            sampled = self._sample(window_of(edges.origin[edges.owner] + edges.start))
        else:
            sampled = self._sampled_floor
        return [layer.moments(edges, second) for layer in (*self._layers, *sampled)]

    @cached_property
    def rasters(self) -> list[Raster] | None:
        """All these terms as grids over the room, unless some are not."""
        if self._window is None or self._density.patches:
            return None
        return [layer for layer in self._layers if isinstance(layer, Raster)] + self._sampled_floor

    def lure(self, moments: Moments, origins: Points) -> Moments:
        """Put the centroid of each polygon with no mass on the tile that pulls hardest.

        The pull is mass over distance squared. It grows on the way, so a robot cannot dither.
        """
        empty = moments.mass <= 0
        if not empty.any() or not len(self._tiles[0]):
            return moments
        centroids, masses = self._tiles
        apart = centroids - origins[empty, None]
        best = (masses / (np.abs(apart) ** 2 + 1e-12)).argmax(axis=1)
        moments.mass[empty], moments.log_scale[empty] = 1.0, -1e300
        moments.first[empty] = centroids[best] - origins[empty]
        return moments

    @property
    def has_mass(self) -> bool:
        """Whether these terms are above zero anywhere in the room."""
        return len(self._tiles[0]) > 0

    def _sample(self, window: Window) -> list[Raster]:
        return [Raster(function_grid(function, window)) for function in self._density.functions]

    @cached_property
    def _sampled_floor(self) -> list[Raster]:
        return self._sample(self._window) if self._window else []

    @cached_property
    def _tiles(self) -> tuple[Points, Floats]:
        """The centroids and masses of the tiles of the room that have any."""
        if self._window is None:
            return np.zeros(0, complex), np.zeros(0)
        edges = _tiling(self._window)
        moments = total(self.moments(edges, False))
        centroids = edges.origin + moments.centroid
        kept = (moments.mass > 0) & (Outlines((Patch(self._density.floor),)).values(centroids) > 0)
        return centroids[kept], (np.exp(moments.log_scale) * moments.mass)[kept]


@dataclass(frozen=True, eq=False)
class Estimate(Density):
    """A density as one robot has learned it. `uncertainty` is its standard deviation."""

    uncertainty: Grid = field(kw_only=True)

    @cached_property
    def data(self) -> Data:
        """Its own data. Each robot has another, so they would crowd each other out of a cache."""
        return Data(replace(self))  # Of a copy, so that no cycle waits for the garbage collector.


_kept: dict[tuple[int, ...], Data] = {}
_keeping = threading.Lock()
"""Guards `_kept`, since a node prepares a new density in a thread while it drives by the old."""


def data_of(density: Density) -> Data:
    """Return a density's data. Densities that differ only in their hot spots share it."""
    if isinstance(density, Estimate):
        return density.data
    # A kept `Data` holds on to these tuples, so nothing else can take their ids.
    terms = (density.patches, density.grids, density.events, density.functions, density.floor)
    key = tuple(map(id, terms))
    data = _kept.get(key) or Data(density)
    with _keeping:
        _kept.pop(key, None)
        _kept[key] = data
        if len(_kept) > _MOST_KEPT:
            del _kept[next(iter(_kept))]
    return data


def _tiling(window: Window) -> Edges:
    low, size = window[0], (window[1] - window[0]) / _TILES
    steps, count = np.arange(_TILES), _TILES**2
    return Edges(
        origin=(low + size.real * steps + 1j * size.imag * steps[:, None]).ravel(),
        first=4 * np.arange(count),
        owner=np.arange(count).repeat(4),
        start=np.tile([0, size.real, size, 1j * size.imag], count),
        direction=np.tile([1, 1j, -1, -1j], count),
        length=np.tile([size.real, size.imag], 2 * count),
    )
