"""A channel's samples and their extremes on disk. No sample is given out before its block has passed its checksum.

The checksums lie in derived/. Where they are missing or damaged, as in what earlier releases stored, they are made
from the samples, once those have matched the channel's SHA-256 in recording.json.
"""

import hashlib
import math
import re
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.signals.overview import EXTREMES_OF, extremes
from mutuo_base.errors import DamageError, InputError
from recordings.model import BLOCK_SAMPLES, Channel, Stretch
from server.storage.disk import flush
from server.storage.store.rebuildable import DERIVED, Rebuildable, as_array, as_bytes

# Also for somebody else's recording, so that an id tells nothing.
GONE = "This recording is no longer in the library; open another."
REMEDY = "restore that file from a backup, or delete the recording and import it again"
# A disk's sector. For more than 5 kB, zlib would also hand over Python's lock at each block.
CHECKED_BYTES = 4096
HEADER_BYTES = 128
_READ_BYTES = 1024 * CHECKED_BYTES
_TYPE_BYTES = 8
_STATED_TYPE = re.compile(rb"'descr': '(\|[biu]1|<[iu][248]|<f(?:[248]|16))'")


@dataclass(frozen=True, eq=False)
class Source:
    """A recording's folder, as one opening of it reads it.

    `damage_met` collects the sentence of each DamageError, since an analysis may catch one and go on.
    """

    folder: Path
    name: str
    stretches: tuple[Stretch, ...]
    damage_met: list[str] = field(default_factory=list)

    def time_s(self, recorded_s: float) -> float:
        """Where on the time line the recorder had run for this long."""
        for stretch in self.stretches[:-1]:
            if recorded_s <= stretch.duration_s:
                return stretch.start_s + recorded_s
            recorded_s -= stretch.duration_s
        return self.stretches[-1].start_s + recorded_s


class Checksums(NamedTuple):
    """The type of a file's samples, and the CRC-32 of each of its blocks. The first block includes the header."""

    dtype: np.dtype[Any]
    of_blocks: NDArray[np.uint32]

    @classmethod
    def from_bytes(cls, content: bytes) -> "Checksums":
        return cls(np.dtype(content[:_TYPE_BYTES].decode().strip()), np.frombuffer(content, "<u4", offset=_TYPE_BYTES))

    def to_bytes(self) -> bytes:
        return self.dtype.str.encode().ljust(_TYPE_BYTES) + self.of_blocks.astype("<u4").tobytes()


