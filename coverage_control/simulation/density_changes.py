"""The densities that replaced the scenario's while a team was running."""

import base64
import zlib
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np

from coverage_control.geometry.density import Density, Gaussian, Grid
from coverage_control.scenario.model import Scenario

_PIXEL = "<f4"
"""The type of a stored pixel. A published grid has only 101 levels."""


class DensityChange(NamedTuple):
    """From `time` on, the density is a published `grid`, or the file's with other `gaussians`.

    Both are plain data, as JSON holds it. A grid's pixels are compressed, because a long run may
    get thousands of grids.
    """

    time: float
    gaussians: list[dict[str, Any]]
    grid: dict[str, Any] | None = None

    @classmethod
    def of(cls, time: float, density: Density) -> "DensityChange":
        """Return the change to a density that a click or a grid has made. A click has hot spots."""
        if density.gaussians:
            return cls(time, [asdict(spot) for spot in density.gaussians])
        (grid,) = density.grids
        pixels = zlib.compress(grid.values.astype(_PIXEL).tobytes(), level=1)
        stored = {
            "resolution": grid.resolution,
            "origin": grid.origin,
            "shape": grid.values.shape,
            "values": base64.b64encode(pixels).decode(),
        }
        return cls(time, [], stored)

    def density(self, scenario: Scenario) -> Density:
        """Return the density that this change gave the scenario."""
        if self.grid is None:
            spots = [{key: _frozen(value) for key, value in g.items()} for g in self.gaussians]
            return replace(scenario.density, gaussians=tuple(Gaussian(**spot) for spot in spots))
        pixels = np.frombuffer(zlib.decompress(base64.b64decode(self.grid["values"])), _PIXEL)
        values = pixels.reshape(self.grid["shape"]).astype(float)
        grid = Grid(values, self.grid["resolution"], _frozen(self.grid["origin"]))
        return Density(grids=(grid,)).on(scenario.workspace.boundary)


def density_in_force(scenario: Scenario, changes: Sequence[DensityChange], time: float) -> Density:
    """Return the density of the last change up to `time`, or else the scenario's own."""
    past = [change for change in changes if change.time <= time + 1e-6]
    return past[-1].density(scenario) if past else scenario.density


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value
