"""One recording as a folder. docs/storage.md describes its files."""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from analysis.signals.overview import Overview
from mutuo_base.arrays import Floats
from mutuo_base.errors import DamageError, InputError, Notice
from recordings.edits import Edits
from recordings.entry import Entry
from recordings.labels.channels import Description
from recordings.labels.revision import revised
from recordings.model import Annotation, Channel, Memo, Recording, Stretch
from server.storage.disk import write_json
from server.storage.store.contents import CONTENTS, FORMAT_VERSION, damaged, hash_of, read_contents
from server.storage.store.edits import edits_hash, read_edits, write_edits
from server.storage.store.entries import expected_hash, is_lost, read_entry
from server.storage.store.rebuildable import DERIVED, Rebuildable, as_array, as_bytes
from server.storage.store.samples import (
    ExtremesFile,
    SampleFile,
    Source,
    joined_hash,
    stored_blocks,
    stored_type,
    write_channel,
)

__all__ = ["FORMAT_VERSION", "edits_hash", "read_edits", "write_edits"]

_FIRST_WITH_LABELS_AS_A_SET = 2
_VERSION_WITHIN_BYTES = 100
_ON_ONE_LINE = None  # as the indent, so that the hash of recording.json's bytes is that of its content
_DESCRIPTION = ("label", "kind", "rate_hz", "unit", "gain", "offset", "position")
DAMAGED = "This recording's stored files are damaged; delete it and import the original again."


class _DerivedFiles(Memo):
    """Keeps artefacts and beats in `derived/`."""

    def __init__(self, source: Source, content_hash: str, channels: tuple[Channel, ...]) -> None:
        super().__init__()
        self.source = source
        self._content_hash = content_hash
        self._labels = [channel.label for channel in channels]

    def get(self, what: str, channel: Channel, derive: Callable[[], Floats]) -> Floats:
        def load_or_derive() -> Floats:
            path = self.source.folder / f"{DERIVED}/{self._labels.index(channel.label)}.{what}.npy"
            return as_array(Rebuildable(path, self._content_hash).get(lambda: as_bytes(derive())))

        return super().get(what, channel, load_or_derive)


def write_recording(recording: Recording, folder: Path) -> str:
    """Fill an empty folder, and return a hash of all that can affect a result."""
    entries = []
    for index, channel in enumerate(recording.channels):
        entry = {key: getattr(channel, key) for key in _DESCRIPTION}
        entry["samples"] = len(channel.stored)
        entry["dtype"] = stored_type(channel).str
        entry["sha256"] = write_channel(channel, folder, index)
        entries.append(entry)
    contents = {
        "format_version": FORMAT_VERSION,
        "channels": entries,
        "stretches": recording.stretches,
        "annotations": recording.annotations,
        "stages": recording.stages,
        "start_clock_s": recording.start_clock_s,
        "beats_s": None if recording.beats_s is None else recording.beats_s.tolist(),
        "notices": [[notice.code, notice.message] for notice in recording.notices],
    }
    write_json(folder / CONTENTS, contents, _ON_ONE_LINE)
    return hash_of(contents)


def read_recording(folder: Path, entry: Entry | None = None) -> Recording:
    """The recording as it was imported, verified against its entry. That is read from the folder unless given."""
    entry = entry or read_entry(folder)
    contents, content_hash = read_contents(folder, expected_hash(entry))
    try:
        stretches = tuple(Stretch(*stretch) for stretch in contents["stretches"])
        source = Source(folder=folder, name=f"“{entry.name}”", stretches=stretches)
        channels = tuple(_read_channel(each, source, index) for index, each in enumerate(contents["channels"]))
        return Recording(
            channels=channels,
            stretches=stretches,
            annotations=tuple(Annotation(*annotation) for annotation in contents["annotations"]),
            notices=tuple(Notice(*notice) for notice in contents["notices"]),
            stages=tuple(Annotation(*stage) for stage in contents["stages"]),
            start_clock_s=contents["start_clock_s"],
            beats_s=None if contents["beats_s"] is None else np.array(contents["beats_s"]),
            memo=_DerivedFiles(source, content_hash, channels),
        )
    except (KeyError, TypeError) as error:
        raise damaged(folder) from error


def _read_channel(entry: dict[str, Any], source: Source, index: int) -> Channel:
    stored = SampleFile(source, index, entry)
    description = {key: entry[key] for key in _DESCRIPTION}
    return Channel(stored=stored, **description)


def damage_met(recording: Recording) -> list[str]:
    """The sentence of each DamageError that reading this opening of a recording has raised, caught or not."""
    return recording.memo.source.damage_met if isinstance(recording.memo, _DerivedFiles) else []


def sample_files(recording: Recording) -> dict[Channel, SampleFile]:
    return {each: each.stored for each in recording.all_channels if isinstance(each.stored, SampleFile)}


def has_whole_samples(folder: Path) -> bool:
    """Whether the recording opens and all its samples are whole. It reads them all."""
    try:
        for samples in sample_files(read_recording(folder)).values():
            samples.verify()
    except InputError:
        return False
    return True


class SamplesKey(NamedTuple):
    """What tells a recording's samples from all others, whatever its header and its channels' order."""

    samples: int
    sha256: str


def stored_samples_key(folder: Path) -> SamplesKey:
    entry = read_entry(folder)
    if is_lost(entry):
        raise DamageError(DAMAGED)
    channels = read_contents(folder, entry.content_hash).stated["channels"]
    return SamplesKey(sum(each["samples"] for each in channels), joined_hash(each["sha256"] for each in channels))


def samples_hash(recording: Recording) -> str:
    """The `sha256` of the key that the recording would have if it were stored."""
    hashes = []
    for channel in recording.channels:
        digest = hashlib.sha256()
        for block in stored_blocks(channel):
            digest.update(block.data)
        hashes.append(digest.hexdigest())
    return joined_hash(hashes)


def outdated_labels(folder: Path, recording: Recording, edits: Edits) -> dict[str, Description]:
    """What today's rules would make of the labels of a recording in an earlier format, where that differs."""
    is_current = _format_version(folder) >= _FIRST_WITH_LABELS_AS_A_SET
    return {} if is_current else revised(recording.channels, corrected=edits.kinds)


def _format_version(folder: Path) -> int:
    """The stored format's version. Only the start of the file is read, as its annotations can be long."""
    with suppress(OSError), (folder / CONTENTS).open("rb") as file:
        if stated := re.search(rb'"format_version":\s*(\d+)', file.read(_VERSION_WITHIN_BYTES)):
            return int(stated[1])
    return FORMAT_VERSION


def read_overview(folder: Path, recording: Recording) -> Overview:
    """The extremes of each channel that was read from the folder."""
    files = sample_files(recording)
    return {channel: ExtremesFile(samples) for channel, samples in files.items() if samples.path.parent == folder}
