"""A CSV of event positions, as spreadsheets save it."""

import csv
import io
import itertools
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.scenario.validation import fields, limits
from coverage_control.scenario.validation.fields import Field
from coverage_control.scenario.validation.problems import Place, Problems, ScenarioError, quote
from coverage_control.scenario.validation.text import parse_number, read_text

_DELIMITERS = ",;\t| "
_TITLE_ROWS = 50
_ROLES = {"x": fields.COORDINATE, "y": fields.COORDINATE, "weight": fields.WEIGHT}
_METRES = re.compile(r"[ _]*[(\[]m[)\]]$|[ _]m$")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED = re.compile(r"[+-]?\d{1,3}( \d{3})+([.,]\d+)?")
_UNIT = re.compile(r"[(\[]?(m|metres|meters)[)\]]?")
_TOTAL = re.compile(r"(grand )?total:?|sum:?", re.IGNORECASE)

Row = tuple[int, list[str]]


def read_events(path: Path, columns: Mapping[str, str], problems: Problems) -> Floats:
    """Return (x, y, weight) rows. `columns` renames any of the three; bad cells are noted."""
    text = read_text(path)
    try:
        delimiter, header, where = _find_layout(text, columns, str(path))
        body = (row for row in _rows(text, delimiter) if row[0] > header[0])
        rows = list(itertools.islice(body, limits.EVENTS + 1))
    except csv.Error as error:
        raise ScenarioError(Place(str(path)).says(f"is not valid CSV: {error}.")) from None
    if len(rows) > limits.EVENTS:
        raise ScenarioError(Place(str(path)).says(f"is past the limit of {limits.EVENTS:,} rows."))
    if rows and all(_UNIT.fullmatch(_cell(rows[0][1], where[axis])) for axis in "xy"):
        del rows[0]
    if rows and _TOTAL.fullmatch(next(filter(None, rows[-1][1]))):
        problems.warn(Place(str(path), rows.pop()[0]), "looks like a row of totals. It is skipped.")
    if not rows:
        raise ScenarioError(Place(str(path)).says("has no events."))
    if "weight" not in where and (unread := [n for n in header[1] if n.startswith("weight")]):
        problems.warn(
            Place(str(path), header[0]),
            f"the column {quote(unread[0])} is ignored. To use it, name it as weight_column.",
        )
    table = np.ones((len(rows), 3))
    numbers = [_cell(cells, column) for _, cells in rows for column in where.values()]
    mark = _decimal_mark(numbers, delimiter)
    for index, (line, cells) in enumerate(rows):
        if len(cells) > len(header[1]) and _is_number(cells[len(header[1])]):
            problems.error(
                Place(str(path), line),
                f"has {len(cells)} cells for {len(header[1])} columns. "
                "With decimal commas, separate the columns by semicolons.",
            )
            continue
        for column, role in enumerate(where):
            field = Field(_cell(cells, where[role]), f"column {role}", str(path), line, problems)
            table[index, column] = _read_cell(field, role, mark)
    return table


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """Yield the rows that hold something, with their lines, and without empty cells at the end."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=False)
    for raw in reader:
        cells = [cell.strip() for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if delimiter == " " and cells[:1] == ["#"]:  # the header of numpy.savetxt
            del cells[0]
        if cells:
            yield reader.line_num, cells


def _find_layout(
    text: str, columns: Mapping[str, str], file: str
) -> tuple[str, Row, dict[str, int]]:
    """Return the delimiter, the header and each role's column. With no header its line is 0."""
    wanted = {role: _plain(columns.get(role, role)) for role in _ROLES}
    needed = [wanted[role] for role in _ROLES if role != "weight" or role in columns]
    heads = {mark: list(itertools.islice(_rows(text, mark), _TITLE_ROWS)) for mark in _DELIMITERS}
    for delimiter, head in heads.items():
        found = None
        for line, cells in head:
            names = [_plain(cell.lstrip("# ")) for cell in cells]
            if all(name in names for name in needed):
                found = line, names  # the last one: a title may mention x and y too
            elif found and any(_is_number(cell) for cell in cells):
                break
        if found:
            line, names = found
            if twice := [name for name in wanted.values() if names.count(name) > 1]:
                raise ScenarioError(Place(file, line).says(f"has two columns {quote(twice[0])}."))
            where = {role: names.index(name) for role, name in wanted.items() if name in names}
            return delimiter, found, where
    for delimiter in ";\t, " if not columns else "":
        head = heads[delimiter]
        if head and all(len(cells) == 2 and all(map(_is_number, cells)) for _, cells in head):
            return delimiter, (0, ["x", "y"]), {"x": 0, "y": 1}
    if not heads[","]:
        raise ScenarioError(Place(file).says("the file is empty."))
    raise ScenarioError(
        Place(file, heads[","][0][0]).says(
            f"has no header with the columns {', '.join(needed)}. "
            "Add one, or name yours with x_column, y_column and weight_column."
        )
    )


def _cell(cells: list[str], column: int) -> str:
    """Return a cell, without any spaces between its thousands."""
    cell = cells[column] if column < len(cells) else ""
    return cell.replace(" ", "") if _SPACED.fullmatch(cell) else cell


def _plain(name: str) -> str:
    return _METRES.sub("", name.strip().lower()[:100])


def _is_number(cell: str) -> bool:
    return parse_number(cell.replace(",", ".")) is not None


def _decimal_mark(cells: list[str], delimiter: str) -> str:
    """Return the file's decimal mark, or nothing if neither a cell nor the delimiter shows it."""
    for cell in cells:
        marks = [mark for mark in ".," if mark in cell]
        if len(marks) == 1 and _is_number(cell) and not _MAYBE_THOUSANDS.fullmatch(cell):
            return marks[0]
    if delimiter == "," or not any("," in cell for cell in cells):
        return "."
    return "," if delimiter == ";" else ""


def _read_cell(field: Field, role: str, mark: str) -> float:
    cell = field.value or ""
    if _MAYBE_THOUSANDS.fullmatch(cell) and cell[-4] != mark:
        field.error(
            f"has {quote(cell)}, in which {quote(cell[-4])} may mark decimals or thousands. "
            "Write every number with a decimal point and no other mark."
        )
        return math.nan
    if _is_number(cell):
        field.value = cell.replace(",", ".")
    return field.number(_ROLES[role])
