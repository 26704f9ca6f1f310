"""Unequal spheres in a box, as a picture.

The scene is projected here and painted from back to front, because matplotlib's 3-D axes do not
hide one sphere behind another, or a path behind a sphere.
"""

from collections.abc import Mapping
from itertools import combinations, product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from coverage_control.arrays import Floats
from coverage_control.nd import Team
from coverage_control.scene.colors import ALARM, INK, Color, robot_color

_AZIMUTH, _ELEVATION = np.radians([24, 20])
"""The camera's direction. From here, no edge of a box hides another."""
_RIGHT = np.array([np.cos(_AZIMUTH), np.sin(_AZIMUTH), 0])
_TOWARD = np.cos(_ELEVATION) * np.cross(_RIGHT, [0, 0, 1]) + [0, 0, np.sin(_ELEVATION)]
_VIEW = np.column_stack([_RIGHT, np.cross(_TOWARD, _RIGHT), _TOWARD])
"""Multiplies a point into (right, up, toward the camera). The last serves as its `zorder`."""
_BEHIND = -1e6
"""A `zorder` below that of any point in the box."""


def plot_spheres(title: str, team: Team, tracks: Mapping[str, Floats]) -> Figure:
    """Return the tracks' common start and then the end of each, in a row. The room is a box."""
    start = next(iter(tracks.values()))[:1]
    panels = {"start, with sensor radii": start, **tracks}
    figure = Figure(figsize=(5 * len(panels), 5.2), dpi=100, facecolor="white")
    figure.subplots_adjust(left=0.01, right=0.99, bottom=0.08, top=0.85, wspace=0.04)
    figure.text(0.012, 0.93, title, size=13, weight="bold", color=INK)
    for index, (label, track) in enumerate(panels.items()):
        axes = figure.add_subplot(1, len(panels), index + 1, xticks=[], yticks=[], frame_on=False)
        axes.set_title(f"({chr(ord('a') + index)}) {label}", loc="left", fontsize=10, color=INK)
        _draw_density(axes, team)
        for robot in range(track.shape[1]):
            _draw_robot(axes, team, robot, track[:, robot], labelled=track is start)
        _mark_collisions(axes, team, track)
        _draw_box(axes, team.corners)
        color = ALARM if _least_gap(team, track) < 0 else INK
        axes.set_xlabel(outcome_of(team, track), fontsize=9, color=color)
    return figure


def outcome_of(team: Team, track: Floats) -> str:
    """Return a track's final cost, and whether bodies overlapped on the way."""
    gap = _least_gap(team, track)
    contact = f"overlap of up to {-gap:.2f} m" if gap < 0 else "no contact"
    return f"cost {team.cost(track[-1]):.5g}, {contact}"


def _least_gap(team: Team, track: Floats) -> float:
    return min(team.clearance(positions) for positions in track)


def _mark_collisions(axes: Axes, team: Team, track: Floats) -> None:
    """Draw a cross where each pair of bodies first overlaps."""
    radii = np.broadcast_to(team.body_radii, track.shape[1])
    for first, second in combinations(range(len(radii)), 2):
        between = track[:, second] - track[:, first]
        reach = radii[first] + radii[second]
        steps = np.flatnonzero(np.linalg.norm(between, axis=1) < reach)
        if len(steps):
            point = (track[steps[0], first] + between[steps[0]] * radii[first] / reach) @ _VIEW
            axes.plot(*point[:2], "X", color=ALARM, mec="white", ms=9, zorder=-_BEHIND)


def _draw_box(axes: Axes, corners: Floats) -> None:
    """Draw the floor and the twelve edges, and fit the axes to them."""
    box = np.array(list(product(*zip(corners.min(axis=0), corners.max(axis=0)))))
    seen = box @ _VIEW
    axes.fill(*seen[[0, 2, 6, 4], :2].T, color="#eef0f2", zorder=_BEHIND)
    for first, second in combinations(range(len(box)), 2):
        if np.count_nonzero(box[first] != box[second]) == 1:
            edge = seen[[first, second]]
            is_hidden = seen[:, 2].argmin() in (first, second)
            zorder = _BEHIND + 1 if is_hidden else edge[:, 2].mean()
            alpha = 0.25 if is_hidden else 0.45
            axes.plot(*edge[:, :2].T, color=INK, linewidth=0.9, alpha=alpha, zorder=zorder)
    border = 0.01 * np.ptp(seen)
    axes.set_xlim(seen[:, 0].min() - border, seen[:, 0].max() + border)
    axes.set_ylim(seen[:, 1].min() - border, seen[:, 1].max() + border)


def _draw_density(axes: Axes, team: Team) -> None:
    """Draw the density as a cloud of dots, which is thicker where the density is higher."""
    if team.density is None:
        return
    random = np.random.default_rng(0)
    points = random.uniform(team.corners.min(axis=0), team.corners.max(axis=0), (100_000, 3))
    values = np.asarray(team.density(points))
    dots = points[random.choice(len(points), 1500, p=values / values.sum())]
    right, up, _ = (dots @ _VIEW).T
    axes.scatter(right, up, s=5, color="#e8912d", alpha=0.4, linewidths=0, zorder=_BEHIND + 2)


def _draw_robot(axes: Axes, team: Team, robot: int, path: Floats, labelled: bool) -> None:
    """Draw a robot's path, its body at the end, and a shadow that shows where it is."""
    color = robot_color(robot)
    radius = team.body_radii[robot] if team.body_radii.ndim else float(team.body_radii)
    seen = path @ _VIEW
    right, up, depth = seen[-1]

    below = np.append(path[-1, :2], team.corners[:, 2].min())
    angles = np.linspace(0, 2 * np.pi, 60)
    shadow = (
        below + radius * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    ) @ _VIEW
    axes.fill(*shadow[:, :2].T, color=color, alpha=0.2, linewidth=0, zorder=_BEHIND + 1)
    plumb_line = np.array([below, path[-1]]) @ _VIEW
    axes.plot(*plumb_line[:, :2].T, ":", color=color, linewidth=0.8, zorder=depth - radius)

    for step in range(len(path) - 1):
        # Inside its own body the path is hidden.
        if np.linalg.norm(path[step] - path[-1]) > radius:
            piece = seen[step : step + 2]
            axes.plot(
                *piece[:, :2].T, color=color, linewidth=1.3, zorder=piece[:, 2].min() - radius
            )
    if len(path) > 1:
        axes.plot(*seen[0, :2], "o", color=color, mfc="white", ms=4, zorder=seen[0, 2] - radius / 2)

    extent = (right - radius, right + radius, up - radius, up + radius)
    axes.imshow(_shaded_ball(color), extent=extent, origin="lower", zorder=depth)
    if labelled:
        text = f"({team.sensor_radii[robot] if team.sensor_radii.ndim else team.sensor_radii:g})"
        axes.text(
            right, up + radius, text, size=8, color=INK, ha="center", va="bottom", zorder=-_BEHIND
        )


def _shaded_ball(color: Color) -> Floats:
    """Return an RGBA image of a ball that is lit from the upper left."""
    right, up = np.meshgrid(*2 * [np.linspace(-1, 1, 200)])
    squared = right**2 + up**2
    toward = np.sqrt(np.maximum(1 - squared, 0))
    lit = np.maximum(-0.4 * right + 0.5 * up + 0.77 * toward, 0)[..., None]
    shades = np.array(color) * (0.45 + 0.7 * lit) + 0.4 * lit**30
    return np.dstack([np.clip(shades, 0, 1), squared <= 1])
