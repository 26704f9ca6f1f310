"""Shortens a path while it still sees its share, as if a string were pulled tight.

A window slides along the path. The stretch in the window is replaced by the best walk between the
same two ends by way of one other place. All that is seen on the way counts, so a robot only peers
into a room that it can see from the door, and drops a viewpoint that it no longer needs.
"""

import numpy as np

from coverage_control.planning.laws.patrolling.ground import Ground, way_back
from coverage_control.planning.laws.patrolling.work import Array, Work

_PRICE = 45.0
"""The cost of missing floor: a path that misses 0.1% of it is as bad as one that is 4.5% longer."""

_WINDOWS = (12, 24, 7, 16)
"""The window's length in each pass, in spacings. A long one can drop a detour, and a short one can
shift a single bend."""

_DETOUR = 3
"""Spacings by which a stretch may get longer, if it then sees more."""

_LEAST_GAIN = 0.02
"""Spacings that a change must gain, so that a path does not change for nothing."""


def missed(ground: Ground, worth: Array, path: list[int]) -> float:
    """Return the worth of the points that a path does not see."""
    return float(worth[ground.sightings(path) == 0].sum())


def cost(ground: Ground, worth: Array, path: list[int]) -> float:
    """Return a path's length in metres, raised for what it misses."""
    return _scale(ground, path) * (1 + _PRICE * missed(ground, worth, path))


def tightened(ground: Ground, worth: Array, path: list[int], care: float = 1.0) -> Work[list[int]]:
    """Return a cheaper path in the same direction. `care` is a factor on the price of a miss."""
    sightings = ground.sightings(path)
    for window in _WINDOWS:
        prices = care * _PRICE * _scale(ground, path) * worth
        remaining = _scale(ground, path)
        # The window is always at the head of the path, which is turned by half a window each time.
        while remaining > 0 and len(path) > 1:
            along = ground.steps(path[: 2 * window + 2]).cumsum()
            count = min(int(along.searchsorted(window * ground.spacing)) + 1, len(along))
            stretch = [*path[:count], path[count % len(path)]]
            sightings -= ground.sightings(stretch[1:-1])
            stretch = yield from _best_stretch(ground, stretch, prices * (sightings == 0))
            sightings += ground.sightings(stretch[1:-1])
            path = stretch[:-1] + path[count:]
            if len(stretch) == 1:  # Its two ends were one place, which is now listed only once.
                path = path or stretch
                sightings = ground.sightings(path)
            half = max(len(stretch) // 2, 1)
            remaining -= max(ground.steps(path[: half + 1])[:-1].sum(), ground.spacing)
            path = path[half:] + path[:half]
    return path


def _scale(ground: Ground, path: list[int]) -> float:
    """Return a path's length plus the sensor's reach, so that even a tiny path minds a miss."""
    return float(ground.steps(path).sum()) + ground.reach


def _best_stretch(ground: Ground, stretch: list[int], prices: Array) -> Work[list[int]]:
    """Return the cheapest walk between the ends of a stretch that bends at one place, or itself.

    Args:
        prices: What it costs, in metres, if the stretch does not see each point.
    """
    length = ground.steps(stretch)[:-1].sum()
    limit = length + _DETOUR * ground.spacing
    from_start, toward_start = yield from ground.walks(stretch[0], limit)
    from_end, toward_end = yield from ground.walks(stretch[-1], limit)
    lengths = from_start + from_end
    bends = np.flatnonzero(lengths <= limit)
    wanted = np.flatnonzero(prices)
    sees = np.ascontiguousarray(ground.viewers[wanted][:, bends].toarray().T)
    is_seen = _seen_on_way(sees, bends, toward_start) | _seen_on_way(sees, bends, toward_end)
    costs = lengths[bends] + ~is_seen @ prices[wanted]
    present_cost = length + prices[ground.sightings(stretch) == 0].sum()
    yield 0.5 + sees.size / 150_000
    if costs.min() > present_cost - _LEAST_GAIN * ground.spacing:
        return stretch
    bend = bends.item(costs.argmin())
    return way_back(toward_start, bend)[::-1] + way_back(toward_end, bend)[1:]


def _seen_on_way(sees: Array, places: Array, previous: Array) -> Array:
    """Return what is seen on the whole walk to each of some places, given what each one `sees`.

    Each round doubles the number of earlier places that have been taken in.
    """
    earlier = places.searchsorted(previous[places]).clip(max=len(places) - 1)
    earlier = np.where(places[earlier] == previous[places], earlier, np.arange(len(places)))
    while True:
        sees = sees | sees[earlier]
        if (earlier[earlier] == earlier).all():
            return sees
        earlier = earlier[earlier]
