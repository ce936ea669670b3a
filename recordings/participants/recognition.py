"""Tell a participants table from a signal or a hypnogram, which may have a column of subjects too."""

import re
from pathlib import Path

from recordings.hypnograms import is_hypnogram
from recordings.labels import kind_of
from recordings.participants.headings import (
    is_file_heading,
    is_key_heading,
    is_subject_heading,
    is_trait_heading,
    letters_of,
)
from recordings.participants.layout import has_key, heading_place
from recordings.participants.names import has_extension
from recordings.participants.sheet import Sheet
from recordings.text.cells import is_clock, is_number

TABLE_NAMES = tuple(f"participants.{ending}" for ending in ("tsv", "csv", "xlsx", "txt", "xls", "ods"))
_MOST_ROWS_PER_ID = 12
_SERIES_HEADING = re.compile(r"(time|zeit|t)(stamp|s|ms|sec)?|samples?|epoch|onset|(ch|chan|channel)\d+|rri?(ms)?|ibi")


def has_table_name(path: Path) -> bool:
    return path.name.lower() in TABLE_NAMES


def holds_participants(path: Path, sheet: Sheet, is_whole: bool) -> bool:
    """Whether a file that starts with these cells is a participants table. `is_whole` says that it has no others."""
    rows = sheet.rows
    if not rows:
        return False
    place = heading_place(rows)
    headings = rows[place].cells
    if not has_key(rows[place]):
        return False
    body = rows[place + 1 :]
    if sheet.separator == " " and len({len(row.cells) for row in body}) > 1:
        return False  # prose
    keys = [
        (heading, [row.cells[column] for row in body if any(row.cells[column : column + 1])])
        for column, heading in enumerate(headings)
        if is_key_heading(heading)
    ]
    # A series repeats its file or subject in every row, and its samples and times are no ids.
    keys = [(heading, ids) for heading, ids in keys if _are_ids(ids)]
    if any(2 * sum(map(has_extension, ids)) > len(ids) for _, ids in keys):
        return True
    keys = [(heading, ids) for heading, ids in keys if is_file_heading(heading) or is_subject_heading(heading)]
    if not keys:
        return False
    has_traits = any(map(is_trait_heading, headings))
    is_bare_id = all(letters_of(heading) == "id" for heading, _ in keys)
    if has_traits and not is_bare_id:
        return True
    are_counters = all(2 * sum(map(str.isdigit, ids)) > len(ids) for _, ids in keys)
    if are_counters and (any(map(_is_series_heading, headings)) or not (has_traits or is_whole)):
        return False
    # A scoring export may number its epochs as "id", or start with a line such as "Patient, Smith".
    may_be_stages = not has_traits and (is_bare_id or any(_is_series_heading(cell) for cell in body[0].cells))
    return not (may_be_stages and is_hypnogram(path))


def _are_ids(cells: list[str]) -> bool:
    measured = [cell for cell in cells if is_clock(cell) or (is_number(cell) and not re.fullmatch(r"\d+(\.0)?", cell))]
    return 2 * len(measured) < len(cells) <= _MOST_ROWS_PER_ID * len(set(cells))


def _is_series_heading(heading: str) -> bool:
    return _SERIES_HEADING.fullmatch(letters_of(heading)) is not None or kind_of(heading) != "other"
