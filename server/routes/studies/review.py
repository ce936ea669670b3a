"""What a drop would make of a study, for the user to check before anything of its table is stored."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import PurePosixPath
from typing import Any

from mutuo_base.errors import InputError
from mutuo_base.wording import counted, listed
from recordings.participants.matching import subject_column
from recordings.participants.table import MAX_ROWS, ParticipantsTable, Row, folded, is_missing, number_in
from server.routes.studies.identifying import identifying_content
from server.routes.studies.pairing import Candidate, Pairing, paired
from server.storage.imports.neutral import is_neutral
from server.storage.library import Library
from server.storage.studies import Study, tidy_text
from server.storage.study_file import rows_of

_MOST_EXAMPLES = 4
_LONGEST_EXAMPLE = 24  # characters
_MOST_LISTED_CHANGES = 5
_MOST_LISTED_COPIES = 5


@dataclass(frozen=True)
class DroppedTable:
    """A table as the upload gave it to the browser."""

    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    warnings: tuple[str, ...] = ()

    def checked(self) -> ParticipantsTable:
        is_whole = all(len(row.cells) == len(self.columns) for row in self.rows)
        if not self.columns or not is_whole or len(self.rows) > MAX_ROWS:
            raise InputError("The table didn't arrive as it was read; drop it again.")
        return ParticipantsTable(columns=self.columns, rows=self.rows)


@dataclass(frozen=True)
class Drop:
    """What was dropped, with the user's choice of the `column` that names the recordings and the `assigned` rows."""

    table: DroppedTable | None = None
    recordings: tuple[Candidate, ...] = ()
    column: str | None = None
    assigned: dict[int, str] = field(default_factory=dict)


def review(drop: Drop, study: Study, library: Library) -> dict[str, Any]:
    """What assets/js/study-drop.js shows. A study without an id is a new one."""
    entries = sorted(library.entries(), key=lambda entry: entry.name.casefold())
    names = {entry.id: entry.name.removesuffix(f" (from {entry.shared_by})") for entry in entries}
    dropped = [each for each in dict.fromkeys(drop.recordings) if each.id in names]
    own = [Candidate(each, names[each]) for each in study.recordings if each in names]
    everything = [Candidate(entry.id, names[entry.id]) for entry in entries]
    table = drop.table.checked() if drop.table else None
    pairing = Pairing()
    if table:
        # With recordings in the drop, a namesake elsewhere in the library is more likely another study's.
        preferred, others = (dropped, own) if dropped else (own, everything)
        assigned = {number: each for number, each in drop.assigned.items() if each in names}
        pairing = paired(table, preferred, others, drop.column, assigned)

    hidden_names = {each.id: each.name for each in dropped if is_neutral(names[each.id])}
    names |= {each.id: each.name for each in dropped}
    members = set(study.recordings)
    offered = [each.id for each in dropped] if dropped or members else [each.id for each in entries if not each.example]
    leftovers = [each for each in dict.fromkeys(offered) if each not in pairing.rows and each not in members]
    assignable = [each for each in dict.fromkeys([*leftovers, *study.recordings, *names]) if each in names]
    labels = _labels(table, pairing) if table else {}
    return {
        "revision": study.revision,
        "summary": _summary(pairing, leftovers, study, names) if table else _summary_without_table(leftovers, study),
        "warnings": [
            *(drop.table.warnings if drop.table else ()),
            *filter(None, [pairing.problem]),
            *copy_warnings({each: row.number for each, row in pairing.rows.items()}, names, library),
            *_namesake_warnings(dropped, own),
        ],
        "file_column": pairing.naming_column,
        "columns": [_column(place, pairing, study, hidden_names) for place in range(len(pairing.columns))],
        "rows": [
            {
                "number": row.number,
                "cells": row.cells,
                "label": labels[row.number],
                "recording": each,
                "name": names[each],
            }
            for each, row in pairing.rows.items()
        ],
        "leftover_rows": _leftover_rows(pairing, labels, names),
        "leftover_recordings": [_named(each, names) for each in leftovers],
        "assignable": [_named(each, names) for each in assignable if each not in pairing.rows],
    }


def copy_warnings(row_numbers: Mapping[str, int], names: Mapping[str, str], library: Library) -> list[str]:
    """Sentences that name the rows whose recordings have identical samples. Both mappings are by recording."""
    by_samples = defaultdict(list)
    for recording_id, number in row_numbers.items():
        with suppress(InputError, KeyError):
            described = f"{number} ({names[recording_id]})"
            by_samples[library.samples_hash(recording_id)].append(described)
    copies = [rows for rows in by_samples.values() if len(rows) > 1]
    warnings = [
        f"Rows {listed(rows)} have identical samples, so they are not different people; check which row is right."
        for rows in copies[:_MOST_LISTED_COPIES]
    ]
    if more := len(copies[_MOST_LISTED_COPIES:]):
        warnings.append(f"The table has {counted(more, 'more set')} of rows with identical samples.")
    return warnings


def _named(recording_id: str, names: Mapping[str, str]) -> dict[str, str]:
    return asdict(Candidate(recording_id, names[recording_id]))


