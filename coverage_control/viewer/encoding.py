"""Shapes and rasters as the plain data that the page reads."""

import base64
import io
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
from PIL import Image

from coverage_control.scene import colors
from coverage_control.scene.layers import Shape
from coverage_control.scene.rasters import Raster

_SHADES = 64


def shapes_data(shapes: Iterable[Shape]) -> dict[str, list[Any]]:
    """Return shapes by layer, each as [parts, color, radius, text].

    A part is [x, y, x, y, ...] in whole millimetres. One that is not finite is left out.
    """
    layers: dict[str, list[Any]] = {}
    for layer, parts, *rest in shapes:
        flat = [1000 * np.ravel(part) for part in parts]
        whole = [np.rint(part).astype(int).tolist() for part in flat if np.isfinite(part).all()]
        layers.setdefault(layer, []).append([whole, *rest])
    return layers


def raster_data(raster: Raster | None, ramp: tuple[str, ...]) -> dict[str, Any] | None:
    """Return a raster as a PNG with its `extent`, in colors that run from 0 to its `top` value."""
    if raster is None or raster.is_even:
        return None
    top = float(np.nanmax(raster.values))
    levels = np.rint(np.clip(raster.values / top, 0, 1) * (_SHADES - 1))
    image = Image.fromarray(np.where(np.isnan(levels), _SHADES, levels).astype(np.uint8))
    image.putpalette(_palette(ramp))
    png = io.BytesIO()
    image.save(png, "PNG", transparency=_SHADES)
    url = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
    return {"url": url, "extent": raster.extent, "top": top, "ramp": ramp}


@cache
def _palette(ramp: Sequence[str]) -> list[int]:
    """Return the ramp's shades, and one more color to stand for no value."""
    shades = [colors.along(ramp, share) for share in np.linspace(0, 1, _SHADES).tolist()]
    return [round(255 * part) for shade in (*shades, (1, 1, 1)) for part in shade]
