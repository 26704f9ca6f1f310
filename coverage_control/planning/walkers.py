"""Finds the people who walk near a robot, from its scans alone.

The hits that no wall or teammate explains fall into *clusters*. A *track* follows one cluster from
scan to scan. It is a *walker* once it has passed three tests, each of which rules out other causes:

1. It moves steadily. Noise in a range or a pose only makes a thing shake, and a door that shuts
   moves only once.
2. It has stepped onto floor that an earlier scan saw clear, or off floor that is clear now. The
   visible part of a box also moves as the robot drives round it, but the box takes no new floor.
3. No teammate is there, or was there a moment ago. A teammate's messages may be late.

It stays a walker until it stands still, or has been out of sight for a while.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from coverage_control.arrays import Points, to_pairs
from coverage_control.safety.lidar.scan import Scan
from coverage_control.safety.reservations.teammates import Body
from coverage_control.scenario.model import Robot

_MAX_RANGE = 4.0
"""Metres within which hits are looked at: about three seconds of walking."""

_GRID_SIZE = 0.04
"""Metres. One hit is kept in each square of this size, so that near ones do not weigh more."""

_MOST_HITS = 400
"""Hits that are clustered, the nearest first: 16 m of outline. Time grows with their square."""

_CLUSTER_GAP = 0.25
"""Metres between hits up to which they are of one cluster: the gap between a person's legs."""

_WIDEST = 1.6
"""Metres across which a cluster may be, and still be tracked: two people side by side."""

_LEAST_RADIUS = 0.2
"""Metres that a walker's radius is at least. A low lidar sees only the legs."""

_SLOWEST = 0.25
"""Metres a second under which nothing counts as walking. Errors of pose drift more slowly."""

_FASTEST = 2.5
"""Metres a second at which a cluster may move between scans, and be the same one: a slow run."""

_SHAKE = 0.2
"""Metres more by which its center may move, as other parts of it come into view."""

_WINDOW = 0.85
"""Seconds over which a velocity is measured: about one stride, and five scans at 5 Hz."""

_FEWEST_SIGHTINGS = 3
"""Sightings from which motion can be told from a single jump."""

_UNSEEN = 1.0
"""Seconds for which a track outlives its cluster. A person who is very near cannot be seen."""

_RANGE_ERROR = 0.06
"""Metres by which two scans may differ on the range of one thing, apart from errors of pose."""

_BEAM_ERROR = 0.03
"""Radians by which they may differ on its bearing: about two beams."""

_MOST_POSE_SHIFT = 0.2
"""Metres, and radians too, by which a pose's error may change within the window, at most. A larger
error, as of wheel odometry, builds up slowly."""

_MESSAGE_AGE = 1.5
"""Seconds by which a teammate's position may be out of date: a slow radio, and some losses."""

_BY_TEAMMATE = 0.2
"""Metres from a teammate's body within which a cluster's center may be that teammate's."""


class Walker(NamedTuple):
    """A person as a disk that moves in a straight line, in the world's frame."""

    position: complex
    velocity: complex
    radius: float


class _Sighting(NamedTuple):
    """One cluster of one scan, and the disk that it would be the near side of."""

    time: float
    scan: Scan
    hits: Points
    center: complex
    radius: float


