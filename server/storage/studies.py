"""The user's studies, a file each, and those that colleagues share with them."""

import json
import math
import threading
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from mutuo_base.errors import InputError
from mutuo_base.files import read_file, remove_file
from recordings.labels import printable
from recordings.participants.table import ParticipantsTable, Row
from server.storage import library
from server.storage.disk import is_id, new_id, private_folder
from server.storage.integrity.witnesses import Witnesses
from server.storage.library import MAX_NAME_LENGTH, Loan, storage_error, unused_name
from server.storage.study_file import GONE, Study, StudyRow, is_expected, read_study, rows_of, write_study

__all__ = ["CHANGED", "GONE", "Studies", "Study", "tidy_text", "with_rows", "without"]

MAX_STUDIES = 200
MAX_CHOICES_BYTES = 32 << 10
CHANGED = "This study was changed meanwhile, perhaps in another tab, so your last change wasn't saved; make it again."
# By folder, as every request has a Studies of its own.
_changing: defaultdict[Path, threading.Lock] = defaultdict(threading.Lock)


class Studies:
    """One user's studies. `loans` gives those shared with them by id, each with its owner's folder of studies."""

    def __init__(
        self,
        home: Path,
        loans: Callable[[], Mapping[str, Loan]] = dict,
        may_read: Callable[[str], bool] = lambda _: True,
    ) -> None:
        self._folder = home / "studies"
        self._witnesses = Witnesses(home)
        self._loans = loans
        self._may_read = may_read

    def all(self) -> list[Study]:
        """The studies that can be read, the user's own and shared ones, by name."""
        found = []
        for study_id in self.ids():
            with suppress(InputError):
                found.append(self.get(study_id))
        return sorted(found, key=lambda study: (study.name.casefold(), study.id))

    def ids(self) -> list[str]:
        return [*self.own_ids(), *self._loans()]

    def own_ids(self) -> list[str]:
        """The ids of the user's own studies, unreadable ones included."""
        present = {path.stem for path in self._folder.glob("*.json") if is_id(path.stem)}
        return sorted(present | self._witnesses.ids_in(self._folder.name))

    def has(self, study_id: object) -> bool:
        """Whether `get` gives a study."""
        try:
            self.get(study_id)
        except InputError:
            return False
        return True

    def get(self, study_id: object) -> Study:
        folder, owner = self._place_of(study_id)
        return replace(read_study(folder / f"{study_id}.json"), shared_by=owner)

    def own(self, study_id: object) -> Study:
        """The study, unless it is a colleague's."""
        return read_study(self._own_file(study_id))

    def create(self, name: str, table: ParticipantsTable, recordings: Sequence[str]) -> Study:
        with _changing[self._folder]:
            if len(self.own_ids()) >= MAX_STUDIES:
                raise InputError(f"You can have {MAX_STUDIES} studies at most; delete one.")
            study = Study(id=new_id(), name=name, table=table, recordings=tuple(recordings))
            return self._save(study, before=None)

    def change(self, study_id: object, revision: object, edit: Callable[[Study], Study]) -> Study:
        """Edit the study, unless it has changed since the user saw this revision of it."""
        with _changing[self._folder]:
            before = self.own(study_id)
            if revision != before.revision:
                raise InputError(CHANGED)
            return self._save(replace(edit(before), revision=before.revision + 1), before)

    def remember(self, study_id: object, choices: Mapping[str, Any]) -> None:
        """Keep the values of the Study page's controls, in place of the earlier ones.

        Nothing is kept for a reader, beyond MAX_CHOICES_BYTES or on a full disk, and the analysis goes on.
        """
        kept = {name: value for name, value in choices.items() if _is_choice(value)}
        text = json.dumps(kept)
        if len(text) > MAX_CHOICES_BYTES:
            return
        with _changing[self._folder], suppress(InputError, OSError):
            study = self.own(study_id)
            if json.loads(text) != study.choices:
                write_study(self._own_file(study_id), replace(study, choices=kept))

    def delete(self, study_id: object) -> None:
        with _changing[self._folder]:
            path = self._own_file(study_id)
            self._witnesses.remove(path)
            remove_file(path)

    def forget(self, recording_id: str) -> None:
        """Remove the recording's row from the user's own studies."""
        with _changing[self._folder]:
            for path in map(self._own_file, self.own_ids()):
                with suppress(InputError):
                    # Most studies don't name it, and searching is far quicker than parsing.
                    if recording_id.encode() in _text_of(path):
                        study = read_study(path)
                        if recording_id in study.recordings:
                            write_study(path, replace(without(study, {recording_id}), revision=study.revision + 1))

    def hand_over(self, study_id: str, heir: "Studies") -> None:
        path = self._own_file(study_id)
        self._witnesses.hand_over(path, heir._witnesses, private_folder(heir._folder) / path.name)

    def clear_drafts(self) -> None:
        """Remove what a crash left of a save, as it holds a table too."""
        with _changing[self._folder]:
            for path in self._folder.glob("*.draft"):
                remove_file(path)

    def _save(self, study: Study, before: Study | None) -> Study:
        added = set(study.recordings) - set(before.recordings if before else ())
        if not all(map(self._may_read, added)):
            raise InputError(library.GONE)
        if not before or study.name != before.name:
            study = replace(study, name=self._unused(study))
        study = replace(study, table=_tidy_table(study.table))
        try:
            write_study(self._folder / f"{study.id}.json", study)
        except OSError as error:
            raise storage_error(error) from error
        return study

    def _unused(self, study: Study) -> str:
        name = printable(study.name)[:MAX_NAME_LENGTH]
        if not name:
            raise InputError("A study needs a name; type one.")
        return unused_name(name, taken={each.name for each in self.all() if each.id != study.id and not each.shared_by})

    def _place_of(self, study_id: object) -> Loan:
        if is_id(study_id):
            if is_expected(self._folder / f"{study_id}.json"):
                return Loan(self._folder, None)
            if loan := self._loans().get(str(study_id)):
                return loan
        raise InputError(GONE)

    def _own_file(self, study_id: object) -> Path:
        folder, owner = self._place_of(study_id)
        if folder != self._folder:
            raise InputError(f"This study is shared with you read-only; ask {owner or 'its owner'} to change it.")
        return folder / f"{study_id}.json"


