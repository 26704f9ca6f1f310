"""The interface for an estimator of your own: subclass `Estimator`, and fit the `Readings`.

An estimator is used when the robots are not told the density, and must learn it from their sensors.
docs/learning.md has an example.
"""

import math
from typing import NamedTuple

from numpy.typing import ArrayLike

from coverage_control.arrays import Floats


class Readings(NamedTuple):
    """All that a robot has measured or heard from teammates, averaged in square pixels.

    The four arrays are indexed [row, column].

    Attributes:
        x: The x coordinate of each pixel's center, in metres.
        y: Its y coordinate.
        value: The mean of the readings in each pixel. Noise can take it below 0.
        weight: How many readings that mean is worth, or 0 if the pixel has none. The mean's
            standard error is `noise / sqrt(weight)`.
        noise: The standard deviation of one reading.
        scale: The size of a typical reading: the root mean square of the pixels that have been
            read. It is at least `noise`, and always above 0.
    """

    x: Floats
    y: Floats
    value: Floats
    weight: Floats
    noise: float
    scale: float


class Estimator:
    """Turns one robot's readings into a density. Each robot has its own instance.

    The package collects the readings, shares them with teammates, and sends the robot exploring.
    A subclass may set the attributes below to tune that.

    Attributes:
        resolution: The side of a pixel in metres. By default it is a 64th of the workspace's size.
        memory: The seconds after which a reading has faded to a thousandth of its weight.
        tolerance: A robot explores a pixel while the estimate's standard deviation there is above
            this fraction of `Readings.scale`.
    """

    resolution: float | None = None
    memory: float = math.inf
    tolerance: float = 0.8

    def estimate(self, readings: Readings) -> tuple[ArrayLike, ArrayLike]:
        """Return the density and its standard deviation.

        Each is an array with the shape of `readings.value`, or one number for all pixels.
        """
        raise NotImplementedError(f"{type(self).__name__} has no method estimate(self, readings)")

    def check(self) -> None:
        """Raise `ValueError` if a setting is out of range."""
        check_positive("resolution", self.resolution, optional=True)
        check_positive("memory", self.memory)
        check_positive("tolerance", self.tolerance)


def check_positive(name: str, value: object, optional: bool = False) -> None:
    """Raise `ValueError` unless an option is a number above 0, or is `None` and `optional`."""
    if optional and value is None:
        return
    is_positive = isinstance(value, int | float) and not isinstance(value, bool) and value > 0
    if not is_positive:
        raise ValueError(f"{name} must be a number above 0, not {value!r}")
