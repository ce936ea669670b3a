"""Sorting the files of an upload that has arrived into items."""

import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from mutuo_base.errors import InputError
from mutuo_base.files import remove_file, remove_folder
from recordings.archives import is_zip, unpack
from recordings.bundles import Bundle, bundle
from recordings.files import shown_path
from server.storage.disk import size_of
from server.storage.imports.dropped_tables import DroppedTables, dropped_path
from server.storage.imports.items import ImportAnswer, Item, Items
from server.storage.imports.upload import Upload, check_room
from server.storage.workspace import workspace

_HAD_TABLES = "had-tables"
_LOST_TABLE = {
    "name": "Participants table",
    "is_bids": False,
    "error": "The table is never stored, and was lost when Mutuo stopped; drop it again.",
}


def sort_upload(upload: Upload, wishes: dict[str, Any]) -> ImportAnswer:
    """Check that all has arrived, and sort it. server/routes/uploads.py describes the wishes and the answer."""
    folder = upload.folder
    sought = wishes.get("tables")
    if upload.is_sorted:  # The first answer was lost.
        lost = [_LOST_TABLE] if (folder / _HAD_TABLES).exists() else []
        return {"items": Items(folder).described()} | ({"tables": lost} if sought else {})
    if "checksums" in wishes and wishes["checksums"] != upload.checksums():
        return {"resend": True}
    files = upload.expected()
    if any(upload.received_bytes(file) != file.size for file in files):
        upload.discard()
        raise InputError("The upload was interrupted; drop the files again.")
    tables = DroppedTables(folder, is_expected=sought == "expected")

    def sift(paths: list[Path]) -> list[Path]:
        others = tables.take_from(paths) if sought else paths
        if tables.found:
            (folder / _HAD_TABLES).touch()
        return others

    items = sort_files(
        folder,
        files=[upload.path_of(file) for file in files],
        check_room=partial(check_room, workspace(), but_for=upload),
        sift=sift,
        neutral_names=bool(wishes.get("neutral_names")),
    )
    return {"items": items} | ({"tables": tables.found} if sought else {})


def sort_files(
    folder: Path,
    files: list[Path],
    check_room: Callable[[int], None],
    sift: Callable[[list[Path]], list[Path]],
    neutral_names: bool = False,
) -> list[ImportAnswer]:
    """Unpack the zips and group the files into items. Returns each item's {name, error, path}.

    `sift` may take some of the unpacked files for itself, and gives back the others.
    """
    for unfinished in folder.glob("zip-*"):
        shutil.rmtree(unfinished)
    loose = []
    refused = []
    for number, path in enumerate(files):
        if not is_zip(path):
            loose.append(path)
            continue
        target = folder / f"zip-{number}"
        try:
            loose += _unpack(path, target, check_room)
        except InputError as error:
            remove_folder(target)
            refused.append(Bundle(path, error=str(error)))
    items = Items(folder)
    items.begin(_items_of([*bundle(sift(loose)), *refused], folder, neutral_names))
    for path in filter(is_zip, files):  # Only now, so that sorting can start again if it is cut off.
        remove_file(path)
    return items.described()


def _unpack(path: Path, target: Path, check_room: Callable[[int], None]) -> list[Path]:
    """Unpack a zip and return its files. There must be room for them and those of the upload's earlier zips."""
    earlier_bytes = sum(size_of(earlier) for earlier in target.parent.glob("zip-*"))
    files = unpack(path, target, lambda size: check_room(earlier_bytes + size))
    if not files:
        raise InputError("The zip holds no files; zip the recording again.")
    return files


def _items_of(bundles: list[Bundle], folder: Path, neutral_names: bool) -> list[Item]:
    paths = [each.path for each in bundles]
    items = []
    for number, each in enumerate(bundles):
        item = {
            "files": [str(path.relative_to(folder)) for path in (each.path, *each.parts)],
            "name": shown_path(each.path).name,
            "path": dropped_path(shown_path(each.path), folder),
            "error": each.error,
            "table": f"{number}.table",
            "is_hypnogram": each.is_hypnogram,
            "partner": paths.index(each.partner) if each.partner else None,
            "neutral": neutral_names,
            "open": each.error is None,
        }
        items.append(item)
    return items
