"""A run as a picture or an animation, and several runs side by side. No display is needed."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from PIL import Image

from coverage_control.arrays import Floats
from coverage_control.report.floor import ALARM, INK, SOLID, Floor, plain, title_size
from coverage_control.report.learning import LearningPanels
from coverage_control.report.wording import contacts_of, counted, headline
from coverage_control.scenario.model import Scenario
from coverage_control.simulation.recorder import live_at
from coverage_control.simulation.run import Run

_CURVE = "#1f6fb5"
_MOST_FRAMES = 80
"""The most frames of an animation: eight seconds of it, at ten frames a second."""


def plot(run: Run) -> Figure:
    """Return the density, cells, bodies and paths, beside cost and clearance over time."""
    scenario = run.scenario
    # All in inches. The map is as wide as the workspace's shape asks, and the rest keeps its size.
    map_width = _map_width(scenario)
    map_height = 5.6
    estimate_width = map_width + 0.6 if run.learning else 0.0
    width = map_width + estimate_width + 5.9
    height = map_height + 1.6
    figure = Figure(figsize=(width, height), dpi=110, facecolor="white")

    def place(left: float, bottom: float, across: float, up: float) -> Axes:
        return figure.add_axes((left / width, bottom / height, across / width, up / height))

    floor = Floor(place(0.55, 0.6, map_width, map_height), scenario, run.density_changes)
    image = floor.density(run.time)
    _draw_step(floor, run, len(run.times) - 1)
    if image.get_visible():
        bar = figure.colorbar(
            image, cax=place(map_width + 0.7, 0.6 + map_height / 3, 0.1, map_height / 3)
        )
        bar.ax.set_title("density", loc="left", fontsize=8, color=SOLID)
        bar.ax.tick_params(colors=SOLID, labelsize=7, length=2)
        bar.ax.yaxis.set_major_locator(MaxNLocator(4))
        bar.ax.spines["outline"].set_linewidth(0.3)

    rows = ((4.65, 1.3), (2.65, 1.3), (0.6, 1.3)) if run.learning else ((3.65, 2.3), (0.6, 2.3))
    cost, clearance, *error = (
        place(map_width + estimate_width + 2.0, low, 3.65, up) for low, up in rows
    )
    if run.learning:
        LearningPanels(
            place(map_width + 1.7, 0.6, map_width, map_height), error[0], run, run.learning
        ).draw(-1)
    title = f"Coverage cost: {run.cost_initial:.5g} → {run.cost_final:.5g}"
    _chart(cost, run, run.cost_times, run.costs, title)
    title = f"Clearance in metres: at least {run.min_clearance:.3f}"
    _chart(clearance, run, run.times, run.clearances, title)
    clearance.axhline(0, color=ALARM, linewidth=0.8)
    clearance.update_datalim([(0, 0)])
    clearance.autoscale_view(scalex=False)
    if not error:
        clearance.set_xlabel("time in seconds", fontsize=8, color=SOLID)

    color = ALARM if run.collisions else INK
    title = headline(run)
    size = title_size(title, width - 0.8)
    figure.text(0.55 / width, 1 - 0.42 / height, title, size=size, weight="bold", color=color)
    figure.text(0.55 / width, 1 - 0.7 / height, plain(_caption(run)), size=9, color=SOLID)
    return figure


def _map_width(scenario: Scenario) -> float:
    """Return the width in inches of a map of the workspace."""
    across, up = np.ptp(np.array(scenario.workspace.boundary), axis=0)
    return float(np.clip(5.6 * across / up, 3.0, 10.0))


def _caption(run: Run) -> str:
    scenario = run.scenario
    # A replayed run has a stand-in for the user's law, and the true name in `extra`.
    law = run.extra.get("law", scenario.control.law_name)
    parts = [scenario.path.stem] if scenario.path else []
    parts += [counted(len(scenario.robots), "robot"), f"{law} law"]
    if not run.extra.get("guards", scenario.control.guarded):
        parts.append("no guards")
    if scenario.workspace.unmapped:
        parts.append("hatched: unmapped")
    if scenario.workspace.keepout:
        parts.append("red: keepout")
    if run.unreachable.pieces or (run.working and run.cut_off.pieces):
        parts.append("dotted: out of reach")
    if scenario.faults:
        parts.append("grey: faults")
    return "  ·  ".join([*parts, "paths start at the rings"])


def _chart(axes: Axes, run: Run, times: Floats, values: Floats, title: str) -> None:
    axes.plot(times, values, color=_CURVE, linewidth=1.5)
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


def _draw_step(floor: Floor, run: Run, step: int, names: bool = True) -> list[Artist]:
    """Draw the team as it was at one step, with its paths and contacts until then."""
    poses = run.poses[step]
    time = float(run.times[step])
    last = step == len(run.times) - 1
    live = [status is not None for status in run.statuses] if last else live_at(run.scenario, time)
    artists = floor.cells(poses, time, live, run.law_weights.at(time))
    artists += floor.paths(run.poses[: step + 1])
    artists += floor.bodies(poses, live)
    if last and run.working:
        artists += floor.out_of_reach(run.cut_off)
    if names:
        artists += floor.labels(poses, run.scenario.names)
    rows = {name: row for row, name in enumerate(run.scenario.names)}
    places = []
    for contact in run.contacts:
        if contact.time <= time:
            then = run.poses[np.searchsorted(run.times, contact.time)]
            pair = [rows[contact.robot], rows.get(contact.other, rows[contact.robot])]
            places.append(then[pair].mean(axis=0))
    return artists + (floor.crosses(np.array(places)) if places else [])


def plot_panels(title: str, runs: Mapping[str, Run]) -> Figure:
    """Return the runs' common start, with sensor radii, and then the end of each, in a row."""
    first = next(iter(runs.values()))
    figure = Figure(figsize=(3 * (len(runs) + 1), 4.0), dpi=100, facecolor="white")
    figure.subplots_adjust(left=0.01, right=0.99, bottom=0.08, top=0.82, wspace=0.04)
    figure.text(0.012, 0.93, title, size=13, weight="bold", color=INK)
    panels = [("start, with sensor radii", None), *runs.items()]
    for index, (label, run) in enumerate(panels):
        axes = figure.add_subplot(1, len(panels), index + 1, xticks=[], yticks=[])
        axes.set_title(f"({chr(ord('a') + index)}) {label}", loc="left", fontsize=10, color=INK)
        floor = Floor(axes, (run or first).scenario)
        floor.density(0.0)
        if run is None:
            start = first.poses[0]
            robots = first.scenario.robots
            floor.cells(start, 0.0)
            floor.bodies(start)
            floor.labels(start, [f"({robot.sensor_radius:g})" for robot in robots], size=7)
            axes.set_xlabel(f"cost {first.cost_initial:.5g}", fontsize=9, color=INK)
        else:
            _draw_step(floor, run, len(run.times) - 1, names=False)
            contact = contacts_of(run)
            color = ALARM if run.collisions else INK
            axes.set_xlabel(f"cost {run.cost_final:.5g}, {contact}", fontsize=9, color=color)
    return figure


