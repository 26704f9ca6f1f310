"""Text as people and their editors save it: encodings, line ends, and spellings of numbers."""

import codecs
import os
import re
import stat
from pathlib import Path

from coverage_control.scenario.validation import limits
from coverage_control.scenario.validation.problems import Place, ScenarioError, closest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?((\d+(_\d+)*(\.\d*)?|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)", re.ASCII)


def require_file(path: Path) -> int:
    """Return the size of a regular file, or raise an error that says what is there instead."""
    try:
        found = path.stat()
    except FileNotFoundError:
        siblings = os.listdir(path.parent) if os.access(path.parent, os.R_OK) else []
        close = closest(path.name, siblings[:5000])
        cause = "there is no such file." + (f" Did you mean {close}?" if close else "")
    except (OSError, ValueError) as error:
        cause = f"cannot be read: {getattr(error, 'strerror', error)}."
    else:
        if stat.S_ISREG(found.st_mode):
            return found.st_size
        cause = "is a folder, not a file." if path.is_dir() else "is not a regular file."
    raise ScenarioError(Place(str(path)).says(cause))


def read_text(path: Path) -> str:
    """Return a file's text with plain line ends and spaces, whatever its encoding."""
    place = Place(str(path))
    if (size := require_file(path)) > limits.FILE_BYTES:
        raise ScenarioError(place.says(f"has {size:,} bytes; the limit is {limits.FILE_BYTES:,}."))
    try:
        text = _decode(path.read_bytes())
    except OSError as error:
        raise ScenarioError(place.says(f"cannot be read: {error.strerror}.")) from None
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise ScenarioError(place.says("is not text in UTF-8, UTF-16 or Windows-1252."))
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return re.sub("[\xa0\u202f]", " ", text)


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:200]
    if 4 * head.count(0) > len(head):  # UTF-16 with no mark: half of each ASCII letter is zero
        return data.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252")


def parse_number(text: str) -> float | None:
    """Return the decimal number that `text` spells, YAML's `.inf` and `.nan` included, or None."""
    plain = text.strip().lower().replace("−", "-").replace(".inf", "inf").replace(".nan", "nan")
    return float(plain) if _NUMBER.fullmatch(plain) else None
