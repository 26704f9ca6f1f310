"""Gaussians over polygons, to full accuracy however far out in the tail.

Whitened, a Gaussian is E = exp(-r²/2). On an edge at signed distance h from the center,
r² = h² + t², and Green's theorem turns each moment into a sum over edges:

    ∫E = Σ ∫ h (C - E) / r² dt        ∫xE = -Σ n ∫ E dt

C is 1, or 0 when the center is well outside the cell: the 1 then adds up to nothing, and would
only cancel digits. In that case E is also divided by its largest value in the cell, so nothing
underflows. Each edge is cut to the window where E matters and integrated by Gauss-Legendre,
with as many nodes as its length and its steepness call for.
"""

from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Points
from coverage_control.geometry.density.moments import Moments
from coverage_control.geometry.density.terms import Gaussian
from coverage_control.geometry.polygons import Edges

NEAR_SQUARED = 9.0
WINDOW_SQUARED = 50.0
MOST_NODE_PAIRS = 16

_MOST_UNGROUPED = 8000
_GROUPS = (3, 4, 6, 10, MOST_NODE_PAIRS)


class Bumps(NamedTuple):
    """Gaussians as columns. The map q - center = stretch * x + skew * conj(x) undoes whitening.

    `determinant` is the area that a whitened unit of area covers, and `oval` whether any has skew.
    """

    center: Points
    log_weight: Floats
    stretch: Floats
    skew: Points
    determinant: Floats
    oval: bool


@lru_cache(maxsize=8)
def bumps_of(gaussians: tuple[Gaussian, ...]) -> Bumps:
    """Return the Gaussians as arrays."""
    covariances = [
        np.eye(2) * g.std**2 if g.covariance is None else g.covariance for g in gaussians
    ]
    variances, axes = np.linalg.eigh(np.array(covariances, float))
    root = (axes * np.sqrt(variances)[:, None]) @ axes.transpose(0, 2, 1)
    stretch = (root[:, 0, :1] + root[:, 1, 1:]) / 2
    skew = (root[:, 0, :1] - root[:, 1, 1:]) / 2 + 1j * root[:, 0, 1:]
    return Bumps(
        center=np.array([[complex(*g.center)] for g in gaussians]),
        log_weight=np.array([[np.log(g.weight) if g.weight else -1e300] for g in gaussians]),
        stretch=stretch,
        skew=skew,
        determinant=stretch**2 - np.abs(skew) ** 2,
        oval=bool(skew.any()),
    )


@cache
def legendre_rule(pairs: int) -> tuple[Floats, Floats]:
    """Return the nodes and weights on [-1, 1] of the rule with so many pairs of nodes."""
    return np.polynomial.legendre.leggauss(2 * pairs)


def node_pairs(half: Any, middle: Any) -> Any:
    """Return how many pairs of nodes, rounded down, give twelve digits on middle ± half."""
    return 2.6 + 1.6 * half + 1.25 * (half * (abs(middle) + 1.0)) ** 0.5


def gaussian_values(bumps: Bumps, points: Points) -> Floats:
    """Return the sum of the Gaussians at a flat array of points."""
    white = _whiten(bumps, points - bumps.center) / bumps.determinant
    return np.exp(bumps.log_weight - 0.5 * np.abs(white) ** 2).sum(axis=0)


