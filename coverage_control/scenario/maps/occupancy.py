"""A Nav2 map, as `map_saver` writes it, read into free and occupied pixels."""

from pathlib import Path

import numpy as np

from coverage_control.arrays import Floats, Mask
from coverage_control.scenario.maps.images import read_image
from coverage_control.scenario.validation import fields, limits
from coverage_control.scenario.validation.document import read_document
from coverage_control.scenario.validation.fields import Field, Quantity
from coverage_control.scenario.validation.problems import Place, Problems, ScenarioError
from coverage_control.scenario.validation.text import require_file
from coverage_control.workspace.model import Occupancy

MAP_KEYS = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh", "mode")
_MODES = ("trinary", "scale", "raw")
_RESOLUTION = Quantity(1e-4, 1000, "metres a pixel", 2, "centimetres or millimetres")
_UNKNOWN_GREY = 205


def read_occupancy(path: Path, problems: Problems) -> Occupancy | None:
    """Read a map's YAML and its image. Mistakes in the keys are noted, and give None."""
    if path.suffix.lower() in (".pgm", ".png", ".bmp"):
        require_file(path)
        raise ScenarioError(Place(str(path)).says("is an image. Name the YAML file beside it."))
    before = len(problems)
    root = Field(read_document(path, problems), "", str(path), 1, problems)
    section = root.section(MAP_KEYS, strict=False)  # other tools add keys, and Nav2 ignores them
    if not root.is_mapping:
        return None
    root.warn_of_near_misses(MAP_KEYS)
    image = section["image"].path(path.parent)
    resolution = section["resolution"].number(_RESOLUTION)
    origin = section["origin"].pose()
    negate = section["negate"].flag(False)
    mode = section["mode"].choice(_MODES, "trinary")
    free_below = section["free_thresh"].number(fields.CHANCE, 0.25)
    occupied_above = section["occupied_thresh"].number(fields.CHANCE, 0.65)
    if free_below > occupied_above:
        section["free_thresh"].error(f"is above the occupied_thresh of {occupied_above:g}.")
    if image is None or len(problems) > before:
        return None
    try:
        grey, alpha = read_image(image, limits.MAP_PIXELS)
    except ScenarioError as error:
        section["image"].blame(error)
        return None
    darkness, unknown = _shades(grey, mode, negate)
    unknown |= alpha < 255
    scale = 100 if mode == "raw" else 255
    free = ((darkness < free_below * scale) | (darkness == 0)) & ~unknown
    if mode == "trinary":
        unknown |= ~free & (darkness <= occupied_above * scale)
    return Occupancy(free[::-1], unknown[::-1], resolution, origin)


def _shades(grey: Floats, mode: str, negate: bool) -> tuple[Floats, Mask]:
    """Return how occupied each pixel is, and which have the shade that stands for unknown."""
    if grey.dtype != np.uint8:
        grey = np.rint(grey)
    if mode == "raw":
        return grey, grey > 100
    darkness = grey if negate else 255 - grey
    # A free_thresh of 0.25 takes this grey for floor. Nobody has seen that floor, so we do not.
    return darkness, darkness == 255 - _UNKNOWN_GREY
