"""The lidar hits that a robot must keep off, and the half-planes that keep it off them.

Every hit of the newest scan becomes a bound. A hit that neither a mapped wall nor a teammate
explains is also remembered, because a lidar cannot see what is very near or behind the robot's own
parts. It is forgotten once a beam passes through its place.
"""

import math
from collections.abc import Sequence

import numpy as np

from coverage_control.arrays import Floats, Mask, Points
from coverage_control.geometry.polygons import HalfPlanes, joined
from coverage_control.safety.bounds import disk_radius_of
from coverage_control.safety.lidar.mapped_walls import mapped_walls_of
from coverage_control.safety.lidar.planes import planes_before
from coverage_control.safety.lidar.scan import Scan
from coverage_control.safety.reservations.teammates import Body
from coverage_control.scenario.model import Robot, Workspace

FORGET = 120.0
"""Seconds for which a hit that is out of view is remembered, unless it is `NEAR` the robot."""

NEAR = 1.5
"""Metres within which a hit that is out of view is never forgotten: the robot could soon hit it."""

_FLICKER = 0.5
"""Seconds for which a hit outlasts beams that return nothing, as dark things make them do."""

_RANGE_ERROR = 0.03
"""Metres by which a hit may be off its wall, beyond the pose error."""

_LEAST_HEADING_ERROR = 0.03
"""Radians by which a hit may be off its wall at least, since the robot turns during a sweep."""

_BY_TEAMMATE = 0.15
"""Metres from a teammate's body within which a hit is on it. It moves between its messages."""

_SAME_PLACE = 0.02
"""Metres within which two hits are the same one."""

_HEXAGON = np.exp(1j * math.tau / 6 * np.arange(6))[:, None]
"""The normals of a hexagon's sides, [plane, 1]."""


class ObstacleMemory:
    """One robot's lidar hits.

    Attributes:
        unexplained: The remembered hits that neither a mapped wall nor a teammate explains.
        seen_at: When each of those was last seen.
        scanned_at: When the newest scan came.
    """

    def __init__(self, workspace: Workspace) -> None:
        self.unexplained: Points = np.zeros(0, complex)
        self.seen_at: Floats = np.zeros(0)
        self.scanned_at = -math.inf
        self._proven_range = math.inf
        self._explained: Points = np.zeros(0, complex)
        self._by_teammates: Points = np.zeros(0, complex)
        self._workspace = workspace
        self._scan: Scan | None = None

    def update(
        self, now: float, scan: Scan, robot: Robot, position: complex, teammates: Sequence[Body]
    ) -> HalfPlanes:
        """Take in the newest scan. Return half-planes about the robot that shut out all hits."""
        if scan is not self._scan:
            self._scan = scan
            self.scanned_at = now
            self._proven_range = np.fmin.reduce(scan.ranges, initial=self._proven_range)
            moving = [teammate for teammate in teammates if teammate.covering]
            self._forget(now, scan, robot, position, moving)
            self._add(now, scan, robot, moving)
        unexplained = _with_margin(planes_before(position, self.unexplained), robot)
        explained = planes_before(position, self._explained)
        return joined(unexplained, explained, _within_range(scan, position))

    def _forget(
        self, now: float, scan: Scan, robot: Robot, position: complex, teammates: Sequence[Body]
    ) -> None:
        """Drop the remembered hits that this scan replaces or sees through."""
        # A hit beside a teammate that has since gone out of view may have been something else.
        _, is_visible = scan.toward(self._by_teammates)
        hidden = self._by_teammates[~is_visible]
        hidden = hidden[np.abs(hidden - scan.origin) < NEAR]
        hits = np.concatenate([hidden, self.unexplained])
        seen_at = np.concatenate([np.full(len(hidden), now), self.seen_at])

        # A person who brushes past leaves hits at the very edge of the blind zone.
        beyond, is_visible = scan.toward(hits, self._proven_range)
        is_sure = np.isfinite(beyond) | (now - seen_at > _FLICKER)
        is_seen_through = is_visible & (beyond > -_SAME_PLACE) & is_sure
        distance = np.abs(hits - position)
        is_outdated = (now - seen_at > FORGET) & (distance > NEAR)
        is_in_a_body = (distance < robot.body_radius) | _is_by(teammates, hits, _SAME_PLACE)
        kept = np.flatnonzero(~(is_seen_through | is_outdated | is_in_a_body))

        # Of the hits in one small square, only the newest is kept.
        squares = np.round((hits[kept] - complex(*self._workspace.boundary[0])) / _SAME_PLACE)
        kept = kept[np.sort(np.unique(squares, return_index=True)[1])]
        self.unexplained = hits[kept]
        self.seen_at = seen_at[kept]

    def _add(self, now: float, scan: Scan, robot: Robot, teammates: Sequence[Body]) -> None:
        """Sort the scan's hits into walls, teammates and the rest."""
        hits = scan.hits
        swing = max(_LEAST_HEADING_ERROR, robot.heading_error) * np.abs(hits - scan.origin)
        tolerance = _RANGE_ERROR + robot.pose_error + swing
        is_on_wall = mapped_walls_of(self._workspace).explains(hits, tolerance)
        is_by_teammate = _is_by(teammates, hits, _BY_TEAMMATE + robot.pose_error)
        is_explained = is_on_wall | is_by_teammate
        self._by_teammates = hits[is_by_teammate & ~is_on_wall]
        self._explained = hits[is_explained]
        new = hits[~is_explained]
        self.unexplained = np.concatenate([new, self.unexplained])
        self.seen_at = np.concatenate([np.full(len(new), now), self.seen_at])


def _is_by(teammates: Sequence[Body], points: Points, distance: float) -> Mask:
    """Return which points are within a distance of some teammate's body."""
    centers = np.array([teammate.position for teammate in teammates], complex)
    radii = np.array([teammate.sizes.body for teammate in teammates])
    return (np.abs(points[:, None] - centers) < radii + distance).any(axis=1)


def _with_margin(planes: HalfPlanes, robot: Robot) -> HalfPlanes:
    """Draw planes in by a margin, but never past the edge of the robot's disk.

    A hit was placed by an earlier pose, whose error may have been the opposite of the present one.
    So the margin is a second pose error at least. It also keeps the robot's safety margin, which a
    planner keeps from a thing only once the thing has stayed for a while.
    """
    radius = disk_radius_of(robot)
    margin = max(robot.body_radius + robot.margins[0] - radius, robot.pose_error)
    drawn_in = np.clip(planes.offsets - radius, 0.0, margin)
    return HalfPlanes(planes.normals, planes.offsets - drawn_in)


def _within_range(scan: Scan, position: complex) -> HalfPlanes:
    """Return a hexagon inside the scan's range, so that the robot stays on ground that was seen."""
    to_side = scan.range_max * math.sqrt(3) / 2
    return HalfPlanes(_HEXAGON, to_side - ((position - scan.origin) * _HEXAGON.conj()).real)
