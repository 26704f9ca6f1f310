"""Masses, centroids and costs against closed forms and brute-force quadrature."""

import numpy as np
import pytest
from scipy.special import erfcx

from coverage_control.geometry.density import Density, Gaussian, density_at, evaluate, integrate
from coverage_control.geometry.polygons import clip, ring_planes


def moments(density, ring):
    normals, offsets = ring_planes(np.array(ring))
    cell = clip(normals[:, None], offsets[:, None])
    return integrate(density, cell.edges(np.zeros(1, complex), np.ones(1, bool)), second=True)


def tail_mean(low, high):
    """The mean of a standard normal on [low, high], 0 <= low, with no underflow."""
    drop = -np.expm1((low - high) * (low + high) / 2)
    mass = erfcx(low / 2**0.5) - (1 - drop) * erfcx(high / 2**0.5)
    return drop / mass * (2 / np.pi) ** 0.5


@pytest.mark.parametrize("std", [0.001, 0.02, 0.3, 1.0, 5.0, 300.0])
@pytest.mark.parametrize("corner", [0, 0.5 + 2.9j, 3.1, 8 + 9j, 40 + 0.01j])
@pytest.mark.parametrize("size", [2 + 1j, 0.001 + 3j])
def test_the_centroid_of_a_turned_rectangle_is_exact_far_into_the_tail(std, corner, size):
    corner, turn = complex(corner), np.exp(0.7j)
    ring = (corner + np.array([0, size.real, size, 1j * size.imag])) * turn
    low, high = corner / std, (corner + size) / std
    expected = std * complex(tail_mean(low.real, high.real), tail_mean(low.imag, high.imag)) * turn
    centroid = moments(Density(gaussians=(Gaussian((0, 0), std),)), ring).centroid[0]
    assert abs(centroid - expected) < 1e-6


@pytest.mark.parametrize("seed", range(25))
def test_sums_with_covariances_match_quadrature(seed):
    rng = np.random.default_rng(seed)
    ring = 2 * np.exp(1j * (np.arange(5) + rng.uniform(0, 0.8, 5)) * 2 * np.pi / 5) + 1
    root = rng.normal(0, 0.4, (2, 2)) + np.eye(2)
    covariance = tuple(map(tuple, root @ root.T + 0.1 * np.eye(2)))
    centers = rng.normal(0, 3, (2, 2))
    spots = (
        Gaussian(tuple(centers[0]), 0.6, 3.0),
        Gaussian(tuple(centers[1]), covariance=covariance),
    )
    density = Density(uniform=0.01 * (seed % 2), gaussians=spots)

    nodes, weights = np.polynomial.legendre.leggauss(80)
    u, v = np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2)
    a, b = (ring - 1)[:, None, None], np.roll(ring - 1, -1)[:, None, None]
    points = 1 + u * (a + v * (b - a))
    apart = np.stack([points.real, points.imag], axis=-1)[..., None, :] - centers
    oval = np.einsum("...i,ij,...j", apart[..., 1, :], np.linalg.inv(covariance), apart[..., 1, :])
    values = (
        density.uniform + 3 * np.exp(-(apart[..., 0, :] ** 2).sum(-1) / 0.72) + np.exp(-oval / 2)
    )
    mass = values * u * (a.conj() * b).imag * np.outer(weights, weights) / 4

    found = moments(density, ring)
    assert evaluate(density, points) == pytest.approx(values)
    assert np.exp(found.log_scale[0]) * found.mass[0] == pytest.approx(mass.sum(), rel=1e-8)
    assert abs(found.centroid[0] - (mass * points).sum() / mass.sum()) < 1e-8
    cost = (mass * (np.abs(points) ** 2 - 0.25)).sum()
    assert found.cost(np.array([0.5]))[0] == pytest.approx(cost, rel=1e-7)


def test_the_nearer_of_two_underflowing_gaussians_decides():
    density = Density(gaussians=(Gaussian((-50, 0.5), 0.01), Gaussian((60, 0.5), 0.01, 1e9)))
    assert moments(density, [0, 1, 1 + 1j, 1j]).centroid[0] == pytest.approx(0.5j + 2e-6, abs=1e-7)


def test_a_hot_spot_follows_its_path_and_rests_at_the_end():
    density = Density(gaussians=(Gaussian((0, 0), path=((0, 0, 0), (10, 4, 2))),))
    assert density_at(density, 5).gaussians[0].center == (2, 1)
    assert density_at(density, 50).gaussians[0].center == (4, 2)
