"""Draws the shapes of a scene with matplotlib."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.patheffects import AbstractPathEffect, withStroke

from coverage_control.arrays import Floats
from coverage_control.scene import layers
from coverage_control.scene.layers import LAYERS, OWN, Look, Shape

_MARKERS = {layers.DOTS: ".", layers.CROSS: "x", layers.PLUS: "+", layers.DISK: "o"}

LETTER_WIDTH = 0.6
"""The mean width of a letter, as a share of the font's size."""

_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))
"""The sides of its body on which a label may stand, the best first."""


def draw(axes: Axes, shapes: Iterable[Shape], scale: float = 1.0) -> list[Artist]:
    """Add shapes to axes whose limits are set, and return the artists, labelled by their layers.

    Args:
        scale: Makes the lines and marks of the robots finer, for a large team.
    """
    by_layer = defaultdict(list)
    for shape in shapes:
        by_layer[shape.layer].append(shape)
    bodies = _boxes_of(axes, by_layer["bodies"], scale)
    artists = []
    for order, (layer, look) in enumerate(LAYERS.items()):
        if not (some := by_layer[layer]):
            continue
        if OWN in (look.fill, look.edge) or layer in ("borders", "headings"):
            look = _finer(look, scale)
        for artist in _draw_layer(axes, look, some, bodies):
            artist.set(zorder=2 + order, label=layer)
            artists.append(artist)
    return artists


def sample(layer: str) -> Artist:
    """Return a sample of a layer, for a legend."""
    look = LAYERS[layer]
    if look.kind == layers.AREA:
        fill = look.fill or "none"
        return Patch(facecolor=fill, edgecolor=look.edge, hatch=look.hatch, **_line_style(look))
    marker: dict[str, Any] = {"mfc": look.fill, "mec": look.edge or look.fill, "mew": look.width}
    return Line2D([], [], linestyle="", marker=_MARKERS[look.kind], markersize=7, **marker)


def plain(text: str) -> str:
    """Return text that matplotlib will not read as a formula."""
    return text.replace("$", r"\$")


def _finer(look: Look, scale: float) -> Look:
    return look._replace(width=look.width * scale, size=look.size * scale)


def _draw_layer(axes: Axes, look: Look, shapes: list[Shape], bodies: Floats) -> Sequence[Artist]:
    if look.kind == layers.TEXT:
        return _labels(axes, look, shapes, bodies)
    if look.kind in (layers.AREA, layers.DISK):
        filled = PathCollection(
            [_outline(axes, look, shape) for shape in shapes],
            facecolors=[_color(look.fill, shape, look.opacity) for shape in shapes],
            edgecolors=[_color(look.edge, shape) for shape in shapes],
            hatch=look.hatch or None,
            **_line_style(look),
        )
        return [axes.add_collection(filled, autolim=False)]
    if look.kind == layers.LINE:
        lines = LineCollection(
            [part for shape in shapes for part in shape.parts],
            colors=[_color(look.edge, shape) for shape in shapes for _ in shape.parts],
            **_line_style(look),
        )
        return [axes.add_collection(lines, autolim=False)]
    points = [np.reshape(shape.parts[0], (-1, 2)) for shape in shapes]
    colors = np.repeat([_color(look.fill, shape) for shape in shapes], list(map(len, points)), 0)
    x, y = np.concatenate(points).T
    marks = axes.scatter(x, y, (2 * look.size) ** 2, colors, marker=_MARKERS[look.kind])
    marks.set(linewidth=look.width, path_effects=_halo(look.width + 1))
    return [marks]


def _halo(width: float) -> list[AbstractPathEffect]:
    return [withStroke(linewidth=width, foreground="white")]


def _color(color: str, shape: Shape, opacity: float = 1.0) -> tuple[float, float, float, float]:
    return to_rgba(shape.color if color == OWN else color or "none", opacity)


def _line_style(look: Look) -> dict[str, Any]:
    return {"linewidth": look.width, "linestyle": "--" if look.dashed else "-"}


def _points_per_metre(axes: Axes) -> float:
    """Return the scale of axes that have an equal aspect."""
    box = axes.get_position(original=True).transformed(axes.figure.transFigure)
    return float(72 * (box.size / np.abs(axes.viewLim.size)).min() / axes.figure.dpi)


def _outline(axes: Axes, look: Look, shape: Shape) -> Path:
    """Return an area's rings, or a disk that is large enough to be seen."""
    if look.kind == layers.DISK:
        radius = max(shape.radius, look.size / _points_per_metre(axes))
        circle = Path.unit_circle()
        return Path(radius * np.asarray(circle.vertices) + shape.parts[0], circle.codes)
    rings = [np.asarray(ring) for ring in shape.parts]
    closed = [Path(np.vstack([ring, ring[:1]]), closed=True) for ring in rings]
    return Path.make_compound_path(*closed)


def _boxes_of(axes: Axes, bodies: list[Shape], scale: float) -> Floats:
    """Return the boxes round bodies, as rows of (x, y, half width, half height) in points."""
    zoom = _points_per_metre(axes)
    least = scale * LAYERS["bodies"].size
    rows = [(*zoom * np.ravel(b.parts[0]), *[max(zoom * b.radius, least)] * 2) for b in bodies]
    return np.reshape(rows, (-1, 4))


def _labels(axes: Axes, look: Look, shapes: list[Shape], taken: Floats) -> list[Artist]:
    """Write each text on the first side where it covers no body and no other text, if any."""
    zoom = _points_per_metre(axes)
    artists: list[Artist] = []
    for shape in shapes:
        x, y = np.ravel(shape.parts[0])
        half = np.array([LETTER_WIDTH * len(shape.text), 1.0]) * look.size / 2
        clearance = max(zoom * shape.radius, LAYERS["bodies"].size) + 1 if shape.radius else 0.0
        for side in _SIDES:
            offset = side * (clearance + half)
            center = zoom * np.array([x, y]) + offset
            if not (np.abs(taken[:, :2] - center) < taken[:, 2:] + half).all(axis=1).any():
                taken = np.vstack([taken, (*center, *half)])
                label = axes.annotate(
                    plain(shape.text),
                    (x, y),
                    xytext=tuple(offset),
                    textcoords="offset points",
                    horizontalalignment="center",
                    verticalalignment="center_baseline",
                    color=_color(look.fill, shape),
                    fontsize=look.size,
                    path_effects=_halo(2),
                )
                artists.append(label)
                break
    return artists
