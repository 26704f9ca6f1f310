"""Turns the lidar hits that the map does not explain into polygons that routes go round.

The polygons should change rarely. Each change makes the planner work out its routes and walking
distances again, and a robot whose map keeps changing never comes to rest. So a hit counts only when
it has been seen twice, and the polygons are redrawn only when such a hit lies outside them, or when
a part of them has no hits left.

Things also go. A place is *vacated* when a scan sees clear through where something wide was, and is
then forgotten at once. A hit that has long been out of view is left out too, so that the robot goes
and looks whether a door is still shut.

All this is safe. The safety filter takes every hit into account at once, and does not use these
polygons.
"""

import math

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import MultiPoint, Polygon
from shapely.ops import unary_union

from coverage_control.arrays import Floats, Mask, Points, to_pairs
from coverage_control.geometry.containment import contains
from coverage_control.geometry.floor.model import Ring
from coverage_control.geometry.floor.outline import Outline, pieces_of
from coverage_control.safety.lidar.memory import FORGET
from coverage_control.safety.lidar.scan import Scan
from coverage_control.scenario.model import Robot

_UPDATE_INTERVAL = 0.6
"""Seconds between updates. A hit must be in the same place at two updates in a row, and someone
who walks past has moved on by then."""

_MAX_RANGE = 2.0
"""Metres from the robot within which a hit can become an obstacle. Further away, it may be a
teammate that the robot does not hear."""

_SAME_PLACE = 0.1
"""Metres within which hits at two updates are the same obstacle. This allows for a noisy pose."""

_GRID_SIZE = 0.03
"""Metres between the points of the grid that hits are rounded to, so that few are left to process.
It is less than `_PADDING`, so the polygons still hold the true hits."""

_JOINING_RADIUS = 0.12
"""Metres by which hits are grown so that those on one obstacle join up. The gaps that this closes
are too narrow for a robot."""

_PADDING = 0.05
"""Metres by which the polygons stand off from the hits, after they have been shrunk again. A hit
that shifts a little then stays inside."""

_SIMPLIFY_TOLERANCE = 0.02
"""Metres by which a polygon may be simplified. Each corner that is saved is one search of the floor
less."""

_ERROR_PER_METRE = 0.04
"""Metres by which a polygon may be wrong for each metre that it is from the robot. Far hits are
less exact, and the polygon is corrected when the robot comes near."""

_VACANT_DISTANCE = 0.25
"""Metres from the nearest hit at which a part of a polygon is outdated. It is more than the
padding and the gaps that are joined, which have no hits either."""

_EDGE_SAMPLES = np.array([[0.0], [0.25], [0.5], [0.75]])
"""Where along each edge of a polygon that distance is checked, as fractions of its length."""

_HOLD_GROWTH = 4.0
"""How many times longer a vanished hit is held after each time that it has come back. A few
returns are then enough to outlast the gaps between sightings."""

_MAX_HOLD = 120.0
"""Seconds for which a vanished hit is held at most, so that an obstacle that has really gone is
forgotten in the end."""

_WIDE = (0.08, 0.2)
"""Metres. Two hits of one scan that are between these distances apart are on something too wide
to slip between beams. A chair's leg is thinner, and its legs are further apart."""


