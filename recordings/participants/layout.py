"""Tell a table's headings and rows from the title above them and the footer below."""

import re
from statistics import median_high
from typing import NamedTuple

from recordings.participants.headings import is_also_a_value, is_file_heading, is_key_heading, is_trait_heading
from recordings.participants.names import has_extension
from recordings.participants.sheet import HEAD_ROWS
from recordings.participants.table import Row, is_missing
from recordings.text.cells import is_number

_LONGEST_HEADING = 60  # characters, of one that Mutuo knows
_FULLEST_NOTE = 2  # cells
_SUMMARY = re.compile(
    r"((grand )?totals?|sum|summe|gesamt|mean|average|median|mittelwert|moyenne|count|end)( ?[:(±].*)?|"
    r"(notes?|source|legend|abbreviations|anmerkung|quelle) ?:.*|n ?=.*|[#*†]+ .*|[-=_]{3,}|\(?\d+ rows.*",
    re.IGNORECASE,
)
# These may be someone's name or initials, so they can't start a footer.
_SHORT_SUMMARY = re.compile(r"(n|sd|se|sem|std|stdev|iqr|min|max|minimum|maximum|range)[.:]?", re.IGNORECASE)


class _Merit(NamedTuple):
    """What speaks for a row as the headings, the weightiest first."""

    is_wide_and_known: bool
    names_files: bool
    known_words: int
    is_full: bool


def filled_count(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def has_key(row: Row) -> bool:
    """Whether the row has the heading of a column of files or subjects."""
    return any(map(is_key_heading, _possible_headings(row)))


def heading_place(rows: list[Row]) -> int:
    """Which of the rows, of which there must be one, holds the headings."""
    head = rows[:HEAD_ROWS]
    # The later rows are less likely to be notes.
    usual_count = median_high(map(filled_count, head[len(head) // 2 :]))
    wide = [place for place, row in enumerate(head) if 2 * filled_count(row) > usual_count]
    first_data = next((place for place in wide if _is_data(head, place)), len(head))
    places = [place for place in range(first_data) if place in wide or _has_sure_key(head[place])]
    full = [place for place in places if filled_count(head[place]) >= usual_count]
    if full:
        # Among rows of words alone, one that says "patient" is more likely a person's than the headings.
        places = [place for place in places if place <= full[0] or _stands_out(head, place)]
    if not any(has_key(head[place]) for place in places):
        # What looked like data may be a block of notes, such as two dates.
        places += [place for place in wide if place >= first_data and _has_sure_key(head[place])][:1]
    return max(places, key=lambda place: _merit(head[place], usual_count), default=wide[0])


def footer_place(headings: Row, body: list[Row]) -> int:
    """Where the totals and notes at the end of these rows start; their number if there are none."""
    usual_count = median_high(map(filled_count, body)) if body else 0
    full = [row for row in body if filled_count(row) >= usual_count]
    most_words = max((len(_first_cell(row).split()) for row in full), default=0)
    later_keys = [place for place, heading in enumerate(headings.cells) if place and is_key_heading(heading)]
    start = len(body)
    for place in range(len(body) - 1, 0, -1):
        row = body[place]
        # "Average" in a first column of groups is no total.
        has_later_id = filled_count(row) >= usual_count and any(any(row.cells[key : key + 1]) for key in later_keys)
        if any(map(has_extension, row.cells)) or (has_later_id and row.cells[0]):
            break
        first = _first_cell(row)
        is_sparse = filled_count(row) < usual_count and filled_count(row) <= _FULLEST_NOTE
        is_note = is_sparse and len(first.split()) > most_words
        if is_note or _SUMMARY.fullmatch(first):
            start = place
        elif not _SHORT_SUMMARY.fullmatch(first):
            break
    return start


def is_units(headings: Row, row: Row) -> bool:
    """Whether the row, which is the first below the headings, names no file or subject and holds no number."""
    keys = [place for place, heading in enumerate(headings.cells) if is_key_heading(heading)]
    is_nameless = bool(keys) and all(is_missing(cell) for key in keys for cell in row.cells[key : key + 1])
    return is_nameless and not any(map(is_number, row.cells))


def _first_cell(row: Row) -> str:
    return next(filter(None, row.cells))


def _possible_headings(row: Row) -> list[str]:
    """The cells that may be headings that Mutuo knows. "File:" before a value is a note's label."""
    cells = [cell for cell in row.cells if cell]
    if any(map(has_extension, cells)):
        return []
    are_all_labels = len(cells) > 1 and all(cell.endswith(":") for cell in cells)
    return [cell for cell in cells if len(cell) <= _LONGEST_HEADING and (are_all_labels or not cell.endswith(":"))]


def _has_sure_key(row: Row) -> bool:
    """Whether the row has a key's heading that can't be a value, or one that can beside such a heading as age."""
    cells = _possible_headings(row)
    keys = [cell for cell in cells if is_key_heading(cell)]
    return bool(keys) and (not all(map(is_also_a_value, keys)) or any(map(is_trait_heading, cells)))


def _stands_out(rows: list[Row], place: int) -> bool:
    """Whether the row has a sure heading, or is the last before rows with numbers."""
    below = rows[place + 1].cells if place + 1 < len(rows) else ()
    return _has_sure_key(rows[place]) or any(map(str.isdigit, "".join(below)))


def _merit(row: Row, usual_count: int) -> _Merit:
    known = [cell for cell in _possible_headings(row) if is_key_heading(cell) or is_trait_heading(cell)]
    return _Merit(
        is_wide_and_known=bool(known) and 2 * filled_count(row) > usual_count,
        names_files=any(map(is_file_heading, known)),
        known_words=sum(1 if is_also_a_value(cell) else 2 for cell in known),
        is_full=filled_count(row) >= usual_count,
    )


def _is_data(rows: list[Row], place: int) -> bool:
    """Whether the row names a file, or has a cell that differs from the one below only in its digits."""
    cells = rows[place].cells
    if any(map(has_extension, cells)):
        return True
    below = rows[place + 1].cells if place + 1 < len(rows) else ()
    shapes = zip(map(_shape, cells), map(_shape, below), strict=False)
    return any("0" in own and own == other for own, other in shapes)


def _shape(cell: str) -> str:
    return re.sub(r"\d[\d.,]*", "0", cell.casefold())
