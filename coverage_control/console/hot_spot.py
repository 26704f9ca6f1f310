"""What it does to the density when the operator moves the hot spot."""

import math
from dataclasses import replace

import numpy as np

from coverage_control.geometry.density.terms import Density, Gaussian
from coverage_control.scenario.model import Scenario
from coverage_control.setup_error import SetupError
from coverage_control.simulation.in_range import log_mass_on_floor

_CLICK_SHARE = 0.9
"""The share of the mass in a hot spot that a click adds: enough to draw most of the team."""


def check_hot_spot(scenario: Scenario, x: float, y: float) -> None:
    """Raise `SetupError` if this scenario's team would not move its hot spot to (x, y)."""
    if scenario.control.estimator is not None:
        raise SetupError("This team learns the density from its sensors, and cannot be told it.")
    try:
        clicked_density(scenario, x, y)
    except ValueError as error:
        raise SetupError(f"The hot spot stays: {error}.") from error


def clicked_density(scenario: Scenario, x: float, y: float) -> Density:
    """Return the scenario's density with its heaviest hot spot at (x, y), or raise ValueError.

    A density with no hot spot keeps its terms, and gains one that holds most of the mass.
    """
    corners = np.array(scenario.workspace.boundary)
    if not ((corners.min(axis=0) <= (x, y)) & ((x, y) <= corners.max(axis=0))).all():
        raise ValueError(f"({x:.2f}, {y:.2f}) is outside the room")
    spots = list(scenario.density.gaussians)
    if not spots:
        spot = Gaussian((x, y), float(np.ptp(corners, axis=0).max()) / 8)
        return replace(scenario.density, gaussians=(_outweighing(scenario, spot),))
    heaviest = max(range(len(spots)), key=lambda index: spots[index].weight)
    spots[heaviest] = replace(spots[heaviest], center=(x, y), path=())
    return replace(scenario.density, gaussians=tuple(spots))


def _outweighing(scenario: Scenario, spot: Gaussian) -> Gaussian:
    """Return a hot spot with the weight that gives it `_CLICK_SHARE` of the mass on the floor."""
    others = log_mass_on_floor(scenario.density, scenario.workspace)
    own = log_mass_on_floor(Density(gaussians=(spot,)), scenario.workspace)
    return replace(spot, weight=_CLICK_SHARE / (1 - _CLICK_SHARE) * math.exp(others - own))
