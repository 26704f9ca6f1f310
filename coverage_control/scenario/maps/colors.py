"""The values behind a picture that was painted with one of matplotlib's color maps."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from scipy.spatial import cKDTree

from coverage_control.arrays import Floats, Mask
from coverage_control.scenario.maps.images import is_tinted

_LEVELS = 256
"""Colors in a continuous color map. One with fewer is a palette of categories, not a scale."""
_REPEATING = ("flag", "prism")
"""Color maps that use each color for many values."""
_NEAR = 4.0
"""Levels of 255 by which a color may be off its color map, from rounding and resampling."""
_NEAR_IN_JPEG = 16.0
"""The same for a JPEG, whose compression at the usual quality moves colors this far."""
_MOST = 0.9
"""The share of a picture's colors that must be near a color map. Edges blend the others."""
_SAMPLE = 1000
"""Colors that are held against each color map: several for each level, and done in 0.1 s."""
_WHOLE_SCALE = 0.9
"""The share of a color map that shades of a single ink must span, to be more than a drawing."""


class Reading(NamedTuple):
    """A picture's `values` from 0 to 1, by the color map `name`.

    `foreign` pixels are greys that the color map does not have, such as margins and labels.
    """

    name: str
    values: Floats
    foreign: Mask


def read_color_map(picture: np.ndarray, visible: Mask, lossy: bool) -> Reading | None:
    """Return the values of an RGB picture, or None if its `visible` pixels fit no color map.

    A reversed color map has the same colors as its original, so it is read as the original.
    """
    codes = picture.astype(np.int32) @ np.array([1 << 16, 1 << 8, 1], np.int32)
    distinct, which = np.unique(codes[visible], return_inverse=True)
    colors = np.column_stack([distinct >> 16, distinct >> 8 & 255, distinct & 255])
    tinted = is_tinted(colors)
    sample = colors[tinted][:: tinted.sum() // _SAMPLE + 1]
    near = _NEAR_IN_JPEG if lossy else _NEAR
    fits = list(_fits(sample, near))
    if not fits:
        return None
    _, _, name = min(fits)
    scale = _scale(name)
    distance, level = scale.query(colors)
    values = np.zeros(visible.shape)
    values[visible] = (level / (scale.n - 1))[which]
    foreign = np.zeros(visible.shape, bool)
    foreign[visible] = (~tinted & (distance > near))[which]
    return Reading(name, values, foreign)


def _fits(colors: np.ndarray, near: float) -> Iterator[tuple[float, float, str]]:
    """Yield the mean error, the unused share and the name of each color map that has the colors."""
    one_ink = _lie_on_a_line(colors, near)
    for name in colormaps:
        if name.endswith("_r") or name in _REPEATING or colormaps[name].N < _LEVELS:
            continue
        scale = _scale(name)
        distance, level = scale.query(colors)
        span = np.ptp(level) / (scale.n - 1)
        if np.mean(distance <= near) >= _MOST and (span >= _WHOLE_SCALE or not one_ink):
            yield float(distance.mean()), 1 - span, name


def _lie_on_a_line(colors: np.ndarray, near: float) -> bool:
    """Whether the colors are blends of two, as red ink on white is. Many color maps have those."""
    spreads = np.linalg.svd(colors - colors.mean(axis=0), compute_uv=False)
    return bool(np.linalg.norm(spreads[1:]) < near / 4 * np.sqrt(len(colors)))


def _scale(name: str) -> cKDTree:
    """Return a color map's colors, lowest first, ready for a search of the nearest."""
    color_map = colormaps[name]
    return cKDTree(color_map(np.arange(color_map.N), bytes=True)[:, :3].astype(float))
