"""Chunked uploads: the files of one drop arrive piece by piece in the scratch folder.

server/storage/imports/ takes over from there.
"""

import json
import os
import shutil
import threading
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from analysis.parameters import Integer
from mutuo_base.errors import InputError
from recordings.archives import is_passed_over, safe_name
from recordings.limits import MAX_ZIP_FILES, check_file_size
from server.routes.api import answer_errors, body
from server.routes.studies.dropped_tables import DroppedTables
from server.storage import imports
from server.storage.disk import is_id, new_id, private_folder, size_of, write_json
from server.storage.workspace import workspace

CHUNK_BYTES = 2 << 20  # Each of the server's threads ends up keeping a few chunks' worth of memory.
MAX_OPEN_UPLOADS = 50
_DEEPEST_FOLDER = 7
_DISK_BYTES_PER_BYTE = 2  # The upload, and its copy in the library.
_beginning = threading.Lock()

routes = answer_errors(Blueprint("uploads", __name__, url_prefix="/api/uploads"))


@dataclass(frozen=True)
class _OfferedFile:
    """A file of a drop, with its path in the upload. One that has an `error` won't be taken."""

    path: str
    size: int
    error: str | None = None
    passed_over: bool = False


class _ExpectedFile(NamedTuple):
    """Where a file that was accepted goes, and its size in bytes once it is whole."""

    path: Path
    size: int


@routes.post("")
def begin() -> ResponseReturnValue:
    """Open an upload. Takes {files: [{name, size, folder}]}, and tells for each file why it won't be taken, if so."""
    files = _offered_files(body().get("files"))
    total_bytes = sum(file.size for file in files if not file.error)
    listing = [{"path": file.path, "size": file.size, "error": file.error} for file in files]
    scratch = workspace().library.scratch
    with _beginning:
        _check_room(total_bytes)
        if shutil.disk_usage(scratch).free < _DISK_BYTES_PER_BYTE * total_bytes:
            raise InputError("There isn't enough free disk space for these files; free some and try again.")
        upload_id = new_id()
        folder = private_folder(scratch / f"upload-{upload_id}")
        write_json(folder / "upload.json", listing)
    answer = {
        "id": upload_id,
        "chunk_bytes": CHUNK_BYTES,
        "errors": [file.error for file in files],
        "passed_over": [file.passed_over for file in files],
    }
    return answer, 201


@routes.put("/<upload_id>/files/<int:number>")
def receive(upload_id: str, number: int) -> ResponseReturnValue:
    """Write one chunk of a file."""
    expected = _expected_files(_folder(upload_id), only=number).get(number)
    offset = Integer(0).check("The offset", request.args.get("offset"))
    chunk = request.get_data()
    if expected is None or not _fits(expected, offset, len(chunk)):
        raise InputError("The upload's pieces arrived out of order; drop the file again.")
    path = expected.path
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("r+b" if path.exists() else "wb") as file:
        file.seek(offset)
        file.write(chunk)
    return {"received": path.stat().st_size}


@routes.post("/<upload_id>/items")
def sort(upload_id: str) -> ResponseReturnValue:
    """List the recordings and hypnograms that the files make, once all are there.

    With `tables` as `possible` or `expected`, participants tables are read, deleted and given back instead.
    """
    folder = _folder(upload_id)
    files = _expected_files(folder).values()
    if not all(_is_whole(file) for file in files):
        shutil.rmtree(folder, ignore_errors=True)
        raise InputError("The upload was cut off; drop the files again.")
    paths = [file.path for file in files]
    check_room = partial(_check_room, but_for=folder)
    sought = body().get("tables")
    if not sought:
        return {"items": imports.sort(folder, paths, check_room)}
    tables = DroppedTables(folder, is_expected=sought == "expected")
    items = imports.sort(folder, paths, check_room, sift=tables.take_from)
    return {"items": items, "tables": tables.found}


@routes.post("/<upload_id>/items/<int:number>")
def take(upload_id: str, number: int) -> ResponseReturnValue:
    return imports.take(_folder(upload_id), number, body())


