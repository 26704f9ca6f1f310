"""The comparison figure: a chart of dots for each column, and one of the cost over time."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from coverage_control.experiments.columns import CURVE, MEASURED
from coverage_control.experiments.figure_options import FigureOptions
from coverage_control.experiments.page import FONT_SIZE, chart_width, lay_out, wrapped
from coverage_control.experiments.results import Row, Sweep, over_best, values_of
from coverage_control.report.wording import counted
from coverage_control.scenario import ScenarioError, ScenarioWarning
from coverage_control.scene.colors import ALARM, INK, SOLID

# Okabe and Ito's colors, which color-blind readers can tell apart, without their pale yellow.
# The three lists have lengths with no common factor, so that their combinations repeat late.
_COLORS = ("#0072b2", "#e69f00", "#000000", "#56b4e9", "#d55e00", "#009e73", "#cc79a7")
_MARKERS = "os^Dv<>p"
_DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)))

_MOST_STYLES = len(_COLORS) * len(_MARKERS)
"""Cases up to which no two have the same dot. A legend of more would not tell them apart."""

_MOST_BANDS = 4
"""Cases up to which the spread of each curve is shaded. More would hide each other."""

_LABEL_WIDTH = 2.3
"""Inches of a line of a case's name: a law's `module:Class`, or a key and its value."""

Style = dict[str, Any]

_MEDIAN: Style = {"marker": "|", "markersize": 13, "markeredgewidth": 1.4, "color": INK}
_TROUBLES: dict[str, Style] = {
    "collisions": {"label": "a contact", "marker": "x", "markersize": 7},
    "failed_laws": {"label": "the law failed", "marker": "o", "markersize": 8, "fillstyle": "none"},
}
"""The mark on the dot of a run in which this column is not zero."""


def plot_comparison(sweep: Sweep, options: FigureOptions) -> Figure:
    """Return the figure, or raise `ScenarioError` if no run has a value for any of its charts."""
    cases = {label: rows for label, rows in sweep.cases.items() if rows}
    rows_by_case = list(cases.values())
    all_rows = [row for rows in rows_by_case for row in rows]
    columns = _columns_with_values(options.columns, sweep, all_rows)
    dot_columns = [column for column in columns if column != CURVE]
    labels = [_case_name(label, options) for label in cases]
    figure, charts = lay_out(
        _default_title(sweep, options) if options.title is None else options.title,
        labels,
        _legend(labels, all_rows, bool(dot_columns), CURVE in columns),
        len(dot_columns),
        CURVE in columns,
    )
    for axes, column in zip(charts, dot_columns):
        _draw_dots(axes, rows_by_case, column)
        name = options.names.get(column, MEASURED.get(column) or column)
        axes.set_xlabel(wrapped(name, chart_width(axes) + 0.2), fontsize=FONT_SIZE, color=INK)
    if CURVE in columns:
        _draw_curves(charts[-1], rows_by_case, options.names.get(CURVE, "Cost over best"))
    return figure


def _columns_with_values(chosen: Sequence[str], sweep: Sweep, rows: Sequence[Row]) -> list[str]:
    """Return the chosen columns, or else the usual ones, without those that no run has."""
    wanted = chosen or _usual_columns(sweep)
    with_curves = any(row[CURVE] for row in rows)
    columns = [key for key in wanted if (with_curves if key == CURVE else values_of(rows, key))]
    empty = ", ".join(key for key in wanted if key not in columns)
    if not columns:
        raise ScenarioError(f"There is no figure, because no run has a value for {empty}.")
    if chosen and empty:
        message = f"The figure leaves out {empty}, for which no run has a value."
        warnings.warn(message, ScenarioWarning, stacklevel=4)
    return columns


def _usual_columns(sweep: Sweep) -> list[str]:
    # A case that has no rival is always the best, so its ratio would say nothing.
    has_rivals = any(ratio != 1 for ratio in values_of(sweep.rows, "cost_over_best"))
    columns = ["cost_over_best" if has_rivals else "cost_final", "settled_at"]
    if values_of(sweep.rows, "idleness_mean"):
        columns.append("idleness_mean")
    columns += sweep.metrics
    return [*columns, CURVE] if len(sweep.cases) <= _MOST_STYLES else columns


def _only_law(options: FigureOptions) -> str | None:
    """Return the law of a sweep whose cases differ only in their values."""
    laws = {setting["law"] for setting in options.settings.values()}
    return laws.pop() if len(laws) == 1 and len(options.settings) > 1 else None


def _case_name(label: str, options: FigureOptions) -> str:
    """Return a case's law and values in the user's words, with a line for each."""
    names = options.names
    values = dict(options.settings[label])
    law = values.pop("law")
    lines = [] if _only_law(options) else [names.get(law, law)]
    lines += [f"{names.get(key, key)} = {names.get(text, text)}" for key, text in values.items()]
    one_line = wrapped(", ".join(lines), _LABEL_WIDTH)
    return wrapped("\n".join(lines), _LABEL_WIDTH) if "\n" in one_line else one_line


def _default_title(sweep: Sweep, options: FigureOptions) -> str:
    seeds = counted(len({row["seed"] for row in sweep.rows}), "seed")
    law = _only_law(options)
    prefix = f"{options.names.get(law, law)} on " if law else ""
    return f"{prefix}{sweep.title}, {seeds}"


def _style(case: int) -> Style:
    """Return how a case is drawn. Its marker and its dashes tell it apart in grey too."""
    return {
        "color": _COLORS[case % len(_COLORS)],
        "marker": _MARKERS[case % len(_MARKERS)],
        "linestyle": _DASHES[case % len(_DASHES)],
        "linewidth": 1.1,
        "markersize": 4,
        "markeredgewidth": 0,
    }


def _legend(
    labels: Sequence[str], rows: Sequence[Row], has_dots: bool, has_curves: bool
) -> list[tuple[Artist, str]]:
    """Return the cases and the other marks that the figure shows, each with its meaning."""
    entries: list[tuple[Artist, str]] = []
    for case, label in enumerate(labels[:_MOST_STYLES]):
        style = _style(case) if has_curves else _style(case) | {"linestyle": "none"}
        entries.append((Line2D([], [], **style), label))
    if has_dots:
        median: Style = _MEDIAN | {"markersize": FONT_SIZE}
        entries.append((Line2D([], [], linestyle="none", **median), "median"))
        for key, mark in _TROUBLES.items():
            if any(row[key] for row in rows):
                line = Line2D([], [], linestyle="none", color=ALARM, **mark)
                entries.append((line, mark["label"]))
    if has_curves and len(labels) <= _MOST_BANDS and len(rows) > len(labels):
        entries.append((Patch(color=SOLID, alpha=0.25, linewidth=0), "middle half of the runs"))
    return entries


def _draw_dots(axes: Axes, cases: Sequence[Sequence[Row]], column: str) -> None:
    """Draw each run's value as a dot on its case's line, and the median of each case as a bar."""
    for case, all_rows in enumerate(cases):
        rows = [row for row in all_rows if values_of([row], column)]
        if len(rows) < len(all_rows):
            reason = "did not settle" if column == "settled_at" else "without a value"
            _note(axes, case, f"{len(all_rows) - len(rows)} of {len(all_rows)} {reason}")
        if not rows:
            continue
        x = np.array(values_of(rows, column), dtype=float)
        y = case + (np.linspace(-0.15, 0.25, len(rows)) if len(rows) > 1 else np.zeros(1))
        axes.plot(np.median(x), y.mean(), zorder=3, **_MEDIAN)
        dots: Style = _style(case) | {"linestyle": "none", "alpha": 0.85}
        axes.plot(x, y, **dots)
        for key, mark in _TROUBLES.items():
            marked = [bool(row[key]) for row in rows]
            axes.plot(x[marked], y[marked], linestyle="none", color=ALARM, **mark)
    _scale_values(axes, [value for rows in cases for value in values_of(rows, column)])


def _scale_values(axes: Axes, values: Sequence[float]) -> None:
    """Give a chart of dots as many round numbers as fit. Counts get whole numbers only."""
    is_count = all(isinstance(value, int) for value in values)
    low = min(values)
    high = max(values)
    # Values that differ only by rounding are shown as equal.
    if math.isclose(low, high, rel_tol=1e-4):
        margin = 0.1 * abs(high) or 1.0
    else:
        margin = 0.08 * (high - low)
    if is_count:
        margin = max(margin, 0.5)
    axes.set_xlim(low - margin, high + margin)
    locator = MaxNLocator(
        max(3, int(2.5 * chart_width(axes))),
        steps=[1, 2, 5, 10],
        integer=is_count,
        min_n_ticks=1 if is_count else 2,
    )
    axes.xaxis.set_major_locator(locator)
    axes.ticklabel_format(axis="x", useOffset=False, scilimits=(-3, 5))


def _note(axes: Axes, case: int, text: str) -> None:
    """Write a remark above the right end of a case's line."""
    axes.annotate(
        text,
        (1.0, case - 0.36),
        xycoords=("axes fraction", "data"),
        ha="right",
        va="center",
        fontsize=FONT_SIZE - 2,
        color=SOLID,
    )


