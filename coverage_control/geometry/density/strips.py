"""Patches and grids over polygons, exactly.

With F the integral of fφ along a row from the far left, Green's theorem gives ∫fφ = ∮F dy. Each
edge is cut wherever φ or F changes its formula. On a piece F is at most a cubic, which two Gauss
nodes integrate exactly. So the moments are continuous in the vertices, and the work grows with a
polygon's perimeter in pixels and not with its area.
"""

import cmath
from functools import cached_property

import numpy as np

from coverage_control.arrays import Floats, Indices, Points, to_points
from coverage_control.geometry.density.moments import Moments
from coverage_control.geometry.density.terms import Grid, Patch
from coverage_control.geometry.polygons import Edges
from coverage_control.geometry.rings import Ring, clip_ring

_NODES = 0.5 + np.array([[-0.5], [0.5]]) / 3**0.5
_ROUNDING = 1e-10
"""A mass this small, beside the terms that cancelled to give it, is none."""
_BEYOND = 1e-10
"""Pixels by which rounding may put a cell outside a grid that ends with its room."""
_MOST_PAIRS = 1_000_000
_OFF_THE_SEAM = 1e-7 + 1e-8j
"""Metres by which a point is shifted before it is looked up in the patches. A point on the edge
that two patches share then counts in exactly one. It is above the rounding of UTM coordinates."""


class Outlines:
    """The sides of some patches, each as the `step` that φ takes across it toward larger x."""

    def __init__(self, patches: tuple[Patch, ...]) -> None:
        self._patches = patches
        rings = [to_points(patch.vertices) for patch in patches]
        start, end = np.concatenate(rings), np.concatenate([np.roll(ring, -1) for ring in rings])
        windings = [np.sign((ring.conj() * np.roll(ring, -1)).imag.sum()) for ring in rings]
        weights = np.multiply(windings, [patch.weight for patch in patches])
        step = weights.repeat([len(ring) for ring in rings]) * np.sign(start.imag - end.imag)
        start, end, self._step = start[step != 0], end[step != 0], step[step != 0]
        self._start, self._slope = start, (end - start).real / (end - start).imag
        self._low, self._high = np.sort([start.imag, end.imag], axis=0)

    def values(self, points: Points) -> Floats:
        """Return φ at a flat array of points."""
        from shapely.geometry import Polygon

        from coverage_control.geometry.containment import contains

        shifted = points + _OFF_THE_SEAM
        values = np.zeros(len(points))
        for patch in self._patches:
            values += patch.weight * contains(Polygon(patch.vertices), shifted)
        return values

    def moments(self, edges: Edges, second: bool) -> Moments:
        """Return the moments over each polygon."""
        origin, run = edges.origin[edges.owner], edges.direction * edges.length
        edge, side = self._level_pairs((origin + edges.start).imag, run.imag)
        origin, start, run = origin[edge], edges.start[edge], run[edge]
        corner, slope = self._start[side] - origin, self._slope[side]

        # The part of the edge that is level with the side, and then the part of that to its right.
        heights = np.array([self._low[side], self._high[side]]) - (origin + start).imag
        ends = start + run * np.clip(np.sort(heights / run.imag, axis=0), 0.0, 1.0)
        gaps = (ends - corner).real - slope * (ends - corner).imag
        crossing = gaps[0] / np.where(gaps[0] * gaps[1] < 0, gaps[0] - gaps[1], np.inf)
        ends = np.where(gaps < 0, ends[0] + crossing * (ends[1] - ends[0]), ends)
        rise = (ends[1] - ends[0]).imag * (gaps.max(axis=0) > 0)

        nodes = ends[0] + _NODES * (ends[1] - ends[0])
        left = corner.real + slope * (nodes - corner).imag
        rows = _powers(left, nodes.real, second)
        sums = _add(rows, nodes.imag, rise * self._step[side], edges.owner[edge], len(edges.first))
        return Moments(np.zeros((1, len(edges.first))), *(part[None] for part in sums))

    def _level_pairs(self, y: Floats, rise: Floats) -> tuple[Indices, Indices]:
        """Return the pairs of an edge and a side that share some height."""
        low, high = np.sort([y, y + rise], axis=0)[:, :, None]
        size = _MOST_PAIRS // (len(self._step) + 1) + 1
        pairs = []
        for first in range(0, len(y), size):
            below, above = low[first : first + size], high[first : first + size]
            edge, side = np.nonzero((below < self._high) & (above > self._low) & (below < above))
            pairs.append((edge + first, side))
        edge, side = (np.concatenate(part) for part in zip(*pairs))
        return edge, side


