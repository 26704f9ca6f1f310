"""The interface for a law of your own: subclass `Law`, and compute a goal from `Seen`.

docs/laws.md says how to name the class in a scenario, and what the package does with the goal.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple, Protocol

from numpy.typing import ArrayLike

from coverage_control.arrays import Floats, Indices

Obstacle = Sequence[tuple[float, float]]
"""The corners of a polygon, each (x, y)."""


class Position(NamedTuple):
    """A point of the floor, in metres."""

    x: float
    y: float


class Pose(NamedTuple):
    """A position in metres, and a heading in radians anticlockwise from the x axis."""

    x: float
    y: float
    heading: float


class Neighbor(NamedTuple):
    """A teammate.

    Attributes:
        covering: False if it has no share, because it is out of action or its law has said so.
        weight: Its power weight in m²: its law's, or else its `sensor_radius` squared.
        said: The last `say` of its law. That is empty until one is heard.
    """

    name: str
    position: Position
    body_radius: float
    sensor_radius: float
    covering: bool = True
    weight: float = 0.0
    said: Mapping[str, Any] = MappingProxyType({})

    def __hash__(self) -> int:
        """Leave out `said`, which is a dict, so that neighbors can be kept in a set."""
        return hash(self[:-1])


@dataclass(frozen=True)
class Goal:
    """What a law may return in place of a bare point. With no point or velocity, the robot stays.

    Attributes:
        point: Where to go, as (x, y).
        velocity: (vx, vy) in the world's frame, in place of a point.
        heading: Where to face once there, in radians.
        weight: The robot's power weight in m², in place of its `sensor_radius` squared. A robot
            with a larger one gets more floor. It may be negative.
        covering: False leaves the robot's share to the others.
        say: Numbers, short texts and lists of them by name, for the neighbors: at most 512 bytes
            as JSON. With `None`, the robot goes on saying what it said last.
        busy: True keeps the robot from counting as settled, even while it stands at its goal.
    """

    point: ArrayLike | None = None
    _: KW_ONLY
    velocity: ArrayLike | None = None
    heading: float | None = None
    weight: float | None = None
    covering: bool = True
    say: Mapping[str, Any] | None = None
    busy: bool = False


class Roadmap(Protocol):
    """Where a body of one size can stand on the map, and how it gets from place to place.

    A place is named by its index in `places`. The arrays are shared, and cannot be written to.
    """

    @property
    def places(self) -> Floats:
        """Rows of (x, y): the points of a square lattice, and some points beside the walls."""

    @property
    def spacing(self) -> float:
        """Metres between the points of that lattice, whose coordinates are multiples of this."""

    @property
    def lookouts(self) -> Indices:
        """For each of `Floor.points`, the nearest place that has it in sight, or -1 for none."""

    def nearest(self, point: ArrayLike) -> int:
        """Return the place that is nearest to (x, y) in a straight line."""

    def distances(self, place: int) -> Floats:
        """Return the walking distance from one place to each, or infinity, by the map alone."""

    def links(self, obstacles: Sequence[Obstacle] = ()) -> Any:
        """Return the lengths of the straight moves between nearby places that pass all `obstacles`.

        The result is a new, symmetric `scipy.sparse.csr_matrix`, for `scipy.sparse.csgraph`.
        """


class Floor(Protocol):
    """The whole floor of the map as sample points, which are finer for a short `sensor_range`."""

    @property
    def points(self) -> Floats:
        """Rows of (x, y). Each stands for a small piece of floor that no wall runs through."""

    @property
    def areas(self) -> Floats:
        """The area of each point's piece. Its mass is that times the density at the point."""

    @property
    def spacing(self) -> float:
        """Metres between neighboring points."""

    def visible(self, eye: ArrayLike, distance: float) -> Indices:
        """Return the indices of the points within `distance` of (x, y) that no wall hides."""

    def roadmap(self, clearance: float) -> Roadmap:
        """Return the roadmap for a robot whose center keeps `clearance` metres from the walls.

        For `seen.robot`, that is `body_radius + margins[0]`.
        """


class Seen(Protocol):
    """What one robot knows at one control step. Positions are in the world frame."""

    @property
    def time(self) -> float:
        """Seconds since the run began."""

    @property
    def period(self) -> float:
        """Seconds between two calls of the law."""

    @property
    def charge(self) -> float:
        """The battery's charge, from 0 to 1. It is 1 for a robot with no `battery`."""

    @property
    def pose(self) -> Pose:
        """Where the robot believes that it is."""

    @property
    def robot(self) -> Any:
        """The robot's entry in the scenario: a `Robot`, with `name`, `body_radius` and so on."""

    @property
    def neighbors(self) -> tuple[Neighbor, ...]:
        """The teammates that shape the robot's cells, the nearest first."""

    @property
    def cell(self) -> tuple[Position, ...]:
        """The vertices of the robot's share of the floor. Empty if it has no share.

        If walls split the share into pieces, this is the largest piece.
        """

    @property
    def centroid(self) -> Position:
        """The goal that the default law, `active`, would give the robot.

        In a convex, empty workspace, that is the centroid of its share. Among walls, it is the
        point with the least mean squared walking distance to the share that a local search finds.
        """

    @property
    def mass(self) -> float:
        """The integral of the density over the robot's share."""

    @property
    def floor(self) -> Floor:
        """The map: its points, what is seen from where, and walking distances. It never changes."""

    @property
    def obstacles(self) -> tuple[Obstacle, ...]:
        """What the robot knows to be in the way and is not on the map, such as a dead teammate."""

    def density(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return the density as this robot knows it. `x` and `y` are numbers or arrays."""

    def uncertainty(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return the standard deviation of that density. It is 0 unless an estimator learns it."""


class Law:
    """Says where one robot should go. Each robot has its own instance, which may keep state.

    The package drives the robot toward the goal, round walls and teammates, and as near to it as is
    safe. The scenario's `law_options` are passed to the constructor as keyword arguments.

    Attributes:
        uses_floor: Set this in a law that reads `seen.floor`. The floor and the team's roadmaps are
            then built before the first control step, which they would delay by seconds.
    """

    uses_floor: ClassVar[bool] = False

    def goal(self, seen: Seen) -> tuple[float, float] | Goal:
        """Return (x, y) or a `Goal`. This is called at every control step, also at rest."""
        raise NotImplementedError(f"{type(self).__name__} has no method goal(self, seen)")