class UnmappedObstacles:
    """The obstacles that one robot's lidar has found within the workspace's `boundary`.

    Attributes:
        rings: The outlines of the obstacles, to be added to the robot's map.
        vacated: The places that the last call of `update` has found vacated.
    """

    def __init__(self, boundary: Ring, robot: Robot) -> None:
        self.rings: tuple[Ring, ...] = ()
        self.vacated: Points = np.zeros(0, complex)
        self._workspace = Polygon(boundary)
        self._grid_origin = complex(*boundary[0])
        self._position_noise = robot.pose_error / 2
        # The safety filter keeps two pose errors from a hit, which may be more than the margin.
        self._extra_padding = max(2 * robot.pose_error - robot.margins[0], 0.0)
        self._error_per_metre = _ERROR_PER_METRE + robot.heading_error
        self._outline = Outline([])
        self._updated_at = -math.inf
        self._last_in_view: Points = np.zeros(0, complex)
        self._confirmed: Points = np.zeros(0, complex)
        self._flickering = _FlickeringHits()

    def update(
        self,
        now: float,
        here: complex,
        hits: Points,
        seen_at: Floats,
        scan: Scan | None = None,
        is_passing: Mask | None = None,
    ) -> None:
        """Redraw the obstacles if they no longer match the hits.

        Args:
            now: The time, in seconds.
            here: The robot's position.
            hits: All the hits that the robot remembers, and that no wall or teammate explains.
            seen_at: When each of them was last seen.
            scan: The newest scan. Without it, no place is found vacated.
            is_passing: Which hits are on someone who walks. They become no new obstacle.
        """
        self.vacated = self.vacated[:0]
        if now - self._updated_at < _UPDATE_INTERVAL - 1e-6:
            return
        self._updated_at = now
        is_in_view = (now - seen_at < _UPDATE_INTERVAL) & (np.abs(hits - here) < _MAX_RANGE)
        newest = hits[is_in_view & (seen_at == max(seen_at, default=now))]
        if is_passing is not None:
            is_in_view &= ~is_passing
        is_recent = now - seen_at < FORGET
        confirmed = self._confirm(hits[is_recent], is_in_view[is_recent])
        if scan is not None:
            self.vacated = self._flickering.drop(self._is_clear(scan, hits))
        held = self._flickering.update(now, confirmed, _on_wide_things(self._on_grid(newest)))
        points = np.concatenate([confirmed, held])
        if self._leaves_out_a_hit(here, points) or self._has_a_vacant_part(here, points):
            self._redraw(here, points)

    def _confirm(self, hits: Points, is_in_view: Mask) -> Points:
        """Return the hits that count: those seen nearby twice in a row, now or at some time before.

        A hit stays confirmed for as long as the robot remembers it, even out of view.
        """
        inside = contains(self._workspace, hits)
        remembered = self._on_grid(hits[inside])
        in_view = self._on_grid(hits[inside & is_in_view])
        seen_twice = in_view[_nearest_distances(in_view, self._last_in_view) < _SAME_PLACE]
        trusted = np.concatenate([seen_twice, self._confirmed])
        self._confirmed = remembered[_nearest_distances(remembered, trusted) < _SAME_PLACE]
        self._last_in_view = in_view
        return self._confirmed

    def _is_clear(self, scan: Scan, hits: Points) -> Mask:
        """Return which of the flickering places a scan sees through, with no hit left near them."""
        places = self._flickering.places
        if not len(places):
            return np.zeros(0, bool)
        beyond, is_visible = scan.toward(places)
        # An error of the pose may have moved a thing's hits so far from where they were.
        shift = _SAME_PLACE + self._error_per_metre * np.abs(places - scan.origin)
        is_seen_through = is_visible & (beyond > _SAME_PLACE + self._position_noise)
        return is_seen_through & (_nearest_distances(places, hits) > shift)

    def _on_grid(self, hits: Points) -> Points:
        """Return hits rounded to the grid, without duplicates."""
        cells = np.unique(np.round((hits - self._grid_origin) / _GRID_SIZE))
        return cells * _GRID_SIZE + self._grid_origin

    def _leaves_out_a_hit(self, here: complex, hits: Points) -> bool:
        """Return whether a hit lies further outside the polygons than noise would put it."""
        outside = hits[~self._outline.holds(hits)]
        if not len(outside):
            return False
        ranges = np.abs(outside - here)
        tolerances = self._position_noise + _GRID_SIZE / 2 + self._error_per_metre * ranges
        indices, _, to_edge = self._outline.near(outside, tolerances.max())
        tolerated = np.unique(indices[np.abs(to_edge) < tolerances[indices]])
        return len(tolerated) < len(outside)

    def _has_a_vacant_part(self, here: complex, hits: Points) -> bool:
        """Return whether some part of the polygons' edges has no hit near it any more."""
        samples = (self._outline.start + self._outline.side * _EDGE_SAMPLES).ravel()
        tolerances = (
            _VACANT_DISTANCE + self._extra_padding + self._error_per_metre * np.abs(samples - here)
        )
        return bool((_nearest_distances(samples, hits) > tolerances).any())

    def _redraw(self, here: complex, hits: Points) -> None:
        # Polygons have no holes, so the hits of a fence round the robot would make one that covers
        # the robot itself. Drawing the west and the east apart prevents that.
        is_west = hits.real < here.real
        polygons = self._polygons_round(hits[is_west]) + self._polygons_round(hits[~is_west])
        self.rings = tuple(tuple(polygon.exterior.coords[:-1]) for polygon in polygons)
        self._outline = Outline(pieces_of(unary_union(polygons)))

    def _polygons_round(self, hits: Points) -> list[Polygon]:
        """Return one simple polygon for each cluster of hits."""
        segments_per_quarter_circle = 2
        grown = MultiPoint(to_pairs(hits)).buffer(_JOINING_RADIUS, segments_per_quarter_circle)
        shrunk = grown.buffer(
            _PADDING + self._extra_padding - _JOINING_RADIUS, segments_per_quarter_circle
        )
        tolerance = _SIMPLIFY_TOLERANCE + self._position_noise / 2
        return [Polygon(piece.exterior).simplify(tolerance) for piece in pieces_of(shrunk)]


