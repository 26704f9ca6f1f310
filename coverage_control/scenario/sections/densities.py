"""The `density` block, as the terms of a sum."""

import math
from collections.abc import Collection
from pathlib import Path

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.geometry.density.terms import (
    Density,
    Events,
    Function,
    Gaussian,
    Grid,
    Patch,
    Point,
)
from coverage_control.geometry.density.total import is_void
from coverage_control.scenario.keys.floor import (
    DENSITY_KEYS,
    EVENTS_KEYS,
    GAUSSIAN_KEYS,
    GRID_KEYS,
    IMAGE_KEYS,
    POLYGON_KEYS,
    VARIANCE,
)
from coverage_control.scenario.model import Ring
from coverage_control.scenario.sections.events import read_events
from coverage_control.scenario.sections.grids import read_grid
from coverage_control.scenario.sections.pictures import read_picture
from coverage_control.scenario.validation import degrees, fields, limits
from coverage_control.scenario.validation.fields import Field, Section
from coverage_control.scenario.validation.problems import ScenarioError
from coverage_control.scenario.validation.rings import read_ring


def read_density(field: Field, folder: Path, boundary: Ring) -> Density:
    """Return the density: uniform when the block is left out or empty."""
    before = len(field.problems)
    section = field.section(DENSITY_KEYS)
    if not any(key in section for key in DENSITY_KEYS):
        return Density(uniform=1.0)
    density = _read_terms(section, folder, boundary)
    if len(field.problems) == before and density == Density():
        field.error("is zero everywhere. Give a term a weight above 0, or leave the block out.")
    if len(field.problems) == before and boundary:
        density = density.on(boundary)
        try:
            if is_void(density):
                field.warn("is zero all over the room, so no robot will move. Check where it lies.")
        except ValueError as error:
            field.error(f"is not usable. {error}")
    return density


def _read_terms(section: Section, folder: Path, boundary: Ring) -> Density:
    """Return the sum of the block's terms, without those that are zero or have a mistake."""
    grids = _read_grids(section, folder, boundary)
    events = [_read_events(entry, folder, boundary) for entry in section["events"].one_or_more()]
    functions = tuple(map(_read_function, section["functions"].one_or_more()))
    uniform = section.read("uniform")
    gaussians = map(_read_gaussian, section["gaussians"].one_or_more())
    patches = map(_read_patch, section["polygons"].one_or_more())
    return Density(
        uniform=uniform,
        gaussians=tuple(term for term in gaussians if term.weight),
        patches=tuple(term for term in patches if term.weight),
        grids=grids,
        events=tuple(term for term in events if term and term.weights.any()),
        functions=functions,
    )


def _read_grids(section: Section, folder: Path, boundary: Ring) -> tuple[Grid, ...]:
    """Return the `image` and `grid` terms that are not zero."""
    grids = [_read_image(entry, folder, boundary) for entry in section["image"].one_or_more()]
    grids += [_read_grid(entry, folder, boundary) for entry in section["grid"].one_or_more()]
    return tuple(grid for grid in grids if grid and grid.values.any())


def _read_function(entry: Field) -> Function:
    if not callable(entry.value):
        entry.error("must be a Python function of arrays x and y, so a file cannot hold one.")
    return entry.value


def _read_gaussian(entry: Field) -> Gaussian:
    if not entry.is_mapping:
        entry.expected("a mapping such as {center: [8, 8], std: 2}")
        return Gaussian((math.nan, math.nan))
    section = entry.section(GAUSSIAN_KEYS)
    path = _read_path(section["path"])
    if path and "center" in section and section["center"].point() != path[0][1:]:
        section["center"].warn("is ignored: the hot spot starts where its path does.")
    center = path[0][1:] if path else section["center"].point()
    weight = section.read("weight")
    if "covariance" not in section:
        return Gaussian(center, section.read("std"), weight, path=path)
    if "std" in section:
        entry.error("has both std and covariance. Keep one.")
    covariance = _read_covariance(section["covariance"])
    return Gaussian(center, weight=weight, covariance=covariance, path=path)


def _read_covariance(field: Field) -> tuple[Point, Point] | None:
    if not field.is_list or len(field.value) != 2:
        field.expected("[[xx, xy], [xy, yy]]")
        return None
    (xx, xy), (yx, yy) = (row.numbers("a row of 2", VARIANCE, VARIANCE) for row in field.items())
    if math.isnan(xx + xy + yx + yy):
        return None
    if abs(xy - yx) > 1e-9 * abs(xx + yy):
        field.error(f"must be symmetric, but has {xy:g} and {yx:g} off its diagonal.")
    elif min(xx, yy) < fields.EXTENT.low**2 or xy * xy >= xx * yy * (1 - 1e-12):
        field.error("must be positive definite: xx and yy above 0, and xy² below their product.")
    return (xx, xy), (xy, yy)


