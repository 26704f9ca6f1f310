"""A run as a picture or an animation, and several runs side by side. No display is needed."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from coverage_control.report.animation import frame_steps, render, save_gif
from coverage_control.report.charts import charts_of
from coverage_control.report.drawing import plain, sample
from coverage_control.report.floor import Floor, title_size
from coverage_control.report.layout import LEFT, Layout, map_width
from coverage_control.report.learning import LearningPanels
from coverage_control.report.recent_paths import first_step_drawn
from coverage_control.report.waits_map import draw_waits
from coverage_control.report.wording import contacts_of, counted, headline
from coverage_control.scenario.zones import orders_at
from coverage_control.scene import room
from coverage_control.scene.colors import ALARM, INK, SOLID
from coverage_control.simulation.run import Run

_LEGEND = {
    "chargers": "charger",
    "weighted zones": "weighted zone",
    "closed zones": "closed zone",
    "unmapped obstacles": "unmapped",
    "keepout": "keepout",
    "out of reach": "out of reach",
    "at other times": "at other times",
    "people": "person",
}
"""The layers that a picture explains if it has them, and the words for each."""


def plot(run: Run) -> Figure:
    """Return the density, cells, bodies and paths, beside the run's figures over time.

    Further maps show how long each place waited, and what the team has learned.
    """
    scenario = run.scenario
    charts = charts_of(run)
    map_count = 1 + bool(run.idleness) + bool(run.learning)
    layout = Layout(scenario, map_count, len(charts) + bool(run.learning))
    figure = layout.figure

    floor = Floor(layout.map(0), scenario, run.density_changes)
    image = floor.density(run.time)
    _draw_step(floor, run, len(run.times) - 1)
    if image.get_visible():
        _color_bar(figure, layout.color_bar(0), image, "density")
    if run.idleness:
        waits = draw_waits(layout.map(1), run, run.idleness)
        _color_bar(figure, layout.color_bar(1), waits, "seconds")
    for index, draw in enumerate(charts):
        lowest = layout.chart(index)
        draw(lowest, run)
    if run.learning:
        lowest = layout.chart(len(charts))
        LearningPanels(layout.map(map_count - 1), lowest, run, run.learning).draw(-1)
    lowest.set_xlabel("time in seconds", fontsize=8, color=SOLID)

    left = LEFT / layout.width
    color = ALARM if run.collisions else INK
    title = headline(run)
    size = title_size(title, layout.width - 0.8)
    figure.text(left, 1 - 0.42 / layout.height, plain(title), size=size, weight="bold", color=color)
    figure.text(left, 1 - 0.7 / layout.height, plain(_caption(run)), size=9, color=SOLID)
    drawn = {layer.get_label() for layer in floor.axes.collections}
    if entries := {words: sample(layer) for layer, words in _LEGEND.items() if layer in drawn}:
        # Older and newer releases of matplotlib share only this name for the number of columns.
        look = {"ncol": len(entries), "frameon": False, "fontsize": 8, "labelcolor": SOLID}
        figure.legend(list(entries.values()), list(entries), loc=(left, 0.005), **look)
    return figure


def _color_bar(figure: Figure, axes: Axes, image: AxesImage, title: str) -> None:
    figure.colorbar(image, cax=axes)
    axes.set_title(title, loc="left", fontsize=8, color=SOLID)
    axes.tick_params(colors=SOLID, labelsize=7, length=2)
    axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.spines["outline"].set_linewidth(0.3)


def _caption(run: Run) -> str:
    scenario = run.scenario
    # A replayed run has a stand-in for the user's law, and the true name in `extra`.
    law = run.extra.get("law", scenario.control.law_name)
    parts = [scenario.path.stem] if scenario.path else []
    parts += [counted(len(scenario.robots), "robot"), f"{law} law"]
    if not run.extra.get("guards", scenario.control.guarded):
        parts.append("no guards")
    if scenario.faults:
        parts.append("grey: faults")
    if run.believed:
        parts.append("poses as the robots believed them")
    if first := first_step_drawn(run.times, run.poses, scenario.workspace.diagonal):
        parts.append(f"paths of the last {run.time - run.times[first]:,.0f} s, from the rings")
    else:
        parts.append("paths start at the rings")
    return "  ·  ".join(parts)


def _draw_step(floor: Floor, run: Run, step: int, names: bool = True) -> list[Artist]:
    """Draw the team as it was at one step, with its paths and contacts until then."""
    poses = run.poses[step]
    time = float(run.times[step])
    scenario = run.scenario
    live = run.running_at(time)
    diagonal = scenario.workspace.diagonal
    first = first_step_drawn(run.times[: step + 1], run.poses[: step + 1], diagonal)
    is_last = step == len(run.times) - 1
    return floor.draw(
        [
            *floor.cells(poses, time, live, run.law_weights.at(time)),
            *room.zone_shapes(orders_at(scenario.orders, time)),
            *room.passing_shapes(scenario, time),
            *room.other_times_shapes(scenario, time),
            *floor.paths(run.poses[first : step + 1]),
            *floor.bodies(poses, time, live),
            *(room.out_of_reach_shapes(run.cut_off) if is_last and run.working else []),
            *(floor.labels(poses, scenario.names) if names else []),
            *room.contact_shapes(run, time),
        ]
    )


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
            radii = floor.labels(start, [f"({robot.sensor_radius:g})" for robot in robots])
            floor.draw([*floor.cells(start, 0.0), *floor.bodies(start, 0.0), *radii])
            axes.set_xlabel(f"cost {first.cost_initial:.5g}", fontsize=9, color=INK)
        else:
            _draw_step(floor, run, len(run.times) - 1, names=False)
            contact = contacts_of(run)
            color = ALARM if run.collisions else INK
            axes.set_xlabel(f"cost {run.cost_final:.5g}, {contact}", fontsize=9, color=color)
    return figure


def save_png(figure: Figure, path: Path) -> None:
    """Write a figure as PNG."""
    render(figure).save(path, format="PNG")


def save_animation(run: Run, path: Path) -> None:
    """Write the run as a GIF of evenly spaced frames that rests on the last."""
    wide = map_width(run.scenario) + 0.3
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
    steps = frame_steps(run.times)

    def frames() -> Iterator[Figure]:
        for step in steps:
            time = float(run.times[step])
            artists = [floor.density(time), *_draw_step(floor, run, step)]
            artists += learned.draw(step) if learned else []
            axes.set_title(f"{time:.1f} s", loc="left", fontsize=11, color=INK)
            yield figure
            for artist in artists:
                artist.remove()

    save_gif(frames(), len(steps), path, len(run.scenario.robots))