@routes.delete("/<upload_id>")
def abandon(upload_id: str) -> ResponseReturnValue:
    if is_id(upload_id):
        shutil.rmtree(workspace().library.scratch / f"upload-{upload_id}", ignore_errors=True)
    return {}


def _offered_files(offered: Any) -> list[_OfferedFile]:
    is_listing = isinstance(offered, list) and all(isinstance(file, dict) for file in offered)
    if not is_listing or not 0 < len(offered) <= MAX_ZIP_FILES:
        raise InputError(f"One drop can have 1 to {MAX_ZIP_FILES:,} files; drop fewer at a time.")
    files = []
    copies: Counter[str] = Counter()
    for file in offered:
        name = safe_name(str(file.get("name")))
        size = Integer(0).check("A file's size", file.get("size"))
        folders = _safe_folders(str(file.get("folder") or ""))
        parts = [*folders, name]
        dropped_path = "/".join(parts)
        # Companions are found by name, so files keep theirs; namesakes go into folders of their own.
        path = f"{copies[dropped_path.casefold()]}/{dropped_path}"
        copies[dropped_path.casefold()] += 1
        if folders and (size == 0 or is_passed_over(parts)):
            files.append(_OfferedFile(path, size, error="Passed over.", passed_over=True))
        else:
            files.append(_OfferedFile(path, size, error=_size_error(size)))
    return files


def _safe_folders(dropped_folder: str) -> list[str]:
    names = [safe_name(part) for part in dropped_folder.split("/") if part]
    return names[-_DEEPEST_FOLDER:]


def _size_error(size: int) -> str | None:
    try:
        check_file_size(size)
    except InputError as error:
        return str(error)
    return None


def _fits(file: _ExpectedFile, offset: int, chunk_bytes: int) -> bool:
    """Whether a chunk may be written here. It may come twice, when its answer was lost, but none may be skipped."""
    if offset + chunk_bytes > file.size:
        return False
    received_bytes = file.path.stat().st_size if file.path.exists() else 0
    return offset <= received_bytes


def _is_whole(file: _ExpectedFile) -> bool:
    return file.path.exists() and file.path.stat().st_size == file.size


def _folder(upload_id: str) -> Path:
    """The folder of an upload that is still open."""
    folder = workspace().library.scratch / f"upload-{upload_id}"
    if not is_id(upload_id) or not (folder / "upload.json").is_file():
        raise InputError("The upload has expired; drop the files again.")
    os.utime(folder)  # Not abandoned.
    return folder


def _check_room(size: int, but_for: Path | None = None) -> None:
    """Raise InputError if the quota has no room for `size` more bytes beside the other uploads under way."""
    library = workspace().library
    limits = workspace().limits
    if limits.quota_bytes is None:
        return
    others = [folder for folder in library.scratch.glob("upload-*") if folder != but_for]
    if len(others) >= MAX_OPEN_UPLOADS:
        raise InputError(f"You have {MAX_OPEN_UPLOADS} unfinished uploads; finish or discard some, or wait an hour.")
    held_bytes = 0
    for folder in others:
        with suppress(FileNotFoundError):
            held_bytes += _held_bytes(folder)
    limits.check_room(library.used_bytes(), size, held_bytes)


def _held_bytes(folder: Path) -> int:
    """What an upload counts against the quota: its whole size, even before all of it has arrived."""
    awaits_answers = (folder / "items.json").exists()
    if awaits_answers:
        return size_of(folder)  # Some of its files may be imported already.
    return sum(file.size for file in _expected_files(folder).values())


def _expected_files(folder: Path, only: int | None = None) -> dict[int, _ExpectedFile]:
    """The files that were accepted, or `only` one of them, by their number in the drop."""
    listing = json.loads((folder / "upload.json").read_bytes())
    return {
        number: _ExpectedFile(folder / "files" / file["path"], file["size"])
        for number, file in enumerate(listing)
        if only in (None, number) and not file["error"]
    }
