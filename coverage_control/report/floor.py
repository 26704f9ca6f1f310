"""A workspace from above, on matplotlib's axes, and the shapes of a team that stands on it."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.image import AxesImage
from matplotlib.patches import Polygon

from coverage_control.arrays import Floats
from coverage_control.report.drawing import LETTER_WIDTH, draw
from coverage_control.scenario.model import Scenario
from coverage_control.scene import colors
from coverage_control.scene.layers import Shape
from coverage_control.scene.rasters import Raster, density_raster
from coverage_control.scene.robots import portraits_of
from coverage_control.scene.room import lasting_shapes, out_of_reach_shapes
from coverage_control.scene.shares import shared_floor
from coverage_control.simulation.density_changes import DensityChange
from coverage_control.simulation.snapshot import Claims, Onlooker
from coverage_control.simulation.true_density import TrueDensity
from coverage_control.simulation.unreachable import unreachable

HEAT = LinearSegmentedColormap.from_list("heat", colors.HEAT)

MOST_NAMES = 24
"""Robots up to which names help more than they clutter."""
PATH_POINTS = 200_000
"""In all paths together. More take seconds to draw, and show nothing further."""
_MOST_CELLS = 2048
"""Robots up to which a cell is some pixels wide."""


class Floor:
    """A scenario's workspace on some axes. `density`, `image` and `draw` add to them."""

    def __init__(
        self, axes: Axes, scenario: Scenario, changes: Sequence[DensityChange] = ()
    ) -> None:
        self.axes = axes
        self._workspace = workspace = scenario.workspace
        self._density = TrueDensity(scenario, changes)
        self._onlooker = Onlooker(scenario)
        self._portraits = portraits_of(scenario)
        self._scale = float(np.clip(4 / np.sqrt(len(scenario.robots)), 0.2, 1.0))
        self._outline = Polygon(workspace.boundary, transform=axes.transData)

        low = np.min(workspace.boundary, axis=0)
        high = np.max(workspace.boundary, axis=0)
        pad = (high - low).max() / 100
        axes.set_xlim(low[0] - pad, high[0] + pad)
        axes.set_ylim(low[1] - pad, high[1] + pad)
        axes.set_aspect("equal")
        axes.set_autoscale_on(False)
        axes.set_frame_on(False)
        axes.tick_params(colors=colors.SOLID, labelsize=8, length=2)
        room = self.draw([*lasting_shapes(workspace), *out_of_reach_shapes(unreachable(scenario))])
        for artist in room:
            if artist.get_label() in ("obstacles", "keepout"):  # They may reach past the boundary.
                artist.set_clip_path(self._outline)

    def draw(self, shapes: Iterable[Shape]) -> list[Artist]:
        """Draw shapes, and return their artists."""
        return draw(self.axes, shapes, self._scale)

    def density(self, time: float) -> AxesImage:
        """Shade the floor by how much it matters."""
        return self.heat(density_raster(self._workspace, self._density.at(time)))

    def heat(self, density: Raster) -> AxesImage:
        """Shade the floor by a density. An even one leaves it white."""
        image = self.image(density)
        image.set(cmap=HEAT, clim=(0.0, density.values.max() or 1.0), interpolation="bilinear")
        image.set_visible(not density.is_even)
        return image

    def image(self, raster: Raster) -> AxesImage:
        """Lay pixels under the walls."""
        values, extent = raster
        image = self.axes.imshow(values, origin="lower", extent=extent, interpolation="nearest")
        image.set_clip_path(self._outline)
        return image

    def cells(
        self,
        poses: Floats,
        time: float,
        live: Sequence[bool] | None = None,
        claims: Claims | None = None,
    ) -> list[Shape]:
        """Return the robots' shares, unless there are too many to make out."""
        if len(poses) > _MOST_CELLS:
            return []
        shares = self._onlooker.shares(poses, time, live, claims)
        return shared_floor(shares).shapes if shares else []

    def paths(self, poses: Floats) -> list[Shape]:
        """Return the paths in `poses[step, robot]`, each from a ring where it began."""
        stride = poses[..., 0].size // PATH_POINTS + 1
        paths = np.concatenate([poses[::stride], poses[-1:]])[..., :2].swapaxes(0, 1)
        return [
            shape
            for portrait, path in zip(self._portraits, paths)
            for shape in (portrait.trail(path), portrait.start(path[0]))
        ]

    def bodies(self, poses: Floats, time: float, live: Sequence[bool] | None = None) -> list[Shape]:
        """Return the bodies, and what those that are `live` have in sight."""
        shapes = []
        for row, (portrait, pose) in enumerate(zip(self._portraits, poses.tolist())):
            is_live = live is None or live[row]
            shapes += portrait.body(pose, is_live)
            shapes += portrait.sight(poses, time) if is_live else []
        return shapes

    def labels(self, poses: Floats, texts: Sequence[str]) -> list[Shape]:
        """Return a text beside each robot, if the team is small."""
        if len(poses) > MOST_NAMES:
            return []
        rows = zip(self._portraits, poses.tolist(), texts)
        return [portrait.label(pose, text) for portrait, pose, text in rows]


def title_size(text: str, inches: float) -> float:
    """Return the size in points, at most 14, at which a bold line of text fits a width."""
    return min(14.0, 72 * inches / (LETTER_WIDTH * max(len(text), 1)))
