"""Figures as a GIF, and which steps of a run it shows."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from coverage_control.arrays import Floats
from coverage_control.scene import colors
from coverage_control.scene.layers import LAYERS, OWN

_FRAME_RATE = 10
"""Frames that are played in a second."""

_REAL_TIME_UP_TO = 8.0
"""Seconds of a run that are played as they happened. A longer run is sped up."""

_MOST_FRAMES = 400
"""All frames are in memory until the file is written, at about 0.4 MB each."""

_MOST_ROBOT_COLORS = 64
"""Robots that have their own color among a GIF's 256. Others get the nearest."""


def render(figure: Figure) -> Image.Image:
    """Return a figure's pixels."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def frame_steps(times: Floats) -> list[int]:
    """Return the steps that an animation shows. A run 8 times as long gets twice as many."""
    length = float(times[-1])
    played = min(length, _REAL_TIME_UP_TO * (length / _REAL_TIME_UP_TO) ** (1 / 3))
    count = int(np.clip(_FRAME_RATE * played + 1, 2, _MOST_FRAMES))
    return sorted({round(step) for step in np.linspace(0, len(times) - 1, count).tolist()})


def save_gif(figures: Iterable[Figure], count: int, path: Path, team_size: int) -> None:
    """Write `count` figures as a GIF that rests on the last.

    A palette that was fitted to each frame alone would spend no color on a small robot, and show it
    in whichever came nearest. So the colors of the robots and the layers are in every palette.
    """
    kept = {colors.to_hex(colors.robot_color(row)) for row in range(team_size)[:_MOST_ROBOT_COLORS]}
    kept |= {color for look in LAYERS.values() for color in (look.fill, look.edge)} - {"", OWN}
    exact = [bytes.fromhex(color[1:]) for color in sorted({*kept, colors.SILENT})]
    # Pillow keeps a copy of every frame, so it is handed one at a time.
    frames = (_in_palette(render(figure), exact) for figure in figures)
    shown = [1000 // _FRAME_RATE] * (count - 1) + [2000]
    duration = shown if count > 1 else shown[0]
    next(frames).save(path, "GIF", save_all=True, append_images=frames, duration=duration, loop=0)


def _in_palette(image: Image.Image, exact: list[bytes]) -> Image.Image:
    """Return an image in 256 colors. A pixel that has one of the `exact` ones keeps it."""
    fitted = 256 - len(exact)
    reduced = image.quantize(fitted)
    palette = bytes(reduced.getpalette() or ()).ljust(3 * fitted)[: 3 * fitted]
    indices = np.array(reduced)
    codes = np.asarray(image) @ np.array([1 << 16, 1 << 8, 1], np.int32)
    for index, color in enumerate(exact, fitted):
        indices[codes == int.from_bytes(color, "big")] = index
    frame = Image.fromarray(indices)
    frame.putpalette(palette + b"".join(exact))
    return frame
