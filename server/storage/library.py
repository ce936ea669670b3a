"""The user's recordings. One appears or disappears whole, by the renaming of its folder."""

import os
import re
import time
from collections.abc import Callable, Container, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import lru_cache
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from analysis.signals import artefacts
from analysis.signals.heart import find_all_beats
from analysis.signals.overview import Overview
from mutuo_base.errors import InputError
from mutuo_base.files import move, remove_folder, write_failure
from recordings.edits import Edits
from recordings.entry import Entry
from recordings.labels import printable
from recordings.labels.channels import Description
from recordings.labels.revision import revision_notices
from recordings.model import Recording
from server.limits import Limits
from server.storage import store
from server.storage.disk import is_id, new_id, private_folder, size_of
from server.storage.store import neutral, samples
from server.storage.store.edits import stored_edits
from server.storage.store.entries import DamagedEntry, entry_notices, is_lost, read_entry, write_entry
from server.storage.store.upkeep import locked

MAX_NAME_LENGTH = 200
GONE = samples.GONE
_ENTRY = "entry.json"
ABANDONED_AFTER_S = 3600
_SCRATCH = re.compile(r"(upload-|deleted-)\w+|[0-9a-f]{16}")
_NO_LIMITS = Limits()
_REMEMBERED_RECORDINGS = 50_000


class Loan(NamedTuple):
    """Somebody else's recording, which may be read."""

    folder: Path
    owner: str | None


