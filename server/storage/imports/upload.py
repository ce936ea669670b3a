"""An upload's folder: the files of one drop, which arrive chunk by chunk and may take several visits.

    upload.json   the files that were offered
    files/        what has arrived of them
    items.json    the items that they make; see items.py
    work/         what a worker writes while it imports one

Nothing records how far a file has got. The sender compares checksums with what is really on the disk.
"""

import json
import os
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock

from mutuo_base.errors import InputError
from mutuo_base.files import patiently, read_file, remove_folder
from server.storage.disk import is_id, private_folder, size_of, write_json
from server.storage.imports.items import ITEMS, LISTING
from server.storage.library import ABANDONED_AFTER_S
from server.storage.workspace import Workspace

CHUNK_BYTES = 2 << 20  # Each of the server's threads ends up keeping a few chunks' worth of memory.
MAX_OPEN_UPLOADS = 50
EXPIRED = "The upload has expired; drop the files again."
_PREFIX = "upload-"


@dataclass(frozen=True)
class OfferedFile:
    """A file of a drop, with its path in the upload. One that has an `error` won't be taken.

    `start` is a checksum of its first bytes, by which it is recognised when it is dropped again.
    """

    path: str
    size: int
    error: str | None = None
    start: int | None = None

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


class _Chunk(NamedTuple):
    path: Path
    offset: int
    size: int


@dataclass(frozen=True)
class Upload:
    """An upload, which may no longer exist."""

    folder: Path

    @classmethod
    def of(cls, own: Workspace, upload_id: object) -> "Upload":
        if not is_id(upload_id):
            raise InputError(EXPIRED)
        return cls(own.library.scratch / f"{_PREFIX}{upload_id}")

    @property
    def id(self) -> str:
        return self.folder.name.removeprefix(_PREFIX)

    @property
    def exists(self) -> bool:
        return (self.folder / LISTING).is_file()

    @property
    def is_sorted(self) -> bool:
        return (self.folder / ITEMS).exists()

    @property
    def work(self) -> Path:
        return self.folder / "work"

    def seconds_left(self) -> float:
        """How long it is kept if nothing more is heard of it."""
        return self.folder.stat().st_mtime + ABANDONED_AFTER_S - time.time()

    def renew(self) -> None:
        """Put off its expiry. Raises InputError if it is gone."""
        if not self.exists:
            raise InputError(EXPIRED)
        os.utime(self.folder)

    def discard(self) -> None:
        with suppress(OSError):  # First, so that nobody goes on using half of it.
            patiently((self.folder / LISTING).unlink)
        remove_folder(self.folder)

    def offered(self) -> list[OfferedFile]:
        return [OfferedFile(**file) for file in self._listing()]

    def write_offered(self, files: list[OfferedFile]) -> None:
        write_json(private_folder(self.folder) / LISTING, [asdict(file) for file in files], indent=None)

    def expected(self) -> list[OfferedFile]:
        """The files that were accepted."""
        return [file for file in self.offered() if not file.error]

    def path_of(self, file: OfferedFile) -> Path:
        return self.folder / "files" / file.path

    def received_bytes(self, file: OfferedFile) -> int:
        try:
            return self.path_of(file).stat().st_size
        except FileNotFoundError:
            return 0

    def held_bytes(self) -> int:
        """What it counts against the quota: its whole size, even before all of it has arrived."""
        if self.is_sorted:
            return size_of(self.folder)  # Some of its files may be imported already.
        return sum(file.size for file in self.expected())

    def write_chunk(self, number: int, offset: int, chunk: bytes) -> int:
        """Write a chunk, and return the file's size so far. A chunk may come twice, but none may be skipped."""
        listing = self._listing()
        file = OfferedFile(**listing[number]) if number < len(listing) else None
        if not file or file.error or offset + len(chunk) > file.size or offset > self.received_bytes(file):
            raise InputError("The upload's parts arrived out of order; drop the file again.")
        path = self.path_of(file)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
        with path.open("r+b") as target:
            target.seek(offset)
            target.write(chunk)
        return path.stat().st_size

    def checksums(self, first: int = 0, count: int | None = None) -> list[int | None]:
        """The CRC-32 of chunks as they are on the disk, and None for one that isn't all there.

        Chunks are counted through all accepted files.
        """
        stop = None if count is None else first + count
        return [_checksum(chunk) for chunk in islice(self._chunks(), first, stop)]

    @contextmanager
    def worked_on(self, timeout_s: float = -1) -> Iterator[None]:
        """Keep other processes off the upload, such as a worker that has outlived its server. `work` starts empty."""
        with ExitStack() as stack:
            with suppress(NotImplementedError):  # The file system has no locks.
                stack.enter_context(FileLock(self.folder / "work.lock", timeout=timeout_s))
            remove_folder(self.work)
            stack.callback(remove_folder, self.work)
            yield

    def _chunks(self) -> Iterator[_Chunk]:
        for file in self.expected():
            for offset in range(0, file.size, CHUNK_BYTES):
                yield _Chunk(self.path_of(file), offset, size=min(CHUNK_BYTES, file.size - offset))

    def _listing(self) -> list[dict[str, Any]]:
        try:
            listing: list[dict[str, Any]] = json.loads(read_file(self.folder / LISTING))
        except (FileNotFoundError, ValueError) as error:
            raise InputError(EXPIRED) from error
        return listing


def uploads_of(own: Workspace) -> list[Upload]:
    """The user's uploads. Those whose time is up are deleted, without waiting for the janitor's next round."""
    uploads = []
    for upload in map(Upload, own.library.scratch.glob(f"{_PREFIX}*")):
        with suppress(FileNotFoundError):
            if upload.seconds_left() > 0:
                uploads.append(upload)
            else:
                upload.discard()
    return uploads


def check_room(own: Workspace, size: int, but_for: Upload | None = None, released_bytes: int = 0) -> None:
    """Raise InputError if the quota has no room for `size` more bytes beside the other uploads under way.

    Those are about to give up `released_bytes`.
    """
    if own.limits.quota_bytes is None:
        return
    others = [upload for upload in uploads_of(own) if upload != but_for]
    if len(others) >= MAX_OPEN_UPLOADS:
        raise InputError(f"You have {MAX_OPEN_UPLOADS} unfinished uploads; finish or discard some, or wait an hour.")
    held_bytes = 0
    for upload in others:
        with suppress(InputError):
            held_bytes += upload.held_bytes()
    own.limits.check_room(own.library.used_bytes(), size, max(held_bytes - released_bytes, 0))


def _checksum(chunk: _Chunk) -> int | None:
    try:
        with chunk.path.open("rb") as file:
            file.seek(chunk.offset)
            content = file.read(chunk.size)
    except FileNotFoundError:
        return None
    return zlib.crc32(content) if len(content) == chunk.size else None
