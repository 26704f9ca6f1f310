"""A density's grid from a file: NumPy's `.npy`, or a CSV as spreadsheets and pandas save it."""

import csv
import itertools
import math
import re
from pathlib import Path
from tokenize import TokenError

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.scenario.validation import fields, limits
from coverage_control.scenario.validation.fields import Field
from coverage_control.scenario.validation.problems import Place, Problems, ScenarioError
from coverage_control.scenario.validation.tables import (
    TOTAL,
    Row,
    cell_at,
    decimal_mark,
    is_number,
    read_cell,
    rows_of,
)
from coverage_control.scenario.validation.text import read_text, require_file

_DELIMITERS = ";\t|, "
"""In the order of preference. A comma or a space may also be a part of a number."""
_HEAD_ROWS = 50
"""Rows from which the delimiter is told: more than any title takes."""
_HEAD_CELLS = 100
"""Cells of each of those rows that are looked at, so that a wide file is as quick."""
_MISSING = re.compile(r"#?n/?a|null|none|#[a-z/0]+[!?]|[-?]", re.IGNORECASE)
"""What programs write in place of a value. Such a cell is a mistake, and no title or label."""
_OTHER_FORMATS = (".npz", ".pkl", ".pickle", ".mat", ".xls", ".xlsx", ".ods", ".tif", ".tiff")


def read_grid(path: Path, problems: Problems) -> Floats:
    """Return a file's values, top row first, or raise a `ScenarioError` that says why not."""
    require_file(path)
    suffix = path.suffix.lower()
    if suffix in _OTHER_FORMATS:
        raise _refusal(path, f"is a {suffix} file. Save the grid as .npy or CSV.")
    if suffix == ".npy":
        return _read_array(path)
    try:
        return _read_table(path, problems)
    except csv.Error as error:
        raise _refusal(path, f"is not valid CSV: {error}.") from None


def _refusal(path: Path, cause: str, line: int = 0) -> ScenarioError:
    return ScenarioError(Place(str(path), line).says(cause))


def _check_size(path: Path, cells: int) -> None:
    if not cells:
        raise _refusal(path, "has no numbers.")
    if cells > limits.DENSITY_PIXELS:
        raise _refusal(path, f"is past the limit of {limits.DENSITY_PIXELS:,} values.")


def _read_array(path: Path) -> Floats:
    """Map the file into memory. That never unpickles, and reads no value before the checks."""
    try:
        array = np.lib.format.open_memmap(path, mode="r")
    except (OSError, ValueError, TypeError, ArithmeticError, SyntaxError, TokenError):
        raise _refusal(
            path,
            "is not an array of numbers as numpy.save writes it. It may be cut short, or hold "
            "Python objects, which are never unpickled.",
        ) from None
    if array.dtype.kind not in "biuf":
        raise _refusal(path, f"must hold real numbers, not {array.dtype}.")
    _check_size(path, array.size)
    values = np.array(array.squeeze() if array.ndim > 2 else array, float)
    if values.ndim != 2:
        raise _refusal(path, f"must have rows and columns, but its shape is {array.shape}.")
    if not (usable := _are_weights(values)).all():
        row, column = np.argwhere(~usable)[0]
        raise _refusal(
            path,
            f"has {values[row, column]:g} at [{row}, {column}]. A density must be finite and not "
            "negative. Write 0 where nothing matters.",
        )
    return values


def _are_weights(values: Floats) -> np.ndarray:
    return (values >= 0) & (values <= fields.WEIGHT.high)


def _read_table(path: Path, problems: Problems) -> Floats:
    text = read_text(path)
    delimiter = max(_DELIMITERS, key=lambda each: _count_numbers(text, each))
    rows = [row for row in rows_of(text, delimiter) if not _is_comment(row[1][0])]
    rows = _without_labels(path, rows, problems)
    _check_rectangular(path, rows)
    return _read_cells(path, rows, delimiter, problems)


def _check_rectangular(path: Path, rows: list[Row]) -> None:
    _check_size(path, sum(len(cells) for _, cells in rows))
    width = len(rows[0][1])
    for line, cells in rows:
        if len(cells) != width:
            raise _refusal(
                path,
                f"has {len(cells)} values, but line {rows[0][0]} has {width}. Fill every cell. "
                "With decimal commas, separate the columns by semicolons.",
                line,
            )


def _read_cells(path: Path, rows: list[Row], delimiter: str, problems: Problems) -> Floats:
    """Return the cells as numbers. One with a mistake is noted, and read as 0."""
    # Only the cells that are not plain numbers take the slow reading, which explains a mistake.
    spellings = dict.fromkeys(cell for _, cells in rows for cell in cells)
    mark = decimal_mark([cell_at([cell], 0) for cell in spellings], delimiter)
    known = {cell: _plain_number(cell, mark) for cell in spellings}
    values = np.array([[known[cell] for cell in cells] for _, cells in rows])
    for row, column in np.argwhere(~_are_weights(values)):
        line, cells = rows[row]
        field = Field(cell_at(cells, column), f"value {column + 1}", str(path), line, problems)
        values[row, column] = read_cell(field, fields.WEIGHT, mark)
    return np.nan_to_num(values)


