"""The check of one recording's folder. It reads every byte, and writes nothing."""

import io
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mutuo_base.errors import InputError
from mutuo_base.files import read_file
from recordings.entry import Entry
from server.storage.integrity.damage import Damage
from server.storage.store import read_recording, sample_files
from server.storage.store.contents import CONTENTS, read_contents
from server.storage.store.edits import EDITS_FILE, stored_edits
from server.storage.store.entries import ENTRY_FILE, DamagedEntry, as_described, expected_hash, read_entry, seal_entry
from server.storage.store.rebuildable import DERIVED, Rebuildable
from server.storage.store.samples import SampleFile
from server.storage.store.twins import State, TwinFile
from server.storage.store.upkeep import locked

_FIRST_WITH_SEALS = 3
_MADE_AGAIN = "is damaged or missing; Mutuo makes it again when it is next needed."


def damage_in(folder: Path) -> Iterator[Damage]:
    entry = read_entry(folder)
    if isinstance(entry, DamagedEntry):
        repair = None if entry.is_lost else _with_lock(ENTRY_FILE.restore, folder)
        yield Damage(ENTRY_FILE.path(folder), entry.damage, repair)
    yield from _in_edits(folder)
    yield from _in_spare(ENTRY_FILE, folder)
    yield from _in_spare(EDITS_FILE, folder)
    try:
        contents = read_contents(folder, expected_hash(entry))
        recording = read_recording(folder, entry)
        yield from _in_figures(entry, folder)
    except InputError as error:
        yield Damage(folder / CONTENTS, str(error))
        return
    must_be_sealed = contents.stated["format_version"] >= _FIRST_WITH_SEALS
    for samples in sample_files(recording).values():
        try:
            yield from _in_channel(samples, must_be_sealed)
        except InputError as error:
            yield Damage(samples.path, str(error))
    for path in sorted(folder.glob(f"{DERIVED}/*.*.npy")):
        is_whole = Rebuildable(path, contents.content_hash).read() is not None
        if not is_whole and (must_be_sealed or not _is_bare_array(path)):
            yield Damage(path, f"A file of detected artefacts or beats {_MADE_AGAIN}", path.unlink)


def _in_edits(folder: Path) -> Iterator[Damage]:
    path = EDITS_FILE.path(folder)
    try:
        notices = stored_edits(folder).notices
    except InputError as error:
        yield Damage(path, str(error))
        return
    for notice in notices:
        has_spare = EDITS_FILE.read(folder).state is State.SPARE
        yield Damage(path, notice.message, _with_lock(EDITS_FILE.restore, folder) if has_spare else None)


def _in_spare(file: TwinFile[Any], folder: Path) -> Iterator[Damage]:
    if file.read(folder).state is State.WHOLE and file.read_spare(folder).state is not State.WHOLE:
        message = f"The spare copy of {file.name}.json is damaged or missing; the server makes it again."
        yield Damage(file.spare_path(folder), message, _with_lock(file.renew_spare, folder))


def _in_figures(entry: Entry, folder: Path) -> Iterator[Damage]:
    """An entry without a seal can still be compared with what it repeats."""
    if ENTRY_FILE.read(folder).state is State.UNSEALED and as_described(entry, folder) != entry:
        message = (
            "This recording's entry is damaged in its length, sampling rates or channels; the server corrects them."
        )
        yield Damage(ENTRY_FILE.path(folder), message, _with_lock(seal_entry, folder))


def _in_channel(samples: SampleFile, must_be_sealed: bool) -> Iterator[Damage]:
    checksums = samples.verify()
    file = samples.checksums_file
    if file.path.exists() and file.read() != checksums.to_bytes():
        yield Damage(file.path, f"A file of checksums {_MADE_AGAIN}", partial(file.write, checksums.to_bytes()))
    file = samples.extremes_file
    if file.read() is None:
        content = samples.find_extremes(checksums)
        if must_be_sealed or _bytes_of(file.path) != content:
            yield Damage(file.path, f"A file for long views {_MADE_AGAIN}", partial(file.write, content))


def _is_bare_array(path: Path) -> bool:
    """Whether this is a NumPy file without a seal, as earlier releases wrote. Its values are never used."""
    file = io.BytesIO(_bytes_of(path))
    try:
        np.load(file, allow_pickle=False)
    except Exception:  # NumPy has many kinds of error for a damaged header.
        return False
    return not file.read()


def _bytes_of(path: Path) -> bytes:
    try:
        return read_file(path)
    except OSError:
        return b""


def _with_lock(change: Callable[[Path], None], folder: Path) -> Callable[[], None]:
    def repair() -> None:
        with locked(folder.parent):
            change(folder)

    return repair