class Library:
    """One user's recordings, and those that `loans` gives by id as shared with them."""

    def __init__(
        self, data_dir: Path, loans: Callable[[], Mapping[str, Loan]] = dict, limits: Limits = _NO_LIMITS
    ) -> None:
        self._folder = private_folder(data_dir / "recordings")
        self.scratch = private_folder(data_dir / "scratch")
        self._loans = loans
        self._limits = limits

    def entries(self) -> list[Entry]:
        """The user's own recordings and those shared with them, newest first."""
        found = [*self.own_entries(), *(self._read_entry(*loan) for loan in self._loans().values())]
        return sorted(found, key=lambda entry: entry.added, reverse=True)

    def names(self) -> dict[str, str]:
        """The names of `entries` by id. Every page needs them, so only the files that have changed are read."""
        own = (_known_entry(folder.path) for folder in self._own_folders())
        lent = (_as_lent(_known_entry(str(folder)), owner) for folder, owner in self._loans().values())
        newest_first = sorted([*own, *lent], key=lambda entry: entry.added, reverse=True)
        return {entry.id: entry.name for entry in newest_first}

    def own_entries(self) -> list[Entry]:
        return [read_entry(self._folder / folder.name) for folder in self._own_folders()]

    def own_names(self) -> list[str]:
        return [_name_of(folder) for folder in self._own_folders()]

    def has(self, recording_id: object) -> bool:
        return self._find(recording_id) is not None

    def owns(self, recording_id: object) -> bool:
        return is_id(recording_id) and (self._folder / str(recording_id)).is_dir()

    def entry(self, recording_id: object) -> Entry:
        return self._read_entry(*self._place_of(recording_id))

    def own_entry(self, recording_id: object) -> Entry:
        return self._read_entry(self._own_folder(recording_id))

    def used_bytes(self) -> int:
        return size_of(self._folder)

    def recording(self, recording_id: object) -> Recording:
        """The recording with its owner's edits."""
        folder = self._folder_of(recording_id)
        entry = read_entry(folder)
        stored = store.read_recording(folder, entry)
        edits, about_edits = stored_edits(folder)
        outdated = revision_notices(store.outdated_labels(folder, stored, edits))
        return edits.apply(replace(stored, notices=entry_notices(entry) + about_edits + stored.notices + outdated))

    def outdated_labels(self, recording_id: object) -> dict[str, Description]:
        folder = self._folder_of(recording_id)
        return store.outdated_labels(folder, store.read_recording(folder), store.read_edits(folder))

    def edits(self, recording_id: object) -> Edits:
        return store.read_edits(self._folder_of(recording_id))

    def edit(self, recording_id: object, change: Callable[[Edits, Recording], Edits]) -> None:
        folder = self._own_folder(recording_id)
        with locked(self._folder):
            store.write_edits(folder, change(self.edits(recording_id), self.recording(recording_id)))

    def fingerprint(self, recording_id: object) -> str:
        """The hashes of the content and the edits, with a colon between. It changes whenever a result might."""
        folder = self._folder_of(recording_id)
        entry = read_entry(folder)
        fingerprint = f"{entry.content_hash}:{store.edits_hash(folder)}"
        return f"{fingerprint} unverified {entry.id}" if is_lost(entry) else fingerprint

    def samples_hash(self, recording_id: object) -> str:
        """A hash of the samples alone, which copies share whatever their names, headers and edits."""
        return _samples_key(str(self._folder_of(recording_id))).sha256

    def copies_of(self, recording: Recording) -> list[Entry]:
        """The user's own recordings with the same samples as this one, oldest first.

        Damaged ones don't count, since importing the original again is their remedy.
        """
        sample_count = sum(len(channel.stored) for channel in recording.channels)
        of_same_size = {}
        for folder in self._own_folders():
            with suppress(InputError):
                if (key := _samples_key(folder.path)).samples == sample_count:
                    of_same_size[folder.path] = key.sha256
        if not of_same_size:
            return []
        sha256 = store.samples_hash(recording)
        folders = [Path(folder) for folder, other in of_same_size.items() if other == sha256]
        copies = [read_entry(folder) for folder in folders if store.has_whole_samples(folder)]
        return sorted(copies, key=lambda entry: entry.added)

    def overview(self, recording_id: object, recording: Recording) -> Overview:
        return store.read_overview(self._folder_of(recording_id), recording)

    def add(
        self, recording: Recording, name: str, example: str | None = None, file_hashes: Sequence[str] = ()
    ) -> Entry:
        """Store the recording. Several processes may do so at once."""
        self._check_room_for(recording)
        draft = self.scratch / new_id()
        try:
            entry = Entry(
                id=draft.name,
                name=_tidy(name),
                added="",
                channels=len(recording.channels),
                duration_s=recording.duration_s,
                rates_hz=sorted({channel.rate_hz for channel in recording.channels}),
                content_hash=store.write_recording(recording, private_folder(draft)),
                example=example,
                file_hashes=list(file_hashes),
            )
            stored = store.read_recording(draft, entry)
            for channel in stored.channels:  # Now, so that no page has to wait for it.
                artefacts.marks(stored, channel)
                artefacts.suspected(stored, channel)
            find_all_beats(stored)
            with locked(self._folder):  # One at a time, or two could each fit the quota alone, or take one name.
                self._check_room_for(recording)
                entry = replace(entry, name=self._unused(entry.name), added=_now())
                write_entry(draft, entry)
                move(draft, self._folder / entry.id)
        except OSError as error:
            raise storage_error(error) from error
        finally:
            remove_folder(draft)
        return entry

    def _check_room_for(self, recording: Recording) -> None:
        if self._limits.quota_bytes is not None:
            size = sum(len(channel.stored) * channel.stored[:1].itemsize for channel in recording.channels)
            self._limits.check_room(sum(map(_size_of, self._own_folders())), size)

    def rename(self, recording_id: object, name: str) -> None:
        folder = self._own_folder(recording_id)
        try:
            with locked(self._folder):
                entry = read_entry(folder)
                if is_lost(entry):
                    store.read_recording(folder, entry)  # The new entry mustn't vouch for what makes no sense.
                new_name = self._unused(_tidy(name), entry.id)
                content_hash = neutral.prepare(folder, entry.content_hash)
                write_entry(folder, replace(entry, name=new_name, content_hash=content_hash))
                neutral.finish(folder, content_hash)
        except OSError as error:
            raise storage_error(error) from error

    def delete(self, recording_id: object) -> None:
        try:
            self._discard(self._own_folder(recording_id))
        except OSError as error:
            raise InputError("The recording is in use; wait for its analysis to end and delete it again.") from error

    def hand_over(self, recording_id: object, heir: "Library") -> None:
        entry = self.own_entry(recording_id)
        move(self._own_folder(entry.id), heir._folder / entry.id)
        if not is_lost(entry) and heir._unused(entry.name, entry.id) != entry.name:
            heir.rename(entry.id, entry.name)

    def clear_abandoned(self, after_s: float = ABANDONED_AFTER_S, keep_uploads: bool = False) -> None:
        """Remove what interrupted uploads, imports and deletions left. Uploads that are kept can be resumed."""
        for folder in [each for each in self.scratch.iterdir() if _SCRATCH.fullmatch(each.name)]:
            if keep_uploads and folder.name.startswith("upload-"):
                continue
            with suppress(OSError):
                if folder.name.startswith("deleted-") or time.time() - folder.stat().st_mtime >= after_s:
                    self._discard(folder)

    def _discard(self, folder: Path) -> None:
        """Remove a folder. It is renamed first, so that nobody goes on using half of it."""
        remove_folder(move(folder, self.scratch / f"deleted-{new_id()}"))

    def _unused(self, name: str, own_id: str | None = None) -> str:
        """The name, with a number if it is taken, since two recordings of one name could be mistaken."""
        return unused_name(name, taken={_name_of(folder) for folder in self._own_folders() if folder.name != own_id})

    def _own_folders(self) -> list[os.DirEntry[str]]:
        with os.scandir(self._folder) as found:
            return [folder for folder in found if is_id(folder.name) and folder.is_dir()]

    def _find(self, recording_id: object) -> Loan | None:
        if not is_id(recording_id):
            return None
        if (folder := self._folder / str(recording_id)).is_dir():
            return Loan(folder, None)
        loan = self._loans().get(str(recording_id))
        return loan if loan and loan.folder.is_dir() else None

    def _place_of(self, recording_id: object) -> Loan:
        if not (place := self._find(recording_id)):
            raise InputError(GONE)
        return place

    def _folder_of(self, recording_id: object) -> Path:
        return self._place_of(recording_id).folder

    def _own_folder(self, recording_id: object) -> Path:
        folder, owner = self._place_of(recording_id)
        if folder.parent != self._folder:
            raise InputError(f"This recording is shared with you read-only; ask {owner or 'its owner'} to change it.")
        return folder

    @staticmethod
    def _read_entry(folder: Path, owner: str | None = None) -> Entry:
        return _as_lent(read_entry(folder), owner)


