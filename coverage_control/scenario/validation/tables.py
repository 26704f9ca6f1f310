"""The rows and numbers of a CSV file, as spreadsheets save it."""

import csv
import io
import math
import re
from collections.abc import Iterator

from coverage_control.scenario.validation.fields import Field, Quantity
from coverage_control.scenario.validation.problems import quote
from coverage_control.scenario.validation.text import parse_number

_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED = re.compile(r"[+-]?\d{1,3}( \d{3})+([.,]\d+)?")
_GROUPED = re.compile(r"[+-]?\d{1,3}(?P<mark>[.,])\d{3}((?P=mark)\d{3})*(?!(?P=mark))[.,]\d+")
"""A number with both marks, such as 1,200.5. The first can only separate thousands."""
TOTAL = re.compile(r"(grand )?total:?|sum:?", re.IGNORECASE)

Row = tuple[int, list[str]]


def rows_of(text: str, delimiter: str) -> Iterator[Row]:
    """Yield the rows that hold something, with their lines, and without empty cells at the end."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=False)
    for raw in reader:
        cells = [cell.strip() for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if delimiter == " " and cells[:1] == ["#"]:  # the header of numpy.savetxt
            del cells[0]
        if cells and not cells[0].startswith("```"):  # a code fence, copied along with the table
            yield reader.line_num, cells


def cell_at(cells: list[str], column: int) -> str:
    """Return a cell, without any spaces or unmistakable marks between its thousands."""
    cell = cells[column] if column < len(cells) else ""
    if grouped := _GROUPED.fullmatch(cell):
        return cell.replace(grouped["mark"], "")
    return cell.replace(" ", "") if _SPACED.fullmatch(cell) else cell


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with either decimal mark."""
    return parse_number(cell.replace(",", ".")) is not None or bool(_GROUPED.fullmatch(cell))


def decimal_mark(cells: list[str], delimiter: str) -> str:
    """Return the file's decimal mark, or nothing if neither a cell nor the delimiter shows it."""
    for cell in cells:
        if mark := _certain_mark(cell):
            return mark
    if delimiter == "," or not any("," in cell for cell in cells):
        return "."
    return "," if delimiter == ";" else ""


def _certain_mark(cell: str) -> str:
    """Return the mark in a number such as 1,5, and nothing for one such as 1,500."""
    marks = [mark for mark in ".," if mark in cell]
    is_certain = len(marks) == 1 and is_number(cell) and not _MAYBE_THOUSANDS.fullmatch(cell)
    return marks[0] if is_certain else ""


def read_cell(field: Field, quantity: Quantity, mark: str) -> float:
    """Read the number in a cell of a file with this decimal mark. The placeholder is NaN."""
    cell = field.value or ""
    if _MAYBE_THOUSANDS.fullmatch(cell) and cell[-4] != mark:
        field.error(
            f"has {quote(cell)}, in which {quote(cell[-4])} may mark decimals or thousands. "
            "Write every number with a decimal point and no other mark."
        )
        return math.nan
    if is_number(cell):
        field.value = cell.replace(",", ".")
    return field.number(quantity)
