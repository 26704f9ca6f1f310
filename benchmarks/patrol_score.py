"""Idleness from a trajectory, and the cyclic patrol that it is compared with.

Both work on the pixels of the map, and share no code with the planner or with the law.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_edt, label
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from coverage_control.arrays import Floats, Indices, Mask, Points
from coverage_control.geometry.floor.model import Occupancy

YARDSTICK_SPACING = 0.3
"""Metres between the yardstick's possible viewpoints, and between the points that they must see."""

_YARDSTICK_SHARE = 0.995
"""The share of the floor that its viewpoints see, by its definition."""

_MOVES = ((0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (2, 1), (1, -2), (2, -1))
"""The yardstick's steps, as (rows, columns). With knight's moves a walk is within 3% of exact."""


class Idleness(NamedTuple):
    """The mean idleness, the longest wait that 99% of the floor stays under, and the share seen."""

    mean: float
    wait_99: float
    seen_share: float


class Watch:
    """The floor that robots can get to see, as a lattice of pixels.

    Attributes:
        points: The centers of those pixels in the world's frame.

    Args:
        clearance: Metres that a robot's center keeps from walls.
        start: Where some robot starts.
        spacing: Metres between the points, which is rounded to whole pixels.
    """

    def __init__(
        self,
        pixels: Occupancy,
        sensor_range: float,
        clearance: float,
        start: complex,
        spacing: float,
    ) -> None:
        self._pixels = pixels
        self._radius = sensor_range / pixels.resolution
        self._border = math.ceil(self._radius) + 2
        self._free = np.pad(pixels.free, self._border)
        self._width = self._free.shape[1]
        self._prepare_rays()
        self._views: dict[int, Indices] = {}

        roomy = (distance_transform_edt(self._free) - 0.5) * pixels.resolution >= clearance
        parts, _ = label(roomy)
        roomy_pixels = np.flatnonzero(roomy)
        first = roomy_pixels[np.abs(self._centers(roomy_pixels) - start).argmin()]
        self._reachable = parts == parts.flat[first]
        self._stride = max(round(spacing / pixels.resolution), 1)
        self._viewpoints = _lattice(self._reachable, self._stride)

        # Every free pixel of the lattice is numbered at first, and then only those that are seen.
        samples = _lattice(self._free, self._stride)
        self._numbers = np.full(self._free.size, -1, np.int32)
        self._numbers[samples] = np.arange(len(samples))
        is_seen = np.zeros(len(samples), bool)
        for viewpoint in self._viewpoints.tolist():
            is_seen[self._view(viewpoint)] = True
        renumbered = np.where(is_seen, is_seen.cumsum() - 1, -1).astype(np.int32)
        self._numbers[samples] = renumbered
        self._views = {pixel: renumbered[view] for pixel, view in self._views.items()}
        self.points = self._centers(samples[is_seen])

    def idleness(
        self, times: Floats, tracks: Points, since: float, density: Floats | None = None
    ) -> Idleness:
        """Score the time from `since` on. `tracks` is [time, robot], and NaN for a dead robot."""
        means, longest, first_seen = self.waits(times, tracks, since)
        return Idleness(
            mean=float(np.average(means, weights=density)),
            wait_99=float(np.quantile(longest, 0.99)),
            seen_share=float(np.isfinite(first_seen).mean()),
        )

    def waits(self, times: Floats, tracks: Points, since: float) -> tuple[Floats, Floats, Floats]:
        """Return each point's mean and longest idleness from `since` on, and when it is first seen.

        The times must be evenly spaced.
        """
        last_seen = np.zeros(len(self.points))
        first_seen = np.full(len(self.points), np.inf)
        total = np.zeros(len(self.points))
        longest = np.zeros(len(self.points))
        for time, positions in zip(times.tolist(), tracks):
            if time >= since:
                np.maximum(longest, time - last_seen, out=longest)
            for pixel in self._pixels_at(positions[~np.isnan(positions)]).tolist():
                view = self._view(pixel)
                last_seen[view] = time
                first_seen[view] = np.minimum(first_seen[view], time)
            if time >= since:
                total += time - last_seen
        return total / np.count_nonzero(times >= since), longest, first_seen

    def cyclic_route(self) -> Points:
        """Return the yardstick's closed route: greedy viewpoints, joined with 2-opt."""
        nodes = self._viewpoints
        graph = self._walking_graph(nodes)
        stops = nodes.searchsorted(self._greedy_viewpoints())
        distances, previous = dijkstra(graph, False, stops, return_predecessors=True)
        # The lattice may miss a gap that is just wide enough, and with it a viewpoint.
        is_joined = np.isfinite(distances[0, stops])
        stops = stops[is_joined]
        previous = previous[is_joined]
        order = _two_opt(distances[is_joined][:, stops])
        route = [stops[order[0]]]
        for following in np.roll(order, -1):
            while route[-1] != stops[following]:
                route.append(previous[following, route[-1]])
        return self._centers(nodes[route])

    def _prepare_rays(self) -> None:
        """Lay out rays that end half a pixel apart, and find the ray of each pixel in range."""
        count = math.ceil(2 * math.tau * self._radius)
        self._ray_steps = np.arange(0, self._radius + 1, 0.5)
        rays = np.round(np.exp(2j * np.pi * np.arange(count) / count)[:, None] * self._ray_steps)
        self._rays = (rays.imag * self._width + rays.real).astype(np.int32)
        span = np.arange(-self._border, self._border + 1)
        offsets = (span + 1j * span[:, None]).ravel()
        offsets = offsets[np.abs(offsets) <= self._radius]
        self._offsets = (offsets.imag * self._width + offsets.real).astype(int)
        self._offset_distances = np.abs(offsets)
        self._offset_rays = np.round(np.angle(offsets) / math.tau * count).astype(int) % count

    def _view(self, pixel: int) -> Indices:
        """Return the numbers of the points that are seen from a pixel."""
        if pixel not in self._views:
            is_clear = self._free.ravel().take(self._rays + pixel)
            first_wall = is_clear.argmin(axis=1)
            ray_lengths = np.where(first_wall > 0, self._ray_steps[first_wall], np.inf)
            numbers = self._numbers[self._offsets + pixel]
            is_in_sight = self._offset_distances <= ray_lengths[self._offset_rays]
            self._views[pixel] = numbers[is_in_sight & (numbers >= 0) & is_clear[0, 0]]
        return self._views[pixel]

    def _pixels_at(self, positions: Points) -> Indices:
        at = self._pixels.to_pixels(positions) + self._border * (1 + 1j)
        return at.imag.astype(int) * self._width + at.real.astype(int)

    def _centers(self, pixels: Indices) -> Points:
        rows, columns = np.divmod(pixels, self._width)
        return self._pixels.to_world(columns + 1j * rows + (0.5 - self._border) * (1 + 1j))

    def _greedy_viewpoints(self) -> Indices:
        views = [self._view(pixel) for pixel in self._viewpoints.tolist()]
        is_unseen = np.ones(len(self.points), bool)
        gains = np.array([len(view) for view in views])
        chosen = []
        while is_unseen.mean() > 1 - _YARDSTICK_SHARE:
            # Gains only fall, so the best is found once the largest one is up to date.
            best = gains.argmax()
            gain = np.count_nonzero(is_unseen[views[best]])
            if gain == gains[best]:
                chosen.append(best)
                is_unseen[views[best]] = False
            gains[best] = gain
        return self._viewpoints[chosen]

    def _walking_graph(self, nodes: Indices) -> csr_matrix:
        reachable = self._reachable.ravel()
        starts, ends, lengths = [], [], []
        for rows, columns in _MOVES:
            is_clear = np.ones(len(nodes), bool)
            for part in np.linspace(0, self._stride, 2 * self._stride + 1):
                shift = round(rows * part) * self._width + round(columns * part)
                is_clear &= reachable[nodes + shift]
            starts.append(np.flatnonzero(is_clear))
            ends.append(nodes.searchsorted(nodes[is_clear] + shift))
            lengths.append(np.full(is_clear.sum(), math.hypot(rows, columns)))
        links = (np.concatenate(starts), np.concatenate(ends))
        return csr_matrix((np.concatenate(lengths), links), shape=(len(nodes), len(nodes)))


def spaced_on(route: Points, count: int, speed: float, times: Floats) -> Points:
    """Return the tracks of robots that are spaced evenly on a closed route, as [time, robot]."""
    along = np.append(0, np.abs(np.diff(route)).cumsum())
    driven = speed * times[:, None] + along[-1] * np.arange(count) / count
    return np.interp(driven % along[-1], along, route)


def _lattice(mask: Mask, stride: int) -> Indices:
    """Return the flat indices of the true pixels in every so many rows and columns."""
    rows, columns = np.nonzero(mask[::stride, ::stride])
    return stride * (rows * mask.shape[1] + columns)


def _two_opt(distances: Floats) -> Indices:
    """Return a tour that begins with nearest neighbors, and that no reversal makes shorter."""
    tour = [0]
    while len(tour) < len(distances):
        remaining = distances[tour[-1]].copy()
        remaining[tour] = np.inf
        tour.append(int(remaining.argmin()))
    order = np.array(tour)
    while True:
        following = np.roll(order, -1)
        legs = distances[order, following]
        swapped = distances[np.ix_(order, order)] + distances[np.ix_(following, following)]
        gains = np.triu(legs[:, None] + legs - swapped, 2)
        first, last = np.unravel_index(gains.argmax(), gains.shape)
        if gains[first, last] < 1e-9:
            return order
        order[first + 1 : last + 1] = order[first + 1 : last + 1][::-1].copy()
