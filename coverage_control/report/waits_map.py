"""The map of how long each place waited to be seen."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.image import AxesImage
from scipy import ndimage

from coverage_control.report.floor import INK, Floor
from coverage_control.simulation.idleness import Idleness
from coverage_control.simulation.run import Run

_WAITS = LinearSegmentedColormap.from_list("waits", ["#eef7f4", "#9fd8cb", "#3f9cc0", "#253a8c"])
_NEVER = ListedColormap(["#f29ac2"])

_TOP_PERCENTILE = 99.5
"""Of the waits, where the colors end. A few nooks that waited far longer would pale the rest."""


def draw_waits(axes: Axes, run: Run, idleness: Idleness) -> AxesImage:
    """Color each place by its longest wait in the second half, and return that image."""
    floor = Floor(axes, run.scenario)
    # Each pixel beside the floor that counts takes its neighbor's color, to fill up to the walls.
    distance, nearest = ndimage.distance_transform_edt(
        np.isnan(idleness.longest), return_indices=True
    )
    is_drawn = distance < 1.5
    longest = np.where(is_drawn, idleness.longest[tuple(nearest)], np.nan)
    never_seen = is_drawn & idleness.never_seen[tuple(nearest)]

    waits = idleness.longest[~np.isnan(idleness.longest) & ~idleness.never_seen]
    top = float(np.percentile(waits, _TOP_PERCENTILE)) if len(waits) else 0.0
    image = floor.image(longest, idleness.extent)
    image.set(cmap=_WAITS, clim=(0.0, max(top, 1.0)))
    floor.image(np.where(never_seen, 0.0, np.nan), idleness.extent).set(cmap=_NEVER, clim=(0, 1))

    title = f"Longest wait in the second half: 99% within {idleness.percentile_99:,.0f} s"
    if idleness.never_seen.any():
        title += f"\nPink was never seen: {1 - idleness.seen_share:.2%} of the floor"
    axes.set_title(title, loc="left", fontsize=10, color=INK)
    return image
