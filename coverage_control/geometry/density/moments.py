"""Integrals of a density over cells, in a form that survives underflow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Points
from coverage_control.geometry.polygons import Edges


class Moments(NamedTuple):
    """∫φ, ∫qφ and ∫|q|²φ over each cell, about its origin, all divided by exp(`log_scale`).

    Arrays are indexed [term, cell] until `total` has added the terms. `second` is only
    computed on request, and is otherwise zero.
    """

    log_scale: Floats
    mass: Floats
    first: Points
    second: Floats

    @property
    def centroid(self) -> Points:
        """The center of mass about the cell's origin; the origin itself where there is none."""
        return np.where(self.mass > 0, self.first, 0.0) / np.where(self.mass > 0, self.mass, 1.0)

    def cost(self, radii: Floats) -> Floats:
        """Return ∫(|q|² - radius²)φ over each cell."""
        return np.exp(self.log_scale) * (self.second - radii**2 * self.mass)


def total(terms: Sequence[Moments]) -> Moments:
    """Add terms, each [term, cell], at the scale of the largest one in each cell."""
    log_scale, mass, first, second = (
        terms[0] if len(terms) == 1 else (np.concatenate(part) for part in zip(*terms))
    )
    log_scale = np.where(mass > 0, log_scale, -1e300)
    top = log_scale.max(axis=0)
    share = np.exp(log_scale - top)
    return Moments(top, *((share * part).sum(axis=0) for part in (mass, first, second)))


def uniform_moments(level: float, edges: Edges, second: bool) -> Moments:
    """Return the moments of a constant, from the triangles between each edge and its origin."""
    start, step = edges.start, edges.direction * edges.length
    area = (0.5 * level) * (start.conj() * step).imag
    middle = start + 0.5 * step
    mass = np.add.reduceat(area, edges.first)[None]
    first = np.add.reduceat(area * middle, edges.first)[None] * (2 / 3)
    zero = np.zeros(mass.shape)
    if not second:
        return Moments(zero, mass, first, zero)
    spread = area * (np.abs(middle) ** 2 / 2 + edges.length**2 / 24)
    return Moments(zero, mass, first, np.add.reduceat(spread, edges.first)[None])
