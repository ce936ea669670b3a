"""One recording as a folder: `recording.json`, and two NumPy files for each channel. See docs/serving.md."""

import hashlib
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from analysis.signals.overview import EXTREMES_OF, Overview, extremes
from mutuo_base.arrays import Floats
from mutuo_base.errors import InputError, Notice
from recordings.edits import Edits
from recordings.labels.channels import Description
from recordings.labels.revision import revised
from recordings.model import BLOCK_SAMPLES, Annotation, Channel, Memo, Recording, Stretch
from server.storage.disk import flush, new_id, write_json

FORMAT_VERSION = 2
_FIRST_WITH_LABELS_AS_A_SET = 2
_VERSION_WITHIN_BYTES = 100
_CONTENTS = "recording.json"
_EDITS_FILE = "edits.json"
_EDITS = TypeAdapter(Edits)
_DESCRIPTION = ("label", "kind", "rate_hz", "unit", "gain", "offset", "position")
DAMAGED = "This recording's stored files are damaged; delete it and import the original again."


@dataclass(frozen=True)
class _ArrayFile:
    """An array in a NumPy file.

    It is mapped anew for each slice: memory stays bounded, and Windows can delete the file at any time.
    """

    path: Path
    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, part: slice, /) -> NDArray[Any]:
        try:
            mapped = np.load(self.path, mmap_mode="r", allow_pickle=False)
            return np.array(mapped[part])
        except (OSError, ValueError, EOFError) as error:
            raise InputError(DAMAGED) from error


class _DerivedFiles(Memo):
    """Keeps artefacts and beats in `derived/`. They can be found again, so a failure to keep them is ignored."""

    def __init__(self, folder: Path, channels: tuple[Channel, ...]) -> None:
        super().__init__()
        self._folder = folder / "derived"
        self._labels = [channel.label for channel in channels]

    def get(self, what: str, channel: Channel, derive: Callable[[], Floats]) -> Floats:
        path = self._folder / f"{self._labels.index(channel.label)}.{what}.npy"

        def load_or_derive() -> Floats:
            with suppress(OSError, ValueError, EOFError):
                return np.asarray(np.load(path, allow_pickle=False))
            rows = derive()
            with suppress(OSError):
                self._folder.mkdir(exist_ok=True)
                draft = self._folder / f"{new_id()}.npy"
                np.save(draft, rows, allow_pickle=False)
                draft.replace(path)
            return rows

        return super().get(what, channel, load_or_derive)


def write_recording(recording: Recording, folder: Path) -> str:
    """Fill an empty folder, and return a hash of all that can affect a result."""
    entries = []
    for index, channel in enumerate(recording.channels):
        entry = {key: getattr(channel, key) for key in _DESCRIPTION}
        entry["samples"] = len(channel.stored)
        entry["sha256"] = _write_channel(channel, folder, index)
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
    write_json(folder / _CONTENTS, contents)
    return hashlib.sha256(json.dumps(contents).encode()).hexdigest()


def read_recording(folder: Path) -> Recording:
    try:
        contents = json.loads((folder / _CONTENTS).read_bytes())
        if contents["format_version"] > FORMAT_VERSION:
            raise InputError("This recording was stored by a newer Mutuo; update Mutuo to open it.")
        channels = tuple(_read_channel(entry, folder, index) for index, entry in enumerate(contents["channels"]))
        return Recording(
            channels=channels,
            stretches=tuple(Stretch(*stretch) for stretch in contents["stretches"]),
            annotations=tuple(Annotation(*annotation) for annotation in contents["annotations"]),
            notices=tuple(Notice(*notice) for notice in contents["notices"]),
            stages=tuple(Annotation(*stage) for stage in contents["stages"]),
            start_clock_s=contents["start_clock_s"],
            beats_s=None if contents["beats_s"] is None else np.array(contents["beats_s"]),
            memo=_DerivedFiles(folder, channels),
        )
    except (OSError, json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError) as error:
        raise InputError(DAMAGED) from error


