"""The cells of the sheet that holds a workbook's table."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import Any, NamedTuple

from mutuo_base.errors import InputError, Notice
from mutuo_base.wording import listed
from recordings.participants.delimited import NOT_A_TABLE
from recordings.participants.layout import filled_count, has_key, heading_place
from recordings.participants.sheet import (
    HEAD_ROWS,
    MAX_UNPACKED_BYTES,
    Sheet,
    StoredNumber,
    filled_rows,
    quoted,
    text_of,
)
from recordings.participants.table import Row
from recordings.spool import reading

ZIP_MAGIC = b"PK\x03\x04"
_MOST_SHEETS = 50
_MOST_SCANNED_CELLS = 5_000_000
_REMEDY = "copy the table alone into a new workbook, or save it as CSV"
# openpyxl's streaming reader tells neither of these.
_MERGED_DOWN = re.compile(rb'<mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')
_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f[^<>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_PERCENT_FORMAT = re.compile(r"[#0.,]+ ?%")
_ZEROS_FORMAT = re.compile(r"0{2,20}")


class _Merit(NamedTuple):
    """What speaks for a sheet as the table's, the weightiest first."""

    has_key: bool
    is_visible: bool
    cells: int


def workbook_sheet(raw: bytes, most_rows: int | None = None) -> Sheet:
    """The cells in these bytes: all of them, or those of the first rows."""
    with reading("Excel workbook", remedy="save it again as .xlsx or as CSV"):
        return _read(raw, most_rows)


def _read(raw: bytes, most_rows: int | None) -> Sheet:
    from openpyxl import load_workbook

    archive = zipfile.ZipFile(io.BytesIO(raw))
    if not any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in archive.namelist()):
        raise InputError(NOT_A_TABLE)
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"The workbook unpacks to over the limit of {MAX_UNPACKED_BYTES >> 20} MB; {_REMEDY}.")
    with closing(load_workbook(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)) as workbook:
        sheet, notices = _table_sheet(workbook.worksheets[:_MOST_SHEETS])
        rows = filled_rows(islice(_rows(sheet), most_rows))
        markup = archive.read(sheet._worksheet_path)
    if uncalculated := [place.decode() for place in _UNCALCULATED.findall(markup)]:
        message = (
            f"Formulas without a saved result count as empty ({listed(uncalculated)}); "
            "open the workbook in a spreadsheet program and save it again."
        )
        notices.append(Notice("table_formulas", message))
    return Sheet(rows=_unmerged(rows, markup), notices=tuple(notices))


def _table_sheet(sheets: list[Any]) -> tuple[Any, list[Notice]]:
    """The sheet that looks most like the table, and a warning if others look as much like it."""
    merits = {sheet: _merit(sheet) for sheet in sheets}
    best = max(merits, key=lambda sheet: merits[sheet])
    rivals = [
        quoted(sheet.title)
        for sheet, merit in merits.items()
        if sheet is not best and merit.is_visible and merit.cells and merit.has_key == merits[best].has_key
    ]
    if not rivals:
        return best, []
    message = (
        f"Only the sheet {quoted(best.title)} was read, not {listed(rivals, conjunction='or')}; "
        "if you need other rows, save them on a single sheet."
    )
    return best, [Notice("table_sheets", message)]


def _merit(sheet: Any) -> _Merit:
    head = list(islice(_rows(sheet), HEAD_ROWS))
    if not head:
        return _Merit(has_key=False, is_visible=False, cells=0)
    place = heading_place(head)
    cells = sum(map(filled_count, head[place + 1 :]))
    return _Merit(has_key=cells > 0 and has_key(head[place]), is_visible=sheet.sheet_state == "visible", cells=cells)


def _rows(sheet: Any) -> Iterator[Row]:
    """The rows that hold anything."""
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
    scanned = 0
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        scanned += len(cells) + 1
        if scanned > _MOST_SCANNED_CELLS:
            raise InputError(f"A sheet spans over the limit of {_MOST_SCANNED_CELLS:,} cells; {_REMEDY}.")
        if any(texts := tuple(map(_text, cells))):
            yield Row(number, texts)


def _text(cell: Any) -> str:
    """The cell's value. A number keeps the leading zeros that are shown, and 25% is 25."""
    text = text_of(cell.value)
    if not isinstance(text, StoredNumber):
        return text
    shown_as = cell.number_format
    if _PERCENT_FORMAT.fullmatch(shown_as):
        return text_of(100 * cell.value)
    if _ZEROS_FORMAT.fullmatch(shown_as) and text.isdigit():
        return StoredNumber(text.zfill(len(shown_as)))
    return text


def _unmerged(rows: list[Row], markup: bytes) -> list[Row]:
    """The rows, with the value of cells that are merged down a column in each of their rows."""
    from openpyxl.utils import column_index_from_string

    starts: dict[int, dict[int, int]] = {}
    for letters, first, last in _MERGED_DOWN.findall(markup):
        place = column_index_from_string(letters.decode()) - 1
        starts.setdefault(int(first), {})[place] = int(last)
    carried: dict[int, tuple[int, str]] = {}
    unmerged = []
    for row in rows:
        cells = list(row.cells)
        for place, (last_number, value) in carried.items():
            if row.number <= last_number:
                cells += [""] * (place + 1 - len(cells))
                cells[place] = value
        for place, last_number in starts.get(row.number, {}).items():
            if place < len(cells) and cells[place]:
                carried[place] = (last_number, cells[place])
        unmerged.append(Row(row.number, tuple(cells)))
    return unmerged
