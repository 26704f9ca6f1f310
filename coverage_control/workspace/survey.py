"""Everything that is worked out once about a room."""

import math
from collections.abc import Iterable
from functools import lru_cache

from shapely.geometry import Polygon
from shapely.ops import unary_union

from coverage_control.workspace.corners import Corners
from coverage_control.workspace.disks import Disk, Disks, bars_beside
from coverage_control.workspace.outline import Outline, Ring, floor_of, pieces_of
from coverage_control.workspace.paths import Atlas
from coverage_control.workspace.reach import Range, Reach, ReachAmong, roomy
from coverage_control.workspace.smoothing import smoothed
from coverage_control.workspace.tiles import Tiles

_REMEMBERED = 256
"""Answers of each kind: a few for every robot of a large team."""
_WALKS_A_ROBOT = 16
"""Walks remembered for each robot: from where it is, where it has just been, and its goals."""
_MOST_EXACT = 400
"""Vertices up to which walks go round every one. More than that are a scanner's, not a person's."""
_DETAIL = 0.25
"""The bumps that walks then ignore, in tiles: half of what a tile's own center may be off by."""
_GRAIN = 0.02
"""Metres to which a disk's center is rounded, so that a pose that flickers is not a new room."""
_GAP = 0.3
"""Metres beside a disk through which no walk leads, by default: too few for the least TurtleBot."""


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
        self._around = lru_cache(8)(lambda disks, gap: _SurveyAmong(self, disks, gap))

    def reach(self, radius: float) -> Reach:
        """Return where a disk can go."""
        return self._reach(roomy(radius))

    def around(self, disks: Iterable[Disk], gap: float = _GAP) -> "Survey":
        """Return the survey with disks, as (center, radius), for further obstacles.

        Its tiles are these. No walk leads through less than `gap` beside a disk.
        """
        rounded = {(round(at.real / _GRAIN), round(at.imag / _GRAIN), size) for at, size in disks}
        grown = tuple(
            (_GRAIN * complex(x, y), _GRAIN / 4 * math.ceil(4 * size / _GRAIN + 8**0.5))
            for x, y, size in sorted(rounded)
        )
        return self._around(grown, gap) if grown else self

    def beyond(self, ranges: Iterable[Range]) -> list[Polygon]:
        """Return the pieces of floor that are in none of some ranges, the largest first."""
        covered = unary_union([within.floor for within in ranges])
        return pieces_of(unary_union(self.floor).difference(covered))


class _SurveyAmong(Survey):
    """A survey whose walks and reaches go round some disks. Its `floor` is the bare one's."""

    def __init__(self, bare: Survey, disks: tuple[Disk, ...], gap: float) -> None:
        self.floor, self.area, self.outline = bare.floor, bare.area, bare.outline
        self.tiles = bare.tiles
        corners = bare._atlas.corners
        bars = bars_beside(disks, gap, bare.outline, corners.outline)
        self._atlas = bare._atlas.among(corners.among(Disks(disks, bars)))
        self.walks = lru_cache(bare._kept)(self._atlas.walks)
        self._reach = lru_cache(_REMEMBERED)(lambda r: ReachAmong(bare._reach(r), disks))
        self._around = lru_cache(8)(lambda more, gap: bare._around(disks + more, gap))


@lru_cache(maxsize=4)
def survey_of(boundary: Ring, obstacles: tuple[Ring, ...], count: int, robots: int) -> Survey:
    """Return a room's survey, which all its planners in one process share."""
    return Survey(boundary, obstacles, count, robots)
