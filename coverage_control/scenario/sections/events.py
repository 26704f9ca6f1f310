"""A CSV of event positions, as spreadsheets save it."""

import csv
import itertools
import re
from collections.abc import Mapping
from pathlib import Path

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


def read_events(path: Path, columns: Mapping[str, str], problems: Problems) -> Floats:
    """Return (x, y, weight) rows. `columns` renames any of the three; bad cells are noted."""
    text = read_text(path)
    try:
        delimiter, header, where = _find_layout(text, columns, str(path))
        body = (row for row in rows_of(text, delimiter) if row[0] > header[0])
        rows = list(itertools.islice(body, limits.EVENTS + 1))
    except csv.Error as error:
        raise ScenarioError(Place(str(path)).says(f"is not valid CSV: {error}.")) from None
    if len(rows) > limits.EVENTS:
        raise ScenarioError(Place(str(path)).says(f"is past the limit of {limits.EVENTS:,} rows."))
    if rows and all(_UNIT.fullmatch(cell_at(rows[0][1], where[axis])) for axis in "xy"):
        del rows[0]
    if rows and TOTAL.fullmatch(next(filter(None, rows[-1][1]))):
        problems.warn(Place(str(path), rows.pop()[0]), "looks like a row of totals. It is skipped.")
    if not rows:
        raise ScenarioError(Place(str(path)).says("has no events."))
    if "weight" not in columns and (unused := _unused_numbers(header[1], rows, where)):
        names = ", ".join(map(quote, unused[:_MOST_NAMED]))
        subject = f"the column {names} is" if len(unused) == 1 else f"the columns {names} are"
        remedy = "To use it, name it" if len(unused) == 1 else "To use one, name it"
        problems.warn(Place(str(path), header[0]), f"{subject} ignored. {remedy} as weight_column.")
    table = np.ones((len(rows), 3))
    numbers = [cell_at(cells, column) for _, cells in rows for column in where.values()]
    mark = decimal_mark(numbers, delimiter)
    for index, (line, cells) in enumerate(rows):
        if len(cells) > len(header[1]) and is_number(cells[len(header[1])]):
            problems.error(
                Place(str(path), line),
                f"has {len(cells)} cells for {len(header[1])} columns. "
                "With decimal commas, separate the columns by semicolons.",
            )
            continue
        for column, role in enumerate(where):
            field = Field(cell_at(cells, where[role]), f"column {role}", str(path), line, problems)
            table[index, column] = read_cell(field, _ROLES[role], mark)
    axes = " ".join(header[1][where[axis]] for axis in "xy")
    if _names_degrees(axes) and np.all(np.abs(table[:, :2]) <= 180):
        problems.error(Place(str(path), header[0]), f"has {degrees.ADVICE}")
    return table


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


def _find_layout(
    text: str, columns: Mapping[str, str], file: str
) -> tuple[str, Row, dict[str, int]]:
    """Return the delimiter, the header and each role's column. With no header its line is 0."""
    wanted = {role: _plain(columns.get(role, role)) for role in _ROLES}
    needed = [wanted[role] for role in _ROLES if role != "weight" or role in columns]
    heads = {mark: list(itertools.islice(rows_of(text, mark), _TITLE_ROWS)) for mark in _DELIMITERS}
    for delimiter, head in heads.items():
        found = None
        for line, cells in head:
            names = [_plain(cell.lstrip("# ")) for cell in cells]
            if all(name in names for name in needed):
                found = line, names  # the last one: a title may mention x and y too
            elif found and any(is_number(cell) for cell in cells):
                break
        if found:
            line, names = found
            if twice := [name for name in wanted.values() if names.count(name) > 1]:
                raise ScenarioError(Place(file, line).says(f"has two columns {quote(twice[0])}."))
            where = {role: names.index(name) for role, name in wanted.items() if name in names}
            return delimiter, found, where
    for delimiter in ";\t, " if not columns else "":
        head = heads[delimiter]
        if head and all(len(cells) == 2 and all(map(is_number, cells)) for _, cells in head):
            return delimiter, (0, ["x", "y"]), {"x": 0, "y": 1}
    if not heads[","]:
        raise ScenarioError(Place(file).says("the file is empty."))
    for line, cells in heads[","]:
        if not {"x", "y"} & set(columns) and _names_degrees(" ".join(cells)):
            raise ScenarioError(Place(file, line).says(f"has no x and y, but {degrees.ADVICE}"))
    raise ScenarioError(
        Place(file, heads[","][0][0]).says(
            f"has no header with the columns {', '.join(needed)}. "
            "Add one, or name yours with x_column, y_column and weight_column."
        )
    )


def _plain(name: str) -> str:
    return _METRES.sub("", name.strip().lower()[:100])
