"""Read a participants table as people save it."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import mode
from typing import Any

from mutuo_base.errors import InputError, Notice
from mutuo_base.wording import capitalised, counted, listed
from recordings.files import file_errors
from recordings.participants.delimited import text_sheet
from recordings.participants.headings import is_file_heading, is_key_heading
from recordings.participants.layout import filled_count, footer_place, has_key, heading_place, is_units
from recordings.participants.names import has_extension
from recordings.participants.numerals import with_plain_numbers
from recordings.participants.recognition import has_table_name, holds_participants
from recordings.participants.sheet import (
    MAX_BYTES,
    Sheet,
    filled_rows,
    quoted,
    rows_named,
    text_of,
    too_many_rows,
)
from recordings.participants.table import MAX_ROWS, ParticipantsTable, Row, folded, number_in, unique_headings
from recordings.participants.worksheets import ZIP_MAGIC, workbook_sheet
from recordings.text.cells import padded

_OLD_OFFICE_MAGIC = b"\xd0\xcf\x11\xe0"
_GLANCED_BYTES = 1 << 18
_GLANCED_ROWS = 500
_NO_HEADING = re.compile(r"|Unnamed: 0|\.\.\.1")  # also as pandas and R name a column without one


def read_table(path: Path) -> ParticipantsTable:
    """The table in a text file or an Excel workbook. Raises InputError if it can't be read safely."""
    sheet = _sheet_in(path)
    if not sheet.rows:
        raise InputError("The table is empty; check that it is the right file.")
    place = heading_place(sheet.rows)
    headings = sheet.rows[place]
    _check_headings(headings)
    # Tables that were joined repeat their headings.
    body = [row for row in sheet.rows[place + 1 :] if not _repeats(row, headings)]
    units = [row for row in body[:1] if is_units(headings, row)]
    body = body[len(units) :]
    end = footer_place(headings, body)
    if not end:
        raise InputError("The table has no rows below its headings; add a row for each recording.")
    unheaded = [row for row in sheet.rows[:place] if filled_count(row) >= max(2, filled_count(headings))]
    notices = [*sheet.notices, *_left_out([*unheaded, *units, *body[end:]])]
    body = body[:end]
    if sheet.separator:
        headings, shift_notices = _over_row_names(headings, body, sheet.separator)
        notices += shift_notices + _check_widths(headings, body, sheet.separator)
    first, *others = headings.cells
    table = _table([first.removeprefix("# "), *others], body, sheet.separator)
    return replace(table, notices=(*notices, *table.notices))


def table_from(columns: Any) -> ParticipantsTable:
    """The table in a mapping of headings to values, or in a pandas DataFrame. Its first row has the number 2."""
    if not hasattr(columns, "items"):
        raise InputError("A table must be a file's path, a DataFrame, or a mapping of headings to lists of values.")
    if hasattr(columns, "reset_index") and _has_own_index(columns):
        columns = columns.reset_index()
    headings = []
    values = []
    for heading, column in columns.items():
        headings.append(text_of(heading))
        values.append(_cells_of(headings[-1], column))
        if len(values[-1]) != len(values[0]):
            raise InputError(
                f"The column {quoted(headings[-1])} has {counted(len(values[-1]), 'value')} and "
                f"{quoted(headings[0])} has {len(values[0]):,}; give each column one value for each row."
            )
    rows = filled_rows(Row(number, cells) for number, cells in enumerate(zip(*values, strict=True), start=2))
    if not rows:
        raise InputError("The table has no rows; add a row for each recording.")
    filled_rows([Row(1, tuple(headings))])  # The limits hold for the headings too.
    return _table(headings, rows, separator=None)


def looks_like_table(path: Path) -> bool:
    """Whether the file's name or its first rows are those of a participants table, not of a signal or hypnogram."""
    if has_table_name(path):
        return True
    try:
        sheet = _sheet_in(path, is_glance=True)
        return holds_participants(path, sheet, is_whole=len(sheet.rows) < _GLANCED_ROWS)
    except (InputError, OSError):
        return False


def _sheet_in(path: Path, is_glance: bool = False) -> Sheet:
    """The file's cells. Its content tells its format, as many a file named .xls is text."""
    with file_errors(path), path.open("rb") as file:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(
                f"The table is over the limit of {MAX_BYTES >> 20} MB; remove the rows and columns you don't need."
            )
        raw = file.read(_GLANCED_BYTES)
        if raw.startswith(ZIP_MAGIC) or not is_glance:
            raw += file.read(MAX_BYTES)
    if raw.startswith(_OLD_OFFICE_MAGIC):
        raise InputError(
            "The workbook has a password or is in the old .xls format; save it as .xlsx without a password, or as CSV."
        )
    read = workbook_sheet if raw.startswith(ZIP_MAGIC) else text_sheet
    return read(raw, _GLANCED_ROWS if is_glance else None)


def _has_own_index(frame: Any) -> bool:
    """Whether a DataFrame's index is a column of its own, as after set_index("file")."""
    return any(name is not None and name not in frame.keys() for name in frame.index.names)  # noqa: SIM118


