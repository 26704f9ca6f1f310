"""The page of the comparison figure: its size in print, its fonts, and where each part goes.

All lengths are in inches.
"""

import itertools
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from coverage_control.report.drawing import plain
from coverage_control.scene.colors import INK

FONT_SIZE = 8
"""Points. Journals ask for about this size in a figure that is printed unscaled."""

_WIDTH = 7.0
"""The text width of a page of two columns."""

_GRID = "#dfe2e6"
_MARGIN = 0.15
_LINE_HEIGHT = 0.135
_CHARACTER_WIDTH = 0.07
_DOTS_GAP = 0.3
"""Between two charts of dots, so that the numbers on their axes stay apart."""

_Y_AXIS_WIDTH = 0.7
_X_AXIS_HEIGHT = 0.65
_NARROWEST_CHART = 1.5
_CURVE_HEIGHT = 2.2
_TALLEST_CHARTS = 100.0
"""All charts together. A sweep of thousands of cases must still fit into a PNG."""


class PaperFigure(Figure):
    """A figure whose PDF embeds TrueType fonts, as publishers ask, and whose SVG has real text."""

    def savefig(self, *args: Any, **options: Any) -> None:
        """Save as any figure does, without a lasting change to matplotlib's settings."""
        with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none"}):
            super().savefig(*args, **options)


def wrapped(text: str, width: float) -> str:
    """Return text in lines of about this width, which matplotlib will not read as a formula."""
    characters = int(width / _CHARACTER_WIDTH)
    return plain("\n".join(textwrap.fill(line, characters) for line in text.splitlines()))


def chart_width(axes: Axes) -> float:
    """Return the width of a chart on the page."""
    return axes.get_position().width * _WIDTH


def lay_out(
    title: str,
    labels: Sequence[str],
    legend: Sequence[tuple[Artist, str]],
    dot_charts: int,
    has_curve: bool,
) -> tuple[Figure, list[Axes]]:
    """Return a page with its title and legend, and its charts, which are still to be drawn.

    Args:
        title: The heading. An empty one takes no room.
        labels: The cases' names. Each chart of dots has a line for each of them.
        legend: Each mark, and what it stands for.
        dot_charts: How many charts of dots there are.
        has_curve: Whether a chart of curves follows them.
    """
    figure = PaperFigure(figsize=(_WIDTH, 1.0), dpi=200, facecolor="white")
    FigureCanvasAgg(figure)
    label_width = max(_text_width(figure, label) for label in labels) + 0.1
    rows = _rows(dot_charts + has_curve, label_width)
    case_height = 0.25 + _LINE_HEIGHT * max(label.count("\n") + 1 for label in labels)
    dots_height = min(max(1.4, len(labels) * case_height), _TALLEST_CHARTS / len(rows))

    # The page is filled from the bottom up, because its height is known only at the end.
    bottom = _add_legend(figure, legend)
    boxes: list[tuple[float, float, float, float]] = []
    for row in reversed(rows):
        gaps = [_DOTS_GAP if chart < dot_charts else _Y_AXIS_WIDTH for chart in row]
        has_dots = row[0] < dot_charts
        if has_dots:
            gaps[0] = label_width
        height = dots_height if has_dots else _CURVE_HEIGHT
        bottom += _X_AXIS_HEIGHT
        boxes = _side_by_side(gaps, bottom, height) + boxes
        bottom += height
    heading = wrapped(title, 0.8 * _WIDTH)
    page_height = bottom + _MARGIN + 1.5 * _LINE_HEIGHT * len(heading.splitlines())
    figure.set_size_inches(_WIDTH, page_height)
    if heading:
        top = 1 - 0.08 / page_height
        figure.suptitle(heading, y=top, fontsize=FONT_SIZE + 1, weight="bold", color=INK)

    charts = [_add_chart(figure, box) for box in boxes]
    first_in_row = {row[0] for row in rows}
    for index, axes in enumerate(charts[:dot_charts]):
        axes.set_yticks(range(len(labels)), labels if index in first_in_row else [""] * len(labels))
        # A rule between the cases shows to which of them a dot or a remark belongs.
        axes.grid(False, axis="y")
        for line in range(1, len(labels)):
            axes.axhline(line - 0.5, color=_GRID, linewidth=0.5, zorder=0)
        axes.set_ylim(len(labels) - 0.5, -0.5)
    return figure, charts


def _rows(charts: int, label_width: float) -> list[range]:
    """Return the charts of each row. Rows are filled evenly, so that the page has no hole."""
    room = _WIDTH - 2 * _MARGIN - label_width
    most_in_row = max(1, int(room / (_NARROWEST_CHART + _DOTS_GAP)))
    count = math.ceil(charts / most_in_row)
    ends = [math.ceil(charts * row / count) for row in range(count + 1)]
    return [range(start, end) for start, end in itertools.pairwise(ends)]


def _side_by_side(
    gaps: Sequence[float], bottom: float, height: float
) -> list[tuple[float, float, float, float]]:
    """Return (left, bottom, width, height) of charts that fill a row, each after its gap."""
    width = (_WIDTH - 2 * _MARGIN - sum(gaps)) / len(gaps)
    lefts = [_MARGIN / 2 + sum(gaps[: index + 1]) + index * width for index in range(len(gaps))]
    return [(left, bottom, width, height) for left in lefts]


def _add_chart(figure: Figure, box: tuple[float, float, float, float]) -> Axes:
    left, bottom, width, height = box
    page_height = figure.get_figheight()
    axes = figure.add_axes(
        (left / _WIDTH, bottom / page_height, width / _WIDTH, height / page_height)
    )
    axes.tick_params(colors=INK, labelsize=FONT_SIZE, length=2, width=0.6)
    axes.xaxis.get_offset_text().set_fontsize(FONT_SIZE)
    axes.grid(color=_GRID, linewidth=0.5)
    axes.set_axisbelow(True)
    for side, spine in axes.spines.items():
        spine.set(visible=side in ("left", "bottom"), color=INK, linewidth=0.6)
    return axes


def _add_legend(figure: Figure, entries: Sequence[tuple[Artist, str]]) -> float:
    """Add a legend at the bottom, in as many columns as fit, and return its height."""
    marks = [mark for mark, _ in entries]
    widest = max(_text_width(figure, label) for _, label in entries) + 0.65
    rows = math.ceil(len(entries) / max(1, int(_WIDTH / widest)))
    legend = figure.legend(
        marks,
        ["-"] * len(entries),
        loc="lower center",
        ncol=math.ceil(len(entries) / rows),
        fontsize=FONT_SIZE,
        frameon=False,
        handlelength=3.2,
        columnspacing=1.5,
    )
    # The labels are set afterwards, because matplotlib drops one that begins with an underscore.
    for text, (_, label) in zip(legend.get_texts(), entries):
        text.set(text=label, color=INK)
    return _size(figure, legend)[1]


def _text_width(figure: Figure, label: str) -> float:
    text = figure.text(0, 0, label, fontsize=FONT_SIZE)
    width, _ = _size(figure, text)
    text.remove()
    return width


def _size(figure: Any, artist: Artist) -> tuple[float, float]:
    box = artist.get_window_extent(figure.canvas.get_renderer())
    return box.width / figure.dpi, box.height / figure.dpi
