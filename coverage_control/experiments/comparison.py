"""The comparison plot: how well each case ends, how soon, and how its cost falls."""

import math
import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from coverage_control.experiments.results import Row, over_best, values_of
from coverage_control.report.colors import Color, robot_color
from coverage_control.report.floor import ALARM, INK, SOLID, plain
from coverage_control.report.wording import counted

_LABEL_WIDTH = 38
"""Characters in a line of a case's name: a law's `module:Class`, or a key and its value."""
_MOST_BANDS = 4
"""Cases up to which the spread of each curve is shaded. More would hide each other."""


def plot_comparison(title: str, cases: Mapping[str, Sequence[Row]]) -> Figure:
    """Return a dot for each run, by final cost and by time to settle, beside the median curves."""
    labels = ["\n".join(textwrap.wrap(label, _LABEL_WIDTH)) for label in cases]
    lines = [label.split("\n") for label in labels]
    # In inches: the names and the number of cases set the size, and the charts keep theirs.
    names = 0.35 + 0.075 * max(len(line) for each in lines for line in each)
    tall = min(max(3.0, len(cases) * (0.2 + 0.15 * max(map(len, lines)))), 100.0)
    width, height = names + 11.2, tall + 1.7
    figure = Figure(figsize=(width, height), dpi=110, facecolor="white")

    def place(left: float, across: float, heading: str) -> Axes:
        axes = figure.add_axes(
            ((names + left) / width, 0.6 / height, across / width, tall / height)
        )
        axes.set_title(heading, loc="left", fontsize=10, color=INK)
        axes.tick_params(colors=SOLID, labelsize=8, length=0)
        axes.grid(color="#e8eaed", linewidth=0.7)
        axes.set_axisbelow(True)
        axes.set_frame_on(False)
        return axes

    ends = place(0.0, 3.7, "Final cost over the best on that seed")
    times = place(4.0, 2.6, "Time to settle")
    curves = place(7.3, 3.6, "Cost over that best, median of the seeds")
    end = max((time for rows in cases.values() for time in values_of(rows, "time")), default=0.0)
    # The second of the robots' colors is red, which here stands for trouble.
    colors = [robot_color(index + (index > 0)) for index in range(len(cases))]
    for line, (rows, color) in enumerate(zip(cases.values(), colors)):
        _dots(ends, line, rows, "cost_over_best", color)
        _dots(times, line, rows, "settled_at", color)
        _curve(curves, rows, end or 1.0, color, len(cases) <= _MOST_BANDS)
        if never := len(rows) - len(values_of(rows, "settled_at")):
            at = (1.0, line - 0.36)
            words = f"{never} of {len(rows)} did not"
            times.annotate(words, at, xycoords=("axes fraction", "data"), ha="right", va="center")
            times.texts[-1].set(fontsize=8, color=SOLID)
    for axes in (ends, times):
        axes.set_ylim(len(cases) - 0.5, -0.5)
        axes.set_yticks(
            range(len(cases)), [plain(label) if axes is ends else "" for label in labels]
        )
    for tick, color in zip(ends.get_yticklabels(), colors):
        tick.set(color=color, fontsize=9)
    ends.ticklabel_format(axis="x", useOffset=False)
    ends.locator_params(axis="x", nbins=6)
    ends.set_xlabel("lower is better", fontsize=8, color=SOLID)
    times.set_xlim(0, 1.05 * end or 1.0)
    curves.set_xlim(0, end or 1.0)
    for axes in (times, curves):
        axes.set_xlabel("seconds", fontsize=8, color=SOLID)
    _scale_ratios(curves)
    seeds = counted(len({row["seed"] for rows in cases.values() for row in rows}), "seed")
    key = "a dot is a run, a bar the median  ·  red cross: a contact  ·  red ring: the law failed"
    key += "  ·  shaded: the middle half" * (len(cases) <= _MOST_BANDS)
    figure.text(0.3 / width, 1 - 0.38 / height, plain(f"{title}, {seeds}"), size=14, color=INK)
    figure.texts[-1].set_fontweight("bold")
    figure.text(0.3 / width, 1 - 0.64 / height, key, size=9, color=SOLID)
    return figure


def _dots(axes: Axes, line: int, rows: Sequence[Row], key: str, color: Color) -> None:
    rows = [row for row in rows if values_of([row], key)]
    if not rows:
        return
    x = np.array([row[key] for row in rows])
    y = line + (np.linspace(-0.2, 0.2, len(rows)) if len(rows) > 1 else np.zeros(1))
    axes.scatter(x, y, 16, color=color, alpha=0.75, linewidths=0)
    axes.vlines(np.median(x), line - 0.28, line + 0.28, color=INK, linewidth=1.8)
    touched, failed = ([bool(row[k]) for row in rows] for k in ("collisions", "failed_laws"))
    axes.scatter(x[touched], y[touched], 30, color=ALARM, marker="x", linewidths=1.2)
    axes.scatter(x[failed], y[failed], 50, facecolors="none", edgecolors=ALARM, linewidths=0.9)


def _curve(axes: Axes, rows: Sequence[Row], end: float, color: Color, band: bool) -> None:
    """Draw the median cost over time. A run that has settled keeps its last cost."""
    times = np.linspace(0.0, end, 300)
    known = [row for row in rows if row["curve"] and row["best"] is not None]
    ratios = [over_best(np.interp(times, *row["curve"]), row["best"]) for row in known]
    if ratios:
        low, middle, high = np.percentile(ratios, [25, 50, 75], axis=0)
        axes.plot(times, middle, color=color, linewidth=1.5)
        if band:
            axes.fill_between(times, low, high, color=color, alpha=0.14, linewidth=0)


def _scale_ratios(axes: Axes) -> None:
    """Keep the end of the curves readable where the start is many times higher."""
    low, high = axes.dataLim.intervaly
    if 0 < low < high / 4 < math.inf:
        axes.set_yscale("log", base=2)
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.yaxis.set_minor_locator(NullLocator())
