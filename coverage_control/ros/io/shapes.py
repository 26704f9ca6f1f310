"""The shapes of a scene as RViz markers.

A shape with nothing to draw, or with a number that is not finite, becomes the marker's
deletion: RViz would show either as an error.
"""

from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import Point
from numpy.typing import ArrayLike
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from coverage_control.arrays import Floats
from coverage_control.gazebo.triangles import triangulate
from coverage_control.scenario.model import Workspace
from coverage_control.scene import layers
from coverage_control.scene.colors import WHITE, from_hex
from coverage_control.scene.layers import LAYERS, OWN, Look, Shape

_LAYER_HEIGHT = 0.005
"""Metres by which each layer lies above the last. The bodies are then 12 cm tall."""

_UNDER_THE_FLOOR = -0.02
"""The height of opaque fills, which would otherwise hide RViz's displays of maps."""

_TEXT_HEIGHT = 0.3

_PENS_PER_POINT = 1.4
"""Of a text or a mark. RViz's font is thin, and is read from further away than a page."""

_CROSS = np.array([(-1, -1), (1, 1), (-1, 1), (1, -1)])
_PLUS = np.array([(-1, 0), (1, 0), (0, -1), (0, 1)])


def pen(room: Workspace) -> float:
    """Return the width of a line that is about two pixels when the room fills a screen."""
    return float(np.ptp(room.boundary, axis=0).max()) / 400


def markers_of(shape: Shape, pen: float) -> list[Marker]:
    """Return a shape's markers: one, or a fill and an outline. Their namespace is its layer."""
    layer = shape.layer
    look = LAYERS[layer]
    z = _LAYER_HEIGHT * (1 + list(LAYERS).index(layer))
    inside = _paint(look.fill, shape, look.opacity)
    size = _PENS_PER_POINT * look.size * pen
    width = look.width * pen
    parts = [np.reshape(part, (-1, 2)) for part in shape.parts if np.size(part)]
    if not parts:
        return [blank(layer)]
    if look.kind == layers.AREA:
        return _area(shape, look, parts, width, z)
    if look.kind == layers.LINE:
        ends = np.concatenate([np.stack([part[:-1], part[1:]], axis=1) for part in parts])
        return [segments(layer, ends, _paint(look.edge, shape), width, z)]
    if look.kind == layers.DOTS:
        return [dots(layer, parts[0], inside, 2 * size, z)]
    place = parts[0][0]
    if look.kind == layers.DISK:
        return [puck(layer, place, max(shape.radius, pen), inside, z)]
    if look.kind == layers.TEXT:
        # A name stands above the body, and a reason below it.
        rise = shape.radius + size * (shape.text.count("\n") + 2) / 2
        beside = (place[0], place[1] + (-rise if layer == "reasons" else rise))
        return [text(layer, beside, shape.text, inside, size, _TEXT_HEIGHT)]
    arms = _CROSS if look.kind == layers.CROSS else _PLUS
    return [segments(layer, place + size * arms, inside, width, z)]


def _area(shape: Shape, look: Look, rings: list[Floats], width: float, z: float) -> list[Marker]:
    markers = []
    if look.fill:
        color = _paint(look.fill, shape, look.opacity)
        height = z if look.opacity < 1 else _UNDER_THE_FLOOR
        markers.append(fill(shape.layer, triangulate(rings), color, height))
    if look.edge and width:
        ends = np.concatenate([np.stack([ring, np.roll(ring, -1, 0)], axis=1) for ring in rings])
        markers.append(segments(shape.layer, ends, _paint(look.edge, shape), width, z))
    return markers


def _paint(color: str, shape: Shape, opacity: float = 1.0) -> ColorRGBA:
    return rgba(from_hex(shape.color if color == OWN else color or WHITE), opacity)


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