def _cells_of(heading: str, column: Any) -> list[str]:
    import pandas as pd

    if isinstance(column, str | bytes | dict | set) or not isinstance(column, Iterable):
        raise InputError(f"The column {quoted(heading)} is not a list of values; give it one value for each row.")
    if isinstance(column, pd.Series) and column.dtype == "float32":
        column = column.to_numpy()  # A series would give 0.1 as 0.100000001.
    cells = []
    for value in column:
        cells.append("" if value is pd.NA or value is pd.NaT else text_of(value))
        if len(cells) > MAX_ROWS:
            raise too_many_rows()
    return cells


def _check_headings(headings: Row) -> None:
    cells = [cell for cell in headings.cells if cell]
    are_values = any(map(has_extension, cells)) or all(number_in(cell) is not None for cell in cells)
    if are_values and not has_key(headings):
        raise InputError(
            f"Row {headings.number} holds values where headings are expected; "
            "start the table with a row of headings such as 'file' and 'group', then give each recording a row."
        )


def _repeats(row: Row, headings: Row) -> bool:
    pairs = zip(row.cells, headings.cells, strict=False)
    return all(folded(own) == folded(other) for own, other in pairs) and filled_count(row) == filled_count(headings)


def _left_out(rows: list[Row]) -> list[Notice]:
    if not rows:
        return []
    message = f"The text in {rows_named(rows)} was left out, as it looks like a note, units or a total."
    return [Notice("table_rows_left_out", message)]


def _over_row_names(headings: Row, body: list[Row], separator: str) -> tuple[Row, list[Notice]]:
    """The headings, moved to the right if each row starts with a number that has none, as R's write.table does."""
    are_longer = all(len(row.cells) == len(headings.cells) + 1 for row in body) and any(row.cells[-1] for row in body)
    if not are_longer or not _are_row_numbers([row.cells[0] for row in body]):
        return headings, []
    moved = Row(headings.number, ("", *headings.cells))
    file_places = [place for place, heading in enumerate(moved.cells) if is_file_heading(heading)]
    if any(has_extension(body[0].cells[place]) for place in file_places):
        return moved, []
    if separator == "," and all(row.cells[-1].isdigit() for row in body) and body[0].cells[1].isdigit():
        return headings, []  # As likely ids, and numbers with a decimal comma.
    if any(has_extension(body[0].cells[place - 1]) for place in file_places):
        return headings, []
    message = "Each row has one cell more than the headings, so its first was taken as a row number; check the columns."
    return moved, [Notice("table_row_length", message)]


def _are_row_numbers(cells: list[str]) -> bool:
    if not all(re.fullmatch(r"0|[1-9][0-9]{0,5}", cell) for cell in cells):
        return False
    return all(int(first) < int(second) for first, second in pairwise(cells))


def _check_widths(headings: Row, body: list[Row], separator: str) -> list[Notice]:
    """Refuse or doubt the rows whose cells may stand under the wrong headings."""
    width = len(headings.cells)
    for row in body:
        if any(row.cells[width:]) or (separator == " " and len(row.cells) < width):
            raise InputError(
                f"Row {row.number} has {counted(len(row.cells), 'cell')} under {counted(width, 'heading')}; give each "
                "column a heading, and put quotation marks around a cell that is empty or holds the separator."
            )
    longest = max(width, mode(len(row.cells) for row in body))
    shortest = max(place for place, heading in enumerate(headings.cells, start=1) if heading)
    uneven = [row for row in body if not shortest <= len(row.cells) <= longest]
    if not uneven:
        return []
    message = (
        f"{capitalised(rows_named(uneven))} {'has' if len(uneven) == 1 else 'have'} more or fewer cells than there "
        "are headings; check that each value is in the right column."
    )
    return [Notice("table_row_length", message)]


def _table(headings: list[str], body: list[Row], separator: str | None) -> ParticipantsTable:
    """The table of these cells, without empty columns and row numbers, and with a heading for each column."""
    if len(body) > MAX_ROWS:
        raise too_many_rows()
    width = max(len(headings), *(len(row.cells) for row in body))
    headings = padded(headings, width)
    columns = [list(cells) for cells in zip(*(padded(list(row.cells), width) for row in body), strict=True)]
    places = [place for place in range(width) if headings[place] or any(columns[place])]
    is_unheaded = _NO_HEADING.fullmatch(headings[places[0]]) is not None
    if is_unheaded and any(map(is_key_heading, headings)) and _are_row_numbers(columns[places[0]]):
        del places[0]
    given = [" ".join(headings[place].split()) or f"Column {place + 1}" for place in places]
    unique = unique_headings(given)
    named = {heading: columns[place] for heading, place in zip(unique, places, strict=True)}
    plain, notices = with_plain_numbers(named, separator)
    if renamed := [quoted(new) for old, new in zip(given, unique, strict=True) if new != old]:
        notices.append(Notice("table_headings", f"Repeated headings were given a number: {listed(renamed)}."))
    cells_by_row = zip(*plain.values(), strict=True)
    rows = tuple(Row(row.number, cells) for row, cells in zip(body, cells_by_row, strict=True))
    return ParticipantsTable(columns=unique, rows=rows, notices=tuple(notices))
