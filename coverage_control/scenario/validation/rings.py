"""Polygons as people list them, made into simple, open, anticlockwise rings."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from coverage_control.arrays import Floats, Points, to_pairs
from coverage_control.geometry.segments import scalar_nearest_on_segment
from coverage_control.scenario.model import Ring
from coverage_control.scenario.validation import limits
from coverage_control.scenario.validation.fields import Field

_SAME = 1e-9
"""Metres within which two points are one: far below any drawing's detail."""


def read_ring(field: Field) -> Ring:
    """Read a simple polygon. The placeholder is empty."""
    if not field.is_list:
        field.expected("a list of [x, y] corners")
        return ()
    before = len(field.problems)
    vertices = [item.point() for item in field.items(limits.VERTICES)]
    if len(field.problems) > before:
        return ()
    ring = tidy(vertices)
    if not ring:
        field.error("encloses no area. It needs three corners that are not in one line.")
    elif where := _crossing(ring):
        field.error(f"crosses itself {where}. List the corners in order round the edge.")
        return ()
    return ring


def tidy(vertices: Iterable[Sequence[float]]) -> Ring:
    """Return an open, anticlockwise ring with no repeated or collinear vertex, or () if flat.

    It starts at the lowest of its leftmost corners, so that one polygon has one spelling.
    """
    kept = _true_corners(vertices)
    corners = np.array(kept)
    if len(kept) < 3 or all(abs(cross(kept[1] - kept[0], corners - kept[0])) < _SAME**2):
        return ()
    if cross(corners - kept[0], np.roll(corners, -1) - kept[0]).sum() < 0:
        kept.reverse()
    ring = [(point.real + 0.0, point.imag + 0.0) for point in kept]
    first = ring.index(min(ring))
    return tuple(ring[first:] + ring[:first])


def _true_corners(vertices: Iterable[Sequence[float]]) -> list[complex]:
    """Return a ring's vertices without those that repeat, or lie between their neighbors."""
    kept: list[complex] = []
    for x, y in vertices:
        point = complex(x, y)
        while len(kept) > 1 and _is_needless(kept[-2], kept[-1], point):
            kept.pop()
        if not kept or abs(point - kept[-1]) > _SAME:
            kept.append(point)
    # The same again where the ring closes.
    while len(kept) > 2:
        if _is_needless(kept[-2], kept[-1], kept[0]):
            kept.pop()
        elif _is_needless(kept[-1], kept[0], kept[1]):
            kept.pop(0)
        else:
            break
    return kept


def cross(a: Points | complex, b: Points | complex) -> Floats:
    """Return the cross product: positive where `b` points to the left of `a`."""
    return np.imag(np.conj(a) * b)


def depth(ring: Ring, points: Points) -> Floats:
    """Return how far inside the ring each point lies: negative outside."""
    from shapely.geometry import Point, Polygon

    from coverage_control.geometry.containment import contains

    if not len(points):
        return np.zeros(0)
    polygon = Polygon(ring)
    edge = polygon.exterior
    distances = np.array([edge.distance(Point(pair)) for pair in to_pairs(points)])
    return np.where(contains(polygon, points), distances, -distances)


def _is_needless(before: complex, corner: complex, after: complex) -> bool:
    """Whether `corner` lies on the segment between its neighbors."""
    span = after - before
    if abs(span) <= _SAME:
        return False
    # Measured from `before`, since far from the origin rounding alone would exceed `_SAME`.
    offset = corner - before
    return abs(offset - scalar_nearest_on_segment(0j, span, offset)) <= _SAME


def _crossing(ring: Ring) -> str:
    """Return where a ring meets itself, or nothing if it is simple."""
    from shapely.geometry import Polygon
    from shapely.validation import explain_validity

    reason = explain_validity(Polygon(ring))
    if reason == "Valid Geometry":
        return ""
    spot = re.search(r"\[(\S+) ([^\s\]]+)", reason)
    return f"at ({float(spot[1]):.10g}, {float(spot[2]):.10g})" if spot else f"({reason})"
