"""The cells of a text file, whatever its encoding, separator and quoting."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from mutuo_base.errors import InputError, Notice
from recordings.participants.layout import filled_count, has_key, heading_place
from recordings.participants.sheet import HEAD_ROWS, MAX_COLUMNS, Sheet, filled_rows, long_cell, tidied, too_many_rows
from recordings.participants.table import Row
from recordings.text.lines import ENCODING_GUESSED, GUESSED_ENCODING, encoding_of

NOT_A_TABLE = "Mutuo can't read this kind of file as a table; save it as an Excel workbook (.xlsx) or as CSV."
_SEPARATORS = "\t;,|"
_MOST_LINES = 1 << 21  # A spreadsheet may save a million empty rows.
_JUDGED_CHARACTERS = 1 << 18
_STATED_SEPARATOR = re.compile(r'"?sep=([^\w\n"])"?[,;\t ]*\n', re.IGNORECASE)
_SINGLE_QUOTED = re.compile(r"^'[^'\n]*'[,;\t|]", re.MULTILINE)
_MARKUP = re.compile(r"\s*(<[?!a-z]|\{\\rtf|%PDF|[\[{]\s*[{\"])", re.IGNORECASE)
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode(GUESSED_ENCODING, "replace") for byte in range(128, 256)}
_TEXT_FORMULA = re.compile(r'="([^"]*)"')  # Exports write ="007" so that Excel keeps the zeros.


class _Dialect(NamedTuple):
    separator: str
    quote: str


class _Fit(NamedTuple):
    """How well a dialect splits a text, the weightiest first."""

    has_key_among_several: bool = False
    has_several_columns: bool = False
    even_rows: int = 0
    columns: int = 0


def text_sheet(raw: bytes, most_rows: int | None = None) -> Sheet:
    """The cells in these bytes: all of them, or those of the first rows."""
    text, notices = _decoded(raw)
    separators = _SEPARATORS
    if stated := _STATED_SEPARATOR.match(text):
        separators = stated[1]
        text = text[stated.end() :]  # A spreadsheet doesn't show this line as a row.
    dialect = _dialect_of(text[:_JUDGED_CHARACTERS], separators)
    doubts: list[Notice] = []
    rows = filled_rows(islice(_rows(text, dialect, doubts), most_rows))
    return Sheet(rows=rows, separator=dialect.separator, notices=(*notices, *doubts[:1]))


def _decoded(raw: bytes) -> tuple[str, tuple[Notice, ...]]:
    """The text with plain line endings, and a warning if its letters are a guess."""
    raw = raw.removeprefix(codecs.BOM_UTF8)
    try:
        # The added byte shows up a last letter that only looks like the start of one in UTF-8.
        encoding = encoding_of(raw + b"\n")
    except InputError as error:
        raise InputError(NOT_A_TABLE) from error
    text = _guessed_text(raw) if encoding == GUESSED_ENCODING else raw.decode(encoding, errors="replace")
    text = text.lstrip("\ufeff")
    if "\x00" in text or _MARKUP.match(text):
        raise InputError(NOT_A_TABLE)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return f"{text}\n", (ENCODING_GUESSED,) if encoding == GUESSED_ENCODING else ()


def _guessed_text(raw: bytes) -> str:
    """The text in Windows-1252, unless it is mostly UTF-8 with a few bytes that another program added."""
    text = raw.decode("utf-8", errors="surrogateescape")
    stray_count = len(raw) - len(text.encode("utf-8", errors="ignore"))
    letter_count = len(text) - len(text.encode("ascii", errors="ignore")) - stray_count
    return text.translate(_STRAY_BYTES) if letter_count > stray_count else raw.decode(GUESSED_ENCODING, "replace")


def _dialect_of(head: str, separators: str) -> _Dialect:
    quote = "'" if len(_SINGLE_QUOTED.findall(head)) > head.count('"') else '"'
    fits = {separator: _fit(head, _Dialect(separator, quote)) for separator in separators}
    best = max(fits, key=lambda separator: fits[separator])
    if not fits[best].has_key_among_several:
        # Spaces also stand within cells, so they separate only where nothing else does.
        spaced = _fit(head, _Dialect(" ", quote))
        is_only_way = not fits[best].has_several_columns or spaced.even_rows > fits[best].even_rows
        if spaced.has_key_among_several and spaced.even_rows and is_only_way and not _is_list(head):
            best = " "
    return _Dialect(best, quote)


def _is_list(head: str) -> bool:
    """Whether the text starts with a single heading, such as "file name"."""
    return has_key(Row(1, (head.strip().partition("\n")[0],)))


def _fit(head: str, dialect: _Dialect) -> _Fit:
    rows: list[Row] = []
    with suppress(InputError):  # The rows up to a fault still tell the separator.
        for row in islice(_rows(head, dialect, doubts=[]), HEAD_ROWS):
            rows.append(row)
    if not rows:
        return _Fit()
    place = heading_place(rows)
    headings = rows[place]
    width = len(headings.cells)
    has_several = filled_count(headings) > 1 or (width > 1 and has_key(headings))
    # R writes no heading for its row names.
    widths = (width, width + 1) if dialect.separator == " " else (width,)
    return _Fit(
        has_key_among_several=has_several and has_key(headings),
        has_several_columns=has_several,
        even_rows=sum(len(row.cells) in widths for row in rows[place + 1 :]),
        columns=width,
    )


def _rows(text: str, dialect: _Dialect, doubts: list[Notice]) -> Iterator[Row]:
    """The rows that hold anything. Warnings about their quotation marks are added to `doubts`."""
    lines: list[str] = []

    def remembered_lines() -> Iterator[str]:
        for line in io.StringIO(text, newline="\n"):
            lines.append(f"{line.strip()}\n" if dialect.separator == " " else line)
            yield lines[-1]

    number = 0
    try:
        for number, cells in enumerate(_reader(remembered_lines(), dialect), start=1):
            if number > _MOST_LINES:
                raise too_many_rows()
            joined = "".join(cells)
            if "\n" in joined:
                doubts += _check_quotes("".join(lines), cells, number, dialect)
            lines.clear()
            cells[MAX_COLUMNS:] = islice(filter(str.strip, cells[MAX_COLUMNS:]), 1)  # One shows that it is too wide.
            if joined and any(tidy := tuple(map(_cell, cells))):
                yield Row(number, tidy)
    except csv.Error as error:
        raise long_cell(number + 1) from error


def _reader(lines: Iterator[str], dialect: _Dialect, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=dialect.separator, quotechar=dialect.quote, skipinitialspace=True, strict=strict)


def _cell(text: str) -> str:
    cell = tidied(text)
    if cell.startswith("=") and (formula := _TEXT_FORMULA.fullmatch(cell)):
        return formula[1].strip()
    return cell


def _check_quotes(record: str, cells: list[str], number: int, dialect: _Dialect) -> list[Notice]:
    """Refuse or doubt a row of several lines, as a stray quotation mark swallows the rows after it."""
    unpadded = record if dialect.separator == " " else re.sub(f"{dialect.quote} +", dialect.quote, record)
    try:
        list(_reader(io.StringIO(unpadded, newline="\n"), dialect, strict=True))
    except csv.Error as error:
        raise InputError(f"Row {number} opens a quotation mark and never closes it; correct that row.") from error
    most_separators = max(cell.count(dialect.separator) for cell in cells if "\n" in cell)
    if most_separators < len(cells) - 1:
        return []
    message = f"Quotation marks join several lines into row {number}; if those are rows of their own, remove the marks."
    return [Notice("table_quotes", message)]