def _read_path(field: Field) -> tuple[tuple[float, float, float], ...]:
    rows: list[tuple[float, float, float]] = []
    for entry in field.items():
        time, x, y = entry.numbers("[time, x, y]", fields.TIME, *[fields.COORDINATE] * 2)
        if rows and time <= rows[-1][0]:
            entry.error(f"is at {time:g} s, which is not after the row before. Use [time, x, y].")
        rows.append((time, x, y))
    return tuple(rows)


def _read_patch(entry: Field) -> Patch:
    section = entry.section(POLYGON_KEYS)
    return Patch(read_ring(section["vertices"]), section.read("weight"))


def _with_file(entry: Field, keys: Collection[str]) -> Section:
    """Read a mapping with a `file`, or the name of a file alone."""
    return entry.section(keys) if entry.is_mapping else Section(entry, {"file": entry.value}, keys)


def _read_image(entry: Field, folder: Path, boundary: Ring) -> Grid | None:
    section = _with_file(entry, IMAGE_KEYS)
    negate = section.read("negate")
    if not (path := section["file"].path(folder)):
        return None
    try:
        values = read_picture(section["file"], path, negate)
    except ScenarioError as error:
        section["file"].blame(error)
        return None
    return _place(section, values, boundary)


def _read_grid(entry: Field, folder: Path, boundary: Ring) -> Grid | None:
    if entry.is_list:
        entry.expected("the name of a file, or a mapping such as {values: [[1, 2], [3, 4]]}")
        return None
    section = _with_file(entry, GRID_KEYS)
    if "file" not in section:
        return _read_grid_values(section, boundary)
    if "values" in section:
        entry.error("has both a file and values. Keep one.")
    if not (path := section["file"].path(folder)):
        return None
    try:
        return _place(section, read_grid(path, entry.problems), boundary)
    except ScenarioError as error:
        section["file"].blame(error)
        return None


def _read_grid_values(section: Section, boundary: Ring) -> Grid | None:
    field = section["values"]
    if _is_clean_array(field.value):
        return _place(section, field.value.astype(float), boundary)
    before = len(field.problems)
    rows = [[cell.number(fields.WEIGHT) for cell in row.items()] for row in field.items()]
    if len(field.problems) > before:
        return None
    if not rows or not rows[0] or any(len(row) != len(rows[0]) for row in rows):
        field.error("must be rows of numbers, all of one length.")
        return None
    return _place(section, np.array(rows), boundary)


def _is_clean_array(values: object) -> bool:
    """Whether an array from Python can be taken whole, without reading it number by number."""
    return (
        isinstance(values, np.ndarray)
        and values.ndim == 2
        and values.dtype.kind in "biuf"
        and 0 < values.size <= limits.DENSITY_PIXELS
        and bool(((values >= 0) & (values <= fields.WEIGHT.high)).all())
    )


def _place(section: Section, picture: Floats, boundary: Ring) -> Grid | None:
    """Lay a picture, top row first, on the floor: by default just large enough to cover it."""
    if not boundary:
        return None
    low, high = np.min(boundary, axis=0), np.max(boundary, axis=0)
    fitted = float(((high - low) / picture.shape[::-1]).max())
    return Grid(
        values=picture[::-1] * section.read("weight"),
        resolution=section.read("resolution", fitted),
        origin=section["origin"].pose()
        if "origin" in section
        else (float(low[0]), float(low[1]), 0.0),
    )


def _read_events(entry: Field, folder: Path, boundary: Ring) -> Events | None:
    section = _with_file(entry, EVENTS_KEYS)
    std = section.read("std")
    weight = section.read("weight")
    columns = {
        role: section[f"{role}_column"].text("the name of a column")
        for role in ("x", "y", "weight")
        if f"{role}_column" in section
    }
    if not (path := section["file"].path(folder)):
        return None
    try:
        table = read_events(path, columns, entry.problems)
    except ScenarioError as error:
        section["file"].blame(error)
        return None
    positions = table[:, :2]
    if boundary and len(table):
        _doubt_positions(entry, positions, boundary)
    return Events(positions, table[:, 2] * weight, std)


def _doubt_positions(entry: Field, positions: Floats, boundary: Ring) -> None:
    """Warn of events that seem to be in another frame or unit than the workspace."""
    inside = (positions >= np.min(boundary, axis=0)) & (positions <= np.max(boundary, axis=0))
    if 2 * inside.all(axis=1).sum() < len(positions):
        cause = degrees.hint(positions, boundary) or " They are read as metres in its frame."
        entry.warn(f"lie mostly outside the workspace.{cause}")
    elif len(positions) > 2 and degrees.look_like_degrees(positions):
        entry.warn(f"lie so close together that they look like {degrees.ADVICE}")
