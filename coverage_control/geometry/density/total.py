"""A whole density: the sum of its terms."""

from dataclasses import replace

import numpy as np

from coverage_control.arrays import Floats, Points
from coverage_control.geometry.density.data import Estimate, data_of
from coverage_control.geometry.density.gaussian import bumps_of, gaussian_moments, gaussian_values
from coverage_control.geometry.density.moments import Moments, total, uniform_moments
from coverage_control.geometry.density.strips import Raster
from coverage_control.geometry.density.terms import Density, Gaussian
from coverage_control.geometry.polygons import Edges


def evaluate(density: Density, points: Points) -> Floats:
    """Return φ at an array of points."""
    flat = np.ravel(points)
    values = np.full(flat.shape, float(density.uniform))
    if density.gaussians:
        values += gaussian_values(bumps_of(density.gaussians), flat)
    if density.has_data:
        values += data_of(density).values(flat)
    return values.reshape(np.shape(points))


def uncertainty(density: Density, points: Points) -> Floats:
    """Return the standard deviation of φ at an array of points: 0 unless it is an estimate."""
    if not isinstance(density, Estimate):
        return np.zeros(np.shape(points))
    return Raster(density.uncertainty).values(np.ravel(points)).reshape(np.shape(points))


def integrate(density: Density, edges: Edges, second: bool = False) -> Moments:
    """Return φ's moments over each polygon; the second one only on request.

    A polygon with no mass at all costs nothing, and has its centroid where mass is to be found.
    """
    terms = []
    if density.uniform:
        terms.append(uniform_moments(density.uniform, edges, second))
    if density.gaussians:
        terms.append(gaussian_moments(bumps_of(density.gaussians), edges, second))
    if not density.has_data:
        return total(terms)
    data = data_of(density)
    return data.lure(total(terms + data.moments(edges, second)), edges.origin)


def is_void(density: Density) -> bool:
    """Whether φ is zero all over its floor. Raises `ValueError` for a function that misbehaves."""
    smooth = bool(density.uniform or density.gaussians)
    if smooth and not density.functions:
        return False
    return not (data_of(density).has_mass or smooth)


def prepare(density: Density) -> None:
    """Do the slow work that the first integral over a density would otherwise do."""
    if density.has_data:
        _ = data_of(density).has_mass


def density_at(density: Density, time: float) -> Density:
    """Return the density with each hot spot where its path has taken it by `time`."""
    if not any(gaussian.path for gaussian in density.gaussians):
        return density
    return replace(density, gaussians=tuple(_moved(g, time) for g in density.gaussians))


def _moved(gaussian: Gaussian, time: float) -> Gaussian:
    if not gaussian.path:
        return gaussian
    times, xs, ys = zip(*gaussian.path)
    center = (float(np.interp(time, times, xs)), float(np.interp(time, times, ys)))
    return replace(gaussian, center=center)
