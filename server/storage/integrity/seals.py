"""Sealed JSON: an object whose first key is the SHA-256 of the text that follows, so that a changed byte shows."""

import hashlib
import json
from collections.abc import Container
from pathlib import Path
from typing import Any

from server.storage.disk import write_json

SEAL_START = b'{"checksum": "'
_KEY = "checksum"
_SEAL_BYTES = len(SEAL_START) + 64 + len(b'", ')


def sealed(text: bytes) -> bytes:
    """The text of a JSON object that isn't empty, with a seal."""
    rest = text.removeprefix(b"{")
    return _seal_of(rest) + rest


def is_whole(text: bytes) -> bool:
    """Whether the text has a seal that fits it."""
    return text[:_SEAL_BYTES] == _seal_of(text[_SEAL_BYTES:])


def with_seal(content: dict[str, Any]) -> dict[str, Any]:
    """The object with its seal. That fits only if it is written on one line, as line ends differ between systems."""
    rest = json.dumps(content, allow_nan=False).encode().removeprefix(b"{")
    return {_KEY: hashlib.sha256(rest).hexdigest()} | content


def write_sealed(path: Path, content: dict[str, Any]) -> None:
    write_json(path, with_seal(content), indent=None)


def unsealed(text: bytes, first_keys: Container[str] = ("format_version",)) -> dict[str, Any]:
    """The object without its seal. Raises ValueError if it is damaged.

    Earlier releases wrote no seal. Their objects begin with one of `first_keys`, and one with a damaged seal doesn't.
    """
    if is_whole(text):
        text = b"{" + text[_SEAL_BYTES:]
        whole: dict[str, Any] = json.loads(text)
        return whole
    try:
        content = json.loads(text)
    except RecursionError as error:
        raise ValueError("Nested too deeply") from error
    if not isinstance(content, dict) or next(iter(content), "") not in first_keys:
        raise ValueError("The seal doesn't fit")
    return content


def _seal_of(rest: bytes) -> bytes:
    return SEAL_START + hashlib.sha256(rest).hexdigest().encode() + b'", '