def _labels(table: ParticipantsTable, pairing: Pairing) -> dict[int, str]:
    """What each row is called, by its number."""
    place = table.columns.index(pairing.naming_column) if pairing.naming_column in table.columns else 0
    return {row.number: f"Row {row.number}: {row.cells[place]}".removesuffix(": ") for row in table.rows}


def _leftover_rows(pairing: Pairing, labels: Mapping[int, str], names: Mapping[str, str]) -> list[dict[str, Any]]:
    rows = []
    for row, reason in pairing.leftovers:
        recording_id = pairing.assigned.get(row.number)
        assigned = _named(recording_id, names) if recording_id else None
        rows.append({"number": row.number, "label": labels[row.number], "reason": reason, "assigned": assigned})
    return rows


def _summary(pairing: Pairing, leftovers: list[str], study: Study, names: Mapping[str, str]) -> str:
    rows = len({row.number for row in pairing.rows.values()})
    sentences = [f"{counted(rows, 'row')} matched {counted(len(pairing.rows), 'recording')}."]
    unmatched = len(pairing.leftovers) - len(pairing.assigned)
    if unmatched:
        sentences.append(f"{counted(unmatched, 'row')} matched no recording.")
    if leftovers:
        sentences.append(f"{counted(len(leftovers), 'recording')} matched no row.")
    if not unmatched and not leftovers:
        sentences.append("No row or recording is left over.")
    if study.recordings:
        if added := len(pairing.rows.keys() - set(study.recordings)):
            sentences.append(f"The study gains {counted(added, 'recording')}.")
        if absent := [names[each] for each in study.recordings if each in names and each not in pairing.rows]:
            sentences.append(f"The table has no row for {listed(absent, 3)}; the study keeps what it has there.")
    return " ".join(sentences)


def _summary_without_table(added: list[str], study: Study) -> str:
    if not added:
        return "The study has these recordings already." if study.id else "The dropped files hold no recording."
    return (
        f"The study gets {counted(len(added), 'recording')}. Drop the participants table now, or save and fill in the "
        "table by hand."
    )


def _namesake_warnings(dropped: list[Candidate], own: list[Candidate]) -> list[str]:
    own_ids = {each.id for each in own}
    new_names = {each.name.rpartition("/")[2] for each in dropped if each.id not in own_ids}
    namesakes = [each.name for each in own if each.name in new_names]
    if not namesakes:
        return []
    return [
        f"The study already has {listed(namesakes)}, with other samples; remove the old rows if these replace them."
    ]


def _column(place: int, pairing: Pairing, study: Study, hidden_names: Mapping[str, str]) -> dict[str, Any]:
    """A column to keep or not. `hidden_names` are the files' names of the recordings that got neutral ones."""
    heading = pairing.columns[place]
    rows = list(pairing.rows.values()) or [each.row for each in pairing.leftovers]
    cells = [row.cells[place] for row in rows]
    is_stored = folded(heading) in map(folded, study.table.columns)
    content = None if is_stored else identifying_content(heading, cells)
    if not content and _repeats_names(place, pairing, hidden_names):
        content = "the original name of a file"
    caution = f"It seems to hold {content}, which can identify a person." if content else ""
    is_subject = heading == subject_column(ParticipantsTable(columns=pairing.columns, rows=()))
    if content and is_subject and len(set(cells)) < len(cells):
        caution += " Without it, Mutuo can't tell which recordings are of one person."
    return {
        "name": heading,
        "examples": _examples(cells),
        "keep": content is None,
        "caution": caution,
        "changes": _changes(place, pairing, study) if is_stored else None,
    }


def _repeats_names(place: int, pairing: Pairing, file_names: Mapping[str, str]) -> bool:
    """Whether a cell of this column is the name of its row's file, with or without the ending."""
    for recording_id, row in pairing.rows.items():
        if recording_id in file_names:
            path = PurePosixPath(file_names[recording_id])
            if folded(row.cells[place]) in map(folded, (str(path), path.name, path.stem)):
                return True
    return False


def _examples(cells: list[str]) -> str:
    values = list(dict.fromkeys(cell for cell in cells if not is_missing(cell)))
    shown = [
        each if len(each) <= _LONGEST_EXAMPLE else f"{each[:_LONGEST_EXAMPLE]}…" for each in values[:_MOST_EXAMPLES]
    ]
    more = ["…"] if len(values) > _MOST_EXAMPLES else []
    return "; ".join([*shown, *more]) or "It is empty."


def _changes(place: int, pairing: Pairing, study: Study) -> str | None:
    """The sentence about the study's cells for which this column of the table has another value."""
    heading = pairing.columns[place]
    stored_place = study.table.place_of(heading)
    changes = []
    for row in rows_of(study):
        old = row.cells[stored_place]
        new = tidy_text(pairing.rows[row.recording].cells[place]) if row.recording in pairing.rows else ""
        is_same = old == new or (number_in(old) is not None and number_in(old) == number_in(new))
        if not (is_same or is_missing(old) or is_missing(new)):
            changes.append(f"'{old}' to '{new}' in row {row.number}")
    if not changes:
        return None
    return f"Under '{heading}', the table changes {listed(changes, _MOST_LISTED_CHANGES)}."
