"""A CSV of event positions, as spreadsheets save it."""

import csv
import itertools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.scenario.validation import degrees, fields, limits
from coverage_control.scenario.validation.fields import Field
from coverage_control.scenario.validation.problems import Place, Problems, ScenarioError, quote
from coverage_control.scenario.validation.tables import (
    TOTAL,
    Row,
    cell_at,
    decimal_mark,
    is_number,
    read_cell,
    rows_of,
)
from coverage_control.scenario.validation.text import read_text

_DELIMITERS = ",;\t| "
_TITLE_ROWS = 50
_MOST_NAMED = 8
"""Columns that one message lists: about a line of them."""
_ROLES = {"x": fields.COORDINATE, "y": fields.COORDINATE, "weight": fields.WEIGHT}
_METRES = re.compile(r"[ _]*[(\[]m[)\]]$|[ _]m$")
_LONGITUDE = re.compile(r"(^|[\W_])(lon|long|lng|longitude)($|[\W_])", re.IGNORECASE)
_LATITUDE = re.compile(r"(^|[\W_])(lat|latitude)($|[\W_])", re.IGNORECASE)
_UNIT = re.compile(r"[(\[]?(m|metres|meters|-)[)\]]?")


class _Layout(NamedTuple):
    """Where a file has its events.

    Attributes:
        delimiter: What separates the cells.
        line: The line of the header, or 0 if there is none.
        names: The cells of the header.
        where: The index of the column for x, for y, and for weight if the file has one.
    """

    delimiter: str
    line: int
    names: list[str]
    where: dict[str, int]


def read_events(path: Path, columns: Mapping[str, str], problems: Problems) -> Floats:
    """Return (x, y, weight) rows. `columns` renames any of the three; bad cells are noted."""
    text = read_text(path)
    file = str(path)
    try:
        layout = _find_layout(text, columns, file)
        rows = _event_rows(text, layout, file, problems)
    except csv.Error as error:
        raise ScenarioError(Place(file).says(f"is not valid CSV: {error}.")) from None
    header = Place(file, layout.line)
    if "weight" not in columns and (unused := _unused_numbers(layout.names, rows, layout.where)):
        problems.warn(header, _about_unused(unused))
    table = _read_cells(rows, layout, file, problems)
    axes = " ".join(layout.names[layout.where[axis]] for axis in "xy")
    if _names_degrees(axes) and np.all(np.abs(table[:, :2]) <= 180):
        problems.error(header, f"has {degrees.ADVICE}")
    return table


def _event_rows(text: str, layout: _Layout, file: str, problems: Problems) -> list[Row]:
    """Return the rows below the header, without a first one of units or a last one of totals."""
    body = (row for row in rows_of(text, layout.delimiter) if row[0] > layout.line)
    rows = list(itertools.islice(body, limits.EVENTS + 1))
    if len(rows) > limits.EVENTS:
        raise ScenarioError(Place(file).says(f"is past the limit of {limits.EVENTS:,} rows."))
    if rows and all(_UNIT.fullmatch(cell_at(rows[0][1], layout.where[axis])) for axis in "xy"):
        del rows[0]
    if rows and TOTAL.fullmatch(next(filter(None, rows[-1][1]))):
        problems.warn(Place(file, rows.pop()[0]), "looks like a row of totals. It is skipped.")
    if not rows:
        raise ScenarioError(Place(file).says("has no events."))
    return rows


def _read_cells(rows: list[Row], layout: _Layout, file: str, problems: Problems) -> Floats:
    """Return (x, y, weight) for each row. With no column of weights, each is 1."""
    table = np.ones((len(rows), 3))
    numbers = [cell_at(cells, column) for _, cells in rows for column in layout.where.values()]
    mark = decimal_mark(numbers, layout.delimiter)
    width = len(layout.names)
    for index, (line, cells) in enumerate(rows):
        if len(cells) > width and is_number(cells[width]):
            problems.error(
                Place(file, line),
                f"has {len(cells)} cells for {width} columns. "
                "With decimal commas, separate the columns by semicolons.",
            )
            continue
        for place, (role, column) in enumerate(layout.where.items()):
            field = Field(cell_at(cells, column), f"column {role}", file, line, problems)
            table[index, place] = read_cell(field, _ROLES[role], mark)
    return table


