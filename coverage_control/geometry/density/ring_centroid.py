"""The centroid of one ring under a constant and Gaussians, in plain numbers.

The method and its symbols are those of `gaussian`.
"""

import math
from functools import cache, lru_cache

from coverage_control.geometry.density.gaussian import (
    MOST_NODE_PAIRS,
    NEAR_SQUARED,
    WINDOW_SQUARED,
    bumps_of,
    legendre_rule,
    node_pairs,
)
from coverage_control.geometry.density.terms import Gaussian
from coverage_control.geometry.rings import Ring

Spot = tuple[complex, float, float, complex]
"""Of one of `gaussian.Bumps`: center, log_weight, stretch and skew."""

Edge = tuple[complex, complex, float]
"""An edge's start, unit direction and length."""

Span = tuple[complex, float, float, float, float]
"""A whitened edge: its direction, its signed distance h from the center, h², and its range of t."""


@lru_cache(maxsize=8)
def spots_of(gaussians: tuple[Gaussian, ...]) -> list[Spot]:
    """Return the Gaussians as plain numbers."""
    if not gaussians:
        return []
    return list(zip(*(part[:, 0].tolist() for part in bumps_of(gaussians)[:4])))


@cache
def _rule(pairs: int) -> list[tuple[float, float]]:
    """Return the Gauss-Legendre rule of twice so many nodes, at most, as (node, weight)."""
    return list(zip(*(part.tolist() for part in legendre_rule(min(pairs, MOST_NODE_PAIRS)))))


def ring_centroid(
    ring: Ring, origin: complex, mass: float, first: complex, spots: list[Spot]
) -> complex:
    """Return the centroid of a ring about its `origin`, adding `spots` to a constant's moments."""
    top = 0.0 if mass > 0 else -1e300
    edges = _edges(ring) if spots else []
    for center, log_weight, stretch, skew in spots:
        determinant = stretch * stretch - abs(skew) ** 2
        center -= origin
        if skew:
            white = [(v - center) * stretch - (v - center).conjugate() * skew for v in ring]
            gap2, part, pull = _bell_moments(_edges(white), 0j, 1 / determinant)
        else:
            gap2, part, pull = _bell_moments(edges, center, 1 / stretch)
        if part > 0:
            log_scale = log_weight + math.log(determinant) - 0.5 * gap2
            if log_scale > top:
                fade, top = math.exp(top - log_scale), log_scale
                mass, first = mass * fade, first * fade
            share = math.exp(log_scale - top)
            mass += share * part
            first += share * (stretch * pull + skew * pull.conjugate() + center * part)
    return first / mass if mass > 0 else 0j


def _edges(ring: Ring) -> list[Edge]:
    sides = [(last, vertex - last) for last, vertex in zip([ring[-1], *ring], ring)]
    return [(last, side / length, length) for last, side in sides if (length := abs(side)) > 0]


def _whitened(edges: list[Edge], center: complex, scale: float) -> tuple[list[Span], float]:
    """Return the edges as seen from a Gaussian's center, and the least r² on any of them."""
    spans = []
    least = math.inf
    for vertex, direction, length in edges:
        start = (vertex - center) / direction
        h = start.imag * -scale
        h2 = h * h + 1e-200
        low = start.real * scale
        high = low + length * scale
        r2 = h2 + low * low if low > 0.0 else h2 + high * high if high < 0.0 else h2
        if r2 < least:
            least = r2
        spans.append((direction, h, h2, low, high))
    return spans, least


def _bell_moments(edges: list[Edge], center: complex, scale: float) -> tuple[float, float, complex]:
    """Return a shift s, and ∫E and ∫xE over a ring, both divided by exp(-s / 2).

    The ring is white once it is taken about `center` and multiplied by `scale`.
    """
    spans, shift = _whitened(edges, center, scale)
    near = 0.0
    if shift < NEAR_SQUARED or sum([_angle(*span[1:]) for span in spans]) > math.pi:
        near, shift = 1.0, 0.0

    mass, first, reach, exp = 0.0, 0j, shift + WINDOW_SQUARED, math.exp
    for direction, h, h2, low, high in spans:
        spare = reach - h2
        if low * low > spare or high * high > spare:
            # Beyond the window only C is left, whose integral is an angle.
            mass += near * _angle(h, h2, low, high)
            window = math.sqrt(max(spare, 0.0))
            low, high = max(low, -window), min(high, window)
            if low >= high:
                continue
            mass -= near * _angle(h, h2, low, high)
        half, middle = 0.5 * (high - low), 0.5 * (high + low)
        line = flux = 0.0
        for node, weight in _rule(int(node_pairs(half, middle))):
            t = middle + half * node
            r2 = h2 + t * t
            bell = exp(0.5 * (shift - r2))
            line += weight * bell
            flux += weight * (near - bell) / r2
        mass += flux * half * h
        first += direction * (line * half)
    return shift, mass, 1j * first


def _angle(h: float, h2: float, low: float, high: float) -> float:
    """Return the angle that a piece of an edge subtends at the center."""
    return math.atan2(h * (high - low), h2 + low * high)
