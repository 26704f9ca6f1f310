"""Text as people and their editors save it: encodings, line ends, and spellings of numbers."""

import logging
import os
import re
import stat
from pathlib import Path

from coverage_control.scenario.validation import limits
from coverage_control.scenario.validation.problems import Place, ScenarioError, closest

_ENCODINGS = ["utf-8", "windows-1252", "latin-1"]
"""What a file with no byte-order mark is read as, in order. Latin-1 accepts any bytes, which keeps
BeautifulSoup from guessing with whichever detector is installed. A file that needs it is refused.
"""
_NOT_TEXT = (
    "is not text in UTF-8, Windows-1252, or UTF-16 with a byte-order mark. Save it as UTF-8."
)
_NUMBER = re.compile(r"[+-]?((\d+(_\d+)*(\.\d*)?|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)", re.ASCII)

# BeautifulSoup would print a warning about replaced characters for every empty file.
logging.getLogger("bs4.dammit").addHandler(logging.NullHandler())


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
    """Return the text of a UTF-8, UTF-16 or Windows-1252 file, with plain line ends and spaces."""
    from bs4.dammit import UnicodeDammit

    place = Place(str(path))
    if (size := require_file(path)) > limits.FILE_BYTES:
        raise ScenarioError(place.says(f"has {size:,} bytes; the limit is {limits.FILE_BYTES:,}."))
    try:
        decoded = UnicodeDammit(path.read_bytes(), user_encodings=_ENCODINGS)
    except OSError as error:
        raise ScenarioError(place.says(f"cannot be read: {error.strerror}.")) from None
    text = decoded.unicode_markup or ""
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        remedy = f"If it is in UTF-8 already, delete the NUL character on line {line}."
        raise ScenarioError(place.says(f"{_NOT_TEXT} {remedy}"))
    if decoded.original_encoding == "latin-1":
        raise ScenarioError(place.says(_NOT_TEXT))
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return re.sub("[\xa0\u202f]", " ", text)


def parse_number(text: str) -> float | None:
    """Return the decimal number that `text` spells, YAML's `.inf` and `.nan` included, or None."""
    plain = text.strip().lower().replace("−", "-").replace(".inf", "inf").replace(".nan", "nan")
    return float(plain) if _NUMBER.fullmatch(plain) else None