def _about_unused(unused: list[str]) -> str:
    """Return the warning about columns of numbers that might have been meant as weights."""
    names = ", ".join(map(quote, unused[:_MOST_NAMED]))
    if len(unused) == 1:
        return f"the column {names} is ignored. To use it, name it as weight_column."
    return f"the columns {names} are ignored. To use one, name it as weight_column."


def _unused_numbers(names: list[str], rows: list[Row], where: Mapping[str, int]) -> list[str]:
    """Return the names of the other columns whose filled cells are mostly numbers.

    A column with no name, such as the index that pandas writes, cannot be a `weight_column`.
    """
    unused = []
    for column, name in enumerate(names):
        if name and column not in where.values():
            filled = filter(None, (cell_at(cells, column) for _, cells in rows))
            sample = list(itertools.islice(filled, _TITLE_ROWS))
            if 2 * sum(map(is_number, sample)) > len(sample):
                unused.append(name)
    return unused


def _names_degrees(header: str) -> bool:
    return bool(_LONGITUDE.search(header) and _LATITUDE.search(header))


def _find_layout(text: str, columns: Mapping[str, str], file: str) -> _Layout:
    """Return the layout for the first delimiter that gives a header, or else two bare columns."""
    wanted = {role: _plain(columns.get(role, role)) for role in _ROLES}
    needed = [wanted[role] for role in _ROLES if role != "weight" or role in columns]
    heads = {mark: list(itertools.islice(rows_of(text, mark), _TITLE_ROWS)) for mark in _DELIMITERS}
    for delimiter, head in heads.items():
        if header := _find_header(head, needed):
            return _Layout(delimiter, *header, _columns_of(header, wanted, file))
    if not columns and (bare := _delimiter_of_bare_pairs(heads)):
        return _Layout(bare, 0, ["x", "y"], {"x": 0, "y": 1})
    raise _no_header(heads[","], columns, needed, file)


def _find_header(head: list[Row], needed: list[str]) -> Row | None:
    """Return the last row above the numbers with all `needed` names. A title may have them too."""
    found = None
    for line, cells in head:
        names = [_plain(cell.lstrip("# ")) for cell in cells]
        if all(name in names for name in needed):
            found = line, names
        elif found and any(is_number(cell) for cell in cells):
            break
    return found


def _columns_of(header: Row, wanted: Mapping[str, str], file: str) -> dict[str, int]:
    """Return the column of each role whose `wanted` name is in the header."""
    line, names = header
    if twice := [name for name in wanted.values() if names.count(name) > 1]:
        raise ScenarioError(Place(file, line).says(f"has two columns {quote(twice[0])}."))
    return {role: names.index(name) for role, name in wanted.items() if name in names}


def _delimiter_of_bare_pairs(heads: Mapping[str, list[Row]]) -> str | None:
    """Return the delimiter with which each of the first rows is two numbers, if there is one."""
    for delimiter in ";\t, ":
        head = heads[delimiter]
        if head and all(len(cells) == 2 and all(map(is_number, cells)) for _, cells in head):
            return delimiter
    return None


def _no_header(
    head: list[Row], columns: Mapping[str, str], needed: list[str], file: str
) -> ScenarioError:
    """Return the error for a file in whose first rows no header was found."""
    if not head:
        return ScenarioError(Place(file).says("the file is empty."))
    for line, cells in head:
        if not {"x", "y"} & set(columns) and _names_degrees(" ".join(cells)):
            return ScenarioError(Place(file, line).says(f"has no x and y, but {degrees.ADVICE}"))
    return ScenarioError(
        Place(file, head[0][0]).says(
            f"has no header with the columns {', '.join(needed)}. "
            "Add one, or name yours with x_column, y_column and weight_column."
        )
    )


def _plain(name: str) -> str:
    return _METRES.sub("", name.strip().lower()[:100])
