"""Pictures of a stored run whose scenario is lost: where its robots went, and no more."""

from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from coverage_control.report.animation import frame_steps, save_gif
from coverage_control.report.drawing import plain
from coverage_control.report.floor import MOST_NAMES, PATH_POINTS, title_size
from coverage_control.report.stored import StoredRun
from coverage_control.scene.colors import ALARM, INK, SOLID, robot_color


def plot_paths(stored: StoredRun, step: int = -1) -> Figure:
    """Return the paths up to one step, under the run's verdict."""
    figure = Figure(figsize=(7.5, 7.0), dpi=100, facecolor="white")
    axes = figure.add_axes((0.08, 0.06, 0.88, 0.79), aspect="equal", frame_on=False)
    positions = stored.poses[..., :2]
    points = positions[: step % len(positions) + 1]
    margin = max(np.ptp(positions, axis=(0, 1)).max() / 8, 0.5)
    low = positions.min(axis=(0, 1)) - margin
    high = positions.max(axis=(0, 1)) + margin
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), axisbelow=True)
    axes.grid(color="#e8eaed", linewidth=0.7)
    axes.tick_params(colors=SOLID, labelsize=8, length=0)
    colors = [robot_color(index) for index in range(len(stored.names))]
    thinned = np.concatenate([points[:: points[..., 0].size // PATH_POINTS + 1], points[-1:]])
    axes.add_collection(LineCollection(list(thinned.swapaxes(0, 1)), colors=colors, linewidths=1.2))
    axes.scatter(
        points[0, :, 0], points[0, :, 1], s=16, facecolors="white", edgecolors=colors, zorder=3
    )
    axes.scatter(points[-1, :, 0], points[-1, :, 1], s=45, c=colors, zorder=4)
    for name, place in zip(stored.names if len(colors) <= MOST_NAMES else (), points[-1]):
        axes.annotate(
            plain(name),
            place,
            xytext=(0, 6),
            textcoords="offset points",
            ha="center",
            size=8,
            color=INK,
        )
    axes.set_title(f"{stored.times[step]:.1f} s", loc="left", fontsize=10, color=INK)
    summary = stored.summary
    color = ALARM if summary.get("collisions") else INK
    title = str(summary.get("verdict", ""))
    figure.text(0.04, 0.95, plain(title), size=title_size(title, 7.0), weight="bold", c=color)
    ends = [summary.get(key) for key in ("cost_initial", "cost_final")]
    costs = [f"{cost:.5g}" for cost in ends if isinstance(cost, int | float)]
    parts = [f"{summary.get('law', 'unknown')} law", *[f"cost {' → '.join(costs)}"] * bool(costs)]
    caption = "  ·  ".join([*parts, "the room and the bodies' sizes were not stored"])
    figure.text(0.04, 0.915, plain(caption), size=9, color=SOLID)
    return figure


def save_animation(stored: StoredRun, path: Path) -> None:
    """Write the paths as a GIF."""
    steps = frame_steps(stored.times)
    save_gif((plot_paths(stored, step) for step in steps), len(steps), path, len(stored.names))
