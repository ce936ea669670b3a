"""Match the rows of a participants table to recordings."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from mutuo_base.errors import InputError
from mutuo_base.wording import listed
from recordings.participants.headings import (
    file_column,
    group_column,
    is_file_heading,
    is_recording_heading,
    is_subject_heading,
    subject_column,
)
from recordings.participants.names import Found, NameIndex, has_extension, parsed
from recordings.participants.sheet import quoted
from recordings.participants.subjects import ENTITY_HEADINGS, claims_by_subject, entities_of, entity_of_heading
from recordings.participants.table import ParticipantsTable, Row, is_missing, unique_headings

__all__ = [
    "Matching",
    "UnmatchedRow",
    "by_file",
    "by_subject",
    "group_column",
    "match",
    "match_with",
    "subject_column",
]

_MOST_LISTED = 3
_MOST_LISTED_COLUMNS = 12
_JUDGED_ROWS = 50


class UnmatchedRow(NamedTuple):
    """A row without a recording, with a cell for each column of `Matching.table`, and a sentence that says why."""

    row: Row
    reason: str


@dataclass(frozen=True)
class Matching:
    """A table with a row for each matched recording and without its file column, and what is left on either side.

    `keys` has the recording of each row, and `unmatched_keys` the recordings that no row names.
    """

    table: ParticipantsTable
    keys: tuple[str, ...]
    unmatched_rows: tuple[UnmatchedRow, ...]
    unmatched_keys: tuple[str, ...]


def match(table: ParticipantsTable, names: Mapping[str, str], column: str | None = None) -> Matching:
    """The rows matched to recordings, whose file names or relative paths `names` gives by key.

    `column` is the one that names them, where its heading doesn't say so.
    """
    index = NameIndex(names)
    return match_with(
        table,
        as_files=lambda place: by_file(table, place, index.find, names),
        as_subjects=lambda place: by_subject(table, place, names),
        column=column,
    )


def match_with(
    table: ParticipantsTable,
    as_files: Callable[[int], Matching],
    as_subjects: Callable[[int], Matching],
    column: str | None = None,
) -> Matching:
    """The matching by the file column, or else by the column that matches the most rows."""
    column = column or file_column(table)
    if column:
        place = table.place_of(column)
        if is_file_heading(column):
            return as_files(place)
        tries = [as_subjects(place)] if is_subject_heading(column) else [as_files(place), as_subjects(place)]
        return min(tries, key=lambda each: len(each.unmatched_rows))
    subject = subject_column(table)
    places = [place for place in range(len(table.columns)) if _may_name_files(table, place)]
    tries = [as_files(place) for place in places if table.columns[place] != subject]
    if subject:
        tries = [each for each in tries if each.keys] + [as_subjects(table.place_of(subject))]
    if not tries:
        columns = listed([quoted(each) for each in table.columns], _MOST_LISTED_COLUMNS)
        raise InputError(
            f"No column of the table names the recordings (it has {columns or 'none'}); "
            "give the one with their file names the heading 'file'."
        )
    return min(tries, key=lambda each: len(each.unmatched_rows))


def by_file(
    table: ParticipantsTable,
    column: int,
    find: Callable[[str], Found],
    names: Mapping[str, str],
    absence: str = "is not among the recordings",
) -> Matching:
    """The matching by the file names in the column at this place. A key that isn't in `names` is its own name."""
    reasons = {}
    claims: dict[str, list[tuple[tuple[int, ...], int]]] = defaultdict(list)
    for place, row in enumerate(table.rows):
        cell = row.cells[column]
        found = find(cell) if cell else Found([])
        if len(found.keys) == 1:
            claims[found.keys[0]].append((found.looseness, place))
        elif found.keys:
            reasons[place] = _ambiguous(row, cell, found.keys, names)
        elif is_missing(cell):
            reasons[place] = _empty(row, table.columns[column])
        else:
            reasons[place] = f"Row {row.number} names {quoted(cell)}, which {absence}."

    keys = {}
    for key, claimants in claims.items():
        looseness, first = min(claimants)
        keys[first] = [key]
        if len(claimants) == 1:
            continue
        closest = [table.rows[place].cells[column] for each, place in claimants if each == looseness]
        # patients/01.edf and controls/01.edf are two files, of which only one is here.
        is_contested = bool(looseness) and len({parsed(cell).folders for cell in closest}) > 1
        if is_contested:
            del keys[first]
        name = names.get(key, key)
        for _, place in claimants:
            row = table.rows[place]
            reasons[place] = _contested(row, name) if is_contested else _taken(row, name, table.rows[first])
    rows = tuple(Row(row.number, row.cells[:column] + row.cells[column + 1 :]) for row in table.rows)
    columns = table.columns[:column] + table.columns[column + 1 :]
    return _matching(ParticipantsTable(columns, rows, table.notices), keys, reasons, names, added={})


