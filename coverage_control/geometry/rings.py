"""One convex polygon in plain numbers, for which arrays would cost more than they save.

A ring is a list of anticlockwise vertices, and a side is a half-plane (normal, offset). The
functions answer as those of `polygons` and `projection` do.
"""

import math

from coverage_control.geometry.segments import scalar_nearest_on_segment

Ring = list[complex]
Sides = list[tuple[complex, float]]


def clip_ring(ring: Ring, sides: Sides) -> Ring:
    """Return the part of a ring that is within all `sides`."""
    for normal, offset in sides:
        axis = normal.conjugate()
        for vertex in ring:
            if (vertex * axis).real > offset:
                ring = _cut(ring, axis, offset)
                break
    return ring


def reaches(ring: Ring, normal: complex, offset: float) -> bool:
    """Return whether a ring has a point on or beyond a side's line."""
    axis = normal.conjugate()
    for vertex in ring:  # noqa: SIM110 (a generator takes twice as long)
        if (vertex * axis).real >= offset:
            return True
    return False


def _cut(ring: Ring, axis: complex, offset: float) -> Ring:
    kept = []
    last = ring[-1]
    last_excess = (last * axis).real - offset
    for vertex in ring:
        excess = (vertex * axis).real - offset
        if excess * last_excess < 0.0:
            kept.append(last + (vertex - last) * (last_excess / (last_excess - excess)))
        if excess <= 0.0:
            kept.append(vertex)
        last, last_excess = vertex, excess
    return kept


def ring_moments(ring: Ring) -> tuple[float, complex]:
    """Return a ring's area, and its centroid times that area."""
    area, first = 0.0, 0j
    last = ring[-1] if len(ring) else 0j
    for vertex in ring:
        twice = (last.conjugate() * vertex).imag
        area += twice
        first += (last + vertex) * twice
        last = vertex
    return area / 2, first / 6


def ray_interval(sides: Sides, direction: complex, least: float) -> tuple[float, float]:
    """Return the range of s with s * direction within the sides, no offset taken below `least`."""
    low, high, axis = -math.inf, math.inf, direction.conjugate()
    for normal, offset in sides:
        slope = (normal * axis).real + 1e-30
        bound = (offset if offset > least else least) / slope
        if slope > 0.0:
            if bound < high:
                high = bound
        elif bound > low:
            low = bound
    return low, high


def least_offset(sides: Sides, point: complex) -> float:
    """Return how far a point is inside its nearest side, negative if it is beyond one."""
    least, mirrored = math.inf, point.conjugate()
    for normal, offset in sides:
        clearance = offset - (normal * mirrored).real
        if clearance < least:
            least = clearance
    return least


def nearest_on_ring(ring: Ring, point: complex, spokes: bool) -> complex:
    """Return the nearest point of a ring's edges, and of its `spokes` from the origin if asked."""
    best = last = ring[-1]
    for vertex in ring:
        best = _nearer(best, last, vertex, point)
        if spokes:
            best = _nearer(best, 0j, vertex, point)
        last = vertex
    return best


def _nearer(best: complex, start: complex, end: complex, point: complex) -> complex:
    """Return the point of a segment that is nearest to `point`, unless `best` is nearer."""
    foot = scalar_nearest_on_segment(start, end, point)
    return foot if abs(foot - point) < abs(best - point) else best
