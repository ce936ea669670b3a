"""Find the files that a participants table names."""

import os
import re
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from mutuo_base.errors import InputError
from recordings.bundles import bundle
from recordings.companions import find_beside
from recordings.files import shown_path
from recordings.folders import files_in
from recordings.formats.through_mne.egi import is_mff
from recordings.participants.matching import Matching, by_file, by_subject, match_with
from recordings.participants.names import Found, NameIndex, has_extension
from recordings.participants.reading import looks_like_table, read_table
from recordings.participants.recognition import TABLE_NAMES
from recordings.participants.table import ParticipantsTable

MAX_SEARCHED_FILES = 100_000
_LIBRARY_KEY = re.compile(r"library:[0-9a-f]{16}")
_NOT_RAW_DATA = ("derivatives", "sourcedata", "code", "stimuli", "phenotype")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
_BIDS_SIDE_TABLE = re.compile(r"sub-.*_(beh|channels|electrodes|events|scans|sessions|stim|physioevents)\.tsv(\.gz)?")
_BIDS_BRAIN_SIGNAL = re.compile(r"sub-.*_(eeg|ieeg|meg)\.")
_BIDS_PHYSIO = re.compile(r"sub-.*_physio\.")


def files_of(path: Path) -> Matching:
    """The table in this file or BIDS folder, matched to paths that `recordings_in` takes."""
    if path.is_dir():
        table_file = find_beside(path / TABLE_NAMES[0], *TABLE_NAMES)
        if table_file is None:
            raise InputError("The folder has no participants.tsv; name the table's file instead.")
        path = table_file
    return files_for(read_table(path), path.parent)


def files_for(table: ParticipantsTable, folder: Path) -> Matching:
    """The table matched to paths that `recordings_in` takes. Its file names are relative to the folder."""
    files = _Files(folder)
    return match_with(
        table,
        as_files=lambda place: by_file(table, place, files.find, names={}, absence="was not found"),
        as_subjects=lambda place: by_subject(table, place, _names(_recordings_below(folder), folder)),
    )


class _Files:
    """The files in and below a folder, which is searched only for a name that isn't there as it is written."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._keys: dict[str, str] = {}

    def find(self, cell: str) -> Found:
        if _LIBRARY_KEY.fullmatch(cell.lower()):
            return Found([cell.lower()])
        written = [self._folder / cell, self._folder / cell.replace("\\", "/")]
        with suppress(OSError):  # such as a name too long for any file
            for path in written:
                if path.is_file():
                    return Found([self._key(path)])
            if found := self._search(cell):
                return found
            for path in written:
                if path.is_dir() and path.name not in ("", "..") and path != self._folder:
                    return Found([self._key(path)])
        return Found([])

    def _search(self, cell: str) -> Found | None:
        keys, looseness = self._index.find(cell)
        paths = list(map(Path, keys))
        if len({path.parent for path in paths}) == 1 < len(paths):
            paths = _recordings_among(paths) or paths  # a.vhdr, a.eeg and a.vmrk are one recording.
        return Found([self._key(path) for path in paths], looseness) if paths else None

    def _key(self, path: Path) -> str:
        """The path as it was first written, so that a file has one key however many rows name it."""
        return self._keys.setdefault(os.path.normcase(os.path.normpath(path.absolute())), str(path))

    @cached_property
    def _index(self) -> NameIndex:
        files = []
        with suppress(InputError):  # The folder is empty, or too large to search.
            files = files_in(self._folder, most=MAX_SEARCHED_FILES)
        shown = [file.parent if is_mff(file.parent) else file for file in files]
        return NameIndex(_names(shown, self._folder), is_strict=True)


def _names(paths: list[Path], folder: Path) -> dict[str, str]:
    return {str(path): path.relative_to(folder).as_posix() for path in paths}


def _recordings_below(folder: Path) -> list[Path]:
    files = files_in(folder, left_out=_NOT_RAW_DATA, most=MAX_SEARCHED_FILES)
    files = [file for file in files if not _BIDS_SIDE_TABLE.fullmatch(file.name)]
    # Beside an EEG, a physio file accompanies it and is no second recording of that person.
    if any(_BIDS_BRAIN_SIGNAL.match(file.name) for file in files):
        files = [file for file in files if not _BIDS_PHYSIO.match(file.name)]
    recordings = _recordings_among(files)
    return [path for path in recordings if path.suffix.lower() not in _TABLE_SUFFIXES or not looks_like_table(path)]


def _recordings_among(files: list[Path]) -> list[Path]:
    """Each recording's main file. Hypnograms, companion files and files of other kinds are left out."""
    possible = [file for file in files if has_extension(file.name) or is_mff(file.parent)]
    return [shown_path(each.path) for each in bundle(possible) if not each.is_hypnogram]