def by_subject(table: ParticipantsTable, column: int, names: Mapping[str, str]) -> Matching:
    """The matching by the ids in the column at this place. A subject's row is repeated for each recording."""
    claims = claims_by_subject(table, column, names)
    reasons = {}
    for place, row in enumerate(table.rows):
        cell = row.cells[column]
        if place in claims.keys:
            continue
        if place in claims.taken:
            key, owner = claims.taken[place]
            reasons[place] = _taken(row, names[key], table.rows[owner])
        elif place in claims.contested:
            reasons[place] = _contested(row, names[claims.contested[place]])
        elif is_missing(cell):
            reasons[place] = _empty(row, table.columns[column])
        else:
            reasons[place] = f"Row {row.number} is for {quoted(cell)}, and no recording's name fits it."
    entities = {key: entities_of(names[key]) for keys in claims.keys.values() for key in keys}
    in_table = set(map(entity_of_heading, table.columns))
    added = {}
    for entity, heading in ENTITY_HEADINGS.items():
        labels = {key: each.get(entity, "") for key, each in entities.items()}
        if len(set(labels.values())) > 1 and entity not in in_table:
            added[heading] = labels
    return _matching(table, claims.keys, reasons, names, added)


def _may_name_files(table: ParticipantsTable, place: int) -> bool:
    cells = [row.cells[place] for row in table.rows[:_JUDGED_ROWS]]
    return is_recording_heading(table.columns[place]) or 2 * sum(map(has_extension, cells)) > len(cells)


def _matching(
    table: ParticipantsTable,
    keys: Mapping[int, list[str]],
    reasons: Mapping[int, str],
    names: Mapping[str, str],
    added: Mapping[str, Mapping[str, str]],
) -> Matching:
    """The result, from the keys or the reason of the row at each place. `added` has more columns' cells by key."""
    rows = {}
    unmatched = []
    for place, row in enumerate(table.rows):
        if place not in keys:
            unmatched.append(UnmatchedRow(Row(row.number, row.cells + ("",) * len(added)), reasons[place]))
        for key in keys.get(place, ()):
            rows[key] = Row(row.number, row.cells + tuple(cells[key] for cells in added.values()))
    columns = unique_headings([*table.columns, *added])
    return Matching(
        table=ParticipantsTable(columns=columns, rows=tuple(rows.values()), notices=table.notices),
        keys=tuple(rows),
        unmatched_rows=tuple(unmatched),
        unmatched_keys=tuple(key for key in names if key not in rows),
    )


def _empty(row: Row, heading: str) -> str:
    return f"Row {row.number} has no value in the column {quoted(heading)}."


def _ambiguous(row: Row, cell: str, keys: list[str], names: Mapping[str, str]) -> str:
    shown = [quoted(names.get(key, key)) for key in keys[:_MOST_LISTED]]
    if len(keys) > _MOST_LISTED:
        shown.append(f"{len(keys) - _MOST_LISTED:,} more")
    return f"Row {row.number} is ambiguous, as {quoted(cell)} fits {listed(shown)}; give the recording's exact name."


def _contested(row: Row, name: str) -> str:
    return (
        f"Row {row.number} is ambiguous, as {quoted(name)} fits another row just as well; "
        "give each recording's exact name in a column headed 'file'."
    )


def _taken(row: Row, name: str, owner: Row) -> str:
    return f"Row {row.number} names {quoted(name)}, which already belongs to row {owner.number}."
