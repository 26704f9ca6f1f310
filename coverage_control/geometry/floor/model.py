"""The floor as frozen data."""

import cmath
import math
from dataclasses import dataclass, field
from functools import cached_property

from coverage_control.arrays import Mask, Points

Ring = tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class Occupancy:
    """Pixels with row 0 at the bottom. Those neither `free` nor `unknown` hold an obstacle.

    The pixel at (row, column) is the unit square whose lowest corner is column + i row.
    """

    free: Mask
    unknown: Mask
    resolution: float
    origin: tuple[float, float, float]

    def __post_init__(self) -> None:
        # The pose monitor holds scans against these pixels, so no planner may write to them.
        self.free.flags.writeable = False
        self.unknown.flags.writeable = False

    def to_world(self, pixels: Points) -> Points:
        """Return points of the image in the world frame."""
        return complex(*self.origin[:2]) + pixels * cmath.rect(self.resolution, self.origin[2])

    def to_pixels(self, points: Points) -> Points:
        """Return world points in the image's frame."""
        return (points - complex(*self.origin[:2])) / cmath.rect(self.resolution, self.origin[2])


@dataclass(frozen=True)
class Thing:
    """An unmapped obstacle that is there only from `at` until `until`, such as a closed door."""

    vertices: Ring
    at: float = 0.0
    until: float = math.inf


@dataclass(frozen=True)
class Workspace:
    """The floor. Rings are open and anticlockwise, with no repeated or collinear vertex.

    `unmapped` obstacles exist in a simulated world only: robots learn of them by lidar.
    `things` are such obstacles that come and go. `chargers` are the poses at which robots charge.
    `occupancy` has the pixels of the map that the rings were traced from, if there is one.
    `keepout` zones are closed to bodies and nobody's to cover, but nothing stands there.
    `site_walls` are set where the floor is only a part of a map. They are the boundary and the
    obstacles of the whole map, and some of the floor's own edges are then no walls.
    """

    boundary: Ring
    obstacles: tuple[Ring, ...] = ()
    unmapped: tuple[Ring, ...] = ()
    occupancy: Occupancy | None = field(default=None, compare=False, repr=False)
    keepout: tuple[Ring, ...] = ()
    site_walls: tuple[Ring, ...] = field(default=(), repr=False)
    things: tuple[Thing, ...] = ()
    chargers: tuple[tuple[float, float, float], ...] = ()

    def unmapped_at(self, time: float) -> tuple[Ring, ...]:
        """Return the unmapped obstacles at a time: the lasting ones, and then the `things`."""
        return self.unmapped + tuple(
            one.vertices for one in self.things if one.at <= time < one.until
        )

    @property
    def walls(self) -> tuple[Ring, ...]:
        """The known rings that a lidar can see: the outer wall first, and then the obstacles."""
        return self.site_walls or (self.boundary, *self.obstacles)

    @property
    def closed(self) -> tuple[Ring, ...]:
        """All that a robot knows it must stay out of: the obstacles and the keepout zones."""
        return self.obstacles + self.keepout

    @cached_property
    def diagonal(self) -> float:
        """The length of the diagonal of the boundary's bounding box."""
        xs, ys = zip(*self.boundary)
        return math.hypot(max(xs) - min(xs), max(ys) - min(ys))

    @cached_property
    def is_convex(self) -> bool:
        """Whether this is the paper's room: convex and empty."""
        corners = [complex(*vertex) for vertex in self.boundary]
        sides = [b - a for a, b in zip(corners, corners[1:] + corners[:1])]
        turns = [(b * a.conjugate()).imag for a, b in zip(sides, sides[1:] + sides[:1])]
        return not self.closed and min(turns) >= 0