class _FlickeringHits:
    """Holds on to hits that keep vanishing and coming back.

    A far or thin obstacle, such as a chair leg, slips between the lidar's beams as the robot turns.
    If it left the map each time, the robot would never come to rest. So a hit that vanishes for the
    first time is dropped at once, but each time that it comes back it is held for longer.

    A door or a person also comes and goes. These are wide, so their places can be seen to be clear.

    Attributes:
        places: Where there are hits, or have lately been.
    """

    def __init__(self) -> None:
        self.places: Points = np.zeros(0, complex)
        self._is_wide: Mask = np.zeros(0, bool)
        self._seen_at: Floats = np.zeros(0)
        self._hold_times: Floats = np.zeros(0)

    def drop(self, is_clear: Mask) -> Points:
        """Forget those of the clear places at which something wide was, and return them."""
        is_vacated = is_clear & self._is_wide
        vacated = self.places[is_vacated]
        self.places = self.places[~is_vacated]
        self._is_wide = self._is_wide[~is_vacated]
        self._seen_at = self._seen_at[~is_vacated]
        self._hold_times = self._hold_times[~is_vacated]
        return vacated

    def update(self, now: float, hits: Points, wide_hits: Points) -> Points:
        """Record where there are hits now. Return the places that have none, but are still held."""
        is_seen = _nearest_distances(self.places, hits) < _SAME_PLACE
        absence = now - self._seen_at
        held = self.places[~is_seen & (absence <= self._hold_times + 1e-6)]

        # A place that is seen at every update has an absence of one interval.
        has_come_back = is_seen & (absence > self._hold_times + 1.5 * _UPDATE_INTERVAL)
        first_hold = _HOLD_GROWTH * _UPDATE_INTERVAL
        longer_holds = np.clip(_HOLD_GROWTH * self._hold_times, first_hold, _MAX_HOLD)
        hold_times = np.where(has_come_back, longer_holds, self._hold_times)
        seen_at = np.where(is_seen, now, self._seen_at)

        kept = is_seen | (absence < _MAX_HOLD)
        new = hits[_nearest_distances(hits, self.places[kept]) >= 2 * _GRID_SIZE]
        self.places = np.concatenate([self.places[kept], new])
        self._seen_at = np.concatenate([seen_at[kept], np.full(len(new), now)])
        self._hold_times = np.concatenate([hold_times[kept], np.zeros(len(new))])
        was_wide = np.concatenate([self._is_wide[kept], np.zeros(len(new), bool)])
        self._is_wide = was_wide | (_nearest_distances(self.places, wide_hits) < _SAME_PLACE)
        return held


def _on_wide_things(hits: Points) -> Points:
    """Return those of one scan's hits that are on something too wide to slip between beams."""
    pairs = cKDTree(to_pairs(hits)).query_pairs(_WIDE[1], output_type="ndarray")
    is_apart = np.abs(hits[pairs[:, 0]] - hits[pairs[:, 1]]) > _WIDE[0]
    return hits[np.unique(pairs[is_apart])]


def _nearest_distances(points: Points, others: Points) -> Floats:
    """Return the distance from each point to the nearest of `others`: infinity if there is none."""
    distances, _ = cKDTree(to_pairs(others)).query(to_pairs(points))
    return distances
