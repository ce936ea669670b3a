"""Files that survive a crash, in folders that only their owner can read."""

import json
import os
import secrets
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from mutuo_base.errors import InputError
from mutuo_base.files import move, remove_file

ID_LENGTH = 16
_ID_DIGITS = frozenset("0123456789abcdef")


def private_folder(path: Path) -> Path:
    """Make the folder if it is missing, for its owner alone, and return it."""
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    return path


def check_owner(folder: Path) -> None:
    """Refuse to run as root in another user's data folder, as that user's server couldn't open what root wrote."""
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    if not is_root or not folder.exists():
        return
    owner = folder.stat().st_uid
    if owner != 0:
        raise InputError(f"{folder} belongs to user {owner}; run this as that user, not as root.")


def new_id() -> str:
    return secrets.token_hex(ID_LENGTH // 2)


def is_id(text: object) -> bool:
    """Whether this is an id. Ids come from browsers and become folder names, so nothing else may pass as one."""
    return isinstance(text, str) and len(text) == ID_LENGTH and set(text) <= _ID_DIGITS


def size_of(folder: Path) -> int:
    """The bytes in all files below the folder. They may come and go meanwhile."""
    total = 0
    with suppress(FileNotFoundError), os.scandir(folder) as found:
        for each in found:
            with suppress(FileNotFoundError):
                if each.is_dir(follow_symlinks=False):
                    total += size_of(Path(each))
                else:
                    total += each.stat().st_size
    return total


def flush(file: IO[Any]) -> None:
    file.flush()
    os.fsync(file.fileno())


def write_json(path: Path, content: Any, indent: int | None = 1) -> None:
    """Write the file so that readers see the old content or the new, never a part."""
    draft = path.with_name(f"{path.name}.{new_id()}.draft")
    try:
        draft.touch(0o600)
        with draft.open("wb") as file:  # As text, its line ends would differ on Windows, and so would its hash.
            file.write(json.dumps(content, allow_nan=False, indent=indent).encode())
            flush(file)
        move(draft, path)
    finally:
        remove_file(draft)