class _Track:
    """The sightings of one cluster within the window, oldest first."""

    def __init__(self, first: _Sighting) -> None:
        self.sightings = [first]
        self.velocity = 0j
        self.is_walker = False

    def add(self, sighting: _Sighting) -> None:
        """Take in a new sighting, and measure the velocity again."""
        sightings = self.sightings
        sightings.append(sighting)
        while len(sightings) > _FEWEST_SIGHTINGS and sighting.time - sightings[0].time > _WINDOW:
            del sightings[0]
        self.velocity = _velocity(sightings[0], sighting)

    def position_at(self, time: float) -> complex:
        """Return where the cluster should be at a time after its last sighting."""
        last = self.sightings[-1]
        return last.center + self.velocity * (time - last.time)

    def is_steady(self) -> bool:
        """Return whether it has moved alike in the first and the second half of its sightings."""
        sightings = self.sightings
        if len(sightings) < _FEWEST_SIGHTINGS:
            return False
        middle = sightings[len(sightings) // 2]
        change = _velocity(middle, sightings[-1]) - _velocity(sightings[0], middle)
        return abs(change) < abs(self.velocity)


class Walkers:
    """The walkers round one robot, whose teammates drive at `teammate_speed` at most."""

    def __init__(self, teammate_speed: float) -> None:
        self._teammate_speed = teammate_speed
        self._tracks: list[_Track] = []
        self._scanned_at = -math.inf

    def at(self, now: float) -> list[Walker]:
        """Return the walkers, each moved on from where it was last seen."""
        return [
            Walker(track.position_at(now), track.velocity, max(s.radius for s in track.sightings))
            for track in self._tracks
            if track.is_walker and now - track.sightings[-1].time <= _UNSEEN
        ]

    def update(
        self, time: float, scan: Scan, hits: Points, robot: Robot, teammates: Sequence[Body]
    ) -> None:
        """Take in the scan that came at `time`, and its unexplained `hits`. A repeat is ignored."""
        if time == self._scanned_at:
            return
        self._scanned_at = time
        self._tracks = [
            track for track in self._tracks if time - track.sightings[-1].time <= _UNSEEN
        ]
        for track in self._follow(_sightings(time, scan, hits)):
            if abs(track.velocity) < _SLOWEST:
                track.is_walker = False
            elif not track.is_walker:
                track.is_walker = (
                    track.is_steady()
                    and not self._may_be_a_teammate(track, robot, teammates)
                    and _has_changed_floor(track.sightings[0], track.sightings[-1], robot)
                )

    def _follow(self, sightings: list[_Sighting]) -> list[_Track]:
        """Add each sighting to the nearest track, or start one. Return the tracks that grew."""
        tracks = self._tracks
        time = self._scanned_at
        expected = np.array([track.position_at(time) for track in tracks], complex)
        unseen_for = np.array([time - track.sightings[-1].time for track in tracks])
        misses = np.abs(expected[:, None] - np.array([each.center for each in sightings], complex))
        candidates = np.argwhere(misses < _SHAKE + _FASTEST * unseen_for[:, None]).tolist()

        free_tracks = dict(enumerate(tracks))
        free_sightings = dict(enumerate(sightings))
        grown = []
        for row, column in sorted(candidates, key=lambda pair: misses.item(*pair)):
            if row in free_tracks and column in free_sightings:
                grown.append(free_tracks.pop(row))
                grown[-1].add(free_sightings.pop(column))
        tracks += map(_Track, free_sightings.values())
        return grown

    def _may_be_a_teammate(self, track: _Track, robot: Robot, teammates: Sequence[Body]) -> bool:
        """Return whether a teammate last said that it was where this track has come from."""
        speed = abs(track.velocity)
        half_way = min(speed, self._teammate_speed) * _MESSAGE_AGE / 2
        behind = track.sightings[-1].center - half_way * track.velocity / speed
        slack = half_way + _BY_TEAMMATE + robot.pose_error
        return any(
            abs(teammate.position - behind) < teammate.sizes.disk_radius + slack
            for teammate in teammates
        )


def _velocity(earlier: _Sighting, later: _Sighting) -> complex:
    return (later.center - earlier.center) / (later.time - earlier.time)


def _sightings(time: float, scan: Scan, hits: Points) -> list[_Sighting]:
    """Return the clusters of a scan's hits that could be a person."""
    hits = hits[np.abs(hits - scan.origin) < _MAX_RANGE]
    if len(hits) < 2:
        return []
    hits = hits[np.unique(np.round(hits / _GRID_SIZE), return_index=True)[1]]
    hits = hits[np.argsort(np.abs(hits - scan.origin))[:_MOST_HITS]]
    if len(hits) < 2:
        return []
    labels = fcluster(linkage(to_pairs(hits), "single"), _CLUSTER_GAP, "distance")
    sightings = []
    for label in np.flatnonzero(np.bincount(labels) > 1):
        cluster = hits[labels == label]
        middle = complex(cluster.mean())
        half_width = float(np.abs(cluster - middle).max())
        if 2 * half_width < _WIDEST:
            # A lidar sees the near half of a disk, whose mean is 2/π of the radius off the center.
            away = np.exp(1j * np.angle(middle - scan.origin))
            center = complex(middle + away * half_width * 2 / math.pi)
            sightings.append(_Sighting(time, scan, cluster, center, max(half_width, _LEAST_RADIUS)))
    return sightings


def _has_changed_floor(old: _Sighting, new: _Sighting, robot: Robot) -> bool:
    """Return whether either scan saw clear floor where the other saw the cluster."""
    shift = _RANGE_ERROR + min(robot.pose_error, _MOST_POSE_SHIFT)
    # A late pose turns a whole scan, by what the robot has turned during the latency.
    turned = abs(math.remainder(new.scan.angles[0] - old.scan.angles[0], math.tau))
    lag = turned * min(robot.latency / (new.time - old.time), 1.0)
    swing = _BEAM_ERROR + min(2 * robot.heading_error, _MOST_POSE_SHIFT) + lag
    return _sees_past(old.scan, new.hits, shift, swing) or _sees_past(
        new.scan, old.hits, shift, swing
    )


def _sees_past(scan: Scan, points: Points, shift: float, swing: float) -> bool:
    """Return whether beams pass two of some points, even if shifted or swung about the lidar."""
    offsets = points - scan.origin
    distances = np.abs(offsets)
    off_beam = np.abs(np.angle(offsets[:, None] * np.exp(-1j * scan.angles)))
    could_meet = off_beam < (swing + np.arctan2(shift, distances))[:, None]
    clear_lengths = np.minimum(np.nan_to_num(scan.ranges), scan.range_max)
    shortest = np.where(could_meet, clear_lengths, np.inf).min(axis=1)
    is_passed = could_meet.any(axis=1) & (shortest > distances + shift)
    return bool(is_passed.sum() >= 2)
