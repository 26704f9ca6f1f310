"""Patches, grids, events and functions against independent geometry and closed forms."""

import math

import numpy as np
import pytest
from shapely.geometry import Polygon

from coverage_control.arrays import to_pairs, to_points
from coverage_control.geometry.density import (
    Density,
    Events,
    Gaussian,
    Grid,
    Patch,
    evaluate,
    integrate,
)
from coverage_control.geometry.density.strips import Raster
from coverage_control.geometry.polygons import clip, ring_planes

ROOM = ((0, 0), (8, 0), (8, 6), (0, 6))
COMB = ((0, 0), (5, 0), (5, 4), (4, 4), (3.5, 1), (3, 4), (2, 1), (1, 4), (0, 4))


def moments(density, *rings):
    """Return the mass, the centroid and the cost about the first vertex, for each ring."""
    origins = np.array([ring[0] for ring in rings], complex)
    planes = [ring_planes(np.array(ring) - ring[0]) for ring in rings]
    cells = clip(*(np.array(part).T for part in zip(*planes)))
    found = integrate(density, cells.edges(origins, np.ones(len(rings), bool)), second=True)
    return np.exp(found.log_scale) * found.mass, origins + found.centroid, found.cost(0.0)


def by_shapely(patches, ring):
    sums = np.zeros(3, complex)
    for patch in patches:
        common = Polygon(patch.vertices).intersection(Polygon(to_pairs(ring)))
        for piece in getattr(common, "geoms", [common]):
            if piece.area:
                a = to_points(piece.exterior.coords) - ring[0]
                a, b = a[:-1], a[1:]
                area = (a.conj() * b).imag / 2 * (1 if piece.exterior.is_ccw else -1)
                spread = (abs(a) ** 2 + abs(b) ** 2 + (a.conj() * b).real) / 6
                sums += patch.weight * np.array([area.sum(), area @ (a + b) / 3, area @ spread])
    return sums[0].real, ring[0] + sums[1] / sums[0].real, sums[2].real


def pentagon(rng):
    angles = (np.arange(5) + rng.uniform(0, 0.8, 5)) * math.tau / 5
    return complex(*rng.uniform(1.5, 3, 2)) + rng.uniform(1, 4) * np.exp(1j * angles)


