"""A Nav2 map, as `map_saver` writes it, read into free and occupied pixels."""

import os
import re
from pathlib import Path

import numpy as np

from coverage_control.arrays import Floats, Mask
from coverage_control.geometry.floor.model import Occupancy
from coverage_control.scenario.maps.images import read_image
from coverage_control.scenario.validation import fields, limits
from coverage_control.scenario.validation.document import read_document
from coverage_control.scenario.validation.fields import Field, Quantity
from coverage_control.scenario.validation.problems import Place, Problems, ScenarioError
from coverage_control.scenario.validation.text import require_file

MAP_KEYS = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh", "mode")
_MODES = ("trinary", "scale", "raw")
_RESOLUTION = Quantity(1e-4, 1000, "metres a pixel", 2, "centimetres or millimetres")
_UNKNOWN_GREY = 205
"""What `map_saver` writes for a pixel that was never seen."""
_NOT_A_NUMBER = re.compile(r"[-+]?\.?nan(\(\w*\))?", re.IGNORECASE)
_PICTURES = (".pgm", ".png", ".bmp")


def read_occupancy(path: Path, problems: Problems, *, mask: bool = False) -> Occupancy | None:
    """Read a map's YAML and its image. Mistakes in the keys are noted, and give None.

    In a keepout `mask` every pixel is free but those that are occupied for certain.
    """
    if path.suffix.lower() in _PICTURES:
        require_file(path)
        raise ScenarioError(Place(str(path)).says("is an image. Name the YAML file beside it."))
    before = len(problems)
    root = Field(read_document(path, problems), "", str(path), 1, problems)
    section = root.section(MAP_KEYS, strict=False)  # other tools add keys, and Nav2 ignores them
    if not root.is_mapping:
        return None
    root.warn_of_near_misses(MAP_KEYS)
    image = _find_image(section["image"], path)
    resolution = section["resolution"].number(_RESOLUTION)
    origin = _read_origin(section["origin"])
    negate = section["negate"].flag(False)
    mode = section["mode"].choice(_MODES, "trinary")
    free_below = section["free_thresh"].number(fields.CHANCE, 0.25)
    occupied_above = section["occupied_thresh"].number(fields.CHANCE, 0.65)
    if free_below > occupied_above:
        section["free_thresh"].error(f"is above the occupied_thresh of {occupied_above:g}.")
    if image is None or len(problems) > before:
        return None
    try:
        grey, alpha = read_image(image, limits.MAP_PIXELS)[:2]
    except ScenarioError as error:
        section["image"].blame(error)
        return None
    darkness, unknown = _shades(grey, mode, negate)
    scale = 100 if mode == "raw" else 255
    if mask:
        closed = ((darkness >= occupied_above * scale) & (darkness > 0)) & ~unknown & (alpha > 127)
        return Occupancy(~closed[::-1], np.zeros_like(closed), resolution, origin)
    unknown |= alpha < 255
    free = ((darkness < free_below * scale) | (darkness == 0)) & ~unknown
    if mode == "trinary":
        unknown |= ~free & (darkness <= occupied_above * scale)
    return Occupancy(free[::-1], unknown[::-1], resolution, origin)


def read_named(field: Field, folder: Path, *, mask: bool = False) -> Occupancy | None:
    """Read the map that a scenario's key names. A mistake is noted, and gives None."""
    path = field.path(folder)
    try:
        return read_occupancy(path, field.problems, mask=mask) if path else None
    except ScenarioError as error:
        field.blame(error)
        return None


def _find_image(field: Field, document: Path) -> Path | None:
    """Return the picture that is named, or else one of that name beside the map's YAML."""
    image, folder = field.path(document.parent), document.parent
    if image is None or os.path.isfile(image):
        return image
    files = sorted(os.listdir(folder)) if os.access(folder, os.R_OK) else []
    beside = folder / _in_any_case(image.name, files)
    if os.path.isfile(beside):
        field.warn(f"names {field.value}, which is not here. {beside} is used in its place.")
        return field.leads_to(beside)
    twins = sorted(set(files) & {document.stem + suffix for suffix in _PICTURES})
    if twins and image.parent != folder:
        field.error(
            f"names {field.value}: there is no such file, and no {image.name} beside this one. "
            f"If {twins[0]} is that picture, write image: {twins[0]}"
        )
        return None
    return image


def _in_any_case(name: str, files: list[str]) -> str:
    """Return the one file whose name differs from `name` in case at most, or else `name`."""
    alike = [file for file in files if file.lower() == name.lower()]
    return alike[0] if len(alike) == 1 else name


def _read_origin(field: Field) -> tuple[float, float, float]:
    """Read [x, y, yaw]. `map_saver` has written a yaw of -nan for a map that is not turned."""
    items = field.items() if field.is_list else []
    if len(items) == 3 and _NOT_A_NUMBER.fullmatch(str(items[2].value)):
        field.warn(f"has a yaw of {items[2].value}, which is taken as 0.")
        return items[0].number(fields.COORDINATE), items[1].number(fields.COORDINATE), 0.0
    return field.pose()


def _shades(grey: Floats, mode: str, negate: bool) -> tuple[Floats, Mask]:
    """Return how occupied each pixel is, and which have the shade that stands for unknown."""
    if grey.dtype != np.uint8:
        grey = np.rint(grey)
    if mode == "raw":
        return grey, grey > 100
    darkness = grey if negate else 255 - grey
    # A free_thresh of 0.25 takes this grey for floor. Nobody has seen that floor, so we do not.
    return darkness, darkness == 255 - _UNKNOWN_GREY