def _as_lent(entry: Entry, owner: str | None) -> Entry:
    return replace(entry, name=f"{entry.name} (from {owner})", shared_by=owner) if owner else entry


# Each import needs the name, size and samples' hash of every recording. Reading them all anew would make a large
# drop take quadratic time, so they are remembered for as long as their files stay the same.


def _name_of(folder: os.DirEntry[str]) -> str:
    return _known_entry(folder.path).name


def _known_entry(folder: str) -> Entry:
    entry = _remembered_entry(folder, _stamp(f"{folder}/{_ENTRY}"))
    # A file that couldn't be read may be readable now, without having changed.
    return read_entry(Path(folder)) if isinstance(entry, DamagedEntry) else entry


def _size_of(folder: os.DirEntry[str]) -> int:
    return _remembered_size(folder.path, _stamp(folder.path))


def _stamp(path: str) -> tuple[int, ...]:
    """What changes when a file is replaced, or one in a folder."""
    try:
        status = os.stat(path)  # noqa: PTH116 (making a Path takes longer than the call)
    except OSError:
        return ()
    return status.st_ino, status.st_mtime_ns, status.st_size


@lru_cache(_REMEMBERED_RECORDINGS)
def _remembered_entry(folder: str, _stamped: tuple[int, ...]) -> Entry:
    return read_entry(Path(folder))


@lru_cache(_REMEMBERED_RECORDINGS)
def _remembered_size(folder: str, _stamped: tuple[int, ...]) -> int:
    return size_of(Path(folder))


@lru_cache(_REMEMBERED_RECORDINGS)
def _samples_key(folder: str) -> store.SamplesKey:
    return store.stored_samples_key(Path(folder))


def unused_name(name: str, taken: Container[str]) -> str:
    """The name, with a number if it is taken."""
    candidates = chain([name], (f"{name} ({number})" for number in count(2)))
    return next(each for each in candidates if each not in taken)


def storage_error(error: OSError) -> InputError:
    return InputError(write_failure(error))


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def _tidy(name: str) -> str:
    name = printable(name)
    if not name:
        raise InputError("A recording needs a name; type one.")
    return name[:MAX_NAME_LENGTH]
