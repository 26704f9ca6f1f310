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
    """Return three charts that compare the cases, each of which is a label and its runs' rows.

    The first two have a dot for each run: its final cost, and its time to settle. The third has
    each case's median cost over time.
    """
    labels = ["\n".join(textwrap.wrap(label, _LABEL_WIDTH)) for label in cases]
    figure, (final_costs, settling_times, curves) = _empty_charts(labels)
    all_rows = [row for rows in cases.values() for row in rows]
    longest_run = max(values_of(all_rows, "time"), default=0.0)
    has_bands = len(cases) <= _MOST_BANDS
    # The second of the robots' colors is red, which here stands for trouble, so it is skipped.
    colors = [robot_color(index + 1 if index else 0) for index in range(len(cases))]
    for line, (rows, color) in enumerate(zip(cases.values(), colors)):
        _dots(final_costs, line, rows, "cost_over_best", color)
        _dots(settling_times, line, rows, "settled_at", color)
        _note_unsettled(settling_times, line, rows)
        _curve(curves, rows, longest_run or 1.0, color, has_bands)
    _label_cases(final_costs, settling_times, labels, colors)
    _label_time_axis(settling_times, 1.05 * longest_run)
    _label_time_axis(curves, longest_run)
    _scale_ratios(curves)
    seeds = counted(len({row["seed"] for row in all_rows}), "seed")
    _write_heading(figure, f"{title}, {seeds}", has_bands)
    return figure


def _empty_charts(labels: Sequence[str]) -> tuple[Figure, list[Axes]]:
    """Return a figure that is large enough for the cases' labels, and its three charts."""
    lines = [label.split("\n") for label in labels]
    # All in inches. The labels set the left margin and the height, and the charts keep their width.
    label_width = 0.35 + 0.075 * max(len(line) for label in lines for line in label)
    case_height = 0.2 + 0.15 * max(map(len, lines))
    chart_height = min(max(3.0, len(labels) * case_height), 100.0)
    width = label_width + 11.2
    height = chart_height + 1.7
    figure = Figure(figsize=(width, height), dpi=110, facecolor="white")

    def add_chart(left: float, chart_width: float, heading: str) -> Axes:
        axes = figure.add_axes(
            ((label_width + left) / width, 0.6 / height, chart_width / width, chart_height / height)
        )
        axes.set_title(heading, loc="left", fontsize=10, color=INK)
        axes.tick_params(colors=SOLID, labelsize=8, length=0)
        axes.grid(color="#e8eaed", linewidth=0.7)
        axes.set_axisbelow(True)
        axes.set_frame_on(False)
        return axes

    return figure, [
        add_chart(0.0, 3.7, "Final cost over the best on that seed"),
        add_chart(4.0, 2.6, "Time to settle"),
        add_chart(7.3, 3.6, "Cost over that best, median of the seeds"),
    ]


def _label_cases(
    final_costs: Axes, settling_times: Axes, labels: Sequence[str], colors: Sequence[Color]
) -> None:
    """Give both charts of dots a line for each case, and name the cases left of the first."""
    lines = range(len(labels))
    for axes in (final_costs, settling_times):
        axes.set_ylim(len(labels) - 0.5, -0.5)
    final_costs.set_yticks(lines, [plain(label) for label in labels])
    settling_times.set_yticks(lines, [""] * len(labels))
    for tick, color in zip(final_costs.get_yticklabels(), colors):
        tick.set(color=color, fontsize=9)
    final_costs.ticklabel_format(axis="x", useOffset=False)
    final_costs.locator_params(axis="x", nbins=6)
    final_costs.set_xlabel("lower is better", fontsize=8, color=SOLID)


def _label_time_axis(axes: Axes, end: float) -> None:
    axes.set_xlim(0, end or 1.0)
    axes.set_xlabel("seconds", fontsize=8, color=SOLID)


def _write_heading(figure: Figure, title: str, has_bands: bool) -> None:
    width, height = figure.get_size_inches()
    key = "a dot is a run, a bar the median  ·  red cross: a contact  ·  red ring: the law failed"
    if has_bands:
        key += "  ·  shaded: the middle half"
    figure.text(0.3 / width, 1 - 0.38 / height, plain(title), size=14, weight="bold", color=INK)
    figure.text(0.3 / width, 1 - 0.64 / height, key, size=9, color=SOLID)


def _note_unsettled(axes: Axes, line: int, rows: Sequence[Row]) -> None:
    """Write how many runs have no dot, because they never settled."""
    unsettled = len(rows) - len(values_of(rows, "settled_at"))
    if unsettled:
        axes.annotate(
            f"{unsettled} of {len(rows)} did not",
            (1.0, line - 0.36),
            xycoords=("axes fraction", "data"),
            ha="right",
            va="center",
            fontsize=8,
            color=SOLID,
        )


def _dots(axes: Axes, line: int, rows: Sequence[Row], key: str, color: Color) -> None:
    """Draw each run's value of `key` as a dot on a case's line, and their median as a bar."""
    rows = [row for row in rows if values_of([row], key)]
    if not rows:
        return
    x = np.array([row[key] for row in rows])
    y = line + (np.linspace(-0.2, 0.2, len(rows)) if len(rows) > 1 else np.zeros(1))
    axes.scatter(x, y, 16, color=color, alpha=0.75, linewidths=0)
    axes.vlines(np.median(x), line - 0.28, line + 0.28, color=INK, linewidth=1.8)
    touched = [bool(row["collisions"]) for row in rows]
    failed = [bool(row["failed_laws"]) for row in rows]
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
