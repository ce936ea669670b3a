"""The changes that a user can make to a study. Each is a dataclass of what its request holds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Annotated, Protocol

from pydantic import Field

from mutuo_base.errors import InputError
from recordings.participants.table import folded, is_missing
from server.storage.studies import Study, with_rows, without
from server.storage.study_file import MAX_COLUMNS, StudyRow, rows_of

_HEADINGS_ROW = 1  # as in a spreadsheet
_LAST_ROW = 10**9
RowNumber = Annotated[int, Field(ge=0, le=_LAST_ROW)]


class Edit(Protocol):
    def apply(self, study: Study) -> Study: ...


@dataclass(frozen=True)
class Rename:
    name: str

    def apply(self, study: Study) -> Study:
        return replace(study, name=self.name)


@dataclass(frozen=True)
class Fill:
    """Put a text into one column of these recordings' rows."""

    recordings: frozenset[str]
    column: str
    text: str

    def apply(self, study: Study) -> Study:
        if not self.recordings <= set(study.recordings):
            raise InputError("This recording is no longer in the study; reload the page.")
        place = study.table.place_of(self.column)
        rows = [
            replace(row, cells=_spliced(row.cells, place, self.text)) if row.recording in self.recordings else row
            for row in rows_of(study)
        ]
        return with_rows(study, study.table.columns, rows)


@dataclass(frozen=True)
class AddColumn:
    name: str

    def apply(self, study: Study) -> Study:
        return _widened(study, [self.name])


@dataclass(frozen=True)
class RenameColumn:
    column: str
    name: str

    def apply(self, study: Study) -> Study:
        columns = _spliced(study.table.columns, study.table.place_of(self.column), self.name)
        return with_rows(study, columns, rows_of(study))


@dataclass(frozen=True)
class RemoveColumn:
    column: str

    def apply(self, study: Study) -> Study:
        place = study.table.place_of(self.column)
        rows = [replace(row, cells=_spliced(row.cells, place)) for row in rows_of(study)]
        return with_rows(study, _spliced(study.table.columns, place), rows)


@dataclass(frozen=True)
class AddRecordings:
    """Give each recording that has no row yet an empty one, at the end."""

    recordings: tuple[str, ...]

    def apply(self, study: Study) -> Study:
        present = set(study.recordings)
        added = [each for each in dict.fromkeys(self.recordings) if each not in present]
        numbers = count(max((row.number for row in study.table.rows), default=_HEADINGS_ROW) + 1)
        empty = ("",) * len(study.table.columns)
        rows = [StudyRow(number=next(numbers), recording=each, cells=empty) for each in added]
        return with_rows(study, study.table.columns, [*rows_of(study), *rows])


@dataclass(frozen=True)
class RemoveRecordings:
    recordings: frozenset[str]

    def apply(self, study: Study) -> Study:
        return without(study, self.recordings)


@dataclass(frozen=True)
class MatchedRow:
    """A row of a dropped table, with the recording that it was matched to."""

    number: RowNumber
    recording: str
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Merge:
    """Bring the kept `columns` and matched `rows` of a dropped table into the study, and `recordings` without a row.

    The study's other rows and columns stay, and an empty cell erases nothing. Where both have a value, the table's
    counts if it may `overwrite`.
    """

    columns: tuple[str, ...] = ()
    rows: tuple[MatchedRow, ...] = ()
    recordings: tuple[str, ...] = ()
    overwrite: bool = False

    def apply(self, study: Study) -> Study:
        self._check()
        headings = set(map(folded, study.table.columns))
        grown = _widened(study, [column for column in self.columns if folded(column) not in headings])
        grown = AddRecordings(tuple(row.recording for row in self.rows)).apply(grown)
        places = [grown.table.place_of(column) for column in self.columns]
        dropped = {row.recording: row for row in self.rows}
        # Sentences name rows by their numbers, so those follow the spreadsheet, unless it is only a supplement.
        takes_numbers = bool(dropped) and (not study.table.columns or dropped.keys() >= set(study.recordings))
        later_numbers = count(max((row.number for row in self.rows), default=_HEADINGS_ROW) + 1)
        rows = []
        for row in rows_of(grown):
            match = dropped.get(row.recording)
            cells = self._merged(row.cells, match.cells, places) if match else row.cells
            number = row.number
            if takes_numbers:
                number = match.number if match else next(later_numbers)
            rows.append(replace(row, number=number, cells=cells))
        return AddRecordings(self.recordings).apply(with_rows(grown, grown.table.columns, rows))

    def _check(self) -> None:
        if len(self.columns) > MAX_COLUMNS:
            raise InputError(f"A study can have {MAX_COLUMNS} columns at most; keep fewer.")
        if any(len(row.cells) != len(self.columns) for row in self.rows):
            raise InputError("Each row needs one cell for each column; drop the table again.")
        if len({row.recording for row in self.rows}) < len(self.rows):
            raise InputError("A recording can have only one row in a study; leave the other out.")

    def _merged(self, stored: Sequence[str], dropped: Sequence[str], places: Sequence[int]) -> tuple[str, ...]:
        cells = list(stored)
        for place, cell in zip(places, dropped, strict=True):
            if is_missing(cells[place]) or (self.overwrite and not is_missing(cell)):
                cells[place] = cell or cells[place]
        return tuple(cells)


ACTIONS: dict[str, type[Edit]] = {
    "rename": Rename,
    "fill": Fill,
    "add_column": AddColumn,
    "rename_column": RenameColumn,
    "remove_column": RemoveColumn,
    "add_recordings": AddRecordings,
    "remove_recordings": RemoveRecordings,
    "merge": Merge,
}


def _spliced(texts: tuple[str, ...], place: int, *replacement: str) -> tuple[str, ...]:
    return (*texts[:place], *replacement, *texts[place + 1 :])


def _widened(study: Study, columns: Sequence[str]) -> Study:
    empty = ("",) * len(columns)
    rows = [replace(row, cells=row.cells + empty) for row in rows_of(study)]
    return with_rows(study, [*study.table.columns, *columns], rows)
