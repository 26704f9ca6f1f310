"""Everything that is worked out once about a room."""

import copy
import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from shapely.geometry import Point, Polygon
from shapely.ops import unary_union

from coverage_control.workspace.outline import Outline, Ring, floor_of, pieces_of
from coverage_control.workspace.paths import Atlas, Corners
from coverage_control.workspace.reach import Range, Reach, roomy
from coverage_control.workspace.tiles import Tiles

_TILES_A_SPOT = 3
_REMEMBERED = 256


class Survey:
    """A room's floor, about `count` tiles of it, and the walking distances to their centers.

    `spots` are a ninth of the tiles, spread evenly. `spot_squares` are the squared distances
    between them, and `spot_of` is each tile's nearest. Answers are remembered by their arguments.
    """

    def __init__(self, boundary: Ring, obstacles: tuple[Ring, ...], count: int) -> None:
        self.floor = floor_of(boundary, obstacles)
        self.area: float = sum(piece.area for piece in self.floor)
        self.outline = Outline(self.floor)
        self.tiles = Tiles(self.outline, self.area, count)
        self._around = lru_cache(8)(self._among)
        self._measure()

    def around(self, disks: Iterable[tuple[complex, float]]) -> "Survey":
        """Return the survey with some disks, as (center, radius), for further obstacles."""
        rounded = {
            (
                round(at.real / 0.02) * 0.02,
                round(at.imag / 0.02) * 0.02,
                math.ceil(r / 0.005) * 0.005,
            )
            for at, r in disks
        }
        return self._around(tuple(sorted(rounded))) if rounded else self

    def _among(self, disks: tuple[tuple[float, float, float], ...]) -> "Survey":
        other = copy.copy(self)
        bodies = unary_union([Point(x, y).buffer(1.04 * r + 0.015, 3) for x, y, r in disks])
        other.floor = pieces_of(unary_union(self.floor).difference(bodies))
        other.outline = Outline(other.floor)
        other._measure()
        other.spot_of = self.spot_of
        return other

    def _measure(self) -> None:
        self.atlas = Atlas(Corners(self.outline), self.tiles.centers)
        self.walks = lru_cache(_REMEMBERED)(self.atlas.walks)
        self._reach = lru_cache(_REMEMBERED)(lambda r: Reach(self.floor, r, self.tiles.centers))
        self.spots = self.tiles.sparse(_TILES_A_SPOT)
        self.spot_squares = np.empty((len(self.spots), len(self.spots)), np.float32)
        self.spot_of = np.zeros(len(self.tiles.centers), int)
        least = np.full(len(self.spot_of), np.inf)
        for spot, point in enumerate(self.tiles.centers[self.spots].tolist()):
            distance = self.atlas.walks(point).distance
            self.spot_squares[spot] = distance[self.spots] ** 2
            self.spot_of[distance < least] = spot
            least = np.minimum(least, distance)

    def reach(self, radius: float) -> Reach:
        """Return where a disk can go."""
        return self._reach(roomy(radius))

    def beyond(self, ranges: Iterable[Range]) -> list[Polygon]:
        """Return the pieces of floor that are in none of some ranges, the largest first."""
        covered = unary_union([within.floor for within in ranges])
        return pieces_of(unary_union(self.floor).difference(covered))


@lru_cache(maxsize=4)
def survey_of(boundary: Ring, obstacles: tuple[Ring, ...], count: int) -> Survey:
    """Return a room's survey, which all its planners in one process share."""
    return Survey(boundary, obstacles, count)
