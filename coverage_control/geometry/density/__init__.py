"""The density φ: its terms, its values and its integrals over cells."""

from coverage_control.geometry.density.data import Estimate
from coverage_control.geometry.density.moments import Moments
from coverage_control.geometry.density.terms import Density, Events, Gaussian, Grid, Patch
from coverage_control.geometry.density.total import density_at, evaluate, integrate, is_void

__all__ = [
    "Density",
    "Estimate",
    "Events",
    "Gaussian",
    "Grid",
    "Moments",
    "Patch",
    "density_at",
    "evaluate",
    "integrate",
    "is_void",
]
