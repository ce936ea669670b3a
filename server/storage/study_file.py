"""One study as a JSON file. See docs/storage.md."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from mutuo_base.errors import DamageError, InputError
from mutuo_base.files import read_file
from recordings.participants.table import MAX_ROWS, ParticipantsTable, Row, folded
from server.storage.disk import is_id, private_folder, write_json
from server.storage.integrity.seals import unsealed, with_seal
from server.storage.integrity.witnesses import Witnesses

FORMAT_VERSION = 1
MAX_COLUMNS = 200
MAX_HEADING_LENGTH = 200
MAX_CELL_LENGTH = 1000
MAX_FILE_BYTES = 16 << 20
# Also for somebody else's study, so that an id tells nothing.
GONE = "This study is no longer there; choose another on the Studies page."
DAMAGED = (
    "This study's file is damaged or missing; restore it from a backup, or delete the study and drop its table again."
)
NEWER = "This study was saved by a newer Mutuo; update Mutuo to open it."
_QUOTED_CHARACTERS = 30


@dataclass(frozen=True)
class Study:
    """A named set of recordings, with a row of the participants table for each.

    `recordings` has the library id of each row. The user may be unable to read some: those that a colleague has
    taken back and, in a shared study, those that are only lent to its owner. Several rows can have the same number.
    `choices` are the values of the Study page's controls. `revision` counts the changes to all else.
    """

    id: str
    name: str
    table: ParticipantsTable
    recordings: tuple[str, ...]
    choices: dict[str, Any] = field(default_factory=dict)
    shared_by: str | None = None
    revision: int = 0


@dataclass(frozen=True)
class StudyRow:
    """A row of the table together with its recording's id."""

    number: int
    recording: str
    cells: tuple[str, ...]


@dataclass(frozen=True)
class _Version:
    format_version: int


@dataclass(frozen=True)
class _Contents(_Version):
    name: str
    revision: int
    columns: tuple[str, ...]
    rows: tuple[StudyRow, ...]
    choices: dict[str, Any]


_VERSION = TypeAdapter(_Version)
_CONTENTS = TypeAdapter(_Contents)


def rows_of(study: Study) -> list[StudyRow]:
    return [
        StudyRow(number=row.number, recording=recording_id, cells=row.cells)
        for row, recording_id in zip(study.table.rows, study.recordings, strict=True)
    ]


def read_study(path: Path) -> Study:
    try:
        content = unsealed(read_file(path))
        is_newer = _VERSION.validate_python(content).format_version > FORMAT_VERSION
        study = None if is_newer else _study_of(path.stem, _CONTENTS.validate_python(content))
    except FileNotFoundError as error:
        raise (DamageError(DAMAGED) if is_expected(path) else InputError(GONE)) from error
    except (OSError, ValueError, RecursionError) as error:
        raise DamageError(DAMAGED) from error
    if study is None:
        raise InputError(NEWER)
    return study


def write_study(path: Path, study: Study) -> None:
    _check(study)
    contents = _Contents(
        format_version=FORMAT_VERSION,
        name=study.name,
        revision=study.revision,
        columns=study.table.columns,
        rows=tuple(rows_of(study)),
        choices=study.choices,
    )
    stored = _CONTENTS.dump_python(contents)
    if len(json.dumps(stored)) > MAX_FILE_BYTES:
        raise InputError(f"A study's table can take {MAX_FILE_BYTES >> 20} MB at most; keep fewer columns.")
    private_folder(path.parent)
    write_json(path, with_seal(stored), indent=None)
    Witnesses(path.parents[1]).add(path)


def is_expected(path: Path) -> bool:
    """Whether the study was saved and not deleted, even if its file is lost."""
    return path.is_file() or Witnesses(path.parents[1]).expect(path)


def _study_of(study_id: str, contents: _Contents) -> Study:
    rows = tuple(Row(number=row.number, cells=row.cells) for row in contents.rows)
    study = Study(
        id=study_id,
        name=contents.name,
        table=ParticipantsTable(columns=contents.columns, rows=rows),
        recordings=tuple(row.recording for row in contents.rows),
        choices=contents.choices,
        revision=contents.revision,
    )
    _check(study)
    return study


def _check(study: Study) -> None:
    """Raise InputError unless the table is whole and within the limits."""
    table = study.table
    _check_headings(table.columns)
    if len(table.rows) > MAX_ROWS:
        raise InputError(f"A study can have {MAX_ROWS:,} rows at most; divide it.")
    if len(study.recordings) != len(table.rows) or not all(map(is_id, study.recordings)):
        raise InputError("Each row of a study needs a recording; assign one to every row.")
    if len(set(study.recordings)) < len(study.recordings):
        raise InputError("A recording can have only one row in a study; remove the other.")
    for row in table.rows:
        _check_row(row, table.columns)


def _check_headings(columns: tuple[str, ...]) -> None:
    if len(columns) > MAX_COLUMNS:
        raise InputError(f"A study can have {MAX_COLUMNS} columns at most; keep fewer.")
    seen = set()
    for column in columns:
        if not column:
            raise InputError("A column needs a heading; type one.")
        if len(column) > MAX_HEADING_LENGTH:
            start = column[:_QUOTED_CHARACTERS]
            raise InputError(f"The heading '{start}…' has over {MAX_HEADING_LENGTH} characters; shorten it.")
        if folded(column) in seen:
            raise InputError(f"There is already a column called '{column}'; choose another heading.")
        seen.add(folded(column))


def _check_row(row: Row, columns: tuple[str, ...]) -> None:
    if len(row.cells) != len(columns):
        raise InputError(f"Row {row.number} doesn't have one cell for each column; drop the table again.")
    for column, cell in zip(columns, row.cells, strict=True):
        if len(cell) > MAX_CELL_LENGTH:
            raise InputError(
                f"Row {row.number} has over {MAX_CELL_LENGTH:,} characters under '{column}'; "
                "shorten the cell, or leave the column out."
            )