def with_rows(study: Study, columns: Sequence[str], rows: Iterable[StudyRow]) -> Study:
    """The study with another table."""
    ordered = sorted(rows, key=lambda row: row.number)
    table = ParticipantsTable(columns=tuple(columns), rows=tuple(Row(row.number, row.cells) for row in ordered))
    return replace(study, table=table, recordings=tuple(row.recording for row in ordered))


def without(study: Study, recordings: Collection[str]) -> Study:
    """The study without the rows of these recordings."""
    return with_rows(study, study.table.columns, (row for row in rows_of(study) if row.recording not in recordings))


def tidy_text(text: str) -> str:
    """A cell or a heading as it is stored: on one line, and without spaces at its ends."""
    return text.strip() if text.isprintable() else printable(text)


def _text_of(path: Path) -> bytes:
    """Empty if the file can't be read, which mustn't keep anybody from deleting a recording."""
    try:
        return read_file(path)
    except OSError:
        return b""


def _tidy_table(table: ParticipantsTable) -> ParticipantsTable:
    rows = tuple(Row(row.number, tuple(map(tidy_text, row.cells))) for row in table.rows)
    return ParticipantsTable(columns=tuple(map(tidy_text, table.columns)), rows=rows)


def _is_choice(value: object) -> bool:
    """Whether this can be a control's value: a JSON scalar, or a list of texts."""
    if isinstance(value, list | tuple):
        return all(isinstance(each, str) for each in value)
    if isinstance(value, float):
        return math.isfinite(value)
    return value is None or isinstance(value, str | int)
