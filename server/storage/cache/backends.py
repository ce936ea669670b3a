"""The two back ends under flask-caching. Both hold bytes and never a pickle, at cache/USER/CONTENT/FILE.

A key is USER/CONTENT/NAME. So removing a folder forgets all that came from a recording, whichever back end wrote it.
"""

import os
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Self, TypeVar

import diskcache
from cachelib.serializers import BaseSerializer
from diskcache.core import DBNAME, MODE_BINARY
from flask import Flask
from flask_caching.backends import FileSystemCache
from flask_caching.backends.base import BaseCache

from server.storage.disk import is_id, new_id, private_folder

T = TypeVar("T")

_VALUE_SUFFIX = ".val"
_LOCK_WAIT_S = 5
_PASSING_ERRORS = ("SQLITE_BUSY", "SQLITE_LOCKED", "SQLITE_FULL", "SQLITE_IOERR", "SQLITE_CANTOPEN", "SQLITE_READONLY_")
_EVICTION_POLICY = "least-recently-used"
# Adding up the files on a network volume is slow, so a process does it only after writing this share of the limit,
# and then frees room for many such writers.
_TRIM_EVERY = 0.02
_TRIM_TO = 0.8


class Backend(BaseCache):
    """A cache in a folder, bounded by dropping what has lain unused the longest. A fault in it is only a miss."""

    def __init__(self, folder: Path, limit_bytes: int) -> None:
        super().__init__(default_timeout=0)
        self._folder = folder
        self._limit_bytes = limit_bytes

    @classmethod
    def factory(cls, app: Flask, config: dict[str, Any], args: list[Any], kwargs: dict[str, Any]) -> Self:
        return cls(*args)

    def has(self, key: str) -> bool:
        """Whether the value is there. Asking counts as a use."""
        return self.get(key) is not None

    def trim(self) -> None:
        """Bring the cache within its limit."""
        raise NotImplementedError

    def close(self) -> None:
        """Close the files that this thread holds open. They are opened again when needed."""

    def _value_files(self) -> Iterator[Path]:
        return (path for path in self._folder.glob("*/*/*") if is_id(path.parts[-3]))


class _BytesOnly(diskcache.Disk):  # type: ignore[misc]
    """diskcache's storage without its pickles, which it would load from any row that says so (CVE-2025-69872)."""

    def get(self, key: Any, raw: bool) -> Any:
        return key

    def store(self, value: Any, read: bool, key: Any = None) -> Any:
        if type(value) is not bytes:
            raise TypeError("Only bytes are cached")
        return super().store(value, read, key)

    def fetch(self, mode: int, filename: str, value: Any, read: bool) -> Any:
        return super().fetch(mode, filename, value, read) if mode == MODE_BINARY else None

    def filename(self, key: Any = None, value: Any = None) -> tuple[str, str]:
        name = Path(key).with_name(new_id() + _VALUE_SUFFIX)
        return str(name), str(self._directory / name)


def _read(index: Any, key: str) -> Any:
    """The key's value. Its use is noted too, unless the disk is too full for that."""
    try:
        return index.get(key)
    except sqlite3.OperationalError:
        index.eviction_policy = "none"
        return index.get(key)
    finally:
        index.eviction_policy = _EVICTION_POLICY


def is_passing(error: Exception) -> bool:
    """Whether using the index failed because the disk is full or busy, and not because it is damaged."""
    if isinstance(error, OSError | diskcache.Timeout):
        return True
    return getattr(error, "sqlite_errorname", "").startswith(_PASSING_ERRORS)


