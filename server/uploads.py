"""Chunked uploads. A file arrives piece by piece in the scratch folder, is imported, and is then removed."""

import json
import shutil
from dataclasses import asdict
from pathlib import Path
from typing import Any

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from analysis.parameters import Integer, Number
from recordings.files import read_recording
from recordings.limits import MAX_RATE_HZ, MIN_RATE_HZ, check_file_size
from recordings.messages import InputError, RateNeededError
from server.disk import is_id, new_id, private_folder, write_json
from server.library import storage_error
from server.workspace import workspace

CHUNK_BYTES = 8 << 20

routes = Blueprint("uploads", __name__, url_prefix="/api/uploads")


@routes.errorhandler(InputError)
def _refuse(error: InputError) -> ResponseReturnValue:
    if isinstance(error, RateNeededError):  # A question, not a failure: the upload waits for its answer.
        return {"error": str(error), "needs_rate": True}, 202
    return {"error": str(error)}, 422


@routes.errorhandler(OSError)
def _cannot_write(error: OSError) -> ResponseReturnValue:
    return {"error": str(storage_error(error))}, 507


@routes.post("")
def begin() -> ResponseReturnValue:
    name, size = str(_body().get("name") or "Recording"), Integer(0).check("The size", _body().get("size"))
    check_file_size(size)
    scratch = workspace().library.scratch
    if shutil.disk_usage(scratch).free < 2 * size:
        raise InputError("There isn't enough free disk space for this file; free some and try again.")
    upload_id = new_id()
    folder = private_folder(scratch / f"upload-{upload_id}")
    write_json(folder / "upload.json", {"name": name, "size": size})
    _file(folder, name).touch()
    return {"id": upload_id, "chunk_bytes": CHUNK_BYTES}, 201


@routes.put("/<upload_id>")
def receive(upload_id: str) -> ResponseReturnValue:
    _, size, path = _find(upload_id)
    offset = Integer(0).check("The offset", request.args.get("offset"))
    chunk = request.get_data()
    # A chunk may come twice, when its answer was lost, but none may be skipped.
    if offset > path.stat().st_size or offset + len(chunk) > size:
        raise InputError("The upload's pieces arrived out of order; drop the file again.")
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(chunk)
    return {"received": path.stat().st_size}


@routes.post("/<upload_id>/import")
def finish(upload_id: str) -> ResponseReturnValue:
    name, size, path = _find(upload_id)
    rate_hz = _body().get("rate_hz")
    if rate_hz is not None:
        rate_hz = Number(MIN_RATE_HZ, MAX_RATE_HZ).check("The sampling rate", rate_hz)
    keep = False
    try:
        if path.stat().st_size != size:
            raise InputError("The upload was cut off; drop the file again.")
        recording = read_recording(path, rate_hz)
        entry = workspace().library.add(recording, name)
    except RateNeededError:
        keep = True
        raise
    finally:
        if not keep:
            shutil.rmtree(path.parent, ignore_errors=True)
    return {"id": entry.id, "name": entry.name, "warnings": [asdict(notice) for notice in recording.notices]}, 201


@routes.delete("/<upload_id>")
def abandon(upload_id: str) -> ResponseReturnValue:
    shutil.rmtree(_find(upload_id)[2].parent, ignore_errors=True)
    return {}


def _body() -> dict[str, Any]:
    body = request.get_json(silent=True)
    return body if isinstance(body, dict) else {}


def _file(folder: Path, name: str) -> Path:
    """Of the user's file name, only a plain extension reaches the disk."""
    extension = name.rpartition(".")[2][:8]
    return folder / f"file.{extension if extension.isascii() and extension.isalnum() else 'bin'}"


def _find(upload_id: str) -> tuple[str, int, Path]:
    folder = workspace().library.scratch / f"upload-{upload_id}"
    if not is_id(upload_id) or not (folder / "upload.json").is_file():
        raise InputError("The upload has expired; drop the file again.")
    upload = json.loads((folder / "upload.json").read_bytes())
    return upload["name"], upload["size"], _file(folder, upload["name"])
