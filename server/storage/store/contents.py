"""recording.json: all that was imported, apart from the samples. entry.json has its hash."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from mutuo_base.errors import DamageError, InputError
from mutuo_base.files import read_file
from server.storage.store.samples import GONE, REMEDY, shown

FORMAT_VERSION = 3
CONTENTS = "recording.json"
NEXT_CONTENTS = "recording.next.json"  # See neutral.py.
NEWER = "This recording was stored by a newer Mutuo; update Mutuo to open it."


class Contents(NamedTuple):
    """The file's keys with their values, and the hash of all that can affect a result."""

    stated: dict[str, Any]
    content_hash: str


def hash_of(stated: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(stated).encode()).hexdigest()


def read_contents(folder: Path, expected_hash: str = "") -> Contents:
    """Raises DamageError unless the contents have the expected hash. Without one, they only have to make sense."""
    try:
        text = read_file(folder / CONTENTS)
        stated = json.loads(text)
        is_newer = stated["format_version"] > FORMAT_VERSION
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise (damaged(folder) if folder.is_dir() else InputError(GONE)) from error
    content_hash = hashlib.sha256(text).hexdigest()
    if content_hash != expected_hash:  # Formats 1 and 2 are indented, and their hash is that of the text without.
        content_hash = hash_of(stated)
    if expected_hash and content_hash != expected_hash:
        with suppress(OSError):
            prepared = read_file(folder / NEXT_CONTENTS)
            if hashlib.sha256(prepared).hexdigest() == expected_hash:
                return Contents(json.loads(prepared), expected_hash)
        raise damaged(folder, ", or from a newer Mutuo" if is_newer else ", or its hash in entry.json is")
    if is_newer:
        raise InputError(NEWER)
    return Contents(stated, content_hash)


def damaged(folder: Path, or_else: str = " or missing") -> DamageError:
    # Without the recording's name, as this can stand in a pinned comparison, which must follow a renaming.
    return DamageError(f"This recording's description ({shown(folder / CONTENTS)}) is damaged{or_else}; {REMEDY}.")