def gaussian_moments(bumps: Bumps, edges: Edges, second: bool) -> Moments:
    """Return each Gaussian's moments over each polygon."""

    def by_cell(values: Floats) -> Floats:
        return np.add.reduceat(values, edges.first, axis=1)

    determinant, center = bumps.determinant, bumps.center - edges.origin
    start = edges.start - center.take(edges.owner, axis=1)
    if bumps.oval:
        direction = _whiten(bumps, edges.direction) / determinant
        scale = np.abs(direction)
        direction /= scale
        start = _whiten(bumps, start) * direction.conj()
        shrink = 1 / determinant
    else:
        direction = edges.direction
        start *= direction.conj()
        shrink = scale = 1 / bumps.stretch
    h, low, length = start.imag * -shrink, start.real * shrink, edges.length * scale
    high, h2 = low + length, h * h

    nearest = np.minimum(np.maximum(low, 0.0), high)
    gap2 = np.minimum.reduceat(h2 + nearest * nearest, edges.first, axis=1)
    gap2[gap2 < NEAR_SQUARED] = 0.0
    # Only a cell that is long enough can lie around a center from which it keeps away.
    if ((gap2 > 0) & (by_cell(length) ** 2 > 36 * gap2)).any():
        gap2[by_cell(_angle(h, low, high)) > np.pi] = 0.0
    shift = gap2.take(edges.owner, axis=1)
    near, level = shift == 0, np.maximum(shift - h2, -2 * WINDOW_SQUARED)

    unseen: Floats | float = 0.0
    if (np.maximum(high, -low) ** 2 - level).max() > WINDOW_SQUARED:
        window = np.sqrt(np.maximum(level + WINDOW_SQUARED, 0.0))
        whole = _angle(h, low, high)
        low, high = (np.minimum(np.maximum(end, -window), window) for end in (low, high))
        unseen = near * (whole - _angle(h, low, high))
    half = 0.5 * (high - low)
    spans = np.array([half, low + half, h2 + 1e-200, level, near]).reshape(5, -1)
    line, flux, lever = _grouped_sums(spans).reshape(3, *h.shape) * half
    flux = flux * h + unseen

    mass = by_cell(flux)
    white_first = 1j * by_cell(direction * line)
    first = bumps.stretch * white_first
    if bumps.oval:
        first += bumps.skew * white_first.conj()
    spread = np.zeros(mass.shape)
    if second:
        round_part = 2 * mass - by_cell(h * line)
        oval_part = by_cell(direction**2 * (h * line + 1j * lever))
        spread = (
            (bumps.stretch**2 + np.abs(bumps.skew) ** 2) * round_part
            + 2 * bumps.stretch * (bumps.skew.conj() * oval_part).real
            + 2 * (center.conj() * first).real
            + np.abs(center) ** 2 * mass
        )
    log_scale = bumps.log_weight + np.log(determinant) - 0.5 * gap2
    return Moments(log_scale, mass, first + center * mass, spread)


def _angle(h: Floats, low: Floats, high: Floats) -> Floats:
    """Return the signed angle that each edge spans, seen from the center."""
    return np.arctan2(h * (high - low), h * h + low * high)


def _grouped_sums(spans: Floats) -> Floats:
    """Return `_sums`, sparing the many short edges the nodes that a few long ones need."""
    # Most edges are outside the window of a narrow Gaussian, and need none.
    need, sums = node_pairs(spans[0], spans[1]) * (spans[0] > 0), np.zeros((3, spans.shape[1]))
    most = int(min(need.max(), MOST_NODE_PAIRS))
    few = most * np.count_nonzero(need) <= _MOST_UNGROUPED
    need, groups = np.minimum(need, MOST_NODE_PAIRS).astype(int), (most,) if few else _GROUPS
    for fewer, pairs in zip((0, *groups), groups):
        group = ((need > fewer) & (need <= pairs)).nonzero()[0]
        if len(group):
            sums[:, group] = _sums(spans.take(group, axis=1), max(pairs, _GROUPS[0]))
    return sums


def _sums(spans: Floats, pairs: int) -> Floats:
    """Return the rule's sums of E, (C - E) / r² and tE along edges."""
    half, middle, h2, level, near = spans
    nodes, weights = legendre_rule(pairs)
    r2 = nodes[:, None] * half
    r2 += middle
    r2 *= r2
    bell = level - r2
    bell *= 0.5
    # Very far out, rounding alone could make the exponent overflow.
    np.exp(np.minimum(bell, 1.0, out=bell), out=bell)
    line, lean = weights @ bell, (weights * nodes) @ bell
    r2 += h2
    np.subtract(near, bell, out=bell)
    bell /= r2
    return np.array([line, weights @ bell, middle * line + half * lean])


def _whiten(bumps: Bumps, vectors: Points) -> Points:
    """Return the whitened vectors, times the determinant."""
    return bumps.stretch * vectors - bumps.skew * vectors.conj()
