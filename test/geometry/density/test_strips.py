"""A grid's moments over one ring, against those of each pixel that the ring cuts."""

import cmath

import numpy as np
import pytest
from shapely.geometry import Polygon, box

from coverage_control.geometry.density import Grid
from coverage_control.geometry.density.strips import Raster

RINGS = {
    "the whole grid": [0j, 9 + 0j, 9 + 7j, 7j],
    "a rounding beyond it": [-1e-12 - 1e-12j, 9 + 1e-12 + 0j, 9 + 7.000000000001j, 7j],
    "far beyond it": [-5 - 3j, 20 + 2j, 4 + 15j],
    "along lines": [2 + 1j, 6 + 1j, 6 + 5j, 2 + 5j],
    "through corners": [4 + 0j, 7 + 3j, 4 + 6j, 1 + 3j],
    "within a pixel": [3.2 + 3.2j, 3.8 + 3.3j, 3.5 + 3.9j],
    "nearly upright": [2 - 1e-13 + 0.5j, 6.3 + 0.2j, 5.1 + 6.6j, 2 + 1e-13 + 6.5j],
    "with a vertex twice": [0.3 + 0.4j, 8.2 + 1.7j, 8.2 + 1.7j, 3.3 + 6.1j],
    "outside": [11 + 1j, 13 + 1j, 12 + 4j],
}


@pytest.mark.parametrize("name", RINGS)
@pytest.mark.parametrize(("size", "yaw"), [(1.0, 0.0), (0.3, 2.0)])
def test_a_ring_has_the_moments_of_its_pieces_of_pixels(name, size, yaw):
    values, ring = np.random.default_rng(0).random((7, 9)), RINGS[name]
    polygon, mass, first = Polygon([(v.real, v.imag) for v in ring]), 0.0, 0j
    for (row, column), value in np.ndenumerate(values):
        if area := (piece := polygon.intersection(box(column, row, column + 1, row + 1))).area:
            mass += value * area * size**2
            first += value * area * size**2 * (complex(*piece.centroid.coords[0]) - ring[0])
    pixel = cmath.rect(size, yaw)
    found = Raster(Grid(values, size, (5.0, -2.0, yaw))).ring_moments(
        [(vertex - ring[0]) * pixel for vertex in ring], 5 - 2j + ring[0] * pixel
    )
    assert found == pytest.approx((mass, first * pixel), abs=1e-9)
