"""Chunked uploads: the files of one drop arrive piece by piece in the scratch folder. See docs/upload-api.md.

server/jobs/importing.py takes over from there.
"""

import shutil
import threading
from collections import Counter
from contextlib import suppress
from typing import Any

from flask import Blueprint, current_app, request
from flask.typing import ResponseReturnValue

from analysis.parameters import Integer
from mutuo_base.errors import InputError
from recordings.archives import is_passed_over, safe_name
from recordings.limits import MAX_ZIP_FILES, check_file_size
from server.jobs.importing import Importer
from server.routes.api import answer_errors, body
from server.storage.disk import is_id, new_id
from server.storage.imports.items import Items
from server.storage.imports.resuming import takeovers
from server.storage.imports.upload import CHUNK_BYTES, MAX_OPEN_UPLOADS, OfferedFile, Upload, check_room, uploads_of
from server.storage.workspace import workspace

__all__ = ["CHUNK_BYTES", "MAX_OPEN_UPLOADS", "routes"]

_DEEPEST_FOLDER = 7
_DISK_BYTES_PER_BYTE = 2  # The upload, and its copy in the library.
_MOST_CHECKSUMS = 64
_MOST_CHUNKS = 1 << 31
_PASSED_OVER = "Passed over."
_beginning = threading.Lock()

routes = answer_errors(Blueprint("uploads", __name__, url_prefix="/api/uploads"))


@routes.get("")
def unfinished() -> ResponseReturnValue:
    """The user's unfinished uploads. One that has arrived whole has its `items`."""
    described = []
    for upload in uploads_of(workspace()):
        with suppress(InputError, FileNotFoundError):  # It has just ended.
            if files := upload.expected():
                described.append(_description(upload, files))
    return {"uploads": described}


@routes.post("")
def begin() -> ResponseReturnValue:
    """Open an upload. Takes {files: [{name, size, folder}]}, and tells for each file why it won't be taken, if so.

    With an `id` of the sender's choice the request may be repeated. A file with a `start` takes over what an unfinished
    upload holds of it, unless that is listed as `in_use`; `received` is how many bytes that makes in all.
    """
    files, passed_over = _offered_files(body().get("files"))
    upload_id = body().get("id") or new_id()
    if not is_id(upload_id):
        raise InputError("An upload's id must be 16 hexadecimal digits; reload the page and try again.")
    upload = Upload.of(workspace(), upload_id)
    in_use = body().get("in_use")
    with _beginning:
        if not upload.exists:
            _create(upload, files, in_use if isinstance(in_use, list) else [])
        elif upload.offered() != files:
            raise InputError("Another upload has this id; drop the files again.")
    answer = {
        "id": upload.id,
        "chunk_bytes": CHUNK_BYTES,
        "errors": [file.error for file in files],
        "passed_over": passed_over,
        "received": sum(map(upload.received_bytes, files)),
    }
    return answer, 201


@routes.put("/<upload_id>/files/<int:number>")
def receive(upload_id: str, number: int) -> ResponseReturnValue:
    """Write one chunk of a file."""
    upload = _open_upload(upload_id)
    offset = Integer(0).check("The offset", request.args.get("offset"))
    if upload.is_sorted or _importer().is_busy(upload):
        raise InputError("These files are being imported already; drop the file again.")
    return {"received": upload.write_chunk(number, offset, request.get_data())}


@routes.get("/<upload_id>/checksums")
def checksums(upload_id: str) -> ResponseReturnValue:
    """The CRC-32 of `count` chunks from the `first`, counted through all accepted files. A missing one's is null."""
    upload = _open_upload(upload_id)
    first = Integer(0, _MOST_CHUNKS).check("The first chunk", request.args.get("first", 0))
    count = Integer(1, _MOST_CHECKSUMS).check("The number of chunks", request.args.get("count", _MOST_CHECKSUMS))
    return {"checksums": upload.checksums(first, count)}


@routes.post("/<upload_id>/items")
def sort(upload_id: str) -> ResponseReturnValue:
    """List the recordings and hypnograms that the files make, once all are there.

    With `tables` as `possible` or `expected`, participants tables are read, deleted and given back instead. With the
    `checksums` of all chunks, the answer is {resend} if any differs. `neutral_names` holds for all items.
    """
    return _reply(upload_id, None)


@routes.post("/<upload_id>/items/<int:number>")
def take(upload_id: str, number: int) -> ResponseReturnValue:
    """Import one item. See server/storage/imports/taking.py."""
    return _reply(upload_id, number)


@routes.delete("/<upload_id>")
def abandon(upload_id: str) -> ResponseReturnValue:
    if is_id(upload_id):
        upload = Upload.of(workspace(), upload_id)
        upload.discard()
        _importer().cancel(upload)
    return {}


def _importer() -> Importer:
    found: Importer = current_app.extensions["importer"]
    return found


def _reply(upload_id: str, number: int | None) -> ResponseReturnValue:
    content, status = _importer().reply(Upload.of(workspace(), upload_id), number, body())
    return content, status


def _open_upload(upload_id: str) -> Upload:
    upload = Upload.of(workspace(), upload_id)
    upload.renew()
    return upload


def _create(upload: Upload, files: list[OfferedFile], in_use: list[Any]) -> None:
    own = workspace()
    total_bytes = sum(file.size for file in files if not file.error)
    idle = [each for each in uploads_of(own) if each.id not in in_use and not _importer().is_busy(each)]
    resumed = takeovers(files, idle)
    check_room(own, total_bytes, released_bytes=sum(each.released_bytes() for each in resumed))
    needed_bytes = _DISK_BYTES_PER_BYTE * total_bytes - sum(each.received_bytes() for each in resumed)
    if shutil.disk_usage(own.library.scratch).free < needed_bytes:
        raise InputError("There isn't enough free disk space for these files; free some and try again.")
    upload.write_offered(files)
    for each in resumed:
        each.move_to(upload)


def _description(upload: Upload, files: list[OfferedFile]) -> dict[str, Any]:
    return {
        "id": upload.id,
        "files": [{"name": file.name, "size": file.size, "received": upload.received_bytes(file)} for file in files],
        "items": Items(upload.folder).described() or None,
        "expires_in_s": round(upload.seconds_left()),
    }


def _offered_files(offered: Any) -> tuple[list[OfferedFile], list[bool]]:
    """The files of a drop, and whether each is passed over in silence."""
    is_listing = isinstance(offered, list) and all(isinstance(file, dict) for file in offered)
    if not is_listing or not 0 < len(offered) <= MAX_ZIP_FILES:
        raise InputError(f"One drop can have 1 to {MAX_ZIP_FILES:,} files; drop fewer at a time.")
    files = []
    passed_over = []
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
        start = None if file.get("start") is None else Integer(0).check("A file's start", file["start"])
        is_clutter = bool(folders) and (size == 0 or is_passed_over(parts))
        error = _PASSED_OVER if is_clutter else _size_error(size)
        files.append(OfferedFile(path=path, size=size, error=error, start=start))
        passed_over.append(is_clutter)
    return files, passed_over


def _safe_folders(dropped_folder: str) -> list[str]:
    names = [safe_name(part) for part in dropped_folder.split("/") if part]
    return names[-_DEEPEST_FOLDER:]


def _size_error(size: int) -> str | None:
    try:
        check_file_size(size)
    except InputError as error:
        return str(error)
    return None