class Raster:
    """A grid with running sums along its rows. Its own frame counts in pixels."""

    def __init__(self, grid: Grid) -> None:
        self._values = np.ascontiguousarray(grid.values, dtype=float)
        self._corner = complex(*grid.origin[:2])
        self._pixel = cmath.rect(grid.resolution, grid.origin[2])

    def values(self, points: Points) -> Floats:
        """Return φ at a flat array of points."""
        local = (points - self._corner) / self._pixel
        height, width = self._values.shape
        x, y = np.clip(local.real, 0, width - 1), np.clip(local.imag, 0, height - 1)
        inside = (np.abs(local.real - x - 0.5) <= 0.5) & (np.abs(local.imag - y - 0.5) <= 0.5)
        return self._values[y.astype(int), x.astype(int)] * inside

    def moments(self, edges: Edges, second: bool) -> Moments:
        """Return the moments over each polygon."""
        height, width = self._values.shape
        origin = (edges.origin - self._corner) / self._pixel
        start = origin[edges.owner] + edges.start / self._pixel
        run = edges.direction * edges.length / self._pixel
        cuts = [np.arange(len(run) + 1.0)]
        cuts += [_crossings(start.real, run.real, width), _crossings(start.imag, run.imag, height)]
        places = np.sort(np.concatenate(cuts))
        edge, share = np.minimum(places[:-1].astype(int), len(run) - 1), np.diff(places)
        along, rise = places[:-1] - edge + _NODES * share, run.imag.take(edge)
        x = np.clip(start.real.take(edge) + run.real.take(edge) * along, 0, width)
        y = start.imag.take(edge) + rise * along

        level = 0.5 * (y[0] + y[1])
        column = (0.5 * (x[0] + x[1])).astype(int)
        pixel = np.clip(level, 0, height).astype(int) * (width + 1) + column
        value, masses, levers, spreads = self._table.take(pixel, axis=0).T.copy()
        power = value * x
        rows = [masses + power, levers + 0.5 * power * x]
        if second:
            rows.append(spreads + power * (x * x / 3))
        rise *= share * (level >= 0)
        mass, first, spread = _add(rows, y, rise, edges.owner.take(edge), len(origin))

        area = abs(self._pixel) ** 2
        if second:
            spread += np.abs(origin) ** 2 * mass - 2 * (origin.conj() * first).real
        first = (first - origin * mass) * self._pixel
        log_scale = np.full((1, len(origin)), np.log(area))
        return Moments(log_scale, mass[None], first[None], area * spread[None])

    def ring_moments(self, ring: Ring, origin: complex) -> tuple[float, complex]:
        """Return the mass and the first moment of one convex ring, both about its `origin`.

        It is `moments` in a quarter of the calls, which are most of the work for one cell.
        """
        (height, width), pixel = self._values.shape, self._pixel
        shift = (origin - self._corner) / pixel
        ring = [shift + vertex / pixel for vertex in ring]
        xs, ys = [vertex.real for vertex in ring], [vertex.imag for vertex in ring]
        if min(*xs, *ys, width - max(xs), height - max(ys)) < -_BEYOND:
            ring = clip_ring(ring, [(-1 + 0j, 0.0), (-1j, 0.0), (1 + 0j, width), (1j, height)])
            xs, ys = [vertex.real for vertex in ring], [vertex.imag for vertex in ring]
        if len(ring) < 3:
            return 0.0, 0j
        cuts = np.interp(_ring_crossings(xs, ys), np.arange(len(ring) + 1.0), [ring[-1], *ring])
        run = cuts[1:] - cuts[:-1]
        middle = cuts[:-1] + 0.5 * run
        x, y, across, rise = middle.real, middle.imag, run.real, run.imag
        whole = middle.view(float).astype(int)
        value, masses, levers, _ = self._table.take(whole[1::2] * (width + 1) + whole[::2], 0).T
        power, twist = value * x, value * across * rise
        row = masses + power
        mass = float(row.dot(rise))
        if mass <= _ROUNDING * row.dot(np.abs(rise)):
            return 0.0, 0j
        first_x = levers.dot(rise) + 0.5 * (power * x).dot(rise) + twist.dot(across) / 24
        first = complex(first_x, (row * y).dot(rise) + twist.dot(rise) / 12) - shift * mass
        return mass * abs(pixel) ** 2, first * pixel * abs(pixel) ** 2

    @cached_property
    def _table(self) -> Floats:
        """By pixel: φ, and the c with which c + φ xⁿ / n is the integral of φ xⁿ⁻¹ along its row.

        Those for n of 1, 2 and 3 lie side by side, so that a pixel is one read from memory. There
        is an empty row and column more, on which the grid's far edges fall.
        """
        table = np.zeros((*np.add(self._values.shape, 1), 4))
        values = table[..., 0]
        values[:-1, :-1] = self._values
        for n in (1, 2, 3):
            powers = np.arange(values.shape[1] + 1.0) ** n / n
            table[..., n] = (values * np.diff(powers)).cumsum(axis=1) - values * powers[1:]
        return table.reshape(-1, 4)


