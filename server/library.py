"""The user's recordings. One appears or disappears whole, by the renaming of its folder."""

import json
import shutil
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from analysis.signals import artefacts
from analysis.signals.heart import find_all_beats
from analysis.signals.overview import Overview
from recordings.edits import Edits
from recordings.labels import printable
from recordings.messages import InputError
from recordings.model import Recording
from server import store
from server.disk import is_id, new_id, private_folder, write_json

MAX_NAME_LENGTH = 200
_ENTRY = "entry.json"
_ABANDONED_AFTER_S = 24 * 3600


@dataclass(frozen=True)
class Entry:
    """What the library lists about a recording, so that listing reads nothing large."""

    id: str
    name: str
    added: str
    channels: int = 0
    duration_s: float = 0.0
    rates_hz: Sequence[float] = ()
    content_hash: str = ""
    example: str | None = None
    file_hashes: Sequence[str] = ()


class Library:
    def __init__(self, data_dir: Path) -> None:
        self._folder = private_folder(data_dir / "recordings")
        self.scratch = private_folder(data_dir / "scratch")
        self._editing = threading.Lock()

    def entries(self) -> list[Entry]:
        """Newest first."""
        found = [self._read_entry(folder) for folder in self._folder.iterdir() if is_id(folder.name)]
        return sorted(found, key=lambda entry: entry.added, reverse=True)

    def entry(self, recording_id: object) -> Entry:
        return self._read_entry(self._folder_of(recording_id))

    def recording(self, recording_id: object) -> Recording:
        """With the user's edits."""
        return self.edits(recording_id).apply(store.read_recording(self._folder_of(recording_id)))

    def edits(self, recording_id: object) -> Edits:
        return store.read_edits(self._folder_of(recording_id))

    def edit(self, recording_id: object, change: Callable[[Edits, Recording], Edits]) -> None:
        with self._editing:
            edits = change(self.edits(recording_id), self.recording(recording_id))
            store.write_edits(self._folder_of(recording_id), edits)

    def fingerprint(self, recording_id: object) -> str:
        """'content:edits'. It changes whenever a result might."""
        return f"{self.entry(recording_id).content_hash}:{store.edits_hash(self._folder_of(recording_id))}"

    def overview(self, recording_id: object, recording: Recording) -> Overview:
        return store.read_overview(self._folder_of(recording_id), recording)

    def add(
        self, recording: Recording, name: str, example: str | None = None, file_hashes: Sequence[str] = ()
    ) -> Entry:
        draft = self.scratch / new_id()
        try:
            content_hash = store.write_recording(recording, private_folder(draft))
            stored = store.read_recording(draft)
            for channel in stored.channels:  # Now, so that no page has to wait for it.
                artefacts.marks(stored, channel)
            find_all_beats(stored)
            added = datetime.now(UTC).isoformat(timespec="microseconds")
            size = len(recording.channels), recording.duration_s, sorted({c.rate_hz for c in recording.channels})
            entry = Entry(draft.name, self._unused(_tidy(name)), added, *size, content_hash, example, list(file_hashes))
            _write_entry(draft, entry)
            draft.rename(self._folder / entry.id)
        except OSError as error:
            raise storage_error(error) from error
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        return entry

    def rename(self, recording_id: object, name: str) -> None:
        entry = self.entry(recording_id)
        try:
            _write_entry(self._folder_of(entry.id), replace(entry, name=self._unused(_tidy(name), entry.id)))
        except OSError as error:
            raise storage_error(error) from error

    def delete(self, recording_id: object) -> None:
        doomed = self.scratch / f"deleted-{new_id()}"
        try:
            self._folder_of(recording_id).rename(doomed)
        except OSError as error:
            raise InputError("The recording is in use; wait for its analysis to end and delete it again.") from error
        shutil.rmtree(doomed, ignore_errors=True)

    def clear_abandoned(self) -> None:
        """Remove what interrupted uploads, imports and deletions left. Another server may own the fresh ones."""
        for folder in self.scratch.iterdir():
            if folder.name.startswith("deleted-") or time.time() - folder.stat().st_mtime > _ABANDONED_AFTER_S:
                shutil.rmtree(folder, ignore_errors=True)

    def _unused(self, name: str, own_id: str | None = None) -> str:
        """Two recordings of one name could be taken for each other."""
        taken = {entry.name for entry in self.entries() if entry.id != own_id}
        return next(free for n in count(1) if (free := name if n == 1 else f"{name} ({n})") not in taken)

    def _folder_of(self, recording_id: object) -> Path:
        if not is_id(recording_id) or not (folder := self._folder / str(recording_id)).is_dir():
            raise InputError("This recording is no longer in the library; open another.")
        return folder

    @staticmethod
    def _read_entry(folder: Path) -> Entry:
        try:
            saved = json.loads((folder / _ENTRY).read_bytes())
            known = {"file_hashes": []} | saved
            return Entry(folder.name, **{key: known[key] for key in Entry.__annotations__ if key != "id"})
        except (OSError, ValueError, KeyError, TypeError):
            # Still listed, so that the user can open, rename or delete it.
            return Entry(folder.name, "Damaged entry", "", content_hash=folder.name)


def storage_error(error: OSError) -> InputError:
    return InputError(f"Mutuo couldn't write to its data folder ({error.strerror}); free some space and try again.")


def _write_entry(folder: Path, entry: Entry) -> None:
    write_json(folder / _ENTRY, {key: value for key, value in asdict(entry).items() if key != "id"})


def _tidy(name: str) -> str:
    name = printable(name)
    if not name:
        raise InputError("A recording needs a name; type one.")
    return name[:MAX_NAME_LENGTH]