def _render(figure: Figure) -> Image.Image:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def save_png(figure: Figure, path: Path) -> None:
    """Write a figure as PNG."""
    _render(figure).save(path, format="PNG")


def save_animation(run: Run, path: Path) -> None:
    """Write the run as a GIF of evenly spaced frames that rests on the last."""
    wide = _map_width(run.scenario) + 0.3
    learned = None
    figure = Figure(figsize=(wide, 6.2), dpi=90, facecolor="white")
    axes = figure.add_axes((0.02, 0.02, 0.96, 0.91), xticks=[], yticks=[])
    if run.learning:
        figure.set_size_inches(1.5 * wide, 6.4)
        axes.set_position((0.01, 0.29, 0.48, 0.66))
        beside = figure.add_axes((0.51, 0.29, 0.48, 0.66), xticks=[], yticks=[])
        chart = figure.add_axes((0.05, 0.07, 0.92, 0.16))
        learned = LearningPanels(beside, chart, run, run.learning)
    floor = Floor(axes, run.scenario, run.density_changes)

    def frames() -> Iterator[Figure]:
        for step in frame_steps(run.times):
            time = float(run.times[step])
            artists = [floor.density(time), *_draw_step(floor, run, step)]
            artists += learned.draw(step) if learned else []
            axes.set_title(f"{time:.1f} s", loc="left", fontsize=11, color=INK)
            yield figure
            for artist in artists:
                artist.remove()

    save_gif(frames(), path)


def frame_steps(times: Floats) -> list[int]:
    """Return the steps that an animation shows."""
    count = int(np.clip(10 * times[-1] + 1, 2, _MOST_FRAMES))
    return sorted({round(step) for step in np.linspace(0, len(times) - 1, count).tolist()})


def save_gif(figures: Iterable[Figure], path: Path) -> None:
    """Write figures as a GIF that rests on the last."""
    frames = [_render(figure).quantize(128) for figure in figures]
    shown = [100] * (len(frames) - 1) + [2000]
    duration = shown if len(frames) > 1 else shown[0]
    frames[0].save(path, "GIF", save_all=True, append_images=frames[1:], duration=duration, loop=0)
