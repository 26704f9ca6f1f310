"""A picture on disk as grey levels, for maps and densities alike."""

import io
import re
import warnings
from pathlib import Path

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.scenario.validation.problems import Place, ScenarioError
from coverage_control.scenario.validation.text import read_text, require_file

_FORMATS = ("PPM", "PNG", "BMP", "JPEG")


def read_image(path: Path, max_pixels: int) -> tuple[Floats, Floats]:
    """Return grey and opacity from 0 to 255, top row first. Grey is the mean of the colors."""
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
                    return np.asarray(image).astype(np.float32) / 257, opaque
                if image.mode in ("1", "L") and "transparency" not in image.info:
                    return np.asarray(image.convert("L")), opaque
                colors = np.asarray(image.convert("RGBA"))
                return colors[..., :3].mean(axis=-1, dtype=np.float32), colors[..., 3]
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
