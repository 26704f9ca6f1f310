"""One sweep of a lidar, placed in the world."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from coverage_control.arrays import Floats, Mask, Points
from coverage_control.scenario.model import Lidar, Pose, Robot

_BLIND_EDGE = 0.02


@dataclass(frozen=True, eq=False)
class Scan:
    """Beam k leaves `origins[k]` at the world angle `angles[k]`, and ends after `ranges[k]`.

    A range is infinite if nothing came back, and NaN if the beam ended on the robot itself.
    """

    origins: Points
    angles: Floats
    ranges: Floats
    range_min: float
    range_max: float

    @classmethod
    def of(
        cls,
        readings: ArrayLike,
        angle_min: float,
        angle_increment: float,
        lidar: Lidar,
        robot: Robot,
        poses: tuple[Pose, Pose],
    ) -> "Scan":
        """Read a `LaserScan`'s ranges, taken while the robot went from one pose to the other.

        0, NaN and anything from `range_max` on mean no return, and -inf too near to measure.
        """
        ranges = np.array(readings, dtype=float)
        share = np.linspace(0.0, 1.0, len(ranges))[:: -1 if lidar.reversed else 1]
        (x, y, heading), (end_x, end_y, end_heading) = poses
        headings = heading + share * math.remainder(end_heading - heading, math.tau)
        centers = complex(x, y) + share * complex(end_x - x, end_y - y)
        bearings = lidar.yaw + angle_min + angle_increment * np.arange(len(ranges))

        # How far each beam runs before it leaves the body.
        spare = robot.body_radius**2 - (lidar.x * np.sin(bearings)) ** 2
        rim = np.sqrt(np.maximum(spare, 0.0)) - lidar.x * np.cos(bearings)
        ranges = np.where(np.isneginf(ranges), np.minimum(rim + 1e-6, lidar.range_min), ranges)
        ranges[~((ranges > 0) & (ranges < lidar.range_max))] = np.inf
        ends = lidar.x + np.minimum(ranges, lidar.range_max) * np.exp(1j * bearings)
        ranges[np.isfinite(ranges) & (np.abs(ends) < robot.body_radius)] = np.nan
        origins = centers + lidar.x * np.exp(1j * headings)
        return cls(origins, headings + bearings, ranges, lidar.range_min, lidar.range_max)

    @property
    def hits(self) -> Points:
        """Where beams met something."""
        met = np.isfinite(self.ranges)
        return self.origins[met] + self.ranges[met] * np.exp(1j * self.angles[met])

    @property
    def origin(self) -> complex:
        """Where the lidar was halfway through the sweep."""
        return complex(self.origins[len(self.origins) // 2])

    def toward(self, points: Points) -> tuple[Floats, Mask]:
        """Return how far past each point its two nearest beams got, and whether they can see it.

        They cannot if it is too near, too far, outside the field of view or behind the robot's
        own parts.
        """
        angles = self.angles % math.tau
        order = np.argsort(angles)
        apart = points - self.origin
        after = np.searchsorted(angles[order], np.angle(apart) % math.tau)
        one, other = order[after - 1], order[after % len(order)]
        reach, distance = np.minimum(self.ranges[one], self.ranges[other]), np.abs(apart)
        step = np.ptp(self.angles) / max(len(angles) - 1, 1)
        visible = ((angles[other] - angles[one]) % math.tau < 2.5 * step) & ~np.isnan(reach)
        visible &= (distance > self.range_min + _BLIND_EDGE) & (distance < self.range_max)
        return reach - distance, visible
