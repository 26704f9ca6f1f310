"""The colors of a scene, the same in pictures, RViz, Gazebo and the browser page."""

import colorsys
from collections.abc import Sequence

import numpy as np

Color = tuple[float, float, float]

INK = "#2b3038"
SOLID = "#69707a"
ALARM = "#d00000"
WHITE = "#ffffff"
SILENT = "#b3b3b3"
"""Of a robot that does not run, or is not heard."""

HEAT = (WHITE, "#fdeebc", "#f9c869", "#ee9433")
"""From no density to the most."""

WAITS = ("#eef7f4", "#9fd8cb", "#3f9cc0", "#253a8c")
"""From a place that is in view to the one that has waited longest."""

_FIRST = "#1f6fb5 #d1362f #1f9150 #7b4bb7 #0e9aa7 #d1499a #7a5230 #39468c #7f8f14 #4f5d66"
_GOLDEN = 0.6180339887498949


def robot_color(index: int) -> Color:
    """Return the (red, green, blue), each from 0 to 1, of the robot at this place in the file."""
    palette = _FIRST.split()
    if index < len(palette):
        return from_hex(palette[index])
    return colorsys.hls_to_rgb(index * _GOLDEN % 1, 0.34 + 0.07 * (index % 3), 0.6)


def along(ramp: Sequence[str], share: float) -> Color:
    """Return the color at a share, from 0 to 1, of the way through evenly spaced ones."""
    stops = np.linspace(0, 1, len(ramp))
    red, green, blue = (float(np.interp(share, stops, part)) for part in zip(*map(from_hex, ramp)))
    return red, green, blue


def from_hex(text: str) -> Color:
    """Return the color that is written as `#rrggbb`."""
    red, green, blue = bytes.fromhex(text[1:])
    return red / 255, green / 255, blue / 255


def to_hex(color: Color) -> str:
    """Return a color as `#rrggbb`."""
    return "#" + bytes(round(255 * part) for part in color).hex()
