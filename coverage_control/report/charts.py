"""The charts of a run's figures over time."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from coverage_control.arrays import Floats
from coverage_control.scene.colors import ALARM, INK, SOLID, robot_color
from coverage_control.simulation.run import Run

_CURVE = "#1f6fb5"

_MOST_POINTS = 4_000
"""Points of a curve that are drawn: ten for each pixel of a chart's width."""

_LONG_RUN = 600.0
"""Seconds from which a run's curves are drawn thinner, so that its laps do not merge."""

Chart = Callable[[Axes, Run], None]


def charts_of(run: Run) -> list[Chart]:
    """Return a function for each chart that this run has, from the top down."""
    charts: list[Chart] = [_cost, _clearance]
    if run.idleness:
        charts.append(_idleness)
    if run.batteries:
        charts.append(_charge)
    return charts


def _cost(axes: Axes, run: Run) -> None:
    _curve(axes, run, run.cost_times, run.costs)
    _frame(axes, run, f"Coverage cost: {run.cost_initial:.5g} → {run.cost_final:.5g}")


def _clearance(axes: Axes, run: Run) -> None:
    _curve(axes, run, run.times, run.clearances)
    _frame(axes, run, f"Clearance in metres: at least {run.min_clearance:.3f}")
    axes.axhline(0, color=ALARM, linewidth=0.8)
    axes.update_datalim([(0, 0)])
    axes.autoscale_view(scalex=False)


def _idleness(axes: Axes, run: Run) -> None:
    assert run.idleness is not None
    mean = run.idleness.mean
    _curve(axes, run, run.idleness.times, run.idleness.means)
    axes.hlines(mean, (run.times[0] + run.time) / 2, run.time, INK, "dashed", linewidth=1, zorder=3)
    _frame(axes, run, f"Mean idleness: {mean:,.1f} s in the second half")
    axes.set_ylim(bottom=0)


def _charge(axes: Axes, run: Run) -> None:
    """Draw each battery's charge in its robot's color, and bolder while it is away to charge."""
    assert run.batteries is not None
    charge, away, least = run.batteries
    times = np.append(charge.times, run.time)
    away_samples = np.searchsorted(away.times, times + 1e-6) - 1
    for row in np.flatnonzero(~np.isnan(least)).tolist():
        percent = 100 * np.append(charge.values[:, row], charge.values[-1, row])
        axes.plot(times, percent, color=robot_color(row), linewidth=0.8)
        while_away = np.where(away.values[away_samples, row] > 0, percent, np.nan)
        axes.plot(times, while_away, color=robot_color(row), linewidth=2.2)
    for time in run.ran_flat.values():
        axes.plot(time, 0, "X", color=ALARM, markeredgecolor="white", markersize=8, clip_on=False)
    _frame(axes, run, f"Charge in %; bold while away, at most {run.most_away_to_charge} at once")
    axes.set_ylim(-2, 102)


def _curve(axes: Axes, run: Run, times: Floats, values: Floats) -> None:
    """Draw a curve. Of a long one, draw the lowest and the highest value of each short stretch."""
    if len(times) > _MOST_POINTS:
        starts = np.linspace(0, len(times), _MOST_POINTS // 2, endpoint=False).astype(int)
        extremes = [np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)]
        times = np.repeat(times[starts], 2)
        values = np.column_stack(extremes).ravel()
    axes.plot(times, values, color=_CURVE, linewidth=1.5 if run.time < _LONG_RUN else 0.6)


def _frame(axes: Axes, run: Run, title: str) -> None:
    """Give a chart its title, its axes and the marks of the faults."""
    for fault in run.scenario.faults:
        axes.axvline(fault.at, color=SOLID, linewidth=0.6, linestyle=":")
        if np.isfinite(fault.until):
            axes.axvspan(fault.at, fault.until, color=SOLID, alpha=0.12, linewidth=0)
    axes.set_xlim(run.times[0], max(run.time, run.times[0] + 1e-3))
    axes.set_title(title, loc="left", fontsize=10, color=INK)
    axes.tick_params(colors=SOLID, labelsize=8, length=0)
    axes.grid(color="#e8eaed", linewidth=0.7)
    axes.set_axisbelow(True)
    axes.set_frame_on(False)
