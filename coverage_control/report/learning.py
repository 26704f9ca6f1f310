"""What a team has learned, drawn beside the truth."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from coverage_control.report.drawing import plain
from coverage_control.report.floor import Floor
from coverage_control.scene.colors import INK, SOLID
from coverage_control.scene.rasters import grid_raster
from coverage_control.simulation.learning import Learning
from coverage_control.simulation.run import Run

_CURVE = "#1f6fb5"


class LearningPanels:
    """One robot's estimate on `map_axes`, and the team's error over time on `chart`."""

    def __init__(self, map_axes: Axes, chart: Axes, run: Run, learning: Learning) -> None:
        self._map_axes = map_axes
        self._chart = chart
        self._run = run
        self._learning = learning
        self._floor = Floor(map_axes, run.scenario)
        chart.set(xlim=(0, max(run.time, 1e-3)), ylim=(0, 100), frame_on=False, axisbelow=True)
        chart.tick_params(colors=SOLID, labelsize=8, length=0)
        chart.grid(color="#e8eaed", linewidth=0.7)
        chart.set_xlabel("time in seconds", fontsize=8, color=SOLID)

    def draw(self, step: int) -> list[Artist]:
        """Draw both as they were at one step of the run."""
        run = self._run
        times, errors, names, estimates = self._learning
        time = float(run.times[step])
        last = max(int(np.searchsorted(times, time + 1e-6)) - 1, 0)
        image = self._floor.heat(grid_raster(estimates[last]))
        title = plain(f"As {names[last]} has learned it")
        self._map_axes.set_title(title, loc="left", fontsize=10, color=INK)
        title = f"Density in the wrong place: {errors[last]:.0%}"
        self._chart.set_title(title, loc="left", fontsize=10, color=INK)
        curve = self._chart.plot(times[: last + 1], 100 * errors[: last + 1], _CURVE, linewidth=1.5)
        return [image, *self._floor.draw(self._floor.bodies(run.poses[step], time)), *curve]
