"""Everything that is worked out once about a room."""

import math
from collections.abc import Hashable, Iterable
from functools import cached_property, lru_cache
from weakref import WeakValueDictionary

from shapely.geometry import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from coverage_control.geometry.floor.corners import Corners
from coverage_control.geometry.floor.outline import Outline, Ring, floor_of, pieces_of
from coverage_control.geometry.floor.paths import Atlas
from coverage_control.geometry.floor.reach import Range, Reach, ReachAmong, roomy
from coverage_control.geometry.floor.smoothing import smoothed
from coverage_control.geometry.floor.things import Things, ring_round
from coverage_control.geometry.floor.tiles import Tiles

_REMEMBERED = 256
"""Answers of each kind: a few for every robot of a large team."""
_WALKS_A_ROBOT = 16
"""Walks remembered for each robot: from where it is, where it has just been, and its goals."""
_LATEST_SURVEYS = 4
"""Surveys among things that are kept although no robot uses them. Each takes some megabytes."""
_MOST_EXACT = 400
"""Vertices up to which walks go round every one. More than that are a scanner's, not a person's."""
_DETAIL = 0.25
"""The bumps that walks then ignore, in tiles: half of what a tile's own center may be off by."""
_GRAIN = 0.02
"""Metres to which a disk's center is rounded, so that a pose that flickers is not a new room."""
_GAP = 0.3
"""Metres beside a thing through which no walk leads: too few for the smallest TurtleBot."""


Disk = tuple[complex, float]


class Survey:
    """A room's floor, about `count` tiles of it, and the walking distances to their centers.

    Answers are remembered by their arguments. Walks take 16 bytes a tile, so only enough for a team
    of `robots` are kept.
    """

    def __init__(
        self, boundary: Ring, obstacles: tuple[Ring, ...], count: int, robots: int = 1
    ) -> None:
        self.floor = floor_of(boundary, obstacles)
        self.area: float = sum(piece.area for piece in self.floor)
        self.outline = walls = Outline(self.floor)
        self.tiles = Tiles(walls, self.area, count)
        if len(walls.start) > _MOST_EXACT:
            walls = smoothed(walls, _DETAIL * self.tiles.size)
        self._atlas = Atlas(Corners(walls), self.tiles.centers)
        self._kept = min(_WALKS_A_ROBOT * robots, _REMEMBERED)
        self.walks = lru_cache(self._kept)(self._atlas.walks)
        self._reach = lru_cache(_REMEMBERED)(lambda r: Reach(self.floor, r, self.tiles.centers))
        self._in_use: WeakValueDictionary[Hashable, Survey] = WeakValueDictionary()
        self._around = lru_cache(_LATEST_SURVEYS)(self._survey_among)

    def reach(self, radius: float) -> Reach:
        """Return where a disk can go."""
        return self._reach(roomy(radius))

    @cached_property
    def walls(self) -> BaseGeometry:
        """The edge of the floor."""
        return MultiPolygon(self.floor).boundary

    def around(
        self, disks: Iterable[Disk], rings: Iterable[Ring] = (), gap: float = _GAP
    ) -> "Survey":
        """Return the survey with disks, as (center, radius), and rings for further obstacles.

        Its tiles are these. No walk leads through less than `gap` beside such a thing.
        """
        rounded = {(round(at.real / _GRAIN), round(at.imag / _GRAIN), size) for at, size in disks}
        rims = [
            ring_round(_GRAIN * complex(x, y), _GRAIN / 4 * math.ceil(4 * size / _GRAIN + 8**0.5))
            for x, y, size in sorted(rounded)
        ]
        things = (*rims, *rings)
        return self._around(things, gap) if things else self

    def _survey_among(self, rings: tuple[Ring, ...], gap: float) -> "Survey":
        """Return the survey among some things: the one that a robot still uses, or a new one."""
        survey = self._in_use.get((rings, gap))
        if survey is None:
            survey = self._in_use[rings, gap] = _SurveyAmong(self, rings, gap)
        return survey

    def beyond(self, ranges: Iterable[Range]) -> list[Polygon]:
        """Return the pieces of floor that are in none of some ranges, the largest first."""
        covered = unary_union([within.floor for within in ranges])
        return pieces_of(unary_union(self.floor).difference(covered))


class _SurveyAmong(Survey):
    """A survey whose walks and reaches go round some things. Its `floor` is the bare one's."""

    def __init__(self, bare: Survey, rings: tuple[Ring, ...], gap: float) -> None:
        self.floor, self.area, self.outline = bare.floor, bare.area, bare.outline
        self.tiles = bare.tiles
        # A body must go round every thing. But the floor under a small one still wants covering.
        things = Things.of(rings)
        hiding = things.without_small_ones(gap or _GAP, bare.walls)
        self._atlas, self.walks = bare._atlas, bare.walks
        if not hiding.shape.is_empty:
            corners = bare._atlas.corners
            corners = corners.among(hiding.barred(gap, bare.walls, corners.outline))
            self._atlas = bare._atlas.among(corners)
            self.walks = lru_cache(bare._kept)(self._atlas.walks)
        self._reach = lru_cache(_REMEMBERED)(lambda r: ReachAmong(bare._reach(r), things, hiding))
        self._around = lru_cache(8)(lambda more, gap: bare._around(rings + more, gap))


@lru_cache(maxsize=4)
def survey_of(boundary: Ring, obstacles: tuple[Ring, ...], count: int, robots: int) -> Survey:
    """Return a room's survey, which all its planners in one process share."""
    return Survey(boundary, obstacles, count, robots)
