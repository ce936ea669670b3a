"""The cells of a text file or a worksheet, before it is known which of them are the table."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, time
from decimal import Decimal
from numbers import Integral, Real

from mutuo_base.errors import InputError, Notice
from mutuo_base.wording import listed
from recordings.participants.table import MAX_ROWS, Row

MAX_BYTES = 16 << 20
MAX_UNPACKED_BYTES = 64 << 20
MAX_COLUMNS = 1000
MAX_CELL_CHARACTERS = 10_000
HEAD_ROWS = 60
"""The headings must be among this many rows that hold anything."""
_MOST_FILLED_ROWS = MAX_ROWS + 2 * HEAD_ROWS  # with a title and a footer
_MOST_QUOTED_CHARACTERS = 80
_SPREADSHEET_DIGITS = 15
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\x1a\ud800-\udfff]")
_ODD_SPACE = re.compile(r"[^\S ]+|[\x00-\x1f\x7f]")


class StoredNumber(str):
    """The text of a value that was stored as a number, so that its point is surely a decimal mark."""


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """The rows that hold anything, which may differ in length. Only a text file has a `separator`."""

    rows: list[Row]
    separator: str | None = None
    notices: tuple[Notice, ...] = ()


def filled_rows(rows: Iterable[Row]) -> list[Row]:
    """The rows that hold anything. Raises InputError as soon as they pass a limit."""
    filled = []
    for row in rows:
        if not any(row.cells):
            continue
        if any(row.cells[MAX_COLUMNS:]):
            raise InputError(f"The table has over the limit of {MAX_COLUMNS:,} columns; remove those you don't need.")
        if max(map(len, row.cells)) > MAX_CELL_CHARACTERS:
            raise long_cell(row.number)
        filled.append(Row(row.number, row.cells[:MAX_COLUMNS]))
        if len(filled) > _MOST_FILLED_ROWS:
            raise too_many_rows()
    return filled


def too_many_rows() -> InputError:
    return InputError(f"The table has over the limit of {MAX_ROWS:,} rows; remove those you don't need, or split it.")


def long_cell(row_number: int) -> InputError:
    return InputError(
        f"Row {row_number} has a cell of over the limit of {MAX_CELL_CHARACTERS:,} characters; "
        "shorten it, or close its quotation marks."
    )


def tidied(text: str) -> str:
    """The text on one line, without padding or invisible characters."""
    if not (text.isascii() and text.isprintable()):
        # NFKC would turn 28 with a footnote mark, 28¹, into 281.
        text = unicodedata.normalize("NFC", _ODD_SPACE.sub(" ", _INVISIBLE.sub("", text)))
    return text.strip()


def text_of(value: object) -> str:
    """A value of a workbook or of a program as a cell."""
    if value is None:
        return ""
    if isinstance(value, bytes):
        return tidied(value.decode(errors="replace"))
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, Integral):
        return StoredNumber(value)
    if isinstance(value, Real | Decimal):
        number = float(str(value)) if hasattr(value, "dtype") else float(value)  # A float32's 0.1 stays 0.1.
        return "" if math.isnan(number) else StoredNumber(f"{number:z.{_SPREADSHEET_DIGITS}g}")
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return tidied(str(value))


def quoted(cell: str) -> str:
    """A cell as it stands in a sentence. A long one keeps its end, where a path has the file's name."""
    return f"'{cell}'" if len(cell) <= _MOST_QUOTED_CHARACTERS else f"'…{cell[-_MOST_QUOTED_CHARACTERS:]}'"


def rows_named(rows: list[Row]) -> str:
    """Rows as they stand in a sentence: row 3, or rows 3 and 5."""
    numbers = listed([str(row.number) for row in rows])
    return f"row {numbers}" if len(rows) == 1 else f"rows {numbers}"
