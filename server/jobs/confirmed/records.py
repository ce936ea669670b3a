"""A user's list of confirmed jobs, as it is stored: a file for each job, so that damage costs only that entry.

A record names recordings and studies by id, in its sentence too, and goes when one that it names does.
"""

import hashlib
import json
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from mutuo_base.files import read_file, remove_file
from server.storage.disk import is_id, write_json

State = Literal["running", "done", "failed", "cancelled"]

_DAMAGED = "This entry of the list was damaged on the disk. Your recordings and results don't depend on it."


class Record(BaseModel):
    """A confirmed job. `values` are those of its page's controls, or None if it can no longer be opened.

    `recordings` are those that its request names itself, and so not those of its `study`.
    """

    model_config = ConfigDict(frozen=True)

    id: str
    started_at: float
    ended_at: float | None = None
    state: State = "running"
    message: str = ""
    page: str = ""
    recording: str | None = None
    values: dict[str, Any] | None = None
    recordings: tuple[str, ...] = ()
    study: str | None = None

    def request(self) -> dict[str, Any]:
        return {"page": self.page, "recording": self.recording, "values": self.values, "ticket": 0}

    def ended(self, state: State, message: str = "") -> "Record":
        return self.model_copy(update={"state": state, "message": message, "ended_at": time.time()})

    def without_subject(self) -> "Record":
        """The record with nothing of its recordings or its study."""
        return self.model_copy(update={"recording": None, "values": None, "recordings": (), "study": None})


class Records:
    """The records in one user's folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def all(self) -> list[Record]:
        found = []
        for path in self._folder.glob("*.json"):
            if is_id(path.stem):
                with suppress(OSError):
                    found.append(self._read(path))
        return found

    def save(self, record: Record) -> None:
        content = record.model_dump()
        self._folder.mkdir(mode=0o700, exist_ok=True)  # Not its parent, which is gone if the account is.
        write_json(self._path(record.id), {"record": content, "sha256": _checksum(content)})

    def remove(self, job_id: str) -> None:
        with suppress(FileNotFoundError, NotADirectoryError):
            self._path(job_id).unlink()

    def clear_drafts(self) -> None:
        """Remove what a crash left of a save."""
        for path in self._folder.glob("*.draft"):
            remove_file(path)

    def _read(self, path: Path) -> Record:
        with suppress(ValueError, KeyError, TypeError):
            stored = json.loads(read_file(path))
            if stored["sha256"] == _checksum(stored["record"]) and stored["record"]["id"] == path.stem:
                return Record.model_validate(stored["record"])
        # It is overwritten, as nobody can tell any more with which recording's deletion it should go.
        damaged = Record(id=path.stem, started_at=path.stat().st_mtime).ended("failed", _DAMAGED)
        with suppress(OSError):
            self.save(damaged)
        return damaged

    def _path(self, job_id: str) -> Path:
        return self._folder / f"{job_id}.json"


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
