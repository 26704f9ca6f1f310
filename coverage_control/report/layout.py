"""Where the maps and the charts of a run's picture go. All lengths are in inches."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from coverage_control.scenario.model import Scenario

LEFT = 0.55
"""The margin left of the first map and of the heading."""

_BOTTOM = 0.6
_HEADING = 1.0
_MAP_HEIGHT = 5.6
_BESIDE_MAP = 1.15
"""Room for a map's color bar, and for the numbers of whatever comes next."""
_STACKED_MAP_WIDTH = 7.5
_STACKED_FROM = 1.25
"""The width of a floor, in heights, from which its maps stand one above the other."""
_CHART_WIDTH = 3.65
_LEAST_CHART_HEIGHT = 1.1
_BETWEEN_ROWS = 0.7


def map_width(scenario: Scenario) -> float:
    """Return the width of a map of the workspace at the usual height."""
    return float(np.clip(_MAP_HEIGHT * _aspect(scenario), 3.0, 10.0))


def _aspect(scenario: Scenario) -> float:
    across, up = np.ptp(np.array(scenario.workspace.boundary), axis=0)
    return float(across / up)


class Layout:
    """A figure with some maps of one workspace on the left, and a column of charts on the right."""

    def __init__(self, scenario: Scenario, maps: int, charts: int) -> None:
        self._charts = charts
        self._stacked = maps > 1 and _aspect(scenario) > _STACKED_FROM
        self._map_rows = maps if self._stacked else 1
        if self._stacked:
            self._map_width = _STACKED_MAP_WIDTH
            map_height = _STACKED_MAP_WIDTH / _aspect(scenario)
        else:
            self._map_width = map_width(scenario)
            map_height = _MAP_HEIGHT
        self._body_height = max(
            self._map_rows * (map_height + _BETWEEN_ROWS) - _BETWEEN_ROWS,
            charts * (_LEAST_CHART_HEIGHT + _BETWEEN_ROWS) - _BETWEEN_ROWS,
        )
        columns = 1 if self._stacked else maps
        self._charts_left = LEFT + columns * (self._map_width + _BESIDE_MAP) + 0.3
        self.width = self._charts_left + _CHART_WIDTH + 0.25
        self.height = _BOTTOM + self._body_height + _HEADING + (0.2 if maps > 1 else 0.0)
        self.figure = Figure(figsize=(self.width, self.height), dpi=110, facecolor="white")

    def map(self, index: int) -> Axes:
        """Add the axes of a map."""
        return self._add(*self._map_box(index))

    def color_bar(self, index: int) -> Axes:
        """Add the axes of the color bar beside a map."""
        left, bottom, width, height = self._map_box(index)
        return self._add(left + width + 0.15, bottom + height / 3, 0.1, height / 3)

    def chart(self, index: int) -> Axes:
        """Add the axes of a chart."""
        bottom, height = self._row(index, self._charts, self._body_height - 0.25)
        return self._add(self._charts_left, bottom, _CHART_WIDTH, height)

    def _map_box(self, index: int) -> tuple[float, float, float, float]:
        row, column = (index, 0) if self._stacked else (0, index)
        bottom, height = self._row(row, self._map_rows, self._body_height)
        return LEFT + column * (self._map_width + _BESIDE_MAP), bottom, self._map_width, height

    @staticmethod
    def _row(index: int, count: int, total_height: float) -> tuple[float, float]:
        """Return the bottom and the height of one of some equal rows, counted from the top."""
        pitch = (total_height + _BETWEEN_ROWS) / count
        return _BOTTOM + (count - 1 - index) * pitch, pitch - _BETWEEN_ROWS

    def _add(self, left: float, bottom: float, width: float, height: float) -> Axes:
        box = (left / self.width, bottom / self.height, width / self.width, height / self.height)
        return self.figure.add_axes(box)
