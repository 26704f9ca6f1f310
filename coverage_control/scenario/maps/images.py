"""A picture on disk as pixels, for maps and densities alike."""

import io
import re
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Mask
from coverage_control.scenario.validation.problems import Place, ScenarioError
from coverage_control.scenario.validation.text import read_text, require_file

_FORMATS = ("PPM", "PNG", "BMP", "JPEG")
_TINT = 3
"""Levels of 255 by which red, green and blue may differ in a color that counts as grey."""


class Picture(NamedTuple):
    """Levels from 0 to 255, top row first. `grey` is the mean of the `colors`, if it has any.

    A picture is `lossy` if its format does not keep colors exactly.
    """

    grey: Floats
    alpha: Floats
    colors: np.ndarray | None = None
    lossy: bool = False


def is_tinted(colors: np.ndarray) -> Mask:
    """Return which RGB colors are not grey."""
    return np.ptp(colors, axis=-1) > _TINT


def read_image(path: Path, max_pixels: int) -> Picture:
    """Return a picture's pixels, or raise a `ScenarioError` that says why not."""
    from PIL import Image

    Image.preinit()  # or `formats` loads all fifty of Pillow's readers
    require_file(path)
    cause = f"is past the limit of {max_pixels:,} pixels. Crop it, or scale it down."
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(_as_binary(path), formats=_FORMATS)
        with image:
            if image.width * image.height <= max_pixels:
                opaque = np.broadcast_to(np.uint8(255), image.size[::-1])
                if image.mode.startswith("I"):
                    return Picture(np.asarray(image).astype(np.float32) / 257, opaque)
                if image.mode in ("1", "L") and "transparency" not in image.info:
                    return Picture(np.asarray(image.convert("L")), opaque)
                colors = np.asarray(image.convert("RGBA"))
                grey = colors[..., :3].mean(axis=-1, dtype=np.float32)
                return Picture(grey, colors[..., 3], colors[..., :3], image.format == "JPEG")
    except Image.DecompressionBombError:
        pass
    except Image.UnidentifiedImageError:
        cause = "is not a PGM, PNG, BMP or JPEG image."
    except ScenarioError:
        raise
    except (OSError, ValueError, SyntaxError, ArithmeticError) as error:
        cause = f"is damaged or cannot be read ({error})."
    raise ScenarioError(Place(str(path)).says(cause))


def _as_binary(path: Path) -> Path | io.BytesIO:
    """Return the file, or a binary copy of a PGM in plain text, which Pillow 9.0 cannot read."""
    with path.open("rb") as file:
        if file.read(2) != b"P2":
            return path
    _, width, height, white, *pixels = re.sub("#.*", "", read_text(path)).split()
    grey = bytes(round(255 * int(pixel) / int(white)) for pixel in pixels)
    return io.BytesIO(f"P5 {width} {height} 255\n".encode() + grey)