def _plain_number(cell: str, mark: str) -> float:
    """Return a cell's number if it has no mark but the file's own, and otherwise NaN."""
    if any(other in cell for other in ".," if other != mark):
        return math.nan
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def _count_numbers(text: str, delimiter: str) -> int:
    """Return how many numbers a delimiter finds in the first rows, less the other cells."""
    count = 0
    try:
        for _, cells in itertools.islice(rows_of(text, delimiter), _HEAD_ROWS):
            filled = [cell for cell in cells[:_HEAD_CELLS] if cell]
            count += max(2 * sum(map(is_number, filled)) - len(filled), 0)
    except csv.Error:
        return 0  # A long row is one oversized cell to the wrong delimiter.
    return count


def _without_labels(path: Path, rows: list[Row], problems: Problems) -> list[Row]:
    """Return the block of values, without titles, notes, totals and names of rows or columns."""
    numeric = [index for index, (_, cells) in enumerate(rows) if _has_values(cells)]
    if not numeric:
        return []
    header = rows[numeric[0] - 1] if numeric[0] else (0, [])
    rows = rows[numeric[0] : numeric[-1] + 1]
    if {"x", "y"} <= {name.lower() for name in header[1]}:
        cause = "lists positions, and is not a table of values. Name it as density.events."
        raise _refusal(path, cause, header[0])
    rows = _without_totals(path, header, rows, problems)
    margin = min(_blanks(cells) for _, cells in rows)
    rows = _columns(rows, slice(margin, None))
    has_index = _blanks(header[1]) == margin + 1 < len(header[1])
    return _without_names(path, rows, has_index, problems)


def _without_totals(path: Path, header: Row, rows: list[Row], problems: Problems) -> list[Row]:
    """Drop a last row or a last column that is called "total" or "sum"."""
    if len(rows) > 1 and TOTAL.fullmatch(next(filter(None, rows[-1][1]))):
        problems.warn(Place(str(path), rows[-1][0]), "looks like a row of totals. It is skipped.")
        rows = rows[:-1]
    line, names = header
    if names and TOTAL.fullmatch(names[-1]):
        problems.warn(Place(str(path), line), "has a column of totals. It is skipped.")
        rows = _columns(rows, slice(len(names) - 1))
    return rows


def _without_names(path: Path, rows: list[Row], has_index: bool, problems: Problems) -> list[Row]:
    """Drop a first row and a first column that name the others.

    `has_index` says that the header leaves the first column unnamed, as pandas does for its index.
    """
    corner, *top = rows[0][1]
    left = [cells[0] for _, cells in rows]
    without_left = [(line, cells[1:]) for line, cells in rows]
    if not is_number(corner) and _are_labels(top) and _are_labels(left[1:]):
        return without_left[1:]
    if has_index or not any(map(_is_value, left)):
        return without_left
    if _numbers_the_columns(rows):
        problems.warn(Place(str(path), rows[0][0]), "numbers the columns. It is skipped.")
        return rows[1:]
    return rows


def _columns(rows: list[Row], kept: slice) -> list[Row]:
    """Return some columns of the rows. A row that has none of them gets one empty cell."""
    return [(line, cells[kept] or [""]) for line, cells in rows]


def _is_comment(first_cell: str) -> bool:
    return first_cell.startswith("#") and not _MISSING.fullmatch(first_cell)


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(_MISSING.fullmatch(cell))


def _has_values(cells: list[str]) -> bool:
    """Whether at least half of a row is numbers. A title may have a few, such as a year."""
    filled = [cell for cell in cells if cell][:_HEAD_CELLS]
    return 2 * sum(map(_is_value, filled)) >= max(len(filled), 1)


def _blanks(cells: list[str]) -> int:
    """Return how many empty cells a row starts with."""
    return next((index for index, cell in enumerate(cells) if cell), len(cells))


def _are_labels(cells: list[str]) -> bool:
    """Whether cells name rows or columns: in words, or in even steps, as coordinates do."""
    if not all(map(is_number, cells)):
        return all(cells) and not any(map(_is_value, cells))
    steps = np.diff([_plain_number(cell, "," if "," in cell else ".") for cell in cells])
    return bool(len(steps) and steps[0] and np.allclose(steps, steps[0], rtol=0.05))


def _numbers_the_columns(rows: list[Row]) -> bool:
    """Whether the first row is pandas' header 0, 1, 2 and so on, above rows of decimals."""
    first = rows[0][1]
    counts = len(rows) > 1 and len(first) > 2 and first == [str(n) for n in range(len(first))]
    return counts and not any(cell.isdigit() for cell in rows[1][1])
