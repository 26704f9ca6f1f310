"""One sweep of a lidar, placed in the world."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from coverage_control.arrays import Floats, Mask, Points
from coverage_control.scenario.model import Lidar, Pose, Robot

_BLIND_EDGE = 0.02
"""Metres beyond its least range within which a lidar may still miss a thing."""

_ROUNDING = 1e-6
"""Metres by which a hit's distance may differ from its range, after it was placed in the world."""

_MOST_GAP = 2.5
"""Two beams that are further apart than so many steps have a blind sector between them."""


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

        A reading of 0, NaN, or `range_max` and above means that nothing came back. One of -inf
        means that something is too near to measure, and is taken as a hit just outside the body.
        """
        ranges = np.array(readings, dtype=float)
        share_of_sweep = np.linspace(0.0, 1.0, len(ranges))[:: -1 if lidar.reversed else 1]
        (x, y, heading), (end_x, end_y, end_heading) = poses
        headings = heading + share_of_sweep * math.remainder(end_heading - heading, math.tau)
        centers = complex(x, y) + share_of_sweep * complex(end_x - x, end_y - y)
        bearings = lidar.yaw + angle_min + angle_increment * np.arange(len(ranges))

        # Each beam runs along a chord of the body before it leaves it.
        half_chord_squared = robot.body_radius**2 - (lidar.x * np.sin(bearings)) ** 2
        to_rim = np.sqrt(np.maximum(half_chord_squared, 0.0)) - lidar.x * np.cos(bearings)
        ranges = np.where(np.isneginf(ranges), np.minimum(to_rim + 1e-6, lidar.range_min), ranges)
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

    def copy(self) -> "Scan":
        """Return a scan that shares no array with this one."""
        return replace(
            self, origins=self.origins.copy(), angles=self.angles.copy(), ranges=self.ranges.copy()
        )

    def toward(self, points: Points, proven_range: float = math.inf) -> tuple[Floats, Mask]:
        """Return how far past each point its two nearest beams got, and whether they can see it.

        They cannot if it is too near, too far, outside the field of view or behind the robot's
        own parts. Just beyond `range_min`, a lidar is relied on only from its `proven_range`, which
        is the shortest that it has ever measured.
        """
        angles = self.angles % math.tau
        order = np.argsort(angles)
        apart = points - self.origin
        place = np.searchsorted(angles[order], np.angle(apart) % math.tau)
        beam_before = order[place - 1]
        beam_after = order[place % len(order)]
        reach = np.minimum(self.ranges[beam_before], self.ranges[beam_after])
        distance = np.abs(apart)
        step = np.ptp(self.angles) / max(len(angles) - 1, 1)
        is_in_view = (angles[beam_after] - angles[beam_before]) % math.tau < _MOST_GAP * step
        nearest = self.range_min + min(max(proven_range - self.range_min, 0.0), _BLIND_EDGE)
        is_in_range = (distance > nearest - _ROUNDING) & (distance < self.range_max)
        return reach - distance, is_in_view & is_in_range & ~np.isnan(reach)
