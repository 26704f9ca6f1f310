"""Convex polytopes in N dimensions: their nearest points, their simplices and their integrals."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import product
from math import factorial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import linprog, nnls
from scipy.spatial import ConvexHull, HalfspaceIntersection
from scipy.special import roots_jacobi

Floats = NDArray[Any]
Density = Callable[[Floats], ArrayLike]

ROUNDING = 1e-10
"""A length, as a share of the room's size, below which a gap or an overlap is rounding error."""
_WELL_INSIDE = 1e-3
"""A depth, as a share of the room's size, from which Qhull finds a cell's vertices accurately."""
_TOLERANCE = 3e-4
"""The share of a cell's mass by which two rules may differ. It aims at integrals right to 1e-3."""
_MOST_SPLITS = 2000
"""How many simplices one integral may split. It bounds the time for a density with jumps."""
_SPLITS_AT_ONCE = 32
"""How many simplices are split in one round. Fewer would spend the time in NumPy's calls."""
_SEARCH_SIMPLICES = 64
"""How many simplices must show no mass before a cell has none. Fewer would miss narrow peaks."""
_STEEP = 1e6
"""The ratio of densities in one simplex, about 5 std of a Gaussian, that no rule can follow."""
_MOST_POINTS = 20_000
"""How many points go to the density in one call, so that the arrays stay small."""
LEAST_MASS = 1e-290
"""A smaller mass counts as 0, because floats so close to underflow have too few digits."""


class Polytope(NamedTuple):
    """The points q for which `normals @ q <= offsets`. The normals have length 1."""

    normals: Floats
    offsets: Floats

    @property
    def size(self) -> float:
        """The distance from the origin to the farthest plane, which sets the tolerances."""
        return float(np.abs(self.offsets).max())


def hull_of(corners: Floats) -> Polytope:
    """Return the convex hull of `corners[k, N]`."""
    if corners.shape[1] == 1:
        return Polytope(np.array([[1.0], [-1.0]]), np.array([corners.max(), -corners.min()]))
    # Qhull cuts each wall into simplices, and repeats the wall's equation for each of them.
    equations = np.unique(ConvexHull(corners).equations, axis=0)
    return Polytope(equations[:, :-1], -equations[:, -1])


def nearest_point(polytope: Polytope, point: Floats) -> Floats | None:
    """Return the polytope's point that is nearest to `point`, or None if the polytope is empty.

    The dual of this quadratic program is a least-squares problem with one weight for each plane,
    and no weight may be negative (Lawson and Hanson's least distance programming).
    """
    normals, offsets = polytope
    excess = (normals @ point - offsets) / polytope.size
    if excess.max() <= 0:
        return point
    matrix = np.vstack([-normals.T, excess])
    wanted = np.append(np.zeros_like(point), 1.0)
    weights, _ = nnls(matrix, wanted, maxiter=100 * len(offsets))
    residual = matrix @ weights - wanted
    if residual[-1] > -ROUNDING:
        return None
    nearest = point - polytope.size * residual[:-1] / residual[-1]
    is_inside = (normals @ nearest - offsets).max() <= 0.01 * ROUNDING * polytope.size
    return nearest if is_inside else None


def deepest_point(polytope: Polytope, limits: Floats | None = None) -> tuple[Floats, float]:
    """Return the point farthest inside all planes, and its depth, negative for an empty polytope.

    With `limits`, only points for which `normals @ q <= limits` are considered.
    """
    normals, offsets = polytope
    rows = np.column_stack([normals, np.ones(len(offsets))])
    if limits is not None:
        rows = np.vstack([rows, np.column_stack([normals, np.zeros(len(limits))])])
        offsets = np.append(offsets, limits)
    minus_depth = np.append(np.zeros(normals.shape[1]), -1.0)
    found = linprog(minus_depth, rows, offsets / polytope.size, bounds=(None, None), method="highs")
    point = polytope.size * found.x[:-1]
    return point, float((polytope.offsets - normals @ point).min())


def simplices_of(polytope: Polytope) -> Floats | None:
    """Return simplices `[count, N + 1, N]` that tile a polytope, or None if it has no interior."""
    normals, offsets = polytope
    dimensions = normals.shape[1]
    inside = np.zeros(dimensions)
    if offsets.min() < _WELL_INSIDE * polytope.size:
        inside, depth = deepest_point(polytope)
        if depth < ROUNDING * polytope.size:
            return None
    if dimensions == 1:
        low = -offsets[normals[:, 0] < 0].min()
        high = offsets[normals[:, 0] > 0].min()
        return np.array([[[low], [high]]])

    cell = _intersect(np.column_stack([normals, -offsets]), inside)
    vertices_on: dict[int, set[int]] = {}
    for vertex, planes in enumerate(cell.dual_facets):
        for plane in planes:
            vertices_on.setdefault(plane, set()).add(vertex)

    @cache
    def tile(face: frozenset[int], rank: int) -> list[tuple[int, ...]]:
        """Tile a face of `rank` dimensions: join one vertex to the tiles of the sides opposite."""
        if len(face) == rank + 1:
            return [tuple(face)]
        apex = min(face)
        sides = [face & vertices for vertices in vertices_on.values() if apex not in vertices]
        return [(apex, *simplex) for side in sides if side for simplex in tile(side, rank - 1)]

    return cell.intersections[np.array(tile(frozenset(range(len(cell.dual_facets))), dimensions))]