class SampleFile:
    """The samples of the channel that `description` stands for in recording.json.

    The file is opened anew for each slice and never mapped: memory stays bounded, a restored file counts at once,
    and a bad sector is an error instead of the end of the process.
    """

    def __init__(self, source: Source, index: int, description: dict[str, Any]) -> None:
        self._source = source
        self._index = index
        self._length: int = description["samples"]
        self._sha256: str = description["sha256"]
        self._description = description

    @cached_property
    def path(self) -> Path:
        return self._source.folder / f"{self._index}.npy"

    @property
    def checksums_file(self) -> Rebuildable:
        return _checksums_file(self._source.folder, self._index, self._sha256)

    @property
    def extremes_file(self) -> Rebuildable:
        return _extremes_file(self._source.folder, self._index, self._sha256)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, part: slice, /) -> NDArray[Any]:
        wanted = range(len(self))[part]
        if not wanted:
            return np.empty(0, self.checksums.dtype)
        first, last = sorted((wanted[0], wanted[-1]))
        return self.read(first, last + 1, self.checksums)[:: wanted.step]

    @cached_property
    def checksums(self) -> Checksums:
        return Checksums.from_bytes(self.checksums_file.get(lambda: self.verify().to_bytes()))

    def read(self, first: int, stop: int, checksums: Checksums) -> NDArray[Any]:
        """Samples `first` up to `stop`. Raises DamageError if a block that holds any of them isn't whole."""
        size = checksums.dtype.itemsize
        first_byte = HEADER_BYTES + first * size
        stop_byte = HEADER_BYTES + stop * size
        blocks = slice(first_byte // CHECKED_BYTES, math.ceil(stop_byte / CHECKED_BYTES))
        read_from = blocks.start * CHECKED_BYTES
        read_to = min(blocks.stop * CHECKED_BYTES, HEADER_BYTES + len(self) * size)
        content = np.empty(read_to - read_from, np.uint8)
        try:
            with self.path.open("rb") as file:
                file.seek(read_from)
                read_bytes = file.readinto(content.data)
        except OSError as error:
            raise self._unreadable(error) from error
        found = _crcs(content.data[:read_bytes])
        expected = checksums.of_blocks[blocks].tolist()
        if found != expected:
            raise self._damaged(self._times_of(found, expected, blocks.start, size))
        return content[first_byte - read_from : stop_byte - read_from].view(checksums.dtype)

    def verify(self) -> Checksums:
        """Read the whole file, and give its checksums if it matches recording.json. Nothing is written."""
        digest = hashlib.sha256()
        found: list[int] = []
        try:
            with self.path.open("rb") as file:
                header = file.read(HEADER_BYTES)
                file.seek(0)
                while content := memoryview(file.read(_READ_BYTES)):
                    digest.update(content if found else content[HEADER_BYTES:])
                    found += _crcs(content)
        except OSError as error:
            raise self._unreadable(error) from error
        dtype = _stated_type(header)
        if dtype is None or header != _header(dtype, len(self)) or digest.hexdigest() != self._sha256:
            raise self._damaged(self._known_times_of(found))
        self._verify_type(dtype)
        return Checksums(dtype, np.array(found, np.uint32))

    def blocks(self, checksums: Checksums) -> Iterator[NDArray[Any]]:
        for first in range(0, len(self), BLOCK_SAMPLES):
            yield self.read(first, min(first + BLOCK_SAMPLES, len(self)), checksums)

    def find_extremes(self, checksums: Checksums) -> bytes:
        """What the file of the extremes should hold."""
        return as_bytes(np.concatenate([extremes(block) for block in self.blocks(checksums)]))

    def _verify_type(self, dtype: np.dtype[Any]) -> None:
        """The SHA-256 leaves out the header. Before format 3, only that of the extremes repeats the samples' type."""
        try:
            has_its_size = self.path.stat().st_size == HEADER_BYTES + len(self) * dtype.itemsize
        except OSError as error:
            raise self._unreadable(error) from error
        if not has_its_size or self._description.get("dtype", dtype.str) != dtype.str:
            raise self._damaged()
        if "dtype" in self._description:
            return
        try:
            with self.extremes_file.path.open("rb") as file:
                other = _stated_type(file.read(HEADER_BYTES))
        except OSError:
            return
        if other is not None and other.itemsize == dtype.itemsize and other != dtype:
            raise self._damaged(or_file=f" or {self.extremes_file.path.name}")

    def _known_times_of(self, found: list[int]) -> str:
        """Where the whole file's blocks are damaged, if there are checksums to tell."""
        if (content := self.checksums_file.read()) is None:
            return ""
        checksums = Checksums.from_bytes(content)
        return self._times_of(found, checksums.of_blocks.tolist(), 0, checksums.dtype.itemsize)

    def _times_of(self, found: list[int], expected: list[int], first_block: int, sample_bytes: int) -> str:
        """The times between which the blocks differ or are cut off, in words."""
        bad = [first_block + at for at, crc in enumerate(expected) if at >= len(found) or found[at] != crc]
        if not bad:
            return ""
        first = max(bad[0] * CHECKED_BYTES - HEADER_BYTES, 0) // sample_bytes
        stop = min(((bad[-1] + 1) * CHECKED_BYTES - HEADER_BYTES) // sample_bytes, len(self))
        start_s = self._source.time_s(first / self._description["rate_hz"])
        stop_s = self._source.time_s(stop / self._description["rate_hz"])
        return f" between {math.floor(start_s):,} and {math.ceil(stop_s):,} s"

    def _unreadable(self, error: OSError) -> InputError:
        if not isinstance(error, FileNotFoundError):
            return self._damaged(f", or can't be read: {error.strerror}")
        return self._damaged(": their file is missing") if self._source.folder.is_dir() else InputError(GONE)

    def _damaged(self, detail: str = "", or_file: str = "") -> DamageError:
        whose = f"channel {self._description['label']} of {self._source.name}"
        sentence = f"The stored samples of {whose} are damaged{detail} ({shown(self.path)}{or_file}); {REMEDY}."
        self._source.damage_met.append(sentence)
        return DamageError(sentence)


class ExtremesFile:
    """The lowest and highest of every EXTREMES_OF samples of a channel."""

    def __init__(self, samples: SampleFile) -> None:
        self._samples = samples

    def __len__(self) -> int:
        return math.ceil(len(self._samples) / EXTREMES_OF)

    def __getitem__(self, part: slice, /) -> NDArray[Any]:
        return self._rows[part]

    @cached_property
    def _rows(self) -> NDArray[Any]:
        samples = self._samples
        return as_array(samples.extremes_file.get(lambda: samples.find_extremes(samples.checksums)))


def shown(path: Path) -> str:
    """A recording's file, as a sentence names it."""
    return f"recordings/{path.parent.name}/{path.name}"


def stored_type(channel: Channel) -> np.dtype[Any]:
    return channel.stored[:1].dtype.newbyteorder("<")


def stored_blocks(channel: Channel) -> Iterator[NDArray[Any]]:
    dtype = stored_type(channel)
    for first in range(0, len(channel.stored), BLOCK_SAMPLES):
        yield np.ascontiguousarray(channel.stored[first : first + BLOCK_SAMPLES], dtype)


def write_channel(channel: Channel, folder: Path, index: int) -> str:
    """Write the channel's samples with their checksums and extremes, and return the samples' hash."""
    dtype = stored_type(channel)
    digest = hashlib.sha256()
    overview = []
    crcs: list[int] = []
    unchecked = _header(dtype, len(channel.stored))
    with (folder / f"{index}.npy").open("wb") as file:
        file.write(unchecked)
        for block in stored_blocks(channel):
            file.write(block.data)
            digest.update(block.data)
            overview.append(extremes(block))
            unchecked += block.tobytes()
            whole_bytes = len(unchecked) // CHECKED_BYTES * CHECKED_BYTES
            crcs += _crcs(memoryview(unchecked)[:whole_bytes])
            unchecked = unchecked[whole_bytes:]
        flush(file)
    crcs += _crcs(memoryview(unchecked))
    sha256 = digest.hexdigest()
    _checksums_file(folder, index, sha256).write(Checksums(dtype, np.array(crcs, np.uint32)).to_bytes())
    _extremes_file(folder, index, sha256).write(as_bytes(np.concatenate(overview)))
    return sha256


def joined_hash(channel_hashes: Iterable[str]) -> str:
    return hashlib.sha256(" ".join(sorted(channel_hashes)).encode()).hexdigest()


def _checksums_file(folder: Path, index: int, sha256: str) -> Rebuildable:
    return Rebuildable(folder / f"{DERIVED}/{index}.checksums", sha256)


def _extremes_file(folder: Path, index: int, sha256: str) -> Rebuildable:
    return Rebuildable(folder / f"{index}.extremes.npy", sha256)


def _crcs(content: memoryview) -> list[int]:
    return [zlib.crc32(content[at : at + CHECKED_BYTES]) for at in range(0, len(content), CHECKED_BYTES)]


def _header(dtype: np.dtype[Any], samples: int) -> bytes:
    """The header of a NumPy file. It is spelt out, as a later NumPy might pad it otherwise."""
    described = f"{{'descr': '{dtype.str}', 'fortran_order': False, 'shape': ({samples},), }}"
    return (b"\x93NUMPY\x01\x00\x76\x00" + described.encode()).ljust(HEADER_BYTES - 1) + b"\n"


def _stated_type(header: bytes) -> np.dtype[Any] | None:
    stated = _STATED_TYPE.search(header)
    try:
        return np.dtype(stated[1].decode()) if stated else None
    except TypeError:  # Not every system has floats of 16 bytes.
        return None
