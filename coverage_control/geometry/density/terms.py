"""The terms that a density is a sum of, as plain data."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from coverage_control.arrays import Floats

Point = tuple[float, float]
Function = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Gaussian:
    """A hot spot: weight * exp(-(q - center)' covariance^-1 (q - center) / 2).

    `covariance` replaces `std` where it is given. With a `path` of (time, x, y) rows the center
    moves along it, and rests at its ends.
    """

    center: Point
    std: float = 1.0
    weight: float = 1.0
    covariance: tuple[Point, Point] | None = None
    path: tuple[tuple[float, float, float], ...] = ()


@dataclass(frozen=True)
class Patch:
    """A simple polygon of constant density."""

    vertices: tuple[Point, ...]
    weight: float = 1.0


@dataclass(frozen=True, eq=False)
class Grid:
    """Square pixels of constant density, zero outside.

    `values[row, column]` has row 0 at the smallest y, as in `nav_msgs/OccupancyGrid`. `origin` is
    the (x, y, yaw) of the outer corner of `values[0, 0]`.
    """

    values: Floats
    resolution: float
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Events:
    """Observed positions, (n, 2), each spread as a Gaussian of width `std` and peak `weights`."""

    positions: Floats
    weights: Floats
    std: float


@dataclass(frozen=True)
class Density:
    """How much each place matters, φ: the sum of these terms.

    Each of `functions` maps arrays x and y to an array of values that are not negative. `floor`
    is the boundary of the room, which a `Scenario` fills in where the terms need it.
    """

    uniform: float = 0.0
    gaussians: tuple[Gaussian, ...] = ()
    patches: tuple[Patch, ...] = ()
    grids: tuple[Grid, ...] = ()
    events: tuple[Events, ...] = ()
    functions: tuple[Function, ...] = ()
    floor: tuple[Point, ...] = field(default=(), compare=False, repr=False)

    @property
    def has_data(self) -> bool:
        """Whether there is any term but the constant and the Gaussians."""
        return bool(self.patches or self.grids or self.events or self.functions)

    def on(self, floor: tuple[Point, ...]) -> "Density":
        """Return this density in the room with that boundary."""
        return replace(self, floor=floor) if self.has_data and floor != self.floor else self
