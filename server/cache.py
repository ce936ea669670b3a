"""Finished results, kept on disk as JSON."""

import hashlib
import json
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import diskcache
from pydantic import TypeAdapter

import analysis
import recordings
from analysis.method import Method, R, S
from server.disk import private_folder

_REFUSED = ":refused"
SIZE_LIMIT_BYTES = 1 << 30


class _NoPickles(diskcache.Disk):  # type: ignore[misc]
    """diskcache unpickles whatever its folder says is a pickle (CVE-2025-69872). This stores bytes only."""

    def get(self, key: Any, raw: bool) -> Any:
        return super().get(key, raw) if raw else None

    def store(self, value: Any, read: bool, key: Any = diskcache.UNKNOWN) -> Any:
        if type(value) is not bytes:
            raise TypeError("Only bytes may be cached")
        return super().store(value, read, key)

    def fetch(self, mode: int, filename: str, value: Any, read: bool) -> Any:
        if mode == diskcache.core.MODE_PICKLE:
            raise OSError("Refusing to unpickle")  # diskcache takes an OSError for a miss
        return super().fetch(mode, filename, value, read)


def _open(folder: Path) -> diskcache.Cache:
    def attempt() -> diskcache.Cache:
        return diskcache.Cache(
            private_folder(folder), disk=_NoPickles, size_limit=SIZE_LIMIT_BYTES, tag_index=True, sqlite_secure_delete=1
        )

    try:
        return attempt()
    except sqlite3.DatabaseError:  # All that is cached can be computed again.
        for file in folder.glob("cache.db*"):
            file.unlink()
        return attempt()


class ResultCache:
    """Keyed by the recording's content and edits, the settings, and the code that computes results."""

    def __init__(self, folder: Path) -> None:
        self._cache = _open(folder)

    def get(self, fingerprint: str, method: Method[S, R], settings: S) -> R | None:
        with suppress(ValueError, sqlite3.Error):
            if saved := self._cache.get(_key(fingerprint, method, settings)):
                result: R = _adapter(method).validate_json(saved)
                return result
        return None

    def put(self, fingerprint: str, method: Method[S, R], settings: S, result: R | str) -> None:
        """A string is the sentence that refuses the analysis; only `refusal` gives it back."""
        with suppress(OSError, sqlite3.Error):  # A full disk must not cost the user a finished result.
            saved = result.encode() if isinstance(result, str) else _adapter(method).dump_json(result)
            key = _key(fingerprint, method, settings) + _REFUSED * isinstance(result, str)
            self._cache.set(key, saved, tag=fingerprint.partition(":")[0])

    def refusal(self, fingerprint: str, method: Method[S, R], settings: S) -> str | None:
        with suppress(ValueError, sqlite3.Error):
            if saved := self._cache.get(_key(fingerprint, method, settings) + _REFUSED):
                return str(saved.decode())
        return None

    def forget(self, content_hash: str) -> None:
        self._cache.evict(content_hash)

    def close(self) -> None:
        self._cache.close()


def _key(fingerprint: str, method: Method[S, R], settings: S) -> str:
    return hashlib.sha256(json.dumps([fingerprint, method.name, asdict(settings), _algorithms()]).encode()).hexdigest()


@cache
def _algorithms() -> str:
    """A hash of the analysis code. Unlike a version number, it can't be forgotten."""
    files = sorted(file for package in (analysis, recordings) for file in Path(package.__path__[0]).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _adapter(method: Method[Any, Any]) -> TypeAdapter[Any]:
    return _adapter_for(method.result)


_adapter_for: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)