def assert_exact(density, patches, rings):
    expected = zip(*(by_shapely(patches, np.array(ring)) for ring in rings))
    for found, wanted in zip(moments(density, *rings), expected):
        assert found == pytest.approx(np.array(wanted), rel=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_patches_are_exact_in_either_winding(seed):
    rng = np.random.default_rng(seed)
    patches = (Patch(COMB, 2.0), Patch(tuple(map(tuple, to_pairs(pentagon(rng))[::-1])), 0.3))
    assert_exact(Density(patches=patches), patches, [pentagon(rng) for _ in range(4)])


def pixels_of(grid):
    corner, pixel = complex(*grid.origin[:2]), grid.resolution * np.exp(1j * grid.origin[2])
    square = np.array([0, 1, 1 + 1j, 1j])
    return tuple(
        Patch(tuple(map(tuple, to_pairs(corner + pixel * (square + complex(column, row))))), value)
        for (row, column), value in np.ndenumerate(grid.values)
    )


@pytest.mark.parametrize("seed", range(10))
def test_a_turned_grid_is_exact_and_zero_outside(seed):
    rng = np.random.default_rng(seed)
    grid = Grid(rng.uniform(0, 3, (5, 7)), 0.6, (0.5, 0.2, rng.uniform(-0.2, 0.6)))
    assert_exact(Density(grids=(grid,)), pixels_of(grid), [pentagon(rng) for _ in range(4)])
    points = to_points(rng.uniform(-2, 6, (30, 40, 2)))
    values = evaluate(Density(grids=(grid,)), points)
    assert values == pytest.approx(evaluate(Density(patches=pixels_of(grid)), points))
    assert 0.1 < (values > 0).mean() < 0.3


def test_cells_whose_edges_lie_on_those_of_the_terms():
    rings = [[0, 5, 5 + 4j, 4j], [1 + 1j, 2 + 1j, 2 + 3j, 1 + 3j], [0, 3, 3 + 1j, 1j]]
    assert_exact(Density(patches=(Patch(COMB),)), (Patch(COMB),), rings)
    grid = Grid(np.arange(20.0).reshape(4, 5), 1.0)
    assert_exact(Density(grids=(grid,)), pixels_of(grid), rings)


@pytest.mark.parametrize("std", [0.05, 0.5, 3.0])
def test_events_and_functions_match_exact_gaussians(std):
    rng = np.random.default_rng(1)
    positions, weights = rng.uniform(0.5, 5, (40, 2)), rng.uniform(0.5, 2, 40)
    exact = Density(gaussians=tuple(Gaussian(tuple(p), std, w) for p, w in zip(positions, weights)))
    few = Density(gaussians=exact.gaussians[:8])
    # One event far outside the room must not coarsen the rest.
    events = Events(np.vstack([positions, [9e5, 9e5]]), np.append(weights, 1), std)
    sampled = Density(functions=(lambda x, y: evaluate(few, x + 1j * y),))
    rings = [[0, 3.1, 2.3 + 5j, 6j], [3.1, 8, 8 + 6j, 2.3 + 5j]]
    for density, truth in ((Density(events=(events,)), exact), (sampled, few)):
        mass, centroid, cost = moments(density.on(ROOM), *rings)
        wanted = moments(truth, *rings)
        assert np.array([mass, cost]) == pytest.approx(np.array(wanted[::2]), rel=5e-4)
        assert np.abs(centroid - wanted[1]).max() < 5e-4
        points = to_points(positions)
        assert evaluate(density.on(ROOM), points) == pytest.approx(evaluate(truth, points), rel=0.1)


def test_terms_of_all_kinds_add_up():
    terms = {
        "uniform": 0.1,
        "gaussians": (Gaussian((1, 1)),),
        "patches": (Patch(COMB),),
        "grids": (Grid(np.eye(3), 1.0),),
        "events": (Events(np.array([[2.0, 2.0]]), np.ones(1), 0.3),),
        "functions": (np.hypot, lambda x, y: 2),
    }
    ring = [0, 4, 3 + 3j, 2j]
    parts = [moments(Density(**{key: term}), ring) for key, term in terms.items()]
    mass, centroid, cost = np.array(parts)[:, :, 0].T
    assert mass.real.min() > 0.5
    expected = [mass.sum(), mass @ centroid / mass.sum(), cost.sum()]
    assert np.ravel(moments(Density(**terms), ring)) == pytest.approx(np.array(expected))


LEFT = ((1, 1), (2, 1), (2, 2), (1, 2))
COMPACT = {
    "patch": Density(patches=(Patch(LEFT), Patch(((9, 0), (12, 0), (12, 6)), 100))),
    "grid": Density(grids=(Grid(np.pad(np.ones((50, 50)), 50) / 3, 0.02),)),
    "events": Density(events=(Events(np.array([[1.5, 1.5]]), np.ones(1), 0.1),)),
    "function": Density(functions=(lambda x, y: np.hypot(x - 1.5, y - 1.5) < 0.5,)),
}


@pytest.mark.parametrize("kind", COMPACT)
def test_an_empty_cell_costs_nothing_and_points_at_the_mass_in_the_room(kind):
    rings = [[5 + 0.1j, 8, 8 + 6j, 4.3 + 6j], [4j, 3 + 3j, 3 + 6j, 6j], [0, 5, 4 + 2j, 3j]]
    mass, centroid, cost = moments(COMPACT[kind].on(ROOM), *rings)
    assert mass[:2].tolist() == cost[:2].tolist() == [0, 0] and mass[2] > 0
    assert np.abs(centroid - (1.5 + 1.5j)).max() < 0.7


def test_with_no_mass_in_the_room_a_cell_points_at_its_robot():
    density = Density(grids=(Grid(np.ones((2, 2)), 1.0, (-20, 0, 0)),)).on(ROOM)
    assert np.ravel(moments(density, [1, 2, 2 + 1j])).tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x, y: x - 1, r"is -0\.\d+ at \(0\.\d+, 0\.\d+\)"),
        (lambda x, y: np.sqrt(x - 1), "is nan at"),
        (lambda x, y: 1 / (0 * x), "is inf at"),
        (lambda x, y: np.ones(3), r"returned the shape \(3,\)"),
        (lambda x, y: x + 1j * y, "must return real numbers"),
        (lambda x, y: None, "must return real numbers"),
        (lambda x, y: math.exp(x), "numpy.vectorize"),
        (lambda x, y: 1 if x > y else 0, "numpy.vectorize"),
        (lambda point: 1, "failed on arrays x and y"),
    ],
)
def test_a_bad_function_is_refused_with_the_cause(function, message):
    density = Density(functions=(function,)).on(ROOM)
    with pytest.raises(ValueError, match=message):
        moments(density, [0, 1, 1j])
    with pytest.raises(ValueError, match=message):
        evaluate(density, np.array([0.5 + 0.5j, 3 + 1j]))


@pytest.mark.parametrize("seed", range(20))
def test_one_ring_on_a_grid_has_the_moments_that_arrays_give(seed):
    rng = np.random.default_rng(seed)
    values = rng.random((9, 12)) * (rng.random((9, 12)) < 0.7)
    grid = Grid(values, 0.5, (0.5, 0.0, rng.uniform(-0.5, 0.5) * (seed % 2)))
    on_the_lines = np.array([1 + 1j, 3 + 1j, 3 + 2.5j, 1 + 2.5j])
    for ring in (pentagon(rng), on_the_lines, pentagon(rng) / 4 + 2 + 2j):
        (mass,), (centroid,), _ = moments(Density(grids=(grid,)), ring)
        found, first = Raster(grid).ring_moments((ring - ring[0]).tolist(), ring[0])
        assert (found, ring[0] + first / found) == pytest.approx((mass, centroid), rel=1e-9)
    assert Raster(grid).ring_moments(pentagon(rng).tolist(), -20 + 0j) == (0.0, 0j)


def test_a_point_on_the_edge_between_two_patches_counts_once():
    cell = ((0, 0), (1, 0), (1, 1), (0, 1))
    patches = [Patch(tuple((x + i, y + j) for x, y in cell), 2.0) for i, j in cell]
    on_seams = np.array([1 + 0.5j, 0.5 + 1j, 1 + 1j])
    assert evaluate(Density(patches=tuple(patches)), on_seams).tolist() == [2.0] * 3
