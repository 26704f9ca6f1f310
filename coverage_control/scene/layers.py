"""The layers of a scene, and how each one looks."""

from collections.abc import Sequence
from typing import NamedTuple

from numpy.typing import ArrayLike

from coverage_control.scene.colors import ALARM, INK, SOLID, WHITE

# The kinds of layer, and what the `parts` of a shape are in each.
AREA = "area"
"""Rings, as (k, 2) vertices. A ring that runs the other way round inside another is a hole."""
LINE = "line"
"""Open lines, as (k, 2) vertices."""
DISK = "disk"
"""One part with one point: the center."""
DOTS = "dots"
"""One part with any number of points."""
CROSS = "cross"
PLUS = "plus"
TEXT = "text"
"""One part with one point. The text stands beside that, clear of the shape's `radius`."""

OWN = "own"
"""In place of a layer's color: each shape has its own, such as its robot's."""


class Look(NamedTuple):
    """How a layer is drawn. Sizes are in typographic points, and do not change with the zoom.

    Attributes:
        switch: The name of the page's check box for this layer, if it has one.
        fill: The color inside, or of a text, a dot or a plus.
        edge: The color of a line or an outline.
        opacity: That of the fill.
        size: The radius of a mark, the least radius of a disk, or the height of a text.
        hatch: A pattern for pictures, which may be printed in grey.
    """

    kind: str
    switch: str = ""
    fill: str = ""
    edge: str = ""
    width: float = 1.0
    opacity: float = 1.0
    size: float = 0.0
    dashed: bool = False
    hatch: str = ""


class Shape(NamedTuple):
    """One thing on a layer. `color` is `#rrggbb`, and `radius` is in metres."""

    layer: str
    parts: Sequence[ArrayLike]
    color: str = ""
    radius: float = 0.0
    text: str = ""


_CLOSED = "#f6d5d5"
_UNMAPPED = "#e8d6c0"
_ZONE = "#b3620b"

LAYERS = {
    "shares": Look(AREA, "cells", OWN, opacity=0.11),
    "borders": Look(LINE, "cells", edge=SOLID, width=0.8),
    "free cells": Look(AREA, fill=OWN, opacity=0.15),
    "body cells": Look(AREA, edge=OWN, width=0.5),
    "sensor cells": Look(AREA, edge=OWN, width=1.5),
    "out of reach": Look(AREA, "", "#c9ccd1", SOLID, width=0.0, opacity=0.45, hatch=".."),
    "ranges": Look(AREA, "ranges", edge=OWN, width=0.7, dashed=True),
    "keepout": Look(AREA, "", _CLOSED, ALARM, width=0.0, opacity=0.8, hatch="xx"),
    "closed zones": Look(AREA, "zones", _CLOSED, ALARM, opacity=0.8, hatch="xx"),
    "weighted zones": Look(AREA, "zones", edge=_ZONE, width=1.3),
    "at other times": Look(AREA, edge=SOLID, dashed=True),
    "obstacles": Look(AREA, "", SOLID, INK, width=0.6),
    "unmapped obstacles": Look(AREA, "", _UNMAPPED, SOLID, hatch="////"),
    "workspace": Look(AREA, edge=INK, width=1.2),
    "walks": Look(LINE, edge=INK, width=0.5, dashed=True),
    "links": Look(LINE, "links", edge=OWN, width=0.5),
    "trails": Look(LINE, "trails", edge=OWN, width=1.2),
    "starts": Look(DISK, fill=WHITE, edge=OWN, size=1.8),
    "lidar hits": Look(DOTS, "lidar hits", OWN, size=1.0),
    "chargers": Look(PLUS, fill="#22b14c", width=2.5, size=4.5),
    "targets": Look(CROSS, "goals", OWN, width=1.2, size=3.0),
    "zone names": Look(TEXT, "zones", _ZONE, size=8.0),
    "names": Look(TEXT, "names", OWN, size=8.0),
    "people": Look(DISK, "", "#f2c230", INK, width=0.6, size=3.0),
    "bodies": Look(DISK, "", OWN, INK, width=0.5, size=3.0),
    "headings": Look(LINE, edge=WHITE, width=1.2),
    "contacts": Look(CROSS, fill=ALARM, width=2.0, size=3.0),
    "reasons": Look(TEXT, fill=ALARM, size=6.5),
}
"""Every layer by its name, the lowest first. Names lie under the bodies, so they hide none."""
