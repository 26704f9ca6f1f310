"""Metric projections onto convex polygons, one point for each polygon."""

import numpy as np

from coverage_control.arrays import Floats, Mask, Points
from coverage_control.geometry.polygons import Polygons
from coverage_control.geometry.segments import nearest_on_segment


def project(polygons: Polygons, points: Points) -> Points:
    """Return the nearest point of each polygon. None may be empty."""
    local = points * polygons.normals.conj()
    within = local.real <= polygons.offsets
    if within.all():
        return points
    inside = within.all(axis=0)
    return np.where(inside, points, _nearest(_feet(polygons, local), polygons.has_edge, points))


def project_on_hull(polygons: Polygons, points: Points) -> Points:
    """Return the nearest point of the convex hull of each polygon and its origin."""
    local = points * polygons.normals.conj()
    enters, leaves = line_interval(local.real, polygons.offsets)
    inside = (enters <= leaves) & (leaves >= 1)
    if inside.all():
        return points
    has_edge = polygons.has_edge
    corners = np.where(has_edge, polygons.corners, 0.0)
    on_spokes = nearest_on_segment(0j, corners, points)
    candidates = np.concatenate([on_spokes, _feet(polygons, local)])
    # With no edge at all the first spoke is chosen, which is then the origin.
    return np.where(inside, points, _nearest(candidates, np.concatenate([has_edge] * 2), points))


def line_interval(slopes: Floats, offsets: Floats) -> tuple[Floats, Floats]:
    """Return the range of s with s * slope <= offset for all half-planes of each polygon."""
    slopes = slopes + 1e-30
    bounds = offsets / slopes
    ahead = slopes > 0
    return np.where(ahead, -np.inf, bounds).max(axis=0), np.where(ahead, bounds, np.inf).min(axis=0)


def _feet(polygons: Polygons, local: Points) -> Points:
    """Return the nearest point of every edge, given the point in each edge's own frame."""
    along = np.minimum(np.maximum(local.imag, polygons.low), polygons.high)
    return polygons.normals * (polygons.offsets + 1j * along)


def _nearest(candidates: Points, valid: Mask, points: Points) -> Points:
    best = np.where(valid, np.abs(candidates - points), np.inf).argmin(axis=0)
    return candidates[best, np.arange(len(points))]