class LocalDisk(Backend):
    """diskcache, for a server whose workers run on the same machine. Its index holds only hashes."""

    def __init__(self, folder: Path, limit_bytes: int) -> None:
        super().__init__(folder, limit_bytes)
        self._lock = threading.Lock()
        self._index: Any = None
        self._index_stat: os.stat_result | None = None

    def get(self, key: str) -> bytes | None:
        return self._using(lambda index: _read(index, key))

    def set(self, key: str, value: Any, timeout: Any = None) -> bool:
        is_stored = self._using(lambda index: index.set(key, value))
        self._using(self._cull)
        return bool(is_stored)

    def trim(self) -> None:
        with suppress(OSError):
            for path in self._value_files():
                if path.suffix != _VALUE_SUFFIX:  # The index doesn't know the files of the other back end.
                    path.unlink()
        self._using(self._cull)

    def close(self) -> None:
        with self._lock:
            self._close_index()

    def _cull(self, index: Any) -> None:
        if index.volume() > self._limit_bytes:
            index.size_limit = self._limit_bytes
            index.cull()

    def _using(self, act: Callable[[Any], T]) -> T | None:
        with self._lock:
            try:
                return act(self._open_index())
            except Exception as error:  # diskcache acts on whatever a damaged index holds, and can fail in any way.
                if not is_passing(error):
                    self._start_afresh()
        return None

    def _open_index(self) -> Any:
        """The index, opened anew if somebody has deleted the cache meanwhile."""
        path = self._folder / DBNAME
        if not (self._index_stat and path.exists() and os.path.samestat(self._index_stat, path.stat())):
            self._close_index()
            self._index = diskcache.Cache(
                private_folder(self._folder),
                timeout=_LOCK_WAIT_S,
                disk=_BytesOnly,
                disk_min_file_size=0,  # Every value is a file, and so can go with its recording's folder.
                eviction_policy=_EVICTION_POLICY,
                cull_limit=0,  # _cull does it.
                sqlite_journal_mode="truncate",  # A write-ahead log would grow outside the limit.
                sqlite_synchronous=0,  # An index that a power cut damages is started afresh.
                sqlite_mmap_size=0,
            )
            self._index_stat = path.stat()
        return self._index

    def _close_index(self) -> None:
        if self._index is not None:
            self._index.close()
        self._index = None
        self._index_stat = None

    def _start_afresh(self) -> None:
        self._close_index()
        with suppress(OSError):
            for path in [*self._value_files(), *self._folder.glob(f"{DBNAME}*")]:
                path.unlink()


class _PlainBytes(BaseSerializer):
    """In place of flask-caching's serializer, which pickles."""

    def dump(self, value: Any, f: IO[bytes], protocol: int = 0) -> None:
        f.write(value)

    def load(self, f: IO[bytes]) -> bytes:
        return f.read()


class SharedVolume(Backend):
    """flask-caching's plain files, for workers on several machines. SQLite's locks don't hold on a network volume."""

    def __init__(self, folder: Path, limit_bytes: int) -> None:
        super().__init__(folder, limit_bytes)
        self._written_bytes = 0

    def get(self, key: str) -> bytes | None:
        group = (self._folder / key).parent
        if not group.is_dir():
            return None
        with suppress(OSError):
            files = _files_in(group)
            value: bytes | None = files.get(key)
            with suppress(OSError):
                os.utime(files._get_filename(key))  # For trim.
            return value
        return None

    def set(self, key: str, value: Any, timeout: Any = None) -> bool:
        is_stored = False
        with suppress(OSError):
            private_folder(self._folder)
            is_stored = _files_in((self._folder / key).parent).set(key, value)
        self._written_bytes += len(value)
        if self._written_bytes > _TRIM_EVERY * self._limit_bytes:
            self.trim()
        return is_stored

    def trim(self) -> None:
        self._written_bytes = 0
        files = {}
        with suppress(OSError):
            for path in self._value_files():
                with suppress(FileNotFoundError):
                    files[path] = path.stat()
        excess_bytes = sum(about.st_size for about in files.values()) - _TRIM_TO * self._limit_bytes
        for path in sorted(files, key=lambda path: files[path].st_mtime_ns):
            if excess_bytes <= 0:
                break
            with suppress(OSError):
                path.unlink()
            excess_bytes -= files[path].st_size


def _files_in(group: Path) -> FileSystemCache:
    files = FileSystemCache(str(group), threshold=0, default_timeout=0)
    files.serializer = _PlainBytes()  # type: ignore[assignment]
    return files
