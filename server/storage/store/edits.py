"""edits.json: what the user has added to a recording or corrected in it."""

import hashlib
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from mutuo_base.errors import DamageError, Notice
from mutuo_base.files import read_file
from recordings.edits import Edits
from server.storage.store.samples import shown
from server.storage.store.twins import State, TwinFile

EDITS_DAMAGED = "edits_damaged"  # the code of the warning
_SET_ASIDE = "edits.damaged.json"
_EDITS = TypeAdapter(Edits)

EDITS_FILE = TwinFile(
    name="edits", keys=frozenset(Edits.__annotations__), parse=lambda content, _: _EDITS.validate_python(content)
)


class StoredEdits(NamedTuple):
    """A recording's edits, with a warning if their file is damaged."""

    edits: Edits
    notices: tuple[Notice, ...] = ()


def stored_edits(folder: Path) -> StoredEdits:
    found = EDITS_FILE.read(folder)
    if found.state in (State.WHOLE, State.UNSEALED, State.ABSENT):
        return StoredEdits(found.value or Edits())
    subject = f"The file of this recording's edits ({shown(EDITS_FILE.path(folder))})"
    if found.state is State.UNREADABLE:
        raise DamageError(f"{subject} is damaged or can't be read; try again, or restore it from a backup.")
    if found.state is State.SPARE:
        message = (
            f"{subject} is damaged or missing, so its last good version is used, from a spare copy. "
            "The next edit writes the file again."
        )
    else:
        message = (
            f"{subject} is damaged and has no good copy, so no label, exclusion or correction is applied; "
            "restore that file from a backup, or make the edits again."
        )
    return StoredEdits(found.value or Edits(), (Notice(EDITS_DAMAGED, message),))


def read_edits(folder: Path) -> Edits:
    return stored_edits(folder).edits


def write_edits(folder: Path, edits: Edits) -> None:
    if EDITS_FILE.read(folder).state is State.DAMAGED:
        with suppress(FileNotFoundError):  # Its text may still be of use.
            (folder / _SET_ASIDE).write_bytes(read_file(EDITS_FILE.path(folder)))
    EDITS_FILE.write(folder, _content_of(edits))


def edits_hash(folder: Path) -> str:
    """A hash of the edits, and of the warning about their file, which results repeat."""
    edits, notices = stored_edits(folder)
    return hashlib.sha256(_EDITS.dump_json(edits) + "".join(each.message for each in notices).encode()).hexdigest()


def seal_edits(folder: Path) -> None:
    """Seal the file, if an earlier release wrote it."""
    found = EDITS_FILE.read(folder)
    if found.state is State.UNSEALED and found.value is not None:
        EDITS_FILE.seal(folder, _content_of(found.value))


def _content_of(edits: Edits) -> dict[str, Any]:
    content: dict[str, Any] = _EDITS.dump_python(edits, mode="json")
    return content
