"""A density's picture as values: by its color map if it has one, and otherwise by brightness."""

from pathlib import Path

from coverage_control.arrays import Floats
from coverage_control.scenario.maps.images import is_tinted, read_image
from coverage_control.scenario.validation import limits
from coverage_control.scenario.validation.fields import Field

_STRAY = 0.01
"""The share of pixels that may be off a color map before they are worth a message."""


def read_picture(field: Field, path: Path, negate: bool) -> Floats:
    """Return the values, from 0 to 1 and top row first, of the picture that `field` names."""
    picture = read_image(path, limits.DENSITY_PIXELS)
    values = picture.grey / 255
    opacity = picture.alpha / 255
    visible = picture.alpha > 0
    if picture.colors is not None and (is_tinted(picture.colors) & visible).any():
        from coverage_control.scenario.maps.colors import read_color_map  # It loads matplotlib.

        reading = read_color_map(picture.colors, visible, picture.lossy)
        if reading is None:
            field.warn(
                "has colors that fit none of matplotlib's color maps, so it is read by brightness. "
                "To give exact values, save it in grey, or as a grid."
            )
        else:
            values = reading.values
            opacity[reading.foreign] = 0.0
            if reading.foreign.mean() > _STRAY:
                field.warn(
                    f"has margins or labels beside its {reading.name} colors. They count as 0, but "
                    "are laid on the floor too. Crop them, or save the picture with imsave."
                )
    return (1 - values if negate else values) * opacity
