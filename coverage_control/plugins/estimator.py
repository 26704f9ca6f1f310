"""What an estimator is, and what it is shown. `docs/learning.md` says how to write one."""

import math
from typing import NamedTuple

from numpy.typing import ArrayLike

from coverage_control.arrays import Floats


class Readings(NamedTuple):
    """All that a robot has read or been told, pooled in square pixels. Arrays are [row, column].

    `x` and `y` are the pixels' centers, and `value` the mean of the readings in each. `weight`
    counts those readings, and is 0 where there is none: a mean's standard error is `noise` over the
    root of it. Noise can take a mean below 0. `scale` is the root mean square of the means, at
    least `noise`, and above 0.
    """

    x: Floats
    y: Floats
    value: Floats
    weight: Floats
    noise: float
    scale: float


class Estimator:
    """Turns one robot's readings into a density. Each robot has its own instance.

    The package pools the readings, shares them with teammates, and explores. An instance may set:

    - `resolution`: the side of a pixel in metres, by default a 64th of the room's size;
    - `memory`: the seconds after which a reading has a thousandth of its weight;
    - `tolerance`: the standard deviation, over `Readings.scale`, above which a place is explored.
    """

    resolution: float | None = None
    memory: float = math.inf
    tolerance: float = 0.8

    def estimate(self, readings: Readings) -> tuple[ArrayLike, ArrayLike]:
        """Return the density and its standard deviation at each pixel, or one number for all."""
        raise NotImplementedError(f"{type(self).__name__} has no method estimate(self, readings)")

    def check(self) -> None:
        """Raise `ValueError` if a setting is out of range."""
        for name in ("resolution", "memory", "tolerance"):
            check_positive(name, getattr(self, name), optional=name == "resolution")


def check_positive(name: str, value: object, optional: bool = False) -> None:
    """Raise `ValueError` unless an option is a number above 0, or `None` if it is `optional`."""
    number = isinstance(value, int | float) and not isinstance(value, bool) and value > 0
    if not (number or (optional and value is None)):
        raise ValueError(f"{name} must be a number above 0, not {value!r}")
