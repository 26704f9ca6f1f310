"""A scenario's map as a file that AMCL reads just as the controller does."""

import cmath
import math
from pathlib import Path

import numpy as np
import yaml

from coverage_control.geometry.floor.model import Occupancy

FREE, UNKNOWN, OCCUPIED = 254, 205, 0
"""The greys that `map_saver` writes."""

_FINER = 2
"""New pixels along an old one's side when a map is turned, so that a thin wall gets no gaps."""


def write_amcl_map(occupancy: Occupancy, folder: Path) -> Path:
    """Write the map without a yaw, which AMCL would ignore, and return the path of its YAML."""
    from PIL import Image, ImageTransform

    greys = np.full(occupancy.free.shape, OCCUPIED, np.uint8)
    greys[occupancy.free], greys[occupancy.unknown] = FREE, UNKNOWN
    image, size = Image.fromarray(greys), occupancy.resolution
    low = complex(*occupancy.origin[:2])
    if math.remainder(occupancy.origin[2], math.tau):
        columns, rows = image.size
        corners = occupancy.to_world(np.array([0, columns, 1j * rows, columns + 1j * rows]))
        size, low = size / _FINER, complex(corners.real.min(), corners.imag.min())
        shape = math.ceil(np.ptp(corners.real) / size), math.ceil(np.ptp(corners.imag) / size)
        start = complex(occupancy.to_pixels(np.array(low)))
        step = cmath.rect(1 / _FINER, -occupancy.origin[2])
        to_old = (step.real, -step.imag, start.real, step.imag, step.real, start.imag)
        image = image.transform(shape, ImageTransform.AffineTransform(to_old), fillcolor=UNKNOWN)
    Image.fromarray(np.asarray(image)[::-1]).save(folder / "amcl_map.pgm")
    # AMCL takes the origin for the middle of the first pixel, where a map means its corner.
    low += size * (0.5 + 0.5j)
    description = {
        "image": "amcl_map.pgm",
        "mode": "trinary",
        "resolution": float(size),
        "origin": [low.real, low.imag, 0.0],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.1,
    }
    path = folder / "amcl_map.yaml"
    path.write_text(yaml.safe_dump(description), encoding="utf-8")
    return path
