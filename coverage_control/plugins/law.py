"""What a law is, and what it is shown. `docs/laws.md` says how to write one."""

from typing import Any, NamedTuple, Protocol

from numpy.typing import ArrayLike

from coverage_control.arrays import Floats


class Position(NamedTuple):
    """A point of the floor, in metres."""

    x: float
    y: float


class Pose(NamedTuple):
    """A position, and a heading in radians."""

    x: float
    y: float
    heading: float


class Neighbor(NamedTuple):
    """A teammate. One that is not `covering` has stopped for good, and is only an obstacle."""

    name: str
    position: Position
    body_radius: float
    sensor_radius: float
    covering: bool = True


class Seen(Protocol):
    """What one robot knows at one control step."""

    @property
    def time(self) -> float:
        """Seconds since the run began."""

    @property
    def pose(self) -> Pose:
        """Where it believes that it is."""

    @property
    def robot(self) -> Any:
        """Its entry in the scenario, a `Robot`."""

    @property
    def neighbors(self) -> tuple[Neighbor, ...]:
        """The teammates that shape its cells, the nearest first."""

    @property
    def cell(self) -> tuple[Position, ...]:
        """The corners of its share of the floor; none if it has no share."""

    @property
    def centroid(self) -> Position:
        """The best place for its share: in an empty convex room, the share's centroid."""

    def density(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return the density as this robot knows it."""

    def uncertainty(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return the standard deviation of that density: 0 unless an estimator learns it."""


class Law:
    """Says where one robot should go. Each robot has its own instance, which may keep state.

    The package takes the robot toward the goal, round walls, as near as is safe.
    """

    def goal(self, seen: Seen) -> tuple[float, float]:
        """Return (x, y). It is called at every control step, also at rest."""
        raise NotImplementedError(f"{type(self).__name__} has no method goal(self, seen)")