def _ring_crossings(xs: list[float], ys: list[float]) -> Floats:
    """Return, in order, a ring's vertices and where it crosses whole numbers, as edge + share.

    The spans of all edges are laid along one axis, each moved by a whole number, and mirrored if
    it falls. Between two spans is one more whole number, which stands for their vertex.
    """
    knots: list[float] = []
    places: list[int] = []
    end = -1.0
    for values in (xs, ys):
        last = values[-1]
        for edge, value in enumerate(values):
            start = end // 1 + 2 + (last if last < value else -last) % 1
            end, last = start + abs(value - last), value
            knots += start, end
            places += edge, edge + 1
    found = np.interp(np.arange(end + 1), knots, places)
    found.sort()
    return found


def _crossings(start: Floats, run: Floats, size: int) -> Floats:
    """Return where edges cross the whole numbers from 0 to `size`, as edge + share of it."""
    low = np.clip(np.floor(np.minimum(start, start + run)) + 1, 0, size + 1)
    high = np.clip(np.ceil(np.maximum(start, start + run)), 0, size + 1)
    counts = np.maximum(high - low, 0).astype(int)
    edge = np.arange(len(run)).repeat(counts)
    line = np.arange(len(edge)) + (low - counts.cumsum() + counts)[edge]
    return edge + np.minimum((line - start[edge]) / run[edge], 1.0)


def _powers(left: Floats, right: Floats, second: bool) -> list[Floats]:
    """Return the integrals of 1, x and, on request, x² from `left` to `right`."""
    width, middle = right - left, 0.5 * (right + left)
    powers = [width, width * middle]
    return [*powers, width * (middle**2 + width**2 / 12)] if second else powers


def _add(
    rows: list[Floats], y: Floats, rise: Floats, owner: Indices, count: int
) -> tuple[Floats, Points, Floats]:
    """Return each polygon's moments, from F for each power of x at the nodes of its pieces."""

    # The pieces are in the order of their polygons, of which some may have none.
    firsts = owner.searchsorted(np.arange(count + 1))
    filled = firsts[:-1] < firsts[1:]
    firsts = firsts[:-1][filled]

    def around(values: Floats, weights: Floats = rise) -> Floats:
        sums = np.zeros(count)
        sums[filled] = np.add.reduceat((values[0] + values[1]) * weights, firsts)
        return 0.5 * sums

    mass = around(rows[0])
    some = mass > _ROUNDING * around(rows[0], np.abs(rise))
    first = around(rows[1]) + 1j * around(y * rows[0])
    spread = around(rows[2] + y * y * rows[0]) if len(rows) > 2 else np.zeros(count)
    return mass * some, first * some, spread * some
