"""The map of how long each place waited to be seen."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.image import AxesImage

from coverage_control.report.floor import Floor
from coverage_control.scene.colors import INK, WAITS
from coverage_control.scene.rasters import Raster, up_to_walls
from coverage_control.simulation.idleness import Idleness
from coverage_control.simulation.run import Run

_WAITS = LinearSegmentedColormap.from_list("waits", WAITS)
_NEVER = ListedColormap(["#f29ac2"])

_TOP_PERCENTILE = 99.5
"""Of the waits, where the colors end. A few nooks that waited far longer would pale the rest."""


def draw_waits(axes: Axes, run: Run, idleness: Idleness) -> AxesImage:
    """Color each place by its longest wait in the second half, and return that image."""
    floor = Floor(axes, run.scenario)
    counts = ~np.isnan(idleness.longest)
    longest = up_to_walls(idleness.longest, counts)
    never_seen = up_to_walls(np.where(idleness.never_seen, 0.0, np.nan), counts)

    waits = idleness.longest[counts & ~idleness.never_seen]
    top = float(np.percentile(waits, _TOP_PERCENTILE)) if len(waits) else 0.0
    image = floor.image(Raster(longest, idleness.extent))
    image.set(cmap=_WAITS, clim=(0.0, max(top, 1.0)))
    floor.image(Raster(never_seen, idleness.extent)).set(cmap=_NEVER, clim=(0, 1))

    title = f"Longest wait in the second half: 99% within {idleness.percentile_99:,.0f} s"
    if idleness.never_seen.any():
        title += f"\nPink was never seen: {1 - idleness.seen_share:.2%} of the floor"
    axes.set_title(title, loc="left", fontsize=10, color=INK)
    return image
