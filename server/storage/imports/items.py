"""The record of an upload's items, and of what became of each. It is why no item is imported twice."""

import json
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from mutuo_base.errors import InputError
from mutuo_base.files import read_file, remove_file, remove_folder
from server.storage.disk import write_json
from server.storage.workspace import Workspace

Item = dict[str, Any]
ImportAnswer = dict[str, Any]

ITEMS = "items.json"
LISTING = "upload.json"
_ADDING = "adding.json"


class Items:
    """The items of the upload in `folder`. One is `open` until it has its `outcome`: an import, or a refusal."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            self.all: list[Item] = json.loads(read_file(folder / ITEMS))
        except (FileNotFoundError, ValueError):
            self.all = []

    @property
    def is_finished(self) -> bool:
        return bool(self.all) and not any(item["open"] for item in self.all)

    def is_open(self, number: int) -> bool:
        return number < len(self.all) and bool(self.all[number]["open"])

    def check_open(self, number: int) -> None:
        if not self.is_open(number):
            raise InputError("This file has been dealt with already; drop it again.")

    def described(self) -> list[ImportAnswer]:
        """Each item's {name, error, path}, as they were after sorting."""
        return [{key: item.get(key) for key in ("name", "error", "path")} for item in self.all]

    def size_of(self, number: int) -> int:
        """The bytes in an open item's files."""
        paths = [self.folder / name for name in self.all[number]["files"]] if self.is_open(number) else []
        return sum(path.stat().st_size for path in paths if path.exists())

    def begin(self, items: list[Item]) -> None:
        """Store the items that sorting has found. With none open, the upload goes."""
        self.all = items
        if not any(item["open"] for item in items):
            remove_folder(self.folder)
            return
        write_json(self.folder / ITEMS, items, indent=None)
        self._delete_files_of([item for item in items if not item["open"]])

    def close(self, number: int, outcome: ImportAnswer) -> None:
        """Note the item's outcome, and delete the files that only it needed."""
        item = self.all[number]
        item |= {"open": False, "outcome": outcome}
        if "id" in outcome:
            item["recording"] = outcome["id"]
        if self.is_finished:
            self._keep_only_outcomes()
            return
        try:
            write_json(self.folder / ITEMS, self.all, indent=None)
        finally:
            self._delete_files_of([item])

    def remove_if_finished(self) -> None:
        if self.is_finished:
            remove_folder(self.folder)

    def note_adding(self, number: int, file_hashes: list[str], outcome: ImportAnswer) -> None:
        """Note that the item's recording is about to enter the library, in case the process ends just after."""
        since = datetime.now(UTC).isoformat(timespec="microseconds")
        note = {"number": number, "since": since, "file_hashes": file_hashes, "outcome": outcome}
        write_json(self.folder / _ADDING, note)

    def outcome(self, number: int, own: Workspace) -> ImportAnswer | None:
        """What became of the item, if anything has. That includes an import that was cut off at its very end."""
        if self.is_open(number):
            self._close_if_added(number, own)
        found: ImportAnswer | None = self.all[number].get("outcome") if number < len(self.all) else None
        return found

    def _close_if_added(self, number: int, own: Workspace) -> None:
        try:
            note = json.loads(read_file(self.folder / _ADDING))
        except (FileNotFoundError, ValueError):
            return
        if note["number"] != number:
            return
        for entry in own.library.own_entries():
            if entry.added >= note["since"] and list(entry.file_hashes) == note["file_hashes"]:
                own.audit.record("upload", recordings=[entry.id])
                self.close(number, note["outcome"] | {"id": entry.id})
                return

    def _delete_files_of(self, closed: list[Item]) -> None:
        needed = {name for item in self.all if item["open"] for name in item["files"]}
        for item in closed:
            for name in set(item["files"]) - needed:
                remove_file(self.folder / name)
            if "table" in item:
                remove_file(self.folder / item["table"])

    def _keep_only_outcomes(self) -> None:
        """Delete the files and their names. The outcomes stay, as the last answer may not reach the browser."""
        try:
            outcomes = [{"open": False, "outcome": item.get("outcome")} for item in self.all]
            write_json(self.folder / ITEMS, outcomes, indent=None)
            write_json(self.folder / LISTING, [])
        except OSError:  # On a full disk, making room matters more.
            remove_folder(self.folder)
            return
        for path in self.folder.iterdir():
            if path.is_dir():
                remove_folder(path)
            elif path.suffix == ".table" or path.name == _ADDING:
                remove_file(path)
