"""Files that can be made again from the samples. Each ends in a SHA-256 of its content and of what it stands for."""

import hashlib
import io
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mutuo_base.files import move, remove_file
from server.storage.disk import new_id

DERIVED = "derived"
_SEAL_BYTES = 32
_MOST_UNSAVED_BYTES = 64 << 20
# What a full or read-only disk didn't take, oldest first. Without it, each click would read whole channels again.
_unsaved: dict["Rebuildable", bytes] = {}
_unsaved_lock = threading.Lock()
# NumPy parses a header with ast, which in Python 3.11 can fail if two threads are in it at once.
_parsing_header = threading.Lock()


@dataclass(frozen=True)
class Rebuildable:
    """One such file. `origin` is the hash of what it is made from, so that another recording's file doesn't pass."""

    path: Path
    origin: str

    def get(self, build: Callable[[], bytes]) -> bytes:
        """The content. It is built, and kept if possible, unless the file is whole."""
        if (content := self.read()) is not None:
            return content
        with _unsaved_lock:
            content = _unsaved.pop(self, None)
        if content is None:
            content = build()
        try:
            self.write(content)
        except OSError:
            self._keep_in_memory(content)
        return content

    def read(self) -> bytes | None:
        """The content, or None if the file is missing, damaged or from a release that didn't seal it."""
        try:
            with self.path.open("rb", buffering=0) as file:
                stored = file.read()
        except OSError:
            return None
        content = stored[:-_SEAL_BYTES]
        return content if stored[-_SEAL_BYTES:] == self._seal_of(content) else None

    def sealed(self, content: bytes) -> bytes:
        return content + self._seal_of(content)

    def write(self, content: bytes) -> None:
        draft = self.path.with_name(f"{new_id()}.draft")
        try:
            # Not the folders above, which would bring back a recording that was just deleted.
            if self.path.parent.name == DERIVED:
                self.path.parent.mkdir(mode=0o700, exist_ok=True)
            draft.write_bytes(self.sealed(content))
            move(draft, self.path)
        finally:
            with suppress(OSError):
                remove_file(draft)

    def _seal_of(self, content: bytes) -> bytes:
        digest = hashlib.sha256(f"{self.origin} {self.path.name}".encode())
        digest.update(content)
        return digest.digest()

    def _keep_in_memory(self, content: bytes) -> None:
        with _unsaved_lock:
            _unsaved[self] = content
            excess_bytes = sum(map(len, _unsaved.values())) - _MOST_UNSAVED_BYTES
            while excess_bytes > 0:
                excess_bytes -= len(_unsaved.pop(next(iter(_unsaved))))


def as_bytes(array: NDArray[Any]) -> bytes:
    """The array as a NumPy file. NumPy ignores a seal after it."""
    file = io.BytesIO()
    np.save(file, array, allow_pickle=False)
    return file.getvalue()


def as_array(content: bytes) -> NDArray[Any]:
    with _parsing_header:
        return np.asarray(np.load(io.BytesIO(content), allow_pickle=False))