def _read_channel(entry: dict[str, Any], folder: Path, index: int) -> Channel:
    stored = _ArrayFile(folder / f"{index}.npy", entry["samples"])
    description = {key: entry[key] for key in _DESCRIPTION}
    return Channel(stored=stored, **description)


class SamplesKey(NamedTuple):
    """What tells a recording's samples from all others, whatever its header and its channels' order."""

    samples: int
    sha256: str


def stored_samples_key(folder: Path) -> SamplesKey:
    try:
        channels = json.loads((folder / _CONTENTS).read_bytes())["channels"]
        return SamplesKey(sum(each["samples"] for each in channels), _joined(each["sha256"] for each in channels))
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(DAMAGED) from error


def samples_hash(recording: Recording) -> str:
    """The `sha256` of the key that the recording would have if it were stored."""
    hashes = []
    for channel in recording.channels:
        digest = hashlib.sha256()
        for block in _stored_blocks(channel):
            digest.update(block.data)
        hashes.append(digest.hexdigest())
    return _joined(hashes)


def _joined(channel_hashes: Iterable[str]) -> str:
    return hashlib.sha256(" ".join(sorted(channel_hashes)).encode()).hexdigest()


def outdated_labels(folder: Path, recording: Recording, edits: Edits) -> dict[str, Description]:
    """What today's rules would make of the labels of a recording in an earlier format, where that differs."""
    is_current = _format_version(folder) >= _FIRST_WITH_LABELS_AS_A_SET
    return {} if is_current else revised(recording.channels, corrected=edits.kinds)


def _format_version(folder: Path) -> int:
    """The stored format's version. Only the start of the file is read, as its annotations can be long."""
    with suppress(OSError), (folder / _CONTENTS).open("rb") as file:
        if stated := re.search(rb'"format_version": ?(\d+)', file.read(_VERSION_WITHIN_BYTES)):
            return int(stated[1])
    return FORMAT_VERSION


def read_edits(folder: Path) -> Edits:
    try:
        return _EDITS.validate_json((folder / _EDITS_FILE).read_bytes())
    except FileNotFoundError:
        return Edits()
    except (OSError, ValueError) as error:
        raise InputError(DAMAGED) from error


def write_edits(folder: Path, edits: Edits) -> None:
    write_json(folder / _EDITS_FILE, _EDITS.dump_python(edits, mode="json"))


def edits_hash(folder: Path) -> str:
    return hashlib.sha256(_EDITS.dump_json(read_edits(folder))).hexdigest()


def read_overview(folder: Path, recording: Recording) -> Overview:
    return {
        channel: _ArrayFile(folder / f"{index}.extremes.npy", math.ceil(len(channel.stored) / EXTREMES_OF))
        for index, channel in enumerate(recording.all_channels)
    }


def _stored_type(channel: Channel) -> np.dtype[Any]:
    return channel.stored[:1].dtype.newbyteorder("<")


def _stored_blocks(channel: Channel) -> Iterator[NDArray[Any]]:
    dtype = _stored_type(channel)
    for first in range(0, len(channel.stored), BLOCK_SAMPLES):
        yield np.ascontiguousarray(channel.stored[first : first + BLOCK_SAMPLES], dtype)


def _write_channel(channel: Channel, folder: Path, index: int) -> str:
    """Write the channel's samples and their extremes, and return the samples' hash."""
    digest = hashlib.sha256()
    overview = []
    with (folder / f"{index}.npy").open("wb") as file:
        header = {"descr": _stored_type(channel).str, "fortran_order": False, "shape": (len(channel.stored),)}
        np.lib.format.write_array_header_1_0(file, header)
        for block in _stored_blocks(channel):
            file.write(block.data)
            digest.update(block.data)
            overview.append(extremes(block))
        flush(file)
    with (folder / f"{index}.extremes.npy").open("wb") as file:
        np.save(file, np.concatenate(overview), allow_pickle=False)
        flush(file)
    return digest.hexdigest()
