"""Draws a workspace from above, layer by layer."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.image import AxesImage
from matplotlib.patches import PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from coverage_control.arrays import Floats, to_pairs
from coverage_control.geometry.density import evaluate
from coverage_control.report.colors import robot_color
from coverage_control.scenario.model import Scenario
from coverage_control.simulation.density_changes import DensityChange
from coverage_control.simulation.snapshot import Claims, Onlooker
from coverage_control.simulation.true_density import TrueDensity
from coverage_control.simulation.unreachable import Unreachable, unreachable

INK = "#2b3038"
SOLID = "#69707a"
ALARM = "#d00000"
CLOSED = "#f6d5d5"
HEAT = LinearSegmentedColormap.from_list("heat", ["#ffffff", "#fdeebc", "#f9c869", "#ee9433"])

_PIXELS = 400
"""Of the density along the workspace's longer side: about one for two of the picture's."""
_MOST_NAMES = 24
"""Robots up to which names can be read without hiding each other."""
_MOST_CELLS = 2048
"""Robots up to which a cell is some pixels wide."""
_LETTER_WIDTH = 0.6
"""The mean width of a bold letter, as a share of the font's size."""
_PATH_POINTS = 200_000
"""In all paths together. More take seconds to draw, and show nothing further."""


class Floor:
    """A scenario's workspace on some axes. Each method adds one layer and returns its artists."""

    def __init__(
        self, axes: Axes, scenario: Scenario, changes: Sequence[DensityChange] = ()
    ) -> None:
        self.axes = axes
        self._scenario = scenario
        self._density = TrueDensity(scenario, changes)
        self._onlooker = Onlooker(scenario)
        self._radii = np.array([robot.body_radius for robot in scenario.robots])
        self._colors = np.array([robot_color(index) for index in range(len(self._radii))])
        self._pen = float(np.clip(5 / np.sqrt(len(self._radii)), 0.3, 1.3))

        workspace = scenario.workspace
        self._low = np.min(workspace.boundary, axis=0)
        self._high = np.max(workspace.boundary, axis=0)
        self._size = float((self._high - self._low).max())
        self._outline = Polygon(
            workspace.boundary, fill=False, edgecolor=INK, linewidth=1.6, zorder=5
        )
        axes.add_patch(self._outline)
        for ring in workspace.obstacles:
            patch = Polygon(ring, facecolor=SOLID, edgecolor=INK, linewidth=0.8, zorder=4)
            axes.add_patch(patch).set_clip_path(self._outline)
        for ring in workspace.unmapped:
            axes.add_patch(
                Polygon(ring, facecolor="white", edgecolor=SOLID, hatch="////", zorder=4)
            )
        for ring in workspace.keepout:
            patch = Polygon(ring, facecolor=CLOSED, edgecolor=ALARM, hatch="xx", lw=0, zorder=3.5)
            axes.add_patch(patch).set_clip_path(self._outline)
        self.out_of_reach(unreachable(scenario))
        pad = self._size / 100
        axes.set_xlim(self._low[0] - pad, self._high[0] + pad)
        axes.set_ylim(self._low[1] - pad, self._high[1] + pad)
        axes.set_aspect("equal")
        axes.set_autoscale_on(False)
        axes.set_frame_on(False)
        axes.tick_params(colors=SOLID, labelsize=8, length=2)

    def out_of_reach(self, floor: Unreachable) -> list[Artist]:
        """Dot the floor that no robot can get to. The density there still shows."""
        patches: list[Artist] = []
        for rings in floor.pieces:
            outlines = [Path(np.vstack([ring, ring[:1]]), closed=True) for ring in rings]
            shape = Path.make_compound_path(*outlines)
            patch = PathPatch(
                shape, facecolor="#e8eaed99", edgecolor=SOLID, hatch="..", lw=0, zorder=3
            )
            patches.append(self.axes.add_patch(patch))
        return patches

    def density(self, time: float) -> AxesImage:
        """Shade the floor by how much it matters. An even density leaves it white."""
        left, bottom = self._low
        right, top = self._high
        x = self._pixel_centers(left, right)
        y = self._pixel_centers(bottom, top)
        values = evaluate(self._density.at(time), x + 1j * y[:, None])
        peak = values.max()
        image = self.image(values, (left, right, bottom, top))
        image.set(cmap=HEAT, clim=(0.0, peak or 1.0), interpolation="bilinear")
        image.set_visible(bool(peak > values.min()))
        return image

    def image(self, values: Floats, extent: tuple[float, float, float, float]) -> AxesImage:
        """Lay pixels under the walls, with row 0 at the bottom. `extent` is as for `imshow`."""
        image = self.axes.imshow(values, origin="lower", extent=extent, interpolation="nearest")
        image.set_clip_path(self._outline)
        return image

    def cells(
        self,
        poses: Floats,
        time: float,
        live: Sequence[bool] | None = None,
        claims: Claims | None = None,
    ) -> list[Artist]:
        """Outline and tint each robot's sensor cell, unless there are too many to make out."""
        if len(poses) > _MOST_CELLS:
            return []
        cells = self._onlooker.cells(poses, time, live, claims)
        rings = [ring for cell in cells for ring in cell.sensor]
        colors = np.repeat(self._colors, [len(cell.sensor) for cell in cells], axis=0)
        tint = np.column_stack([colors, np.full(len(colors), 0.09)])
        layer = PolyCollection(
            rings, facecolors=tint, edgecolors=SOLID, linewidths=0.65 * self._pen, zorder=2
        )
        self.axes.add_collection(layer)
        layer.set_clip_path(self._outline)
        return [layer]

    def paths(self, poses: Floats) -> list[Artist]:
        """Draw the paths in `poses[step, robot]`, each from a ring where it began."""
        stride = poses[..., 0].size // _PATH_POINTS + 1
        points = np.concatenate([poses[::stride], poses[-1:]])[..., :2].swapaxes(0, 1)
        lines = LineCollection(list(points), colors=self._colors, linewidths=self._pen, zorder=6)
        starts = self.axes.scatter(
            poses[0, :, 0],
            poses[0, :, 1],
            s=12 * self._pen**2,
            facecolors="white",
            edgecolors=self._colors.tolist(),
            linewidths=0.8 * self._pen,
            zorder=7,
        )
        return [self.axes.add_collection(lines), starts]

    def bodies(self, poses: Floats, live: Sequence[bool] | None = None) -> list[Artist]:
        """Draw bodies at their true size, with headings and ranges. Those not live are grey."""
        robots = self._scenario.robots
        centers = poses[:, :2]
        alive = np.ones(len(poses), bool) if live is None else np.array(live)
        fill = np.where(alive[:, None], self._colors, 0.7)
        ranges = np.array([robot.sensor_range or 0.0 for robot in robots]) * alive
        ranged = ranges > 0
        reach = self._disks(centers[ranged], ranges[ranged])
        reach.set(facecolor="none", edgecolor=fill[ranged], linewidth=0.6 * self._pen, zorder=3)
        reach.set(linestyle="--", clip_path=self._outline)
        disks = self._disks(centers, self._radii)
        disks.set(facecolor=fill, edgecolor=INK, linewidth=0.4 * self._pen, alpha=0.9, zorder=8)
        wheeled = np.array([not robot.holonomic for robot in robots])
        ahead = self._radii[:, None] * np.column_stack([np.cos(poses[:, 2]), np.sin(poses[:, 2])])
        noses = list(np.stack([centers, centers + ahead], axis=1)[wheeled])
        lines = LineCollection(noses, colors="white", linewidths=self._pen, zorder=9)
        return [reach, disks, self.axes.add_collection(lines)]

    def labels(self, poses: Floats, texts: Sequence[str], size: float = 8.0) -> list[Artist]:
        """Write a text above each robot, if the team is small."""
        if len(poses) > _MOST_NAMES:
            return []
        return [
            self.axes.annotate(
                plain(text),
                (x, y + radius),
                xytext=(0, 2),
                textcoords="offset points",
                horizontalalignment="center",
                verticalalignment="bottom",
                color=INK,
                fontsize=size,
                path_effects=[withStroke(linewidth=2, foreground="white")],
                zorder=11,
            )
            for (x, y, _), radius, text in zip(poses, self._radii, texts)
        ]

    def crosses(self, points: Floats) -> list[Artist]:
        """Mark where contacts began."""
        size = 40 * self._pen
        marks = self.axes.scatter(points[:, 0], points[:, 1], size, ALARM, marker="X")
        marks.set(edgecolor="white", linewidth=0.5, zorder=10)
        return [marks]

    def _pixel_centers(self, low: float, high: float) -> Floats:
        """Return the coordinates along one axis at which the density is sampled."""
        count = int(_PIXELS * (high - low) / self._size) + 1
        return low + (np.arange(count) + 0.5) * (high - low) / count

    def _disks(self, centers: Floats, radii: Floats) -> PolyCollection:
        rim = to_pairs(np.exp(2j * np.pi * np.arange(64) / 64))
        disks = PolyCollection(list(centers[:, None] + radii[:, None, None] * rim))
        self.axes.add_collection(disks)
        return disks


def title_size(text: str, inches: float) -> float:
    """Return the size in points, at most 14, at which a bold line of text fits a width."""
    return min(14.0, 72 * inches / (_LETTER_WIDTH * max(len(text), 1)))


def plain(text: str) -> str:
    """Return text that matplotlib will not read as a formula."""
    return text.replace("$", r"\$")