def _draw_curves(axes: Axes, cases: Sequence[Sequence[Row]], name: str) -> None:
    """Draw each case's median cost over time. A run that has settled keeps its last cost."""
    end = max(time for rows in cases for time in values_of(rows, "time")) or 1.0
    times = np.linspace(0.0, end, 300)
    for case, rows in enumerate(cases):
        curves: list[Mapping[str, Any]] = [row[CURVE] for row in rows if row[CURVE]]
        ratios = [over_best(np.interp(times, *each["costs"]), each["best"]) for each in curves]
        if not ratios:
            continue
        low, middle, high = np.percentile(ratios, [25, 50, 75], axis=0)
        style = _style(case)
        # Each case has its markers at other times, so that equal curves do not hide them.
        first_marker = 75 * case // len(cases)
        axes.plot(times, middle, markevery=(first_marker, 75), **style)
        if len(cases) <= _MOST_BANDS:
            axes.fill_between(times, low, high, color=style["color"], alpha=0.14, linewidth=0)
    axes.set_xlim(0, end)
    axes.set_xlabel("Time (s)", fontsize=FONT_SIZE, color=INK)
    axes.set_ylabel(wrapped(name, 1.8), fontsize=FONT_SIZE, color=INK)
    _scale_ratios(axes)


def _scale_ratios(axes: Axes) -> None:
    """Keep the end of the curves readable where the start is many times higher."""
    low, high = axes.dataLim.intervaly
    if 0 < low < high / 4 < math.inf:
        axes.set_yscale("log", base=2)
        axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
