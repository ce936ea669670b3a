"""The participants tables in an upload. Each is read, deleted at once, and given back to the browser."""

from pathlib import Path
from typing import Any

from mutuo_base.errors import InputError
from mutuo_base.files import remove_file
from recordings.bids.sidecars import is_metadata
from recordings.files import is_text
from recordings.hypnograms import is_hypnogram
from recordings.participants.reading import looks_like_table, read_table

_BIDS_TABLE = "participants.tsv"
_NEVER_SIGNALS = (".xls", ".ods")
_SPREADSHEETS = (".csv", ".tsv", ".xlsx", ".xlsm", *_NEVER_SIGNALS)
_ENDINGS = (*_SPREADSHEETS, ".txt", ".tab")
_BIDS_EVENTS = "_events.tsv"


class DroppedTables:
    """Finds the tables among an upload's files. `found` has each one's content, or its `error`.

    Where a table `is_expected`, a drop's only spreadsheet is taken for it even if its headings are unusual.
    """

    def __init__(self, folder: Path, is_expected: bool) -> None:
        self._folder = folder
        self._is_expected = is_expected
        self.found: list[dict[str, Any]] = []

    def take_from(self, files: list[Path]) -> list[Path]:
        """Read and delete the tables, and return the other files."""
        candidates = [path for path in files if _may_be_table(path)]
        tables = {path: self._read(path) for path in candidates if looks_like_table(path)}
        if self._is_expected and not tables:
            tables = self._only_spreadsheet(candidates)
        if not tables:
            return files
        for path in tables:
            remove_file(path)
        # The outermost comes first, as a dataset's derivatives have tables too.
        self.found = [tables[path] for path in sorted(tables, key=lambda path: len(path.parts))]
        others = [path for path in files if path not in tables]
        return [] if all(map(is_metadata, others)) else others

    def _only_spreadsheet(self, candidates: list[Path]) -> dict[Path, dict[str, Any]]:
        spreadsheets = [path for path in candidates if path.suffix.lower() in _SPREADSHEETS]
        if len(spreadsheets) != 1 or is_hypnogram(spreadsheets[0]):
            return {}
        (path,) = spreadsheets
        table = self._read(path)
        may_be_a_signal = table["error"] and path.suffix.lower() not in _NEVER_SIGNALS
        return {} if may_be_a_signal else {path: table}

    def _read(self, path: Path) -> dict[str, Any]:
        about = {"name": dropped_path(path, self._folder), "is_bids": path.name == _BIDS_TABLE}
        try:
            table = read_table(path)
        except InputError as error:
            return about | {"error": str(error)}
        warnings = [notice.message for notice in table.notices]
        return about | {"error": None, "columns": table.columns, "rows": table.rows, "warnings": warnings}


def dropped_path(path: Path, folder: Path) -> str:
    """Where one of an upload's files lay within the dropped folder or zip."""
    top, *parts = path.relative_to(folder).parts
    return "/".join(parts if top.startswith("zip-") else parts[1:])


def _may_be_table(path: Path) -> bool:
    is_sidecar = path.name.endswith(_BIDS_EVENTS) or (is_metadata(path) and path.name != _BIDS_TABLE)
    return path.suffix.lower() in _ENDINGS and not is_sidecar and is_text(path)