def moments(simplices: Floats, density: Callable[[Floats], Floats] | None = None) -> Floats:
    """Return ∫φ, the N components of ∫qφ, and ∫‖q‖²φ over the simplices, in one array.

    With no density, φ is 1 and the result is exact. Otherwise two quadrature rules are compared
    on each simplex, and the simplices on which they differ most are halved until they agree.
    """
    dimensions = simplices.shape[2]
    if density is None:
        sums = simplices.sum(axis=1)
        squares = (simplices**2).sum(axis=(1, 2)) + (sums**2).sum(axis=1)
        mean_squares = squares / ((dimensions + 1) * (dimensions + 2))
        means = np.column_stack([np.ones(len(sums)), sums / (dimensions + 1), mean_squares])
        return _volumes(simplices) @ means

    values, errors = _estimate(simplices, density)
    splits = 0
    while splits < _MOST_SPLITS:
        mass = values[:, 0].sum()
        allowed = _TOLERANCE * mass + LEAST_MASS
        if mass < LEAST_MASS and len(simplices) < _SEARCH_SIMPLICES:
            split = np.ones(len(simplices), bool)
        elif errors.sum() > allowed:
            among_worst = errors >= np.sort(errors)[-_SPLITS_AT_ONCE:][0]
            split = among_worst & (errors >= min(allowed / len(errors), errors.max()))
        else:
            break
        halves = _halves(simplices[split])
        new_values, new_errors = _estimate(halves, density)
        simplices = np.concatenate([simplices[~split], halves])
        values = np.concatenate([values[~split], new_values])
        errors = np.concatenate([errors[~split], new_errors])
        splits += int(split.sum())
    return values.sum(axis=0)


def _intersect(halfspaces: Floats, inside: Floats) -> HalfspaceIntersection:
    """Return an intersection in which exactly N planes meet at each vertex.

    More planes meet when robots stand in a grid or a circle. Qhull then fails, or merges vertices
    that do not quite fit together. Its option QJ parts them, by shifting each plane by about 1e-11.
    """
    with suppress(RuntimeError):
        cell = HalfspaceIntersection(halfspaces, inside)
        if all(len(planes) == len(inside) for planes in cell.dual_facets):
            return cell
    return HalfspaceIntersection(halfspaces, inside, qhull_options="QJ")


def _volumes(simplices: Floats) -> Floats:
    edges = simplices[:, 1:] - simplices[:, :1]
    return np.abs(np.linalg.det(edges)) / factorial(simplices.shape[2])


def _halves(simplices: Floats) -> Floats:
    """Cut each simplex in two, through the middle of its longest edge."""
    rows = np.arange(len(simplices))
    lengths = np.linalg.norm(simplices[:, :, None] - simplices[:, None], axis=3)
    start, end = np.divmod(lengths.reshape(len(rows), -1).argmax(axis=1), simplices.shape[1])
    middles = (simplices[rows, start] + simplices[rows, end]) / 2
    halves = np.stack([simplices, simplices])
    halves[0, rows, start] = middles
    halves[1, rows, end] = middles
    return np.concatenate(halves)


def _estimate(simplices: Floats, density: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
    """Return each simplex's `moments` by the finer rule, and an estimate of its mass's error."""
    dimensions = simplices.shape[2]
    # A rule has order^N points, so more dimensions get a lower order.
    order = {1: 8, 2: 6, 3: 5, 4: 4}.get(dimensions, 3)
    fine_nodes, fine_weights = _rule(dimensions, order)
    coarse_nodes, coarse_weights = _rule(dimensions, order - 1)
    nodes = np.vstack([fine_nodes, coarse_nodes, np.eye(dimensions + 1)])
    values = []
    errors = []
    for part in np.array_split(simplices, 1 + len(simplices) * len(nodes) // _MOST_POINTS):
        points = nodes @ part
        densities = density(points.reshape(-1, dimensions)).reshape(len(part), -1)
        masses = _volumes(part)[:, None] * densities
        fine, coarse, _ = np.split(masses, [len(fine_nodes), -dimensions - 1], axis=1)
        weighted = fine * fine_weights
        fine_points = points[:, : len(fine_nodes)]
        mass = weighted.sum(axis=1)
        first = (weighted[:, None] @ fine_points)[:, 0]
        second = np.einsum("sk,skd,skd->s", weighted, fine_points, fine_points)
        values.append(np.column_stack([mass, first, second]))
        errors.append(np.abs(mass - coarse @ coarse_weights) + _hidden_mass(masses))
    return np.concatenate(values), np.concatenate(errors)


def _hidden_mass(masses: Floats) -> Floats:
    """Guess how much mass lies between each simplex's nodes, where both rules would miss it.

    On the flank of a narrow peak, the density may keep rising past the densest node. Nodes are
    about a tenth of the simplex apart, so we allow for a tenth of its whole rise, in logarithms.
    """
    most = masses.max(axis=1)
    rise = np.log(most + LEAST_MASS) - np.log(masses.min(axis=1) + LEAST_MASS)
    return np.where(rise > np.log(_STEEP), most * np.exp(rise / 10) / masses.shape[1], 0.0)


@cache
def _rule(dimensions: int, order: int) -> tuple[Floats, Floats]:
    """Return the barycentric nodes and the weights of a Gauss rule, exact to degree 2 order - 1.

    It is a cube's rule, collapsed onto a simplex. The weights are positive, so that a mass is
    never negative and a centroid is always inside its cell.
    """
    axes = [zip(*roots_jacobi(order, power, 0)) for power in reversed(range(dimensions))]
    table = np.array(list(product(*axes)))
    shares = (table[:, :, 0] + 1) / 2
    weights = table[:, :, 1].prod(axis=1)
    ones = np.ones((len(table), 1))
    # Each vertex takes its share of what the earlier ones left, and the last takes the rest.
    left = np.hstack([ones, np.cumprod(1 - shares, axis=1)])
    return left * np.hstack([shares, ones]), weights / weights.sum()
