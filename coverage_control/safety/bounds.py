"""Bounds: the half-planes that a robot's path must stay behind.

Walls, lidar hits and agreements with teammates all reach the safety filter in this one form.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Indices, Points
from coverage_control.geometry.polygons import HalfPlanes
from coverage_control.scenario.model import Robot

CLEARANCE = 0.003
"""Metres kept between a body and any bound, on top of the pose error. They absorb rounding."""

Side = tuple[complex, float]
"""One bound of one robot: a unit normal, and how far the robot's center may move along it."""


def disk_radius_of(robot: Robot) -> float:
    """Return the radius of a robot's *disk*, which surely holds its true body.

    The disk is centered on the pose that the robot believes.
    """
    return robot.body_radius + robot.pose_error + CLEARANCE


class Bounds(NamedTuple):
    """A flat list of bounds for one or more robots.

    Attributes:
        owner: The row of the robot that each bound applies to.
        normal: The unit direction, in the world, in which that robot's motion is limited.
        distance: How far its center may move along the normal. It is negative if noise has put
            the robot's disk past the bound.
        spread: The angle by which the true normal may differ, either way.
    """

    owner: Indices
    normal: Points
    distance: Floats
    spread: Floats

    @classmethod
    def exact(cls, owner: Indices, normal: Points, distance: Floats) -> "Bounds":
        """Return bounds whose normals are not in doubt."""
        return cls(owner, normal, distance, np.zeros(len(owner)))

    @classmethod
    def of_sides(cls, sides: Sequence[Side]) -> "Bounds":
        """Return the bounds of a single robot."""
        normal = np.array([normal for normal, _ in sides], complex)
        distance = np.array([distance for _, distance in sides], float)
        return cls.exact(np.zeros(len(sides), int), normal, distance)

    @classmethod
    def inside(cls, planes: HalfPlanes, radius: Floats) -> "Bounds":
        """Return the bounds that keep disks inside half-planes, [plane, robot], about them."""
        owner = np.arange(planes.offsets.size) % len(radius)
        return cls.exact(owner, planes.normals.ravel(), (planes.offsets - radius).ravel())

    @classmethod
    def joined(cls, parts: Sequence["Bounds"]) -> "Bounds":
        """Return several lists as one."""
        return cls(*map(np.concatenate, zip(*parts)))
