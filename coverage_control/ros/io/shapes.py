"""Lines, fills and text as RViz markers.

A shape with nothing to draw, or with a number that is not finite, becomes the marker's
deletion: RViz would show either as an error.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from geometry_msgs.msg import Point
from numpy.typing import ArrayLike
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from coverage_control.scenario.model import Workspace

INK = (0.1, 0.1, 0.1)


def pen(room: Workspace) -> float:
    """Return the width of a line that is about two pixels when the room fills a screen."""
    return float(np.ptp(room.boundary, axis=0).max()) / 400


def rgba(color: Sequence[float], alpha: float = 1.0) -> ColorRGBA:
    """Return an (r, g, b) color as a message."""
    return ColorRGBA(r=float(color[0]), g=float(color[1]), b=float(color[2]), a=alpha)


def blank(layer: str) -> Marker:
    """Return the deletion of a layer's marker."""
    return Marker(ns=layer, action=Marker.DELETE)


def drawing(markers: Sequence[Marker], frame: str) -> MarkerArray:
    """Return markers as one message, all in this frame."""
    for marker in markers:
        marker.header.frame_id = frame
    return MarkerArray(markers=markers)


def _shape(layer: str, kind: int, color: ColorRGBA, scale: Sequence[float]) -> Marker:
    marker = blank(layer)
    marker.action, marker.type, marker.color = Marker.ADD, kind, color
    marker.scale.x, marker.scale.y, marker.scale.z = map(float, scale)
    return marker


def _through(marker: Marker, vertices: ArrayLike, z: float) -> Marker:
    pairs = np.asarray(vertices, dtype=float).reshape(-1, 2)
    if len(pairs) < 2 or not np.isfinite(pairs).all():
        return blank(marker.ns)
    marker.points = [Point(x=x, y=y, z=z) for x, y in pairs.tolist()]
    return marker


def _at(marker: Marker, place: Sequence[float], z: float) -> Marker:
    if not np.isfinite(place).all():
        return blank(marker.ns)
    marker.pose.position = Point(x=float(place[0]), y=float(place[1]), z=z)
    return marker


def segments(layer: str, ends: ArrayLike, color: ColorRGBA, width: float, z: float) -> Marker:
    """Return separate lines, given as (n, 2, 2)."""
    return _through(_shape(layer, Marker.LINE_LIST, color, (width, 0, 0)), ends, z)


def outlines(
    layer: str, rings: Iterable[ArrayLike], color: ColorRGBA, width: float, z: float
) -> Marker:
    """Return the sides of polygons."""
    loops = [np.asarray(ring, dtype=float).reshape(-1, 2) for ring in rings]
    ends = [np.stack([loop, np.roll(loop, -1, axis=0)], axis=1) for loop in loops]
    return segments(layer, np.concatenate(ends) if ends else [], color, width, z)


def path(layer: str, vertices: ArrayLike, color: ColorRGBA, width: float, z: float) -> Marker:
    """Return one open line."""
    return _through(_shape(layer, Marker.LINE_STRIP, color, (width, 0, 0)), vertices, z)


def dots(layer: str, places: ArrayLike, color: ColorRGBA, size: float, z: float) -> Marker:
    """Return two or more points, given as (n, 2)."""
    return _through(_shape(layer, Marker.POINTS, color, (size, size, 0)), places, z)


def fill(layer: str, triangles: ArrayLike, color: ColorRGBA, z: float) -> Marker:
    """Return flat triangles, given as (n, 3, 2)."""
    return _through(_shape(layer, Marker.TRIANGLE_LIST, color, (1, 1, 1)), triangles, z)


def puck(
    layer: str, place: Sequence[float], radius: float, color: ColorRGBA, height: float
) -> Marker:
    """Return a cylinder that stands on the floor."""
    size = (2 * radius, 2 * radius, height)
    return _at(_shape(layer, Marker.CYLINDER, color, size), place, height / 2)


def text(
    layer: str, place: Sequence[float], words: str, color: ColorRGBA, size: float, z: float
) -> Marker:
    """Return words that face the viewer."""
    marker = _shape(layer, Marker.TEXT_VIEW_FACING, color, (size / 2, size, size))
    marker.text = words
    return _at(marker, place, z) if words else blank(layer)
