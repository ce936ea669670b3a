"""Finished results and the views made from them, as JSON in flask-caching. backends.py has what lies under it."""

import hashlib
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import flask_caching
from flask import Flask
from pydantic import TypeAdapter

from analysis.method import Method, R, S
from mutuo_base.files import remove_folder
from server.limits import Limits
from server.storage.cache.backends import Backend, LocalDisk, SharedVolume
from server.storage.homes import FIRST_USER
from server.storage.integrity.seals import is_whole, sealed

NO_RECORDING = "none"
SIZE_LIMIT_BYTES = Limits().cache_bytes
_SOURCE = Path(__file__).parents[3]
_on_shared_volume: set[Path] = set()
_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


def share_between_machines(folder: Path) -> None:
    """Make this process keep the folder's cache in the way that workers on other machines can use too."""
    _on_shared_volume.add(folder)


class _Cache(flask_caching.Cache):
    """A cache that needs no request, since workers use it too."""

    @property
    def cache(self) -> Any:
        return self.app.extensions["cache"][self]


@cache
def _open(backend: type[Backend], folder: Path, limit_bytes: int) -> _Cache:
    config = {"CACHE_TYPE": f"{backend.__module__}.{backend.__name__}", "CACHE_ARGS": [folder, limit_bytes]}
    return _Cache(Flask(__name__), with_jinja2_ext=False, config=config)


class ResultCache:
    """One user's results, keyed by the recording's content and edits, the settings, and the code that computes them.

    The limit is for all users together.
    """

    def __init__(self, folder: Path, user: str = FIRST_USER, limit_bytes: int = SIZE_LIMIT_BYTES) -> None:
        self._folder = folder
        self._user = user
        self._cache = _open(SharedVolume if folder in _on_shared_volume else LocalDisk, folder, limit_bytes)

    def get(self, fingerprint: str, method: Method[S, R], settings: S) -> R | None:
        result: R | None = self._read(self.key(fingerprint, method, settings), method.result)
        return result

    def put(self, fingerprint: str, method: Method[S, R], settings: S, result: R | str) -> None:
        """Keep a result, or the sentence that refuses the analysis. Only `refusal` gives that back."""
        refused = isinstance(result, str)
        saved = _adapter(str if refused else method.result).dump_json(result)
        self._write(self.key(fingerprint, method, settings, refused), saved)

    def refusal(self, fingerprint: str, method: Method[S, R], settings: S) -> str | None:
        sentence: str | None = self._read(self.key(fingerprint, method, settings, refused=True), str)
        return sentence

    def key(self, fingerprint: str, method: Method[S, R], settings: S, refused: bool = False) -> str:
        return self._key(fingerprint, [method.name, asdict(settings), refused, algorithms()])

    def view(self, fingerprint: str, request: Any) -> str | None:
        """The view that this request was last answered with, if the results behind it are still there to download."""
        found = self._read(self._view_key(fingerprint, request), tuple[str, list[str]])
        if found is None:
            return None
        view, result_keys = found
        return str(view) if all(self._saved(key) is not None for key in result_keys) else None

    def put_view(self, fingerprint: str, request: Any, view: str, result_keys: Sequence[str]) -> None:
        self._write(self._view_key(fingerprint, request), json.dumps([view, list(result_keys)]).encode())

    def forget(self, content_hash: str) -> None:
        remove_folder(self._folder / self._group(content_hash))

    def keep_only(self, content_hashes: Iterable[str]) -> None:
        """Forget all other recordings. A job can finish just as its recording is deleted, and leave a result."""
        kept = {self._folder / self._group(each) for each in (NO_RECORDING, *content_hashes)}
        for folder in set((self._folder / self._user).glob("*")) - kept:
            remove_folder(folder)

    def trim(self) -> None:
        """Drop the results of all users that have lain unused the longest."""
        self._cache.cache.trim()

    def close(self) -> None:
        self._cache.cache.close()

    def _group(self, content_hash: str) -> str:
        return f"{self._user}/{_hash(content_hash)}"

    def _key(self, fingerprint: str, description: list[Any]) -> str:
        content_hash = fingerprint.partition(":")[0]
        return f"{self._group(content_hash)}/{_hash([fingerprint, *description])}"

    def _view_key(self, fingerprint: str, request: Any) -> str:
        return self._key(fingerprint, [request, algorithms(), _code_hash("components")])

    def _write(self, key: str, saved: bytes) -> None:
        self._cache.set(key, sealed(b"{" + _before_value(key) + saved + b"}"))

    def _saved(self, key: str) -> bytes | None:
        """The value's JSON. It must be whole and name its key, as a damaged index can lead to another's file."""
        text = self._cache.get(key)
        if text is None or not is_whole(text):
            return None
        _, has_key, rest = text.partition(_before_value(key))
        return rest.removesuffix(b"}") if has_key else None

    def _read(self, key: str, kind: Any) -> Any:
        saved = self._saved(key)
        try:
            return None if saved is None else _adapter(kind).validate_json(saved)
        except ValueError:
            return None


def _before_value(key: str) -> bytes:
    return f'"key": "{key}", "value": '.encode()


def _hash(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]


def algorithms() -> str:
    """A hash of the code that computes results. Unlike a version number, it can't be forgotten."""
    return _code_hash("analysis", "mutuo_base", "recordings")


@cache
def _code_hash(*packages: str) -> str:
    files = sorted(file for package in packages for file in (_SOURCE / package).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
